//! Findings and events of RSSP-I. `from` is the address of a sender, and `to` that of its receiver.

use rssp_codec::rssp1::Unit;

rssp_config::catalogue! {
    unit_name(from: u16, unit: Unit) { en: "{from:#06X} unit {unit:?}", zh: "{from:#06X} {unit:?} 机" }
    main() { en: "main", zh: "主系" }
    standby() { en: "standby", zh: "备系" }
    first_rsd(unit, role) { en: "first RSD from {unit}, as {role}", zh: "{unit}的第一帧 RSD，身份为{role}" }
    becomes(unit, role) { en: "{unit} becomes {role}", zh: "{unit}转为{role}" }
    asks(to: u16, from: u16, number) {
        en: "{to:#06X} asks {from:#06X} for alignment (SSE {number})",
        zh: "{to:#06X} 向 {from:#06X} 请求时序校正（SSE {number}）",
    }
    answers(from: u16) { en: "{from:#06X} answers (SSR)", zh: "{from:#06X} 答复（SSR）" }

    // Addresses
    link_absent(local: u16, peer: u16, name) {
        en: "the input holds no frame between {local:#06X} and {peer:#06X} (link \"{name}\")",
        zh: "输入中没有 {local:#06X} 与 {peer:#06X} 之间的帧（链路“{name}”）",
    }
    one_way(from: u16, to: u16) {
        en: "the input holds no frame from {from:#06X} to {to:#06X}",
        zh: "输入中没有从 {from:#06X} 发往 {to:#06X} 的帧",
    }
    wrong_address(from: u16, to: u16) {
        en: "a frame on this link's sockets has the wrong address: from {from:#06X} to {to:#06X}",
        zh: "本链路的套接字上出现地址错误的帧：从 {from:#06X} 发往 {to:#06X}",
    }
    sent_between(sender, receiver) {
        en: "the sender is at {sender} and the receiver at {receiver}",
        zh: "发送方位于 {sender}，接收方位于 {receiver}",
    }
    other_half(from: u16, to: u16) {
        en: "these frames answer those from {from:#06X} to {to:#06X}, whose link has the finding",
        zh: "这些帧与从 {from:#06X} 发往 {to:#06X} 的帧互为对端，结论见该链路",
    }
    not_rssp(route) {
        en: "a datagram on {route} is not RSSP-I: other traffic, or a frame damaged beyond recognition",
        zh: "{route} 上有报文不是 RSSP-I：可能是其他流量，或损坏到无法识别的帧",
    }

    // Codes
    a_frame() { en: "frame", zh: "帧" }
    damaged(name, from: u16, verdict, remark) {
        en: "{name} from {from:#06X}: {verdict}{remark}",
        zh: "来自 {from:#06X} 的 {name}：{verdict}{remark}",
    }
    others_are_right() {
        en: "; its other frames are right, so these are another device's or are all damaged alike",
        zh: "；其余的帧均正确，因此这些帧来自别的设备，或受到了相同的损坏",
    }
    crc_is_right() { en: ", though the CRC-16 is right", zh: "，但 CRC-16 正确" }
    as_if_halted() { en: ", as in a halted unit", zh: "，与停机的设备表现相同" }
    clock_stands(from: u16) {
        en: "RSD from {from:#06X}: the time stamp stands still, as it does at 0",
        zh: "来自 {from:#06X} 的 RSD：时间戳不再变化，与其为 0 时的表现相同",
    }
    seqini_damaged(from: u16) {
        en: "SSR from {from:#06X}: its SEQINI is damaged, though the CRC-16 is right",
        zh: "来自 {from:#06X} 的 SSR：SEQINI 已损坏，但 CRC-16 正确",
    }
    seqini_changed(from: u16, now, before) {
        en: "SSR from {from:#06X}: its SEQINI gives data version {now}, the one before gave {before}; one of them is damaged, or the data was changed",
        zh: "来自 {from:#06X} 的 SSR：由 SEQINI 得出的数据版本为 {now}，而前一帧为 {before}；其中一帧已损坏，或数据已被更换",
    }
    unchecked(count, from: u16, why) {
        one: "{count} main RSD from {from:#06X} was not verified: {why}",
        en: "{count} main RSDs from {from:#06X} were not verified: {why}",
        zh: "来自 {from:#06X} 的 {count} 帧主系 RSD 未经校验：{why}",
    }

    // Alignment
    sse_unanswered(from: u16, to: u16) {
        en: "an SSE from {to:#06X} went unanswered: it was lost, its SSR was lost, or {from:#06X} ignored it",
        zh: "{to:#06X} 的一次 SSE 未得到答复：SSE 或其 SSR 丢失，或被 {from:#06X} 忽略",
    }
    ssr_late(from: u16, to: u16) {
        en: "the SSR from {from:#06X} came too late, so {to:#06X} asked again",
        zh: "{from:#06X} 的 SSR 到达过晚，{to:#06X} 因此再次请求",
    }
    ssr_echo(from: u16, echo, asked) {
        en: "SSR from {from:#06X}: it echoes {echo}, but the open SSE is {asked}",
        zh: "来自 {from:#06X} 的 SSR：回应的序列号为 {echo}，而待答复的 SSE 为 {asked}",
    }
    realigned(to: u16, from: u16, cause) {
        en: "{to:#06X} realigned with {from:#06X} after {cause}",
        zh: "{to:#06X} 与 {from:#06X} 重新进行了时序对齐，起因是{cause}",
    }
    realigned_unexplained(from: u16, to: u16) {
        en: "{to:#06X} realigned with {from:#06X}, and nothing here explains it: frames were lost, late or damaged beyond the point of capture, or a unit of {to:#06X} started",
        zh: "{to:#06X} 与 {from:#06X} 重新进行了时序对齐，但输入中看不出原因：帧可能在抓包点之后丢失、延时或损坏，或 {to:#06X} 有一机刚刚启动",
    }
    refreshed(from: u16, to: u16) {
        en: "{to:#06X} asked {from:#06X} for alignment after a long undisturbed time, as a receiver does that bounds the age of its data",
        zh: "{to:#06X} 在长时间正常运行后向 {from:#06X} 请求了时序校正；限制数据时效的接收方会这样做",
    }
    after_loss(count) {
        en: "a gap of {count} lost RSDs, beyond its window or its time-out",
        zh: "连续丢失 {count} 帧 RSD，超出了其窗口或超时时间",
    }
    after_silence(ms: f64) { en: "a time-out: {ms:.0} ms of silence", zh: "超时：静默 {ms:.0} ms" }
    after_safety_code() { en: "an RSD with a wrong safety code", zh: "一帧 RSD 的安全码错误" }
    after_restart() { en: "the sender's restart", zh: "发送方重启" }
    after_switch_over() { en: "a switch-over without a copy of the state", zh: "主备切换时未同步状态" }
    after_wrap() {
        en: "a sequence number wrapped to 0, as some stacks do",
        zh: "序列号回绕到 0（有些协议栈此时会重新对齐）",
    }
    after_no_main() { en: "a time without a main unit", zh: "一段时间内没有主系" }

    // Numbers
    lost(count, from: u16) {
        one: "{count} RSD from {from:#06X} lost on every network, or never sent",
        en: "{count} RSDs in a row from {from:#06X} lost on every network, or never sent",
        zh: "{from:#06X} 连续 {count} 帧 RSD 在所有网络上丢失，或未曾发出",
    }
    lost_beyond_window(count, from: u16, window) {
        one: "{count} RSD from {from:#06X} lost on every network: a gap beyond the window of {window}",
        en: "{count} RSDs in a row from {from:#06X} lost on every network: a gap beyond the window of {window}",
        zh: "{from:#06X} 连续 {count} 帧 RSD 在所有网络上丢失：超出了大小为 {window} 的窗口",
    }
    lost_of(lost, all) { en: "lost {lost} of {all} RSDs", zh: "丢失了 {all} 帧 RSD 中的 {lost} 帧" }
    reordered(number, from: u16) {
        en: "RSD {number} from {from:#06X} came out of order, after a later one",
        zh: "来自 {from:#06X} 的 RSD {number} 发生重排序，晚于后面的帧到达",
    }
    duplicate(from: u16) {
        en: "an RSD from {from:#06X} came twice on one network: a duplicate, or a capture that sees each packet twice",
        zh: "来自 {from:#06X} 的 RSD 在同一网络上出现两次：可能是重复帧，或抓包时每个报文被记录了两次",
    }
    old_frame(from: u16) {
        en: "an old RSD from {from:#06X} was repeated after later ones",
        zh: "来自 {from:#06X} 的旧 RSD 在更新的帧之后再次出现",
    }
    number_stuck(unit, count, first) {
        en: "{unit} repeated one sequence number {count} times from {first}, as a halted unit does",
        zh: "{unit}自 {first} 起将同一序列号重复了 {count} 次，与停机的设备表现相同",
    }
    restarted(from: u16, at, old, new) {
        en: "{from:#06X} restarted at {at}: its sequence number went from {old} to {new}",
        zh: "{from:#06X} 于 {at} 重启：序列号由 {old} 变为 {new}",
    }

    // Networks
    network_absent(number) {
        en: "network {number} carries no RSD: it is down, or was not captured",
        zh: "网络 {number} 上没有 RSD：该网络已中断，或未被抓包",
    }
    network_one_way(number, heard: u16, unheard: u16) {
        en: "network {number} carries RSDs from {heard:#06X}, but no sound one from {unheard:#06X}",
        zh: "网络 {number} 上有 {heard:#06X} 的 RSD，但没有 {unheard:#06X} 的正确 RSD",
    }
    clocks_apart(seconds: f64) {
        en: "the copies of each frame are {seconds:.1} s apart throughout: the input joins two taps whose clocks differ by that much, or one network is that much slower",
        zh: "每一帧的各份副本始终相差 {seconds:.1} s：输入由两个时钟相差这么多的抓包点合并而成，或某一网络固定慢这么多",
    }
    logged_twice() {
        en: "the frames stand in the input twice, as when each is logged once per network",
        zh: "每一帧在输入中出现两次，应是每个网络各记录了一次",
    }

    // Main and standby
    switch_over(from: u16, unit: Unit, first, how) {
        en: "switch-over at {from:#06X}: unit {unit:?} is main from {first}, {how}",
        zh: "{from:#06X} 发生主备切换：{unit:?} 机自 {first} 起为主系，{how}",
    }
    continuing() { en: "continuing the sequence numbers and time stamp", zh: "序列号和时间戳保持连续" }
    with_its_own() { en: "with sequence numbers or a time stamp of its own", zh: "序列号或时间戳不连续" }
    both_main(from: u16) { en: "both units of {from:#06X} send as main", zh: "{from:#06X} 的 A、B 两机都以主系身份发送" }
    two_senders(unit) {
        en: "two devices send as {unit}, both as main: RSDs with the same number differ, so they are not copies",
        zh: "有两台设备都以 {unit}的主系身份发送：序列号相同的 RSD 内容不同，因此不是同一帧的副本",
    }
    only_standby_for(from: u16, cycles) {
        en: "{from:#06X} sent only standby RSDs for {cycles} cycles",
        zh: "{from:#06X} 有 {cycles} 个周期只发送备系 RSD",
    }
    only_standby(from: u16) {
        en: "the input holds only standby RSDs from {from:#06X}: its main is down, or its main's traffic was not captured",
        zh: "输入中只有 {from:#06X} 的备系 RSD：其主系已停机，或主系的流量未被抓到",
    }
    no_rsd(from: u16) { en: "the input holds no sound RSD from {from:#06X}", zh: "输入中没有来自 {from:#06X} 的正确 RSD" }
    listens_or_died(from: u16, seconds: f64, since) {
        en: "{from:#06X} sent no sound RSD, and nothing at all in the {seconds:.0} s since {since}: it only listens, or it has died",
        zh: "{from:#06X} 没有发送过正确的 RSD，且自 {since} 起 {seconds:.0} 秒没有发送任何帧：它可能只接收，也可能已停机",
    }
    no_data() { en: "the link carries no sound main RSD in either direction", zh: "该链路两个方向上都没有正确的主系 RSD" }
    unit_silent(unit, since) { en: "{unit} silent since {since}", zh: "{unit}自 {since} 起静默" }
    unit_paused(unit, since, until) {
        en: "{unit} was silent on every network from {since} to {until}",
        zh: "{unit}在 {since} 至 {until} 期间在所有网络上静默",
    }

    // Silence
    timeout() { en: "time-out", zh: "超时" }
    probable_timeout() { en: "probable time-out", zh: "可能超时" }
    no_main_rsd_for(what, from: u16, ms: f64, since, until) {
        en: "{what}: no main RSD from {from:#06X} for {ms:.0} ms, from {since} to {until}",
        zh: "{what}：{since} 至 {until} 共 {ms:.0} ms 没有来自 {from:#06X} 的主系 RSD",
    }
    no_main_since(from: u16, since, seconds: f64) {
        en: "no valid main RSD from {from:#06X} since {since}, for {seconds:.1} s, though it still sends",
        zh: "自 {since} 起有 {seconds:.1} 秒没有来自 {from:#06X} 的有效主系 RSD，但它仍在发送",
    }
    no_main_until(from: u16, seconds: f64, until) {
        en: "no valid main RSD from {from:#06X} for {seconds:.1} s, until {until}, though it was sending",
        zh: "在 {until} 之前有 {seconds:.1} 秒没有来自 {from:#06X} 的有效主系 RSD，但它一直在发送",
    }
    silent_while_peer_goes_on(from: u16, since, to: u16) {
        en: "{from:#06X} silent since {since}, while {to:#06X} goes on",
        zh: "{from:#06X} 自 {since} 起静默，而 {to:#06X} 仍在发送",
    }
    silent_to_the_end(from: u16, since, seconds: f64) {
        en: "{from:#06X} silent since {since}: the link was dead for {seconds:.0} s while the capture ran on",
        zh: "{from:#06X} 自 {since} 起静默：抓包仍在继续，而链路已中断 {seconds:.0} 秒",
    }
    silent_until(from: u16, seconds: f64, until, to: u16) {
        en: "{from:#06X} was silent until {until}, while {to:#06X} had been sending for {seconds:.1} s",
        zh: "{from:#06X} 在 {until} 之前一直静默，而 {to:#06X} 已发送了 {seconds:.1} 秒",
    }
    unheard_until(from: u16, seconds: f64, until) {
        en: "{from:#06X} was not heard in the first {seconds:.1} s of the input, until {until}, though its sequence numbers show that it was running",
        zh: "输入的前 {seconds:.1} 秒内（直到 {until}）没有 {from:#06X} 的帧，而其序列号表明它一直在运行",
    }
}
