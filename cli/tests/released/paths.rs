//! What has moved to another crate is still found by its old path. This file only has to compile.

#![allow(unused_imports)]

use rssp_capture::html::{Html, Page, Tone, escape as escape_html};
use rssp_transport::config::key::{create_file, generate, read_file, to_hex};
use rssp_transport::config::{
    Config, Contact, Error, Fit, Network, Parity, Rssp1Link, Rssp2Link, SerialLine, Starter,
    StopBits, TcpLink, TcpOptions,
};
use rssp_transport::text::toml::{
    FromValue, Hex, MAX_FILE_SIZE, Outline, Table, Value, parse, read as read_toml,
};
use rssp_transport::text::{
    Error as TextError, Line, Lines, Place, decode, escape, explain_lookalike, hex_bytes, quote,
    read,
};
