//! The tasks that read a shared socket or serial line, and open it again whenever it is lost.

use std::convert::Infallible;
use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use rssp_codec::rssp1::frames;
use tokio::task::coop::unconstrained;
use tokio::time::sleep;

use super::Routes;
use crate::device::Common;
use crate::lock;
use crate::net::serial::{Activity, Line};
use crate::net::udp::{Reader, Socket};
use crate::net::{REOPEN_PAUSE, Witness, vanishing};
use crate::share::Share;

/// A UDP socket that any number of links share. It is missing while its address is.
pub(super) struct SharedSocket {
    bind: SocketAddr,
    interface: Option<String>,
    witness: Witness,
    socket: Mutex<Option<Arc<Socket>>>,
}

impl SharedSocket {
    pub fn new(bind: SocketAddr, interface: Option<&str>, witness: &Witness) -> Self {
        let interface = interface.map(str::to_owned);
        Self { bind, interface, witness: witness.clone(), socket: Mutex::default() }
    }

    pub fn open(&self) -> io::Result<SocketAddr> {
        let socket = Socket::bind(self.bind, self.interface.as_deref(), &self.witness)?;
        Ok(lock(&self.socket).insert(socket).local)
    }

    pub fn current(&self) -> Option<Arc<Socket>> {
        lock(&self.socket).clone()
    }

    pub async fn serve(self: Arc<Self>, routes: Routes, common: Arc<Common>) {
        loop {
            if let Some(socket) = self.current() {
                let error = tokio::select! {
                    error = vanishing(self.bind, self.interface.as_deref()) => error,
                    never = read(socket, &routes, &common) => match never {},
                };
                *lock(&self.socket) = None;
                routes.fail(&error);
            }
            sleep(REOPEN_PAUSE).await;
            match self.open() {
                Ok(local) => routes.note_open(Some(local)),
                Err(error) => routes.fail(&error),
            }
        }
    }
}

async fn read(socket: Arc<Socket>, routes: &Routes, common: &Common) -> Infallible {
    socket.make_room_for(routes.len());
    let mut reader = Reader::watching(socket, routes.watch_period());
    let mut share = Share::of(routes.len());
    loop {
        match unconstrained(reader.next()).await {
            Ok(Some((datagram, arrived))) => {
                // One datagram of a flood may hold thousands of frames.
                for frame in frames(datagram) {
                    routes.deliver(frame, arrived, common);
                    poll_fn(|context| share.poll(context)).await;
                }
            }
            Ok(None) => poll_fn(|context| share.poll(context)).await,
            Err(error) => routes.fail(&error),
        }
    }
}

pub(super) async fn serve_line(mut line: Line, routes: Routes, common: Arc<Common>) {
    let report = |activity: Activity<'_>| match activity {
        Activity::Frame(frame, arrived) => routes.deliver(frame, arrived, &common),
        Activity::Noise(bytes) => common.count(|totals| totals.noise_bytes += bytes),
        Activity::Echo => common.count(|totals| totals.echoed_frames += 1),
        // The links learn of it as they send next.
        Activity::Dropped => {}
    };
    loop {
        if line.is_open() {
            routes.fail(&line.exchange(routes.watch_period(), report).await);
        }
        match line.reopen().await {
            Ok(()) => routes.note_open(None),
            Err(error) => routes.fail(&error),
        }
    }
}
