//! Compares the two ends of a link on one network, where one clock has timed them both.

use super::link::Direction;
use super::networks::Numbering;
use super::paths::Path;
use crate::Place;
use crate::analyze::log::Span;

/// The silences of one sender that no difference between the clocks of two taps explains.
#[derive(Clone, Copy, Default)]
pub(super) struct Silences {
    /// From its peer's first RSD to its own first.
    pub before_ms: f64,
    /// From its last RSD to its peer's last.
    pub after_ms: f64,
    /// From its last main RSD to its last RSD of any kind.
    pub without_main_ms: f64,
}

pub(super) fn silences(
    directions: &[Direction; 2],
    side: usize,
    numbering: &Numbering,
) -> Silences {
    let numbered = |side: usize| directions[side].paths.paths.iter().zip(&numbering.numbers[side]);
    let sender = &directions[side];
    let mut found = Silences::default();
    for (path, network) in numbered(side) {
        let heard = |side: usize| {
            let beside = numbered(side).filter(|(other, number)| {
                *number == network && shares_tap(path, other, numbering.is_shared)
            });
            beside.map(|(other, _)| other.heard()).reduce(Span::with)
        };
        let (own, peer) = (heard(side).unwrap_or(path.heard()), heard(1 - side));
        let ms = |since: Place, until: Place| Span { since, until }.ms();
        // On a path that missed the sender's first or last RSD, the silence is the network's.
        let is_first_main = sender.stream.first.is_some_and(|(_, number)| number == path.first.1);
        if let Some(peer) = peer.filter(|_| is_first_main && sender.paths.has_earliest(path)) {
            found.before_ms = found.before_ms.max(ms(peer.since, own.since));
        }
        if sender.stream.main == Some(path.key.unit) && sender.paths.has_newest(path) {
            found.after_ms = found.after_ms.max(peer.map_or(0.0, |peer| ms(own.until, peer.until)));
            let without_main_ms = path.last_main().map_or(0.0, |last| ms(last, own.until));
            found.without_main_ms = found.without_main_ms.max(without_main_ms);
        }
    }
    found
}

/// For two paths with the same number, which may or may not stand for the same network.
fn shares_tap(one: &Path, other: &Path, is_same_network: bool) -> bool {
    let hosts =
        |path: &Path| path.key.sockets.map(|(from, to)| (from.min(to.ip()), from.max(to.ip())));
    one.key.channel == other.key.channel
        && one.is_echoed() == other.is_echoed()
        && (is_same_network || hosts(one) == hosts(other))
}
