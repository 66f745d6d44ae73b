//! The line editor, which keeps what is being typed below everything that is printed.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rustyline::history::DefaultHistory;
use rustyline::{CompletionType, Config, ExternalPrinter};

use super::completion::Completion;

pub type Editor = rustyline::Editor<Completion, DefaultHistory>;

/// Dropping it gives the terminal back, although the editor still waits for a key.
pub struct Terminal {
    editor: Option<Editor>,
    is_editing: Arc<AtomicBool>,
    mode: Option<Mode>,
}

struct AboveTheLine<W> {
    editor: Option<Box<dyn ExternalPrinter + Send>>,
    is_editing: Arc<AtomicBool>,
    stream: W,
}

impl Terminal {
    /// It has an editor only if that is `wanted`, and a person sits at stdin.
    pub fn open(wanted: bool) -> Self {
        let mode = (wanted && io::stdin().is_terminal()).then(Mode::save).flatten();
        let config = Config::builder().auto_add_history(true).completion_type(CompletionType::List);
        let editor = mode.as_ref().and_then(|_| Editor::with_config(config.build()).ok());
        Self { editor, is_editing: Arc::default(), mode }
    }

    /// `stream`, which must be given whole lines.
    pub fn above_the_line<W: Write + IsTerminal>(&mut self, stream: W) -> impl Write + use<W> {
        let editor = self.editor.as_mut().filter(|_| stream.is_terminal());
        let printer = editor.and_then(|editor| editor.create_external_printer().ok());
        let editor = printer.map(|printer| Box::new(printer) as _);
        AboveTheLine { editor, is_editing: Arc::clone(&self.is_editing), stream }
    }

    pub fn take_editor(&mut self) -> Option<Editor> {
        self.is_editing.store(self.editor.is_some(), Ordering::SeqCst);
        self.editor.take()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if self.is_editing.swap(false, Ordering::SeqCst) {
            self.mode.iter().for_each(Mode::restore);
        }
    }
}

impl<W: Write> Write for AboveTheLine<W> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let editor = self.editor.as_mut().filter(|_| self.is_editing.load(Ordering::SeqCst));
        // An editor that has ended takes nothing.
        if editor.is_some_and(|editor| editor.print(String::from_utf8_lossy(line).into()).is_ok()) {
            return Ok(line.len());
        }
        self.stream.write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.stream.flush()
    }
}

/// The terminal's settings from before the editor changed them.
#[cfg(unix)]
struct Mode(nix::sys::termios::Termios);

#[cfg(unix)]
impl Mode {
    /// `None` for a background job, which would be stopped if it changed them.
    fn save() -> Option<Self> {
        use nix::unistd::{getpgrp, tcgetpgrp};

        let is_background = tcgetpgrp(io::stdin()).is_ok_and(|front| front != getpgrp());
        nix::sys::termios::tcgetattr(io::stdin()).ok().filter(|_| !is_background).map(Self)
    }

    fn restore(&self) {
        use nix::sys::termios::{SetArg, tcsetattr};

        const END_PASTE_MODE_AND_CLEAR_LINE: &[u8] = b"\x1b[?2004l\r\x1b[K";
        // A terminal that has gone needs neither.
        let _ = tcsetattr(io::stdin(), SetArg::TCSANOW, &self.0);
        let _ = nix::unistd::write(io::stdout(), END_PASTE_MODE_AND_CLEAR_LINE);
    }
}

/// The shells of Windows set the console's mode again themselves.
#[cfg(not(unix))]
struct Mode;

#[cfg(not(unix))]
impl Mode {
    fn save() -> Option<Self> {
        Some(Self)
    }

    fn restore(&self) {
        let _ = writeln!(io::stdout());
    }
}
