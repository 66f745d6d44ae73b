//! The texts of `probes::set_up`.

rssp_config::catalogue! {
    went_on(what) {
        en: "the device went on with the set-up after {what}",
        zh: "在{what}之后，被测设备仍继续建立连接",
    }
    after(what, ending) {
        en: "after {what} the device {ending}",
        zh: "在{what}之后，被测设备{ending}",
    }
    refuses_good_calls() {
        en: "the device refuses good calls too, so a refusal proves nothing",
        zh: "被测设备也拒绝正确的连接请求，因此拒绝不能说明问题",
    }
}
