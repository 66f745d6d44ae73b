//! Serial ports with the settings of a line.

use std::io;

use tokio_serial::{ClearBuffer, SerialPort, SerialPortBuilder, SerialStream};

use crate::{Parity, SerialLine, StopBits};

impl SerialLine {
    /// Opens the port with these settings, and discards what it holds from before.
    ///
    /// # Panics
    /// Outside a tokio runtime.
    pub fn open(&self) -> io::Result<SerialStream> {
        let parity = match self.parity {
            Parity::None => tokio_serial::Parity::None,
            Parity::Odd => tokio_serial::Parity::Odd,
            Parity::Even => tokio_serial::Parity::Even,
        };
        let stop_bits = match self.stop_bits {
            StopBits::One => tokio_serial::StopBits::One,
            StopBits::Two => tokio_serial::StopBits::Two,
        };
        // People write `\\.\COM10`, but the driver adds that prefix itself, a second time.
        let name = self.port.strip_prefix(r"\\.\").unwrap_or(&self.port);
        let settings = tokio_serial::new(name, self.baud).parity(parity).stop_bits(stop_bits);
        open_empty(Port { settings, stream: None })
    }
}

/// The two steps that make a port ready. Their order matters.
trait Opening {
    type Stream;

    fn purge_input(&mut self) -> io::Result<()>;

    /// Hands the port to the runtime. On Windows a read is pending from then on.
    fn start_reading(self) -> io::Result<Self::Stream>;
}

/// On Windows a purge aborts a pending read with error 995, so it must come first.
fn open_empty<T: Opening>(mut port: T) -> io::Result<T::Stream> {
    port.purge_input()?;
    port.start_reading()
}

struct Port {
    settings: SerialPortBuilder,
    stream: Option<SerialStream>,
}

impl Opening for Port {
    type Stream = SerialStream;

    fn purge_input(&mut self) -> io::Result<()> {
        let port = self.settings.clone().open_native()?;
        port.clear(ClearBuffer::Input)?;
        // Unix keeps the port open. Windows must open it again, for overlapped input and output.
        #[cfg(unix)]
        self.stream.replace(port.try_into()?);
        Ok(())
    }

    fn start_reading(self) -> io::Result<SerialStream> {
        Ok(self.stream.map_or_else(|| SerialStream::open(&self.settings), Ok)?)
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    const ERROR_OPERATION_ABORTED: i32 = 995;

    /// A port as Microsoft documents `PurgeComm` with `PURGE_RXABORT | PURGE_RXCLEAR`.
    #[derive(Default)]
    struct WindowsPort {
        input: Vec<u8>,
        is_read_pending: bool,
        is_read_aborted: bool,
    }

    impl WindowsPort {
        fn finish_read(&mut self, arriving: &[u8]) -> Result<Vec<u8>, i32> {
            assert!(self.is_read_pending);
            if self.is_read_aborted {
                return Err(ERROR_OPERATION_ABORTED);
            }
            Ok([&self.input, arriving].concat())
        }
    }

    impl Opening for &RefCell<WindowsPort> {
        type Stream = ();

        fn purge_input(&mut self) -> io::Result<()> {
            let mut port = self.borrow_mut();
            port.input.clear();
            port.is_read_aborted |= port.is_read_pending;
            Ok(())
        }

        fn start_reading(self) -> io::Result<()> {
            self.borrow_mut().is_read_pending = true;
            Ok(())
        }
    }

    #[test]
    fn the_first_read_on_windows_brings_new_bytes_and_is_not_aborted() {
        let port = RefCell::new(WindowsPort { input: b"old".into(), ..WindowsPort::default() });
        open_empty(&port).unwrap();
        assert_eq!(port.borrow_mut().finish_read(b"new"), Ok(b"new".into()));

        (&port).purge_input().unwrap();
        assert_eq!(port.borrow_mut().finish_read(b"new"), Err(ERROR_OPERATION_ABORTED));
    }
}
