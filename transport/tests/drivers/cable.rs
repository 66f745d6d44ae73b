//! A TCP relay that can be cut or frozen.

use std::net::SocketAddr;

use rssp_transport::config::{Rssp2Link, TcpOptions};
use tokio::io::copy_bidirectional;
use tokio::net::TcpStream;
use tokio::sync::watch;

use crate::support::{End, connect, free_address, responder};

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Whole,
    /// Connections are closed, with whatever was on its way.
    Cut,
    /// Connections stay open, and nothing passes.
    Frozen,
}

pub struct Cable(watch::Sender<State>);

impl Cable {
    /// Puts a cable in front of `address`, and changes that to the cable's own.
    fn insert(address: &mut SocketAddr) -> Self {
        let target = std::mem::replace(address, free_address());
        let listener = TcpOptions::default().listen(*address).unwrap();
        let (cable, state) = watch::channel(State::Whole);
        tokio::spawn(async move {
            while let Ok((near, _)) = listener.accept().await {
                tokio::spawn(carry(near, target, state.clone()));
            }
        });
        Self(cable)
    }

    pub fn set(&self, state: State) {
        self.0.send_replace(state);
    }
}

async fn carry(mut near: TcpStream, target: SocketAddr, mut state: watch::Receiver<State>) {
    let mut options = TcpOptions::default();
    options.unacknowledged_ms = 0;
    let Ok(mut far) = options.connect(target, None).await else { return };
    options.apply(&near).unwrap();
    tokio::select! {
        biased;
        _ = state.wait_for(|state| *state != State::Whole) => {}
        _ = copy_bidirectional(&mut near, &mut far) => return,
    }
    let _ = state.wait_for(|state| *state != State::Frozen).await;
}

/// An initiator and a responder that are up, with a cable in each of their two links.
pub async fn cabled(adjust: impl FnOnce(&mut Rssp2Link)) -> (End, End, [Cable; 2]) {
    let mut called = responder(2, &[free_address(), free_address()]);
    adjust(&mut called);
    let mut caller = called.mirrored();
    let cables = [0, 1].map(|link| Cable::insert(&mut caller.links[link].address));
    let (caller, called) = connect(caller, called).await;
    (caller, called, cables)
}
