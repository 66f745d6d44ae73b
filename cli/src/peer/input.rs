//! The thread that reads the user's lines.

use std::io::{self, BufReader};
use std::thread;

use rssp_transport::text::{Line, Lines};

use super::completion::Completion;
use super::editor::{Editor, Typed};
use super::messages;
use super::operator::Operator;
use super::stdin::Stdin;
use super::terminal::Screen;

const MAX_LINE_BYTES: usize = 64 << 10;

pub fn start(mut operator: Operator, screen: Option<Screen>) -> io::Result<()> {
    let work = move || {
        let outcome = match screen {
            Some(screen) => edit(&screen, &mut operator),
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

fn edit(screen: &Screen, operator: &mut Operator) -> io::Result<()> {
    let mut editor = Editor::new(Completion::of(&operator.links), MAX_LINE_BYTES);
    for number in 1.. {
        match editor.read_line(screen)? {
            Typed::Line(line) => {
                if let Err(cause) = operator.take(number, &line) {
                    operator.notes.print(crate::messages::error(cause).into());
                }
            }
            Typed::Interrupt => {
                operator.quit.notify_one();
                break;
            }
            Typed::End => break,
        }
    }
    Ok(())
}
