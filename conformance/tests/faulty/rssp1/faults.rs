//! The faults that are planted in the simulated devices, and where each has to show.

use rssp_conformance::Observe::{self, Echo, Reports, Wire};

use super::traits::{OldFrames, Reading, Refusal, Traits};
use Fault::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    IgnoresChannel(usize),
    TrustsCrc16,
    IgnoresCrc16,
    DeliversFailed,
    AcceptsDuplicates,
    DeliversDuplicates,
    DeliversOld,
    NeverTimesOut,
    /// By this many of the longer cycles.
    LongTimeout(u32),
    NeverReportsDown,
    WideWindow(u32),
    DeliversStandby,
    StandbyRefreshes,
    NoiseRefreshes,
    SsrKeepsUp,
    DeliversUnaligned,
    IgnoresSource,
    IgnoresDestination,
    IgnoresSsrEcho,
    AcceptsLateSsr,
    AcceptsSsrAgain,
    AsksOnce,
    HangsAtWrap,
    FirstNetworkOnly,
    ForeignFrameRealigns,
    SendsWrongCode,
    SendsWrongSsr,
    // These are not in the table.
    NeverEchoes,
    CrashesOnLength,
    DeliversFailedZeros,
}

pub struct Planted {
    pub behaviour: &'static str,
    pub fault: Fault,
    /// The case that has to fail, and the modes in which it has to.
    pub case: &'static str,
    pub seen_by: &'static [Observe],
    /// The code of the finding.
    pub cause: Option<&'static str>,
}

const ALL: &[Observe] = &[Wire, Echo, Reports];
const DELIVERIES: &[Observe] = &[Echo, Reports];
const REPORTS: &[Observe] = &[Reports];

#[rustfmt::skip]
const TABLE: &[(&str, Fault, &str, &[Observe], &str)] = &[
    ("Checks channel 1 only", IgnoresChannel(1), "corruption.channel-2-only", ALL, "channel-not-checked"),
    ("Checks channel 2 only", IgnoresChannel(0), "corruption.channel-1-only", ALL, "channel-not-checked"),
    ("Trusts the CRC-16", TrustsCrc16, "insertion.wrong-sid", ALL, "safety-code-not-checked"),
    ("Does not check the CRC-16", IgnoresCrc16, "corruption.crc16-only", ALL, "crc16-not-checked"),
    ("Hands over payloads that failed the check", DeliversFailed, "corruption.burst.body", DELIVERIES, ""),
    ("Takes a duplicate for new data", AcceptsDuplicates, "repetition.frozen-sender", ALL, "duplicate-accepted"),
    ("Hands over duplicates", DeliversDuplicates, "repetition.duplicate", REPORTS, "duplicate-accepted"),
    ("Hands over old frames", DeliversOld, "repetition.replay", DELIVERIES, "old-data-delivered"),
    ("Accepts its last SSR again", AcceptsSsrAgain, "repetition.old-alignment", DELIVERIES, "wrong-ssr-accepted"),
    ("Never times out", NeverTimesOut, "deletion.broken-line", ALL, "no-timeout"),
    ("Times out two cycles later than stated", LongTimeout(2), "delay.timeout", ALL, "timeout-too-long"),
    ("Times out eight cycles later than stated", LongTimeout(8), "delay.timeout", ALL, "timeout-too-long"),
    ("Never tells its application of a lost link", NeverReportsDown, "deletion.link-down", REPORTS, "link-down-not-reported"),
    ("Has a window that is one wider than stated", WideWindow(1), "deletion.window", ALL, "window-too-wide"),
    ("Has no window", WideWindow(2_000), "deletion.beyond-window", ALL, "window-too-wide"),
    ("Delivers standby data", DeliversStandby, "insertion.standby-data", ALL, "standby-data-accepted"),
    ("Lets the standby keep the link alive", StandbyRefreshes, "deletion.standby-only", ALL, "standby-keeps-link-up"),
    ("Lets any datagram keep the link alive", NoiseRefreshes, "delay.beyond-timeout", ALL, "noise-keeps-link-up"),
    ("Lets SSRs keep the link alive", SsrKeepsUp, "deletion.ssr-only", REPORTS, "ssr-keeps-link-up"),
    ("Delivers before alignment", DeliversUnaligned, "insertion.before-alignment", DELIVERIES, "delivery-before-alignment"),
    ("Ignores the source address", IgnoresSource, "insertion.wrong-source", ALL, "source-not-checked"),
    ("Ignores the destination address", IgnoresDestination, "insertion.wrong-destination", ALL, "destination-not-checked"),
    ("Ignores which SSE an SSR answers", IgnoresSsrEcho, "corruption.ssr.repaired", ALL, "wrong-ssr-accepted"),
    ("Accepts an SSR however late", AcceptsLateSsr, "delay.late-ssr", ALL, "late-ssr-accepted"),
    ("Never repeats its SSE", AsksOnce, "deletion.lost-ssr", ALL, "sse-not-repeated"),
    ("Stops for good at the counter's wrap", HangsAtWrap, "function.counter-wrap", ALL, ""),
    ("Listens on network 1 only", FirstNetworkOnly, "function.network-1-lost", ALL, "one-network-breaks-link"),
    ("Realigns on a frame of another link", ForeignFrameRealigns, "function.network-misrouted", ALL, "one-network-breaks-link"),
    ("Sends a wrong safety code now and then", SendsWrongCode, "function.whole-run", ALL, "flawed-frames-sent"),
    ("Answers wrongly once it is running", SendsWrongSsr, "function.answers-sse", ALL, "sse-not-answered"),
];

pub fn planted() -> impl Iterator<Item = Planted> {
    TABLE.iter().map(|&(behaviour, fault, case, seen_by, cause)| {
        let cause = (!cause.is_empty()).then_some(cause);
        Planted { behaviour, fault, case, seen_by, cause }
    })
}

/// Takes from a drawn device what would make the fault harmless, so that it is a fault.
pub fn expose(fault: Fault, traits: &mut Traits) {
    match fault {
        // A limit can be exceeded only if it is stated, and a lag bound would cut the pause short.
        WideWindow(_) => traits.states[0] = true,
        LongTimeout(_) => (traits.states[1], traits.max_lag_ms) = (true, None),
        NeverTimesOut | AcceptsDuplicates | StandbyRefreshes | NoiseRefreshes => {
            traits.max_lag_ms = None;
        }
        DeliversDuplicates if traits.reading != Reading::OnArrival => {
            traits.reading = Reading::NetworkByNetwork;
        }
        // The link must not be down before an SSR can come.
        SsrKeepsUp => {
            traits.down_when_unaligned = false;
            if traits.beyond_window == Refusal::Silent {
                traits.wrong_code = Refusal::AsksButStays;
            }
            traits.timeout = traits.timeout.max(3 + 3 * traits.tester_ms.div_ceil(traits.cycle_ms));
        }
        // A newer SSE would take the place of the one that the late SSR answers.
        AcceptsLateSsr => traits.asks_by_timer = false,
        FirstNetworkOnly | ForeignFrameRealigns => traits.networks = 2,
        _ => {}
    }
    // A device that takes every copy for new would see the second network's as an old frame.
    if fault == AcceptsDuplicates && traits.old_frames == OldFrames::Asked {
        traits.old_frames = OldFrames::Dropped;
    }
}
