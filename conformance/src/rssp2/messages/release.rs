//! The texts of `probes::release`.

rssp_config::catalogue! {
    still_stood(millis, what) {
        en: "{millis} ms after {what} the connection still stood",
        zh: "在{what}之后 {millis} ms，连接仍然保持",
    }
    ended(millis, what, ending) {
        en: "{millis} ms after {what} the device {ending}",
        zh: "在{what}之后 {millis} ms，被测设备{ending}",
    }
    close_must_repeat() {
        en: "a close without a DI may have another cause, so the experiment is repeated",
        zh: "不带 DI 的关闭可能另有原因，因此重复该试验",
    }
    our_last_message() { en: "our last message", zh: "我方最后一条消息" }
    state_update_limits(why, key) {
        en: "{why}; state {key} and update_failure_limit to decide it",
        zh: "{why}；声明 {key} 和 update_failure_limit 后即可判定",
    }
    advise_update_limits(key) {
        en: "Copy {key} and update_failure_limit from the device's parameter sheet. Without them \
             the tester cannot tell how long to wait.",
        zh: "请按被测设备的参数表填写 {key} 和 update_failure_limit，\
             否则测试器无法确定应等待多久。",
    }
    loss_not_told() {
        en: "the device did not tell its application of the loss",
        zh: "被测设备没有向应用报告连接中断",
    }
    not_delivered(what, ending) {
        en: "the device did not deliver {what}, and {ending}",
        zh: "被测设备没有交付{what}，并{ending}",
    }
    after(what, ending) {
        en: "after {what} the device {ending}",
        zh: "在{what}之后，被测设备{ending}",
    }
    saw_no_error(what, count) {
        en: "the device saw no error in {what}: {count} in a row did not release the connection",
        zh: "被测设备未把{what}视为错误：连续 {count} 条仍未释放连接",
    }
    whether_delivered(what) { en: "whether {what} is delivered", zh: "{what}是否被交付" }
}
