//! What `rssp check` says.

rssp_config::catalogue! {
    mismatch(cause) { en: "mismatch: {cause}", zh: "不匹配：{cause}" }
    valid() { en: "The file is valid.", zh: "文件有效。" }
    pair(ours, theirs) { en: "{ours} with {theirs}", zh: "{ours} 与 {theirs}" }
    fit(pairs) { en: "The files fit: {pairs}.", zh: "两个文件相互匹配：{pairs}。" }
    nothing_in_common() { en: "The files have no link in common.", zh: "两个文件没有共同的链路。" }
    no_fit() { en: "The files do not fit.", zh: "两个文件不匹配。" }
    main_role() { en: "main", zh: "主系" }
    standby_role() { en: "standby", zh: "备系" }
    initiator() { en: "initiator", zh: "发起方" }
    responder() { en: "responder", zh: "应答方" }
    networks(count) { one: "{count} network", en: "{count} networks", zh: "{count} 个网络" }
    links(count) { one: "{count} link", en: "{count} links", zh: "{count} 条链路" }
    rssp1(role, unit, local: u16, peer: u16, networks) {
        en: "RSSP-I {role} unit {unit}, 0x{local:04X} to 0x{peer:04X}, {networks}",
        zh: "RSSP-I {role}，{unit} 机，0x{local:04X} 至 0x{peer:04X}，{networks}",
    }
    rssp2(role, local, peer, class, links, defence, suite) {
        en: "RSSP-II {role}, {local} to {peer}, class {class} on {links}, {defence}, MAC {suite}",
        zh: "RSSP-II {role}，{local} 至 {peer}，{class} 类，{links}，{defence}，MAC {suite}",
    }
    worst_case() { en: "Worst case:", zh: "最坏情况：" }
    greatest_age() { en: "greatest age of data", zh: "数据的最大时龄" }
    unbounded() { en: "no bound", zh: "无上限" }
    link_down() { en: "last good frame to link down", zh: "从最后一个正确帧到链路中断" }
    recovery() { en: "end of a fault to new data", zh: "从故障结束到收到新数据" }
    connection_down() {
        en: "last good message to connection down",
        zh: "从最后一条正确消息到连接中断",
    }
    set_up() { en: "set-up, every answer just in time", zh: "建立连接（每个应答都在最后时刻到达）" }
    reconnection() { en: "reconnection after a switch-over", zh: "主备切换后重新连接" }
    at_transit(millis) {
        en: "the same, with answers within {millis} ms",
        zh: "同上（应答在 {millis} ms 内到达）",
    }
}
