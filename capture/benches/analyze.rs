//! Speed and memory of `analyze` on generated RSSP-I captures:
//! `cargo bench -p rssp-capture`. Each capture is a temporary file, of up to 1 GB, or
//! of as many MB as `RSSP_BENCH_MB` says.

use std::fs::{self, File};
use std::io::{self, BufWriter, Seek, Write};
use std::net::SocketAddr;
use std::time::{Duration, Instant, UNIX_EPOCH};

use rssp_capture::{Input, Outcome, Parameters, analyze};
use rssp_codec::rssp1::{
    Body, CLASS_MAIN, Frame, MAX_FRAME, Pair, Rsd, Sequence, Timestamp, Unit, crcm,
};
use rssp_transport::record::{Packet, PcapngWriter};

const LINKS: u16 = 8;
const MB: u64 = 1_000_000;

/// Both directions of each link on two networks, until the file has `size` bytes.
fn generate(size: u64, payload_len: usize) -> io::Result<File> {
    let mut writer = PcapngWriter::new(BufWriter::new(tempfile::tempfile()?))?;
    let (mut payload, mut buffer) = (vec![0x5A; payload_len], [0; MAX_FRAME]);
    let mut timestamp = Timestamp(Pair([1, 2]));
    for cycle in 1.. {
        timestamp = timestamp.advanced(1);
        payload[..4].copy_from_slice(&u32::to_le_bytes(cycle));
        let time = UNIX_EPOCH + Duration::from_millis(250) * cycle;
        for source in 2..2 + 2 * LINKS {
            let (destination, sid) = (source ^ 1, Pair([0x1234_5678 + u32::from(source); 2]));
            let body = Body::Rsd(Rsd::new(Unit::A, crcm(&payload, sid, timestamp), &payload));
            let frame =
                Frame { class: CLASS_MAIN, source, destination, sequence: Sequence(cycle), body };
            let bytes = frame.encode(&mut buffer).map_err(io::Error::other)?;
            for network in [1, 2] {
                let socket = |host| SocketAddr::from(([127, 0, network, host as u8], 5000));
                writer.write(
                    time,
                    Packet::Udp { from: socket(source), to: socket(destination), bytes },
                )?;
            }
        }
        if cycle % 64 == 0 && writer.get_mut().stream_position()? >= size {
            break;
        }
    }
    Ok(writer.into_inner().into_inner()?)
}

/// The time that this thread has had a core, which a busy machine does not change.
fn cpu_time() -> Option<Duration> {
    let text = fs::read_to_string("/proc/thread-self/schedstat").ok()?;
    text.split(' ').next()?.parse().ok().map(Duration::from_nanos)
}

fn peak_memory() -> Option<String> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    Some(status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?.trim().to_owned())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut out = io::stdout();
    writeln!(out, "payload   file      frames  MB/s (wall)  MB/s (CPU)  peak memory")?;
    let large = std::env::var("RSSP_BENCH_MB").map_or(Ok(1000), |size| size.parse())? * MB;
    for (size, payload_len) in [(large / 10, 200), (large, 200), (large, 480), (large, 16)] {
        let mut file = generate(size, payload_len)?;
        let megabytes = file.stream_position()? / MB;
        file.rewind()?;
        let (started, cpu_before) = (Instant::now(), cpu_time());
        let analysis = analyze(Input::capture(file), &Parameters::default())?;
        let wall = started.elapsed();
        let cpu = cpu_time().zip(cpu_before).map_or(wall, |(now, before)| now - before);

        let frames = analysis.summary.frames;
        assert_eq!((analysis.outcome, analysis.links.len()), (Outcome::Ok, LINKS.into()));
        assert_eq!(frames.ok, analysis.summary.packets);
        let [wall, cpu] = [wall, cpu].map(|time| megabytes as f64 / time.as_secs_f64());
        let memory = peak_memory().unwrap_or("unknown".to_owned());
        writeln!(
            out,
            "{payload_len:5} B {megabytes:4} MB {:10} {wall:12.0} {cpu:11.0}  {memory}",
            frames.ok
        )?;
    }
    Ok(())
}
