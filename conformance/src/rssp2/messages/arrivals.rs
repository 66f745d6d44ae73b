//! The texts of `tester::arrivals`.

rssp_config::catalogue! {
    no_packet(error) {
        en: "sent bytes that are no ALE packet ({error})",
        zh: "发出的字节不是 ALE 报文（{error}）",
    }
    type_in_class_d(kind) {
        en: "sent a packet of type {kind} in class D",
        zh: "在 D 类服务中发出了类型为 {kind} 的报文",
    }
    left_out_tsn(tsn) {
        en: "left out TSN {tsn} on every link that stood",
        zh: "在所有完好的链路上都漏发了 TSN {tsn}",
    }
    application_type(found: u8, agreed: u8) {
        en: "sends application type {found:#04X}, but application_type is {agreed:#04X}",
        zh: "发出的应用类型为 {found:#04X}，\
             而 application_type 为 {agreed:#04X}",
    }
    version(found, agreed) {
        en: "the device sends ALE version {found}, but ale.version is {agreed}",
        zh: "被测设备发出的 ALE 版本为 {found}，\
             而 ale.version 为 {agreed}",
    }
    tsn_not_zero() {
        en: "the device sends a TSN other than 0 in a CC or in class A",
        zh: "被测设备在 CC 或 A 类报文中发出了不为 0 的 TSN",
    }
    link_flag() {
        en: "the device's N/R flag does not follow the link",
        zh: "被测设备的 N/R 标志与所在链路不符",
    }
    another_devices_answer() { en: "the answer of another device", zh: "另一台设备的应答" }
    needs_attach_by_address() {
        en: "The device brings a link back without a CR. To work with it, set \
             ale.attach_by_address = true.",
        zh: "被测设备恢复链路时不发送 CR。要与它通信，\
             请设置 ale.attach_by_address = true。",
    }
}
