//! The thread that reads the user's lines.

use std::io::{self, BufReader};
use std::thread;

use rssp_transport::text::{Line, Lines};
use rustyline::error::ReadlineError;

use super::completion::Completion;
use super::messages;
use super::operator::Operator;
use super::stdin::Stdin;
use super::terminal::Editor;

const MAX_LINE_BYTES: usize = 64 << 10;

pub fn start(mut operator: Operator, editor: Option<Editor>) -> io::Result<()> {
    let work = move || {
        let outcome = match editor {
            Some(editor) => edit(editor, &mut operator),
            None => read(&mut operator),
        };
        if let Err(error) = outcome {
            operator.notes.warn(messages::no_stdin(error));
        }
    };
    thread::Builder::new().name("rssp-stdin".into()).spawn(work).map(drop)
}

fn read(operator: &mut Operator) -> io::Result<()> {
    for line in Lines::new(BufReader::new(Stdin::for_this_thread()), MAX_LINE_BYTES) {
        let Line { number, text, .. } = line?;
        if let Err(cause) = text.map_err(Into::into).and_then(|text| operator.take(number, &text)) {
            operator.notes.warn(messages::line_skipped(number, cause));
        }
    }
    Ok(())
}

fn edit(mut editor: Editor, operator: &mut Operator) -> io::Result<()> {
    editor.set_helper(Some(Completion::of(&operator.links)));
    let mut number = 0;
    loop {
        let typed = match editor.readline("rssp> ") {
            Ok(typed) => typed,
            Err(ReadlineError::Eof) => return Ok(()),
            // The editor takes Ctrl-C as a key, so there is no signal.
            Err(ReadlineError::Interrupted) => {
                operator.quit.notify_one();
                return Ok(());
            }
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                operator.notes.warn(messages::not_utf8());
                continue;
            }
            Err(error) => return Err(io::Error::other(error)),
        };
        // Pasted text may have several lines.
        for line in typed.lines() {
            number += 1;
            if let Err(cause) = operator.take(number, line) {
                operator.notes.print(crate::messages::error(cause).into());
            }
        }
    }
}
