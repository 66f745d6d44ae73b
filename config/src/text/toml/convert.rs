//! From TOML values to Rust values.

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use ::toml::de::DeValue;

use super::Value;
use crate::text::hex::hex_number;
use crate::text::{Error, messages, quote};

/// A type that can be read from a TOML value.
pub trait FromValue: Sized {
    /// Converts `value`, or says what is wrong with it.
    fn from_value(value: &Value<'_>) -> Result<Self, Error>;
}

/// A number that people write in hex: a TOML integer, or hex digits in quotes with or without `0x`
/// and spaces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hex<T>(pub T);

impl Value<'_> {
    fn text(&self) -> Option<&str> {
        self.value.get_ref().as_str().map(str::trim)
    }

    fn integer(&self) -> Option<i128> {
        match self.value.get_ref() {
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix()).ok(),
            _ => match self.text()? {
                hex if hex.starts_with("0x") || hex.starts_with("0X") => {
                    hex_number(hex).ok().map(i128::from)
                }
                decimal => decimal.parse().ok(),
            },
        }
    }
}

macro_rules! integers {
    ($($type:ty),*) => {$(
        impl FromValue for $type {
            fn from_value(value: &Value<'_>) -> Result<Self, Error> {
                value.integer().and_then(|number| number.try_into().ok()).ok_or_else(|| {
                    let (min, max) = (Self::MIN, Self::MAX);
                    value.unexpected(messages::a_whole_number(min, max))
                })
            }
        }
    )*};
}
integers!(u8, u16, u32, u64, usize, i8, i16, i32, i64);

impl<T: TryFrom<i128>> FromValue for Hex<T> {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let number = match value.text() {
            Some(text) => Some(
                hex_number(text)
                    .map(i128::from)
                    .map_err(|cause| value.error(messages::not_hex(quote(text), cause)))?,
            ),
            None => value.integer(),
        };
        number
            .and_then(|number| number.try_into().ok())
            .map(Hex)
            .ok_or_else(|| value.unexpected(messages::a_hex_number(2 * size_of::<T>())))
    }
}

impl FromValue for f64 {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let number = match value.value.get_ref() {
            DeValue::Float(number) => number.as_str().parse().ok(),
            DeValue::String(text) => text.trim().parse().ok(),
            _ => value.integer().map(|number| number as f64),
        };
        number
            .filter(|number| f64::is_finite(*number))
            .ok_or_else(|| value.unexpected(messages::a_number()))
    }
}

impl FromValue for bool {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let quoted = || value.text()?.to_lowercase().parse().ok();
        let flag = value.value.get_ref().as_bool().or_else(quoted);
        flag.ok_or_else(|| value.unexpected(messages::a_flag()))
    }
}

impl FromValue for String {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.text().map(str::to_owned).ok_or_else(|| value.unexpected(messages::a_text()))
    }
}

/// A relative path starts from the folder of the file that holds it.
impl FromValue for PathBuf {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let path = value.text().filter(|path| !path.is_empty());
        let path = path.ok_or_else(|| value.unexpected(messages::a_file_name()))?;
        Ok(value.source.file.parent().map_or_else(|| path.into(), |folder| folder.join(path)))
    }
}

impl FromValue for IpAddr {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let address = value.text().and_then(|text| numeric(text).parse().ok());
        address.ok_or_else(|| value.unexpected(messages::an_ip_address()))
    }
}

impl FromValue for SocketAddr {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let address = value.text().and_then(|text| numeric(text).parse().ok());
        address.ok_or_else(|| value.unexpected(messages::a_socket_address()))
    }
}

/// No name is looked up, so that a file alone says which hosts it reaches.
fn numeric(address: &str) -> String {
    address.to_lowercase().replace("localhost", "127.0.0.1")
}

impl<T: FromValue> FromValue for Option<T> {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.get().map(Some)
    }
}

impl<T: FromValue> FromValue for Vec<T> {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        value.items().iter().map(Value::get).collect()
    }
}

impl<T: FromValue, const N: usize> FromValue for [T; N] {
    fn from_value(value: &Value<'_>) -> Result<Self, Error> {
        let items = value.get::<Vec<T>>()?;
        items.try_into().map_err(|_| value.unexpected(messages::a_list(N)))
    }
}
