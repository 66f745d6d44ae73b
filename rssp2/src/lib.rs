//! The RSSP-II railway safety connection, without I/O or a heap.

#![no_std]
#![forbid(unsafe_code)]

mod config;

pub use config::{
    AleConfig, Config, ConfigError, ConfigWarning, EcConfig, MAX_LINKS, MAX_PAYLOAD, MaslConfig,
    StartValues, Timings, TsnMode, TtsConfig,
};
pub use rssp_codec::rssp2::ale::Class;
pub use rssp_codec::rssp2::sai::Defence;
pub use rssp_codec::rssp2::{
    Address, Key, KeyFlaw, Mac, MacError, MacSuite, Reason, Role, Session, SoftwareMac, Suite,
};
pub use rssp_codec::time::Instant;
