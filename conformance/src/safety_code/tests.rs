use std::ops::ControlFlow;

use rssp_codec::rssp1::{Pair, Timestamp, crcm};

use super::search::Search;
use super::*;

const ETHERNET: u32 = 0x04C1_1DB7;
const NO_LIMIT: f64 = f64::MAX;

/// Pairs of 8-bit CRCs over 12 data bits. Some share a factor, and some have a short period.
fn small_pairs() -> impl Iterator<Item = Code> {
    (1..256).step_by(6).map(|first| Code::new(8, &[first, (first * 37 + 28) % 256], 12))
}

fn small_codes() -> impl Iterator<Item = Code> {
    small_pairs().flat_map(|pair| [pair.channel(0), pair])
}

fn set_bits(word: u32) -> impl Iterator<Item = usize> {
    (0..32).filter(move |bit| word >> bit & 1 == 1)
}

/// The columns of the check bits, then those of the data bits.
fn all_columns(code: &Code) -> Vec<u64> {
    (0..code.check_bits()).map(|bit| 1 << bit).chain(code.columns().iter().copied()).collect()
}

/// Verifies: 3027 9.4.7 d
#[test]
fn the_ethernet_crc_has_its_published_distances() {
    for (data_bits, expected) in [(268, 6), (269, 5), (2974, 5), (2975, 4), (91607, 4), (91608, 3)]
    {
        let bounds = distance::search(&Code::new(32, &[ETHERNET], data_bits), STEPS_PER_EFFORT);
        assert_eq!((bounds.at_least, bounds.at_most), (expected, expected), "{data_bits} bits");
    }
}

#[test]
fn the_search_lists_each_multiple_once() {
    // Long enough for the halves to fall into several classes.
    let code = Code::new(16, &[0x002D], 134);
    let (powers, len) = (&code.powers, code.powers.len());
    let mut expected = Vec::new();
    for (a, b) in (1..len).flat_map(|a| (a + 1..len).map(move |b| (a, b))) {
        for c in b + 1..len {
            let sum = powers[0] ^ powers[a] ^ powers[b] ^ powers[c];
            expected.extend((c + 1..len).filter(|d| powers[*d] == sum).map(|d| [0, a, b, c, d]));
        }
    }
    let mut found = Vec::new();
    let _ = Search::new(powers, 5).run(|multiple| {
        found.push(multiple.to_vec());
        ControlFlow::Continue(())
    });
    found.sort();
    assert!(expected.len() > 100);
    assert_eq!(found, expected);
}

/// Verifies: 3027 9.4.7 d
#[test]
fn the_search_agrees_with_exhaustion_and_stays_true_when_cut_short() {
    let mut cut_short = 0;
    for code in small_codes() {
        let exact = (1..1 << code.data_bits).map(|data| code.weight(set_bits(data))).min().unwrap();
        for bounds in [distance::exhaust(&code), distance::narrow(&code, NO_LIMIT)] {
            assert_eq!((bounds.at_least, bounds.at_most), (exact, exact), "{code:?}");
            assert_eq!(code.weight(bounds.lightest.into_iter()), exact);
        }
        let bounds = distance::narrow(&code, 100.0);
        assert!((bounds.at_least..=bounds.at_most).contains(&exact), "{code:?}");
        cut_short += usize::from(bounds.at_least < exact);
    }
    assert!(cut_short > 10);
}

#[test]
fn the_burst_length_agrees_with_exhaustion() {
    for code in small_codes() {
        let span = |data: u32| {
            let checks = set_bits(data).fold(0, |sum, bit| sum ^ code.columns()[bit]);
            let word = u64::from(data) << code.check_bits() | checks;
            (word.ilog2() - word.trailing_zeros() + 1) as usize
        };
        let shortest_missed = (1..1 << code.data_bits).map(span).min().unwrap();
        let columns: Vec<_> = all_columns(&code).into_iter().map(Some).collect();
        assert_eq!(burst::longest_independent_run(&columns), shortest_missed - 1, "{code:?}");
    }
}

/// The exact chance of each syndrome, leaving out the case of no error.
fn syndrome_chances(code: &Code, rate: f64) -> Vec<f64> {
    let (mut chances, mut clean) = (vec![0.0; 1 << code.check_bits()], 1.0);
    for column in all_columns(code) {
        let next = |s: usize| chances[s] * (1.0 - rate) + chances[s ^ column as usize] * rate;
        chances = (0..chances.len()).map(next).collect();
        chances[column as usize] += clean * rate;
        clean *= 1.0 - rate;
    }
    chances
}

