//! The texts of `tester::steps`.

rssp_config::catalogue! {
    after_ours(ours, ending) {
        en: "after our {ours} the device {ending}",
        zh: "我方发出 {ours} 之后，被测设备{ending}",
    }
    check_call() {
        en: "check local, peer, application_type and class",
        zh: "请检查 local、peer、application_type 和 class",
    }
    check_key() {
        en: "that points to a refused key, or else check local",
        zh: "这表明密钥被拒绝；若密钥无误，请检查 local",
    }
    check_local() { en: "check local", zh: "请检查 local" }
    check_defence() { en: "the key is right, so check defence", zh: "密钥正确，请检查 defence" }
}
