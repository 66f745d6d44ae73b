//! The private suites: their session keys (NIST SP 800-108) and MACs.

#[cfg(any(feature = "aes-cmac", feature = "sm4-cmac"))]
use cmac::digest;
use digest::KeyInit;
#[cfg(not(any(feature = "aes-cmac", feature = "sm4-cmac")))]
use hmac::digest;
use zeroize::Zeroizing;

use super::{Key, Mac, MacError, Session, Suite};

const LABEL: &[u8] = b"RSSP-II session key";

/// Room for the output of any suite's function, which is also the size of its session key.
type Output = [u8; 32];

const fn output_len(suite: Suite) -> usize {
    if matches!(suite, Suite::HmacSha256) { 32 } else { 16 }
}

/// The suite's keyed function, untruncated.
fn prf(suite: Suite, key: &[u8], parts: &[&[u8]], out: &mut Output) -> Result<(), MacError> {
    match suite {
        #[cfg(feature = "aes-cmac")]
        Suite::AesCmac => run::<cmac::Cmac<aes::Aes128>>(key, parts, out),
        #[cfg(feature = "hmac-sha256")]
        Suite::HmacSha256 => run::<hmac::Hmac<sha2::Sha256>>(key, parts, out),
        #[cfg(feature = "sm4-cmac")]
        Suite::Sm4Cmac => run::<cmac::Cmac<sm4::Sm4>>(key, parts, out),
        _ => Err(MacError::Unavailable),
    }
}

fn run<F: digest::Mac + KeyInit>(
    key: &[u8],
    parts: &[&[u8]],
    out: &mut Output,
) -> Result<(), MacError> {
    let mut function = F::new_from_slice(key).map_err(|_| MacError::Unavailable)?;
    parts.iter().for_each(|part| function.update(part));
    let tag = function.finalize();
    out.iter_mut().zip(tag.as_bytes()).for_each(|(to, from)| *to = *from);
    Ok(())
}

fn as_key(suite: Suite, output: &Output) -> &[u8] {
    output.get(..output_len(suite)).unwrap_or_default()
}

/// One block of the counter-mode KDF, bound to both identities and both random numbers.
pub(super) fn derive(
    suite: Suite,
    key: &Key,
    session: &Session,
    session_key: &mut Output,
) -> Result<(), MacError> {
    let mut condensed = Zeroizing::new([0; 32]);
    let key = if suite == Suite::HmacSha256 {
        key.expose()
    } else {
        // A 128-bit cipher takes the 192-bit key as in RFC 4615: through CMAC under the zero key.
        prf(suite, &[0; 16], &[key.expose()], &mut condensed)?;
        as_key(suite, &condensed)
    };
    let bits = (output_len(suite) as u32).wrapping_mul(8);
    let input: [&[u8]; 9] = [
        &1u32.to_be_bytes(),
        LABEL,
        &[0],
        &[session.safety_feature],
        &session.initiator.to_bytes(),
        &session.responder.to_bytes(),
        &session.ra,
        &session.rb,
        &bits.to_be_bytes(),
    ];
    prf(suite, key, &input, session_key)
}

/// The first eight bytes of the suite's function.
pub(super) fn mac(suite: Suite, session_key: &Output, parts: &[&[u8]]) -> Result<Mac, MacError> {
    let mut tag = [0; 32];
    prf(suite, as_key(suite, session_key), parts, &mut tag)?;
    tag.first_chunk().copied().ok_or(MacError::Unavailable)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(suite: Suite, key: &str, message: &str, tag: &str) {
        let [key, message, tag] = [key, message, tag].map(|text| hex::decode(text).unwrap());
        let mut output = [0; 32];
        let (first, second) = message.split_at(message.len() / 2);
        prf(suite, &key, &[first, second], &mut output).unwrap();
        assert_eq!(as_key(suite, &output), tag);
    }

    /// RFC 4493, examples 1 and 2.
    #[cfg(feature = "aes-cmac")]
    #[test]
    fn aes_cmac() {
        let key = "2b7e151628aed2a6abf7158809cf4f3c";
        check(Suite::AesCmac, key, "", "bb1d6929e95937287fa37d129b756746");
        let block = "6bc1bee22e409f96e93d7e117393172a";
        check(Suite::AesCmac, key, block, "070a16b46b4d4144f79bdd9dd04a287c");
    }

    /// RFC 4231, test case 2.
    #[cfg(feature = "hmac-sha256")]
    #[test]
    fn hmac_sha256() {
        let tag = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843";
        check(Suite::HmacSha256, "4a656665", &hex::encode("what do ya want for nothing?"), tag);
    }

    /// The block cipher on example 1 of GB/T 32907, and CMAC over it against OpenSSL.
    #[cfg(feature = "sm4-cmac")]
    #[test]
    fn sm4_cmac() {
        use sm4::cipher::BlockCipherEncrypt;
        let example = 0x0123_4567_89AB_CDEF_FEDC_BA98_7654_3210_u128.to_be_bytes();
        let mut block = example.into();
        sm4::Sm4::new(&example.into()).encrypt_block(&mut block);
        assert_eq!(hex::encode(block), "681edf34d206965e86b3e94f536e4246");
        let example = hex::encode(example);
        check(Suite::Sm4Cmac, &example, &example, "492950917932f9852dd47d1ba1aeb534");
    }
}
