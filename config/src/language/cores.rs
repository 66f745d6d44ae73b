//! The messages of the cores, which themselves speak only English.

use super::Text;

/// A reason, an error or a warning of the cores.
pub trait Explain {
    /// Its message in both languages.
    fn explain(&self) -> Text;
}

macro_rules! as_the_core_says {
    ($($type:ty),*) => {$(
        impl Explain for $type {
            fn explain(&self) -> Text {
                Text::of(self)
            }
        }
    )*};
}

as_the_core_says!(
    rssp_codec::rssp1::ParseError,
    rssp_codec::rssp2::Error,
    rssp1::ConfigError,
    rssp1::ConfigWarning,
    rssp1::CycleError,
    rssp1::Reason,
    rssp1::SnapshotError,
    rssp2::Cause,
    rssp2::ConfigError,
    rssp2::ConfigWarning,
    rssp2::KeyFlaw,
    rssp2::MacError,
    rssp2::Reason,
    rssp2::SendError
);
