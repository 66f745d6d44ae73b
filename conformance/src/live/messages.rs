//! What can go wrong on a live bench, in words.

rssp_config::catalogue! {
    no_thread(error) { en: "cannot start a thread: {error}", zh: "无法启动线程：{error}" }
    no_randomness(error) { en: "no randomness: {error}", zh: "无法获得随机数：{error}" }
    no_observer() { en: "no address is given for the device's reports", zh: "未指定用于接收被测设备报告的地址" }
    overflow() { en: "more arrived than the tester could read", zh: "到达的数据超出了测试器的读取能力" }
    unknown_network() { en: "this kind of network cannot be tested", zh: "无法测试这种网络" }
    frames_not_taken(place) { en: "{place} does not take our frames", zh: "{place} 来不及发送测试器的帧" }
    port_lost(port, error) { en: "the serial port {port} is lost: {error}", zh: "串口 {port} 已失效：{error}" }
    link_full(address) { en: "the link at {address} takes no more", zh: "{address} 上的链路无法再接收数据" }
    not_reading(address) { en: "the device does not read at {address}", zh: "被测设备未在 {address} 上读取数据" }
    unreadable_report(why) { en: "a report cannot be read: {why}", zh: "无法解析被测设备的报告：{why}" }
    no_payload() { en: "a data event has no payload", zh: "data 事件缺少 payload 字段" }
}
