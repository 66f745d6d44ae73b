//! Where frames enter and leave the proxy.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use rssp_codec::rssp1::{Deframer, MAX_PAYLOAD};
use rssp_codec::rssp2::ale::{MAX_PACKET_LEN, packet_len};
use rssp_transport::config::Network;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpStream, UdpSocket};

const BUFFER_LEN: usize = 65_535;

type Reader = Box<dyn AsyncRead + Send + Unpin>;

pub struct Source {
    medium: Medium,
    buffer: Vec<u8>,
}

enum Medium {
    Udp(Arc<UdpSocket>),
    Serial(Reader, Box<Deframer>),
    /// With the start of the next packet; `None` once the stream is out of step for good.
    Tcp(Reader, Option<Vec<u8>>),
}

/// What one read brought.
#[derive(Default)]
pub struct Arrival {
    pub frames: Vec<Vec<u8>>,
    /// Bytes after the frames that cannot be cut into packets.
    pub rest: Vec<u8>,
    pub ended: bool,
}

pub enum Sink {
    Udp(Arc<UdpSocket>, Vec<SocketAddr>),
    Stream(Box<dyn AsyncWrite + Send + Unpin>),
}

/// Opens one side of an RSSP-I network, inside a runtime.
pub fn open(side: &Network) -> Result<(Source, Sink), String> {
    match side {
        Network::Udp { bind, to } => {
            let socket = std::net::UdpSocket::bind(bind).and_then(|socket| {
                socket.set_nonblocking(true)?;
                UdpSocket::from_std(socket).map(Arc::new)
            });
            let socket = socket.map_err(|error| format!("cannot bind {bind}: {error}"))?;
            Ok((Source::new(Medium::Udp(socket.clone())), Sink::Udp(socket, to.clone())))
        }
        Network::Serial(line) => {
            let port =
                line.open().map_err(|error| format!("cannot open {}: {error}", line.port))?;
            let (reader, writer) = tokio::io::split(port);
            let medium = Medium::Serial(Box::new(reader), Box::new(Deframer::new(MAX_PAYLOAD)));
            Ok((Source::new(medium), Sink::Stream(Box::new(writer))))
        }
        _ => Err("this kind of network cannot pass through the proxy".into()),
    }
}

pub fn split(stream: TcpStream) -> (Source, Sink) {
    let (reader, writer) = stream.into_split();
    (Source::new(Medium::Tcp(Box::new(reader), Some(Vec::new()))), Sink::Stream(Box::new(writer)))
}

impl Source {
    fn new(medium: Medium) -> Self {
        Self { medium, buffer: vec![0; BUFFER_LEN] }
    }

    /// Waits for input. Nothing is lost if it is cancelled.
    pub async fn read(&mut self) -> io::Result<Arrival> {
        let (mut arrival, buffer) = (Arrival::default(), &mut self.buffer);
        match &mut self.medium {
            // An error here is some system's echo of an ICMP message, and passes.
            Medium::Udp(socket) => {
                let received = socket.recv_from(buffer).await.ok();
                arrival.frames.extend(received.map(|(len, _)| buffer[..len].to_vec()));
            }
            Medium::Serial(reader, deframer) => {
                let len = reader.read(buffer).await?;
                deframer.push(&buffer[..len], |frame| arrival.frames.push(frame.to_vec()));
                arrival.ended = len == 0;
            }
            Medium::Tcp(reader, unread) => {
                let len = reader.read(buffer).await?;
                arrival.ended = len == 0;
                let in_step = unread.is_some();
                arrival.rest = unread.take().unwrap_or_default();
                arrival.rest.extend(&buffer[..len]);
                if in_step && arrival.cut_packets() && !arrival.ended {
                    *unread = Some(std::mem::take(&mut arrival.rest));
                }
            }
        }
        Ok(arrival)
    }
}

impl Arrival {
    /// Moves the whole packets from `rest` to `frames`, and says whether the stream is in step.
    fn cut_packets(&mut self) -> bool {
        let mut start = 0;
        let in_step = loop {
            match packet_len(&self.rest[start..], MAX_PACKET_LEN) {
                Ok(Some(len)) if start + len <= self.rest.len() => {
                    self.frames.push(self.rest[start..start + len].to_vec());
                    start += len;
                }
                outcome => break outcome.is_ok(),
            }
        };
        self.rest.drain(..start);
        in_step
    }
}

impl Sink {
    pub async fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Self::Stream(stream) => stream.write_all(bytes).await,
            Self::Udp(socket, units) => {
                let mut outcome = Ok(());
                for unit in units.iter() {
                    outcome = outcome.and(socket.send_to(bytes, unit).await.map(drop));
                }
                outcome
            }
        }
    }
}
