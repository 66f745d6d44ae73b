//! Every fault of a file, where reading it stops at the first.
//!
//! After each fault the value is left out, or a sound one stands in, and the file is read again.

use std::path::Path;

use crate::text::toml::{Draft, MAX_FILE_SIZE};
use crate::text::{self, Error};
use crate::{Config, Starter};

/// More than this many say only that the file is something else.
const MOST_FAULTS: usize = 40;

impl Config {
    /// The faults for which [`Config::load`] refuses the file, in the order of its lines. A fault
    /// of TOML's syntax hides the others.
    pub fn faults(path: impl AsRef<Path>) -> Vec<Error> {
        let path = path.as_ref();
        let text = match text::read(path, MAX_FILE_SIZE) {
            Ok(text) => text,
            Err(error) => return vec![error],
        };
        let sample = Starter::sample();
        let mut draft = Draft::new(path, &text, &sample);
        let mut faults: Vec<Error> = Vec::new();
        while faults.len() < MOST_FAULTS {
            let Err(fault) = draft.read(Self::read).and_then(|config| config.checked(path)) else {
                break;
            };
            let key = fault.place.key.clone().unwrap_or_default();
            if !draft.has_mended(&key) && !faults.iter().any(|earlier| explains(earlier, &key)) {
                faults.push(fault);
            }
            if !draft.mend(&key) {
                break;
            }
        }
        faults.sort_by_key(|fault| fault.place.line);
        faults
    }
}

/// Whether `key` is at fault only because of `earlier`: it was misspelt there, or no link is left.
fn explains(earlier: &Error, key: &str) -> bool {
    let Some((table, name)) = key.rsplit_once('.') else { return key.is_empty() };
    let same_table = (earlier.place.key.as_deref())
        .is_some_and(|other| other.rsplit_once('.').is_some_and(|other| other.0 == table));
    same_table && earlier.cause.ends_with(crate::text::messages::did_you_mean(name).as_str())
}
