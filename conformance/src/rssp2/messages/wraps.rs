//! The texts of `cases::wraps`.

rssp_config::catalogue! {
    sequence_wrap() {
        en: "The sequence number starts just below 65535 and passes 0. No message is lost.",
        zh: "序列号从略小于 65535 处开始并越过 0。不得丢失消息。",
    }
    tsn_wrap() {
        en: "Class D: the TSN passes from 65535 to 0, while one link lags behind the other. No \
             message is lost.",
        zh: "D 类：TSN 从 65535 回绕到 0，其间一条链路落后于另一条。不得丢失消息。",
    }
    time_stamp_wrap() {
        en: "TTS: our clock passes from 2^32 - 1 to 0. No message is lost.",
        zh: "TTS：我方时钟从 2^32 - 1 回绕到 0。不得丢失消息。",
    }
    counter_wrap() {
        en: "EC: our cycle counter passes from 2^32 - 1 to 0. No message is lost, and no alarm \
             follows.",
        zh: "EC：我方周期计数器从 2^32 - 1 回绕到 0。不得丢失消息，也不得告警。",
    }
    wrap_of_sequence() { en: "the wrap of the sequence number", zh: "序列号回绕" }
    wrap_of_tsn() { en: "the wrap of the TSN", zh: "TSN 回绕" }
    wrap_of_stamp() { en: "the wrap of the time stamp", zh: "时间戳回绕" }
    wrap_of_counter() { en: "the wrap of the cycle counter", zh: "周期计数器回绕" }
    wrapped_in_set_up() {
        en: "the set-up was so slow that the wrap fell in it",
        zh: "准备过程太慢，回绕发生在准备期间",
    }
    flood_left_out() {
        en: "the packets up to the wrap are left out of the record",
        zh: "回绕之前的报文未予记录",
    }
    flood_too_slow(done, millis) {
        en: "the device follows no leap of the TSN, and took only {done} of the 65536 packets to \
             the wrap, in {millis} ms",
        zh: "被测设备不接受 TSN 跳变，\
             且在 {millis} ms 内只接收了回绕所需 65536 个报文中的 {done} 个\
             ",
    }
}
