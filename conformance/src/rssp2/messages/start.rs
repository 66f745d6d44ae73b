//! The texts of `tester::start`.

rssp_config::catalogue! {
    the_device(what) { en: "the device {what}", zh: "被测设备{what}" }
    other_message(found, awaited) {
        en: "the device sent {found} for {awaited}",
        zh: "被测设备在应发 {awaited} 时发出了 {found}",
    }
    check_defence() { en: "check defence", zh: "请检查 defence" }
    stamp_not_echoed(name) {
        en: "did not echo our time stamp in {name}",
        zh: "在 {name} 中没有回送我方的时间戳",
    }
    wrong_offset() {
        en: "sent a minimum offset that does not follow from the time stamps",
        zh: "发出的最小偏移与时间戳不符",
    }
    offsets_invalid() {
        en: "the device found the clock offsets invalid",
        zh: "被测设备判定时钟偏移无效",
    }
    ec_parameters(version, period) {
        en: "announced EC version {version} and a cycle of {period} ms",
        zh: "通告的 EC 版本为 {version}，周期为 {period} ms",
    }
}
