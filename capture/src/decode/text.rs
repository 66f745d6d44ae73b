//! Decodes texts and raw serial bytes.

use std::io::{ErrorKind, Read};

use super::pasted::{Finder, Pasted};
use super::rssp2::Attachment;
use super::{Decoder, MAX_WAIT_MS, Summary};
use crate::input::file::{Packet, is_damage};
use crate::input::text::{Item, Reader, Run};
use crate::input::{TextLines, messages};
use crate::{Error, Place, Protocol};

const RAW_BUFFER: usize = 64 << 10;

/// What is kept while one text is read.
#[derive(Default)]
struct Progress {
    finder: Finder,
    /// Bare hex does not say to which TCP connection a packet belongs.
    flow: Attachment,
    /// The text is an export, whose packets have numbers of their own.
    is_export: bool,
}

impl Decoder<'_, '_> {
    pub(super) fn text(mut self, lines: TextLines) -> Result<Summary, Error> {
        let (mut reader, mut progress, mut items) =
            (Reader::default(), Progress::default(), Vec::new());
        let mut place = Place::default();
        for line in lines {
            match line {
                Ok(Ok(text)) => {
                    for line in text.trim_end_matches('\r').split('\r') {
                        place.number += 1;
                        reader.line(place.number, line, &mut items);
                    }
                }
                Ok(Err(why)) => {
                    place.number += 1;
                    progress.finder.complain(place, why.into());
                }
                Err(error) => {
                    self.broken(error, place)?;
                    break;
                }
            }
            self.items(&mut items, &mut progress)?;
        }
        reader.finish(&mut items);
        self.items(&mut items, &mut progress)?;
        self.conclude(progress, place)
    }

    /// A frame's number is the position of its first byte, from 1.
    pub(super) fn raw(mut self, mut reader: impl Read) -> Result<Summary, Error> {
        let mut progress = Progress { finder: Finder::of_raw_bytes(), ..Progress::default() };
        let (mut buffer, mut read) = (vec![0; RAW_BUFFER], Place::default());
        loop {
            let bytes = match reader.read(&mut buffer) {
                Ok(0) => break,
                Ok(count) => buffer[..count].to_vec(),
                Err(error) if error.kind() == ErrorKind::Interrupted => continue,
                Err(error) => {
                    self.broken(error, read)?;
                    break;
                }
            };
            let place = Place { number: read.number + 1, time: None };
            read.number += bytes.len() as u64;
            progress.finder.push(Run { place, bytes, is_bytewise: true, ..Run::default() });
            self.found(&mut progress)?;
        }
        self.conclude(progress, read)
    }

    /// What was read before damage to a compressed file is still reported.
    fn broken(&mut self, error: std::io::Error, place: Place) -> Result<(), Error> {
        if !is_damage(&error) {
            return Err(Error::Read(error));
        }
        self.judge.skips.entry("rest-of-file", "", Some(place.number), messages::gzip_breaks_off());
        Ok(())
    }

    fn items(&mut self, items: &mut Vec<Item>, progress: &mut Progress) -> Result<(), Error> {
        for item in items.drain(..) {
            match item {
                Item::Run(run) => progress.finder.push(run),
                Item::Packet(packet) => {
                    progress.is_export = true;
                    self.judge.queue.summary.times_are_utc = true;
                    self.packet(&Packet::new(packet.place, packet.link_type, &packet.data));
                    self.judge.expire(|since| packet.place.is_later_than(since, MAX_WAIT_MS));
                    self.judge.seen(packet.place)?;
                }
            }
            self.found(progress)?;
        }
        Ok(())
    }

    fn found(&mut self, progress: &mut Progress) -> Result<(), Error> {
        for pasted in progress.finder.take() {
            let place = match pasted {
                Pasted::Frame(Protocol::Rssp1, origin, bytes) => {
                    self.judge.rssp1(origin, &bytes);
                    origin.place
                }
                Pasted::Frame(Protocol::Rssp2, origin, bytes) => {
                    self.judge.rssp2.follow_key(&bytes, &mut progress.flow);
                    self.judge.rssp2(origin, &bytes, &mut progress.flow, None);
                    origin.place
                }
                Pasted::Packet(place, link_type, data) => {
                    self.packet(&Packet::new(place, link_type, &data));
                    place
                }
            };
            self.judge.expire(|_| false);
            // A split frame is complete only after frames that began later.
            let is_late = place.number < self.judge.queue.summary.packets;
            self.judge.seen(Place { time: place.time.filter(|_| !is_late), ..place })?;
        }
        Ok(())
    }

    fn conclude(mut self, mut progress: Progress, end: Place) -> Result<Summary, Error> {
        progress.finder.finish();
        self.found(&mut progress)?;
        if !progress.is_export {
            self.judge.seen(end)?;
        }
        self.flush();
        let has_content = progress.is_export || self.judge.queue.summary.frames.total() > 0;
        let unread_lines = progress.finder.conclude(has_content, &mut self.judge.skips)?;
        Ok(Summary { unread_lines, ..self.finish()? })
    }
}
