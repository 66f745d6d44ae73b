//! Findings that both protocols have.

rssp_config::catalogue! {
    network(number, predicate) { en: "network {number} {predicate}", zh: "网络 {number} {predicate}" }
    with_details(text, details) { en: "{text} ({details})", zh: "{text}（{details}）" }
    silent() { en: "silent", zh: "静默" }
    closed() { en: "closed", zh: "被关闭" }
    reset() { en: "reset", zh: "被复位" }
    restored() { en: "restored", zh: "已恢复" }
    since(how, since) { en: "{how} since {since}", zh: "自 {since} 起{how}" }
    from_until(how, since, until) {
        en: "{how} from {since}, restored at {until}",
        zh: "自 {since} 起{how}，于 {until} 恢复",
    }

    refused(count, since, until) {
        one: "{count} packet was refused, from {since} to {until}",
        en: "{count} packets were refused, from {since} to {until}",
        zh: "{since} 至 {until} 共有 {count} 个报文被拒绝",
    }
    prohibited(reporter) { en: "a filter at {reporter} forbids it", zh: "被 {reporter} 上的过滤规则禁止" }
    no_route(reporter) { en: "{reporter} finds no way to that host", zh: "{reporter} 找不到通往该主机的路径" }

    late_start(seconds: f64, first) {
        en: "the link carries no data in the first {seconds:.1} s of the input, until {first}; its devices may not have been started",
        zh: "输入的前 {seconds:.1} 秒内该链路没有数据，直到 {first} 才出现；其设备此前可能尚未启动",
    }
    too_many_links(frames, limit) {
        en: "{frames} frames were not followed: there are more than {limit} links",
        zh: "链路超过 {limit} 条，有 {frames} 帧未被分析",
    }
    unread_stretch(since, until) {
        en: "a file that was not read may hold the frames from {since} to {until}",
        zh: "{since} 至 {until} 的帧可能位于未能读取的文件中",
    }

    recorded_rejection(link, why) {
        en: "the recording device rejected frames on \"{link}\": {why}",
        zh: "记录设备在链路“{link}”上拒收了帧：{why}",
    }
    recorded_down(link, why) {
        en: "the recording device had \"{link}\" go down: {why}",
        zh: "记录设备的链路“{link}”曾中断：{why}",
    }
    recorded_trouble(link, what) {
        en: "the recording device noted on \"{link}\": {what}",
        zh: "记录设备在链路“{link}”上记下：{what}",
    }
    recording_incomplete(what) { en: "the recording is not whole: {what}", zh: "记录不完整：{what}" }
}
