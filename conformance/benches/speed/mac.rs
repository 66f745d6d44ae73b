//! RSSP-II: the standard MAC, against two other implementations of DES.

use std::hint::black_box;
use std::process::Command;

use des::Des;
use des::cipher::{BlockCipherDecrypt, BlockCipherEncrypt, KeyInit};
use rssp2::{Defence, Key, MacSuite, SoftwareMac};

use crate::pairs::{KEY, Rssp2Pair, payload};
use crate::timing::{race, row, target};

const LEN: usize = 1000;

/// The same MAC from the `des` crate, for whole blocks.
fn plain_mac([first, second, third]: &[Des; 3], message: &[u8]) -> [u8; 8] {
    let mut state = des::cipher::Block::<Des>::default();
    for block in message.chunks(state.len()) {
        state.iter_mut().zip(block).for_each(|(state, byte)| *state ^= byte);
        first.encrypt_block(&mut state);
    }
    second.decrypt_block(&mut state);
    third.encrypt_block(&mut state);
    state.into()
}

/// The CPU time that OpenSSL needs for single DES-CBC over `LEN` bytes, in nanoseconds.
fn openssl_nanos() -> Option<f64> {
    let arguments = "speed -provider legacy -provider default -evp des-cbc -mr -seconds 1 -bytes";
    let output = Command::new("openssl").args(arguments.split(' ')).arg(LEN.to_string()).output();
    let text = String::from_utf8(output.ok()?.stdout).ok()?;
    let result = text.lines().find(|line| line.starts_with("+F:"))?;
    let bytes_per_second: f64 = result.rsplit(':').next()?.parse().ok()?;
    Some(LEN as f64 / bytes_per_second * 1e9)
}

pub fn report() {
    let message = &payload(LEN)[..];
    let ciphers = [0, 8, 16].map(|at| Des::new_from_slice(&KEY[at..at + 8]).unwrap());
    let suite = SoftwareMac::with_session_key(&Key::new(KEY));
    assert_eq!(suite.mac(&[message]), Ok(plain_mac(&ciphers, message)));
    let mut pair = Rssp2Pair::new(Defence::Tts);
    let [plain, own, exchange] = race([
        &mut || _ = black_box(plain_mac(&ciphers, black_box(message))),
        &mut || _ = black_box(suite.mac(&[black_box(message)])),
        &mut || assert_eq!(pair.exchange(black_box(message)), 2),
    ]);
    let openssl = openssl_nanos();
    let baseline = openssl.unwrap_or(plain);

    println!("RSSP-II, {LEN} bytes");
    match openssl {
        Some(nanos) => row("baseline: openssl speed, single DES-CBC", nanos, baseline),
        None => println!("  No OpenSSL 3 with its legacy provider, so the target is not checked."),
    }
    row("the MAC from the des crate", plain, baseline);
    row("the library's MAC", own, baseline);
    row("send and receive on two links, with two MACs", exchange / 2.0, baseline);
    if openssl.is_some() {
        target("the MAC at 1x", own <= baseline);
    }
}
