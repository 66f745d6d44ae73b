//! The texts of `cases::deletion`.

rssp_config::catalogue! {
    beyond_window() {
        en: "N messages in a row are lost, and ALE shows no gap. The next is not delivered, and \
             the device releases.",
        zh: "连续丢失 N 条消息，而 ALE 层没有缺号。下一条消息不得交付，被测设备应释放连接。",
    }
    lost_packets() {
        en: "N packets in a row are lost on every link. Nothing after them is delivered.",
        zh: "所有链路上连续丢失 N 个报文。其后的数据均不得交付。",
    }
    silence() {
        en: "The links stay open, but no message comes. The device releases in time, and tells \
             its application.",
        zh: "链路保持连通，但不再有消息到达。被测设备应及时释放连接并通知应用。",
    }
    silence_in_flood() {
        en: "EC: no message comes, but a flood of packets that ALE drops. The device releases in \
             time.",
        zh: "EC：没有消息到达，只有大量会被 ALE 丢弃的报文。被测设备应及时释放连接。",
    }
    broken_line() {
        en: "Every link closes without a DI. The device tells its application, and a new \
             connection comes up.",
        zh: "所有链路在没有 DI 的情况下关闭。被测设备应通知应用，并能建立新的连接。",
    }
    no_step_too_long() {
        en: "with so large an N no step is too long",
        zh: "N 如此之大时，任何步长都不算过大",
    }
    after_lost(count) { en: "a message after {count} lost", zh: "丢失 {count} 条后的下一条消息" }
    after(what, ending) {
        en: "after {what} the device {ending}",
        zh: "在{what}之后，被测设备{ending}",
    }
    but_delivered_nothing(evidence) {
        en: "{evidence}, but delivered nothing",
        zh: "{evidence}，但没有交付任何数据",
    }
    whether_it_waits() {
        en: "whether it waits for the missing packet",
        zh: "它是否在等待缺失的报文",
    }
    no_more_messages() { en: "the tester sends no more messages", zh: "测试器不再发送消息" }
    our_last_message() { en: "our last message", zh: "我方最后一条消息" }
    silence_to_release() { en: "silence to release", zh: "从静默到释放的时间" }
    flood_left_out() {
        en: "a flood of copies or keep-alives is left out of the record",
        zh: "大量副本或保活报文未予记录",
    }
    time_to_reconnect() { en: "time to reconnect", zh: "重新连接的时间" }
    reconnected(millis) {
        en: "the device gave up the old connection, and a new one stood after {millis} ms",
        zh: "被测设备放弃了原连接，{millis} ms 后建立了新连接",
    }
}
