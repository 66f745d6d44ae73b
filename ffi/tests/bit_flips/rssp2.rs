//! An RSSP-II connection that holds a verified payload, half a packet and one to be sent.

use std::mem::zeroed;
use std::slice;

use rssp_ffi::*;

use crate::{Record, Scene, flip_each_bit, payload};

const CYCLE_MS: u32 = 500;
const LINKS: u32 = 2;
const FAULT_CYCLE: u8 = 8;
const LAST_CYCLE: u8 = 24;
/// A damaged end must not hang its host, so the test gives up on a loop that runs this long.
const PATIENCE: usize = 100;

/// The payloads at the fault fill the buffers; the others are short, for speed.
fn len_in(cycle: u8) -> usize {
    if cycle == FAULT_CYCLE { 1000 } else { 8 }
}

/// End 0 is the victim.
struct Pair {
    ends: [rssp2_connection; 2],
    now: u64,
    dials: u64,
    /// The packet of which the victim has had half.
    packet: [u8; RSSP2_PACKET_LEN],
    packet_len: usize,
    peer_falls_silent: bool,
    silent: bool,
}

#[track_caller]
fn repeat_while(mut more: impl FnMut() -> bool) {
    assert!((0..PATIENCE).any(|_| !more()), "the host's loop never ends");
}

impl Pair {
    fn live(victim_role: u32, defence: u32, peer_falls_silent: bool) -> Box<Self> {
        let mut pair = Box::new(Self { peer_falls_silent, ..unsafe { zeroed() } });
        let other = |role| RSSP2_INITIATOR + RSSP2_RESPONDER - role;
        for (role, end) in [victim_role, other(victim_role)].into_iter().zip(&mut pair.ends) {
            let mut config = unsafe { zeroed() };
            let made = unsafe { rssp2_config_init(&mut config, size_of_val(&config), role) };
            (config.local_id, config.peer_id, config.defence) = (role, other(role), defence);
            (config.ec_cycle_ms, config.tts_send_period_ms) = (CYCLE_MS, CYCLE_MS);
            let (size, key) = (size_of_val(end), b"a key for this test only");
            let started = unsafe { rssp2_init(end, size, &config, key.as_ptr(), key.len()) };
            assert_eq!([made, started], [RSSP_OK; 2]);
        }
        let mut record = Record::default();
        for cycle in 0..FAULT_CYCLE {
            pair.send_both(cycle);
            pair.settle(&mut record);
        }
        pair.send_both(FAULT_CYCLE);
        pair.fill_the_victim();
        pair
    }

    fn fill_the_victim(&mut self) {
        let [mut first, mut second] = [[0; RSSP2_PACKET_LEN]; 2];
        let len = self.transmit(1, 0, &mut first);
        (self.packet_len, self.packet) = (self.transmit(1, 1, &mut second), second);
        assert!(len > 1000 && len == self.packet_len);
        assert_eq!(self.receive(0, 1, &second[..len / 2]), len / 2);
        assert_eq!(self.receive(0, 0, &first[..len]), len);
    }

    fn send_both(&mut self, cycle: u8) {
        self.now = u64::from(cycle) * u64::from(CYCLE_MS);
        for (side, end) in self.ends.iter_mut().enumerate() {
            let data = payload(side, cycle, len_in(cycle));
            let _ = unsafe {
                (rssp2_tick(end, self.now), rssp2_send(end, self.now, data.as_ptr(), data.len()))
            };
        }
    }

    fn transmit(&mut self, side: usize, link: u32, packet: &mut [u8]) -> usize {
        let (end, mut len) = (&mut self.ends[side], 0);
        let _ = unsafe {
            rssp2_transmit(end, self.now, link, packet.as_mut_ptr(), packet.len(), &mut len)
        };
        len
    }

    /// An end that refuses the call swallows the bytes.
    fn receive(&mut self, side: usize, link: u32, bytes: &[u8]) -> usize {
        let (end, mut taken) = (&mut self.ends[side], 0);
        let status =
            unsafe { rssp2_receive(end, self.now, link, bytes.as_ptr(), bytes.len(), &mut taken) };
        if status == RSSP_OK { taken } else { bytes.len() }
    }

