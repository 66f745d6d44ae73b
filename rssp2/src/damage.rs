//! Tests of what damage to a connection's own memory leads to.

use crate::{Address, Cause, Config, Connection, Event, Instant, Key, Role};

pub const NOW: Instant = Instant::ZERO;

/// Damages an initiator that has sent its CR, and expects a release before any payload.
#[track_caller]
pub fn assert_noticed(damage: impl FnOnce(&mut Connection)) {
    let config = Config::new(Role::Initiator, Address::new(6, 1), Address::new(1, 2), 0x1A);
    let mut connection = Connection::new(config, Key::new(*b"a key for this test only")).unwrap();
    connection.link_opened(NOW, 0, [1; 8]);
    connection.tick(NOW);
    assert_eq!(connection.poll_event(NOW), None);
    damage(&mut connection);
    let event = connection.poll_event(NOW);
    let (Some(Event::Down { cause, .. }) | Some(Event::SetupFailed { cause, .. })) = event else {
        panic!("{event:?}")
    };
    assert_eq!((cause, connection.poll_event(NOW)), (Cause::Corrupted, None));
}

/// Leaves a payload ready for the application.
pub fn approve_payload(connection: &mut Connection) {
    let lower = &mut connection.at(NOW).0.lower;
    lower.hold(b"proceed", 0).unwrap();
    lower.approve(0);
}

/// Verifies: 3027 8.3.3, 3027 9.2.3
#[test]
fn no_flipped_bit_of_a_waiting_payload_is_delivered() {
    for bit in 0..(10 + 7) * 8 {
        assert_noticed(|connection| {
            approve_payload(connection);
            connection.at(NOW).0.lower.inbox_bytes[bit / 8] ^= 1 << (bit % 8);
        });
    }
}
