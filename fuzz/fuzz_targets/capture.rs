//! Capture files: pcap and pcapng, and the layers down to the frames.

#![no_main]

use rssp_capture::Input;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    for configured in [true, false] {
        rssp_fuzz::capture::check(|| Input::capture(file), configured);
    }
});
