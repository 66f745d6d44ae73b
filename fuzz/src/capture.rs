//! What must hold of the decoder and the analyser, whatever they read.

use std::sync::LazyLock;

use rssp_capture::{Check, Frame, Input, Parameters, Protocol, Rssp1Parameters, Rssp2Parameters};
use rssp_transport::config::Config;
use rssp2::SoftwareMac;

/// The only payload that the seeds hold under a right MAC.
const SIGNED_PAYLOAD: &[u8] = b"route set";

/// The parameters and key with which the seeds were recorded.
static PARAMETERS: LazyLock<Parameters> = LazyLock::new(|| {
    let config = Config::load(crate::SEED_CONFIG).unwrap();
    let (mut parameters, link) = (Parameters::default(), &config.rssp2[0]);
    let mac = SoftwareMac::new(link.core.masl.suite, link.key.clone());
    parameters.add_rssp1(Rssp1Parameters::new("tcc", config.rssp1[0].core));
    parameters.add_rssp2(Rssp2Parameters::new("rbc", link.core.local, link.core.peer, mac));
    parameters
});

/// Decodes and analyses what `input` gives, with the seeds' parameters or with none.
pub fn check<'a>(input: impl Fn() -> Input<'a>, configured: bool) {
    let parameters = if configured { &PARAMETERS } else { &Parameters::default() };
    let mut frames = 0;
    let decoded = rssp_capture::decode(input(), parameters, |frame| {
        check_frame(frame, configured);
        frames += 1;
        Ok(())
    });
    match (decoded, rssp_capture::analyze(input(), parameters)) {
        (Ok(summary), Ok(analysis)) => {
            assert_eq!(summary.frames.total(), frames);
            crate::assert_printable(&analysis);
            assert!(!analysis.to_html("").contains("<script"), "markup got into the page");
            serde_json::to_string(&analysis).unwrap();
        }
        (Err(error), Err(_)) => crate::assert_printable(&error),
        _ => panic!("decode and analyze disagree on whether the input can be read"),
    }
}

fn check_frame(frame: &Frame<'_>, has_key: bool) {
    crate::assert_printable(frame);
    serde_json::to_string(frame).unwrap();
    if frame.check() != Check::Ok {
        return;
    }
    match frame.protocol() {
        Protocol::Rssp1 => {
            assert!(rssp_codec::rssp1::Frame::parse(frame.bytes()).is_ok(), "{frame}")
        }
        Protocol::Rssp2 => {
            assert!(has_key && [SIGNED_PAYLOAD, &[]].contains(&frame.payload()), "{frame}");
        }
    }
}
