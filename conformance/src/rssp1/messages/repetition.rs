//! The cases of repetition.

rssp_config::catalogue! {
    duplicate() {
        en: "Each RSD arrives several times, and is delivered once.",
        zh: "每个 RSD 到达多次，只交付一次。",
    }
    how_often_delivered() { en: "how often a payload is delivered", zh: "应用数据被交付的次数" }
    a_duplicate() { en: "a duplicate", zh: "重复帧" }
    duplicates_seen(sent, again) {
        en: "duplicates sent: {sent}, payloads delivered again: {again}",
        zh: "发送重复帧 {sent} 个，再次交付的应用数据 {again} 条",
    }
    holds_last_payload() {
        en: "the device hands over its last payload again in cycles without new data",
        zh: "在没有新数据的周期，被测设备会再次交付上一条应用数据",
    }
    replay() {
        en: "Recent and old RSDs arrive again, and are not delivered.",
        zh: "近期的和较早的 RSD 再次到达时，不予交付。",
    }
    played_again(number) {
        en: "RSD number {number}, played again",
        zh: "重放的 RSD（序列号 {number}）",
    }
    frozen_sender() {
        en: "One RSD is repeated in every cycle. That does not keep the link alive.",
        zh: "每个周期都重复同一个 RSD，链路不得因此保持。",
    }
    last_rsd_again() { en: "the last RSD again", zh: "重复的上一个 RSD" }
    across_wrap() {
        en: "RSDs from before the counter's wrap are not delivered after it.",
        zh: "序列号回绕之前的 RSD，在回绕之后不予交付。",
    }
    old_alignment() {
        en: "An earlier SSR and the RSDs that followed it are played again, first unasked and \
             then in answer to a new SSE. None is delivered.",
        zh: "重放较早的 SSR 及其后的 RSD：先主动发送，再作为对新 SSE 的答复发送。\
             这些 RSD 均不予交付。",
    }
    earlier_ssr() { en: "an earlier SSR", zh: "较早的 SSR" }
    earlier_rsd() { en: "an RSD of an earlier alignment", zh: "上一次时序对齐时的 RSD" }
    looping_sse() {
        en: "One old SSE arrives again in every cycle on network 1. The link carries on in both \
             directions.",
        zh: "同一个旧 SSE 每个周期都在网络 1 上重复到达，链路在两个方向上均保持正常。",
    }
    old_sse() { en: "an old SSE that loops", zh: "循环的旧 SSE" }
    loop_stops_rsds(millis) {
        en: "one looping SSE stopped the device's RSDs on every network, for {millis} ms or \
             more; we recommend not answering the same SSE in every cycle",
        zh: "一个循环的 SSE 使被测设备在所有网络上停发 RSD 至少 {millis} ms；\
             建议不要每个周期都答复同一个 SSE",
    }
    loop_is_a_limit() {
        en: "the device answers the looping SSE in place of sending data, as the protocol allows",
        zh: "被测设备不断答复循环的 SSE 而不发送数据，协议允许如此",
    }
    rsds_went_on(millis) {
        en: "the device took our data, and its own RSDs paused for at most {millis} ms",
        zh: "被测设备持续接受测试器的数据，其自身的 RSD 最长停顿 {millis} ms",
    }
    earlier_run() {
        en: "A device that always starts from the same counter and time stamp accepts a \
             recording of its earlier run. This library's hosts draw the time stamp at random.",
        zh: "总是从相同的序列号和时间戳启动的设备，会接受其上一次运行的录制内容。\
             使用本库的主机随机选取时间戳。",
    }
}
