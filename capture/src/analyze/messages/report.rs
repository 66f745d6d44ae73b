//! Headings and conclusions of the text and of the page.

rssp_config::catalogue! {
    title(source) { en: "Analysis of {source}", zh: "{source} 分析报告" }
    link_title(protocol, one, other) {
        en: "{protocol} link between {one} and {other}",
        zh: "{one} 与 {other} 之间的 {protocol} 链路",
    }
    named_link_title(protocol, name, one, other) {
        en: "{protocol} link \"{name}\" between {one} and {other}",
        zh: "{one} 与 {other} 之间的 {protocol} 链路“{name}”",
    }

    // Conclusions
    a_fault() { en: "A fault was found.", zh: "发现故障。" }
    links(count) { one: "{count} link", en: "{count} links", zh: "{count} 条链路" }
    faults(faulty, links) { en: "Faults found on {faulty} of {links}.", zh: "{links}中有 {faulty} 条存在故障。" }
    no_traffic() {
        en: "Inconclusive: no RSSP-I or RSSP-II traffic was found.",
        zh: "无法判定：没有发现 RSSP-I 或 RSSP-II 流量。",
    }
    doubtful(why) {
        en: "Inconclusive: no fault was found, but not everything could be examined: {why}.",
        zh: "无法判定：未发现故障，但并非全部内容都得到了检查：{why}。",
    }
    unread_lines(count) {
        one: "{count} line of hex was not understood",
        en: "{count} lines of hex were not understood",
        zh: "有 {count} 行十六进制内容无法识别",
    }
    more_reasons(count) { en: "and {count} more", zh: "另有 {count} 项" }
    nothing_wrong(links) { en: "Nothing wrong was found on {links}.", zh: "{links}均未发现问题。" }
    only_warnings(warned, links) { en: "Only warnings, on {warned} of {links}.", zh: "{links}中有 {warned} 条存在警告，没有故障。" }
    one_direction(count) {
        one: "The input holds only one direction of {count} link.",
        en: "The input holds only one direction of {count} links.",
        zh: "其中 {count} 条链路在输入中只有一个方向。",
    }

    fault() { en: "fault", zh: "故障" }
    warning() { en: "warning", zh: "警告" }
    note() { en: "note", zh: "提示" }
    ok() { en: "ok", zh: "正常" }
    inconclusive() { en: "inconclusive", zh: "无法判定" }
    effect() { en: "effect", zh: "后果" }
    labelled(label, text) { en: "{label}: {text}", zh: "{label}：{text}" }
    frame(number) { en: "frame {number}", zh: "第 {number} 帧" }
    frames_listed(list) { en: "frames {list}", zh: "第 {list} 帧" }
    times_from(count, list) { en: "{count} times: frames {list}, ...", zh: "共 {count} 次：第 {list} 帧等" }
    repeated_event(event, count) { en: "{event} ({count} times)", zh: "{event}（共 {count} 次）" }
    events_omitted(count) { en: "{count} events in the middle are left out.", zh: "中间的 {count} 个事件已省略。" }

    // Facts
    packets() { en: "Packets or lines", zh: "报文数或行数" }
    frames() { en: "Frames", zh: "帧数" }
    time() { en: "Time", zh: "时间" }
    span(start, end, seconds: f64) { en: "{start} to {end} ({seconds:.3} s)", zh: "{start} 至 {end}（{seconds:.3} s）" }
    skipped() { en: "Skipped", zh: "已跳过" }
    input_warning() { en: "Warning", zh: "警告" }
    file() { en: "File", zh: "文件" }
    switch_overs() { en: "Switch-overs", zh: "切换次数" }
    realignments() { en: "Realignments", zh: "重新对齐次数" }
    connections() { en: "Connections", zh: "连接次数" }
    disconnect() { en: "Disconnect", zh: "断开" }
    last_disconnect() { en: "Last disconnect", zh: "最后一次断开" }
    disconnected(place, by, reason) { en: "{place}, by the {by}: {reason}", zh: "{place}，由{by}断开：{reason}" }

    // Sections and columns
    recorded_events() { en: "Events that the recording device noted", zh: "记录设备记下的事件" }
    diagnosis() { en: "Diagnosis", zh: "诊断" }
    directions() { en: "Directions", zh: "各方向" }
    networks() { en: "Networks", zh: "各网络" }
    plots() { en: "Plots", zh: "曲线" }
    timeline() { en: "Timeline", zh: "时间线" }
    result() { en: "Result", zh: "结果" }
    link() { en: "Link", zh: "链路" }
    first_finding() { en: "First finding", zh: "首要结论" }
    severity() { en: "Severity", zh: "级别" }
    finding() { en: "Finding", zh: "结论" }
    evidence() { en: "Where", zh: "位置" }
    direction() { en: "Direction", zh: "方向" }
    messages() { en: "Messages", zh: "消息数" }
    lost() { en: "Lost", zh: "丢失" }
    cycle() { en: "Cycle", zh: "周期" }
    jitter() { en: "Jitter", zh: "抖动" }
    longest_gap() { en: "Longest gap", zh: "最长间隔" }
    clock_offset() { en: "Clock offset", zh: "时钟偏移" }
    greatest_age() { en: "Greatest age", zh: "最大时延" }
    payload_bytes() { en: "Payload bytes", zh: "应用数据字节数" }
    sender() { en: "Sender", zh: "发送方" }
    wire_sid() { en: "SID on the wire", zh: "线路上的 SID" }
    wire_data_version() { en: "Data version on the wire", zh: "线路上的数据版本" }
    network() { en: "Network", zh: "网络" }
    sockets() { en: "Sockets", zh: "套接字" }
    last_seen() { en: "Last seen", zh: "最后出现" }
    frame_column() { en: "Frame", zh: "帧号" }
    event() { en: "Event", zh: "事件" }
    signals() { en: "Signals", zh: "码位变化" }
    signal() { en: "Signal", zh: "码位" }
    before() { en: "Before", zh: "原值" }
    after() { en: "After", zh: "新值" }
    remark() { en: "Remark", zh: "备注" }
    unverified() { en: "not verified", zh: "未经校验" }
    first_from(sender) { en: "First signals from {sender}", zh: "{sender} 的初始码位" }
    last_from(sender) { en: "Last signals from {sender}", zh: "{sender} 的最终码位" }
    changes_omitted(count) {
        en: "{count} changes, from the middle of the list or of signals that keep changing",
        zh: "{count} 次变化，位于列表中段或属于频繁变化的码位",
    }
    time_between_messages() { en: "Time between messages", zh: "消息间隔" }
    age_of_messages() { en: "Age of messages", zh: "消息时延" }
    caption(title, from, to) { en: "{title}, {from} > {to}", zh: "{title}，{from} > {to}" }
}
