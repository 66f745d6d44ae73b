//! Says how far a link has got, from what the tester has heard.

use rssp_config::language::{Explain, Text};
use rssp1::Config;

use super::listener::Listener;
use super::messages::link as say;
use crate::session::Session;

/// A device that has asked for alignment this often in a row does not accept our frames.
const REFUSALS: u64 = 4;
/// This many alignments in a row that each end in a wrong safety code point to the parameters.
const MISMATCH_ROUNDS: u32 = 2;

/// Why no data from the device verifies.
pub fn why_no_data(heard: &Listener, config: &Config) -> Text {
    if heard.datagrams == 0 {
        say::no_datagram()
    } else if let (false, Some((source, destination))) = (heard.anything(), heard.foreign) {
        say::wrong_address(source, destination, config.peer.address, config.local.address)
    } else if !heard.anything() {
        say::not_frames(heard.unreadable.map(|reason| reason.explain()).unwrap_or_default())
    } else if let Some((MISMATCH_ROUNDS.., reason)) = heard.mismatch {
        say::peer_mismatch(reason.explain())
    } else if heard.verified > 0 {
        say::data_stopped()
    } else if let Some(flaw) = &heard.flaws.last {
        say::in_device_frame(flaw)
    } else if !heard.pace.has_rsd() && heard.standby_rsds > 0 {
        say::only_standby()
    } else if !heard.pace.has_rsd() {
        say::no_rsd()
    } else if heard.answers == 0 {
        say::no_answer()
    } else {
        say::no_fitting_answer()
    }
}

/// Why a device whose data verifies, and which has sent `requests` SSEs, does not take ours.
pub fn why_not_heard(session: &Session, requests: u64) -> Text {
    // Parameters that have worked once are not to blame.
    let has_delivered = session.ledger.delivered > 0;
    if requests >= REFUSALS && has_delivered {
        say::keeps_asking()
    } else if requests >= REFUSALS {
        say::local_mismatch()
    } else if has_delivered || !session.sees_deliveries() {
        say::no_sign()
    } else if !session.has_reports() {
        say::no_echo()
    } else if session.reports == 0 {
        say::no_report()
    } else {
        say::no_delivery()
    }
}
