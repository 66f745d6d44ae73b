//! UDP sockets.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "portable.rs")]
mod system;

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use rssp_config::open::socket::{optional, tie_to};
use socket2::{Domain, SockRef, Type};
use tokio::net::UdpSocket;

use super::{Moment, Timer, Witness, messages};
use crate::tap::{Direction, Packet, Site};

const LARGEST_DATAGRAM: usize = 65_535;
/// Socket memory for a few frames of each link, with the system's overhead.
const RECEIVE_BUFFER_PER_LINK: usize = 8 << 10;
/// Frames for a host that does not answer ARP stay for seconds, and must leave room for the others.
const SEND_BUFFER_PER_LINK: usize = 64 << 10;
/// Some systems refuse a larger request instead of granting a part.
const LARGEST_BUFFER: usize = if cfg!(target_os = "linux") { 64 << 20 } else { 1 << 20 };
/// Keeps an error that does not go away from using up a processor.
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(10);
/// An ICMP error for an earlier datagram, to whichever unit, fails the next send in its place.
const SEND_TRIES: usize = 4;
/// Windows' `WSAENETRESET`, by which it reports ICMP's "time exceeded".
const WINDOWS_TIME_EXCEEDED: i32 = 10052;

/// A bound socket. Any number of senders may share it.
pub struct Socket {
    /// Its address, with the port that the system chose.
    pub local: SocketAddr,
    socket: UdpSocket,
    input: system::Input,
    witness: Witness,
}

/// What the system has for us.
enum Arrival {
    /// `stamp` is the time of day at which it arrived, if the system says.
    Datagram { len: usize, from: Option<SocketAddr>, stamp: Option<SystemTime> },
    /// An ICMP error for a datagram that we sent earlier.
    Refusal { to: Option<SocketAddr>, error: io::Error },
}

impl Arrival {
    /// Some systems report an ICMP error for an earlier send on the next receive. The socket is
    /// sound then.
    fn from_error(error: io::Error) -> io::Result<Self> {
        use io::ErrorKind::*;
        let kind = match error.kind() {
            // Windows reports "port unreachable" as WSAECONNRESET.
            ConnectionRefused | ConnectionReset => ConnectionRefused,
            kind @ (HostUnreachable | NetworkUnreachable) => kind,
            _ if error.raw_os_error() == Some(WINDOWS_TIME_EXCEEDED) => HostUnreachable,
            _ => return Err(error),
        };
        Ok(Self::Refusal { to: None, error: kind.into() })
    }
}

impl Socket {
    /// Binds `address`, inside a runtime.
    pub fn bind(
        address: SocketAddr,
        interface: Option<&str>,
        witness: &Witness,
    ) -> io::Result<Arc<Self>> {
        let open = || {
            // No SO_REUSEADDR: a second program on this port would take frames from us unnoticed.
            let socket = socket2::Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
            #[cfg(windows)]
            optional("SO_EXCLUSIVEADDRUSE", socket.set_exclusive_address(true));
            tie_to(&socket, interface)?;
            socket.bind(&address.into())?;
            socket.set_nonblocking(true)?;
            let socket = UdpSocket::from_std(socket.into())?;
            let input = system::Input::of(&socket, witness.wants_faults())?;
            Ok(Self { local: socket.local_addr()?, socket, input, witness: witness.clone() })
        };
        open().map(Arc::new).map_err(|error| {
            let site = Site::Udp { local: address, remote: None };
            witness.failure(site, &error, |error| messages::cannot_bind(address, error))
        })
    }

    /// Asks for larger buffers. The system may grant less, which only matters in a burst.
    pub(crate) fn make_room_for(&self, links: usize) {
        let socket = SockRef::from(&self.socket);
        let wanted = |per_link: usize| (links * per_link).min(LARGEST_BUFFER);
        if socket.recv_buffer_size().is_ok_and(|size| size < wanted(RECEIVE_BUFFER_PER_LINK)) {
            optional("SO_RCVBUF", socket.set_recv_buffer_size(wanted(RECEIVE_BUFFER_PER_LINK)));
        }
        if socket.send_buffer_size().is_ok_and(|size| size < wanted(SEND_BUFFER_PER_LINK)) {
            optional("SO_SNDBUF", socket.set_send_buffer_size(wanted(SEND_BUFFER_PER_LINK)));
        }
    }

    /// Sends one datagram, without waiting.
    pub fn send(&self, bytes: &[u8], to: SocketAddr) -> io::Result<()> {
        // Straight to the system: tokio would refuse until it has seen the socket writable.
        let send = || SockRef::from(&self.socket).send_to(bytes, &to.into());
        match (1..SEND_TRIES).fold(send(), |outcome, _| outcome.or_else(|_| send())) {
            Ok(_) => {
                self.witness.packet(Direction::Sent, Packet::Udp { from: self.local, to, bytes });
                Ok(())
            }
            Err(error) => Err(self.failure(Some(to), &error)),
        }
    }

    /// Sends to every unit, since one's failure must not keep the datagram from another. Gives the
    /// first error.
    pub fn send_to_all(&self, bytes: &[u8], units: &[SocketAddr]) -> io::Result<()> {
        units.iter().map(|&unit| self.send(bytes, unit)).fold(Ok(()), Result::and)
    }

    fn failure(&self, to: Option<SocketAddr>, error: &io::Error) -> io::Error {
        let site = Site::Udp { local: self.local, remote: to };
        self.witness.failure(site, error, |error| match to {
            Some(to) => messages::cannot_send(to, error),
            None => messages::cannot_receive(self.local, error),
        })
    }
}

