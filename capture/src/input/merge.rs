//! Merges captures by time. Only those that overlap are open at once.

use super::file::{Capture, Packet};
use super::skipped::Skips;
use super::{Captures, Reader, copies, messages};
use crate::{Error, Place, Timestamp};

/// With a buffer each, this bounds the memory.
const MAX_OPEN: usize = 64;
/// A file that begins this much before the packets already read has come too late.
const MAX_LATENESS_MS: f64 = 1000.0;

struct File<'a> {
    index: u32,
    has_begun: bool,
    capture: Capture<Reader<'a>>,
}

pub(crate) struct Merger<'a> {
    unopened: Captures<'a>,
    is_exhausted: bool,
    /// The next file, which is not due yet.
    waiting: Option<File<'a>>,
    open: Vec<File<'a>>,
    /// Which of them gave the last packet.
    current: Option<usize>,
    last: Place,
    pub names: Vec<String>,
}

impl<'a> Merger<'a> {
    pub fn new(unopened: Captures<'a>) -> Self {
        let (open, last, names) = Default::default();
        Self { unopened, is_exhausted: false, waiting: None, open, current: None, last, names }
    }

    /// The earliest packet of all files, numbered on from the last.
    #[inline]
    pub fn next(&mut self, skips: &mut Skips) -> Result<Option<Packet<'_>>, Error> {
        let mut goes_on = false;
        if let Some(index) = self.current {
            let capture = &mut self.open[index].capture;
            capture.advance()?;
            let (has_ended, time) = (capture.has_ended(), capture.next_time());
            goes_on = !has_ended && self.open.len() == 1 && !self.may_be_due(time);
        }
        let is_alone = !goes_on && self.choose(skips)?;
        let Some(index) = self.current else { return Ok(None) };
        let file = &self.open[index];
        let Some(mut packet) = file.capture.packet() else { return Ok(None) };
        packet.follows_on = is_alone && packet.place.time > self.last.time;
        self.last.number += file.capture.numbers_taken();
        self.last.time = packet.place.time.or(self.last.time);
        packet.place.number = self.last.number;
        packet.file = file.index;
        packet.overlaps = self.open.len() > 1;
        Ok(Some(packet))
    }

    /// Whether a file that is not open yet may have to be at `now`.
    fn may_be_due(&self, now: Option<Timestamp>) -> bool {
        let Some(waiting) = &self.waiting else { return !self.is_exhausted };
        let times = waiting.capture.next_time().zip(now);
        times.is_some_and(|(start, now)| start.ms_since(now) <= copies::MEMORY_MS)
    }

    /// Chooses the file that has the next packet. Returns whether no open file has begun before.
    fn choose(&mut self, skips: &mut Skips) -> Result<bool, Error> {
        if let Some(index) = self.current {
            self.close_if_ended(index, skips);
        }
        while self.open_next(skips)? {}
        self.current = self.earliest();
        let is_alone = self.open.iter().all(|file| !file.has_begun);
        if let Some(index) = self.current {
            self.open[index].has_begun = true;
        }
        Ok(is_alone)
    }

    fn earliest(&self) -> Option<usize> {
        (0..self.open.len()).min_by_key(|&index| self.open[index].capture.next_time())
    }

    fn close_if_ended(&mut self, index: usize, skips: &mut Skips) {
        if !self.open[index].capture.has_ended() {
            return;
        }
        let file = self.open.remove(index);
        if let Some(mut message) = file.capture.ending() {
            let name = &self.names[file.index as usize];
            if self.names.len() > 1 && !name.is_empty() {
                message = messages::about_file(name, message);
            }
            skips.entry("rest-of-file", name, Some(self.last.number), message);
        }
    }

    /// Returns whether a file was due.
    fn open_next(&mut self, skips: &mut Skips) -> Result<bool, Error> {
        if self.waiting.is_none() {
            self.waiting = self.read_header(skips)?;
        }
        let Some(start) = self.waiting.as_ref().map(|file| file.capture.next_time()) else {
            return Ok(false);
        };
        if !self.is_due(start) {
            return Ok(false);
        }
        if self.last.is_later_than(Place { time: start, ..self.last }, MAX_LATENESS_MS) {
            let after = self.last.number;
            skips.entry("order", "", Some(after), messages::out_of_order(after));
        }
        self.open.extend(self.waiting.take());
        self.close_if_ended(self.open.len() - 1, skips);
        Ok(true)
    }

    /// A file opens early, so that the packets which it repeats are remembered.
    fn is_due(&self, start: Option<Timestamp>) -> bool {
        let Some(earliest) = self.earliest() else { return true };
        let times = start.zip(self.open[earliest].capture.next_time());
        let lead_ms = if self.open.len() < MAX_OPEN / 2 { copies::MEMORY_MS } else { 0.0 };
        self.open.len() < MAX_OPEN
            && times.is_some_and(|(start, now)| start.ms_since(now) <= lead_ms)
    }

    fn read_header(&mut self, skips: &mut Skips) -> Result<Option<File<'a>>, Error> {
        for file in self.unopened.by_ref() {
            let (name, reader) = file?;
            match Capture::open(reader) {
                Err(Error::NotACapture) if !self.names.is_empty() => {
                    let file = messages::file_after(self.last.number);
                    let message = messages::file_not_read(file, messages::no_whole_header());
                    skips.entry("file", &name, Some(self.last.number), message);
                }
                capture => {
                    let index = self.names.len() as u32;
                    self.names.push(name);
                    return Ok(Some(File { index, has_begun: false, capture: capture? }));
                }
            }
        }
        self.is_exhausted = true;
        Ok(None)
    }
}
