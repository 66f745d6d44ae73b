//! The texts of `cases::updates`.

rssp_config::catalogue! {
    offset_update() {
        en: "TTS: an offset update request is answered, with its time stamp echoed.",
        zh: "TTS：时钟偏移更新请求应得到应答，且应答中回送其时间戳。",
    }
    delay_check() {
        en: "EC: a request for an acknowledgement is answered.",
        zh: "EC：确认请求应得到应答。",
    }
    crossing_updates() {
        en: "TTS: while the device's offset update request is open, our own request, our answer \
             and data come in any order. A request that crossed is answered, and the connection \
             stays.",
        zh: "TTS：在被测设备的时钟偏移更新请求尚未完成时，我方的请求、应答和数据以任意次序到达。\
             与其交错的请求应得到应答，连接应保持。",
    }
    cycle_clock() {
        en: "TTS: the same from a peer that reads its clock once per cycle, so that request, \
             answer and data all have one time stamp.",
        zh: "TTS：同上，但对端每周期只读一次时钟，因此请求、应答和数据的时间戳相同。",
    }
    answered_answers() {
        en: "TTS: a peer takes each answer for a request, and answers it. The connection stays.",
        zh: "TTS：对端把每个应答都当作请求并予以应答。连接应保持。",
    }
    an_update_request() { en: "an offset update request", zh: "时钟偏移更新请求" }
    a_delay_check() { en: "a delay check", zh: "延时检查" }
    not_answered(what, ending) {
        en: "the device did not answer {what}, and {ending}",
        zh: "被测设备没有应答{what}，并{ending}",
    }
    no_second_answer() {
        en: "the device does not answer a second request soon after the first",
        zh: "被测设备不应答紧随第一个请求的第二个请求",
    }
    answered(what, millis) {
        en: "the device answered {what} after {millis} ms",
        zh: "被测设备在 {millis} ms 后应答了{what}",
    }
    crossing() { en: "crossing", zh: "交错的请求" }
    following() { en: "following", zh: "随后的请求" }
    answer() { en: "answer", zh: "应答" }
    data() { en: "data", zh: "数据" }
    order(moves) { en: "[{moves}]", zh: "（{moves}）" }
    the_order(order) { en: "the order {order}", zh: "按{order}的次序发送" }
    outlived(count, all, orders) {
        en: "the connection outlived {count} of {all} orders: {orders}",
        zh: "连接经受住了 {all} 种次序中的 {count} 种：{orders}",
    }
    before_request(ending) {
        en: "before it asked for an offset update the device {ending}",
        zh: "被测设备尚未请求时钟偏移更新就{ending}",
    }
    update_period() { en: "offset update period", zh: "时钟偏移更新周期" }
    no_request(millis) {
        en: "the device asked for no offset update in {millis} ms",
        zh: "被测设备在 {millis} ms 内没有请求时钟偏移更新",
    }
    state_period(why) {
        en: "{why}; with its period in tts.update_period_ms the tester would wait long enough",
        zh: "{why}；在 tts.update_period_ms 中声明其周期后，\
             测试器将等待足够长的时间",
    }
    advise_period() {
        en: "Copy tts.update_period_ms from the device's parameter sheet.",
        zh: "请按被测设备的参数表填写 tts.update_period_ms。",
    }
    took_request_for_answer() {
        en: "the device did not answer a request that crossed its own: it took it for the answer",
        zh: "被测设备没有应答与其自身请求交错的请求：它把该请求当成了应答",
    }
    silence_proves_nothing() {
        en: "the device answers few requests at all, so its silence proves nothing",
        zh: "被测设备本来就很少应答请求，因此它不应答并不能说明问题",
    }
    request_reuses_stamp() {
        en: "the device's request has the time stamp of its data before, so a request that \
             crosses it looks like its answer",
        zh: "被测设备的请求与其之前的数据时间戳相同，因此与之交错的请求看起来就像应答",
    }
    answers_to_answers() { en: "answers to its answers", zh: "对其应答再作应答" }
    answers_endlessly() {
        en: "the device takes every answer for a request and answers it, so two such devices \
             would never stop",
        zh: "被测设备把每个应答都当作请求并予以应答，因此两台这样的设备会无休止地互相应答",
    }
}
