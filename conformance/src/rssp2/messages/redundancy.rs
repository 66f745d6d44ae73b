//! The texts of `cases::redundancy`.

rssp_config::catalogue! {
    normal() { en: "normal", zh: "主用" }
    redundant() { en: "redundant", zh: "冗余" }
    link_lost(which) {
        en: "The {which} link closes, and no data is lost in either direction. It comes back, and \
             then carries the connection alone.",
        zh: "{which}链路关闭，两个方向均不得丢失数据。该链路恢复后，应能单独承载连接。",
    }
    one_link_heard() {
        en: "Class D: data that comes on only one link is taken, whichever link that is.",
        zh: "D 类：只从一条链路到达的数据应被接受，无论是哪一条链路。",
    }
    switch_packet() {
        en: "Class A: a switch packet makes its link the active one, and its message is taken.",
        zh: "A 类：切换报文使其所在链路成为活动链路，所携带的消息应被接受。",
    }
    keep_alive() {
        en: "Class A: the device sends keep-alives on the standby link.",
        zh: "A 类：被测设备应在非活动链路上发送保活报文。",
    }
    no_switch_packet() {
        en: "the device sends no switch packet soon after its active link closes",
        zh: "活动链路关闭后，被测设备没有及时发送切换报文",
    }
    too_quiet(evidence) {
        en: "{evidence}, but the device sent too little to show that it loses none of its own \
             messages; let its application send data, or use `--observe echo`",
        zh: "{evidence}，但被测设备发送的消息太少，无法证明它没有丢失自己的消息；\
             请让其应用发送数据，或使用 `--observe echo`",
    }
    needs_rejoin_without_cr() {
        en: "The device takes a lost link back only without a CR. Set ale.rejoin_without_cr = \
             true.",
        zh: "被测设备只在不发送 CR 时才接纳恢复的链路。\
             请设置 ale.rejoin_without_cr = true。",
    }
    loss_of_one() { en: "the loss of one link", zh: "一条链路中断" }
    loss_of_each() { en: "the loss of each link in turn", zh: "各条链路依次中断" }
    not_taken_back() {
        en: "the device does not take a lost link back in the way we offer it",
        zh: "被测设备不接纳我方以这种方式恢复的链路",
    }
    back_but_silent() {
        en: "the device dialled the lost link again, but sent nothing on it",
        zh: "被测设备重新连接了中断的链路，但没有在其上发送任何内容",
    }
    did_not_come_back(ending) {
        en: "the lost link did not come back; the device {ending}",
        zh: "中断的链路没有恢复；被测设备{ending}",
    }
    closed_again() {
        en: "the link came back, but the device closed it again",
        zh: "链路已恢复，但又被被测设备关闭",
    }
    on_one_link(link) { en: "messages on link {link} alone", zh: "只在链路 {link} 上发送消息" }
    each_link_heard() {
        en: "a message on each link alone was taken",
        zh: "只在任一条链路上发送的消息均被接受",
    }
    switch_with_message() { en: "a switch packet with a message", zh: "发送携带消息的切换报文" }
    old_link_not_standby() {
        en: "the device did not make the old link its standby",
        zh: "被测设备没有把原链路转为非活动链路",
    }
    followed_switches() {
        en: "the device followed a switch each way, and took the message in each",
        zh: "被测设备跟随了两个方向的切换，并接受了其中的消息",
    }
    standby_not_up() {
        en: "the standby link is not up; check its address",
        zh: "非活动链路未建立；请检查其地址",
    }
    no_keep_alives() {
        en: "no keep-alives come on the standby link",
        zh: "非活动链路上没有保活报文",
    }
    keep_alive_period() { en: "keep-alive period", zh: "保活周期" }
    keep_alives_apart(millis) {
        en: "two keep-alives came {millis} ms apart",
        zh: "两个保活报文相隔 {millis} ms",
    }
}
