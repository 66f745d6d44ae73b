//! RSSP-II connections whose two ends do not fit.

use rssp_capture::{Outcome, Severity};
use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Encode, MacSuite, Session, SoftwareMac};
use rssp_config::{Rssp2Link, TcpLink};
use rssp_conformance::bench::{Instant, Signal};
use rssp_conformance::rssp2::{Library, sample_config};
use rssp_conformance::sim::{Device, Outbox};
use rssp2::{Class, Config, Defence, Key, Role};

use crate::wiretap::{Absent, Rig, at_least, socket};

const KEY: [u8; 24] = *b"a key for this test only";
const ROLES: [Role; 2] = [Role::Initiator, Role::Responder];

type Habit = Box<dyn FnMut(Instant, &mut Vec<Signal>)>;

/// Our stack with an application that sends twice a second, and with a vendor's `habit`, which
/// may change what it sends.
struct Sender {
    library: Library,
    payload_len: usize,
    due: Instant,
    habit: Habit,
}

impl Sender {
    fn new(config: &Config, key: [u8; 24]) -> Self {
        let library = Library::new(config, Key::new(key), config.role as u64).unwrap();
        Self { library, payload_len: 8, due: Instant::ZERO, habit: Box::new(|_, _| {}) }
    }

    fn with(self, habit: impl FnMut(Instant, &mut Vec<Signal>) + 'static) -> Self {
        Self { habit: Box::new(habit), ..self }
    }
}

impl Device for Sender {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let earlier = std::mem::take(&mut out.signals);
        self.library.handle(now, signal, out);
        (self.habit)(now, &mut out.signals);
        out.signals.splice(..0, earlier);
    }

    fn deadline(&self) -> Instant {
        self.library.deadline().min(self.due)
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        if self.due <= now {
            self.due = now.plus_millis(500);
            if self.library.connection.is_up() {
                self.library.waiting.push_back(vec![7; self.payload_len]);
            }
        }
        let earlier = std::mem::take(&mut out.signals);
        self.library.wake(now, out);
        (self.habit)(now, &mut out.signals);
        out.signals.splice(..0, earlier);
    }
}

fn pair(role: Role, class: Class, defence: Defence) -> (Config, Config) {
    let ours = sample_config(role, class, defence);
    (ours, ours.mirrored())
}

fn rig_of(config: &Config, ours: Sender, theirs: impl Device + 'static) -> Rig {
    let responder = usize::from(config.role == Role::Initiator);
    let links = (0..2).map(|channel| TcpLink::new(socket(channel, responder))).collect();
    Rig::new(Rssp2Link::new("rbc", *config, Key::new(KEY), links).into(), ours, theirs)
}

fn rig(ours: &Config, theirs: impl Device + 'static) -> Rig {
    rig_of(ours, Sender::new(ours, KEY), theirs)
}

/// Runs as `role` after `spoil` has changed the peer's configuration.
fn against(role: Role, spoil: impl Fn(&mut Config)) -> Rig {
    let (ours, mut theirs) = pair(role, Class::D, Defence::Tts);
    spoil(&mut theirs);
    rig(&ours, Sender::new(&theirs, KEY)).run(12)
}

fn kind(signal: &Signal) -> Option<PacketType> {
    let Signal::Bytes(_, bytes) = signal else { return None };
    Some(Packet::parse(bytes).ok()?.header.packet_type)
}

/// Closes the second TCP link once, after three seconds.
fn drops_a_link(sender: Sender) -> impl Device {
    struct Dropping(Sender, Instant);
    impl Device for Dropping {
        fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
            self.0.handle(now, signal, out);
        }

        fn deadline(&self) -> Instant {
            self.0.deadline().min(self.1)
        }

        fn wake(&mut self, now: Instant, out: &mut Outbox) {
            if self.1 <= now {
                self.1 = Instant::NEVER;
                out.signals.push(Signal::Close(1));
                self.0.handle(now, Signal::Close(1), out);
            }
            self.0.wake(now, out);
        }
    }
    Dropping(sender, Instant::from_millis(3000))
}

