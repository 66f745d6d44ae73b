//! The texts of `cases::stream`.

rssp_config::catalogue! {
    split_stream() {
        en: "A packet comes in two pieces, cut inside its length field and at other places, after \
             a packet of another length. Each is taken.",
        zh: "在一个长度不同的报文之后，报文分两段到达，切分点在长度字段内及其他位置。\
             每个报文均应被接受。",
    }
    byte_by_byte() {
        en: "A packet that comes one byte at a time is taken.",
        zh: "逐字节到达的报文应被接受。",
    }
    joined_packets() {
        en: "Several packets come in one piece, which ends inside the last. All are taken.",
        zh: "多个报文合为一段到达，该段止于最后一个报文的中间。所有报文均应被接受。",
    }
    cut_after(byte) { en: "a packet cut after byte {byte}", zh: "报文于第 {byte} 字节后切开" }
    cuts_taken(count) {
        en: "packets cut at {count} places were each taken",
        zh: "在 {count} 个位置切开的报文均被接受",
    }
    bytewise() { en: "a packet sent byte by byte", zh: "逐字节发送报文" }
    in_one_piece(count) { en: "{count} packets in one piece", zh: "{count} 个报文合为一段" }
}
