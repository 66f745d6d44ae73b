//! A redundant pair of RSSP-I units.

use rssp_transport::config::Network;
use rssp_transport::{EventKind, Reason};
use rssp1::{Role, SnapshotError, Unit, UnitState};

use crate::support::{End, cyclic, free_address, until};

/// Verifies: 3027 7.3.1.5, I 7
#[tokio::test]
async fn a_standby_in_step_takes_over_without_a_realignment() {
    let [a, b, far] = [(); 3].map(|()| free_address());
    let unit = |bind| cyclic(1, vec![Network::Udp { bind, to: vec![far] }]);
    let (mut second, mut both) = (unit(b), unit(a).mirrored());
    (second.core.unit, second.core.role) = (Unit::B, Role::Standby);
    both.networks = vec![Network::Udp { bind: far, to: vec![a, b] }];
    let (main, mut standby, mut peer) = (End::start(unit(a)), End::start(second), End::start(both));
    for (end, payload) in [(&main, b"A"), (&standby, b"B"), (&peer, b"P")] {
        end.link.try_send(payload).unwrap();
    }
    peer.expect(EventKind::PeerUnit(Unit::B, UnitState::Standby)).await;
    assert_eq!(*peer.data().await, *b"A");
    until(|| main.link.is_up()).await;

    let (old, new) = (main.link.rssp1().unwrap(), standby.link.clone());
    let new = new.rssp1().unwrap();
    let follow = || new.restore(&old.snapshot().unwrap()).is_ok();
    until(|| follow() && standby.link.is_up()).await;
    assert_eq!(new.restore(b"damaged"), Err(SnapshotError::Damaged));
    standby.expect(EventKind::Down(Reason::Snapshot)).await;
    until(follow).await;
    assert_eq!(standby.link.current().as_deref(), Some(&b"P"[..]));

    let alignments = peer.rssp1().counters.alignments;
    old.set_role(Role::Standby);
    new.set_role(Role::Main);
    peer.expect_data(b"B").await;
    assert_eq!((peer.rssp1().counters.alignments, standby.rssp1().role), (alignments, Role::Main));
}
