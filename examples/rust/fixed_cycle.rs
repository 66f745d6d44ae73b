//! A fixed-cycle main loop over RSSP-I, with plain sockets and no tokio: read, compute, write.
//!
//! `cargo run -p rssp-examples --example fixed_cycle`

use std::net::UdpSocket;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{self, Duration};
use std::{error, thread};

use rssp1::{Config, Endpoint, Instant, Link};

type Result<T> = std::result::Result<T, Box<dyn error::Error + Send + Sync>>;

const CYCLE_MS: u32 = 50;
const DATA_VERSION: [u32; 2] = [0x0164_A0CE, 0x850A_C3F2];
const CBI: Endpoint = Endpoint::new(0x0101, [0xEA0A_C9A3, 0xCB1B_1605], DATA_VERSION);
const FIELD_UNIT: Endpoint = Endpoint::new(0x0202, [0x1357_0246, 0x9BDF_8ACE], DATA_VERSION);
const TRACK_FREE: &[u8] = b"track free";
/// Bounds the work of one cycle, whatever the network brings.
const DATAGRAMS_PER_CYCLE: usize = 32;

/// Runs one end until `compute`, which turns the peer's data into ours, returns `None`.
fn main_loop(
    config: Config,
    socket: UdpSocket,
    mut compute: impl FnMut(Option<&[u8]>) -> Option<&'static [u8]>,
) -> Result<()> {
    socket.set_nonblocking(true)?;
    let power_up = time::Instant::now();
    let clock = || Instant::from_millis(power_up.elapsed().as_millis() as u64);
    let mut link: Link = Link::new(&config, rssp_examples::random_start(), clock())?;
    let mut buffer = [0; rssp1::output_len(480)];
    loop {
        thread::sleep(Duration::from_millis(link.next_cycle().millis_since(clock())));
        let now = clock();
        // Socket errors need no handling: to the link they are silence, which it times.
        for _ in 0..DATAGRAMS_PER_CYCLE {
            let Ok(len) = socket.recv(&mut buffer) else { break };
            link.receive(now, 0, &buffer[..len], |_| {});
        }
        let Some(output) = compute(link.current(now)) else { return Ok(()) };
        for datagram in link.cycle(now, Some(output), &mut buffer, |_| {})?.datagrams() {
            let _ = socket.send(datagram);
        }
    }
}

/// Verifies: 3027 6.4 c, 3027 9.3.5
fn main() -> Result<()> {
    let (ours, theirs) = (UdpSocket::bind("127.0.0.1:0")?, UdpSocket::bind("127.0.0.1:0")?);
    ours.connect(theirs.local_addr()?)?;
    theirs.connect(ours.local_addr()?)?;
    let config = Config::new(CBI, FIELD_UNIT, CYCLE_MS);

    static POWERED: AtomicBool = AtomicBool::new(true);
    let field_unit = thread::spawn(move || {
        let report = |_: Option<&[u8]>| POWERED.load(Ordering::Relaxed).then_some(TRACK_FREE);
        main_loop(config.mirrored(), theirs, report)
    });

    let (mut cycle, mut shown) = (0, Vec::new());
    main_loop(config, ours, |input| {
        let track = if input == Some(TRACK_FREE) { "free" } else { "occupied" };
        if shown.last() != Some(&track) {
            println!("cycle {cycle:>2}: the track counts as {track}");
            shown.push(track);
        }
        if track == "free" && POWERED.swap(false, Ordering::Relaxed) {
            println!("cycle {cycle:>2}: the field unit loses power");
        }
        cycle += 1;
        (shown.len() < 3 && cycle < 1000).then_some(b"report please")
    })?;
    assert_eq!(shown, ["occupied", "free", "occupied"]);
    field_unit.join().expect("the field unit does not panic")
}
