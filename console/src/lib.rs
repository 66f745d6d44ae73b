//! The live page of a running [`Station`](rssp_conformance::station::Station).
//!
//! ```no_run
//! # fn show(station: &rssp_conformance::station::Station) -> std::io::Result<()> {
//! let console = rssp_console::Console::bind(rssp_console::DEFAULT_ADDRESS)?;
//! eprintln!("{}", console.url());
//! let _serving = console.serve(station.links())?;
//! # Ok(())
//! # }
//! ```
//!
//! The server has a thread of its own and only answers requests, so no browser can delay a cycle.

mod access;
mod action;
mod routes;
mod view;
mod words;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener};
use std::{io, thread};

use rssp_conformance::station::Link;
use tokio::sync::oneshot;

use access::Access;

/// Loopback, on a port that the system chooses.
pub const DEFAULT_ADDRESS: SocketAddr = SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), 0);

/// A page that has its address and its token, but is not served yet.
pub struct Console {
    listener: TcpListener,
    access: Access,
}

/// Serves the page until it is dropped.
#[derive(Debug)]
#[must_use = "the page is no longer served when this is dropped"]
pub struct Serving {
    _stop: oneshot::Sender<()>,
}

impl Console {
    /// Listens at `address`, and draws a new token.
    pub fn bind(address: SocketAddr) -> io::Result<Self> {
        let listener = TcpListener::bind(address)?;
        listener.set_nonblocking(true)?;
        Ok(Self { access: Access::draw(listener.local_addr()?)?, listener })
    }

    /// What to open in a browser. Whoever has it can operate the links.
    pub fn url(&self) -> String {
        let mut address = self.access.address;
        match address.ip() {
            IpAddr::V4(Ipv4Addr::UNSPECIFIED) => address.set_ip(Ipv4Addr::LOCALHOST.into()),
            IpAddr::V6(Ipv6Addr::UNSPECIFIED) => address.set_ip(Ipv6Addr::LOCALHOST.into()),
            _ => {}
        }
        format!("http://{address}/?token={}", self.access.token)
    }

    /// Starts to serve the page of `links`.
    pub fn serve(self, links: &[Link]) -> io::Result<Serving> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = {
            let _inside = runtime.enter();
            tokio::net::TcpListener::from_std(self.listener)?
        };
        let router = routes::router(self.access, links);
        let (stop, stopped) = oneshot::channel();
        let serve = async move {
            tokio::select! {
                _ = axum::serve(listener, router).into_future() => {}
                _ = stopped => {}
            }
        };
        thread::Builder::new()
            .name("rssp-console".into())
            .spawn(move || runtime.block_on(serve))?;
        Ok(Serving { _stop: stop })
    }
}
