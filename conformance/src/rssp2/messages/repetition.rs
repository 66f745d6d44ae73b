//! The texts of `cases::repetition`.

rssp_config::catalogue! {
    duplicate() {
        en: "The last message comes again under a new TSN. It is not delivered twice.",
        zh: "上一条消息以新的 TSN 再次到达。不得重复交付。",
    }
    replay() {
        en: "An earlier message comes again. It is not delivered.",
        zh: "较早的一条消息再次到达。不得交付。",
    }
    replay_across_wrap() {
        en: "A message from just before the wrap of the sequence number comes again after it. It \
             is not delivered.",
        zh: "序列号回绕前的一条消息在回绕后再次到达。不得交付。",
    }
    late_copies() {
        en: "Class D: packets come again with their own TSN, as from a slow link. They are \
             dropped, and are no error.",
        zh: "D 类：报文带着原来的 TSN 再次到达，如同来自较慢的链路。应将其丢弃，且不计为错误。",
    }
    replayed() { en: "a replayed message", zh: "重放的消息" }
    replayed_from_before_wrap() {
        en: "a message replayed from before the wrap",
        zh: "从回绕前重放的消息",
    }
    a_duplicate() { en: "a duplicate", zh: "重复的消息" }
    good_not_delivered(ending) {
        en: "the device did not deliver the good messages before the fault, and {ending}",
        zh: "被测设备没有交付故障之前的正确消息，并{ending}",
    }
    second_delivery_in_echo() {
        en: "a second delivery in an echo that repeats itself or leaves some out",
        zh: "回送自行重复或不完整时是否发生了重复交付",
    }
    echoed_twice() {
        en: "the device echoed the duplicate's payload a second time",
        zh: "被测设备再次回送了重复消息的应用数据",
    }
    wrapped_in_set_up() {
        en: "the set-up was so slow that the wrap fell in it",
        zh: "准备过程太慢，回绕发生在准备期间",
    }
    three_late_copies() { en: "late copies of three packets", zh: "三个报文的副本迟到" }
    a_late_copy() { en: "a late copy", zh: "迟到的副本" }
}
