//! What one end's application sent, for sending it again.

use std::collections::VecDeque;
use std::time::Duration;

use rssp_codec::rssp1::{Body, CLASS_MAIN};

use crate::frame::Detail;
use crate::{Check, Error, Frame, Input, Parameters, Summary, Timestamp, decode};

/// How many RSDs may come between one and its copy on the other network.
const RECENT: usize = 64;

/// One message of an application.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Payload {
    /// The time since the first message, if the input has times. It never goes back.
    pub after: Option<Duration>,
    /// The application's bytes.
    pub bytes: Vec<u8>,
}

/// The payloads of the frames that `is_wanted` chooses, usually by [`Frame::ends`]. Each message
/// comes once: copies on another network, a standby's RSDs and bad frames are left out.
///
/// # Errors
/// As for [`decode`].
pub fn payloads(
    input: Input<'_>,
    parameters: &Parameters,
    mut is_wanted: impl FnMut(&Frame<'_>) -> bool,
) -> Result<(Vec<Payload>, Summary), Error> {
    let (mut payloads, mut recent) = (Vec::<Payload>::new(), VecDeque::new());
    let mut start: Option<Timestamp> = None;
    let summary = decode(input, parameters, |frame| {
        let is_message = !frame.payload().is_empty() && frame.check() != Check::Bad;
        if is_message && is_wanted(frame) && is_new(frame, &mut recent) {
            start = start.or(frame.place().time);
            let times = frame.place().time.zip(start);
            let after =
                times.map(|(time, start)| time.since_epoch().saturating_sub(start.since_epoch()));
            let after = after.max(payloads.last().and_then(|last| last.after));
            payloads.push(Payload { after, bytes: frame.payload().to_vec() });
        }
        Ok(())
    })?;
    Ok((payloads, summary))
}

fn is_new(frame: &Frame, recent: &mut VecDeque<(u32, [u32; 2])>) -> bool {
    if let Detail::Rssp2(context) = &frame.detail {
        return !context.copy;
    }
    let Some(main) = frame.rssp1().filter(|fields| fields.class == CLASS_MAIN) else {
        return false;
    };
    let Body::Rsd(rsd) = main.body else { return false };
    let identity = (main.sequence.0, rsd.crcm.0);
    if recent.contains(&identity) {
        return false;
    }
    recent.truncate(RECENT - 1);
    recent.push_front(identity);
    true
}
