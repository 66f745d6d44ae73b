//! Serial ports with the settings of a line.

use std::io;

use tokio_serial::{ClearBuffer, SerialPort, SerialStream};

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
        let settings = tokio_serial::new(&self.port, self.baud).parity(parity).stop_bits(stop_bits);
        let port = SerialStream::open(&settings)?;
        port.clear(ClearBuffer::Input)?;
        Ok(port)
    }
}
