//! The texts of `causes`.

rssp_config::catalogue! {
    flow() { en: "the device does not carry lawful traffic", zh: "被测设备不能承载合法的报文" }
    header() {
        en: "the device's header fields are not the agreed ones",
        zh: "被测设备的报头字段与约定值不符",
    }
    malformed() { en: "the device sends malformed packets", zh: "被测设备发出的报文格式有误" }
    numbering() {
        en: "the device leaves out or repeats its own messages",
        zh: "被测设备漏发或重发自己的消息",
    }
    clock() {
        en: "the device's clock or cycle counter does not keep time",
        zh: "被测设备的时钟或周期计数器走时不准",
    }
    no_recovery() { en: "the device crashes or stops recovering", zh: "被测设备崩溃或不再恢复" }
    release() { en: "the device ignores a release", zh: "被测设备不理会连接释放" }
    no_down_report() {
        en: "the device does not tell its application of a lost connection",
        zh: "被测设备未向应用报告连接中断",
    }
    framing() {
        en: "the device loses packets that TCP splits or joins",
        zh: "TCP 拆包或粘包时被测设备丢失报文",
    }
    checksum() { en: "the ALE checksum is not checked", zh: "未检查 ALE 校验和" }
    redundancy() {
        en: "one link does not stand in for the other",
        zh: "一条链路不能接替另一条链路",
    }
    tsn_filter() { en: "the device filters TSNs wrongly", zh: "被测设备的 TSN 过滤有误" }
    sequence_wrap() {
        en: "the wrap of the sequence number is mishandled",
        zh: "序列号回绕处理有误",
    }
    time_wrap() {
        en: "the wrap of the time stamp or cycle counter is mishandled",
        zh: "时间戳或周期计数器回绕处理有误",
    }
    updates() {
        en: "offset updates or delay checks are mishandled",
        zh: "时钟偏移更新或延时检查处理有误",
    }
    class() { en: "the class of service is not checked", zh: "未检查服务类别" }
    identity() { en: "an identity in the set-up is not checked", zh: "建立连接时未检查身份标识" }
    set_up_mac() { en: "the MACs of the set-up are not checked", zh: "建立连接时未检查 MAC" }
    random() { en: "the device reuses its random numbers", zh: "被测设备重复使用随机数" }
    mac() { en: "the MAC of a message is not checked in full", zh: "未完整检查消息的 MAC" }
    mac_length() {
        en: "the high byte of the MAC input's length is left at zero",
        zh: "MAC 输入长度的高字节被置为零",
    }
    direction() { en: "the direction of a message is not checked", zh: "未检查消息的方向" }
    misplaced() {
        en: "a message that is out of place is accepted",
        zh: "接受了不应在此时出现的消息",
    }
    order() { en: "old data is delivered", zh: "交付了旧数据" }
    window() { en: "the window N is not as stated", zh: "窗口 N 与声明值不符" }
    error_limit() {
        en: "repeated messages do not release the connection at the stated error limit",
        zh: "重复消息达到声明的错误次数上限时未释放连接",
    }
    age() {
        en: "the limit on delay is missing or longer than stated",
        zh: "没有延时上限，或上限大于声明值",
    }
    supervision() {
        en: "the device does not give up a peer that stops answering",
        zh: "对端不再应答时被测设备不释放连接",
    }
    offsets() { en: "the clock offsets are not checked", zh: "未检查时钟偏移" }
    start_timer() {
        en: "a timer of the set-up is missing or longer than stated",
        zh: "建立连接的定时器缺失或长于声明值",
    }
}
