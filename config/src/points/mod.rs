//! Point lists: tables that name the signals of a payload.
//!
//! ```
//! use rssp_config::points::PointList;
//!
//! let table = "name,byte,bit,bits,values\n1G,0,0,2,1=free;2=occupied\nspeed,2,,16,";
//! let list = PointList::parse("tcc.csv", table)?;
//! let mut payload = list.initial_payload();
//! let track = list.find("1G")?;
//! track.set(&mut payload, track.parse("occupied")?);
//! assert_eq!(payload, [2, 0, 0, 0]);
//! assert_eq!(list.values(&[1, 0, 1, 44]).to_string(), "1G=free speed=300");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod composer;
mod header;
mod messages;
mod row;
mod sheet;
mod signal;

use std::collections::HashMap;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::{Serialize, Serializer};

use crate::language::Text;
use crate::text::{Error, Place, escape, quote};
use crate::{PointFiles, Rssp1Link, Rssp2Link};
pub use composer::Composer;
use header::Header;
use sheet::Sheet;
pub use signal::{Signal, Value};

/// The signals of one direction of a link. No two share a name or a bit.
#[derive(Clone, Debug)]
pub struct PointList {
    signals: Vec<Signal>,
    by_name: HashMap<String, usize>,
}

impl PointList {
    /// Reads a CSV or xlsx file. `book.xlsx#Sheet` chooses one of several sheets.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of_sheets(path.as_ref(), sheet::read(path.as_ref())?)
    }

    /// `path` without the sheet that it may name.
    #[doc(hidden)]
    pub fn file_of(path: &Path) -> &Path {
        sheet::split(path).0
    }

    /// Like [`PointList::read`], for CSV `text` that is said to come from `file`.
    pub fn parse(file: impl AsRef<Path>, text: &str) -> Result<Self, Error> {
        Self::of_sheets(file.as_ref(), vec![sheet::of_csv(file.as_ref(), text)?])
    }

    fn of_sheets(file: &Path, mut sheets: Vec<Sheet>) -> Result<Self, Error> {
        sheets.retain(|sheet| sheet.rows.iter().any(|row| Header::is_in(&row.cells)));
        match &sheets[..] {
            [] => Err(Place::file(file).error(messages::no_header())),
            [sheet] => Self::of_sheet(sheet),
            several => {
                let names = Text::list(several.iter().map(|sheet| quote(&sheet.name)));
                Err(Place::file(file).error(messages::several_sheets(names)))
            }
        }
    }

    fn of_sheet(sheet: &Sheet) -> Result<Self, Error> {
        let mut list = Self { signals: Vec::new(), by_name: HashMap::new() };
        let mut owners = HashMap::new();
        let mut header = None;
        for row in &sheet.rows {
            let place = Place::line(&sheet.file, row.number);
            // A long table may repeat its header, and what stands above the first is a title.
            if Header::is_in(&row.cells) {
                header = Some(Header::of(&row.cells).map_err(|cause| place.error(cause))?);
            } else if let Some(header) = &header
                && let Some(signal) = row::signal(header, &row.cells, place)?
            {
                list.add(signal, &mut owners)?;
            }
        }
        if list.signals.is_empty() {
            return Err(Place::file(&sheet.file).error(messages::no_signals()));
        }
        Ok(list)
    }

    /// `owners` gives the index of the signal that has each bit of the payload.
    fn add(&mut self, signal: Signal, owners: &mut HashMap<usize, usize>) -> Result<(), Error> {
        let index = self.signals.len();
        let row = |other: &Signal| other.place.line.unwrap_or_default();
        if let Some(other) = self.by_name.insert(signal.name.clone(), index) {
            let cause = messages::repeated_name(quote(&signal.name), row(&self.signals[other]));
            return Err(signal.place.error(cause));
        }
        if let Some(other) = signal.bit_places().find_map(|bit| owners.insert(bit, index)) {
            let other = &self.signals[other];
            let cause = messages::overlap(quote(&signal.name), quote(&other.name), row(other));
            return Err(signal.place.error(cause));
        }
        self.signals.push(signal);
        Ok(())
    }

    /// The signals, in the order of the table.
    pub fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// The signal with this name. The error suggests a similar one.
    pub fn find(&self, name: &str) -> Result<&Signal, Text> {
        const LIKENESS: f64 = 0.5;
        if let Some(&index) = self.by_name.get(name) {
            return Ok(&self.signals[index]);
        }
        let typed: String = name.to_lowercase().chars().take(row::MAX_NAME_CHARACTERS).collect();
        let likeness = |known: &str| strsim::normalized_levenshtein(&typed, &known.to_lowercase());
        let scored = self.signals.iter().map(|signal| (likeness(&signal.name), &signal.name));
        Err(match scored.filter(|it| it.0 >= LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, near)) => messages::misspelt_signal(quote(name), quote(near)),
            None => messages::unknown_signal(quote(name)),
        })
    }

    /// The length of the shortest payload that holds every signal.
    pub fn payload_len(&self) -> usize {
        self.signals.iter().map(|signal| signal.bytes().end).max().unwrap_or_default()
    }

    /// A payload with every signal at its initial value.
    pub fn initial_payload(&self) -> Vec<u8> {
        self.payload_of(Signal::initial)
    }

    /// A payload with every signal at its safe value.
    pub fn safe_payload(&self) -> Vec<u8> {
        self.payload_of(Signal::safe)
    }

    fn payload_of(&self, value: fn(&Signal) -> u64) -> Vec<u8> {
        let mut payload = vec![0; self.payload_len()];
        for signal in &self.signals {
            signal.set(&mut payload, value(signal));
        }
        payload
    }

    /// The signals that lie within `payload`, with their values.
    pub fn values<'a>(&'a self, payload: &'a [u8]) -> Values<'a> {
        Values { list: self, payload }
    }
}

