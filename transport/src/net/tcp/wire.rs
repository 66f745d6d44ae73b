//! One open TCP link: packets in, and bytes out.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use futures_util::Stream;
use rssp_codec::rssp2::ale::packet_len;
use rssp_config::open::socket::optional;
use socket2::SockRef;
use tokio::io::AsyncWrite;
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_util::codec::{Decoder, FramedRead};

use crate::config::TcpOptions;
use crate::net::Witness;
use crate::tap::{Direction, Packet, Site};

/// How long a link that we close gets to take its last bytes and close its own side.
const LINGER: Duration = Duration::from_secs(1);
/// About one packet, so that what has not been judged yet waits in the socket.
const READ_BUFFER: usize = rssp2::capacity(rssp2::MAX_PAYLOAD);

/// How a stream is cut into pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cutting {
    /// Into ALE packets of at most this length, until something comes that cannot be one.
    Packets(usize),
    /// As it arrives.
    Raw,
}

struct Cutter {
    cutting: Cutting,
    has_ended: bool,
}

impl Decoder for Cutter {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, stream: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        if let Cutting::Packets(longest) = self.cutting {
            if let Ok(len) = packet_len(stream, longest) {
                return Ok(len.filter(|len| *len <= stream.len()).map(|len| stream.split_to(len)));
            }
            self.cutting = Cutting::Raw;
        }
        Ok((!stream.is_empty()).then(|| stream.split()))
    }

    fn decode_eof(&mut self, stream: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        self.has_ended = true;
        if let Some(packet) = self.decode(stream)? {
            return Ok(Some(packet));
        }
        self.cutting = Cutting::Raw;
        self.decode(stream)
    }
}

/// An open TCP link.
pub struct Wire {
    /// Our end.
    pub local: SocketAddr,
    /// The other end.
    pub remote: SocketAddr,
    /// Bytes that the socket has yet to take.
    pub unsent: BytesMut,
    /// Why writing failed. What the peer sent before that can still be read.
    pub broken: Option<io::Error>,
    stream: FramedRead<TcpStream, Cutter>,
    closed_by: Option<Direction>,
    ends_by_reset: bool,
    witness: Witness,
}

impl Wire {
    /// `call` is the direction in which the connection was asked for.
    pub(super) fn new(
        stream: TcpStream,
        remote: SocketAddr,
        call: Direction,
        cutting: Cutting,
        witness: &Witness,
    ) -> io::Result<Self> {
        let wire = Self {
            local: stream.local_addr()?,
            remote,
            unsent: BytesMut::new(),
            broken: None,
            stream: FramedRead::with_capacity(
                stream,
                Cutter { cutting, has_ended: false },
                READ_BUFFER,
            ),
            closed_by: None,
            ends_by_reset: false,
            witness: witness.clone(),
        };
        let (client, server) = wire.ends(call);
        witness.packet(call, Packet::TcpOpen { client, server });
        Ok(wire)
    }

    /// Whoever closes first must not use the same two ports again for a minute or more
    /// (TIME_WAIT). A reset leaves no such state, not even if this process is killed.
    pub(super) fn end_by_reset(&mut self) {
        let outcome = SockRef::from(self.stream.get_ref()).set_linger(Some(Duration::ZERO));
        self.ends_by_reset = optional("SO_LINGER", outcome);
    }

    /// Sets the options of a link that was accepted.
    pub fn apply(&self, options: TcpOptions) {
        options.set_on(self.stream.get_ref());
    }

    /// Whether the last piece that was read is one whole ALE packet.
    pub fn is_in_step(&self) -> bool {
        self.stream.decoder().cutting != Cutting::Raw
    }

    /// The next piece, or `None` at the end of the stream.
    pub fn poll_read(&mut self, context: &mut Context<'_>) -> Poll<io::Result<Option<BytesMut>>> {
        let piece = ready!(Pin::new(&mut self.stream).poll_next(context)).transpose();
        match &piece {
            Ok(Some(bytes)) => self.note(Direction::Received, bytes),
            Ok(None) => {}
            Err(error) => self.note_fault(error),
        }
        if piece.is_err() || self.stream.decoder().has_ended {
            self.closed_by.get_or_insert(Direction::Received);
        }
        Poll::Ready(piece)
    }

    /// The next piece, or `None` once the stream has ended in any way.
    pub async fn read(&mut self) -> Option<BytesMut> {
        poll_fn(|context| self.poll_read(context)).await.ok().flatten()
    }

    /// Ready once all of `unsent` is written, or writing has failed.
    pub fn poll_write(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while !self.unsent.is_empty() && self.broken.is_none() {
            match ready!(Pin::new(self.stream.get_mut()).poll_write(context, &self.unsent)) {
                Ok(0) => self.broken = Some(io::ErrorKind::WriteZero.into()),
                Ok(len) => {
                    self.note(Direction::Sent, &self.unsent[..len]);
                    self.unsent.advance(len);
                }
                Err(error) => {
                    self.note_fault(&error);
                    self.broken = Some(error);
                }
            }
        }
        Poll::Ready(())
    }

    /// Tells the peer that nothing more will come.
    pub fn end_output(&mut self) {
        self.closed_by.get_or_insert(Direction::Sent);
        // This fails only on a link that has ended already, which reading shows.
        let _ = SockRef::from(self.stream.get_ref()).shutdown(std::net::Shutdown::Write);
    }

    /// Reads to the end, as closing with unread input would reset the link and lose our last bytes.
    pub async fn close(mut self) {
        self.closed_by.get_or_insert(Direction::Sent);
        let closing = async {
            poll_fn(|context| self.poll_write(context)).await;
            // Our FIN would lead to TIME_WAIT. The peer closes by itself when it reads our DI.
            if !self.ends_by_reset {
                self.end_output();
            }
            while self.read().await.is_some() {}
        };
        let _ = timeout(LINGER, closing).await;
    }

    fn ends(&self, direction: Direction) -> (SocketAddr, SocketAddr) {
        match direction {
            Direction::Sent => (self.local, self.remote),
            Direction::Received => (self.remote, self.local),
        }
    }

    fn note(&self, direction: Direction, bytes: &[u8]) {
        let (from, to) = self.ends(direction);
        self.witness.packet(direction, Packet::Tcp { from, to, bytes });
    }

    fn note_fault(&self, error: &io::Error) {
        self.witness.fault(Site::Tcp { local: Some(self.local), remote: Some(self.remote) }, error);
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        // The start of a packet that never ended may be just what explains a failure.
        if !self.stream.read_buffer().is_empty() {
            self.note(Direction::Received, self.stream.read_buffer());
        }
        let direction = self.closed_by.unwrap_or(Direction::Sent);
        let (from, to) = self.ends(direction);
        self.witness.packet(direction, Packet::TcpClose { from, to });
    }
}
