//! RSSP-II connections whose two ends do not fit.

// The device of the tests with planted faults, which shares no logic with our stack.
#[allow(dead_code, reason = "these tests need only some of its faults")]
#[path = "../faulty/rssp2/defect.rs"]
pub mod defect;
#[allow(dead_code, reason = "these tests need only some of its designs")]
#[path = "../faulty/rssp2/design.rs"]
pub mod design;
#[path = "../faulty/rssp2/device/mod.rs"]
pub mod device;
#[allow(dead_code, reason = "these tests need only some of its habits")]
#[path = "../faulty/rssp2/habits.rs"]
pub mod habits;

use rssp_capture::Severity;
use rssp_codec::rssp2::ale::{Packet, PacketType};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Encode, MacSuite, Session, SoftwareMac};
use rssp_config::{Rssp2Link, TcpLink};
use rssp_conformance::bench::{Instant, Signal};
use rssp_conformance::rssp2::{Library, sample_config};
use rssp_conformance::sim::{Device, Outbox};
use rssp2::{Class, Config, Defence, Key, Role};

use self::defect::Defect;
use self::design::Design;
use self::device::Model;
use self::habits::Rejoin;
use crate::wiretap::{Absent, Rig, at_least, socket};

pub const KEY: [u8; 24] = *b"a key for this test only";
pub const ROLES: [Role; 2] = [Role::Initiator, Role::Responder];

type Habit = Box<dyn FnMut(Instant, &mut Vec<Signal>)>;

/// Our stack with an application that sends twice a second, and with a vendor's `habit`, which
/// may change what it sends.
pub struct Sender {
    library: Library,
    payload_len: usize,
    due: Instant,
    habit: Habit,
}

impl Sender {
    pub fn new(config: &Config, key: [u8; 24]) -> Self {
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

pub fn pair(role: Role, class: Class, defence: Defence) -> (Config, Config) {
    let ours = sample_config(role, class, defence);
    (ours, ours.mirrored())
}

pub fn rig_of(config: &Config, ours: impl Device + 'static, theirs: impl Device + 'static) -> Rig {
    let responder = usize::from(config.role == Role::Initiator);
    let links = (0..config.links).map(|channel| TcpLink::new(socket(channel, responder))).collect();
    Rig::new(Rssp2Link::new("rbc", *config, Key::new(KEY), links).into(), ours, theirs)
}

pub fn rig(ours: &Config, theirs: impl Device + 'static) -> Rig {
    rig_of(ours, Sender::new(ours, KEY), theirs)
}

/// Runs as `role` after `spoil` has changed the peer's configuration.
pub fn against(role: Role, spoil: impl Fn(&mut Config)) -> Rig {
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

pub fn model(design: &Design) -> Model {
    Model::new(design, &Key::new(KEY), false)
}

/// We send payloads of 300 bytes to this device.
pub fn sending_long_messages(design: &Design) -> Rig {
    let ours = design.stated.mirrored();
    rig_of(&ours, Sender { payload_len: 300, ..Sender::new(&ours, KEY) }, model(design)).run(8)
}

/// We call a device that takes a returning link only without a CR, and lose a link.
pub fn rejoining(without_cr: bool) -> Rig {
    let mut design = Design::plain(Role::Responder, Defence::Tts);
    design.habits.rejoin = Rejoin::OnlyWithoutRequest;
    let mut ours = design.stated.mirrored();
    ours.ale.rejoin_without_cr = without_cr;
    rig_of(&ours, drops_a_link(Sender::new(&ours, KEY)), model(&design)).run(12)
}

/// The third message of the TTS start takes 1.5 s longer than the first.
pub fn with_uneven_transit(role: Role) -> Rig {
    let (ours, theirs) = pair(role, Class::D, Defence::Tts);
    let mut rig = rig(&ours, Sender::new(&theirs, KEY));
    // The caller sends that message at its fourth turn, and each turn takes 4 ms.
    rig.simulation.run_until(Instant::from_millis(14), |_, _, _| {});
    for channel in 0..2 {
        let from_caller = rig.simulation.network(role as usize, channel).unwrap();
        from_caller.impairment.delay_ms = 1500;
    }
    rig.run(4)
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

#[test]
fn a_responder_that_takes_no_second_cr_needs_rejoin_without_cr() {
    rejoining(false).agree_on("link-refused", "ale.rejoin_without_cr", &["127.0.2.2:5000"]);
    assert_eq!(rejoining(true).shows(true, "network-outage", "").said, []);
}

#[test]
fn a_peer_that_refuses_long_messages_is_told_from_a_wrong_key() {
    for role in ROLES {
        let mut design = Design::plain(role, Defence::Tts);
        design.habits.releases_on_bad_mac = true;
        sending_long_messages(&design).assert_sound("a sound device");
        design.defects = vec![Defect::ShortMacLength];
        sending_long_messages(&design).agree_on("mac-length", "max_payload", &["232 bytes"]);
    }
}

#[test]
fn a_payload_over_the_limit_is_named_at_both_ends() {
    for role in ROLES {
        let (mut ours, mut theirs) = pair(role, Class::D, Defence::Tts);
        let sending =
            |payload_len, config: &Config| Sender { payload_len, ..Sender::new(config, KEY) };
        (ours.max_payload, theirs.max_payload) = (100, 1500);
        // The limit is for sending. Whatever the standard allows is received.
        rig(&ours, sending(1008, &theirs)).run(4).assert_sound("1008 bytes");
        let words = ["`max_payload = 1009`"];
        rig(&ours, sending(1009, &theirs)).run(4).agree_on("payload-length", "max_payload", &words);
        let rig = rig_of(&theirs, sending(1009, &theirs), sending(8, &ours)).run(4);
        rig.agree_on("payload-length", "max_payload", &["1009 bytes"]);
    }
}

/// Verifies: II 5.4.8.5
#[test]
fn uneven_transit_times_make_the_offsets_invalid() {
    for role in ROLES {
        with_uneven_transit(role).agree_on("offsets-invalid", "tts.max_offset_error_ms", &[]);
    }
}
