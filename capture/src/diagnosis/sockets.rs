//! What the operating system has said about the paths of a link.

use std::collections::BTreeMap;
use std::fmt::Display;

use rssp_config::language::Text;
use rssp_config::text::escape;

use super::{Diagnosis, Observation, messages};

const MAX_PATHS: usize = 8;
/// An error that has not come again for this long has passed. A dial may take 5 s to fail.
const ERROR_LIFE_MS: f64 = 8000.0;

#[derive(Default)]
pub(super) struct Sockets {
    /// By path: where this end listens, and where it sends to.
    names: Vec<(Text, Text)>,
    /// The paths that are serial lines.
    serial: Vec<usize>,
    /// By path: the time of the latest error, and its words unless it was a refusal.
    errors: BTreeMap<usize, (f64, Option<String>)>,
}

impl Sockets {
    pub fn name(&mut self, local: impl Display, remote: Text) {
        self.names.push((Text::of(local), remote));
    }

    pub fn name_serial(&mut self, port: &str) {
        self.serial.push(self.names.len());
        self.name(escape(port), escape(port).into());
    }

    pub fn has_serial_line(&self) -> bool {
        !self.serial.is_empty()
    }

    pub fn observe(&mut self, now: f64, path: usize, observation: Observation<'_>) {
        match observation {
            Observation::Received(_) | Observation::Opened => _ = self.errors.remove(&path),
            _ if path >= MAX_PATHS => {}
            Observation::Refused => _ = self.errors.insert(path, (now, None)),
            Observation::Failed(error) => _ = self.errors.insert(path, (now, Some(escape(error)))),
            _ => {}
        }
    }

    pub fn local(&self) -> Text {
        let names = Text::list(self.names.iter().map(|(local, _)| local));
        if names.is_empty() { messages::our_sockets() } else { names }
    }

    pub fn remote(&self) -> Text {
        self.remote_of(0..self.names.len())
    }

    /// A caller may have a path that is none of the link's own.
    pub fn name_of(&self, path: usize) -> Text {
        self.names.get(path).map_or_else(|| self.local(), |(_, remote)| remote.clone())
    }

    fn remote_of(&self, paths: impl Iterator<Item = usize>) -> Text {
        let names = Text::list(paths.filter_map(|path| Some(&self.names.get(path)?.1)));
        if names.is_empty() { messages::the_peers_sockets() } else { names }
    }

    /// The trouble on paths that have not worked since. `key` holds their addresses.
    pub fn trouble(&self, now: f64, key: &'static str) -> Option<Diagnosis> {
        let recent = || self.errors.iter().filter(|(_, (at, _))| now - at < ERROR_LIFE_MS);
        let refused = || recent().filter(|(_, (_, error))| error.is_none()).map(|(path, _)| *path);
        if refused().next().is_some() {
            return Some(nothing_listens(self.remote_of(refused()), key));
        }
        let (path, (_, error)) = recent().next()?;
        let (name, error) = (self.remote_of([*path].into_iter()), error.as_ref()?);
        if self.serial.contains(path) {
            let text = messages::line_fails(name, error);
            return Some(Diagnosis::new("unreachable", &["serial"], text));
        }
        Some(no_way(name, error, key))
    }
}

/// The host at `socket` has refused what was sent there.
pub(crate) fn nothing_listens(socket: impl Display, key: &'static str) -> Diagnosis {
    Diagnosis::new("unreachable", &[key], messages::nothing_listens(socket, key))
}

/// What was sent to `socket` did not get as far as its host.
pub(crate) fn no_way(socket: impl Display, why: impl Display, key: &'static str) -> Diagnosis {
    Diagnosis::new("unreachable", &[key], messages::no_way(socket, why, key))
}
