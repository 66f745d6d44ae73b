//! The messages of the cores, which themselves speak only English.
//!
//! `cores.zh.tsv` has a line for each fixed message: its English, a tab, and its Chinese. Messages
//! with values are in the catalogue below.

use std::collections::HashMap;
use std::sync::LazyLock;

use super::{Language, Text};

static CHINESE: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
    include_str!("cores.zh.tsv").lines().filter_map(|line| line.split_once('\t')).collect()
});

/// A reason, an error or a warning of the cores.
pub trait Explain {
    /// Its message in both languages.
    fn explain(&self) -> Text;
}

/// What the reason of an RSSP-II release means, without its numbers.
#[doc(hidden)]
pub fn meaning(reason: rssp2::Reason) -> Text {
    fixed(reason.meaning())
}

fn fixed(english: &str) -> Text {
    let chinese = CHINESE.get(english.trim_start()).copied().unwrap_or(english);
    Text::build(|| if Language::current() == Language::Chinese { chinese } else { english }.into())
}

macro_rules! explain {
    ($($type:ty { $($pattern:pat => $text:expr,)* })*) => {$(
        impl Explain for $type {
            fn explain(&self) -> Text {
                #[allow(clippy::match_single_binding, unreachable_patterns)]
                match *self {
                    $($pattern => $text,)*
                    _ => fixed(&self.to_string()),
                }
            }
        }
    )*};
}

explain! {
    rssp_codec::rssp1::ParseError {
        Self::Size(len) => frame_size(len),
        Self::UnknownType(byte) => frame_type(byte),
    }
    rssp_codec::rssp2::Error {
        Self::Checksum { found, expected, .. } => checksum(found, expected),
        Self::Length(len) => ale_length(len),
        Self::UnknownType(byte) => message_type(byte),
        Self::NotBoolean(byte) => not_boolean(byte),
    }
    rssp1::ConfigError {
        Self::OutOfRange { key, value, min, max, why, .. } => range(key, value, min, max, fixed(why)),
        Self::Capacity(bytes) => capacity(bytes),
    }
    rssp1::ConfigWarning {}
    rssp1::CycleError {
        Self::PayloadLength { len, min, max, .. } => payload_length(len, min, max),
    }
    rssp1::Reason {}
    rssp1::SnapshotError {
        Self::Version(version) => snapshot_version(version),
    }
    rssp2::Cause {}
    rssp2::ConfigError {
        Self::Range { field, value, min, max, .. } => range(field, value, min, max, ""),
        Self::SuiteUnavailable(suite) => no_suite(suite.name()),
    }
    rssp2::ConfigWarning {}
    rssp2::KeyFlaw {}
    rssp2::MacError {}
    rssp2::Reason {
        reason => release(reason.code, reason.sub, meaning(reason)),
    }
    rssp2::SendError {}
}

crate::catalogue! {
    frame_size(len) { en: "{len} bytes is not the size of a frame of this type", zh: "{len} 字节不是该类型帧的长度" }
    frame_type(byte: u8) { en: "byte 1: unknown frame type {byte:02X}", zh: "第 1 字节：未知的帧类型 {byte:02X}" }
    checksum(found: u16, expected: u16) {
        en: "ALE checksum is {found:04X}, should be {expected:04X}",
        zh: "ALE 校验和为 {found:04X}，应为 {expected:04X}",
    }
    ale_length(len) { en: "ALE length {len} is out of range", zh: "ALE 长度 {len} 超出范围" }
    message_type(byte: u8) { en: "unknown message type {byte:#04X}", zh: "未知的消息类型 {byte:#04X}" }
    not_boolean(byte) { en: "a sign or result byte is {byte}, should be 0 or 1", zh: "符号或结果字节为 {byte}，应为 0 或 1" }
    range(key, value, min, max, why) {
        en: "{key} is {value}, but must be from {min} to {max}{why}",
        zh: "{key} 为 {value}，但必须在 {min} 到 {max} 之间{why}",
    }
    capacity(bytes) {
        en: "max_payload is more than the {bytes} bytes that this link type can hold",
        zh: "max_payload 超过了这种链路类型能容纳的 {bytes} 字节",
    }
    payload_length(len, min, max) {
        en: "the payload has {len} bytes, but this link sends from {min} to {max}",
        zh: "应用数据有 {len} 字节，但该链路只能发送 {min} 到 {max} 字节",
    }
    snapshot_version(version) {
        en: "the snapshot has the unknown format version {version}",
        zh: "快照的格式版本 {version} 未知",
    }
    no_suite(name) {
        en: "this build lacks the MAC suite; enable the cargo feature {name}",
        zh: "此版本没有编入该 MAC 算法；请启用 cargo 特性 {name}",
    }
    release(code, sub, meaning) { en: "{code}/{sub} ({meaning})", zh: "{code}/{sub}（{meaning}）" }
}
