//! The texts of `tester::health`.

rssp_config::catalogue! {
    stopped_recovering(why) {
        en: "the device has crashed or stopped recovering, for the same configuration worked \
             earlier in this run: {why}",
        zh: "被测设备已崩溃或不再恢复，因为同一配置在本次运行中曾正常工作：{why}",
    }
    points_to_short_length() {
        en: "with long payloads that points to the known fault of leaving the high byte of the \
             MAC input's length at zero",
        zh: "若应用数据较长，这表明存在一种已知缺陷：MAC 输入长度的高字节被置为零",
    }
    does_not_echo() { en: "does not echo our data", zh: "没有回送我方的数据" }
    sends_no_report() {
        en: "sends no report to the observer address",
        zh: "没有向观察地址发送报告",
    }
    reports_no_delivery() { en: "reports no delivery of our data", zh: "没有报告交付了我方的数据" }
    set_up_but(why) {
        en: "the connection is set up, but then the device {why}",
        zh: "连接已建立，但随后被测设备{why}",
    }
    delivered_twice() { en: "delivered a payload twice", zh: "把同一条应用数据交付了两次" }
    the_device(what) { en: "the device {what}", zh: "被测设备{what}" }
}