#[test]
fn sound_connections_give_no_warning() {
    for role in ROLES {
        for (class, defence) in
            [(Class::D, Defence::Tts), (Class::D, Defence::Ec), (Class::A, Defence::Tts)]
        {
            let (ours, mut theirs) = pair(role, class, defence);
            // The counters wrap within the run, and the peer has a cycle of its own.
            (theirs.start.sn, theirs.start.ec, theirs.start.clock) =
                (u16::MAX - 9, u32::MAX - 9, u32::MAX - 900);
            theirs.ec.cycle_ms = 200;
            theirs.ec.peer_cycle_ms = None;
            let rig = rig(&ours, Sender::new(&theirs, KEY)).run(40);
            let rig = rig.assert_sound(&format!("{role:?} {class:?} {defence:?}"));
            assert_eq!(rig.analysis(false).outcome, Outcome::Inconclusive);
        }
    }
}

#[test]
fn nothing_listens_or_nobody_calls() {
    let ours = |role| pair(role, Class::D, Defence::Tts).0;
    rig(&ours(Role::Initiator), Absent).run(8).says(
        "unreachable",
        "address",
        &["nothing listens at 127.0.1.2:5000"],
    );
    rig(&ours(Role::Responder), Absent).run(8).says(
        "nothing-arrives",
        "address",
        &["127.0.1.1:5000"],
    );
}

#[test]
fn a_responder_names_the_field_in_which_its_caller_differs() {
    type Spoil = fn(&mut Config);
    let fields: [(Spoil, &str, &str); 7] = [
        (|theirs| theirs.local.id = theirs.local.id.swap_bytes() >> 8, "peer.id", "reverse"),
        (|theirs| theirs.peer.id ^= 1, "local.id", "on the wire"),
        (|theirs| theirs.local.id_type = 2, "peer.type", "`peer.type = 0x02`"),
        (|theirs| theirs.application_type = 0x26, "application_type", "decimal"),
        (|theirs| theirs.class = Class::A, "class", "`class = \"A\"`"),
        (|theirs| theirs.masl.local_ety = Some(3), "masl.peer_ety", "`masl.peer_ety = 0x03`"),
        (|theirs| (theirs.local, theirs.peer) = (theirs.peer, theirs.local), "role", "swapped"),
    ];
    for (spoil, key, word) in fields {
        against(Role::Responder, spoil).agree_on("parameters-differ", key, &[word]);
    }
}

#[test]
fn a_peer_that_refuses_our_cr_is_not_unreachable() {
    let (ours, mut theirs) = pair(Role::Initiator, Class::D, Defence::Tts);
    theirs.application_type = 0x1B;
    let without_di =
        |_, signals: &mut Vec<Signal>| signals.retain(|each| kind(each) != Some(PacketType::DI));
    for peer in [Sender::new(&theirs, KEY), Sender::new(&theirs, KEY).with(without_di)] {
        let words = ["did not accept the CR", "`application_type` 0x1A"];
        let rig = rig(&ours, peer).run(12).agree_on("set-up-failed", "local.id", &words);
        rig.shows(false, "set-up-failed", "local.id");
    }
}

#[test]
fn a_wrong_ety_under_a_right_mac_is_not_a_wrong_key() {
    let rig = against(Role::Initiator, |theirs| theirs.masl.local_ety = Some(4));
    let rig = rig.agree_on("parameters-differ", "masl.peer_ety", &["0x04"]).shows(
        false,
        "set-up-failed",
        "masl.peer_ety",
    );
    assert!(!rig.analysis(true).to_string().contains("keys differ"));
    let rig = against(Role::Initiator, |theirs| theirs.masl.peer_ety = Some(4));
    rig.agree_on("set-up-failed", "masl.local_ety", &["ETY"]);
}

