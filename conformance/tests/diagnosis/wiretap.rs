//! Runs two devices, and watches the first as `rssp peer` and a capture beside it would.

use std::cell::RefCell;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::{Duration, UNIX_EPOCH};

use rssp_capture::{
    Analysis, Diagnoser, Diagnosis, Finding, Input, Observation, Outcome, Parameters, Severity,
    analyze,
};
use rssp_config::Config;
use rssp_conformance::bench::{Instant, Report, Signal};
use rssp_conformance::sim::{Device, Outbox, Simulation};
use rssp_transport::record::{Packet, PcapngWriter};

const POLL_MS: u64 = 100;

pub fn socket(channel: usize, end: usize) -> SocketAddr {
    ([127, 0, channel as u8 + 1, end as u8 + 1], 5000).into()
}

struct Wire {
    diagnoser: Diagnoser,
    capture: PcapngWriter<Vec<u8>>,
    /// For RSSP-II, the end that dials.
    caller: Option<usize>,
    /// By channel: the caller's port, and whether that TCP connection stands.
    ports: [(u16, bool); 2],
}

impl Wire {
    fn note(&mut self, now: Instant, from: usize, signal: &Signal) {
        let channel = signal.channel();
        let (port, is_open) = &mut self.ports[channel];
        let is_answer = self.caller != Some(from);
        *port += u16::from(matches!(signal, Signal::Open(_)) && is_answer);
        let at = |end| match self.caller {
            Some(caller) if caller == end => SocketAddr::new(socket(channel, end).ip(), *port),
            _ => socket(channel, end),
        };
        let (source, to) = (at(from), at(1 - from));
        let bytes_seen = if from == 0 { Observation::Sent } else { Observation::Received };
        let (observation, packet) = match signal {
            Signal::Bytes(_, bytes) if self.caller.is_none() => {
                (bytes_seen(bytes), Some(Packet::Udp { from: source, to, bytes }))
            }
            Signal::Bytes(_, bytes) if *is_open => {
                (bytes_seen(bytes), Some(Packet::Tcp { from: source, to, bytes }))
            }
            Signal::Open(_) if is_answer => {
                *is_open = true;
                (Observation::Opened, Some(Packet::TcpOpen { client: to, server: source }))
            }
            Signal::Close(_) if std::mem::take(is_open) => {
                let closed =
                    if from == 0 { Observation::Closed } else { Observation::ClosedByPeer };
                (closed, Some(Packet::TcpClose { from: source, to }))
            }
            Signal::Close(_) if from == 1 && is_answer => (Observation::Refused, None),
            _ => return,
        };
        let time = Duration::from_millis(now.millis_since(Instant::ZERO));
        self.diagnoser.observe(time, channel, observation);
        if let Some(packet) = packet {
            self.capture.write(UNIX_EPOCH + Duration::from_secs(1 << 30) + time, packet).unwrap();
        }
    }
}

struct Tapped {
    device: Box<dyn Device>,
    wire: Rc<RefCell<Wire>>,
}

impl Tapped {
    fn pass(&mut self, now: Instant, own: Outbox, out: &mut Outbox) {
        let mut wire = self.wire.borrow_mut();
        own.signals.iter().for_each(|signal| wire.note(now, 0, signal));
        for report in
            own.reports.iter().filter(|report| matches!(report, Report::Up | Report::Down))
        {
            wire.diagnoser.set_up(*report == Report::Up);
        }
        out.signals.extend(own.signals);
        out.reports.extend(own.reports);
    }
}

impl Device for Tapped {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        self.wire.borrow_mut().note(now, 1, &signal);
        let mut own = Outbox::default();
        self.device.handle(now, signal, &mut own);
        self.pass(now, own, out);
    }

    fn deadline(&self) -> Instant {
        self.device.deadline()
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        let mut own = Outbox::default();
        self.device.wake(now, &mut own);
        self.pass(now, own, out);
    }
}

pub struct Rig {
    pub simulation: Simulation<Box<dyn Device>>,
    wire: Rc<RefCell<Wire>>,
    config: Config,
    /// Each cause that the first end has named.
    pub said: Vec<Diagnosis>,
    /// The payloads that each end has delivered.
    pub delivered: [u32; 2],
}

