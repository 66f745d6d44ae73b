//! The cases of delay.

rssp_config::catalogue! {
    timeout() {
        en: "The longest pause that the device accepts is no longer than stated.",
        zh: "被测设备接受的最长停顿不超过声明值。",
    }
    timeout_too_long(measured, millis) {
        en: "the time-out is {measured}; at most {millis} ms is allowed",
        zh: "超时实测为 {measured}，允许值至多 {millis} ms",
    }
    timeout_differs(measured, stated) {
        en: "the time-out is {measured}, but {stated} cycles are stated",
        zh: "超时实测为 {measured}，声明值为 {stated} 个周期",
    }
    shortest_pause(time) {
        en: "the shortest gap that makes the device realign is {time}",
        zh: "使被测设备重新进行时序校正的最短停顿为 {time}",
    }
    beyond_timeout() {
        en: "The RSDs are held back past the time-out, with noise in their place, and then \
             arrive in order. None is delivered.",
        zh: "RSD 被扣留至超时之后，其间以噪声代替，随后按序到达。这些 RSD 均不予交付。",
    }
    noise() { en: "noise", zh: "噪声" }
    late_ssr() {
        en: "An SSR and the RSDs behind it are held back past the SSE's life. None is delivered.",
        zh: "SSR 及其后的 RSD 被扣留至 SSE 有效期之后。这些 RSD 均不予交付。",
    }
    ssr_held_back() { en: "the SSR and every RSD are held back", zh: "SSR 和所有 RSD 被扣留" }
    same_sse_again() {
        en: "the device keeps sending the same SSE, so no SSR can come too late for it",
        zh: "被测设备持续发送相同的 SSE，因此无法构造对其而言已过期的 SSR",
    }
    a_late_ssr() { en: "a late SSR", zh: "过期的 SSR" }
    rsd_behind_late_ssr() { en: "an RSD behind a late SSR", zh: "过期的 SSR 之后的 RSD" }
    late_ssr_refused(millis) {
        en: "an SSR that came at least {millis} ms late did not align the device",
        zh: "迟到至少 {millis} ms 的 SSR 未使被测设备时序对齐",
    }
    growing_lag() {
        en: "Each RSD is delayed a little more than the one before. The device stops following, \
             or else a remark says so: the protocol cannot demand it.",
        zh: "每个 RSD 都比前一个多延时一点。被测设备应停止跟随；协议对此不作强制要求，\
             因此未停止时只给出备注。",
    }
    delay_grows() {
        en: "the delay grows by a third of a cycle with each RSD",
        zh: "每个 RSD 的延时增加三分之一个周期",
    }
    follows_any_lag(millis, tolerance) {
        en: "the device still took data that was {millis} ms old; the draft tolerates \
             {tolerance} ms, and we recommend bounding the lag",
        zh: "数据已滞后 {millis} ms，被测设备仍然接受；报批稿的容差为 {tolerance} ms，\
             建议限制滞后量",
    }
    lag_is_a_limit() {
        en: "the device does not notice a growing delay, which is a limit of the protocol",
        zh: "被测设备察觉不到逐渐增大的延时，这是协议本身的局限",
    }
    lag_over_tolerance(millis, tolerance) {
        en: "the device followed a lag of {millis} ms; the draft tolerates {tolerance} ms",
        zh: "被测设备跟随到滞后 {millis} ms；报批稿的容差为 {tolerance} ms",
    }
    stopped_at_lag(millis) {
        en: "the device stopped following at a lag of {millis} ms",
        zh: "滞后达到 {millis} ms 时，被测设备停止跟随",
    }
    lag_bound() {
        en: "The delay grows with each RSD. A device with a lag bound stops delivering by then.",
        zh: "延时随每个 RSD 增大。设有滞后上限的被测设备在达到上限时停止交付。",
    }
    no_stated_lag_bound() {
        en: "the device is not known to bound its lag",
        zh: "未声明被测设备设有滞后上限",
    }
    followed_lag(millis) {
        en: "the device followed a lag beyond {millis} ms",
        zh: "滞后超过 {millis} ms 后，被测设备仍在跟随",
    }
    growing() {
        en: "Only the spacing of arrivals is timed, so a delay that grows slowly goes unnoticed, \
             unless the receiver bounds its lag.",
        zh: "协议只检查帧到达的间隔，因此除非接收方限制滞后量，缓慢增大的延时不会被发现。",
    }
}
