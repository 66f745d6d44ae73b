//! The texts of `probes::preconditions`.

rssp_config::catalogue! {
    uses_tts() { en: "the connection uses TTS", zh: "该连接使用 TTS" }
    uses_ec() { en: "the connection uses EC", zh: "该连接使用 EC" }
    uses_class_a() { en: "the connection uses class A", zh: "该连接使用 A 类服务" }
    uses_class_d() { en: "the connection uses class D", zh: "该连接使用 D 类服务" }
    single_link() { en: "the connection has a single link", zh: "该连接只有一条链路" }
    device_calls() { en: "the device is the caller", zh: "被测设备是发起方" }
    ended_early(ending) {
        en: "before any fault was sent the device {ending}",
        zh: "尚未注入故障，被测设备就{ending}",
    }
    links_missing() {
        en: "not every link comes up and stays; check the addresses in links",
        zh: "并非每条链路都能建立并保持；请检查 links 中的地址",
    }
}
