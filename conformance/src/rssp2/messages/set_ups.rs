//! The texts of `set_ups`.

rssp_config::catalogue! {
    not_stated() { en: "not stated", zh: "未声明" }
    initiator(identity) { en: "initiator, {identity}", zh: "发起方，{identity}" }
    responder(identity) { en: "responder, {identity}", zh: "应答方，{identity}" }
    ec(millis) { en: "EC, tester's cycle {millis} ms", zh: "EC，测试器周期 {millis} ms" }
    tester() { en: "tester", zh: "测试器" }
    device() { en: "device", zh: "被测设备" }
}
