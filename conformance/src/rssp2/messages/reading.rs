//! The texts of `tester::reading`.

rssp_config::catalogue! {
    bad_pdu(error) { en: "sent a bad SaPDU ({error})", zh: "发出了错误的 SaPDU（{error}）" }
    in_place_of_dt(kind) { en: "sent {kind} in place of a DT", zh: "在应发 DT 时发出了 {kind}" }
    wrong_mac(len) {
        en: "sent {len} bytes of data under a wrong MAC",
        zh: "发出的 {len} 字节数据带有错误的 MAC",
    }
    short_length_mac(len) {
        en: "sent {len} bytes of data under a wrong MAC, which shows the known fault of leaving \
             the high byte of the MAC input's length at zero",
        zh: "发出的 {len} 字节数据带有错误的 MAC，这是一种已知缺陷：\
             MAC 输入长度的高字节被置为零",
    }
    our_direction() { en: "sent a DT with our direction flag", zh: "发出的 DT 带有我方的方向标志" }
    bad_message(error) {
        en: "sent a bad SAI message ({error})",
        zh: "发出了错误的 SAI 消息（{error}）",
    }
    sequence(number, last) {
        en: "sent sequence number {number} after {last}",
        zh: "在序列号 {last} 之后发出了 {number}",
    }
    other_defence(name) {
        en: "sent {name}, which belongs to the other defence",
        zh: "发出了属于另一种防护方式的 {name}",
    }
    after_start(name) { en: "sent {name} after the start", zh: "在初始化完成后发出了 {name}" }
    stamps_with_ec() {
        en: "the device's EC messages carry time stamps other than 0",
        zh: "被测设备的 EC 消息带有不为 0 的时间戳",
    }
    long_payload(len, most) {
        en: "the device sends payloads of {len} bytes, but max_payload is {most}",
        zh: "被测设备发出了 {len} 字节的应用数据，而 max_payload 为 {most}",
    }
    above_max_payload(most) {
        en: "The device sends payloads of more than {most} bytes. Raise max_payload.",
        zh: "被测设备发出的应用数据超过 {most} 字节。请增大 max_payload。",
    }
}
