//! The texts of `cases::delay`.

rssp_config::catalogue! {
    tolerated() {
        en: "A message that is late by half the limit is taken.",
        zh: "延时为上限一半的消息应被接受。",
    }
    held_back() {
        en: "Messages are held back past T_max or the EC alarm, and then come in order. None is \
             delivered.",
        zh: "消息被滞留至超过 T_max 或 EC 告警门限，然后按序到达。均不得交付。",
    }
    stale() {
        en: "TTS: a message stamped longer ago than T_max is not delivered.",
        zh: "TTS：时间戳早于 T_max 之前的消息不得交付。",
    }
    future() {
        en: "TTS: a message whose age is negative is not delivered.",
        zh: "TTS：时延为负值的消息不得交付。",
    }
    growing() {
        en: "TTS: messages keep coming, but each is later than the one before. None older than \
             T_max is delivered.",
        zh: "TTS：消息持续到达，但延时逐条增大。时延超过 T_max 的消息不得交付。",
    }
    during_update() {
        en: "TTS: a delay begins with the answer to an offset update. It still counts afterwards, \
             so no message older than T_max is delivered.",
        zh: "TTS：延时从时钟偏移更新的应答开始出现。更新之后该延时仍应计入，\
             时延超过 T_max 的消息不得交付。",
    }
    update_delayed(request, answer) {
        en: "the update request is delayed by {request} ms, and the answer by {answer} ms",
        zh: "更新请求被延迟 {request} ms，应答被延迟 {answer} ms",
    }
    slow_update_releases(millis) {
        en: "a delay of {millis} ms in both directions during an offset update ends the \
             connection, although that is at most half of T_max",
        zh: "时钟偏移更新期间双向各 {millis} ms 的延时会导致连接释放，尽管它不超过 T_max 的一半",
    }
    late_answer_releases(millis) {
        en: "a delay of {millis} ms that begins with the answer to an offset update ends the \
             connection",
        zh: "从时钟偏移更新的应答开始出现的 {millis} ms 延时会导致连接释放",
    }
    end_of_delay(late) {
        en: "the end of a delay of {late} ms that began with the answer to an offset update",
        zh: "结束从时钟偏移更新的应答开始的 {late} ms 延时",
    }
    old_after_update(age, late) {
        en: "a message that is {age} ms old, after an offset update whose answer took {late} ms",
        zh: "在应答耗时 {late} ms 的时钟偏移更新之后、时延为 {age} ms 的消息",
    }
    creeping() {
        en: "EC: the delay grows slowly, like the drift of a slow clock. The device releases at \
             its alarm, or checks the delay whenever it corrects for it.",
        zh: "EC：延时缓慢增大，如同时钟偏慢造成的漂移。被测设备应在达到告警门限时释放连接，\
             或在每次修正时进行延时检查。",
    }
    announced_cycle() {
        en: "EC: we announce four times the agreed cycle, and fall silent. The device refuses \
             that, or releases at its alarm.",
        zh: "EC：我方通告的周期为约定值的四倍，随后静默。被测设备应拒绝该连接，\
             或在达到告警门限时释放连接。",
    }
    ec_constant() {
        en: "EC measures delay from the first counter received, so a delay that is there from the \
             start is bounded only by T_syn.",
        zh: "EC 以收到的第一个计数值为基准测量延时，\
             因此从一开始就存在的延时只受 T_syn 的限制。",
    }
    a_delay_of(millis) { en: "a delay of {millis} ms", zh: "延时 {millis} ms" }
    all_held_back() { en: "every message is held back", zh: "所有消息均被滞留" }
    our_last_message() { en: "our last message", zh: "我方最后一条消息" }
    held_back_for(millis) {
        en: "a message held back for {millis} ms",
        zh: "滞留了 {millis} ms 的消息",
    }
    old_by(millis) { en: "a message {millis} ms old", zh: "时延为 {millis} ms 的消息" }
    ahead_by(millis) {
        en: "a message stamped {millis} ms ahead",
        zh: "时间戳超前 {millis} ms 的消息",
    }
    grown_past_limit() {
        en: "a message whose delay has grown past T_max",
        zh: "延时已增大到超过 T_max 的消息",
    }
    at_a_delay(millis, ending) {
        en: "at a delay of {millis} ms the device {ending}",
        zh: "延时达到 {millis} ms 时，被测设备{ending}",
    }
    delay_grows(millis) {
        en: "from now on the delay grows by {millis} ms a second",
        zh: "从现在起，延时每秒增大 {millis} ms",
    }
    and_never_checked(words) {
        en: "{words}, and it never checked the delay",
        zh: "{words}，且从未进行延时检查",
    }
    but_checked(words) {
        en: "{words}, but it checked the delay as the standard asks",
        zh: "{words}，但它按标准的要求进行了延时检查",
    }
    checks_bound_nothing(millis) {
        en: "the device's delay checks do not stop a growing delay: the connection still stands \
             with data {millis} ms old",
        zh: "被测设备的延时检查不能制止不断增大的延时：数据时延已达 {millis} ms，\
             连接仍然保持",
    }
    a_cycle_of(millis) { en: "an announced cycle of {millis} ms", zh: "通告周期为 {millis} ms" }
    after_announcing(millis, ending) {
        en: "after we announced a cycle of {millis} ms the device {ending}",
        zh: "我方通告周期为 {millis} ms 之后，被测设备{ending}",
    }
    announcement_stretches_limit() {
        en: "the cycle that the peer announces stretches the device's limit on delay beyond the \
             stated one",
        zh: "对端通告的周期会使被测设备的延时上限超过声明值",
    }
}
