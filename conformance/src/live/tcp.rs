//! RSSP-II links: TCP connections that the tester dials or accepts.

use std::io;

use std::time::Duration;

use rssp_transport::config::{TcpLink, TcpOptions};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::mpsc::{Receiver, channel};
use tokio::time::{sleep, timeout};

use super::{Inbox, Port};
use crate::bench::{Input, Signal};

/// Pieces of the stream that may wait for a device that does not read.
const QUEUE: usize = 8_192;
/// How long a dial or a write may take.
const PATIENCE: Duration = Duration::from_secs(3);
/// How long a closed connection is still read. Unread bytes would make the close a reset, which
/// could cost the device our last packets.
const LINGER: Duration = Duration::from_secs(2);
const READ_LEN: usize = 16_384;
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// Opens the link that is `index`: the tester `listens` at its address, or dials it when told to.
pub fn open_link(
    index: usize,
    link: &TcpLink,
    options: TcpOptions,
    listens: bool,
    inbox: &Inbox,
) -> Result<Port, String> {
    let address = link.address;
    let listener = listens.then(|| options.listen(address)).transpose();
    let listener = listener.map_err(|error| format!("cannot listen at {address}: {error}"))?;
    if let Some(bind) = link.bind.filter(|_| !listens) {
        // Otherwise every dial would fail as if nobody listened.
        std::net::UdpSocket::bind((bind.ip(), 0))
            .map_err(|error| format!("cannot bind {bind}: {error}"))?;
    }
    let (queue, orders) = channel(QUEUE);
    let line = Line { index, link: link.clone(), options, listener, inbox: inbox.clone() };
    tokio::spawn(line.run(orders));
    Ok(Box::new(move |signal| {
        queue.try_send(signal).map_err(|_| format!("the link at {address} takes no more"))
    }))
}

/// Closes our half of `stream`, and reports what the device still writes on it.
async fn linger(mut stream: TcpStream, index: usize, inbox: Inbox) -> io::Result<()> {
    stream.shutdown().await?;
    let mut buffer = vec![0; READ_LEN];
    while let len @ 1.. = stream.read(&mut buffer).await? {
        inbox.put(Input::Signal(Signal::Late(index, buffer[..len].to_vec())));
    }
    Ok(())
}

/// Carries one TCP connection at a time. Every `Open` that it reports is followed by a `Close`.
struct Line {
    index: usize,
    link: TcpLink,
    options: TcpOptions,
    listener: Option<TcpListener>,
    inbox: Inbox,
}

impl Line {
    async fn run(self, mut orders: Receiver<Signal>) {
        while let Some(mut stream) = self.connection(&mut orders).await {
            self.report(Signal::Open(self.index));
            // A stream that fails has ended like any other.
            let _ = self.carry(&mut stream, &mut orders).await;
            self.report(Signal::Close(self.index));
            tokio::spawn(timeout(LINGER, linger(stream, self.index, self.inbox.clone())));
        }
    }

    fn report(&self, signal: Signal) {
        self.inbox.put(Input::Signal(signal));
    }

    /// The next connection, or `None` once the bench is gone.
    async fn connection(&self, orders: &mut Receiver<Signal>) -> Option<TcpStream> {
        let mut dialling = false;
        loop {
            tokio::select! {
                biased;
                order = orders.recv() => match order? {
                    Signal::Open(_) => dialling = self.listener.is_none(),
                    Signal::Close(_) => dialling = false,
                    Signal::Bytes(..) | Signal::Late(..) => {}
                },
                stream = self.accept() => return Some(stream),
                dialled = timeout(PATIENCE, self.dial()), if dialling => {
                    if let Ok(Ok(stream)) = dialled {
                        return Some(stream);
                    }
                    dialling = false;
                    self.report(Signal::Close(self.index));
                }
            }
        }
    }

    async fn dial(&self) -> io::Result<TcpStream> {
        self.options.connect(self.link.address, self.link.bind).await
    }

    /// The next caller that is allowed. On a link that we dial there never is one.
    async fn accept(&self) -> TcpStream {
        let Some(listener) = &self.listener else { return std::future::pending().await };
        loop {
            match listener.accept().await {
                Ok((stream, source)) if self.link.allows(source.ip()) => return stream,
                Ok(_) => {}
                Err(_) => sleep(ACCEPT_PAUSE).await,
            }
        }
    }

    async fn carry(&self, stream: &mut TcpStream, orders: &mut Receiver<Signal>) -> io::Result<()> {
        self.options.apply(stream)?;
        let (mut reader, mut writer) = stream.split();
        let read = async {
            let mut buffer = vec![0; READ_LEN];
            while let len @ 1.. = reader.read(&mut buffer).await? {
                self.report(Signal::Bytes(self.index, buffer[..len].to_vec()));
            }
            Ok(())
        };
        let write = async {
            loop {
                match orders.recv().await {
                    // A failed write ends nothing: the device's last packets are still to be read.
                    Some(Signal::Bytes(_, bytes)) => {
                        if timeout(PATIENCE, writer.write_all(&bytes)).await.is_err() {
                            let why = format!("the device does not read at {}", self.link.address);
                            self.inbox.put(Input::Trouble(why));
                            return Ok(());
                        }
                    }
                    Some(Signal::Open(_) | Signal::Late(..)) => {}
                    Some(Signal::Close(_)) | None => return Ok(()),
                }
            }
        };
        tokio::select! {
            result = read => result,
            result = write => result,
        }
    }
}
