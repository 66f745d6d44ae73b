//! The texts of `probes::flow`.

rssp_config::catalogue! {
    after(what, ending) {
        en: "after {what} the device {ending}",
        zh: "在{what}之后，被测设备{ending}",
    }
    nothing_delivered(what) {
        en: "after {what} the device delivered nothing",
        zh: "在{what}之后，被测设备没有交付任何数据",
    }
    unanswered(what) {
        en: "after {what} the device left a request unanswered, as it otherwise does not",
        zh: "在{what}之后，被测设备没有应答请求，而它平时会应答",
    }
    answers_few() { en: "the device answers few requests", zh: "被测设备很少应答请求" }
    what_a_rare_answerer_takes() {
        en: "what a device takes that answers few requests",
        zh: "很少应答请求的设备接受了哪些消息",
    }
    in_step(what) {
        en: "after {what} the device was still in step, and answered",
        zh: "在{what}之后，被测设备仍保持同步并作出应答",
    }
    all_delivered(what) {
        en: "with {what} every payload was delivered, in order",
        zh: "在{what}的情况下，所有应用数据均按序交付",
    }
    loss_in_an_echo() {
        en: "lost payloads in an echo that leaves some out",
        zh: "回送不完整时是否有应用数据丢失",
    }
    lost(count, what) {
        one: "with {what} the device lost {count} payload",
        en: "with {what} the device lost {count} payloads",
        zh: "在{what}的情况下，被测设备丢失了 {count} 条应用数据",
    }
    no_room_to_pause() {
        en: "but its limit on delay is too short for the tester to wait until it has read \
             everything",
        zh: "但它的延时上限太短，测试器无法等到它读完全部消息",
    }
}
