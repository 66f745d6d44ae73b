//! The texts of `cases::function`.

rssp_config::catalogue! {
    steady() {
        en: "A new connection comes up and carries data. The device's own packets are well \
             formed, authentic and numbered without a gap. They have the agreed application type \
             and ETY, and its clock or counter keeps time.",
        zh: "新连接能够建立并传送数据。被测设备发出的报文格式正确、MAC 正确、编号连续，\
             应用类型和 ETY 与约定一致，其时钟或周期计数器走时准确。",
    }
    release() {
        en: "After a DI the device ends the connection, tells its application, and delivers no \
             more.",
        zh: "收到 DI 后，被测设备结束连接，通知应用，并且不再交付数据。",
    }
    wrong_class() {
        en: "A call for the other class of service is refused.",
        zh: "请求另一种服务类别的连接应被拒绝。",
    }
    burst() {
        en: "Forty messages come at once. All are taken, and so is the next.",
        zh: "40 条消息同时到达。它们及其后的消息均应被接受。",
    }
    short_messages() {
        en: "Payloads of 1 to 9 bytes, which take every padding of the MAC, are taken.",
        zh: "1 至 9 字节的应用数据涵盖 MAC 的各种填充长度，均应被接受。",
    }
    long_messages() {
        en: "Payloads up to the longest are taken, also where the MAC input's length passes 255.",
        zh: "直至最大长度的应用数据均应被接受，包括 MAC 输入长度超过 255 的情形。",
    }
    steady_traffic() { en: "steady traffic", zh: "平稳通信" }
    the_device(what) { en: "the device {what}", zh: "被测设备{what}" }
    skips_cycles() {
        en: "the device does not send a message in every cycle",
        zh: "被测设备并非每个周期都发送消息",
    }
    clock_is_off(counted, took) {
        en: "the device's messages show {counted} ms where {took} ms passed",
        zh: "实际经过 {took} ms，而被测设备的消息显示经过了 {counted} ms",
    }
    cycle() { en: "cycle", zh: "周期" }
    as_announced(millis) { en: "{millis} ms, as announced", zh: "{millis} ms（设备通告值）" }
    advise_peer_cycle(millis) {
        en: "The device announces a cycle of {millis} ms. Set peer_cycle_ms to that.",
        zh: "被测设备通告的周期为 {millis} ms。\
             请把 peer_cycle_ms 设为此值。",
    }
    message_after_di() { en: "a message after our DI", zh: "我方 DI 之后的消息" }
    goes_on_after_di() {
        en: "after our DI the device went on sending or answering messages",
        zh: "在我方 DI 之后，被测设备仍在发送或应答消息",
    }
    ended(millis, ending) {
        en: "{millis} ms after our DI the device {ending}",
        zh: "在我方 DI 之后 {millis} ms，被测设备{ending}",
    }
    keeps_links() {
        en: "the device keeps its TCP connections after a release; the standard closes them",
        zh: "被测设备在连接释放后仍保持 TCP 连接，而标准要求关闭",
    }
    whether_released() {
        en: "whether a device that answers no request has released",
        zh: "从不应答请求的设备是否已释放连接",
    }
    fell_silent() {
        en: "after our DI the device sent and answered nothing more",
        zh: "在我方 DI 之后，被测设备不再发送或应答任何消息",
    }
    request_for_other_class() { en: "a CR for the other class", zh: "请求另一种服务类别的 CR" }
    a_burst(count) { en: "a burst of {count} messages", zh: "突发 {count} 条消息" }
    a_payload_of(len) { en: "a payload of {len} bytes", zh: "发送 {len} 字节应用数据" }
    but_takes_short_length(why) {
        en: "{why}, but it takes the MAC that comes of the known fault of leaving the high byte \
             of the MAC input's length at zero",
        zh: "{why}，却接受按一种已知缺陷算出的 MAC：MAC 输入长度的高字节被置为零",
    }
    lengths_taken(lengths) {
        en: "payloads of {lengths} bytes were each taken",
        zh: "长度为 {lengths} 字节的应用数据均被接受",
    }
    payloads_given() { en: "the payloads are given", zh: "应用数据由用户指定" }
}
