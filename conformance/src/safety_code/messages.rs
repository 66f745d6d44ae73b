//! The words of the analysis.

use rssp_config::catalogue;
use rssp_config::language::{Language, Text};

/// What the results of [`analyze`](super::analyze) take for granted.
pub const ASSUMPTIONS: &[&str] = &[
    "The CRC-16, the network's own checks and the checks of the header get no credit. Nor does \
     the realignment that follows a detected error.",
    "Errors may hit the payload and both CRCM fields. Distances and bursts hold for a frame whose \
     sequence number arrives intact; the probabilities also cover a damaged number.",
    "The payload keeps its length. The code cannot see zero bytes added to or cut from its front, \
     so fix the length (payload_len) or have the application check it.",
    "The receiver is rightly aligned, and its hardware and software are free of faults.",
    "At a bit error rate, each bit flips independently. The chance of passing under another \
     number in the window is an average over the time stamp's period.",
    "An estimate supposes that errors of at least the proved distance, and errors under another \
     number, pass once in 2^64, and symmetric errors once in 2^32. A proved bound does not \
     suppose this.",
    "Random corruption leaves the CRCMs independent of the payload. Every frame is taken to be \
     hit, and is given one chance for each number in the window.",
    "The share for a fault pattern is taken over all payloads and time stamps, with the header \
     intact. A payload that passes with its CRCMs intact passes again whenever it is sent.",
    "Each missed error is a hazard. The rate is that of one direction of one link, while the \
     SIL 4 band is for a whole function, of which a link gets only a share.",
    "Nobody attacks RSSP-I: its codes are linear and hold no secret.",
    "The RSSP-II MAC acts as a random function of a secret key, and each packet is one guess. Key \
     search, and collisions as one session nears 2^32 messages, are not covered.",
];

/// [`ASSUMPTIONS`] is a public list of strings, so its translation stands beside it.
const CHINESE_ASSUMPTIONS: [&str; ASSUMPTIONS.len()] = [
    "不计入 CRC-16、网络自身的校验和帧头检查的作用，也不计入发现错误后重新时序对齐的作用。",
    "错误可能出现在应用数据和两个 CRCM 字段中。码距和突发长度针对序列号完好的帧；各概率也涵盖序列号损坏的情况。",
    "应用数据长度不变。安全码无法发现其开头增加或减少的零字节，因此应固定长度（payload_len）或由应用检查长度。",
    "接收方时序对齐正确，且其硬件和软件没有故障。",
    "给定误码率时，各位独立翻转。以窗口内另一序列号通过校验的概率，是在时间戳周期上的平均值。",
    "估计值假定：不小于已证码距的错误以及序列号改变的错误，漏检率为 2^64 分之一，对称错误为 2^32 分之一。已证上界不依赖这一假定。",
    "随机损坏后 CRCM 与应用数据无关。假定每一帧都被损坏，且窗口内每个序列号各有一次通过的机会。",
    "故障模式的漏检比例是对所有应用数据和时间戳而言的，且帧头完好。CRCM 完好时能通过校验的应用数据，每次发送都会通过。",
    "每次漏检都算作一次危险。所得危险率针对一条链路的一个方向；SIL 4 区间针对整个功能，一条链路只能分得其中一部分。",
    "无人攻击 RSSP-I：其校验码是线性的，且不含任何秘密。",
    "RSSP-II 的 MAC 可视为由密钥决定的随机函数，每个数据包是一次猜测。不考虑密钥搜索，也不考虑单次会话接近 2^32 条消息时的碰撞。",
];

/// [`ASSUMPTIONS`] in both languages.
pub fn assumptions() -> impl Iterator<Item = Text> {
    ASSUMPTIONS.iter().zip(CHINESE_ASSUMPTIONS).map(|(english, chinese)| {
        Text::build(|| {
            if Language::current() == Language::Chinese { chinese } else { english }.into()
        })
    })
}

catalogue! {
    out_of_range(name, value, min, max) {
        en: "{name} is {value}, but must be from {min} to {max}",
        zh: "{name}为 {value}，但必须在 {min} 到 {max} 之间",
    }
    payload_length() { en: "the payload length", zh: "应用数据长度" }
    window() { en: "the window", zh: "窗口" }
    message_rate() { en: "the message rate", zh: "消息速率" }
    effort() { en: "the effort", zh: "搜索强度" }
    number_of_rates() { en: "the number of bit error rates", zh: "误码率的个数" }
    bit_error_rate() { en: "a bit error rate", zh: "误码率" }

    broken_line() { en: "Line breaks halfway, and idles at 1", zh: "传输到一半时断线，其后全为 1" }
    all_zeros() { en: "All bits 0", zh: "所有位为 0" }
    all_ones() { en: "All bits 1", zh: "所有位为 1" }
    complemented() { en: "Inverted: each bit complemented", zh: "倒置：各位取反" }
    bytes_reversed() { en: "Inverted: bytes in reverse order", zh: "倒置：字节顺序颠倒" }
    each_byte_mirrored() { en: "Inverted: bits of each byte reversed", zh: "倒置：每个字节内位序颠倒" }
    bits_reversed() { en: "Inverted: all bits in reverse order", zh: "倒置：全部位序颠倒" }
    bit_slip() { en: "Slip by one bit", zh: "同步滑动一位" }
    byte_slip() { en: "Slip by one byte", zh: "同步滑动一个字节" }
    random_errors() { en: "Random errors", zh: "随机错误" }
    burst() { en: "Burst of 32 bytes", zh: "32 字节的突发错误" }
    symmetric_burst() { en: "Symmetric burst of 32 bytes", zh: "32 字节的对称突发错误" }
    repeating_short() { en: "Error that repeats every 4 bytes", zh: "每 4 字节重复的错误" }
    repeating_long() { en: "Error that repeats every 16 bytes", zh: "每 16 字节重复的错误" }
    reversed_and_complemented() { en: "All bits reversed and complemented", zh: "全部位序颠倒并取反" }
    reversed_and_slipped() { en: "All bits reversed, and a slip", zh: "全部位序颠倒并滑动一位" }
    complemented_and_slipped() { en: "Complemented, and a slip", zh: "取反并滑动一位" }
}
