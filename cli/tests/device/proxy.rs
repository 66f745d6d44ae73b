//! `rssp proxy`, between sockets that stand for two devices.

use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::process::{Child, ChildStdout, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::bench::Bench;

const PATIENCE: Option<Duration> = Some(Duration::from_secs(60));
const ANY_PORT: &str = "127.0.0.1:0";
const SAMPLE: &str = include_str!("../../../examples/config/proxy.toml");

struct Running {
    child: Child,
    log: Lines<BufReader<ChildStdout>>,
    /// Where side a reaches the proxy.
    address: SocketAddr,
}

impl Running {
    /// Starts `scenario` with a free port for `PORT`, and tries again if that has been taken.
    fn start(scenario: &str) -> Self {
        let bench = Bench::new("--protocol rssp1");
        let attempt = |_| {
            let address = TcpListener::bind(ANY_PORT).unwrap().local_addr().unwrap();
            bench.write("s.toml", scenario.replace("PORT", &address.to_string()));
            let mut command = bench.command("proxy s.toml --json --for 2min");
            let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            let mut said = BufReader::new(child.stderr.take().unwrap()).lines();
            let log = BufReader::new(child.stdout.take().unwrap()).lines();
            let running = Self { child, log, address };
            said.any(|line| line.unwrap().starts_with("running")).then_some(running)
        };
        (0..5).find_map(attempt).expect("the proxy does not start")
    }

    fn next_injection(&mut self) -> Value {
        let mut events = (&mut self.log).map(|line| serde_json::from_str(&line.unwrap()).unwrap());
        events.find(|event: &Value| event["event"] == "injection").unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn datagrams_cross_both_ways_and_each_fault_is_logged() {
    let [a, b] = [(); 2].map(|()| UdpSocket::bind(ANY_PORT).unwrap());
    let mut proxy = Running::start(&format!(
        "[[rssp1]]\nname = 'red'\na = {{ bind = 'PORT', to = '{}' }}\n\
         b = {{ bind = '{ANY_PORT}', to = '{}' }}\n\
         [[fault]]\naction = 'corrupt'\npattern = 'all-ones'\nfield = 'source'\ndirection = 'a-to-b'",
        a.local_addr().unwrap(),
        b.local_addr().unwrap()
    ));
    let receive = |socket: &UdpSocket| {
        let mut buffer = [0; 64];
        socket.set_read_timeout(PATIENCE).unwrap();
        let (len, from) = socket.recv_from(&mut buffer).unwrap();
        (hex::encode(&buffer[..len]), from)
    };
    let sse = "0190f8e92a8a01000000da99ca3e2e5d19ce6759";
    a.send_to(&hex::decode(sse).unwrap(), proxy.address).unwrap();
    let (damaged, side_b) = receive(&b);
    assert_eq!(damaged, sse.replace("f8e9", "ffff"));
    b.send_to(&hex::decode(sse).unwrap(), side_b).unwrap();
    assert_eq!(receive(&a), (sse.into(), proxy.address));

    let logged = proxy.next_injection();
    let fields = ["network", "direction", "action", "original", "injected"].map(|key| &logged[key]);
    assert_eq!(fields, ["red", "a-to-b", "corrupt", sse, &damaged]);
}

#[test]
fn a_stream_is_cut_into_packets_and_counting_outlasts_a_connection() {
    let responder = TcpListener::bind(ANY_PORT).unwrap();
    let mut proxy = Running::start(&format!(
        "[[rssp2]]\nlisten = 'PORT'\nconnect = '{}'\n\
         [[fault]]\naction = 'cut'\nfirst_frame = 2\nlast_frame = 2\n\
         [[fault]]\naction = 'repeat'\ndelay_ms = 30\nfirst_frame = 3",
        responder.local_addr().unwrap()
    ));
    let packet = hex::decode("0011011a000101038d12064bedca2d11e0a1b6").unwrap();
    let pass = |bytes: &[u8]| {
        let mut a = TcpStream::connect(proxy.address).unwrap();
        let (mut b, _) = responder.accept().unwrap();
        a.set_nodelay(true).unwrap();
        bytes.iter().for_each(|byte| a.write_all(&[*byte]).unwrap());
        let _ = a.shutdown(std::net::Shutdown::Write);
        let mut received = Vec::new();
        b.set_read_timeout(PATIENCE).unwrap();
        b.read_to_end(&mut received).unwrap();
        received
    };
    assert_eq!(pass(&packet.repeat(2)), packet);
    assert_eq!(pass(&packet), packet.repeat(2));
    assert_eq!(pass(b"this is not a packet"), b"this is not a packet");
    assert_eq!([(); 2].map(|()| proxy.next_injection()["action"].clone()), ["cut", "repeat"]);
}

#[test]
fn the_sample_is_valid_and_a_short_run_ends_with_a_summary() {
    let bench = Bench::new("--protocol rssp1");
    bench.write("s.toml", SAMPLE);
    let plan = bench.run("proxy s.toml --check").stdout;
    assert!(plan.contains("fault 1 on red, normal: cut, both ways, from 3000 ms, until 6000 ms"));

    let responder = TcpListener::bind(ANY_PORT).unwrap();
    let address = responder.local_addr().unwrap();
    let link = format!("rssp2 = {{ listen = '{ANY_PORT}', connect = '{address}' }}");
    bench.write("s.toml", format!("{link}\nfault = {{ action = 'drop' }}"));
    let outcome = bench.run("proxy s.toml --for 1ms");
    assert_eq!(outcome.status, 0);
    assert!(outcome.stdout.ends_with("fault 1: never applied\n"), "{outcome:?}");
}

/// A serial port counts as beyond loopback. These do not exist, so nothing could be sent.
#[test]
fn going_beyond_loopback_is_refused_without_a_terminal() {
    let bench = Bench::new("--protocol rssp1");
    let side = |name| format!("{name} = {{ serial = 'no-port-{name}', baud = 9600 }}\n");
    bench.write("s.toml", format!("[[rssp1]]\n{}{}", side("a"), side("b")));
    bench.assert_refused("proxy s.toml", "pass --yes");
    bench.assert_refused("proxy s.toml --yes", "network 1: cannot open no-port-a");
}