/// The receiving side of a [`Socket`].
pub struct Reader {
    socket: Arc<Socket>,
    buffer: Vec<u8>,
    /// When the socket last held nothing.
    empty: Clocks,
    watch_period: Duration,
    timer: Timer,
    paused_until: Moment,
}

impl Reader {
    /// A reader that has no use for times of arrival.
    pub fn new(socket: Arc<Socket>) -> Self {
        Self::watching(socket, Duration::MAX)
    }

    /// If the system does not say when a datagram arrived, the reader looks at the socket every
    /// `watch_period`. The last time that it was empty then stands for the arrival.
    pub(crate) fn watching(socket: Arc<Socket>, watch_period: Duration) -> Self {
        Self {
            watch_period: if socket.input.has_stamps() { Duration::MAX } else { watch_period },
            socket,
            buffer: vec![0; LARGEST_DATAGRAM],
            empty: Clocks::now(),
            timer: Timer::default(),
            paused_until: Moment::default(),
        }
    }

    /// The next datagram, and the earliest time at which it can have arrived. `None` stands for
    /// something that needs no action, such as an ICMP error. Cancel safe.
    pub async fn next(&mut self) -> io::Result<Option<(&[u8], Moment)>> {
        self.timer.until(self.paused_until).await;
        let outcome = self.wait().await;
        let socket = &self.socket;
        match outcome {
            Ok(Arrival::Datagram { len, from, stamp }) => {
                let bytes = &self.buffer[..len];
                if let Some(from) = from {
                    let packet = Packet::Udp { from, to: socket.local, bytes };
                    socket.witness.packet(Direction::Received, packet);
                }
                Ok(Some((bytes, self.empty.arrival(stamp, Clocks::now()))))
            }
            Ok(Arrival::Refusal { to, error }) => {
                socket.failure(to, &error);
                Ok(None)
            }
            Err(error) if is_passing(&error) => Ok(None),
            Err(error) => {
                self.paused_until = Moment::now() + PAUSE_AFTER_ERROR;
                Err(socket.failure(None, &error))
            }
        }
    }

    async fn wait(&mut self) -> io::Result<Arrival> {
        let Self { socket, buffer, empty, watch_period, timer, .. } = self;
        let Socket { socket, input, .. } = &**socket;
        let mut read = || {
            let before = Clocks::now();
            let outcome = input.receive(socket, buffer);
            if outcome.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock) {
                *empty = before;
            }
            outcome
        };
        let reading = socket.async_io(input.interest(), &mut read);
        if *watch_period == Duration::MAX {
            return reading.await;
        }
        let outcome = tokio::select! {
            biased;
            outcome = reading => Some(outcome),
            () = timer.until(Moment::now() + *watch_period) => None,
        };
        outcome.unwrap_or_else(read)
    }
}

/// One time on both clocks.
#[derive(Clone, Copy)]
struct Clocks {
    moment: Moment,
    time_of_day: SystemTime,
}

impl Clocks {
    fn now() -> Self {
        Self { moment: Moment::now(), time_of_day: SystemTime::now() }
    }

    /// When a datagram arrived at a socket that was empty at this time.
    ///
    /// A stamp is a time of day, and that clock may have been set before or after it was made. So
    /// the stamp is placed from both sides, and the earlier result counts.
    fn arrival(self, stamp: Option<SystemTime>, now: Self) -> Moment {
        let placed = stamp.and_then(|stamp| {
            let from_before = self.moment + stamp.duration_since(self.time_of_day).ok()?;
            let from_now = now.moment - now.time_of_day.duration_since(stamp).ok()?;
            Some(from_before.min(from_now))
        });
        placed.map_or(self.moment, |placed| placed.max(self.moment))
    }
}

fn is_passing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::Interrupted)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_of_the_time_of_day_never_makes_a_datagram_younger() {
        let at = |seconds: u64, shown: u64| Clocks {
            moment: Moment::default() + Duration::from_secs(seconds),
            time_of_day: SystemTime::UNIX_EPOCH + Duration::from_secs(shown),
        };
        // The socket was empty at second 100. The datagram arrives at 110, and is read at 130.
        let arrival = |stamp: u64, shown_at_reading: u64| {
            let stamp = Some(at(110, stamp).time_of_day);
            (at(100, 100).arrival(stamp, at(130, shown_at_reading)) - Moment::default()).as_secs()
        };
        assert_eq!(arrival(110, 130), 110);
        for step in [5, 19, 50] {
            let set_after = [(110, 130 - step), (110, 130 + step)];
            let set_before = [(110 - step, 130 - step), (110 + step, 130 + step)];
            for (stamp, shown) in set_after.into_iter().chain(set_before) {
                assert!((100..=110).contains(&arrival(stamp, shown)), "{stamp} {shown}");
            }
        }
    }

    #[test]
    fn what_windows_makes_of_icmp_errors_fails_no_path() {
        let kind = |error: io::Error| match Arrival::from_error(error) {
            Ok(Arrival::Refusal { error, .. }) => Some(error.kind()),
            _ => None,
        };
        let refused = Some(io::ErrorKind::ConnectionRefused);
        assert_eq!(kind(io::ErrorKind::ConnectionReset.into()), refused);
        assert!(kind(io::Error::from_raw_os_error(WINDOWS_TIME_EXCEEDED)).is_some());
        assert_eq!(kind(io::ErrorKind::OutOfMemory.into()), None);
    }
}