#[test]
fn keys_differ() {
    for (role, code) in ROLES.into_iter().zip(["keys-differ", "set-up-failed"]) {
        let (ours, theirs) = pair(role, Class::D, Defence::Tts);
        let rig = rig(&ours, Sender::new(&theirs, *b"another key, of the peer")).run(12);
        rig.agree_on(code, "key_file", &["key"]).shows(false, "set-up-failed", "key_file");
    }
}

#[test]
fn defences_differ() {
    let spoil = |theirs: &mut Config| theirs.defence = Defence::Ec;
    against(Role::Responder, spoil).agree_on("defences-differ", "defence", &["`defence = \"ec\"`"]);
    against(Role::Initiator, spoil).agree_on("set-up-failed", "defence", &["`defence = \"ec\"`"]);
}

#[test]
fn a_caller_that_rejoins_without_a_cr_needs_attach_by_address() {
    for attaches in [false, true] {
        let (mut ours, mut theirs) = pair(Role::Responder, Class::D, Defence::Tts);
        (ours.ale.attach_by_address, theirs.ale.rejoin_without_cr) = (attaches, true);
        let rig = rig(&ours, drops_a_link(Sender::new(&theirs, KEY))).run(12);
        if attaches {
            assert_eq!(rig.shows(true, "network-outage", "").said, []);
        } else {
            rig.agree_on("link-refused", "ale.attach_by_address", &["127.0.2.1:5000"]);
        }
    }
}

#[test]
fn the_mac_length_fault_is_named() {
    let (ours, theirs) = pair(Role::Responder, Class::D, Defence::Tts);
    // The two ends' first packets give the session key, as they do to an observer.
    let session = std::rc::Rc::new(std::cell::Cell::new(Session {
        initiator: theirs.local,
        responder: ours.local,
        safety_feature: 1,
        ra: [0; 8],
        rb: [0; 8],
    }));
    let habit = |is_faulty: bool| {
        let session = std::rc::Rc::clone(&session);
        move |_, signals: &mut Vec<Signal>| {
            for signal in signals {
                let Signal::Bytes(_, bytes) = signal else { continue };
                let packet = Packet::parse(bytes).unwrap();
                let Some(Ok(pdu)) = packet.sa_pdu().map(SaPdu::parse) else { continue };
                match pdu.body {
                    Body::Au1(au1) => session.set(Session { rb: au1.random, ..session.get() }),
                    Body::Au2(au2) => session.set(Session { ra: au2.random, ..session.get() }),
                    Body::Data(_) if is_faulty => {
                        let mut suite = SoftwareMac::new(ours.masl.suite, Key::new(KEY));
                        suite.begin(&session.get()).unwrap();
                        let mac = pdu
                            .mac_with_short_length(&suite, &session.get(), Role::Responder)
                            .unwrap();
                        let body: Vec<u8> = SaPdu { mac, ..pdu }.to_bytes();
                        *bytes = Packet { body: &body, ..packet }.to_bytes();
                    }
                    _ => {}
                }
            }
        }
    };
    let peer = Sender { payload_len: 300, ..Sender::new(&theirs, KEY) }.with(habit(true));
    let rig = rig_of(&ours, Sender::new(&ours, KEY).with(habit(false)), peer).run(12);
    rig.agree_on("mac-length", "max_payload", &["modulo 256", "initiator"]);
}

#[test]
fn a_caller_that_is_killed_and_comes_back_is_not_silent() {
    let (ours, theirs) = pair(Role::Responder, Class::D, Defence::Ec);
    let mut rig = rig(&ours, Sender::new(&theirs, KEY)).run(5);
    rig.simulation.devices()[1] = Box::new(Sender {
        library: Library::new(&theirs, Key::new(KEY), 9).unwrap(),
        ..Sender::new(&theirs, KEY)
    });
    let analysis = rig.run(30).analysis(true);
    let codes: Vec<_> = at_least(&analysis, Severity::Fault).map(|fault| fault.code).collect();
    assert!(codes.contains(&"connection-lost") && !codes.contains(&"silent"), "{analysis:#}");
}
