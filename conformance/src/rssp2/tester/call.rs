//! What the tester knows of one ALE connection and its links.

use std::collections::{HashMap, VecDeque};

use rssp_codec::rssp2::Reason;
use rssp_codec::rssp2::ale::{Header, PacketType};
use rssp_config::language::Text;

use crate::bench::Instant;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum State {
    #[default]
    Closed,
    Dialling,
    /// TCP stands, but the link is part of no connection.
    Open,
    Joined,
}

#[derive(Default)]
pub struct Link {
    pub state: State,
    /// When its TCP connection came to stand.
    pub opened: Option<Instant>,
    /// The device has sent a packet on it.
    pub heard: bool,
    pub standby_keep_alives: u32,
    /// The body of a CR that waits for our answer.
    pub request: Option<Vec<u8>>,
    pub stream: Vec<u8>,
    /// When to dial again, or to send a keep-alive.
    pub due: Instant,
    /// The last TSN that came on it, and the one before.
    pub tsn: Option<u16>,
    pub tsn_before: Option<u16>,
}

/// The ways in which a device ends a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Way {
    Disconnect(Option<Reason>),
    /// It closed its last link, which it may do for reasons that have nothing to do with us.
    Close,
    /// It sent a new CR on a link of the old connection.
    NewCall,
}

#[derive(Clone, Debug)]
pub struct Ending {
    pub at: Instant,
    pub way: Way,
}

#[derive(Default)]
pub struct Call {
    /// From the CR until either end releases.
    pub live: bool,
    pub confirmed: bool,
    pub ending: Option<Ending>,
    /// The set-up failed before there was any word from the device.
    pub had_no_tcp: bool,
    /// The device has closed a link that it had been heard on.
    pub lost_a_link: bool,
    /// The bodies of our CR or CC and of the device's, for links that join later.
    pub greeting: Vec<u8>,
    pub their_greeting: Option<Vec<u8>>,
    /// SaPDUs that have yet to be read, in order.
    pub unread: VecDeque<Vec<u8>>,
    /// Our next TSN, and the device's last.
    pub tsn: u16,
    pub their_tsn: u16,
    /// Packets that overtook another on a link that joined late.
    pub early: HashMap<u16, Vec<u8>>,
    /// Our latest good packets, and when they were sent.
    pub recent: VecDeque<(Instant, Outgoing)>,
    /// Class A: the link that carries data.
    pub active: usize,
    /// Class D: the one link that we send on, if not on all.
    pub only: Option<usize>,
    /// Until then the device's messages may be lost or overtaken through no fault of its own.
    pub unsettled_until: Option<Instant>,
    /// What is wrong in the device's headers, and what is only unusual.
    pub wrong_fields: Vec<Text>,
    pub oddities: Vec<Text>,
    pub has_wrong_link_flag: bool,
}

/// A packet that is numbered, but not yet bound to a link.
#[derive(Clone, Debug)]
pub struct Outgoing {
    pub header: Header,
    pub body: Vec<u8>,
}

impl Outgoing {
    pub fn on(&self, link: usize) -> Vec<u8> {
        let header = Header { normal: u8::from(link == 0), ..self.header };
        [&header.to_bytes(self.body.len())[..], &self.body].concat()
    }
}

/// The class A packet that names `link` as the active one.
pub fn switch_to(link: usize) -> PacketType {
    if link == 0 { PacketType::SWITCH_TO_NORMAL } else { PacketType::SWITCH_TO_REDUNDANT }
}

/// Adds `text` to `list` unless it is there.
pub fn list_once(list: &mut Vec<Text>, text: Text) {
    if !list.contains(&text) {
        list.push(text);
    }
}
