//! The cases of two networks and of two units.

rssp_config::catalogue! {
    one_network() { en: "the link has one network", zh: "该链路只有一个网络" }
    heard_on_one() {
        en: "the device is heard on one network only",
        zh: "只在一个网络上收到被测设备的帧",
    }
    network_lost(lost, other) {
        en: "Network {lost} fails, and the link carries on over network {other}.",
        zh: "网络 {lost} 故障时，链路经网络 {other} 保持正常。",
    }
    carried_and_realigned(network) {
        en: "the link carried on over network {network} alone, and could also realign over it",
        zh: "仅靠网络 {network}，链路保持正常，也能重新完成时序校正",
    }
    no_alignment_over(network) {
        en: "the device does not realign over network {network} alone",
        zh: "仅靠网络 {network}，被测设备无法重新完成时序校正",
    }
    damaging() {
        en: "Network 1 damages every frame, and the link carries on.",
        zh: "网络 1 损坏每一帧时，链路保持正常。",
    }
    flipped_bit() { en: "a flipped bit", zh: "一个比特翻转" }
    lagging() {
        en: "Network 2 runs a cycle behind, and its copies do no harm.",
        zh: "网络 2 滞后一个周期时，其副本不造成危害。",
    }
    late_copies_harmless() {
        en: "the late copies did not disturb the link",
        zh: "迟到的副本没有干扰链路",
    }
    late_copy_realigns() {
        en: "a late copy makes the device realign; we recommend dropping it",
        zh: "迟到的副本会使被测设备重新进行时序校正；建议直接丢弃",
    }
    returned_after_late_copies() {
        en: "the device realigned on the late copies, and the link returned",
        zh: "被测设备因迟到的副本重新进行时序校正，随后链路恢复",
    }
    misrouted() {
        en: "Network 1 is misrouted and brings the frames of another link. None is delivered, \
             and the link carries on over network 2.",
        zh: "网络 1 接错，送来的是另一条链路的帧。这些帧均不交付，链路经网络 2 保持正常。",
    }
    foreign_rsd() { en: "an RSD of another link", zh: "另一条链路的 RSD" }
    own_rsd() { en: "the device's own RSD, looped back", zh: "被环回的被测设备自己的 RSD" }
    higher_numbers_hide() {
        en: "foreign frames with higher numbers on one network hide the good frames of the \
             other, and the link breaks; we recommend checking the addresses before removing \
             copies",
        zh: "一个网络上序列号更大的外来帧会遮蔽另一个网络的正确帧，使链路中断；建议先校验地址，\
             再去除副本",
    }
    with_standby() {
        en: "A standby sends beside the main, and only the main's data counts.",
        zh: "备系与主系同时发送时，只采用主系的数据。",
    }
    switch_over() {
        en: "The other unit takes over in step, and the link carries on.",
        zh: "另一系同步接管后，链路保持正常。",
    }
    other_unit_is_main() { en: "the other unit becomes the main", zh: "另一系升为主系" }
    unit_refused() {
        en: "the device does not take the other unit's RSDs; it may tie each unit to its own IP \
             address, which takes a second tester",
        zh: "被测设备不接受另一系的 RSD；它可能把每一系绑定到各自的 IP 地址，\
             这需要第二台测试器才能验证",
    }
}
