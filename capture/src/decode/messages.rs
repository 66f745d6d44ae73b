//! Why a frame is bad or unchecked.

rssp_config::catalogue! {
    verified() { en: "verified", zh: "校验通过" }
    stopped_clock() { en: "the time stamp is 0", zh: "时间戳为 0" }
    cut() { en: "the capture holds only the start of the frame", zh: "抓包文件中只有该帧的开头" }
    lineside() {
        en: "a frame of a lineside unit, whose safety code is not known",
        zh: "轨旁单元的帧，其安全码算法未知",
    }
    no_succession() {
        en: "no neighbouring frames prove its time stamp",
        zh: "没有相邻的帧可以证实其时间戳",
    }
    no_request() { en: "the SSE that it answers was not seen", zh: "未见到它所答复的 SSE" }
    unknown_data_version() { en: "the data version is not known", zh: "数据版本未知" }
    no_mac() { en: "this type has no MAC", zh: "该类型不带 MAC" }
    no_key() { en: "no key for these two IDs", zh: "没有这两个 ID 之间的密钥" }
    no_handshake() { en: "the set-up of the connection was not seen", zh: "未见到连接的建立过程" }
    zero_code() { en: "the safety code is all zeros", zh: "安全码全为 0" }
    crc16() { en: "the CRC-16 is wrong", zh: "CRC-16 错误" }
    length() { en: "the length field does not fit the size of the frame", zh: "长度字段与帧长不符" }
    echo() {
        en: "the SSR does not echo the number of the SSE that it answers",
        zh: "SSR 回送的序列号不是它所答复的 SSE 的序列号",
    }
    code_in_channel(channel) {
        en: "the safety code is wrong in channel {channel}",
        zh: "通道 {channel} 的安全码错误",
    }
    code_in_both() { en: "the safety code is wrong in both channels", zh: "两个通道的安全码都错误" }
    mac() { en: "the MAC is wrong", zh: "MAC 错误" }
    short_length_mac() {
        en: "the MAC is wrong: the sender computed it with the length modulo 256, which spoils every SAI message of 252 bytes or more (Subset-037 7.2.2.2.1.8)",
        zh: "MAC 错误：发送方计算时把长度按 256 取模，因此 252 字节及以上的 SAI 消息都会出错 (Subset-037 7.2.2.2.1.8)",
    }
    stated_size(seen, stated) {
        en: "the frame has {seen} bytes, its header calls for {stated}",
        zh: "该帧有 {seen} 字节，按帧头应为 {stated} 字节",
    }
    size(seen) { en: "no frame of this type has {seen} bytes", zh: "该类型的帧不可能是 {seen} 字节" }
    unknown_type(kind: u8) { en: "unknown frame type 0x{kind:02X}", zh: "未知的帧类型 0x{kind:02X}" }
    unknown_class(class: u8) {
        en: "unknown interaction class 0x{class:02X}",
        zh: "未知的交互类别 0x{class:02X}",
    }
    version(version) { en: "the SSR's version is {version}, not 1", zh: "SSR 的版本为 {version}，应为 1" }
    data_version() { en: "data version", zh: "数据版本" }
    differs_from_configured(channel, name, wire: u32, expected: u32) {
        en: "channel {channel} {name} on the wire is 0x{wire:08X}, configured 0x{expected:08X}",
        zh: "通道 {channel} 的 {name} 实际为 0x{wire:08X}，配置为 0x{expected:08X}",
    }
    differs_from_earlier(channel, name, wire: u32, expected: u32) {
        en: "channel {channel} {name} on the wire is 0x{wire:08X}, earlier 0x{expected:08X}",
        zh: "通道 {channel} 的 {name} 实际为 0x{wire:08X}，此前为 0x{expected:08X}",
    }
    damaged(layer, error) { en: "damaged {layer}: {error}", zh: "{layer} 损坏：{error}" }
    counts(total, ok, bad, unchecked) {
        en: "{total} ({ok} ok, {bad} bad, {unchecked} unchecked)",
        zh: "{total}（正确 {ok}，错误 {bad}，未校验 {unchecked}）",
    }
    frame_number(number) { en: "frame {number}", zh: "第 {number} 帧" }
}
