//! The titles of findings.

rssp_config::catalogue! {
    channel_unchecked(channel) {
        en: "channel {channel} is not checked",
        zh: "未校验通道 {channel}",
    }
    code_unchecked() {
        en: "data with a wrong safety code is accepted",
        zh: "接受了安全码错误的数据",
    }
    crc16_unchecked() { en: "the CRC-16 is not checked", zh: "未校验 CRC-16" }
    source_unchecked() { en: "the source address is not checked", zh: "未校验源地址" }
    destination_unchecked() { en: "the destination address is not checked", zh: "未校验目的地址" }
    length_unchecked() {
        en: "the fixed payload length is not checked",
        zh: "未校验应用数据的固定长度",
    }
    takes_malformed() {
        en: "bytes that are no RSD are taken for data",
        zh: "把不是 RSD 的内容当作数据",
    }
    takes_standby() { en: "the standby's data is accepted", zh: "接受了备系的数据" }
    takes_duplicates() { en: "a repeated RSD is accepted", zh: "接受了重复的 RSD" }
    takes_unaligned() { en: "data is delivered without an alignment", zh: "未经时序对齐就交付数据" }
    takes_wrong_ssr() {
        en: "a wrong SSR aligns the device",
        zh: "错误的 SSR 也能使被测设备时序对齐",
    }
    takes_late_ssr() { en: "a late SSR aligns the device", zh: "过期的 SSR 也能使被测设备时序对齐" }
    answers_wrong_sse() { en: "a damaged SSE is answered", zh: "答复了损坏的 SSE" }
    wide_window() { en: "the window is wider than allowed", zh: "序列号窗口超出允许值" }
    long_timeout() { en: "the time-out is longer than allowed", zh: "超时时间超出允许值" }
    no_timeout() { en: "the device does not time out", zh: "被测设备不会超时" }
    never_down() { en: "the application is not told of a lost link", zh: "链路中断后未通知应用" }
    standby_keeps_alive() {
        en: "the standby's frames keep the link up",
        zh: "仅凭备系的帧即可维持链路",
    }
    noise_keeps_alive() { en: "noise keeps the link up", zh: "仅凭噪声即可维持链路" }
    ssr_keeps_alive() { en: "SSRs alone keep the link up", zh: "仅凭 SSR 即可维持链路" }
    asks_once() { en: "an unanswered SSE is not repeated", zh: "SSE 未获答复时不再重发" }
    never_asks() { en: "the device stops asking for alignment", zh: "被测设备不再请求时序校正" }
    no_answer() { en: "an SSE is not answered rightly", zh: "未正确答复 SSE" }
    follows_lag() { en: "a delay beyond the lag bound is accepted", zh: "接受了超出滞后上限的延时" }
    flawed_frames() { en: "the device sends faulty frames", zh: "被测设备发出了错误的帧" }
    one_path() { en: "a fault of one network breaks the link", zh: "单个网络的故障导致链路中断" }
    standby_disturbs() { en: "the standby's frames break the link", zh: "备系的帧导致链路中断" }
    refuses_good_data() { en: "good data is refused", zh: "拒收了正确的数据" }
}
