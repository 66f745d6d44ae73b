//! Text with hex in it: logs and dumps for the decoder, and typed payloads.

#![no_main]

use rssp_capture::Input;
use rssp_transport::text::{Lines, hex_bytes};

const LONGEST_LINE: usize = 500;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let lines = || Lines::new(file, LONGEST_LINE).map(|line| line.map(|line| line.text));
    rssp_fuzz::capture::check(|| Input::lines(lines()), file.len().is_multiple_of(2));
    lines().flatten().flatten().for_each(|line| check_typed(&line));
});

/// A payload that is accepted has every digit that was typed, and no other.
fn check_typed(text: &str) {
    match hex_bytes(text) {
        Ok(bytes) => {
            let mut typed = text.to_ascii_lowercase().replace("0x", "");
            typed.retain(char::is_alphanumeric);
            assert_eq!(bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>(), typed);
        }
        Err(error) => rssp_fuzz::assert_printable(&error),
    }
}
