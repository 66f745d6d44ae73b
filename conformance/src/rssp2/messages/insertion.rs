//! The texts of `cases::insertion`.

rssp_config::catalogue! {
    forged_message() {
        en: "A message with the right numbers and a guessed MAC is not delivered.",
        zh: "编号正确但 MAC 为猜测值的消息不得交付。",
    }
    wrong_destination() {
        en: "A message under the right key, but meant for another device, is not delivered.",
        zh: "密钥正确但发往另一台设备的消息不得交付。",
    }
    other_traffic() {
        en: "Text of another protocol comes on every link. Nothing is delivered.",
        zh: "所有链路上出现其他协议的文本。不得交付任何数据。",
    }
    unknown_message() {
        en: "An authentic message of an undefined type is not delivered.",
        zh: "MAC 正确但类型未定义的消息不得交付。",
    }
    before_authentication() {
        en: "Data comes in place of AU3 or AR. It is not delivered.",
        zh: "在应为 AU3 或 AR 的位置出现数据。不得交付。",
    }
    before_start() {
        en: "Data comes in place of the first message of TTS or EC. It is not delivered.",
        zh: "在应为 TTS 或 EC 第一条消息的位置出现数据。不得交付。",
    }
    late_authentication() {
        en: "AU3 or AR comes again when the connection is up. The device releases.",
        zh: "连接建立后再次收到 AU3 或 AR。被测设备应释放连接。",
    }
    guessed_mac() { en: "a message with a guessed MAC", zh: "MAC 为猜测值的消息" }
    for_another_device() { en: "a message for another device", zh: "发往另一台设备的消息" }
    undefined_type() { en: "a message of an undefined type", zh: "类型未定义的消息" }
    data_before_authentication() { en: "data before authentication", zh: "鉴别完成前的数据" }
    data_before_start() { en: "data before the start of SAI", zh: "SAI 初始化前的数据" }
    after(what, ending) {
        en: "after {what} the device {ending}",
        zh: "收到{what}之后，被测设备{ending}",
    }
    and_delivered_nothing(evidence) {
        en: "{evidence}, and delivered nothing",
        zh: "{evidence}，也没有交付任何数据",
    }
    whether_ignored_is_delivered() {
        en: "whether ignored data is delivered",
        zh: "未引起反应的数据是否被交付",
    }
    second_proof() { en: "a second proof of the key", zh: "再次发送 AU3 或 AR" }
}
