//! Options that any kind of socket may be given.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Mutex, PoisonError};

use socket2::Socket;

crate::catalogue! {
    option_refused(option, error) {
        en: "the system refuses the socket option {option}, so links run without it: {error}",
        zh: "系统拒绝套接字选项 {option}，链路将在没有该选项的情况下运行：{error}",
    }
}

/// Does without an option that the system refuses, and warns the first time. Returns whether the
/// option is set.
pub fn optional(option: &'static str, outcome: io::Result<()>) -> bool {
    static REFUSED: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
    let Err(error) = outcome else { return true };
    if REFUSED.lock().unwrap_or_else(PoisonError::into_inner).insert(option) {
        tracing::warn!("{}", option_refused(option, error));
    }
    false
}

/// Makes `socket` send and receive only through `interface`, if one is given.
#[cfg(any(target_os = "linux", target_os = "android"))]
pub fn tie_to(socket: &Socket, interface: Option<&str>) -> io::Result<()> {
    let Some(name) = interface else { return Ok(()) };
    let named = |error: io::Error| io::Error::new(error.kind(), format!("{name}: {error}"));
    socket.bind_device(Some(name.as_bytes())).map_err(named)
}

/// Only warns: Windows needs no such option, as it sends from the interface of the bound address.
#[cfg(not(any(target_os = "linux", target_os = "android")))]
pub fn tie_to(_socket: &Socket, interface: Option<&str>) -> io::Result<()> {
    if interface.is_some() {
        optional("SO_BINDTODEVICE", Err(io::ErrorKind::Unsupported.into()));
    }
    Ok(())
}
