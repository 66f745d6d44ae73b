//! An RSSP-I link that has just received a payload of 480 bytes.

use std::ffi::c_void;
use std::mem::zeroed;
use std::slice;

use rssp_ffi::*;

use crate::{Record, Scene, flip_each_bit, payload};

const CYCLE_MS: u64 = 250;
const LEN: usize = 480;
const FAULT_CYCLE: u8 = 8;
/// Long enough for the slowest recovery.
const LAST_CYCLE: u8 = 32;

/// End 0 is the victim.
struct Pair {
    ends: [rssp1_link; 2],
    peer_falls_silent: bool,
}

unsafe extern "C" fn keep_data(context: *mut c_void, event: *const rssp1_event) {
    let (payloads, event) = unsafe { (&mut *context.cast::<Vec<Vec<u8>>>(), &*event) };
    if event.kind == RSSP1_EVENT_DATA {
        payloads.push(unsafe { slice::from_raw_parts(event.payload, event.payload_len) }.to_vec());
    }
}

impl Pair {
    fn live(peer_falls_silent: bool) -> Box<Self> {
        let mut pair = Box::new(Self { ends: unsafe { zeroed() }, peer_falls_silent });
        for (end, link) in (0..).zip(&mut pair.ends) {
            let mut config = unsafe { zeroed() };
            let cycle = CYCLE_MS as u32;
            let made =
                unsafe { rssp1_config_init(&mut config, size_of_val(&config), cycle, cycle) };
            [config.local_address, config.local_sid_1, config.local_sid_2] = [1 + end; 3];
            [config.peer_address, config.peer_sid_1, config.peer_sid_2] = [2 - end; 3];
            let (size, random) = (size_of_val(link), [end as u8 + 0x51; 8]);
            let started = unsafe { rssp1_init(link, size, &config, 0, random.as_ptr(), 8) };
            assert_eq!([made, started], [RSSP_OK; 2]);
        }
        let mut record = Record::default();
        for cycle in 0..=FAULT_CYCLE {
            pair.send(0, cycle, &mut record);
            if cycle <= pair.last_heard() {
                pair.send(1, cycle, &mut record);
            }
        }
        pair
    }

    /// The peer's last cycle before the fault. A silence is already under way by then.
    fn last_heard(&self) -> u8 {
        if self.peer_falls_silent { FAULT_CYCLE - 3 } else { FAULT_CYCLE }
    }

    /// A call that fails sends and delivers nothing, which the record shows.
    fn send(&mut self, from: usize, cycle: u8, record: &mut Record) {
        let (now, data) = (u64::from(cycle) * CYCLE_MS, payload(from, cycle, LEN));
        let (mut frames, mut payloads) = ([0; RSSP1_OUTPUT_LEN], Vec::<Vec<u8>>::new());
        let (buffer, context) = (frames.as_mut_ptr(), (&raw mut payloads).cast());
        let mut output =
            rssp1_output { size: size_of::<rssp1_output>() as u32, ..unsafe { zeroed() } };
        let (sender, receiver) = (&raw mut self.ends[from], &raw mut self.ends[1 - from]);
        unsafe {
            let (data, room) = (data.as_ptr(), RSSP1_OUTPUT_LEN);
            let _ = rssp1_cycle(sender, now, data, LEN, buffer, room, &mut output, None, context);
            for (datagram, len) in
                output.datagram.into_iter().zip(output.len).take(output.count as usize)
            {
                let _ = rssp1_receive(receiver, now, 0, datagram, len, Some(keep_data), context);
            }
        }
        payloads.iter().for_each(|bytes| record.deliver(1 - from, bytes, |_| LEN));
    }

    /// Whether the victim has a current value, which must then be the last one delivered.
    fn has_current(&self, cycle: u8, record: &Record) -> bool {
        let (now, mut bytes, mut len) = (u64::from(cycle) * CYCLE_MS, [0; LEN], 0);
        let status =
            unsafe { rssp1_current(&self.ends[0], now, bytes.as_mut_ptr(), LEN, &mut len) };
        if status == RSSP_OK {
            let latest = record.delivered[0].last().copied().unwrap_or(self.last_heard());
            assert_eq!(bytes[..len], payload(1, latest, LEN), "the current value is wrong");
        }
        status == RSSP_OK
    }
}

impl Scene for Pair {
    fn victim(&mut self) -> *mut [u64] {
        &raw mut self.ends[0].opaque
    }

    fn play_on(&mut self) -> Record {
        let mut record = Record::default();
        for cycle in FAULT_CYCLE + 1..=LAST_CYCLE {
            let up = self.has_current(cycle, &record);
            record.up.push(up);
            self.send(0, cycle, &mut record);
            if !self.peer_falls_silent {
                self.send(1, cycle, &mut record);
            }
        }
        record
    }
}

/// Verifies: 3027 8.3.3, 3027 8.3.4
#[test]
fn no_flip_delivers_what_was_not_sent() {
    flip_each_bit("RSSP-I", &mut *Pair::live(false), 17);
}

/// Verifies: 3027 8.3.3, 3027 9.3.5
#[test]
fn no_flip_keeps_data_alive_when_the_peer_falls_silent() {
    flip_each_bit("RSSP-I, then silence", &mut *Pair::live(true), 17);
}
