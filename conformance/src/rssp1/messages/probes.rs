//! The experiments that several cases share, and the measurements.

rssp_config::catalogue! {
    frame_with_fault(kind, field, fault) {
        en: "an {kind} with a fault ({field}: {fault})",
        zh: "带故障的 {kind}（{field}：{fault}）",
    }
    repaired_frame_with_fault(kind, field, fault) {
        en: "an {kind} with a fault ({field}: {fault}; CRC-16 made right)",
        zh: "带故障的 {kind}（{field}：{fault}；CRC-16 已重新计算）",
    }
    never_asked() {
        en: "the device never asked for alignment, though no RSD was valid",
        zh: "所有 RSD 均无法通过校验，被测设备却始终未请求时序校正",
    }
    advise_repeat_sse() {
        en: "the device answers an SSE reliably only if it is repeated; a link to it needs \
             `repeat_sse = true`, which the configuration lacks",
        zh: "只有重复发送 SSE，被测设备才能可靠答复；与它通信需要 `repeat_sse = true`，\
             而配置中没有此项",
    }
    went_on_from(what) {
        en: "the device went on without an alignment from {what}",
        zh: "被测设备未经时序校正就接受了{what}",
    }
    tester_unsteady() {
        en: "the tester could not keep its cycle for the length of one experiment",
        zh: "测试器未能在一次试验期间保持自己的周期",
    }
    limit_unsteady() {
        en: "the device's limit came out differently each time that it was measured",
        zh: "被测设备的门限值每次测量结果都不相同",
    }
    window() { en: "window", zh: "序列号窗口" }
    timeout() { en: "time-out", zh: "超时" }
    sse_life() { en: "SSE life", zh: "SSE 有效期" }
    stated_life(life, repeat) {
        en: "{life} cycles, so a repeat after {repeat}",
        zh: "{life} 个周期，即 {repeat} 个周期后重发",
    }
    repeat_after(time) { en: "a repeat after {time}", zh: "{time}后重发" }
    over(value) { en: "over {value}", zh: "大于 {value}" }
    cycles(count) { en: "{count} cycles", zh: "{count} 个周期" }
    cycles_and_millis(count, millis) {
        en: "{count} cycles ({millis} ms)",
        zh: "{count} 个周期（{millis} ms）",
    }
    next_rsd_comes(millis, jump) {
        en: "the next RSD comes after {millis} ms, numbered {jump} higher",
        zh: "下一个 RSD 在 {millis} ms 后发出，序列号增加 {jump}",
    }
    ssr_is_lost() { en: "the SSR is lost", zh: "SSR 丢失" }
    breaks_anyway() {
        en: "the device loses its alignment even on an undisturbed link",
        zh: "即使链路不受干扰，被测设备也会失去时序对齐",
    }
    lost_alignment() {
        en: "the device lost its alignment, which it keeps on an undisturbed link",
        zh: "被测设备失去了时序对齐，而链路不受干扰时不会如此",
    }
    delivered_on() {
        en: "the device delivered in order, without realigning",
        zh: "被测设备按序交付数据，未重新进行时序校正",
    }
    stayed_aligned() {
        en: "the device stayed aligned past its time-out",
        zh: "经过超时时间后，被测设备仍保持时序对齐",
    }
    rsds_held_back() { en: "good RSDs are held back", zh: "正确的 RSD 被扣留" }
    rsd_past_timeout(millis) {
        en: "an RSD delayed by {millis} ms, past the time-out",
        zh: "延时 {millis} ms、已经超时的 RSD",
    }
    goes_by_measured_timeout(time) {
        en: "this case goes by the measured time-out of {time}, which `rssp1.delay.timeout` \
             judges",
        zh: "本用例以实测超时 {time}为准，该值由 `rssp1.delay.timeout` 判定",
    }
    down_after(millis) {
        en: "the link was reported down after {millis} ms, and the late RSDs were refused",
        zh: "{millis} ms 后上报链路中断，迟到的 RSD 被拒收",
    }
    not_down_within(millis) {
        en: "the device did not report the link down within {millis} ms",
        zh: "被测设备在 {millis} ms 内未上报链路中断",
    }
    refused_after(millis) {
        en: "after {millis} ms without good data the device refused the late RSDs and realigned",
        zh: "连续 {millis} ms 没有正确数据后，被测设备拒收迟到的 RSD 并重新进行时序校正",
    }
    no_detectable_fault() {
        en: "the pattern makes no detectable fault in these fields",
        zh: "该故障模式在这些字段上不产生可检测的错误",
    }
    none_delivered(count) {
        en: "faulty frames sent: {count}, delivered: 0",
        zh: "发送故障帧 {count} 个，交付 0 个",
    }
    none_taken(count) {
        en: "faulty frames sent: {count}; the device's SSEs show that it refused each, but not \
             what it gave its application",
        zh: "发送故障帧 {count} 个；被测设备的 SSE 表明协议层均已拒收，\
             但无法看到它交给应用的内容",
    }
    zeros_may_be_safe_value(unseen, refused) {
        en: "the device delivered zeros after faulty frames that carried zeros, and they may be \
             its safe value or that payload; such frames: {unseen}, other frames refused: {refused}",
        zh: "收到应用数据为全零的故障帧后，被测设备交付了全零数据，无法区分这是安全值还是该帧的数据；\
             此类帧 {unseen} 个，其余被拒收的帧 {refused} 个",
    }
    whether_delivered() {
        en: "whether frames that draw no answer are delivered",
        zh: "未引起任何答复的帧是否被交付",
    }
    accepted_intact(what) {
        en: "the device accepted, with its payload intact, {what}",
        zh: "被测设备接受了{what}，其应用数据完好",
    }
    lives_on(what) {
        en: "the device stayed aligned past its time-out on nothing but frames like {what}, \
             though silence as long makes it realign: it accepts them",
        zh: "只收到{what}这类帧时，被测设备经过超时时间仍保持时序对齐，\
             而同样长的静默会使它重新校正，可见它接受了这些帧",
    }
    no_timeout_to_go_by() {
        en: "the device does not time out, so the wire cannot show whether it accepts these \
             frames",
        zh: "被测设备不会超时，因此无法从线路上判断它是否接受这些帧",
    }
}
