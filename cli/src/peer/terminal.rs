//! A terminal whose last line is the one being typed, below everything that is printed.

use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::Duration;

use console::Term;

const PATIENCE: Duration = Duration::from_secs(1);

/// Dropping it gives the terminal back, although the editor still waits for a key.
pub struct Terminal(Option<Screen>);

/// What the editor and the printers share.
#[derive(Clone)]
pub struct Screen(Arc<Mutex<State>>);

struct State {
    mode: Mode,
    /// The typed line, and the columns from the cursor to its end.
    typed: Option<(String, usize)>,
    is_closed: bool,
}

struct AboveTheLine<W> {
    screen: Option<Screen>,
    stream: W,
}

impl Terminal {
    /// It has a line to type on only if that is `wanted`, and a person sits at stdin.
    pub fn open(wanted: bool) -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|kind| kind == "dumb");
        let mode = (wanted && !is_dumb && io::stdin().is_terminal()).then(Mode::save).flatten();
        let state = mode.map(|mode| State { mode, typed: None, is_closed: false });
        Self(state.map(|state| Screen(Arc::new(Mutex::new(state)))))
    }

    /// `stream`, which must be given whole lines.
    pub fn above_the_line<W: Write + IsTerminal>(&self, stream: W) -> impl Write + use<W> {
        AboveTheLine { screen: self.screen().filter(|_| stream.is_terminal()), stream }
    }

    pub fn screen(&self) -> Option<Screen> {
        self.0.clone()
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let Some(screen) = self.0.take() else { return };
        let (done, wait) = mpsc::channel();
        let close = move || {
            screen.state().is_closed = true;
            screen.leave(None);
            done.send(())
        };
        // A terminal that takes no output must not keep the run from ending.
        if thread::Builder::new().spawn(close).is_ok() {
            let _ = wait.recv_timeout(PATIENCE);
        }
    }
}

impl Screen {
    /// Shows `line`, with the cursor so many columns before its end. False once the run has ended.
    pub fn show(&self, line: String, columns_back: usize) -> bool {
        let mut state = self.state();
        if !state.is_closed {
            state.mode.take_keys();
            state.typed = Some((line, columns_back));
            // A terminal that fails will also fail the next read.
            let _ = state.erase().and_then(|()| state.draw());
        }
        !state.is_closed
    }

    /// Replaces the typed line by `kept`, and makes the terminal an ordinary one until the next.
    pub fn leave(&self, kept: Option<&str>) {
        let mut state = self.state();
        let _ =
            state.erase().and_then(|()| kept.map_or(Ok(()), |it| Term::stdout().write_line(it)));
        if state.typed.take().is_some() {
            state.mode.restore();
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn erase(&self) -> io::Result<()> {
        if self.typed.is_some() { Term::stdout().clear_line() } else { Ok(()) }
    }

    fn draw(&self) -> io::Result<()> {
        let Some((line, columns_back)) = &self.typed else { return Ok(()) };
        Term::stdout().write_str(line)?;
        Term::stdout().move_cursor_left(*columns_back)
    }
}

impl<W: Write> Write for AboveTheLine<W> {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let Some(state) = self.screen.as_ref().map(Screen::state) else {
            return self.stream.write(line);
        };
        state.erase()?;
        self.stream.write_all(line)?;
        self.stream.flush()?;
        state.draw().map(|()| line.len())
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

    /// The terminal must not echo or edit what is typed between the reads of two keys.
    fn take_keys(&self) {
        use nix::sys::termios::LocalFlags;

        let mut quiet = self.0.clone();
        quiet.local_flags.remove(LocalFlags::ECHO | LocalFlags::ICANON);
        Self(quiet).restore();
    }

    fn restore(&self) {
        // A terminal that has gone needs no settings.
        let _ =
            nix::sys::termios::tcsetattr(io::stdin(), nix::sys::termios::SetArg::TCSANOW, &self.0);
    }
}

/// The read of a key turns Ctrl-C off, and may still be waiting when the run ends.
#[cfg(windows)]
struct Mode(u32);

#[cfg(windows)]
impl Mode {
    fn save() -> Option<Self> {
        win32console::console::WinConsole::input().get_mode().ok().map(Self)
    }

    fn take_keys(&self) {}

    fn restore(&self) {
        // A console that has gone needs no settings.
        let _ = win32console::console::WinConsole::input().set_mode(self.0);
    }
}
