//! One open TCP link: packets in, bytes out, and the recording of both.

use std::future::poll_fn;
use std::io;
use std::net::SocketAddr;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use bytes::{Buf, BytesMut};
use futures_util::Stream;
use rssp_codec::rssp2::ale::packet_len;
use tokio::io::{AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_util::codec::{Decoder, FramedRead};

use crate::config::TcpOptions;
use crate::record::{Packet, Recorder};

pub(super) const LONGEST_PACKET: usize = rssp2::capacity(rssp2::MAX_PAYLOAD);
/// How long a link that we close gets to take its last bytes and close its own side.
const LINGER: Duration = Duration::from_secs(1);

/// Cuts a stream into ALE packets. What cannot be one is passed on whole, for the core to judge.
struct Packets;

impl Decoder for Packets {
    type Item = BytesMut;
    type Error = io::Error;

    fn decode(&mut self, stream: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        let len = packet_len(stream, LONGEST_PACKET).unwrap_or(Some(stream.len()));
        Ok(len.filter(|len| *len <= stream.len()).map(|len| stream.split_to(len)))
    }

    fn decode_eof(&mut self, stream: &mut BytesMut) -> io::Result<Option<BytesMut>> {
        Ok(self.decode(stream)?.or_else(|| (!stream.is_empty()).then(|| stream.split())))
    }
}

pub(super) struct Wire {
    pub local: SocketAddr,
    pub remote: SocketAddr,
    /// Whole packets that the socket has yet to take.
    pub unsent: BytesMut,
    /// Why writing failed. What the peer sent before that can still be read.
    pub broken: Option<io::Error>,
    stream: FramedRead<TcpStream, Packets>,
    peer_closed: bool,
    recorder: Recorder,
}

impl Wire {
    pub fn new(stream: TcpStream, we_called: bool, recorder: &Recorder) -> io::Result<Self> {
        let (local, remote) = (stream.local_addr()?, stream.peer_addr()?);
        let (client, server) = if we_called { (local, remote) } else { (remote, local) };
        recorder.record(Packet::TcpOpen { client, server });
        Ok(Self {
            local,
            remote,
            unsent: BytesMut::new(),
            broken: None,
            stream: FramedRead::with_capacity(stream, Packets, LONGEST_PACKET),
            peer_closed: false,
            recorder: recorder.clone(),
        })
    }

    pub fn apply(&self, options: TcpOptions) -> io::Result<()> {
        options.apply(self.stream.get_ref())
    }

    /// The next packet, or `None` at the end of the stream.
    pub fn poll_packet(&mut self, context: &mut Context<'_>) -> Poll<io::Result<Option<BytesMut>>> {
        let packet = ready!(Pin::new(&mut self.stream).poll_next(context)).transpose();
        match &packet {
            Ok(Some(bytes)) => {
                self.recorder.record(Packet::Tcp { from: self.remote, to: self.local, bytes });
            }
            _ => self.peer_closed = true,
        }
        Poll::Ready(packet)
    }

    pub async fn packet(&mut self) -> Option<BytesMut> {
        poll_fn(|context| self.poll_packet(context)).await.ok().flatten()
    }

    /// Ready once all is written, or writing has failed.
    pub fn poll_write(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while !self.unsent.is_empty() && self.broken.is_none() {
            match ready!(Pin::new(self.stream.get_mut()).poll_write(context, &self.unsent)) {
                Ok(0) => self.broken = Some(io::ErrorKind::WriteZero.into()),
                Ok(len) => {
                    let bytes = &self.unsent[..len];
                    self.recorder.record(Packet::Tcp { from: self.local, to: self.remote, bytes });
                    self.unsent.advance(len);
                }
                Err(error) => self.broken = Some(error),
            }
        }
        Poll::Ready(())
    }

    /// Reads to the end, as closing with unread input would reset the link and lose our last bytes.
    pub async fn close(mut self) {
        let closing = async {
            poll_fn(|context| self.poll_write(context)).await;
            if self.stream.get_mut().shutdown().await.is_ok() {
                while self.packet().await.is_some() {}
            }
        };
        let _ = timeout(LINGER, closing).await;
        self.peer_closed = false;
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        let (from, to) =
            if self.peer_closed { (self.remote, self.local) } else { (self.local, self.remote) };
        self.recorder.record(Packet::TcpClose { from, to });
    }
}
