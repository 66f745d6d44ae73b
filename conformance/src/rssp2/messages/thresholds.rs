//! The texts of `cases::thresholds`.

rssp_config::catalogue! {
    window() {
        en: "The device bears as many lost messages in a row as stated, and no more.",
        zh: "被测设备容许连续丢失的消息数与声明值一致，不得更多。",
    }
    error_limit() {
        en: "As many message errors in a row as stated, or at most one more, release the \
             connection.",
        zh: "连续消息错误达到声明的次数（至多再多一次）时，应释放连接。",
    }
    max_age() {
        en: "TTS: the greatest age that the device accepts is no more than stated.",
        zh: "TTS：被测设备接受的最大消息时延不得超过声明值。",
    }
    ec_alarm() {
        en: "EC: messages keep coming, but their counter falls behind. The device releases at its \
             alarm.",
        zh: "EC：消息持续到达，但其周期计数逐渐落后。被测设备应在达到告警门限时释放连接。",
    }
    measuring_first() {
        en: "this case needs a limit that is not stated, so that is measured first",
        zh: "本用例需要一个未声明的限值，因此先测量该限值",
    }
    window_name() { en: "window (N)", zh: "窗口（N）" }
    error_limit_name() { en: "error limit (T_succ_er)", zh: "连续错误上限（T_succ_er）" }
    max_age_name() { en: "greatest age (T_max)", zh: "最大时延（T_max）" }
    alarm_name() { en: "EC alarm", zh: "EC 告警门限" }
    over(most) { en: "over {most}", zh: "大于 {most}" }
    from_to(least, most) { en: "{least} to {most}", zh: "{least} 至 {most}" }
    cycles(count) { en: "{count} cycles", zh: "{count} 个周期" }
    lag(count, millis) { en: "{count} cycles ({millis} ms)", zh: "{count} 个周期（{millis} ms）" }
    messages_lost(count) {
        one: "{count} message is lost",
        en: "{count} messages are lost",
        zh: "丢失 {count} 条消息",
    }
    longest_step(measured) {
        en: "the longest step of the sequence number that the connection bears is {measured}",
        zh: "连接所能容许的最大序列号步长为 {measured}",
    }
    but_stated(words, stated) {
        en: "{words}; {stated} is stated",
        zh: "{words}；声明值为 {stated}",
    }
    a_duplicate() { en: "a duplicate", zh: "重复的消息" }
    errors_to_release(measured) {
        en: "it takes {measured} message errors in a row to release",
        zh: "释放连接所需的连续消息错误次数为 {measured}",
    }
    state_error_limit(words) {
        en: "{words}; state error_limit to decide it",
        zh: "{words}；声明 error_limit 后即可判定",
    }
    next_are_old(millis) {
        en: "the next messages are {millis} ms old",
        zh: "接下来的消息时延为 {millis} ms",
    }
    whether_old_are_delivered() {
        en: "whether old messages are delivered",
        zh: "过时的消息是否被交付",
    }
    greatest_age(measured) {
        en: "the greatest age that the device accepts is {measured}",
        zh: "被测设备接受的最大时延为 {measured}",
    }
    at_a_lag(measured, ending) {
        en: "at a lag of {measured} the device {ending}",
        zh: "计数落后量为 {measured} 时，被测设备{ending}",
    }
}
