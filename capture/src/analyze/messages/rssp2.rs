//! Findings and events of RSSP-II. `by` is the initiator or the responder.

rssp_config::catalogue! {
    // Connections
    calls(caller, called, class, application: u8) {
        en: "{caller} calls {called}: class {class}, application type {application:#04X}",
        zh: "{caller} 呼叫 {called}：{class} 类服务，应用类型 {application:#04X}",
    }
    begins_up() { en: "the input begins with the connection up", zh: "输入开始时连接已建立" }
    connection_up() { en: "connection up", zh: "连接建立" }
    connection_lost(how) { en: "connection lost; {how}", zh: "连接丢失；{how}" }
    ended_without_di() { en: "TCP ended without a DI", zh: "TCP 连接结束，没有 DI" }
    no_reason() { en: "no reason given", zh: "未给出原因" }
    one_vendor_means(meaning) { en: "one known stack sends this for {meaning}", zh: "已知有一种协议栈用它表示{meaning}" }
    wrong_version() { en: "a wrong version", zh: "版本错误" }
    sequence_error() { en: "a wrong sequence number", zh: "序列号错误" }
    ec_alarm() { en: "the EC alarm", zh: "EC 报警" }
    sai_timeout() { en: "an SAI time-out", zh: "SAI 超时" }
    failed_acknowledgement() { en: "a failed delay check", zh: "延时检查失败" }
    successive_errors() { en: "too many errors in a row", zh: "连续错误次数过多" }
    replaced(last, next) {
        en: "connection lost; it was last heard at {last}, with no DI and no close, and a new one began at {next}, as after a restart of one end",
        zh: "连接丢失；最后一个报文在 {last}，既没有 DI 也没有关闭，随后于 {next} 开始了新的连接，应是一端发生了重启",
    }
    down_until(seconds: f64, since, until) {
        en: "the link had no connection for {seconds:.0} s, from {since} to {until}",
        zh: "{since} 至 {until} 共 {seconds:.0} 秒该链路没有连接",
    }
    down_to_the_end(since, seconds: f64) {
        en: "no connection since {since}: the link was dead for {seconds:.0} s while the capture ran on",
        zh: "自 {since} 起没有连接：抓包仍在继续，而链路已中断 {seconds:.0} 秒",
    }
    never_up() {
        en: "the input ends before any connection of this link has come up",
        zh: "直到输入结束，该链路都没有建立起连接",
    }
    link_absent(initiator, responder, name) {
        en: "the input holds no CR between {initiator} and {responder} (link \"{name}\")",
        zh: "输入中没有 {initiator} 与 {responder} 之间的 CR（链路“{name}”）",
    }
    dials_without_request(count, socket, name) {
        en: "{count} attempts to connect to {socket} (link \"{name}\") led to no CR: nothing listens there, or it cannot be reached",
        zh: "{count} 次连接 {socket}（链路“{name}”）的尝试之后都没有 CR：该处没有程序在监听，或无法到达",
    }
    of_link(name) { en: "this is link \"{name}\"", zh: "所属链路为“{name}”" }

    // Networks
    network_absent(number, address) {
        en: "network {number} ({address}) carries no packet: it is down, or was not captured",
        zh: "网络 {number}（{address}）上没有报文：该网络已中断，或未被抓包",
    }
    young_link_closed(socket, at, until) {
        en: "the responder closed the link to {socket} at {at}, 3 s after it had opened, as one known stack sometimes does; it was back at {until}",
        zh: "应答方于 {at} 关闭了到 {socket} 的连接，此时该连接刚建立 3 秒（已知有一种协议栈偶尔如此）；该连接已于 {until} 恢复",
    }
    normal_link() { en: "normal", zh: "正常" }
    redundant_link() { en: "redundant", zh: "冗余" }
    switch_over(by, link) {
        en: "switch-over: the {by} made the {link} link active",
        zh: "连接切换：{by}启用了{link}连接",
    }
    tsn_twice(by, tsn) {
        en: "the {by} sent TSN {tsn} twice on one link",
        zh: "{by}在同一条 TCP 连接上两次发送了 TSN {tsn}",
    }

    // Damage
    a_packet() { en: "packet", zh: "报文" }
    unknown_end() { en: "unknown end", zh: "未知一端" }
    damaged(name, by, verdict, remark) {
        en: "{name} from the {by}: {verdict}{remark}",
        zh: "来自{by}的 {name}：{verdict}{remark}",
    }
    reflected() {
        en: ", and its direction flag names the other end: a reflected message",
        zh: "，且其方向标志指向另一端：这是被反射回来的消息",
    }
    forged() { en: ": damaged, forged or from another connection", zh: "：已损坏、系伪装，或来自另一连接" }
    unchecked(why) { en: "MACs were not checked: {why}", zh: "MAC 未经校验：{why}" }
    some_unchecked(why) { en: "some MACs were not checked: {why}", zh: "部分 MAC 未经校验：{why}" }

    // Order
    capture_gap(count, by) {
        en: "the capture lacks {count} of the {by}'s messages",
        zh: "抓包文件中缺少{by}的 {count} 条消息",
    }
    lost(by, count, number) {
        en: "a gap in the {by}'s sequence numbers: {count} lost before {number}",
        zh: "{by}的序列号不连续：{number} 之前丢失 {count} 条",
    }
    reordered(number, by) {
        en: "message {number} from the {by} came out of order",
        zh: "{by}的消息 {number} 发生重排序",
    }
    repeated(number, by) {
        en: "message {number} from the {by} is repeated or old",
        zh: "{by}的消息 {number} 是重复的或过时的",
    }

    // Time
    configured() { en: "configured", zh: "配置" }
    usual() { en: "usual", zh: "通常" }
    stale(by, age: f64, whose, limit) {
        en: "a message from the {by} was delayed: {age:.0} ms old, over the {whose} limit of {limit} ms",
        zh: "{by}的一条消息发生延时：已过去 {age:.0} ms，超过{whose}的上限 {limit} ms",
    }
    negative_age(by, age) {
        en: "a message from the {by} has an age of {age} ms: the clocks have drifted since the last offset update",
        zh: "{by}的一条消息算出的时延为 {age} ms：上次时钟偏移更新之后时钟发生了漂移",
    }
    silent(by, ms: f64, since, period) {
        en: "the {by} was silent for {ms:.0} ms from {since}, though its period is {period} ms",
        zh: "{by}自 {since} 起静默了 {ms:.0} ms，而其周期为 {period} ms",
    }
    paused(by, ms: f64, since, cycle: f64) {
        en: "the {by} was silent for {ms:.0} ms from {since}, though it had been sending every {cycle:.0} ms",
        zh: "{by}自 {since} 起静默了 {ms:.0} ms，而此前它每 {cycle:.0} ms 发送一次",
    }
    idle(by, seconds: f64, since) {
        en: "the {by} has sent nothing for {seconds:.0} s since {since}, not even an offset update",
        zh: "{by}自 {since} 起 {seconds:.0} 秒没有发送任何消息，连时钟偏移更新也没有",
    }
    defence_changed(by, used, first) {
        en: "defences differ: the {by} uses {used}, the connection began with {first}",
        zh: "防御技术不一致：{by}使用 {used}，而连接开始时为 {first}",
    }
    ec_start(by, version, period, required) {
        en: "the {by}'s EC start has version {version} and period {period} ms; version {required} and a period above 0 are required",
        zh: "{by}的 EC 启动消息版本为 {version}、周期为 {period} ms；要求版本为 {required} 且周期大于 0",
    }
    delay_check_unanswered(by) {
        en: "the {by} did not acknowledge a delay check",
        zh: "{by}没有确认一次延时检测",
    }
    updates_offset(by) { en: "the {by} updates its clock offset", zh: "{by}更新时钟偏移" }
    crossed() { en: "offset update requests crossed", zh: "两端的时钟偏移更新请求发生交叉" }
    crossed_with_shared_stamp(other, by) {
        en: "offset update requests crossed, and the {other}'s has the same time stamp as its data before, so the {by}'s request looks like the answer",
        zh: "两端的时钟偏移更新请求发生交叉，且{other}的请求与其前一条数据的时间戳相同，因此{by}的请求看起来像是答复",
    }
    update_unanswered(by) {
        en: "the {by}'s offset update request went unanswered",
        zh: "{by}的时钟偏移更新请求未得到答复",
    }
    update_taken_for_answer(by) {
        en: "the {by}'s offset update request went unanswered: it echoes the time stamp of the peer's own last request, so the peer may have taken it for an answer",
        zh: "{by}的时钟偏移更新请求未得到答复：它回应的是对端上一次请求的时间戳，对端可能把它当成了答复",
    }
}
