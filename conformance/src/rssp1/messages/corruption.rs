//! The cases of corruption.

rssp_config::catalogue! {
    raw(pattern) {
        en: "The pattern `{pattern}` hits a whole RSD and each of its fields. Nothing of it is \
             delivered.",
        zh: "对整个 RSD 及其每个字段施加故障模式 `{pattern}`，均不予交付。",
    }
    header(pattern) {
        en: "The pattern `{pattern}` hits a whole RSD and each header field, and the CRC-16 is \
             made right. Nothing of it is delivered.",
        zh: "对整个 RSD 及帧头的每个字段施加故障模式 `{pattern}`，并重新计算 CRC-16，\
             均不予交付。",
    }
    body(pattern) {
        en: "The pattern `{pattern}` hits each CRCM and the payload, and the CRC-16 and the \
             length are made right. Nothing of it is delivered.",
        zh: "对每个 CRCM 和应用数据施加故障模式 `{pattern}`，并重新计算 CRC-16 和长度，\
             均不予交付。",
    }
    one_channel(channel) {
        en: "Errors that only channel {channel} can see, under a right CRC-16, are not \
             delivered.",
        zh: "CRC-16 正确、错误只有通道 {channel} 能发现的帧，不予交付。",
    }
    fits_one_crcm(channel) {
        en: "an RSD whose new payload fits only CRCM {channel}",
        zh: "应用数据被替换、只与 CRCM {channel} 相符的 RSD",
    }
    crc16_only() {
        en: "An RSD whose only fault is its CRC-16 is dropped.",
        zh: "仅 CRC-16 有误的 RSD 被丢弃。",
    }
    fixed_length() {
        en: "A device that is set to a fixed payload length refuses zero bytes added in front.",
        zh: "设为固定应用数据长度的被测设备，拒收前面添加了零字节的数据。",
    }
    no_fixed_length() {
        en: "the device is not known to check a fixed length",
        zh: "未声明被测设备校验固定长度",
    }
    zeros_in_front() {
        en: "an RSD with two zero bytes put before its payload",
        zh: "应用数据前添加了两个零字节的 RSD",
    }
    leading_zeros() {
        en: "The safety code does not cover the length and starts from 0, so zero bytes can be \
             added to or cut from the front of a payload unseen, unless its length is fixed.",
        zh: "安全码不覆盖长度且初值为 0，因此除非长度固定，在应用数据前面增删零字节不会被发现。",
    }
    unit_and_class() {
        en: "Only the CRC-16 covers the unit and the class, so a standby's RSD relabelled as the \
             main's is accepted.",
        zh: "系别和交互类别只受 CRC-16 保护，因此被改标为主系的备系 RSD 会被接受。",
    }
    ssr_raw() {
        en: "An SSR with a fault in any field does not align the device.",
        zh: "任一字段有误的 SSR 都不能使被测设备时序对齐。",
    }
    ssr_repaired() {
        en: "After an SSR with a fault and a right CRC-16, no RSD is delivered until a good SSR.",
        zh: "收到有误但 CRC-16 正确的 SSR 后，在收到正确的 SSR 之前不交付任何 RSD。",
    }
    rsd_after(what) { en: "an RSD after {what}", zh: "{what}之后的 RSD" }
    sse() {
        en: "An SSE with a wrong CRC-16, type or address is not answered.",
        zh: "CRC-16、类型或地址有误的 SSE 不予答复。",
    }
    answered(what) { en: "the device answered {what}", zh: "被测设备答复了{what}" }
    sses_unanswered(count) {
        en: "damaged SSEs sent: {count}, answered: 0; a good one was answered",
        zh: "发送损坏的 SSE {count} 个，答复 0 个；正确的 SSE 得到了答复",
    }
}
