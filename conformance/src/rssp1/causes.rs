//! The defects that the RSSP-I cases can prove. Failures with the same cause become one finding.

use super::messages::defects as say;
use crate::case::Cause;

macro_rules! causes {
    ($($name:ident = $code:literal,)*) => {$(
        pub fn $name() -> Cause {
            Cause { code: $code, title: say::$name() }
        }
    )*};
}

causes! {
    code_unchecked = "safety-code-not-checked",
    crc16_unchecked = "crc16-not-checked",
    source_unchecked = "source-not-checked",
    destination_unchecked = "destination-not-checked",
    length_unchecked = "length-not-checked",
    takes_malformed = "malformed-frame-accepted",
    takes_standby = "standby-data-accepted",
    takes_duplicates = "duplicate-accepted",
    takes_unaligned = "delivery-before-alignment",
    takes_wrong_ssr = "wrong-ssr-accepted",
    takes_late_ssr = "late-ssr-accepted",
    answers_wrong_sse = "wrong-sse-answered",
    wide_window = "window-too-wide",
    long_timeout = "timeout-too-long",
    no_timeout = "no-timeout",
    never_down = "link-down-not-reported",
    standby_keeps_alive = "standby-keeps-link-up",
    noise_keeps_alive = "noise-keeps-link-up",
    ssr_keeps_alive = "ssr-keeps-link-up",
    asks_once = "sse-not-repeated",
    never_asks = "no-alignment-request",
    no_answer = "sse-not-answered",
    follows_lag = "lag-not-bounded",
    flawed_frames = "flawed-frames-sent",
    one_path = "one-network-breaks-link",
    standby_disturbs = "standby-breaks-link",
    refuses_good_data = "good-data-refused",
}

/// `channel` counts from 0.
pub fn channel_unchecked(channel: usize) -> Cause {
    Cause { code: "channel-not-checked", title: say::channel_unchecked(channel + 1) }
}

/// The defect of a device that overlooks an error in these channels of a safety field.
pub fn of_code_errors(errors: [u32; 2]) -> Cause {
    match errors {
        [one, 0] if one != 0 => channel_unchecked(0),
        [0, two] if two != 0 => channel_unchecked(1),
        _ => code_unchecked(),
    }
}