    fn feed(&mut self, side: usize, link: u32, mut bytes: &[u8], record: &mut Record) {
        repeat_while(|| {
            bytes = &bytes[self.receive(side, link, bytes)..];
            self.take_events(side, record);
            !bytes.is_empty()
        });
    }

    fn take_events(&mut self, side: usize, record: &mut Record) {
        let mut event =
            rssp2_event { size: size_of::<rssp2_event>() as u32, ..unsafe { zeroed() } };
        repeat_while(|| unsafe {
            let status = rssp2_poll_event(&mut self.ends[side], self.now, &mut event);
            if event.kind == RSSP2_EVENT_DATA {
                record.deliver(
                    side,
                    slice::from_raw_parts(event.payload, event.payload_len),
                    len_in,
                );
            }
            status == RSSP_OK
        });
    }

    fn settle(&mut self, record: &mut Record) {
        repeat_while(|| self.serve(0, record) | self.serve(1, record));
    }

    /// Does what one end asks of its host, and says whether there was anything.
    fn serve(&mut self, side: usize, record: &mut Record) -> bool {
        let (mut packet, mut busy) = ([0; RSSP2_PACKET_LEN], false);
        self.take_events(side, record);
        for link in 0..LINKS {
            repeat_while(|| {
                let len = self.transmit(side, link, &mut packet);
                if len > 0 && !self.silent {
                    self.feed(1 - side, link, &packet[..len], record);
                }
                busy |= len > 0;
                len > 0
            });
        }
        self.obey(side) | busy
    }

    fn obey(&mut self, side: usize) -> bool {
        let (mut request, mut link) = (0, 0);
        let status = unsafe { rssp2_poll_request(&mut self.ends[side], &mut request, &mut link) };
        match request {
            _ if self.silent => {}
            RSSP2_REQUEST_CLOSE => {
                let _ = unsafe { rssp2_link_closed(&mut self.ends[1 - side], self.now, link) };
            }
            RSSP2_REQUEST_OPEN => {
                for end in &mut self.ends {
                    self.dials += 1;
                    let random = self.dials.to_be_bytes();
                    let _ = unsafe { rssp2_link_opened(end, self.now, link, random.as_ptr(), 8) };
                }
            }
            _ => {}
        }
        status == RSSP_OK
    }
}

impl Scene for Pair {
    fn victim(&mut self) -> *mut [u64] {
        &raw mut self.ends[0].opaque
    }

    fn play_on(&mut self) -> Record {
        let (mut record, packet) = (Record::default(), self.packet);
        self.feed(0, 1, &packet[self.packet_len / 2..self.packet_len], &mut record);
        self.silent = self.peer_falls_silent;
        self.settle(&mut record);
        for cycle in FAULT_CYCLE + 1..=LAST_CYCLE {
            self.send_both(cycle);
            self.settle(&mut record);
            record.up.push(unsafe { rssp2_is_up(&mut self.ends[0], self.now) } == RSSP_OK);
        }
        record
    }
}

/// Verifies: 3027 8.3.3, 3027 8.3.4
#[test]
fn no_flip_delivers_what_was_not_sent() {
    flip_each_bit("RSSP-II TTS", &mut *Pair::live(RSSP2_INITIATOR, RSSP2_DEFENCE_TTS, false), 211);
    flip_each_bit("RSSP-II EC", &mut *Pair::live(RSSP2_RESPONDER, RSSP2_DEFENCE_EC, false), 211);
}

/// Verifies: 3027 8.3.3, 3027 9.3.5
#[test]
fn no_flip_keeps_the_connection_up_when_the_peer_falls_silent() {
    for (name, defence) in [("TTS", RSSP2_DEFENCE_TTS), ("EC", RSSP2_DEFENCE_EC)] {
        let mut pair = Pair::live(RSSP2_RESPONDER, defence, true);
        flip_each_bit(&format!("RSSP-II {name}, then silence"), &mut *pair, 211);
    }
}
