//! Sessions recorded between two instances of an independent stack, replayed in either role.

use rssp2::{Address, Cause, Config, Defence, Event, Key, Reason, Role};
use serde_json::Value;

use crate::end::{End, ROLES};
use crate::known_answers::{array, bytes, vectors};

fn number(value: &Value) -> u64 {
    value.as_u64().unwrap()
}

fn is_original(packet: &Value) -> bool {
    packet.get("copy_of").is_none()
}

fn is_set_up(packet: &Value) -> bool {
    packet["ale"] != "DI" && packet.get("user_data").is_none()
}

struct Replay<'a> {
    session: &'a Value,
    packets: &'a [Value],
    /// The direction in which our end sent.
    outward: &'static str,
    end: End,
    /// Our clock when the recording began.
    origin_ms: u64,
    sent: Vec<Vec<u8>>,
}

impl<'a> Replay<'a> {
    fn new(session: &'a Value, role: Role) -> Self {
        let parameters = &session["parameters"];
        let address = |name| Address::from_bytes(array(&parameters[name]));
        let [application_type] = array(&parameters["application_type"]);
        let mut config = Config::new(
            Role::Initiator,
            address("initiator_id"),
            address("responder_id"),
            application_type,
        );
        config.links = number(&parameters["links"]) as usize;
        config.sequence_window = number(&parameters["sequence_window_n"]) as u16;
        // The recording holds no answer to a request of ours.
        config.tts.update_period_ms = 600_000;
        if parameters["defence"] == "EC" {
            config.defence = Defence::Ec;
            config.ec.cycle_ms = number(&parameters["ec_period_ms_initiator"]) as u16;
            config.ec.peer_cycle_ms = Some(number(&parameters["ec_period_ms_responder"]) as u16);
        }
        let (config, outward, key) = match role {
            Role::Initiator => (config, "i>r", None),
            Role::Responder => (config.mirrored(), "r>i", parameters.get("kmac_responder")),
        };
        let end = End::new(config, Key::new(array(key.unwrap_or(&parameters["kmac"]))));
        let packets = session["packets"].as_array().unwrap();
        let first_stamp = packets.iter().find(|it| it["dir"] == outward && it.get("tts").is_some());
        let origin_ms =
            first_stamp.map_or(0, |it| number(&it["tts"][0]) * 10 - number(&it["t_ms"]));
        Self { session, packets, outward, end, origin_ms, sent: Vec::new() }
    }

    fn run(&mut self, repair_macs: bool) {
        for (place, packet) in self.packets.iter().enumerate() {
            self.change_links(place);
            if packet["dir"] == self.outward {
                continue;
            }
            if is_original(packet) {
                self.end.now = self.end.now.max(self.arrival_ms(place));
            }
            let mut raw = bytes(&packet["raw"]);
            if let Some(mac) = packet.get("mac_standard").filter(|_| repair_macs) {
                raw.splice(raw.len() - 8.., bytes(mac));
            }
            self.end.feed(number(&packet["link"]) as usize, &raw);
            self.sent.extend(self.end.packets(0));
            self.end.packets(1);
        }
    }

    fn change_links(&mut self, place: usize) {
        let random = array(&self.session[if self.outward == "i>r" { "rb" } else { "ra" }]);
        let events = self.session["link_events"].as_array().unwrap();
        for event in events.iter().filter(|event| event["after_packets"] == place) {
            self.end.now = self.end.now.max(self.origin_ms + number(&event["t_ms"]));
            let link = number(&event["link"]) as usize;
            match event["event"].as_str().unwrap() {
                "opened" => self.end.open(link, random),
                _ => self.end.close(link),
            }
        }
    }

