//! Editing one line, with a history and completion.

use std::io;

use console::{Key, Term, measure_text_width};

use super::completion::Completion;
use super::terminal::Screen;

const PROMPT: &str = "rssp> ";
const CTRL_C: char = '\x03';
const CTRL_D: char = '\x04';
const CTRL_U: char = '\x15';

pub enum Typed {
    Line(String),
    /// Ctrl-C, which comes as a key and not as a signal.
    Interrupt,
    End,
}

pub struct Editor {
    completion: Completion,
    max_len: usize,
    history: Vec<String>,
    /// How many lines back in the history the user is.
    back: usize,
    /// The text before the cursor, and after it.
    left: String,
    right: String,
}

impl Editor {
    pub fn new(completion: Completion, max_len: usize) -> Self {
        let (history, left, right) = Default::default();
        Self { completion, max_len, history, back: 0, left, right }
    }

    pub fn read_line(&mut self, screen: &Screen) -> io::Result<Typed> {
        let terminal = Term::stdout();
        let typed = loop {
            let (line, columns_back) = self.visible(terminal.size().1.into());
            if !screen.show(line, columns_back) {
                break Ok(Typed::End);
            }
            if let Some(typed) = terminal.read_key_raw().map(|key| self.press(key)).transpose() {
                break typed;
            }
        };
        let kept =
            if let Ok(Typed::Line(line)) = &typed { Some(format!("{PROMPT}{line}")) } else { None };
        screen.leave(kept.as_deref());
        typed
    }

    fn press(&mut self, key: Key) -> Option<Typed> {
        let len = self.left.len() + self.right.len();
        match key {
            Key::Enter => return Some(Typed::Line(self.enter())),
            Key::CtrlC | Key::Char(CTRL_C) => return Some(Typed::Interrupt),
            Key::Char(CTRL_D) if len == 0 => return Some(Typed::End),
            Key::Char(CTRL_U) => self.left.clear(),
            Key::Char(typed) if !typed.is_control() && len < self.max_len => self.left.push(typed),
            Key::Backspace => _ = self.left.pop(),
            Key::Del if !self.right.is_empty() => _ = self.right.remove(0),
            Key::ArrowLeft => self.left.pop().into_iter().for_each(|it| self.right.insert(0, it)),
            Key::ArrowRight if !self.right.is_empty() => self.left.push(self.right.remove(0)),
            Key::Home => self.right.insert_str(0, &std::mem::take(&mut self.left)),
            Key::End => self.left += &std::mem::take(&mut self.right),
            Key::ArrowUp if self.back < self.history.len() => self.recall(self.back + 1),
            Key::ArrowDown if self.back > 0 => self.recall(self.back - 1),
            Key::Tab => self.left += &self.completion.continuation(&self.left),
            _ => {}
        }
        None
    }

    fn enter(&mut self) -> String {
        let line = format!("{}{}", self.left, self.right);
        if !line.is_empty() && self.history.last() != Some(&line) {
            self.history.push(line.clone());
        }
        self.recall(0);
        line
    }

    fn recall(&mut self, back: usize) {
        self.back = back;
        self.left = self.history.get(self.history.len() - back).cloned().unwrap_or_default();
        self.right.clear();
    }

    /// The part around the cursor that fits on one row, and the columns after the cursor.
    fn visible(&self, columns: usize) -> (String, usize) {
        let mut room = columns.saturating_sub(PROMPT.len() + 1);
        let mut fits = |character: &char| {
            let width = measure_text_width(character.encode_utf8(&mut [0; 4]));
            room.checked_sub(width).map(|rest| room = rest).is_some()
        };
        let left: Vec<_> = self.left.chars().rev().take_while(&mut fits).collect();
        let right: String = self.right.chars().take_while(&mut fits).collect();
        let left = String::from_iter(left.iter().rev());
        (format!("{PROMPT}{left}{right}"), measure_text_width(&right))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn press_all(editor: &mut Editor, text: &str, keys: &[Key]) -> Option<String> {
        let keys = text.chars().map(Key::Char).chain(keys.iter().cloned());
        let Typed::Line(line) = keys.filter_map(|key| editor.press(key)).last()? else {
            return None;
        };
        Some(line)
    }

    #[test]
    fn a_line_is_edited_completed_and_recalled() {
        let mut editor = Editor::new(Completion::of(&[]), 100);
        press_all(&mut editor, "injx", &[Key::Backspace, Key::Tab]);
        assert_eq!(
            press_all(&mut editor, " dele", &[Key::Tab, Key::Enter]).unwrap(),
            "inject deletion"
        );
        press_all(&mut editor, "", &[Key::ArrowUp, Key::Home]);
        assert_eq!(press_all(&mut editor, "列控 ", &[Key::Enter]).unwrap(), "列控 inject deletion");
    }

    #[test]
    fn a_long_line_stays_on_one_row() {
        let mut editor = Editor::new(Completion::of(&[]), 100);
        press_all(&mut editor, "set 3G=占用", &[Key::ArrowLeft]);
        assert_eq!(editor.visible(80), ("rssp> set 3G=占用".into(), 2));
        assert_eq!(editor.visible(12), ("rssp> 3G=占".into(), 0));
    }
}
