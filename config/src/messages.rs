//! What can be wrong with a configuration.

crate::catalogue! {
    no_links() {
        en: "has no [[rssp1]] and no [[rssp2]] link",
        zh: "没有任何 [[rssp1]] 或 [[rssp2]] 链路",
    }
    empty_network() {
        en: "a network needs bind and to, or serial and baud",
        zh: "网络需要 bind 和 to，或者 serial 和 baud",
    }
    one_or_two() { en: "1 or 2", zh: " 1 或 2" }
    empty_allow() {
        en: "is empty; leave it out to allow any host",
        zh: "为空；如果允许任何主机，请删去此项",
    }
    no_key_file(error) {
        en: "{error}; rssp keygen FILE makes a key",
        zh: "{error}；可用 rssp keygen FILE 生成密钥",
    }
    two_keys() { en: "give key_file or key_env, not both", zh: "key_file 和 key_env 只能给出一个" }
    no_key() {
        en: "key_file or key_env is required; rssp keygen makes a key",
        zh: "必须给出 key_file 或 key_env；可用 rssp keygen 生成密钥",
    }
    variable(name, cause) { en: "variable {name}: {cause}", zh: "环境变量 {name}：{cause}" }
    not_set() { en: "it is not set", zh: "未设置" }
    not_text() { en: "it is not text", zh: "不是文本" }
    name_expected() { en: "expected a name in quotes", zh: "应为带引号的名称" }
    pasted_key() {
        en: "this looks like the key itself; name the place that holds it",
        zh: "这看起来是密钥本身；请改为填写存放密钥的位置",
    }
    key_length(right, found) {
        en: "a key has {right} hex digits, not {found}",
        zh: "密钥应有 {right} 位十六进制数字，而不是 {found} 位",
    }
    udp_to(address) { en: "UDP to {address}", zh: "发往 {address} 的 UDP" }
    tcp_to(address) { en: "TCP to {address}", zh: "连往 {address} 的 TCP" }
    tcp_callers(address) { en: "TCP callers at {address}", zh: "连入 {address} 的 TCP" }
    serial_port(port) { en: "serial port {port}", zh: "串口 {port}" }
    shared_key(name) {
        en: "{name} has the same key; on an open network each pair of devices needs its own",
        zh: "{name} 使用了相同的密钥；在开放网络中，每对设备都应有自己的密钥",
    }
    taken_as_gbk(name) {
        en: "read as GBK, this is {name}; if it is not, save as UTF-8",
        zh: "按 GBK 读出的名称是 {name}；如果不对，请另存为 UTF-8",
    }
    name_rule(most) {
        en: "a name has 1 to {most} printable characters",
        zh: "名称应为 1 到 {most} 个可打印字符",
    }
    same_name(name) { en: "two links are named {name}", zh: "有两条链路都叫 {name}" }
    port_differs() {
        en: "this port has other settings in another link",
        zh: "这个串口在另一条链路中的设置与此不同",
    }
    same_medium(medium) { en: "both networks use {medium}", zh: "两个网络都使用 {medium}" }
    addresses() { en: "addresses", zh: "地址" }
    identities() { en: "identities and application type", zh: "标识和应用类型" }
    clash(other, medium, what) {
        en: "{other} also uses {medium} with the same {what}, so the two cannot be told apart",
        zh: "{other} 也使用 {medium}，且{what}相同，两者无法区分",
    }
    overlapping_binds(new, old) {
        en: "{new} and {old} cannot both be bound",
        zh: "{new} 和 {old} 不能同时绑定",
    }
    no_target(target) {
        en: "{target} names no host and port to send to",
        zh: "{target} 没有给出可发送的主机和端口",
    }
    mixed_families(source, target) {
        en: "{source} and {target} mix IPv4 and IPv6",
        zh: "{source} 和 {target} 混用了 IPv4 和 IPv6",
    }
    miscounted(field) { en: "their number differs from {field}", zh: "其数量与 {field} 不一致" }
    no_units() { en: "lists no unit of the peer", zh: "没有列出对端的任何一系" }
    address_twice() { en: "lists an address twice", zh: "同一个地址列出了两次" }
    no_port() { en: "names no port", zh: "没有给出串口名" }
    not_positive() { en: "must be above 0", zh: "必须大于 0" }
    sinit() {
        en: "SINIT has no effect: it never reaches the wire and changes no verdict",
        zh: "SINIT 不起作用：它不会出现在报文中，也不影响任何校验结果",
    }
    sends_to_itself() {
        en: "to includes bind, so this end sends to itself",
        zh: "to 中包含 bind，本端会发给自己",
    }
    slow_line(payload, millis) {
        en: "a cycle with {payload} bytes of payload can take {millis} ms on this line",
        zh: "应用数据为 {payload} 字节时，一个周期的数据在这条线路上可能需要 {millis} ms",
    }
    weak_key(error) {
        en: "{error}; make another with rssp keygen, or on a bench set masl.allow_weak_key",
        zh: "{error}；请用 rssp keygen 重新生成，或在试验台上设置 masl.allow_weak_key",
    }
    for_initiators() {
        en: "is for initiators; a responder listens at address",
        zh: "仅用于发起方；应答方在 address 上监听",
    }
    for_responders() { en: "is for responders", zh: "仅用于应答方" }
    out_of_range(value, min, max) {
        en: "is {value}, but must be from {min} to {max}",
        zh: "为 {value}，但必须在 {min} 到 {max} 之间",
    }
    allow_not_set() {
        en: "is not set, so a class A standby link can join only from the same host address as the active one",
        zh: "未设置，因此 A 类的备用链路只能从与活动链路相同的主机地址加入",
    }
    exposed_key(command) {
        en: "other users can read the file; run {command}",
        zh: "其他用户可以读取该文件；请执行 {command}",
    }
    looks_like_hex(word: u32) {
        en: "{word} is read as decimal, which is 0x{word:08X}; if it is hex, write 0x{word}",
        zh: "{word} 被当作十进制数，即 0x{word:08X}；如果它是十六进制数，请写成 0x{word}",
    }
    swapped_channels() { en: "the two channels are swapped", zh: "两个通道的值写反了" }
    reversed_bytes() { en: "the bytes are in reverse order", zh: "字节顺序颠倒了" }
    read_as_decimal() {
        en: "hex that was typed without 0x is read as decimal",
        zh: "十六进制数没有写 0x，被当成了十进制数",
    }
    other_kind(kind) { en: "this looks like a {kind}", zh: "这看起来是 {kind}" }
    digit_rule(kind, one: u32, two: u32) {
        en: "the link seems to follow the digit rule, by which the two channels of a {kind} end in {one:X} and {two:X}",
        zh: "该链路的参数看来遵循末位规则，按此规则 {kind} 两个通道的末位应为 {one:X} 和 {two:X}",
    }
    close_channels(distance, least) {
        en: "the bits in which the two channels differ number {distance}, but the digit rule asks for {least} or more",
        zh: "两个通道只有 {distance} 位不同，而末位规则要求至少 {least} 位",
    }
    no_other_end() {
        en: "the other file has no end of this link",
        zh: "另一个文件中没有这条链路的对端",
    }
    differs(ours, place, theirs) {
        en: "is {ours}, but {place} is {theirs}",
        zh: "为 {ours}，但 {place} 为 {theirs}",
    }
    swapped_kinds() { en: "the SID and the data version are swapped", zh: "SID 和数据版本写反了" }
    below_payload(length) {
        en: "is below the {length} bytes that the peer sends",
        zh: "小于对端发送的 {length} 字节",
    }
    not_bound(place) {
        en: "{place} binds none of the addresses in to",
        zh: "{place} 没有绑定 to 中的任何地址",
    }
    no_such_line(place) {
        en: "{place} has no serial line with these settings",
        zh: "{place} 中没有设置相同的串口",
    }
    same_role() {
        en: "one end must be the initiator and the other the responder",
        zh: "必须一端是发起方，另一端是应答方",
    }
    keys_differ(place) { en: "the key differs from that of {place}", zh: "密钥与 {place} 的不同" }
    with_peer_cycle(millis, error) {
        en: "with the peer's cycle of {millis} ms, {error}",
        zh: "对端周期为 {millis} ms 时，{error}",
    }
    below_period(millis) { en: "is below the peer's {millis} ms", zh: "小于对端的 {millis} ms" }
    needs_attach() {
        en: "needs ale.attach_by_address at the responder",
        zh: "需要应答方设置 ale.attach_by_address",
    }
    not_allowed(place) { en: "is not in {place}", zh: "不在 {place} 之中" }
}
