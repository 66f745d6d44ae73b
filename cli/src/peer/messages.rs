//! The words of `rssp peer`.

rssp_config::catalogue! {
    expected(what) { en: "expected {what}", zh: "应为{what}" }
    a_time() {
        en: "a time with its unit, such as 500ms, 10s, 5min, 2h or 30d",
        zh: "带单位的时间，例如 500ms、10s、5min、2h 或 30d",
    }
    least_age() { en: "the least is 1s", zh: "最小为 1s" }
    a_size() { en: "a size of at least 64kB, such as 500MB or 10GiB", zh: "不小于 64kB 的容量，例如 500MB 或 10GiB" }
    an_address() { en: "IP:PORT, or a port on loopback", zh: " IP:端口，或本机回环地址上的端口号" }
    port_zero() { en: "nothing can be sent to port 0", zh: "无法向端口 0 发送" }
}

rssp_config::catalogue! {
    running(links) {
        en: "Running {links}. Type HEX or NAME HEX to send, or help; Ctrl-C stops.",
        zh: "正在运行 {links}。输入“十六进制数据”或“链路名 十六进制数据”即可发送，输入 help 查看命令；按 Ctrl-C 停止。",
    }
    page_at(url) { en: "The live page is at {url}", zh: "实时页面的网址为 {url}" }
    no_page(address) { en: "cannot serve the live page at {address}", zh: "无法在 {address} 提供实时页面" }
    page_beyond_loopback() {
        en: "the live page is open to the network without encryption; whoever learns its URL can operate the links",
        zh: "实时页面未经加密即对网络开放；任何得知其网址的人都能操作这些链路",
    }
    metrics_at(address) { en: "Metrics are at http://{address}/metrics", zh: "监控指标的网址为 http://{address}/metrics" }
    no_metrics(address) { en: "cannot serve metrics at {address}", zh: "无法在 {address} 提供监控指标" }
    metrics_of_several() {
        en: "--metrics serves one device; give one configuration file",
        zh: "--metrics 只能用于一台设备；请只指定一个配置文件",
    }
    no_recording(folder) { en: "cannot record in {folder}", zh: "无法在 {folder} 中记录" }
    recording_cut() { en: "the disk did not take the end of the recording", zh: "记录的末尾未能写入磁盘" }
    recording_lacks(packets) { en: "the recording lacks {packets} packets", zh: "记录中缺少 {packets} 个报文" }
    no_stdout() { en: "cannot write to stdout", zh: "无法写入标准输出" }
    never_read(bytes) { en: "{bytes} bytes of stdout were never read", zh: "标准输出中有 {bytes} 字节始终未被读取" }
    lines_skipped(lines) {
        en: "lines skipped because stdout was not read: {lines}",
        zh: "因标准输出未被读取而跳过 {lines} 行",
    }
    and_before(count) {
        one: "and {count} more time since it was last shown",
        en: "and {count} more times since it was last shown",
        zh: "自上次显示以来另有 {count} 次",
    }
    no_observer_socket() { en: "cannot open a socket for the observer", zh: "无法为观测通道打开套接字" }
    observer_unreachable(address, error) {
        en: "cannot send to the observer at {address}: {error}",
        zh: "无法向观测通道 {address} 发送：{error}",
    }
    not_observed(count) { en: "reports not sent to the observer: {count}", zh: "未能发往观测通道的报告：{count} 条" }

    will_replay(count, link) { en: "{link}: payloads to replay: {count}", zh: "{link}：待回放的应用数据共 {count} 条" }
    no_replay(link) { en: "{link} cannot send what the capture holds", zh: "{link} 无法发送抓包文件中的数据" }
    none() { en: "none", zh: "无" }
    nothing_to_replay(capture, heard) {
        en: "{capture} has no payload from this end to its peer. The senders and receivers in it are: {heard}. \
             RSSP-II needs the start of the connection in the capture",
        zh: "{capture} 中没有从本端发往对端的应用数据。其中的发送方和接收方为：{heard}。RSSP-II 要求抓包文件包含连接的建立过程",
    }
}

