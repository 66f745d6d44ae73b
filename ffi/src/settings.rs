//! The fields of a C configuration, which are all 32-bit words, as the cores' types.

use core::ffi::c_char;
use core::fmt::{self, Display};

use crate::status::*;
use crate::text::Text;

/// In an optional field of a configuration: off, or derived from the other fields.
pub const RSSP_DEFAULT: u32 = 0xFFFF_FFFF;

/// A type of the cores that C sets with one word.
pub trait Setting: Sized {
    fn from_word(word: u32) -> Option<Self>;
    fn word(self) -> u32;
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Setting for $type {
            fn from_word(word: u32) -> Option<Self> {
                Self::try_from(word).ok()
            }

            fn word(self) -> u32 {
                self as u32
            }
        }
    )*};
}
numbers!(u8, u16, u32, usize);

/// Implements [`Setting`] for a type with few values.
macro_rules! choices {
    ($type:ty: $($word:tt => $value:expr),*) => {
        impl $crate::settings::Setting for $type {
            fn from_word(word: u32) -> Option<Self> {
                match word {
                    $($word => Some($value),)*
                    _ => None,
                }
            }

            fn word(self) -> u32 {
                $(if self == $value { $word } else)* { $crate::RSSP_DEFAULT }
            }
        }
    };
}
pub(crate) use choices;

choices!(bool: 0 => false, 1 => true);

impl<T: Setting> Setting for Option<T> {
    fn from_word(word: u32) -> Option<Self> {
        if word == RSSP_DEFAULT { Some(None) } else { T::from_word(word).map(Some) }
    }

    fn word(self) -> u32 {
        self.map_or(RSSP_DEFAULT, T::word)
    }
}

/// Pairs each word of a C struct with its field in a core's configuration, for both directions.
macro_rules! fields {
    ($c:ty, $core:ty { $($word:ident => $($field:tt).+ $([$index:literal])?,)* }) => {
        impl $c {
            fn from_core(core: &$core) -> Self {
                use $crate::settings::Setting;
                Self { size: size_of::<Self>() as u32, $($word: core.$($field).+$([$index])?.word(),)* }
            }

            /// Fields that an older caller does not know keep their value in `core`.
            unsafe fn read_into<E>(
                words: *const Self,
                core: &mut $core,
            ) -> core::result::Result<(), Refusal<E>> {
                use $crate::settings::Setting;
                let words = unsafe { Struct::new(words) }.map_err(Refusal::Struct)?;
                let words = words.read(Self::from_core(core));
                $(
                    core.$($field).+$([$index])? =
                        Setting::from_word(words.$word).ok_or(Refusal::Field(stringify!($word)))?;
                )*
                Ok(())
            }
        }
    };
}
pub(crate) use fields;

/// Why a C configuration is refused.
pub enum Refusal<E> {
    Struct(rssp_status),
    Field(&'static str),
    Core(E),
}

impl<E> From<Refusal<E>> for rssp_status {
    fn from(refusal: Refusal<E>) -> Self {
        if let Refusal::Struct(status) = refusal { status } else { RSSP_ERR_CONFIG }
    }
}

impl<E: Display> Display for Refusal<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Struct(_) => f.write_str("the struct is not one that the init function filled"),
            Self::Field(name) => write!(f, "{name} is out of range"),
            Self::Core(error) => error.fmt(f),
        }
    }
}

/// Writes the refusal, or else the warnings, to the caller's buffer.
pub unsafe fn report<W: Display, E: Display>(
    checked: core::result::Result<impl Iterator<Item = W>, Refusal<E>>,
    text: *mut c_char,
    capacity: usize,
) -> Result {
    let mut text = unsafe { Text::new(text, capacity) }?;
    let warnings = checked.inspect_err(|refusal| text.line(refusal))?;
    warnings.for_each(|warning| text.line(&warning));
    Ok(())
}
