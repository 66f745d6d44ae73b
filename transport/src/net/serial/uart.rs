//! What a line needs of a serial port.

use std::io;

use tokio::io::{AsyncRead, AsyncWrite};

use crate::config::SerialLine;

pub(super) trait Uart: AsyncRead + AsyncWrite + Send + Unpin {
    /// Whether the driver holds no input.
    fn is_input_empty(&self) -> io::Result<bool>;

    /// The bytes that the driver has yet to send.
    fn unsent_len(&self) -> usize;

    /// Drops those bytes. The system would otherwise wait for them as it closes the port.
    fn discard_output(&self);
}

#[cfg(feature = "serial")]
mod system {
    use tokio_serial::{ClearBuffer, SerialPort, SerialStream};

    use super::*;

    impl Uart for SerialStream {
        fn is_input_empty(&self) -> io::Result<bool> {
            Ok(self.bytes_to_read()? == 0)
        }

        fn unsent_len(&self) -> usize {
            // A port that fails here fails in the next read or write too, and is reported there.
            self.bytes_to_write().unwrap_or(0) as usize
        }

        fn discard_output(&self) {
            let _ = self.clear(ClearBuffer::Output);
        }
    }
}

#[cfg(feature = "serial")]
pub(super) fn open(settings: &SerialLine) -> io::Result<Box<dyn Uart>> {
    Ok(Box::new(settings.open()?))
}

#[cfg(not(feature = "serial"))]
pub(super) fn open(_settings: &SerialLine) -> io::Result<Box<dyn Uart>> {
    Err(io::ErrorKind::Unsupported.into())
}
