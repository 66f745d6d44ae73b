//! Well-formed captures of disordered traffic, which reach further into the analyser than damaged
//! files do.

#![no_main]

use std::net::SocketAddr;
use std::sync::LazyLock;
use std::time::{Duration, UNIX_EPOCH};

use arbitrary::Arbitrary;
use rssp_capture::{Input, Parameters, Protocol, Route};
use rssp_transport::record::{Packet, PcapngWriter};

#[derive(Arbitrary, Debug)]
struct Step {
    /// Negative when the capture's clock goes back.
    wait_ms: i16,
    /// How many frames of the recording to skip; 0 plays the next one.
    skip: i8,
    /// How many frames to play from there on.
    count: u8,
    second_network: bool,
    oddity: Option<Oddity>,
}

/// What happens to the first frame played.
#[derive(Arbitrary, Debug)]
enum Oddity {
    /// One byte changes, and the CRC-16 or ALE checksum is made right again.
    Flip {
        offset: u8,
        mask: u8,
    },
    Reflected,
    AfterDial,
    AfterClose,
}

static RECORDING: LazyLock<Vec<(Protocol, Route, Vec<u8>)>> = LazyLock::new(|| {
    let files: [&[u8]; 3] = [
        include_bytes!("../seeds/capture/rssp1.pcapng"),
        include_bytes!("../seeds/capture/rssp2-tts.pcapng"),
        include_bytes!("../seeds/capture/rssp2-ec.pcapng"),
    ];
    let mut frames = Vec::new();
    for file in files {
        let decoded = rssp_capture::decode(Input::capture(file), &Parameters::default(), |frame| {
            frames.push((frame.protocol(), frame.route().unwrap(), frame.bytes().to_vec()));
            Ok(())
        });
        decoded.unwrap();
    }
    frames
});

libfuzzer_sys::fuzz_target!(|input: (bool, Vec<Step>)| {
    let (configured, steps) = input;
    let mut writer = PcapngWriter::new(Vec::new()).unwrap();
    let (mut next, mut now_ms) = (0usize, 1_800_000_000_000u64);
    for mut step in steps {
        next = next.wrapping_add_signed(step.skip.into());
        for _ in 0..=step.count % 16 {
            now_ms = now_ms.wrapping_add_signed(step.wait_ms.into());
            let time = UNIX_EPOCH + Duration::from_millis(now_ms);
            let mut write = |packet: Packet<'_>| writer.write(time, packet).unwrap();
            play(next % RECORDING.len(), step.second_network, step.oddity.take(), &mut write);
            next = next.wrapping_add(1);
        }
    }
    let file = writer.into_inner();
    rssp_fuzz::capture::check(|| Input::capture(&file[..]), configured);
});

fn play(index: usize, second: bool, oddity: Option<Oddity>, write: &mut dyn FnMut(Packet<'_>)) {
    let (protocol, route, mut bytes) = RECORDING[index].clone();
    let moved = |end: SocketAddr| SocketAddr::new(end.ip(), end.port() + u16::from(second));
    let (mut from, mut to) = (moved(route.from), moved(route.to));
    match oddity {
        Some(Oddity::Flip { offset, mask }) => {
            rssp_fuzz::flip(&mut bytes, offset, mask);
            match protocol {
                Protocol::Rssp1 => rssp_fuzz::rssp1::repair_crc16(&mut bytes),
                Protocol::Rssp2 => rssp_fuzz::repair_ale_checksum(&mut bytes),
            }
        }
        Some(Oddity::Reflected) => (from, to) = (to, from),
        Some(Oddity::AfterDial) => write(Packet::TcpOpen { client: from, server: to }),
        Some(Oddity::AfterClose) => write(Packet::TcpClose { from, to }),
        None => {}
    }
    write(match protocol {
        Protocol::Rssp1 => Packet::Udp { from, to, bytes: &bytes },
        Protocol::Rssp2 => Packet::Tcp { from, to, bytes: &bytes },
    });
}
