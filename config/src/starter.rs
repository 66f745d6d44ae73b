//! A first pair of configuration files, for two devices on one machine.

use std::io;
use std::net::{Ipv4Addr, TcpListener, UdpSocket};

use crate::digit_rule::{DATAVER, Kind, LEAST_DISTANCE, SID};

/// Below the ports that systems hand out by themselves, and above most that services use.
const PORTS: std::ops::Range<u16> = 20_000..30_000;
/// Four for RSSP-I, two for RSSP-II, and four for a proxy.
const PORTS_NEEDED: u16 = 10;

/// The two ends of a new link, as text for two configuration files.
#[derive(Clone, Debug)]
pub struct Starter {
    first_port: u16,
    sids: [[u32; 2]; 2],
    data_version: [u32; 2],
}

impl Starter {
    /// Draws SIDs and a data version, and finds loopback ports that are free now.
    pub fn draw() -> io::Result<Self> {
        let sids = [constant(SID)?, constant(SID)?];
        Ok(Self { first_port: free_ports()?, sids, data_version: constant(DATAVER)? })
    }

    /// One sound link of each protocol, without a key.
    pub(crate) fn sample() -> String {
        let starter =
            Self { first_port: PORTS.start, sids: [[1, 2], [3, 4]], data_version: [5, 6] };
        let [rssp1, _] = starter.rssp1();
        let [rssp2, _] = starter.rssp2("");
        // Addresses and identities that are unlikely to clash with those of a real file.
        (rssp1 + &rssp2).replace("0x100", "0xF5E").replace("0x00000", "0xF5E00")
    }

    /// An `[[rssp1]]` table for each end.
    pub fn rssp1(&self) -> [String; 2] {
        let words = |[one, two]: [u32; 2]| format!("[0x{one:08X}, 0x{two:08X}]");
        let endpoint = |end: usize| {
            let (sid, dataver) = (words(self.sids[end]), words(self.data_version));
            format!("{{ address = 0x{:04X}, sid = {sid}, dataver = {dataver} }}", 0x1001 + end)
        };
        let network = |end: u16, network: u16| {
            let (bind, to) =
                (self.address(2 * end + network), self.address(2 * (1 - end) + network));
            format!("  {{ bind = {bind}, to = [{to}] }},")
        };
        [0, 1].map(|end| {
            let (local, peer) = (endpoint(end.into()), endpoint((1 - end).into()));
            let (first, second) = (network(end, 0), network(end, 1));
            format!(
                "[[rssp1]]\nname = \"tcc\"\ncycle_ms = 250\nlocal = {local}\npeer = {peer}\n\
                 networks = [  # \"to\" lists the peer's units\n{first}\n{second}\n]\n"
            )
        })
    }

    /// An `[[rssp2]]` table for each end, the initiator first. Both use the key in `key_file`.
    pub fn rssp2(&self, key_file: &str) -> [String; 2] {
        let (cbi, rbc) = ("{ type = 6, id = 0x000001 }", "{ type = 1, id = 0x000002 }");
        let (first, second) = (self.address(4), self.address(5));
        let key_file = ::toml::Value::from(key_file);
        [("initiator", cbi, rbc), ("responder", rbc, cbi)].map(|(role, local, peer)| {
            format!(
                "[[rssp2]]\nname = \"rbc\"\nrole = \"{role}\"\nlocal = {local}\npeer = {peer}\n\
                 application_type = 0x1A\ndefence = \"tts\"  # or \"ec\", with cycle_ms\n\
                 key_file = {key_file}\nlinks = [{{ address = {first} }}, {{ address = {second} }}]\n"
            )
        })
    }

    /// The first end of `table` as it must be to talk through a proxy, and that proxy's networks.
    #[doc(hidden)]
    pub fn proxied(&self, table: &str) -> [String; 2] {
        let is_rssp1 = table.contains("[[rssp1]]");
        let (mut device, mut proxy) = (table.to_owned(), String::new());
        for path in 0..2 {
            let [first, second, listener, moved, entry] =
                [0, 2, 4, 6, 8].map(|index| self.address(index + path));
            device = device.replace(&first, &moved).replace(&second, &entry);
            device = device.replace(&listener, &entry);
            proxy += &if is_rssp1 {
                format!(
                    "[[rssp1]]\na = {{ bind = {entry}, to = [{moved}] }}\n\
                     b = {{ bind = {first}, to = [{second}] }}\n\n"
                )
            } else {
                format!("[[rssp2]]\nlisten = {entry}\nconnect = {listener}\n\n")
            };
        }
        [device, proxy]
    }

    fn address(&self, index: u16) -> String {
        format!("\"127.0.0.1:{}\"", self.first_port + index)
    }
}

/// Two random channels that follow the digit rule.
fn constant(kind: Kind) -> io::Result<[u32; 2]> {
    loop {
        let pair = [random()? << 4 | kind.digits[0], random()? << 4 | kind.digits[1]];
        if (pair[0] ^ pair[1]).count_ones() >= LEAST_DISTANCE {
            return Ok(pair);
        }
    }
}

fn random() -> io::Result<u32> {
    getrandom::u32().map_err(|error| io::Error::other(error.to_string()))
}

/// The first of a random run of ports, so that several pairs can run side by side.
fn free_ports() -> io::Result<u16> {
    let probe = |port| {
        UdpSocket::bind((Ipv4Addr::LOCALHOST, port))?;
        TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map(drop)
    };
    let attempt = || {
        let first = PORTS.start + (random()? % PORTS.len() as u32) as u16;
        (first..first + PORTS_NEEDED).try_for_each(probe).map(|()| first)
    };
    (0..20).fold(attempt(), |found, _| found.or_else(|_| attempt()))
}
