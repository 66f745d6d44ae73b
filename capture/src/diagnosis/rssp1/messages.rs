//! The words of the RSSP-I diagnoses. They name each end by its address, so that they read the
//! same at a running end and in the analysis of a capture.

rssp_config::catalogue! {
    sid() { en: "SID", zh: "源标识 SID" }
    data_version() { en: "data version", zh: "数据版本" }

    nothing_arrives(local, seconds: f64, remote) {
        en: "nothing has arrived at {local} in {seconds:.0} s; check that the peer runs and sends there (`bind`), that it is at {remote} (`to`), and that no firewall is in the way",
        zh: "{seconds:.0} 秒内 {local} 没有收到任何报文；请确认对端已运行并发往该地址（`bind`），对端位于 {remote}（`to`），且没有被防火墙拦截",
    }
    nothing_on_the_line(local, seconds: f64) {
        en: "no frame has arrived at {local} in {seconds:.0} s; check the wiring, and that `baud` and `parity` are the peer's",
        zh: "{seconds:.0} 秒内 {local} 没有收到任何帧；请检查接线，并确认 `baud` 和 `parity` 与对端一致",
    }
    fell_silent(peer: u16, seconds: f64) {
        en: "nothing has arrived from {peer:#06X} for {seconds:.0} s: it has stopped, or every network is cut",
        zh: "已有 {seconds:.0} 秒没有收到 {peer:#06X} 的报文：该设备已停止，或所有网络均已中断",
    }
    not_rssp1(local, why) {
        en: "datagrams arrive at {local}, but they are not RSSP-I frames: {why}; `rssp decode` on a recording shows what they are",
        zh: "{local} 收到了报文，但不是 RSSP-I 帧：{why}；可记录后用 `rssp decode` 查看其内容",
    }
    addresses_differ(from: u16, to: u16, due_from: u16, due_to: u16) {
        en: "addresses differ: frames go from {from:#06X} to {to:#06X}, but their receiver expects them from {due_from:#06X} to {due_to:#06X}",
        zh: "地址不一致：帧的源地址为 {from:#06X}、目的地址为 {to:#06X}，而接收方期望源地址 {due_from:#06X}、目的地址 {due_to:#06X}",
    }
    receiver_needs(settings) {
        en: "to take them, the receiver needs {settings}",
        zh: "要接收这些帧，接收方需设置 {settings}",
    }
    ends_swapped_or_looped() {
        en: "`local` and `peer` are swapped, or the receiver hears its own frames",
        zh: "`local` 与 `peer` 写反了，或接收方收到的是自己发出的帧",
    }

    channel_differs(channel, name, wire: u32, held: u32) {
        en: "channel {channel} {name} on the wire is {wire:#010X}, configured {held:#010X}",
        zh: "通道 {channel} 的{name}：线路上为 {wire:#010X}，配置为 {held:#010X}",
    }
    sids_differ(from: u16, key, details) {
        en: "SIDs differ for {from:#06X}, so check `{key}`: {details}",
        zh: "{from:#06X} 的 SID 不一致，请检查 `{key}`：{details}",
    }
    data_versions_differ(from: u16, key, details) {
        en: "data versions differ for {from:#06X}, so check `{key}`: {details}",
        zh: "{from:#06X} 的数据版本不一致，请检查 `{key}`：{details}",
    }
    constants_swapped() { en: "`sid` and `dataver` are swapped", zh: "`sid` 与 `dataver` 写反了" }
    ends_swapped() {
        en: "the values of `local` and `peer` are swapped",
        zh: "`local` 与 `peer` 的值写反了",
    }
    no_sid_fits(from: u16, frames) {
        en: "RSD from {from:#06X}: no SID fits the safety codes of {frames} frames in a row, so they are not computed as RSSP-I prescribes",
        zh: "来自 {from:#06X} 的 RSD：连续 {frames} 帧的安全码与任何 SID 都不相符，说明其计算方法不符合 RSSP-I",
    }

    every_rsd_flawed(from: u16, flaw) {
        en: "no RSD from {from:#06X} can be taken: {flaw}; no setting mends that, so the device must be looked at",
        zh: "来自 {from:#06X} 的 RSD 均无法接受：{flaw}；这无法通过修改配置解决，需要检查该设备",
    }

    payload_too_long(from: u16, len, limit) {
        en: "{from:#06X} sends payloads of {len} bytes, but its receiver takes at most {limit}; set `max_payload = {len}` or more",
        zh: "{from:#06X} 发送的应用数据为 {len} 字节，而接收方最多接受 {limit} 字节；请设置 `max_payload = {len}` 或更大",
    }
    payload_not_fixed(from: u16, len, fixed) {
        en: "{from:#06X} sends payloads of {len} bytes, but its receiver takes only {fixed}; set `peer.payload_len = {len}`",
        zh: "{from:#06X} 发送的应用数据为 {len} 字节，而接收方只接受 {fixed} 字节；请设置 `peer.payload_len = {len}`",
    }
    cycle_differs(from: u16, cycle, held) {
        en: "{from:#06X} has a cycle of {cycle} ms, but its receiver is set for {held} ms and gives up too early; set `peer_cycle_ms = {cycle}`",
        zh: "{from:#06X} 的周期为 {cycle} ms，而接收方按 {held} ms 配置，因而过早超时；请设置 `peer_cycle_ms = {cycle}`",
    }
    only_standby(from: u16) {
        en: "{from:#06X} sends only as a standby, whose data nobody uses; its main unit is down or does not send here",
        zh: "{from:#06X} 只以备系身份发送，其数据不会被使用；其主系已停机，或没有发往本端",
    }
    no_rsd(from: u16) {
        en: "{from:#06X} is heard, but sends no RSD; its application may have no data to send",
        zh: "能收到 {from:#06X} 的报文，但其中没有 RSD；其应用可能没有数据可发",
    }
    ssr_version(from: u16, version) {
        en: "the SSRs from {from:#06X} have version {version}, and only version 1 can be taken",
        zh: "来自 {from:#06X} 的 SSR 版本号为 {version}，而只有版本 1 才能被接受",
    }
    ssr_echo(from: u16, echo, asked) {
        en: "{from:#06X} answers, but its SSRs echo other numbers than those of the SSEs, such as {echo} for {asked}; none of them can be taken",
        zh: "{from:#06X} 有答复，但其 SSR 回送的序列号与 SSE 的不符（如请求为 {asked}，回送为 {echo}），因此均无法接受",
    }
    ssr_late(from: u16, took: f64, life: f64) {
        en: "{from:#06X} answers an SSE after {took:.0} ms, but the answer counts for only {life:.0} ms; raise `sse_life_cycles`",
        zh: "{from:#06X} 在 {took:.0} ms 后才答复 SSE，而答复只在 {life:.0} ms 内有效；请增大 `sse_life_cycles`",
    }

    keeps_asking(to: u16, from: u16, rounds) {
        en: "SIDs or data versions differ: {to:#06X} has asked again (SSE) {rounds} times after a sound SSR and RSD, so it takes no data from {from:#06X}; compare `local.sid` and `local.dataver` of {from:#06X} with what {to:#06X} holds for its peer",
        zh: "SID 或数据版本不一致：{to:#06X} 在收到正确的 SSR 和 RSD 后又 {rounds} 次请求时序校正（SSE），说明它不接受 {from:#06X} 的数据；请将 {from:#06X} 的 `local.sid`、`local.dataver` 与 {to:#06X} 中配置的对端参数核对",
    }
    asks_again(to: u16, from: u16) {
        en: "probably SIDs or data versions differ: {to:#06X} asks again (SSE) after a sound SSR and RSD; compare `local.sid` and `local.dataver` of {from:#06X} with what {to:#06X} holds for its peer",
        zh: "SID 或数据版本可能不一致：{to:#06X} 在收到正确的 SSR 和 RSD 后再次请求时序校正（SSE）；请将 {from:#06X} 的 `local.sid`、`local.dataver` 与 {to:#06X} 中配置的对端参数核对",
    }
    sends_value(from: u16, name, value) {
        en: "{from:#06X} sends {name} {value}",
        zh: "{from:#06X} 发送的{name}：{value}",
    }
    holds_sid(to: u16, sid) {
        en: "the time stamp of {to:#06X} began at {sid}, which is probably the SID that it expects",
        zh: "{to:#06X} 的时间戳初值为 {sid}，这很可能就是它期望的 SID",
    }
    holds_the_right_sid(to: u16) {
        en: "the time stamp of {to:#06X} began at that SID, so the data version is the one to check",
        zh: "{to:#06X} 的时间戳初值正是该 SID，因此应重点核对数据版本",
    }
    or_times_out(to: u16, cycle) {
        en: "or {to:#06X} times out between the RSDs, and needs `peer_cycle_ms = {cycle}`",
        zh: "也可能是 {to:#06X} 在两帧 RSD 之间就已超时，需要设置 `peer_cycle_ms = {cycle}`",
    }
    drops_packed(dropper: u16, packer: u16) {
        en: "{dropper:#06X} ignores the datagrams in which {packer:#06X} sends several frames, so no alignment completes; set `packed = false` at {packer:#06X}",
        zh: "{dropper:#06X} 丢弃了 {packer:#06X} 发出的含多帧的报文，因此无法完成时序对齐；请在 {packer:#06X} 设置 `packed = false`",
    }
    forgets_requests(from: u16, to: u16, requests, cycle) {
        en: "{from:#06X} has answered none of {requests} SSEs; its cycle of {cycle} ms is longer than that of {to:#06X}, and such a peer may forget an SSE when another frame follows it; set `repeat_sse = true` and `peer_cycle_ms = {cycle}` at {to:#06X}",
        zh: "{from:#06X} 对 {requests} 次 SSE 均未答复；其周期 {cycle} ms 比 {to:#06X} 的长，这类设备在 SSE 之后再收到别的帧时可能丢掉该 SSE；请在 {to:#06X} 设置 `repeat_sse = true` 和 `peer_cycle_ms = {cycle}`",
    }
    unanswered(from: u16, to: u16, requests) {
        en: "{from:#06X} sends RSDs but has answered none of {requests} SSEs, so the frames of {to:#06X} may not reach it; check `to`, `local.address` and `peer.address` at {to:#06X}",
        zh: "{from:#06X} 在发送 RSD，但对 {requests} 次 SSE 均未答复，{to:#06X} 的帧可能没有到达；请检查 {to:#06X} 的 `to`、`local.address` 和 `peer.address`",
    }
    sent_to(sockets) { en: "its frames go to {sockets}", zh: "其帧目前发往 {sockets}" }
    unanswered_on_the_line(from: u16, to: u16, requests) {
        en: "{from:#06X} sends RSDs but has answered none of {requests} SSEs, so the frames of {to:#06X} may not reach it; check the wires on which {to:#06X} sends (`serial`), and its `frame_gap_ms`",
        zh: "{from:#06X} 在发送 RSD，但对 {requests} 次 SSE 均未答复，{to:#06X} 的帧可能没有到达；请检查 {to:#06X} 的发送线（`serial`）及其 `frame_gap_ms`",
    }
    never_asks(to: u16, from: u16) {
        en: "{to:#06X} has never asked for alignment (SSE), so it takes no RSD from {from:#06X}",
        zh: "{to:#06X} 从未请求时序校正（SSE），说明它没有接受 {from:#06X} 的任何 RSD",
    }
    may_want_unit_a(from: u16, to: u16) {
        en: "{from:#06X} sends as unit B, and {to:#06X} may listen to unit A only: try `unit = \"A\"`",
        zh: "{from:#06X} 以 B 机身份发送，而 {to:#06X} 可能只接收 A 机：请尝试 `unit = \"A\"`",
    }
    may_want_shorter(len, to: u16, usual) {
        en: "the payloads have {len} bytes, which may be over the `max_payload` of {to:#06X} (usually {usual})",
        zh: "应用数据为 {len} 字节，可能超过了 {to:#06X} 的 `max_payload`（通常为 {usual}）",
    }
    may_want_other_form(to: u16, len) {
        en: "{to:#06X} may expect `unit = \"B\"` here, or payloads of another length than {len} bytes (`local.payload_len`)",
        zh: "{to:#06X} 可能要求此处为 `unit = \"B\"`，或要求应用数据长度不是 {len} 字节（`local.payload_len`）",
    }
}