impl Rig {
    /// `config` has one link, which describes the first device.
    pub fn new(config: Config, ours: impl Device + 'static, theirs: impl Device + 'static) -> Self {
        let (diagnoser, caller) = match config.rssp2.first() {
            Some(link) => (link.into(), Some(link.core.role as usize)),
            None => (Diagnoser::from(&config.rssp1[0]), None),
        };
        let capture = PcapngWriter::new(Vec::new()).unwrap();
        let wire =
            Rc::new(RefCell::new(Wire { diagnoser, capture, caller, ports: [(40_000, false); 2] }));
        let tapped = Tapped { device: Box::new(ours), wire: Rc::clone(&wire) };
        let simulation = Simulation::new([Box::new(tapped) as _, Box::new(theirs) as _], 2, 1);
        let mut rig = Self { simulation, wire, config, said: Vec::new(), delivered: [0; 2] };
        for (sender, channel) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            rig.simulation.network(sender, channel).unwrap().impairment.delay_ms =
                2 + channel as u32;
        }
        rig
    }

    pub fn run(mut self, seconds: u64) -> Self {
        for _ in 0..seconds * 1000 / POLL_MS {
            let until = self.simulation.now().plus_millis(POLL_MS);
            self.simulation.run_until(until, |_, end, report| {
                self.delivered[end] += u32::from(matches!(report, Report::Data(_)));
            });
            let now = Duration::from_millis(until.millis_since(Instant::ZERO));
            let diagnosis = self.wire.borrow().diagnoser.diagnosis(now);
            let is_new = |new: &Diagnosis| !self.said.iter().any(|old| old.has_same_cause(new));
            self.said.extend(diagnosis.filter(is_new));
        }
        self
    }

    /// Cuts these networks in both directions, and restores the others.
    pub fn cut(mut self, channels: &[usize]) -> Self {
        for (sender, channel) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let loss = f64::from(u8::from(channels.contains(&channel)));
            self.simulation.network(sender, channel).unwrap().impairment.loss = loss;
        }
        self
    }

    /// The analysis of the capture so far, with the first end's configuration or with none.
    pub fn analysis(&self, with_config: bool) -> Analysis {
        let mut parameters = Parameters::default();
        if with_config {
            parameters.add_config(self.config.clone());
        }
        analyze(Input::capture(&self.wire.borrow_mut().capture.get_mut()[..]), &parameters).unwrap()
    }

    /// The running end has named one cause only, with this code and key and these words.
    #[track_caller]
    pub fn says(self, code: &str, key: &str, words: &[&str]) -> Self {
        let [said] = &self.said[..] else { panic!("{:#?}", self.said) };
        assert_eq!((said.code, said.keys.first().copied().unwrap_or("")), (code, key), "{said}");
        assert!(words.iter().all(|word| said.text.english().contains(word)), "{said}");
        self
    }

    /// The analysis has one fault only, with this code and key.
    #[track_caller]
    pub fn shows(self, with_config: bool, code: &str, key: &str) -> Self {
        let analysis = self.analysis(with_config);
        let named = |fault: &Finding| (fault.code, fault.keys.first().copied().unwrap_or(""));
        let faults: Vec<_> = at_least(&analysis, Severity::Fault).map(named).collect();
        assert_eq!(faults, [(code, key)], "{analysis:#}");
        self
    }

    /// The running end and the analysis with its configuration name the same one cause.
    #[track_caller]
    pub fn agree_on(self, code: &str, key: &str, words: &[&str]) -> Self {
        self.says(code, key, words).shows(true, code, key)
    }

    #[track_caller]
    pub fn assert_sound(self, name: &str) -> Self {
        assert!(self.delivered.iter().all(|count| *count > 5), "{name}: {:?}", self.delivered);
        assert_eq!(self.said, [], "{name}");
        for analysis in [self.analysis(true), self.analysis(false)] {
            assert_eq!(at_least(&analysis, Severity::Warning).count(), 0, "{name}\n{analysis:#}");
        }
        assert_eq!(self.analysis(true).outcome, Outcome::Ok, "{name}\n{}", self.analysis(true));
        self
    }
}

pub fn at_least(analysis: &Analysis, severity: Severity) -> impl Iterator<Item = &Finding> {
    let findings =
        analysis.diagnosis.iter().chain(analysis.links.iter().flat_map(|link| &link.diagnosis));
    findings.filter(move |finding| finding.severity >= severity)
}

/// A host on which nothing runs.
pub struct Absent;

impl Device for Absent {
    fn handle(&mut self, _: Instant, signal: Signal, out: &mut Outbox) {
        if let Signal::Open(channel) = signal {
            out.signals.push(Signal::Close(channel));
        }
    }

    fn deadline(&self) -> Instant {
        Instant::NEVER
    }

    fn wake(&mut self, _: Instant, _: &mut Outbox) {}
}
