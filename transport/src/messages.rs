//! The words of events, errors and warnings.

rssp_config::catalogue! {
    up() { en: "up", zh: "链路建立" }
    down(reason) { en: "down: {reason}", zh: "链路中断：{reason}" }
    data(hex) { en: "data {hex}", zh: "数据 {hex}" }
    rejected(reason) { en: "rejected: {reason}", zh: "已拒绝：{reason}" }
    warning(reason) { en: "warning: {reason}", zh: "警告：{reason}" }
    setup_failed(reason) { en: "set-up failed: {reason}", zh: "建立连接失败：{reason}" }
    path_up(path) { en: "path {path} up", zh: "路径 {path} 正常" }
    path_down(path, reason) { en: "path {path} down: {reason}", zh: "路径 {path} 中断：{reason}" }
    path_failed(path, error) { en: "path {path} failed: {error}", zh: "路径 {path} 故障：{error}" }
    peer_unit(unit: rssp1::Unit, state) { en: "the peer's unit {unit:?} is {state}", zh: "对端 {unit:?} 系{state}" }
    unit_silent() { en: "silent", zh: "无信号" }
    unit_main() { en: "main", zh: "为主系" }
    unit_standby() { en: "standby", zh: "为备系" }
    missed_cycles(cycles) { en: "cycles missed in a stall: {cycles}", zh: "进程停顿，错过 {cycles} 个周期" }
    overflow(payloads, notices) {
        en: "not read in time: {payloads} payloads and {notices} other events",
        zh: "未及时读取：{payloads} 条应用数据和 {notices} 个其他事件",
    }
}

rssp_config::catalogue! {
    released_by_peer(cause, code) { en: "{cause}: {code}", zh: "{cause}：{code}" }
    probable_mismatch(reason) {
        en: "the ends probably disagree on the peer's SID or data version: {reason} after each alignment",
        zh: "两端配置的对端 SID 或数据版本可能不一致：每次时序对齐之后都出现“{reason}”",
    }
    timeout() { en: "nothing valid came within the time-out", zh: "超时时间内未收到有效数据" }
    stale() { en: "the frame lay unread for more than a cycle", zh: "该帧超过一个周期仍未被读取" }
    snapshot() { en: "the snapshot was refused, or its main is down", zh: "快照被拒绝，或主系的链路已中断" }
    unreachable() { en: "several calls in a row have failed; tries go on", zh: "连续多次呼叫均未成功，将继续重试" }
    shutdown() { en: "the device was shut down", zh: "设备已停止运行" }
    same_interface() {
        en: "two paths leave this machine by the same network interface, so they are not redundant; \
             give them different subnets, or on Linux set `interface` for each",
        zh: "两条路径经同一块网卡离开本机，因此没有冗余；请为它们分配不同的子网，或在 Linux 上分别设置 `interface`",
    }
    same_interface_named(interface, advice) { en: "{advice} (both use {interface})", zh: "{advice}（两者都使用 {interface}）" }
    wrong_peer_cycle(measured_ms) {
        en: "the peer's cycle measures {measured_ms} ms, which differs from peer_cycle_ms; \
             set peer_cycle_ms to the peer's real cycle",
        zh: "实测对端周期为 {measured_ms} ms，与 peer_cycle_ms 不符；请将 peer_cycle_ms 设为对端的实际周期",
    }
    clock_went_back() { en: "the clock went back, so the data was cleared", zh: "时钟发生回退，数据已清除" }
    computed_length(len) {
        en: "the payload computed for a cycle has {len} bytes, which this link cannot send",
        zh: "为本周期计算的应用数据有 {len} 字节，本链路无法发送该长度",
    }
}

rssp_config::catalogue! {
    busy() { en: "the connection cannot take the payload yet", zh: "连接暂时无法接收该应用数据" }
    connection_down() { en: "the connection is down", zh: "连接已中断" }
    wrong_length(len, min, max) {
        en: "the payload has {len} bytes, but this link sends from {min} to {max}",
        zh: "应用数据有 {len} 字节，但本链路只能发送 {min} 到 {max} 字节",
    }
    odd_length(len) {
        en: "the payload has {len} bytes, but the draft's profile allows only an even number",
        zh: "应用数据有 {len} 字节，但按标准草案的配置（profile = \"draft\"）只允许偶数长度",
    }
    stopped() { en: "the device has stopped", zh: "设备已停止" }
    no_such_path(paths, path) {
        one: "there is no path {path}: the link has only {paths} path",
        en: "there is no path {path}: the link has {paths} paths",
        zh: "不存在路径 {path}：该链路只有 {paths} 条路径",
    }
    open_files(needed, limit) {
        en: "these links need {needed} open files, but the limit is {limit}; raise it (ulimit -n)",
        zh: "这些链路需要打开 {needed} 个文件，但上限为 {limit}；请提高上限（ulimit -n）",
    }
    no_random(error) { en: "the operating system gives no random numbers: {error}", zh: "操作系统无法提供随机数：{error}" }
    no_runtime() { en: "a device must be started inside a tokio runtime", zh: "设备必须在 tokio 运行时内启动" }
    network_not_built() {
        en: "this build cannot drive such a network; serial lines need the cargo feature `serial`",
        zh: "当前构建不支持这种网络；串行线路需要启用 cargo 特性 `serial`",
    }
    frames_not_sent() { en: "frames could not be sent in time, and were dropped", zh: "有帧未能按时发送，已丢弃" }
    task_failed(error) { en: "a task of the device failed: {error}", zh: "设备的一个任务异常结束：{error}" }
    caller_not_allowed(source, address) {
        en: "{source} is not allowed to call at {address}",
        zh: "不允许 {source} 连接 {address}",
    }
    caller_not_taken(source, address) {
        en: "no connection at {address} took the caller {source}",
        zh: "{address} 上没有任何连接接纳来自 {source} 的呼叫",
    }
    coarse_timers(error) {
        en: "timers may be 16 ms late, because a thread cannot be started: {error}",
        zh: "无法启动线程，定时器可能延迟 16 ms：{error}",
    }
}
