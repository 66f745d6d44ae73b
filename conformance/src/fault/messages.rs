//! The faults in words.

rssp_config::catalogue! {
    stuck(level, from) {
        en: "stuck at {level} from byte {from}",
        zh: "自第 {from} 字节起恒为 {level}",
    }
    all_bits(level) { en: "all bits {level}", zh: "所有比特为 {level}" }
    complemented() { en: "bits complemented", zh: "按位取反" }
    bytes_reversed() { en: "bytes reversed", zh: "字节逆序" }
    bits_reversed() { en: "bits reversed", zh: "比特逆序" }
    bytes_mirrored() { en: "bits reversed in each byte", zh: "每个字节内比特逆序" }
    bit_lost(at) { en: "bit {at} lost", zh: "第 {at} 位丢失" }
    bit_doubled(at) { en: "bit {at} read twice", zh: "第 {at} 位被读取两次" }
    no_flip() { en: "no bit flipped", zh: "没有比特翻转" }
    one_flip(at) { en: "bit {at} flipped", zh: "第 {at} 位翻转" }
    flips(count, first, last) {
        en: "{count} bits flipped from {first} to {last}",
        zh: "第 {first} 至 {last} 位之间有 {count} 位翻转",
    }
    filled(pattern) { en: "filled with {pattern}", zh: "以 {pattern} 填充" }
    cut(count) { en: "cut short by {count}", zh: "截短 {count} 字节" }
    lengthened(count) { en: "lengthened by {count}", zh: "加长 {count} 字节" }
    then(first, second) { en: "{first}, then {second}", zh: "{first}，再{second}" }
}