/// The signals of one payload. It prints as `name=value` pairs, safe for a terminal, and
/// serialises as a map in the order of the table.
#[derive(Clone, Copy, Debug)]
pub struct Values<'a> {
    list: &'a PointList,
    payload: &'a [u8],
}

impl<'a> Values<'a> {
    /// Each signal with its value.
    pub fn iter(self) -> impl Iterator<Item = (&'a Signal, Value<'a>)> {
        let value =
            move |signal: &'a Signal| Some((signal, signal.show(signal.get(self.payload)?)));
        self.list.signals.iter().filter_map(value)
    }

    /// Those that differ in the payload `before`, or lie beyond its end.
    pub fn changed_since(self, before: &'a [u8]) -> impl Iterator<Item = (&'a Signal, Value<'a>)> {
        self.iter().filter(move |(signal, _)| signal.get(before) != signal.get(self.payload))
    }
}

impl fmt::Display for Values<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let pairs: Vec<_> =
            self.iter().map(|(signal, value)| format!("{}={value}", signal.name)).collect();
        f.write_str(&escape(&pairs.join(" ")))
    }
}

impl Serialize for Values<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter().map(|(signal, value)| (&signal.name, value)))
    }
}

/// The point lists of a link, read and checked against it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LinkPoints {
    /// What this end sends.
    pub send: Option<Arc<PointList>>,
    /// What it receives.
    pub receive: Option<Arc<PointList>>,
    /// Makes the payloads of `send`.
    pub composer: Option<Composer>,
}

impl Rssp1Link {
    /// Reads the link's point lists.
    pub fn read_points(&self) -> Result<LinkPoints, Error> {
        let core = &self.core;
        let rooms = [core.local, core.peer].map(|end| end.payload_len.unwrap_or(core.max_payload));
        let place = |key: &str| self.place_of(key);
        self.points.read(rooms, core.local.payload_len, core.cycle_ms, place)
    }
}

impl Rssp2Link {
    /// Reads the link's point lists.
    pub fn read_points(&self) -> Result<LinkPoints, Error> {
        let rooms = [self.core.max_payload, rssp2::MAX_PAYLOAD];
        self.points.read(rooms, None, self.send_period_ms(), |key| self.place_of(key))
    }
}

impl crate::Config {
    /// Why the point lists of its links cannot be used: at most one error for each link.
    pub fn point_faults(&self) -> impl Iterator<Item = Error> {
        let rssp1 = self.rssp1.iter().map(Rssp1Link::read_points);
        rssp1.chain(self.rssp2.iter().map(Rssp2Link::read_points)).filter_map(Result::err)
    }
}

impl PointFiles {
    /// `rooms` are the longest payloads that can be sent and received.
    fn read(
        &self,
        rooms: [usize; 2],
        fixed_len: Option<usize>,
        cycle_ms: u32,
        place: impl Fn(&str) -> Place,
    ) -> Result<LinkPoints, Error> {
        let read = |path: Option<&Path>, key, room| {
            let Some(path) = path else { return Ok(None) };
            let list = PointList::read(path).map_err(|error| place(key).error(error))?;
            match list.payload_len() {
                len if len > room => Err(place(key).error(messages::too_long(len, room))),
                _ => Ok(Some(Arc::new(list))),
            }
        };
        let send = read(self.send.as_deref(), "send_points", rooms[0])?;
        let receive = read(self.receive.as_deref(), "receive_points", rooms[1])?;
        let composer = (send.clone())
            .map(|send| Composer::new(send, receive.as_deref(), fixed_len, cycle_ms))
            .transpose()?;
        Ok(LinkPoints { send, receive, composer })
    }
}
