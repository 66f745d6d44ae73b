//! The words of the proxy.

rssp_config::catalogue! {
    no_thread(error) { en: "cannot start a thread: {error}", zh: "无法启动线程：{error}" }
    in_network(name, error) { en: "network {name}: {error}", zh: "网络 {name}：{error}" }
    unknown_network() { en: "this kind of network cannot pass through the proxy", zh: "这种网络无法经过代理" }
    port_lost(why) {
        en: "the serial port is lost, and this network with it: {why}",
        zh: "串口已失效，该网络随之中断：{why}",
    }
    closed() { en: "closed", zh: "已关闭" }
    too_many_connections(caller, most) {
        en: "{caller} is refused: {most} connections are open",
        zh: "拒绝 {caller}：已有 {most} 个连接",
    }
    connected(caller, responder) { en: "{caller} is connected to {responder}", zh: "{caller} 已连接到 {responder}" }
    ended(caller) { en: "the connection of {caller} ended", zh: "{caller} 的连接已结束" }
    ended_by(caller, error) { en: "the connection of {caller} ended: {error}", zh: "{caller} 的连接已结束：{error}" }
    no_answer(responder) { en: "cannot reach {responder}: timed out", zh: "无法连接 {responder}：超时" }
    cut_by_scenario() { en: "cut by the scenario", zh: "按场景切断" }
    out_of_step() {
        en: "bytes that are no ALE packet pass without faults",
        zh: "不构成 ALE 包的字节将原样通过，不注入故障",
    }
    overflow() {
        en: "too much is waiting in the proxy, so frames are lost",
        zh: "代理中等待发送的数据过多，有帧被丢弃",
    }
}

rssp_config::catalogue! {
    injection(direction, frame, label, fault, detail) {
        en: "{direction}  frame {frame} ({label})  fault {fault}: {detail}",
        zh: "{direction}  第 {frame} 帧（{label}）  故障 {fault}：{detail}",
    }
    traffic(name, from_a, from_b) {
        en: "network {name}: frames from a {from_a}, from b {from_b}",
        zh: "网络 {name}：来自 a 侧 {from_a} 帧，来自 b 侧 {from_b} 帧",
    }
    never_applied(fault) { en: "fault {fault}: never applied", zh: "故障 {fault}：从未注入" }
    applied(fault, count) { en: "fault {fault}: applied {count}x", zh: "故障 {fault}：注入 {count} 次" }

    seed(seed) { en: "seed {seed}", zh: "随机种子 {seed}" }
    both(first, second) { en: "{first} and {second}", zh: "{first} 和 {second}" }
    sides(name, a, b) { en: "network {name}: side a is {a}; side b is {b}", zh: "网络 {name}：a 侧为 {a}；b 侧为 {b}" }
    fault_on(fault, networks, rule) { en: "fault {fault} on {networks}: {rule}", zh: "故障 {fault}，作用于 {networks}：{rule}" }

    corrupt(damage) { en: "corrupt ({damage})", zh: "损坏（{damage}）" }
    damage(field, what) { en: "{field}: {what}", zh: "{field}：{what}" }
    repaired(damage) { en: "{damage}; transmission code made right", zh: "{damage}；传输校验码已修正" }
    set(signal, value) { en: "set {signal} to {value}", zh: "将 {signal} 改为 {value}" }
    drop() { en: "drop", zh: "删除" }
    repeat(copies, delay_ms) { en: "repeat {copies}x after {delay_ms} ms", zh: "{delay_ms} ms 后重复 {copies} 次" }
    reorder(places) { en: "reorder behind the next {places}", zh: "重排序到随后 {places} 帧之后" }
    delay(delay_ms) { en: "delay by {delay_ms} ms", zh: "延时 {delay_ms} ms" }
    insert(bytes) { en: "insert {bytes}", zh: "插入 {bytes}" }
    cut() { en: "cut", zh: "切断" }
    both_ways() { en: "both ways", zh: "双向" }
    only(types) { en: "only {types}", zh: "仅 {types}" }
    from_ms(millis) { en: "from {millis} ms", zh: "自 {millis} ms 起" }
    until_ms(millis) { en: "until {millis} ms", zh: "至 {millis} ms 止" }
    from_frame(frame) { en: "from frame {frame}", zh: "自第 {frame} 帧起" }
    up_to_frame(frame) { en: "up to frame {frame}", zh: "至第 {frame} 帧止" }
    one_in(count) { en: "one frame in {count}", zh: "每 {count} 帧一次" }
    with_probability(chance) { en: "with probability {chance}", zh: "概率 {chance}" }
}

rssp_config::catalogue! {
    no_network() { en: "has no [[rssp1]] and no [[rssp2]] network", zh: "既没有 [[rssp1]] 网络，也没有 [[rssp2]] 网络" }
    too_large(networks, faults) {
        en: "a scenario has at most {networks} networks and {faults} faults",
        zh: "一个场景最多包含 {networks} 个网络和 {faults} 个故障",
    }
    same_name(name) { en: "two networks are named {name}", zh: "有两个网络都名为 {name}" }
    no_target() { en: "`to` needs the address of a device", zh: "`to` 需要填写设备的地址" }
    not_a_device(target) { en: "{target} is not the address of a device", zh: "{target} 不是设备的地址" }
    own_address(target) { en: "{target} is the proxy's own address, not a device's", zh: "{target} 是代理自身的地址，而不是设备的地址" }
    mixed_versions(bind, target) {
        en: "{bind} cannot send to {target}: one is IPv4 and one IPv6",
        zh: "{bind} 无法发送到 {target}：一个是 IPv4，另一个是 IPv6",
    }
    some_name() { en: "at least one name", zh: "至少一个名称" }
    hex_bytes(most) { en: "1 to {most} bytes in hex", zh: "1 到 {most} 个十六进制字节" }
    field_of_one_protocol() {
        en: "only one protocol has this field; choose its `networks`",
        zh: "只有一种协议有该字段；请用 `networks` 选择该协议的网络",
    }
    repair_undoes() { en: "this would undo a fault in the code itself", zh: "这会撤销对校验码本身注入的故障" }
    a_probability() { en: "a number above 0 and at most 1, such as 0.05", zh: "大于 0 且不大于 1 的数，例如 0.05" }
    number_from(least) { en: "a whole number from {least} up", zh: "不小于 {least} 的整数" }
    number_within(least, most) { en: "a whole number from {least} to {most}", zh: "{least} 到 {most} 之间的整数" }
}

/// The items with "and" between them.
pub fn all_of(
    items: impl IntoIterator<Item = impl std::fmt::Display>,
) -> rssp_config::language::Text {
    items.into_iter().map(rssp_config::language::Text::of).reduce(both).unwrap_or_default()
}
