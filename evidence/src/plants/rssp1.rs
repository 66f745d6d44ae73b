//! Faults that are planted in the RSSP-I core.

use super::Plant;

pub const PLANTS: &[Plant] = &[
    Plant {
        name: "rssp1.channel-1",
        file: "rssp1/src/receiver.rs",
        place: "«(expected ^ received).0»",
        faulty: "[0, expected.0[1] ^ received.0[1]]",
    },
    Plant {
        name: "rssp1.channel-2",
        file: "rssp1/src/receiver.rs",
        place: "«(expected ^ received).0»",
        faulty: "[expected.0[0] ^ received.0[0], 0]",
    },
    Plant {
        name: "rssp1.source",
        file: "rssp1/src/input.rs",
        place: "«frame.source != self.params.peer.address»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.destination",
        file: "rssp1/src/input.rs",
        place: "«frame.destination != self.params.local.address»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.fixed-length",
        file: "rssp1/src/receiver.rs",
        place: "«len != rsd.payload.len()»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.duplicate",
        file: "rssp1/src/receiver.rs",
        place: "«sequence == self.sequence»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.window",
        file: "rssp1/src/receiver.rs",
        place: "if «steps >= params.window» {",
        faulty: "steps > params.window",
    },
    Plant {
        name: "rssp1.sse-life",
        file: "rssp1/src/receiver.rs",
        place: "«self.request.has_expired(params)»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.lag",
        file: "rssp1/src/receiver.rs",
        place: "«transit.is_too_long(params)»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.time-out",
        file: "rssp1/src/link.rs",
        place: "«self.params.timeout.checked_sub(self.held.age())»",
        faulty: "(self.params.timeout + 1).checked_sub(self.held.age())",
    },
    Plant {
        name: "rssp1.clock-back",
        file: "rssp1/src/clock.rs",
        place: "«self.due.millis_since(now) > self.params.cycles_ms(MAX_CYCLES_AHEAD)»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.second-network",
        file: "rssp1/src/input.rs",
        place: "«frames(datagram)»",
        faulty: "frames(if network == 0 { datagram } else { &[] })",
    },
    Plant {
        name: "rssp1.looping-sse",
        file: "rssp1/src/answers.rs",
        place: "«*debt > credit»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.looping-sse",
        file: "rssp1/src/answers.rs",
        place: "«is_main && has_payload && self.displaced_rsd.is_set()»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.bad-copy",
        file: "rssp1/src/arbiter.rs",
        place: "«path.other_is_heard && self.failed != BOTH»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.bad-answer",
        file: "rssp1/src/arbiter.rs",
        place: "«path.other_is_heard && self.unconfirmed == path.bit()»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.standby-data",
        file: "rssp1/src/receiver.rs",
        place: "«return Err(Reason::Standby)»",
        faulty: "()",
    },
    Plant {
        name: "rssp1.snapshot-checksum",
        file: "rssp1/src/snapshot/mod.rs",
        place: "«expected != u64::from_le_bytes(*checksum)»",
        faulty: "false",
    },
    Plant {
        name: "rssp1.snapshot-order",
        file: "rssp1/src/standby.rs",
        place: "«self.has_had_nothing_newer_than(main)»",
        faulty: "true",
    },
    Plant {
        name: "rssp1.take-over",
        file: "rssp1/src/standby.rs",
        place: "self.sender.timestamp = «main.timestamp»;",
        faulty: "self.sender.timestamp",
    },
];
