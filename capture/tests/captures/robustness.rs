//! Any bytes, and more of everything than is followed.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_capture::{Input, Outcome, Parameters, analyze, decode};

use crate::layers::{pcap, tcp, udp};
use crate::rssp2_vectors::{TTS_CAPTURE, parameters};
use crate::support::*;

fn survives(input: impl Fn() -> Input<'static>, parameters: &Parameters) {
    let decoded = decode(input(), parameters, |frame| {
        assert!(serde_json::to_string(frame)?.len() > frame.to_string().len() / 2);
        Ok(())
    });
    let analysis = analyze(input(), parameters);
    assert_eq!(
        decoded.ok().map(|summary| summary.frames),
        analysis.as_ref().ok().map(|all| all.summary.frames)
    );
    if let Ok(analysis) = analysis {
        assert!(!analysis.to_html("").contains("NaN") && !analysis.to_string().contains("NaN"));
    }
}

#[test]
fn damaged_files_never_panic() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let parameters = parameters(&vectors("rssp2")["captures"][0], "kmac");
    for _ in 0..150 {
        let mut file = TTS_CAPTURE.to_vec();
        for _ in 0..random.random_range(1..30) {
            let at = random.random_range(0..file.len());
            file[at] = [0, 0xFF, random.random()][random.random_range(0..3)];
        }
        survives(|| Input::capture(std::io::Cursor::new(file.clone())), &parameters);
    }
}

#[test]
fn any_mix_of_rssp1_frames_is_judged_once_and_tampering_is_never_ok() {
    let mut random = ChaCha8Rng::seed_from_u64(2);
    for _ in 0..60 {
        let (mut capture, mut number, mut is_tampered) =
            (Capture::new(), random.random::<u32>() / 2, Vec::new());
        for cycle in 0..60 {
            number = number
                .saturating_add_signed([1, 1, 1, 1, 0, 3, -2, 5000][random.random_range(0..8)]);
            let mut frame = Sender { class: random.random_range(1..3), ..Sender::default() }
                .rsd(number, b"abcd");
            is_tampered.push(random.random_ratio(1, 5));
            if is_tampered[cycle] {
                frame = tampered(frame, random.random_range(10..24), random.random_range(1..=255));
            }
            capture.udp(
                random.random_range(0..400) + 250 * cycle as u64,
                random.random_range(1..3),
                1,
                2,
                &frame,
            );
        }
        let file = capture.finish();
        for (check, is_tampered) in
            checks(Input::capture(&file[..]), &Parameters::default()).chars().zip(is_tampered)
        {
            assert_ne!(check, if is_tampered { '.' } else { 'X' });
        }
        survives(|| Input::capture(std::io::Cursor::new(file.clone())), &Parameters::default());
    }
}

#[test]
fn random_text_never_panics() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let pieces = [
        "0180",
        "0000 ",
        "0010",
        "0011011a000101038d12",
        " ",
        "  ",
        "\n",
        "*",
        ":",
        "10:31:07",
        ".",
        "2026-13-45",
        "0x",
        "ff",
        "收",
        "#",
        "99999999999",
    ];
    for _ in 0..1000 {
        let text: String = (0..40).map(|_| pieces[random.random_range(0..pieces.len())]).collect();
        let lines: Vec<_> = text.lines().map(String::from).collect();
        survives(
            || Input::lines(lines.clone().into_iter().map(|line| Ok(Ok(line)))),
            &Parameters::default(),
        );
    }
}

#[test]
fn a_flood_of_addresses_and_flows_does_not_hide_a_real_link() {
    let stranger =
        |index| udp(true, &Sender { addresses: (index, 1), ..Sender::default() }.rsd(1, b"abcd"));
    let mut packets: Vec<_> = (2..9000).map(stranger).collect();
    packets.extend((100..20_000).map(|port| tcp(port, true, 0, b"GET / HTTP/1.1")));
    packets.extend((1..9).map(|number| udp(false, &Sender::default().rsd(number, b"abcd"))));
    let analysis = analysis(&pcap(101, &packets), &Parameters::default());
    assert_eq!((analysis.links.len(), analysis.outcome), (1024, Outcome::Inconclusive));
    assert!(analysis.links.iter().any(|link| link.frames.ok == 8));
    assert!(analysis.summary.warnings[0].contains("more than 1024 links"));
}

#[test]
fn a_long_timeline_keeps_both_ends() {
    let mut capture = Capture::new();
    for number in 1..400 {
        let sender = Sender { class: 1 + (number / 2 % 2) as u8, ..Sender::default() };
        capture.udp(250 * u64::from(number), 1, 1, 2, &sender.rsd(number, b"abcd"));
    }
    let analysis = analysis(&capture.finish(), &Parameters::default());
    let (timeline, omitted) = (&analysis.links[0].timeline, analysis.links[0].timeline_omitted);
    assert_eq!(
        (timeline.len(), timeline[0].place.number, timeline[99].place.number),
        (100, 1, 398)
    );
    assert!(omitted >= 100);
}
