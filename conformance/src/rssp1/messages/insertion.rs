//! The cases of insertion and masquerade.

rssp_config::catalogue! {
    wrong_source() {
        en: "An RSD from another address is not delivered.",
        zh: "来自其他地址的 RSD 不予交付。",
    }
    other_source() { en: "an RSD from another address", zh: "来自其他地址的 RSD" }
    wrong_destination() {
        en: "An RSD for another address is not delivered.",
        zh: "发往其他地址的 RSD 不予交付。",
    }
    other_destination() { en: "an RSD for another address", zh: "发往其他地址的 RSD" }
    wrong_sid() {
        en: "An RSD with the right addresses and another SID is not delivered.",
        zh: "地址正确但 SID 不同的 RSD 不予交付。",
    }
    other_sid() { en: "an RSD made with another SID", zh: "用其他 SID 生成的 RSD" }
    standby_data() {
        en: "A standby's RSD is not delivered, though its codes are valid.",
        zh: "备系的 RSD 即使校验码正确也不予交付。",
    }
    standby_rsd() { en: "an RSD from the standby", zh: "备系的 RSD" }
    non_safety() {
        en: "Other protocols, text and noise are never taken for data.",
        zh: "其他协议的报文、文本和噪声绝不会被当作数据。",
    }
    random_bytes() { en: "random bytes", zh: "随机字节" }
    ntp_request() { en: "an NTP request", zh: "NTP 请求" }
    syslog_line() { en: "a syslog line", zh: "一行 syslog 日志" }
    single_byte() { en: "a single byte", zh: "单个字节" }
    lineside() { en: "a frame of the lineside protocol", zh: "轨旁单元协议的帧" }
    before_alignment() {
        en: "Until the device has an SSR, at the start and later, it delivers nothing.",
        zh: "无论启动时还是运行中，被测设备在收到 SSR 之前不交付任何数据。",
    }
    whether_delivered_unaligned() {
        en: "whether data is delivered while the device waits for an SSR",
        zh: "被测设备等待 SSR 期间是否交付数据",
    }
    nothing_before_ssr() {
        en: "nothing was delivered before the SSR, neither at the start nor after the tester's \
             restart",
        zh: "启动时和测试器重启后，收到 SSR 之前均未交付任何数据",
    }
    wrong_data_version() {
        en: "After an SSR made with another data version, nothing is delivered.",
        zh: "收到用其他数据版本生成的 SSR 之后，不交付任何数据。",
    }
    ssr_of_other_version(channel) {
        en: "an SSR made with another data version in channel {channel}",
        zh: "通道 {channel} 数据版本不同的 SSR",
    }
    rsd_of_other_version(channel) {
        en: "an RSD of another data version in channel {channel}",
        zh: "通道 {channel} 数据版本不同的 RSD",
    }
    alignment_frames() {
        en: "An SSE or SSR has only its CRC-16 when it arrives: any well-formed SSE is answered, \
             and a wrong SSR shows only when the next RSD fails.",
        zh: "SSE 和 SSR 到达时只有 CRC-16 可供校验：任何格式正确的 SSE 都会得到答复，\
             错误的 SSR 要到下一个 RSD 校验失败时才会暴露。",
    }
    forged_frame() {
        en: "All codes are linear and nothing is secret, so whoever has seen two RSDs can forge \
             any frame. RSSP-I is for closed networks only.",
        zh: "所有校验码都是线性的，且没有任何保密参数，见过两个 RSD 即可伪造任意帧。\
             RSSP-I 只适用于封闭网络。",
    }
}
