//! The `[[rssp2]]` table of one end.

use rssp_codec::rssp2::ale::Class;
use rssp_codec::rssp2::masl::STANDARD_SAFETY_FEATURE;
use rssp_codec::rssp2::sai::Defence;
use rssp_codec::rssp2::{Address, Role};

use super::{BLANK, Observed, Sheet, messages};
use crate::Link;
use crate::diagnosis::rssp1::causes::round_cycle;
use crate::diagnosis::rssp2::Attempt;
use crate::diagnosis::rssp2::causes::defence_name;
use crate::diagnosis::rssp2::messages::Named;
use crate::frame::role_name;

const DEFAULT_MAX_PAYLOAD: usize = 1000;

#[derive(Clone, Debug)]
pub(crate) struct Rssp2Ends {
    /// The set-up that got furthest.
    pub attempt: Attempt,
    pub application_type: u8,
    /// Its packets have TSNs, as in class D.
    pub is_numbered: bool,
    /// By sender: the period that it announced.
    pub periods_ms: [Option<f64>; 2],
}

/// Whether `other` shows the CR of a link whose own CR was not captured.
pub(super) fn is_better_view(other: &Link, link: &Link) -> bool {
    let has_call = |link: &Link| match &link.observed {
        Observed::Rssp2(ends) => Some(ends.attempt.call.is_some()),
        _ => None,
    };
    let sockets = |link: &Link| -> Vec<_> {
        link.networks
            .iter()
            .filter_map(|each| each.route)
            .map(|route| (route.from.ip(), route.to))
            .collect()
    };
    (has_call(other), has_call(link)) == (Some(true), Some(false))
        && sockets(link).iter().any(|socket| sockets(other).contains(socket))
}

pub(super) fn write(both: &Rssp2Ends, link: &Link, side: usize, sheet: &mut Sheet) {
    let role = if side == 0 { Role::Initiator } else { Role::Responder };
    let attempt = &both.attempt;
    let ends = attempt.call.map(|call| [call.caller, attempt.responder.unwrap_or(call.called)]);
    sheet.begin("rssp2");
    sheet.set("role", format_args!("\"{}\"", role_name(role)));
    for (key, role) in [("local", role), ("peer", role.peer())] {
        identity(key, role, ends.map(|ends| ends[role as usize]), sheet);
    }
    sheet.set("application_type", format_args!("{:#04X}", both.application_type));
    let is_class_a = attempt.call.map_or(!both.is_numbered, |call| call.class == Class::A.code());
    sheet.set("class", if is_class_a { "\"A\"" } else { "\"D\"" });
    timing(both, link, side, sheet);
    let longest =
        link.directions.iter().filter_map(|each| each.payload_len).map(|lens| lens[1]).max();
    if let Some(len) = longest.filter(|len| *len > DEFAULT_MAX_PAYLOAD) {
        sheet.set("max_payload", len);
    }
    for (key, sender) in [("masl.local_ety", side), ("masl.peer_ety", 1 - side)] {
        let ety = attempt.challenges[sender].map(|(ety, _)| ety);
        if let Some((ety, _)) = ety.zip(ends).filter(|(ety, ends)| *ety != ends[sender].id_type & 7)
        {
            sheet.set(key, ety);
        }
    }
    let feature = attempt.challenges[0].map(|(_, au1)| au1.safety_feature);
    if let Some(feature) = feature.filter(|feature| *feature != STANDARD_SAFETY_FEATURE) {
        sheet.set("masl.safety_feature", format_args!("{feature:#04X}"));
        sheet.lacks(messages::suite());
        sheet.set("masl.suite", BLANK);
    }
    let key_file = format!("{}.key", sheet.name);
    sheet.lacks(messages::key(&key_file));
    sheet.set("key_file", format_args!("\"{key_file}\""));

    let routes = link.networks.iter().filter_map(|network| network.route);
    let mut links: Vec<_> =
        routes.map(|route| format!("{{ address = \"{}\" }}", route.to)).collect();
    links.dedup();
    links.truncate(if is_class_a { 2 } else { rssp2::MAX_LINKS });
    if links.is_empty() {
        sheet.lacks(messages::responders_socket());
        links.push(format!("{{ address = {BLANK} }}"));
    }
    sheet.set("links", format_args!("[{}]", links.join(", ")));
}

fn identity(key: &str, role: Role, address: Option<Address>, sheet: &mut Sheet) {
    match address {
        Some(Address { id_type, id }) => {
            sheet.set(key, format_args!("{{ type = {id_type:#04X}, id = {id:#08X} }}"))
        }
        None => {
            sheet.lacks(messages::identity(Named(role)));
            sheet.set(key, format_args!("{{ type = {BLANK}, id = {BLANK} }}"));
        }
    }
}

fn timing(both: &Rssp2Ends, link: &Link, side: usize, sheet: &mut Sheet) {
    let defence = both.attempt.defences.into_iter().flatten().next();
    let name = defence.map(|defence| format!("\"{}\"", defence_name(defence).to_lowercase()));
    let name = sheet.known(name, messages::defence);
    sheet.set("defence", name);
    let announced = both.periods_ms[side].map(|ms| ms as u32);
    let own = link.directions.iter().find(|direction| direction.from == link.ends[side]);
    let measured = own.and_then(|direction| direction.cycle_ms).map(round_cycle);
    if defence == Some(Defence::Ec) {
        let cycle = sheet.known(announced.or(measured), messages::cycle);
        sheet.set("cycle_ms", cycle);
    } else if let Some(ms) = announced {
        sheet.remark(messages::announced_period(ms));
    }
}
