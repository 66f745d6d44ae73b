//! What a tap is shown.

use std::io::Write;
use std::net::{TcpStream, UdpSocket};
use std::sync::{Arc, Mutex};

use rssp_transport::config::{Config, Network};
use rssp_transport::tap::{Packet, Seen, Site, Tap};

use crate::support::{End, bind_of, cyclic, free_address, responder, udp, until};

/// What a tap has seen, in words.
#[derive(Clone, Default)]
struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    fn tap(&self) -> Tap {
        let notes = self.clone();
        Tap::new(move |_, seen| {
            let note = match seen {
                Seen::Packet(
                    way,
                    Packet::Udp { from, to, bytes } | Packet::Tcp { from, to, bytes },
                ) => {
                    format!("{way:?} {from} {to} {}", bytes.escape_ascii())
                }
                Seen::Packet(way, Packet::TcpClose { from, .. }) => format!("{way:?} close {from}"),
                Seen::Fault(fault) => match fault.site {
                    Site::Udp { remote, .. } | Site::Tcp { remote, .. } => {
                        format!("{:?} {remote:?}", fault.error.kind())
                    }
                    _ => return,
                },
                _ => return,
            };
            notes.0.lock().unwrap().push(note);
        })
    }

    async fn expect(&self, wanted: String) {
        until(|| self.0.lock().unwrap().contains(&wanted)).await;
    }
}

#[tokio::test]
async fn traffic_that_belongs_to_no_link_is_shown() {
    let (shared, listener, notes) = (udp(), free_address(), Notes::default());
    let mut config = Config::from(responder(2, &[listener]));
    config.rssp1 = (0..2).map(|number| cyclic(number, vec![shared.clone()])).collect();
    let _end = End::tapped(config, notes.tap());

    let (stranger, socket) = (UdpSocket::bind("127.0.0.1:0").unwrap(), bind_of(&shared));
    stranger.send_to(b"hello", socket).unwrap();
    notes.expect(format!("Received {} {socket} hello", stranger.local_addr().unwrap())).await;

    let mut stranger = TcpStream::connect(listener).unwrap();
    let caller = stranger.local_addr().unwrap();
    stranger.write_all(b"x").unwrap();
    drop(stranger);
    notes.expect(format!("Received {caller} {listener} x")).await;
    notes.expect(format!("Received close {caller}")).await;
}

#[tokio::test]
async fn a_refused_dial_is_shown() {
    let (nobody, notes) = (free_address(), Notes::default());
    let _end = End::tapped(responder(2, &[nobody]).mirrored(), notes.tap());
    notes.expect(format!("ConnectionRefused Some({nobody})")).await;
}

/// Linux fails the next send for an ICMP error, even if that send is to another unit.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_closed_udp_port_is_shown_and_costs_the_other_unit_no_frame() {
    let (mut config, nobody, notes) = (cyclic(1, vec![udp()]), free_address(), Notes::default());
    let mut peer = End::start(config.mirrored());
    let Network::Udp { to, .. } = &mut config.networks[0] else { unreachable!() };
    to.insert(0, nobody);
    let end = End::tapped(config, notes.tap());
    end.link.try_send(b"through").unwrap();
    peer.expect_data(b"through").await;
    notes.expect(format!("ConnectionRefused Some({nobody})")).await;
    assert_eq!(end.link.status().paths[0].errors, 0);
}
