//! Plain reading of stdin.

use std::io::{self, IsTerminal, Read};
use std::thread;
use std::time::Duration;

/// Stdin that waits while the process is a shell's background job, where a plain read of the
/// terminal would stop the process and all its links.
pub struct Stdin {
    is_terminal: bool,
}

impl Stdin {
    const RETRY: Duration = Duration::from_millis(200);

    pub fn for_this_thread() -> Self {
        // With this signal blocked, the read fails instead. Blocking a valid signal cannot fail.
        #[cfg(unix)]
        let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGTTIN).thread_block();
        Self { is_terminal: io::stdin().is_terminal() }
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if self.is_terminal || error.kind() == io::ErrorKind::WouldBlock => {
                    thread::sleep(Self::RETRY);
                }
                outcome => return outcome,
            }
        }
    }
}