/// Verifies: 3027 9.4.7 d
#[test]
fn the_bound_covers_the_exact_probability_and_the_estimate_comes_near_it() {
    let code = Code::new(6, &[0x03, 0x27], 24);
    let bounds = distance::narrow(&code, NO_LIMIT);
    let residual = Residual::new(&code, bounds.at_least, bounds.at_most);
    for rate in [1e-6, 1e-3, 0.01, 0.05, 0.1, 0.2, 0.35, 0.5] {
        let chances = syndrome_chances(&code, rate);
        let (exact, bound) = (chances[0], residual.bound(rate, 2));
        assert!(exact <= bound * (1.0 + 1e-9), "{rate}: {exact} > {bound}");
        let ratio = residual.estimate(rate, 2) / exact;
        assert!((0.1..10.0).contains(&ratio), "{rate}: estimate off by {ratio}");

        // The worst way in which the second channel's time stamp could follow the first's.
        let worst =
            |first: usize| (1..64).map(|second| chances[second << 6 | first]).fold(0.0, f64::max);
        let renumbered = 3.0 * rate * (1..64).map(worst).sum::<f64>() / 63.0;
        assert!(exact + renumbered <= residual.bound(rate, 5) * (1.0 + 1e-9), "{rate}");
        assert!((residual.hit(rate) / chances.iter().sum::<f64>() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn each_example_passes_the_real_safety_code() {
    let (sid, timestamp) = (Pair([0xEA0A_C9A3, 0xCB1B_1605]), Timestamp(Pair([7, 9])));
    let payload: Vec<u8> = (0..40).collect();
    let pair = Code::new(32, &CRC32_POLYNOMIALS, payload.len() * 8);
    for (code, checked) in
        [(pair.channel(0), [true, false]), (pair.channel(1), [false, true]), (pair, [true, true])]
    {
        let distance = Distance::new(&distance::search(&code, 1e6), payload.len(), checked);
        let MissedError { payload_bits, crcm_masks } = distance.example;
        let mut damaged = payload.clone();
        payload_bits.iter().for_each(|bit| damaged[bit / 8] ^= 1 << (bit % 8));
        let left =
            crcm(&payload, sid, timestamp) ^ Pair(crcm_masks) ^ crcm(&damaged, sid, timestamp);
        assert!(left.0.iter().zip(checked).all(|(word, checked)| *word == 0 || !checked));
        let in_crcms = crcm_masks.map(u32::count_ones).iter().sum::<u32>() as usize;
        assert_eq!(payload_bits.len() + in_crcms, distance.at_most);
    }
}

/// Verifies: I 2, 3027 9.4.7 d
#[test]
fn a_symmetric_error_of_eight_bits_passes_the_real_safety_code() {
    let code = Code::new(32, &CRC32_POLYNOMIALS, 120 * 8);
    assert!(
        code.is_reciprocal()
            && !Code::new(32, &[CRC32_POLYNOMIALS[0], ETHERNET], 8).is_reciprocal()
    );
    let distance = Distance::new(&distance::search(&code, 1e3), 120, [true, true]);
    assert_eq!((distance.at_most, distance.example.payload_bits.len()), (8, 8));
    assert_eq!(distance.example.crcm_masks, [0, 0]);
}

/// Verifies: 3027 7.1.3, 3027 5.2
#[test]
fn hazard_rates_follow_the_window_and_the_message_rate() {
    let at = |window, messages_per_second| {
        let parameters =
            Parameters { payload_bytes: 1, window, messages_per_second, ..Default::default() };
        analyze(&parameters).unwrap()
    };
    let usual = at(5, 4.0);
    assert!((usual.random_corruption.hazard_per_hour / 3.1225e-15 - 1.0).abs() < 1e-4);
    assert!((usual.mac.guessing.hazard_per_hour / 7.8063e-16 - 1.0).abs() < 1e-4);
    assert_eq!(usual.random_corruption.sil4, Standing::Below);
    assert_eq!(at(5, 4e6).random_corruption.sil4, Standing::Within);
    assert_eq!(at(50, 4e6).random_corruption.sil4, Standing::Above);
    for (narrow, wide) in usual.residual.iter().zip(at(50, 4.0).residual) {
        assert!(narrow.estimate.probability < wide.estimate.probability);
        assert!(narrow.proved_bound.probability < wide.proved_bound.probability);
    }
}

#[test]
fn parameters_out_of_range_are_refused_by_name() {
    let usual = Parameters::default;
    for (parameters, name) in [
        (Parameters { payload_bytes: 0, ..usual() }, "payload length"),
        (Parameters { payload_bytes: usize::MAX, ..usual() }, "payload length"),
        (Parameters { window: 1, ..usual() }, "window"),
        (Parameters { messages_per_second: f64::NAN, ..usual() }, "message rate"),
        (Parameters { bit_error_rates: vec![0.1, 0.6], ..usual() }, "bit error rate"),
        (Parameters { effort: 0, ..usual() }, "effort"),
    ] {
        let error = analyze(&parameters).unwrap_err().to_string();
        assert!(error.contains(name), "{error}");
    }
}