    /// During the TTS start, the time on the recorded reply; otherwise what the network took.
    fn arrival_ms(&self, place: usize) -> u64 {
        let reply =
            self.packets[place..].iter().find(|it| it["dir"] == self.outward && is_original(it));
        match reply.filter(|reply| is_set_up(reply)).and_then(|reply| reply.get("tts")) {
            Some(stamps) => number(&stamps[0]) * 10,
            None => self.origin_ms + number(&self.packets[place]["t_ms"]) + 12,
        }
    }

    fn originals(&self, outward: bool) -> impl Iterator<Item = &'a Value> {
        self.packets
            .iter()
            .filter(move |it| (it["dir"] == self.outward) == outward && is_original(it))
    }

    /// Our set-up packets are the recorded ones, apart from the N/R flag that the recording gets wrong.
    fn assert_same_set_up(&self) {
        for (place, recorded) in self.originals(true).take_while(|it| is_set_up(it)).enumerate() {
            let (ours, theirs) = (&self.sent[place], bytes(&recorded["raw"]));
            assert_eq!(ours[..6], theirs[..6]);
            // The recorded stack sometimes let a tick pass before it replied; we reply at once.
            let stamps = &recorded["tts"];
            if stamps[0] == stamps[2] || stamps[2] == 0 {
                assert_eq!(ours[10..], theirs[10..], "{recorded}");
            }
        }
    }
}

fn sessions() -> Vec<Value> {
    let sessions = vectors()["sessions"].as_array().unwrap().clone();
    assert_eq!(sessions.len(), 7);
    sessions
}

/// Verifies: II 5.4.8.5, II 5.4.9.3, II 6.6.2.2, 037 7.2.2.2.2, 037 7.2.2.2.1.8
#[test]
fn each_session_sets_up_and_delivers_what_has_a_standard_mac() {
    let mut refused = 0;
    for session in sessions().iter().filter(|session| session["name"] != "wrong_key") {
        for (role, repair_macs) in ROLES.into_iter().flat_map(|role| [(role, false), (role, true)])
        {
            let mut replay = Replay::new(session, role);
            replay.run(repair_macs);
            replay.assert_same_set_up();

            let data = replay
                .originals(false)
                .filter(|it| it["user_data"].as_str().is_some_and(|hex| !hex.is_empty()));
            let (good, bad): (Vec<_>, Vec<_>) =
                data.partition(|it| repair_macs || it.get("mac_standard").is_none());
            let end = &replay.end;
            assert_eq!(end.data, good.iter().map(|it| bytes(&it["user_data"])).collect::<Vec<_>>());
            let faults = end
                .events
                .iter()
                .filter(|it| matches!(it.1, Event::Rejected { .. } | Event::Warning { .. }));
            // A wrong MAC does not use up its TSN, so each link's copy is checked and refused.
            let copies = 2 * bad.len();
            assert_eq!((faults.count(), end.dropped(Cause::WrongMac) as usize), (copies, copies));
            refused += bad.len();

            // Where our own end released, the replay only closes the links.
            let farewell = replay.packets.iter().find(|it| it["ale"] == "DI").unwrap();
            let [code, sub] = ["reason", "sub_reason"].map(|name| number(&farewell[name]) as u8);
            let released =
                Event::Down { cause: Cause::PeerReleased, reason: Reason::new(code, sub) };
            assert!(end.saw(released) || farewell["dir"] == replay.outward);
        }
    }
    assert_eq!(refused, 6);
}

/// Verifies: 037 7.3.3.5, 3027 9.4.1
#[test]
fn the_session_with_different_keys_fails_alike_in_both_roles() {
    let sessions = sessions();
    let session = sessions.iter().find(|session| session["name"] == "wrong_key").unwrap();
    for (role, cause) in
        [(Role::Initiator, Cause::WrongKey), (Role::Responder, Cause::PeerReleased)]
    {
        let mut replay = Replay::new(session, role);
        replay.run(false);
        replay.assert_same_set_up();
        assert!(replay.end.saw(Event::SetupFailed { cause, reason: Reason::MAC_IN_AU2 }));
    }
}
