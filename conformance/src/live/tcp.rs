//! RSSP-II links: TCP connections that the tester dials or accepts.

use std::future::{pending, poll_fn};
use std::task::Poll;
use std::time::Duration;

use rssp_transport::config::{TcpLink, TcpOptions};
use rssp_transport::net::tcp::{Cutting, Listener, Wire, dial, has_fixed_port};
use rssp_transport::net::{Moment, Timer, Witness, check_local};
use tokio::sync::mpsc::{Receiver, channel};
use tokio::time::timeout;

use super::{Inbox, Port, messages};
use crate::bench::{Input, Signal};

/// Pieces of the stream that may wait for a device that does not read.
const QUEUE: usize = 8_192;
/// How long a dial or a write may take.
const PATIENCE: Duration = Duration::from_secs(3);
/// How long a closed connection is still read. Unread bytes would make the close a reset, which
/// could cost the device our last packets.
const LINGER: Duration = Duration::from_secs(2);
/// The same for a link with a fixed source port, which the next dial is waiting for.
const FIXED_PORT_LINGER: Duration = Duration::from_millis(200);

/// Opens the link that is `index`: the tester `listens` at its address, or dials it when told to.
pub fn open_link(
    index: usize,
    link: &TcpLink,
    options: TcpOptions,
    listens: bool,
    inbox: &Inbox,
) -> Result<Port, String> {
    let listener = listens.then(|| Listener::bind(link, &Witness::default())).transpose();
    let listener = listener.map_err(|error| error.to_string())?;
    if let Some(bind) = link.bind.filter(|_| !listens) {
        // Otherwise every dial would fail as if nobody listened.
        check_local(bind).map_err(|error| error.to_string())?;
    }
    let (queue, orders) = channel(QUEUE);
    let line = Line { index, link: link.clone(), options, inbox: inbox.clone() };
    tokio::spawn(line.run(listener, orders));
    let address = link.address;
    Ok(Box::new(move |signal| {
        queue.try_send(signal).map_err(|_| messages::link_full(address).into())
    }))
}

/// Reports what the device still writes on a connection that we have closed.
async fn linger(mut wire: Wire, index: usize, inbox: Inbox) {
    while let Some(bytes) = wire.read().await {
        inbox.put(Input::Signal(Signal::Late(index, bytes.into())));
    }
}

/// Carries one TCP connection at a time. Every `Open` that it reports is followed by a `Close`.
struct Line {
    index: usize,
    link: TcpLink,
    options: TcpOptions,
    inbox: Inbox,
}

impl Line {
    async fn run(self, mut listener: Option<Listener>, mut orders: Receiver<Signal>) {
        while let Some(mut wire) = self.connection(listener.as_mut(), &mut orders).await {
            self.report(Signal::Open(self.index));
            self.carry(&mut wire, &mut orders).await;
            self.report(Signal::Close(self.index));
            // With a fixed port the wire ends by a reset, which frees the port at once.
            if has_fixed_port(&self.link) {
                let lingering = linger(wire, self.index, self.inbox.clone());
                let _ = timeout(FIXED_PORT_LINGER, lingering).await;
            } else {
                wire.end_output();
                tokio::spawn(timeout(LINGER, linger(wire, self.index, self.inbox.clone())));
            }
        }
    }

    fn report(&self, signal: Signal) {
        self.inbox.put(Input::Signal(signal));
    }

    /// The next connection, or `None` once the bench is gone.
    async fn connection(
        &self,
        mut listener: Option<&mut Listener>,
        orders: &mut Receiver<Signal>,
    ) -> Option<Wire> {
        let dials = listener.is_none();
        let mut dialling = false;
        loop {
            let call = dial(self.link.clone(), self.options, Cutting::Raw, Witness::default());
            tokio::select! {
                biased;
                order = orders.recv() => match order? {
                    Signal::Open(_) => dialling = dials,
                    Signal::Close(_) => dialling = false,
                    Signal::Bytes(..) | Signal::Late(..) => {}
                },
                wire = self.accept(listener.as_deref_mut()) => return Some(wire),
                dialled = timeout(PATIENCE, call), if dialling => {
                    if let Ok(Ok(wire)) = dialled {
                        return Some(wire);
                    }
                    dialling = false;
                    self.report(Signal::Close(self.index));
                }
            }
        }
    }

    /// The next caller that is allowed. On a link that we dial there never is one.
    async fn accept(&self, listener: Option<&mut Listener>) -> Wire {
        let Some(listener) = listener else { return pending().await };
        loop {
            match listener.accept(Cutting::Raw).await {
                Ok(wire) if self.link.allows(wire.remote.ip()) => {
                    wire.apply(self.options);
                    return wire;
                }
                Ok(_) => {}
                Err(error) => self.inbox.trouble(error),
            }
        }
    }

    /// Runs until either side ends the connection. A stream that fails has ended like any other.
    async fn carry(&self, wire: &mut Wire, orders: &mut Receiver<Signal>) {
        let mut timer = Timer::default();
        let mut write_deadline = Moment::NEVER;
        poll_fn(|context| {
            loop {
                let is_reading = match wire.poll_read(context) {
                    Poll::Ready(Ok(Some(bytes))) => {
                        self.report(Signal::Bytes(self.index, bytes.into()));
                        true
                    }
                    Poll::Ready(_) => return Poll::Ready(()),
                    Poll::Pending => false,
                };
                if wire.poll_write(context).is_pending() {
                    if timer.poll_until(write_deadline, context).is_ready() {
                        self.inbox.trouble(messages::not_reading(self.link.address));
                        return Poll::Ready(());
                    }
                } else if let Poll::Ready(order) = orders.poll_recv(context) {
                    match order {
                        // A failed write ends nothing: the device's last packets are still to be read.
                        Some(Signal::Bytes(_, bytes)) if wire.broken.is_none() => {
                            wire.unsent.extend_from_slice(&bytes);
                            write_deadline = Moment::now() + PATIENCE;
                        }
                        Some(Signal::Close(_)) | None => return Poll::Ready(()),
                        Some(_) => {}
                    }
                    continue;
                }
                if !is_reading {
                    return Poll::Pending;
                }
            }
        })
        .await;
    }
}
