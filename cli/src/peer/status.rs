//! The answer to the command `status`.

use rssp_config::language::Text;
use rssp_conformance::station::{Link, PathStatus, Received};
use serde_json::{Map, json};

use super::messages;
use super::output::json_line;

pub fn json(link: &Link) -> String {
    let (received, sent) = (link.received(), link.sent());
    let signals = received.signals().map(|it| (it.signal.name().to_owned(), json!(it.value())));
    let mut fields = json!(link.status());
    fields["safe"] = json!(received.is_safe());
    fields["signals"] = Map::from_iter(signals).into();
    fields["received"] = json!(received.payload().map(hex::encode));
    fields["sent"] = json!(sent.as_ref().map(hex::encode));
    fields["sent_signals"] =
        json!(link.send_points().zip(sent.as_ref()).map(|(list, it)| list.values(it)));
    json_line(link.name(), "status", fields)
}

pub fn text(link: &Link) -> String {
    let status = link.status();
    let paths = status.paths.iter().zip(1..).map(|(path, number)| match path {
        PathStatus { cut: true, .. } => messages::path_is_cut(number),
        PathStatus { up: true, .. } => messages::path_is_up(number),
        _ => messages::path_is_silent(number),
    });
    let role = status.role.map(|role| messages::this_unit(unit_state(role)));
    let units =
        status.peer_units.iter().map(|it| messages::peer_unit(it.unit, unit_state(it.state)));
    let age = status.data_age_ms.map(|age| match status.greatest_age_ms {
        Some(bound) => messages::age_within(age, bound),
        None => messages::age_unbounded(age),
    });
    let sent = link.sent().map(|payload| {
        let signals = link.send_points().map(|list| list.values(&payload).to_string());
        messages::sent(format!("{} {}", hex::encode(&payload), signals.unwrap_or_default()).trim())
    });
    let lines = [
        Some(Text::list(paths)),
        role.map(|role| Text::list([role].into_iter().chain(units))),
        status.diagnosis.map(|cause| cause.text),
        age,
        Some(received(&link.received())),
        sent,
        status.waiting_fault.map(messages::waiting_fault),
    ];
    let state =
        if status.up { messages::is_up(link.name()) } else { messages::is_down(link.name()) };
    lines.into_iter().flatten().fold(state.into(), |all, line| format!("{all}\n  {line}"))
}

fn received(received: &Received) -> Text {
    let pairs = received.signals().map(|it| format!("{}={}", it.signal.name(), it.value()));
    let pairs = Vec::from_iter(pairs).join(" ");
    match received.payload() {
        Some(payload) => messages::received(format!("{} {pairs}", hex::encode(payload)).trim()),
        None if pairs.is_empty() => messages::no_data(),
        None => messages::safe_values(pairs),
    }
}

fn unit_state(state: &str) -> Text {
    match state {
        "main" => messages::main(),
        "standby" => messages::standby(),
        _ => messages::silent(),
    }
}
