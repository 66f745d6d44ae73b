//! The texts of `cases::corruption`.

rssp_config::catalogue! {
    pattern_hits(pattern, place) {
        en: "The pattern `{pattern}` hits {place}. No altered message is delivered.",
        zh: "故障模式 `{pattern}` 作用于{place}。被改动的消息不得交付。",
    }
    in_whole() { en: "a whole packet and its fields", zh: "整个报文及其各字段" }
    in_header() {
        en: "ALE's fields, and the checksum is made right",
        zh: "ALE 的各字段，并修正校验和",
    }
    in_body() {
        en: "the fields under the MAC and the MAC itself, and ALE's header is made right",
        zh: "受 MAC 保护的各字段及 MAC 本身，并修正 ALE 报头",
    }
    mac_only() {
        en: "One bit is flipped in each byte of the MAC in turn. None of the messages is \
             delivered.",
        zh: "依次在 MAC 的每个字节中翻转一位。这些消息均不得交付。",
    }
    mac_length() {
        en: "A long message whose MAC was computed with the high byte of the length at zero is \
             not delivered.",
        zh: "计算 MAC 时长度高字节被置为零的长消息不得交付。",
    }
    checksum_only() {
        en: "A packet whose only fault is its ALE checksum is dropped.",
        zh: "仅 ALE 校验和有误的报文应被丢弃。",
    }
    set_up() {
        en: "A bit is flipped in our random number, or in the MAC of AU2, AU3 or AR. The set-up \
             ends.",
        zh: "翻转我方随机数中的一位，或 AU2、AU3、AR 的 MAC 中的一位。\
             连接建立过程应终止。",
    }
    half_packet() {
        en: "Every link closes in the middle of a packet. The device forgets that part, and a new \
             connection comes up.",
        zh: "所有链路在报文传到一半时关闭。被测设备应丢弃已收到的部分，并能建立新的连接。",
    }
    no_payload_that_long() { en: "no payload is that long", zh: "没有那么长的应用数据" }
    with_short_length() {
        en: "a long message with the high byte of the MAC input's length at zero",
        zh: "MAC 输入长度的高字节为零的长消息",
    }
    long_deliveries() {
        en: "long deliveries in an echo that leaves them out",
        zh: "不回送长数据的设备是否交付了长消息",
    }
    wrong_checksum() { en: "a DT with a wrong ALE checksum", zh: "ALE 校验和错误的 DT" }
    closed_link() {
        en: "after a DT with a wrong ALE checksum the device closed the link",
        zh: "收到 ALE 校验和错误的 DT 之后，被测设备关闭了链路",
    }
    keeps_link() {
        en: "the device keeps a link after a wrong checksum; the standard closes it",
        zh: "校验和错误后被测设备仍保持链路，而标准要求关闭",
    }
    whether_dropped() { en: "whether the packet was dropped", zh: "该报文是否被丢弃" }
    not_delivered(what) { en: "the device did not deliver {what}", zh: "被测设备没有交付{what}" }
    with_fault(name, field, fault) {
        en: "{name} with a fault ({field}: {fault})",
        zh: "收到带故障的 {name}（{field}：{fault}）",
    }
    start_of_packet() { en: "the first part of a packet", zh: "报文的前半部分" }
    after_half_packet(why) {
        en: "after its links closed in the middle of a packet, {why}",
        zh: "链路在报文传到一半时关闭之后，{why}",
    }
    came_up_again() {
        en: "after its links closed in the middle of a packet, the device made a new connection",
        zh: "链路在报文传到一半时关闭之后，被测设备建立了新的连接",
    }
}