rssp_config::catalogue! {
    no_stdin(error) { en: "stdin cannot be read: {error}", zh: "无法读取标准输入：{error}" }
    line_skipped(line, cause) { en: "stdin:{line}: skipped: {cause}", zh: "stdin:{line}: 已跳过：{cause}" }
    left_unsent(link, lines) { en: "{link}: lines left unsent: {lines}", zh: "{link}：尚有 {lines} 行未发送" }
    paused(link) { en: "stdin is paused until {link} is up", zh: "暂停读取标准输入，直到 {link} 建立" }
    no_payload() { en: "there is no payload", zh: "缺少应用数据" }
    bad_payload(cause) { en: "in the payload, {cause}", zh: "应用数据有误：{cause}" }
    bad_line(cause, links) {
        en: "{cause} (a line is HEX, NAME HEX or a command that `help` lists; the links are {links})",
        zh: "{cause}（每行应为“十六进制数据”“链路名 十六进制数据”或 `help` 列出的命令；现有链路为 {links}）",
    }
    not_a_link(text) { en: "{text} is not the name of a link", zh: "{text} 不是链路名称" }
    not_a_path(text) {
        en: "{text} is neither a link nor the number of a path, counted from 1",
        zh: "{text} 既不是链路名称，也不是路径编号（从 1 开始）",
    }
    set_usage() { en: "write `set SIGNAL=VALUE`, such as `set 3G=occupied`", zh: "请写成 `set 码位=取值`，例如 `set 3G=占用`" }
    byte_usage() {
        en: "write `byte INDEX HEX`, such as `byte 0 FF` for the first byte",
        zh: "请写成 `byte 序号 十六进制值`，例如 `byte 0 FF` 表示第一个字节",
    }
    help(threats, patterns) {
        en: "A line applies to every link that it suits, unless it starts with the name of one.\n  \
             HEX                  send these bytes\n  \
             set SIGNAL=VALUE     set a signal; several, with commas between them, change in one cycle\n  \
             byte INDEX HEX       set one byte, counted from 0\n  \
             status               show paths, units, the age of the data and all signals\n  \
             main, standby        change the role of this RSSP-I unit\n  \
             cut [PATH]           cut one path, counted from 1, or all\n  \
             restore [PATH]       restore it\n  \
             inject FAULT [COUNT] [TIME] [path PATH]\n                       \
             apply a fault to the next payload, or to the next COUNT\n  \
             disconnect           release the RSSP-II connection\n  \
             wait TIME            read the next line only after this time, such as 2s\n  \
             quit                 stop\n\
             FAULT is a threat: {threats}.\nOr it is a pattern of corruption: {patterns}.",
        zh: "以链路名开头的行只作用于该链路，否则作用于所有适用的链路。\n  \
             十六进制数据         发送这些字节\n  \
             set 码位=取值        设置码位；用逗号分隔的多个码位在同一周期内改变\n  \
             byte 序号 十六进制值 设置一个字节（从 0 开始）\n  \
             status               显示路径、主备系、数据时效和全部码位\n  \
             main, standby        将本系（RSSP-I）切换为主系或备系\n  \
             cut [路径]           切断一条路径（从 1 开始）或全部路径\n  \
             restore [路径]       恢复路径\n  \
             inject 故障 [条数] [时间] [path 路径]\n                       \
             对下一条（或指定条数的）应用数据注入故障\n  \
             disconnect           释放 RSSP-II 连接\n  \
             wait 时间            等待一段时间（如 2s）后再读下一行\n  \
             quit                 停止运行\n\
             故障可以是威胁（也可写中文名称）：{threats}。\n也可以是损坏的错误模式：{patterns}。",
    }
}

rssp_config::catalogue! {
    is_up(link) { en: "{link} is up", zh: "{link} 已建立" }
    is_down(link) { en: "{link} is down", zh: "{link} 中断" }
    path_is_up(path) { en: "path {path} is up", zh: "路径 {path} 正常" }
    path_is_cut(path) { en: "path {path} is cut", zh: "路径 {path} 已切断" }
    path_is_silent(path) { en: "path {path} is silent", zh: "路径 {path} 无信号" }
    this_unit(state) { en: "this unit is {state}", zh: "本系{state}" }
    peer_unit(unit, state) { en: "the peer's unit {unit} is {state}", zh: "对端 {unit} 系{state}" }
    main() { en: "main", zh: "为主系" }
    standby() { en: "standby", zh: "为备系" }
    silent() { en: "silent", zh: "无信号" }
    age_within(age, bound) {
        en: "the data arrived {age} ms ago; it is never older than {bound} ms",
        zh: "数据于 {age} ms 前到达；时效上限为 {bound} ms",
    }
    age_unbounded(age) { en: "the data arrived {age} ms ago; its age has no bound", zh: "数据于 {age} ms 前到达；时效没有上限" }
    received(values) { en: "received: {values}", zh: "接收：{values}" }
    sent(values) { en: "sent: {values}", zh: "发送：{values}" }
    no_data() { en: "no fresh data", zh: "没有有效数据" }
    safe_values(values) { en: "no fresh data; the safe values are: {values}", zh: "没有有效数据；安全值为：{values}" }
    waiting_fault(fault) { en: "waits for a payload: {fault}", zh: "等待下一条应用数据：{fault}" }
}
