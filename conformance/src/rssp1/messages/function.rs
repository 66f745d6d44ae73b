//! The cases of normal behaviour.

rssp_config::catalogue! {
    steady() {
        en: "Good RSDs are delivered in order, without realignment.",
        zh: "正确的 RSD 按序交付，无需重新进行时序校正。",
    }
    down_without_cause() {
        en: "the device reported the link down, although every RSD was good and every SSE answered",
        zh: "所有 RSD 均正确、每个 SSE 均已答复，被测设备却上报链路中断",
    }
    not_all_reported(count) {
        en: "the device reported no delivery for {count} good RSDs",
        zh: "有 {count} 个正确的 RSD，被测设备未上报交付",
    }
    reported_again() {
        en: "the device reports some payloads more than once",
        zh: "被测设备对部分应用数据上报了不止一次",
    }
    device_frames() {
        en: "The device's frames are well formed, and both channels of each RSD verify.",
        zh: "被测设备发出的帧格式正确，每个 RSD 的两个通道均通过校验。",
    }
    whole_run() {
        en: "Every frame that the device sent during the whole run was well formed, and its \
             codes were right.",
        zh: "整个测试期间，被测设备发出的每一帧都格式正确、校验码无误。",
    }
    whole_run_verified(count) {
        en: "RSDs verified during the run: {count}; faulty frames: 0",
        zh: "测试期间校验通过的 RSD 共 {count} 个，错误帧 0 个",
    }
    verified_since_resuming(count) {
        en: "the run was resumed, so the frames from before the interruption cannot be judged; \
             RSDs verified since then: {count}; faulty frames: 0",
        zh: "本次测试是中断后继续的，无法判定中断之前的帧；此后校验通过的 RSD 共 {count} 个，错误帧 0 个",
    }
    cycle() { en: "cycle", zh: "周期" }
    other_cycle(measured, stated) {
        en: "the device's cycle is {measured} ms, not {stated} ms",
        zh: "被测设备的周期为 {measured} ms，而不是 {stated} ms",
    }
    silent_network(network) {
        en: "nothing arrives on network {network}; check its cable and address",
        zh: "网络 {network} 上没有收到任何数据；请检查其网线和地址",
    }
    rsds_verified(count, millis) {
        en: "RSDs verified: {count}, one every {millis} ms",
        zh: "校验通过的 RSD 共 {count} 个，每 {millis} ms 一个",
    }
    damaged_on_arrival(count, why) {
        en: "damaged frames received: {count} ({why}); the device or the line is at fault",
        zh: "收到损坏的帧 {count} 个（{why}）；问题可能在被测设备，也可能在线路",
    }
    answers_sse() {
        en: "The device answers an SSE with an SSR that aligns us.",
        zh: "被测设备以 SSR 答复 SSE，测试器可据此完成时序对齐。",
    }
    ssr_fits() {
        en: "the SSR answered our SSE, and fits the time stamp of the device's RSDs",
        zh: "SSR 答复了测试器的 SSE，且与被测设备 RSD 的时间戳相符",
    }
    no_fitting_ssr() {
        en: "no right SSR answered our SSE, even when it was repeated",
        zh: "即使重复发送 SSE，也没有收到正确的 SSR",
    }
    payload_lengths() {
        en: "Short, odd and the longest payloads are accepted.",
        zh: "较短的、奇数长度的和最长的应用数据均被接受。",
    }
    lengths_are_fixed() { en: "the payloads' lengths are fixed", zh: "应用数据的长度是固定的" }
    state_fixed_length(len, usual) {
        en: "the device takes {usual} bytes but refuses {len}; if its interface has a fixed \
             length, state it as local.payload_len",
        zh: "被测设备接受 {usual} 字节而拒收 {len} 字节；若该接口为固定长度，\
             请用 local.payload_len 声明",
    }
    draft_allows_refusing(len) {
        en: "the device refuses {len} bytes, as the draft allows: it asks for an even length \
             under 480",
        zh: "被测设备拒收 {len} 字节的应用数据；报批稿要求长度为偶数且小于 480，因此允许如此",
    }
    refuses_length(len) {
        en: "the device refuses {len} bytes, although max_payload allows them",
        zh: "被测设备拒收 {len} 字节的应用数据，而 max_payload 允许该长度",
    }
    state_max_payload(len) {
        en: "the device refuses {len} bytes; state its limit as max_payload",
        zh: "被测设备拒收 {len} 字节的应用数据；请用 max_payload 声明其上限",
    }
    lengths_accepted(lengths) {
        en: "payloads of {lengths} bytes were accepted",
        zh: "长度为 {lengths} 字节的应用数据均被接受",
    }
    packed() {
        en: "An RSD and an SSE in one datagram are both handled.",
        zh: "同一数据报中的 RSD 和 SSE 都得到处理。",
    }
    packing_not_agreed() { en: "packing is not agreed", zh: "未约定多帧合包" }
    packed_sse_unanswered() {
        en: "no SSE behind an RSD was answered",
        zh: "紧跟在 RSD 之后的 SSE 均未得到答复",
    }
    packed_handled() {
        en: "the link carried on, and the SSEs were answered",
        zh: "链路保持正常，SSE 得到了答复",
    }
    restart_higher() {
        en: "The peer restarts with a higher counter, and the link returns.",
        zh: "对端以更大的序列号重启后，链路能够恢复。",
    }
    restart_lower() {
        en: "The peer restarts its counter from 0, and the link returns.",
        zh: "对端的序列号从 0 重新开始后，链路能够恢复。",
    }
    healthy_after(millis) {
        en: "the link was healthy again after {millis} ms",
        zh: "链路在 {millis} ms 后恢复正常",
    }
    counter_wrap() {
        en: "The peer's counter passes 2^32, and the link goes on or returns.",
        zh: "对端的序列号越过 2^32 回绕后，链路保持正常或能够恢复。",
    }
    aligned_after_wrap() {
        en: "the device aligned only after the wrap",
        zh: "被测设备在回绕之后才完成时序对齐",
    }
    followed_wrap() {
        en: "the device followed the counter through the wrap",
        zh: "序列号回绕时被测设备持续跟随",
    }
    wrap_realigns() {
        en: "the wrap makes the device realign; we recommend following it unbroken",
        zh: "回绕会使被测设备重新进行时序校正；建议不中断地跟随",
    }
    returned_after_wrap() { en: "the link returned after the wrap", zh: "回绕后链路已恢复" }
}
