//! The texts of `cases::paths`.

rssp_config::catalogue! {
    misrouted_link() {
        en: "One link is cabled to another device. The connection should work on the other link, \
             and must work once the fault is mended.",
        zh: "一条链路被错接到另一台设备。连接宜在另一条链路上正常工作；故障排除后必须恢复。",
    }
    closing_link() {
        en: "One link leads to a stopped standby, which closes it at once. The connection should \
             come up on the other link, and must come up once the fault is mended.",
        zh: "一条链路通向已停机的备系，刚建立就被关闭。连接宜在另一条链路上建立；\
             故障排除后必须能够建立。",
    }
    one_link_damaged() {
        en: "Class D: one link brings a packet with a flipped bit, and the other then brings a \
             good copy. The damaged one is not delivered, and the good one should be.",
        zh: "D 类：一条链路送来有一位翻转的报文，随后另一条链路送来完好的副本。损坏的报文不得交付，\
             完好的副本宜被交付。",
    }
    closes() { en: "the normal link does not stay open", zh: "主用链路无法保持连通" }
    stranger_answers() {
        en: "another device answers on the normal link",
        zh: "另一台设备在主用链路上应答",
    }
    stranger_refuses() {
        en: "another device refuses the call on the normal link",
        zh: "另一台设备在主用链路上拒绝连接",
    }
    came_up(what) {
        en: "while {what}, the connection comes up on the other",
        zh: "当{what}时，连接在另一条链路上建立",
    }
    no_connection(what, millis) {
        en: "while {what}, no connection comes up on the sound link in {millis} ms",
        zh: "当{what}时，{millis} ms 内未能在完好的链路上建立连接",
    }
    came_up_afterwards(what) {
        en: "while {what}, there is no connection, but it comes up afterwards",
        zh: "当{what}时没有连接，但故障排除后连接得以建立",
    }
    strangers_request() { en: "another device's CR on one link", zh: "一条链路上出现其他设备的 CR" }
    link_not_open() {
        en: "the second link does not open; check its address",
        zh: "第二条链路无法建立；请检查其地址",
    }
    lost_connection(what) {
        en: "after {what} the connection ends, although the other link is sound",
        zh: "在{what}之后连接即告中断，尽管另一条链路完好",
    }
    after(what, ending) {
        en: "after {what} the device {ending}",
        zh: "在{what}之后，被测设备{ending}",
    }
    damaged_copy() { en: "a damaged packet on one link", zh: "一条链路上出现损坏的报文" }
    good_copy_taken() { en: "the device took the good copy", zh: "被测设备接受了完好的副本" }
    good_copy_unused() {
        en: "the device does not use the good copy of a packet that one link has damaged",
        zh: "报文在一条链路上损坏时，被测设备不使用其完好的副本",
    }
    whether_damaged_is_delivered() {
        en: "whether the damaged packet is delivered",
        zh: "损坏的报文是否被交付",
    }
    damaged_not_delivered(ending) {
        en: "the device did not deliver the damaged packet, and {ending}",
        zh: "被测设备没有交付损坏的报文，并{ending}",
    }
}
