//! The texts of `cases::timeouts`.

rssp_config::catalogue! {
    unanswered_updates() {
        en: "Data flows, but offset updates or delay checks go unanswered. The device releases.",
        zh: "数据正常传送，但时钟偏移更新或延时检查得不到应答。被测设备应释放连接。",
    }
    late_answers() {
        en: "EC: each delay check is answered only after it has expired and been repeated. The \
             device repeats its checks, and should not take a late answer for that of a later \
             check.",
        zh: "EC：每次延时检查都在超时并重发之后才得到应答。被测设备应重发检查，\
             且不宜把迟到的应答当作后一次检查的应答。",
    }
    offset_check() {
        en: "TTS: the two ends' clock offsets do not agree. The connection does not come up.",
        zh: "TTS：两端的时钟偏移不一致。连接不得建立。",
    }
    start_timeout() {
        en: "An answer in the start of TTS or EC never comes. The device releases in time.",
        zh: "TTS 或 EC 初始化过程中的应答始终未到。被测设备应及时释放连接。",
    }
    setup_timeout() {
        en: "AR never comes. A device that called releases within T_estab.",
        zh: "AR 始终未到。作为发起方的被测设备应在 T_estab 内释放连接。",
    }
    our_last_answer() { en: "our last answer", zh: "我方最后一次应答" }
    released_unasked(ending) {
        en: "before it had asked anything the device {ending}",
        zh: "被测设备尚未发出任何请求就{ending}",
    }
    failure_limit() { en: "limit of failed updates", zh: "更新失败次数上限" }
    after_late_answers(checks, ending) {
        one: "after {checks} delay check without an answer in time the device {ending}",
        en: "after {checks} delay checks without an answer in time the device {ending}",
        zh: "在 {checks} 次延时检查未及时得到应答之后，被测设备{ending}",
    }
    no_check(millis) {
        en: "the device made no delay check in {millis} ms",
        zh: "被测设备在 {millis} ms 内没有进行延时检查",
    }
    not_repeated() {
        en: "the device neither repeated an unanswered delay check nor released",
        zh: "延时检查未得到应答，被测设备既未重发，也未释放连接",
    }
    state_period(why, key) {
        en: "{why}; state {key} to decide it",
        zh: "{why}；声明 {key} 后即可判定",
    }
    takes_late_answers() {
        en: "delay checks that are all answered too late do not release the connection, so they \
             put no bound on the delay",
        zh: "延时检查的应答全部迟到，连接却未释放，因此这些检查不能限制延时",
    }
    invalid_end() { en: "an OffsetEnd that says invalid", zh: "表示无效的 OffsetEnd" }
    wrong_estimate() { en: "an OffsetEst that is ten minutes off", zh: "偏差十分钟的 OffsetEst" }
    found_valid(what) { en: "the device found {what} valid", zh: "被测设备把{what}判定为有效" }
    message_after(what) { en: "a message after {what}", zh: "{what}之后的消息" }
    next_held_back() { en: "our next message is held back", zh: "我方的下一条消息被滞留" }
    its_last_message() { en: "its last message", zh: "它的最后一条消息" }
    answer_timeout() { en: "answer time-out", zh: "应答超时" }
    setup_timer() { en: "set-up time-out (T_estab)", zh: "连接建立超时（T_estab）" }
    responder_has_no_timer() {
        en: "the standard gives a responder no such timer",
        zh: "标准没有为应答方规定此定时器",
    }
}
