//! The cases of deletion.

rssp_config::catalogue! {
    single() {
        en: "Single RSDs are lost. The link carries on, or realigns.",
        zh: "丢失单个 RSD 时，链路保持正常或重新进行时序校正。",
    }
    rsd_is_lost() { en: "an RSD is lost", zh: "丢失一个 RSD" }
    every_second_lost() {
        en: "the link carried on with every second RSD lost",
        zh: "每两个 RSD 丢失一个，链路仍保持正常",
    }
    single_loss_realigns() {
        en: "the loss of a single RSD makes the device realign",
        zh: "丢失单个 RSD 就会使被测设备重新进行时序校正",
    }
    noticed_losses() {
        en: "the device noticed the losses and realigned",
        zh: "被测设备发现丢帧并重新进行了时序校正",
    }
    window() {
        en: "The widest gap that the device accepts is no wider than stated.",
        zh: "被测设备接受的最大序列号间隔不超过声明值。",
    }
    accepts_jumps(jump) {
        en: "the device accepts jumps of {jump}",
        zh: "序列号跳变 {jump} 时被测设备仍然接受",
    }
    window_wider(found, stated) {
        en: "the window is {found}, but {stated} is stated",
        zh: "序列号窗口实测为 {found}，声明值为 {stated}",
    }
    window_narrower(found, stated) {
        en: "the window is {found}, narrower than the stated {stated}",
        zh: "序列号窗口实测为 {found}，小于声明值 {stated}",
    }
    least_jump(jump) {
        en: "the least jump that makes the device realign is {jump}",
        zh: "使被测设备重新进行时序校正的最小序列号跳变为 {jump}",
    }
    beyond_window() {
        en: "An RSD numbered a whole window ahead is not delivered, and the device realigns.",
        zh: "序列号超前整个窗口的 RSD 不予交付，被测设备重新进行时序校正。",
    }
    goes_by_measured_window(window) {
        en: "this case goes by the measured window of {window}, which `rssp1.deletion.window` \
             judges",
        zh: "本用例以实测窗口 {window} 为准，该值由 `rssp1.deletion.window` 判定",
    }
    rsd_after_losses(count) {
        en: "an RSD after {count} lost ones",
        zh: "连续丢失 {count} 帧之后的 RSD",
    }
    realigned_after_jump(jump) {
        en: "the device realigned after a jump of {jump}, and after one twice as far",
        zh: "序列号跳变 {jump} 及其两倍后，被测设备都重新进行了时序校正",
    }
    broken_line() {
        en: "Nothing arrives. The device times out, and has to realign afterwards.",
        zh: "收不到任何帧时，被测设备超时，此后必须重新进行时序校正。",
    }
    link_down() {
        en: "Nothing arrives. The device tells its application by its time-out.",
        zh: "收不到任何帧时，被测设备在超时时间内通知应用。",
    }
    what_application_is_told() {
        en: "what the device tells its application",
        zh: "被测设备通知应用的内容",
    }
    standby_only() {
        en: "Only the standby unit is heard. That does not keep the link alive.",
        zh: "只收到备系的帧时，链路不得因此保持。",
    }
    ssr_only() {
        en: "Every RSD fails its check, but every SSE is answered. The SSRs do not keep the link \
             alive.",
        zh: "所有 RSD 均校验失败，但每个 SSE 都得到答复。链路不得仅凭 SSR 保持。",
    }
    up_on_ssrs(millis, ssrs, silence) {
        en: "{millis} ms after the last good RSD the link was still up (SSRs sent: {ssrs}), \
             though silence takes it down in {silence} ms",
        zh: "最后一个正确的 RSD 之后 {millis} ms，链路仍未中断（其间发送 SSR {ssrs} 个），\
             而静默时 {silence} ms 即中断",
    }
    down_before_asking(silence) {
        en: "the link went down as in silence ({silence} ms), before the device had asked for an \
             SSR",
        zh: "被测设备尚未请求 SSR，链路就已像静默时（{silence} ms）一样中断",
    }
    down_despite_ssrs(ssrs, millis) {
        en: "SSRs sent: {ssrs}; the link still went down within {millis} ms of the last good RSD",
        zh: "发送 SSR {ssrs} 个；链路仍在最后一个正确的 RSD 之后 {millis} ms 内中断",
    }
    lost_ssr() {
        en: "The SSR is lost. The device asks again.",
        zh: "SSR 丢失后，被测设备再次请求。",
    }
    did_not_ask_again() {
        en: "the device did not ask again, though it could verify no RSD",
        zh: "被测设备无法校验任何 RSD，却没有再次请求",
    }
    repeats_later_than_stated(life) {
        en: "the device repeats its SSE later than the stated life of {life} cycles implies",
        zh: "被测设备重发 SSE 的时间晚于所声明的 {life} 个周期有效期",
    }
    asked_again(time) {
        en: "the device asked again after {time}",
        zh: "被测设备在 {time}后再次请求",
    }
}
