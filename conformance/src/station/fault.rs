//! A fault that an operator asks for.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use rssp_config::language::Text;
use rssp_config::text::quote;

use super::messages;
use crate::Threat;
use crate::fault::Pattern;

const MAX_MESSAGES: u32 = 10_000;
const MAX_DELAY: Duration = Duration::from_secs(600);

/// One fault for [`Link::inject`](super::Link::inject).
///
/// It is read from words: a threat or a pattern of corruption, and then any of a number of
/// messages, a time for `delay` and `repetition`, and `path N` counted from 1.
///
/// ```
/// use rssp_conformance::station::Fault;
///
/// for words in ["deletion 3", "bit-slip path 2", "delay 800ms", "伪装"] {
///     words.parse::<Fault>()?;
/// }
/// # Ok::<(), rssp_config::language::Text>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub(super) threat: Threat,
    pub(super) pattern: Option<Pattern>,
    pub(super) messages: u32,
    pub(super) delay: Option<Duration>,
    pub(super) path: Option<usize>,
}

impl Fault {
    /// The seven threats: the word for each, and its name for people.
    pub fn threats() -> impl Iterator<Item = (&'static str, Text)> {
        threats().map(|(threat, title)| (threat.name(), title))
    }

    /// The patterns of corruption: the word for each, and its name for people.
    pub fn patterns() -> impl Iterator<Item = (&'static str, Text)> {
        Pattern::ALL.iter().map(|pattern| (pattern.name(), messages::pattern(*pattern)))
    }

    fn named(word: &str) -> Result<Self, Text> {
        let is_called = |name: &str, title: &Text| {
            word == name || word == title.in_language(rssp_config::language::Language::Chinese)
        };
        let threat = threats().find(|(threat, title)| is_called(threat.name(), title));
        let pattern = Pattern::ALL.iter().find(|it| is_called(it.name(), &messages::pattern(**it)));
        let threat = threat.map(|found| found.0).or(pattern.map(|_| Threat::Corruption));
        let threat = threat.ok_or_else(|| {
            let known = Self::threats().chain(Self::patterns()).map(|(name, _)| name);
            messages::unknown_fault(quote(word), Text::list(known))
        })?;
        Ok(Self { threat, pattern: pattern.copied(), messages: 1, delay: None, path: None })
    }

    /// Takes a word that follows the name, if it makes sense there.
    fn refine(&mut self, word: &str) -> Option<()> {
        if let Ok(messages) = word.parse() {
            self.messages = Some(messages).filter(|count| (1..=MAX_MESSAGES).contains(count))?;
        } else if self.threat == Threat::Corruption {
            self.pattern = Some(Self::named(word).ok()?.pattern?);
        } else if matches!(self.threat, Threat::Delay | Threat::Repetition) {
            self.delay = Some(humantime::parse_duration(word).ok().filter(|it| *it <= MAX_DELAY)?);
        } else {
            return None;
        }
        Some(())
    }
}

fn threats() -> impl Iterator<Item = (Threat, Text)> {
    [
        (Threat::Repetition, messages::repetition()),
        (Threat::Deletion, messages::deletion()),
        (Threat::Insertion, messages::insertion()),
        (Threat::Resequencing, messages::resequencing()),
        (Threat::Corruption, messages::corruption()),
        (Threat::Delay, messages::delay()),
        (Threat::Masquerade, messages::masquerade()),
    ]
    .into_iter()
}

impl FromStr for Fault {
    type Err = Text;

    fn from_str(text: &str) -> Result<Self, Text> {
        let text = text.to_lowercase();
        let mut words = text.split_whitespace();
        let mut fault = Self::named(words.next().unwrap_or_default())?;
        while let Some(word) = words.next() {
            let taken = if word == "path" {
                let path = words.next().and_then(|it| it.parse::<usize>().ok()?.checked_sub(1));
                path.map(|path| fault.path = Some(path))
            } else {
                fault.refine(word)
            };
            let longest = MAX_DELAY.as_secs();
            taken.ok_or_else(|| messages::bad_fault_word(quote(word), MAX_MESSAGES, longest))?;
        }
        Ok(fault)
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            threats().find(|(threat, _)| *threat == self.threat).map(|(_, title)| title),
            self.pattern.map(messages::pattern),
            self.delay.map(|delay| format!("{} ms", delay.as_millis()).into()),
            (self.messages > 1).then(|| messages::of_messages(self.messages)),
            self.path.map(|path| messages::on_path(path.saturating_add(1))),
        ];
        Text::list(parts.into_iter().flatten()).fmt(f)
    }
}
