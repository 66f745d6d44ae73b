//! Who may use the page. It drives equipment, so another site in the same browser must not.

use std::io;
use std::net::{IpAddr, SocketAddr};

use axum::extract::Request;
use axum::http::header::{HOST, ORIGIN};
use rssp_config::language::Text;
use subtle::ConstantTimeEq;

use crate::words;

const TOKEN_BYTES: usize = 16;
const HTTP_PORT: u16 = 80;

#[derive(Clone)]
pub struct Access {
    pub address: SocketAddr,
    pub token: String,
}

impl Access {
    pub fn draw(address: SocketAddr) -> io::Result<Self> {
        let mut token = [0; TOKEN_BYTES];
        getrandom::fill(&mut token).map_err(|error| io::Error::other(error.to_string()))?;
        Ok(Self { address, token: hex::encode(token) })
    }

    pub fn check(&self, request: &Request) -> Result<(), Text> {
        let headers = request.headers();
        let host = headers.get(HOST).and_then(|host| host.to_str().ok());
        let host = host.filter(|host| self.is_own(host)).ok_or_else(words::foreign_host)?;
        if headers.get_all(ORIGIN).iter().any(|origin| *origin != format!("http://{host}")) {
            return Err(words::foreign_origin());
        }
        let mut query = request.uri().query().unwrap_or_default().split('&');
        let token = query.find_map(|pair| pair.strip_prefix("token=")).unwrap_or_default();
        let is_right = token.as_bytes().ct_eq(self.token.as_bytes());
        if is_right.into() { Ok(()) } else { Err(words::wrong_token()) }
    }

    /// No name but `localhost` counts, because its owner could point any other at this machine.
    fn is_own(&self, host: &str) -> bool {
        let (name, port) = match host.rsplit_once(':') {
            Some((name, port)) if !host.ends_with(']') => (name, port.parse().ok()),
            _ => (host, Some(HTTP_PORT)),
        };
        let own = self.address.ip();
        let is_this_machine = match name.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(ip) => ip == own,
            Err(_) if name.eq_ignore_ascii_case("localhost") => own.is_loopback(),
            Err(_) => return false,
        };
        (is_this_machine || own.is_unspecified()) && port == Some(self.address.port())
    }
}
