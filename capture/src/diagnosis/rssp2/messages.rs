//! The words of the RSSP-II diagnoses.

use std::fmt;

use rssp_codec::rssp2::Role;

/// A role, as the argument of a message.
#[derive(Clone, Copy)]
pub(crate) struct Named(pub Role);

impl fmt::Display for Named {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == Role::Initiator { initiator() } else { responder() }.fmt(f)
    }
}

rssp_config::catalogue! {
    initiator() { en: "initiator", zh: "发起方" }
    responder() { en: "responder", zh: "应答方" }
    application_type() { en: "application type", zh: "应用类型" }
    class() { en: "class", zh: "服务类别" }
    safety_feature() { en: "safety feature", zh: "安全特征" }
    ety_of(end) { en: "ID type (ETY) of the {end}", zh: "{end}的标识类型（ETY）" }

    nobody_calls(local, seconds: f64) {
        en: "nobody has called {local} in {seconds:.0} s; check that the peer runs, that it is the initiator (`role`), and that it dials this `address`",
        zh: "{seconds:.0} 秒内没有设备连接 {local}；请确认对端已运行、是发起方（`role`），且连接的是此 `address`",
    }
    no_answer_to_dials(remote, seconds: f64) {
        en: "no TCP connection to {remote} has opened in {seconds:.0} s; check `address`, the cable and any firewall",
        zh: "{seconds:.0} 秒内未能与 {remote} 建立 TCP 连接；请检查 `address`、网线和防火墙",
    }
    no_request() {
        en: "a caller connects over TCP but sends no CR; it may be another kind of program, or wait to be called itself (`role`)",
        zh: "有设备建立了 TCP 连接但没有发送 CR；它可能是别的程序，或者也在等待被呼叫（`role`）",
    }
    turned_away(host, socket) {
        en: "{host} calls {socket}, and this end turns it away; if that is the peer, add \"{host}\" to `allow`",
        zh: "{host} 呼叫 {socket}，但被本端拒绝；若它就是对端，请把 \"{host}\" 加入 `allow`",
    }
    not_rssp2(why) {
        en: "what the peer sends over TCP is not RSSP-II: {why}; check the port in `address`",
        zh: "对端通过 TCP 发来的不是 RSSP-II 报文：{why}；请检查 `address` 中的端口",
    }

    differs(name, wire, held, key, value) {
        en: "the {name} on the wire is {wire}, configured {held}; if the wire is right, set `{key} = {value}`",
        zh: "{name}：线路上为 {wire}，配置为 {held}；若线路上的值无误，请设置 `{key} = {value}`",
    }
    ends_swapped() {
        en: "the CR names the two ends the other way round than the configuration: `role` is wrong, or `local` and `peer` are swapped",
        zh: "CR 中的两端与配置正好相反：`role` 有误，或 `local` 与 `peer` 写反了",
    }
    call_refused() {
        en: "the responder did not accept the CR: it may expect other IDs, another class or another application type, or take no call from this host",
        zh: "应答方没有接受 CR：它期望的设备标识、服务类别或应用类型可能不同，也可能不接受来自该主机的呼叫",
    }
    call_fields(caller, called, application: u8, class, ety) {
        en: "the CR has caller {caller} (`local.id`), responder {called} (`peer.id`), `application_type` {application:#04X}, `class` {class} and ETY {ety} (`masl.local_ety`)",
        zh: "CR 中主叫为 {caller}（`local.id`），被叫为 {called}（`peer.id`），`application_type` 为 {application:#04X}，`class` 为 {class}，ETY 为 {ety}（`masl.local_ety`）",
    }
    au1_refused(ety) {
        en: "the responder did not accept the CR, and objects to a field of its AU1: it may expect another ID type (ETY) than {ety} (`masl.local_ety`), or another caller (`local.id`)",
        zh: "应答方没有接受 CR，并指出 AU1 中有无效字段：它期望的标识类型（ETY）可能不是 {ety}（`masl.local_ety`），或期望别的主叫（`local.id`）",
    }
    feature_refused(feature) {
        en: "the responder did not accept the CR: it does not support safety feature {feature}; compare `masl.suite` and `masl.safety_feature`",
        zh: "应答方没有接受 CR：它不支持安全特征 {feature}；请核对 `masl.suite` 和 `masl.safety_feature`",
    }
    no_key_for_caller() {
        en: "the responder did not accept the CR: it has no usable key for this caller (`local.id`)",
        zh: "应答方没有接受 CR：它没有该主叫（`local.id`）可用的密钥",
    }
    au2_refused() {
        en: "the initiator did not accept AU2: probably the keys differ (`key_file`), or it expects another responder (`peer.id`) or ID type (`masl.peer_ety`)",
        zh: "发起方没有接受 AU2：可能是密钥不一致（`key_file`），或它期望别的应答方（`peer.id`）或标识类型（`masl.peer_ety`）",
    }
    verified_au2_refused(ety) {
        en: "the initiator did not accept AU2, whose MAC is right under the configured key: the initiator holds another key (`key_file`), or expects another ID type (ETY) than {ety} (`masl.peer_ety`)",
        zh: "发起方没有接受 AU2，而其 MAC 按配置的密钥校验正确：发起方使用了别的密钥（`key_file`），或期望的标识类型（ETY）不是 {ety}（`masl.peer_ety`）",
    }
    right_au2_refused(ety) {
        en: "the initiator did not accept AU2, though its MAC is right under the initiator's own key: it may expect another ID type (ETY) than {ety} (`masl.peer_ety`)",
        zh: "发起方没有接受 AU2，但其 MAC 按发起方自己的密钥校验正确：它期望的标识类型（ETY）可能不是 {ety}（`masl.peer_ety`）",
    }
    unusual_ety(ety, usual) {
        en: "the initiator did not accept AU2, whose ID type (ETY) is {ety} where the responder's type calls for {usual}; set `masl.peer_ety = {ety}` at the initiator, or `masl.local_ety = {usual}` at the responder",
        zh: "发起方没有接受 AU2：其标识类型（ETY）为 {ety}，而按应答方的类型应为 {usual}；请在发起方设置 `masl.peer_ety = {ety}`，或在应答方设置 `masl.local_ety = {usual}`",
    }
    another_answers(called: u32, answering: u32) {
        en: "the initiator did not accept AU2: it called {called:#08X} (`peer.id`), but {answering:#08X} answered",
        zh: "发起方没有接受 AU2：它呼叫的是 {called:#08X}（`peer.id`），应答的却是 {answering:#08X}",
    }
    au3_refused() {
        en: "the responder did not accept AU3: probably the keys differ (`key_file`)",
        zh: "应答方没有接受 AU3：可能是密钥不一致（`key_file`）",
    }
    right_au3_refused() {
        en: "the responder did not accept AU3, though the MACs of both ends are right: it may have timed out, or have no room for another connection",
        zh: "应答方没有接受 AU3，但两端的 MAC 均正确：它可能已超时，或无法再接受新的连接",
    }
    sai_not_started() {
        en: "the initiator did not start SAI after AR",
        zh: "发起方在 AR 之后没有启动 SAI",
    }
    sai_unanswered(used, other) {
        en: "SAI's start was not completed: one end may use TTS and the other EC; the start of {used} got no answer, so try `defence = \"{other}\"` at the end that sent it",
        zh: "SAI 启动未完成：可能一端使用 TTS 而另一端使用 EC；{used} 的启动消息没有得到答复，请在发出该消息的一端尝试 `defence = \"{other}\"`",
    }
    sai_broken_off() {
        en: "SAI's start was not completed, though both ends use the same defence",
        zh: "两端使用相同的防御技术，但 SAI 启动未完成",
    }
    offsets_invalid() {
        en: "the initiator found the clock offsets invalid: transit times varied too much during the start, or the two estimates disagree (`tts.max_offset_error_ms`)",
        zh: "发起方判定时钟偏移无效：启动期间传输时间波动过大，或两端的估计值不一致（`tts.max_offset_error_ms`）",
    }
    defences_of_ends(first, second) {
        en: "defences differ: the initiator uses {first} and the responder {second}; give both the same `defence`",
        zh: "防御技术不一致：发起方使用 {first}，应答方使用 {second}；请为两端设置相同的 `defence`",
    }
    defence_not_configured(by, used, held, value) {
        en: "defences differ: the {by} uses {used}, configured is {held}; if the wire is right, set `defence = \"{value}\"`",
        zh: "防御技术不一致：{by}使用 {used}，配置为 {held}；若线路上的无误，请设置 `defence = \"{value}\"`",
    }

    keys_differ() { en: "keys differ (`key_file`)", zh: "密钥不一致（`key_file`）" }
    wrong_under_key(name) {
        en: "keys differ: the MAC of {name} is wrong under the configured key (`key_file`)",
        zh: "密钥不一致：{name} 的 MAC 按配置的密钥（`key_file`）校验错误",
    }
    not_their_key() {
        en: "keys differ: the two devices accept each other's MACs, but the configured key is not theirs (`key_file`)",
        zh: "密钥不一致：两台设备互相接受对方的 MAC，但配置的密钥（`key_file`）不是它们所用的",
    }
    one_wrong_mac(name) {
        en: "the MAC of {name} is wrong, though others are right: damaged, or replayed from another connection",
        zh: "{name} 的 MAC 错误，而其他 MAC 正确：报文已损坏，或是来自另一连接的重放",
    }
    short_length_mac(by) {
        en: "the {by} computes its MACs with the length modulo 256, which spoils every SAI message of 252 bytes or more (Subset-037 7.2.2.2.1.8); the key is right, and until that device is mended its payloads must stay at 232 bytes or less",
        zh: "{by}计算 MAC 时长度按 256 取模，导致所有不短于 252 字节的 SAI 消息校验失败（Subset-037 7.2.2.2.1.8）；密钥无误，在该设备修正之前，其应用数据不能超过 232 字节",
    }
    long_message_refused(by) {
        en: "the {by} gave up at the first SAI message of 252 bytes or more, so it probably computes MACs with the length modulo 256, or takes no payload that long; try payloads of 232 bytes or less (`max_payload`)",
        zh: "{by}在收到第一条不短于 252 字节的 SAI 消息后即断开，它很可能在计算 MAC 时长度按 256 取模，或不接受这么长的应用数据；请尝试不超过 232 字节的应用数据（`max_payload`）",
    }
    payload_too_long(by, len, limit) {
        en: "the {by} sends payloads of {len} bytes, but its peer takes at most {limit}; set `max_payload = {len}` or more there",
        zh: "{by}发送的应用数据为 {len} 字节，而其对端最多接受 {limit} 字节；请在其对端设置 `max_payload = {len}` 或更大",
    }
    length_refused(by, len) {
        en: "the {by} refused a message for its length, after payloads of up to {len} bytes; send shorter ones, or raise its `max_payload`",
        zh: "{by}因长度原因拒绝了一条消息，此前应用数据最长为 {len} 字节；请缩短应用数据，或增大它的 `max_payload`",
    }
    joined_without_request(socket) {
        en: "the initiator opens the link to {socket} again without a CR, and the responder closes it; set `ale.attach_by_address = true` at the responder, or `ale.rejoin_without_cr = false` at the initiator",
        zh: "发起方重新建立到 {socket} 的连接时没有发送 CR，应答方因此将其关闭；请在应答方设置 `ale.attach_by_address = true`，或在发起方设置 `ale.rejoin_without_cr = false`",
    }
    joined_from_unknown_host(socket) {
        en: "a link to {socket} joins without a CR, from a host that this end does not know as the peer's; list that host in `allow` of the link",
        zh: "到 {socket} 的连接未发送 CR 就加入，而本端无法确认其主机属于对端；请在该连接的 `allow` 中列出该主机",
    }
    joined_with_request(socket) {
        en: "the responder closes the link to {socket} when it joins the connection with a CR; try `ale.rejoin_without_cr = true` at the initiator, or check `allow` at the responder",
        zh: "到 {socket} 的连接带着 CR 重新加入时被应答方关闭；请在发起方尝试 `ale.rejoin_without_cr = true`，或检查应答方的 `allow`",
    }

    disconnected(by, reason) {
        en: "the {by} disconnected: reason {reason}",
        zh: "{by}断开了连接：原因 {reason}",
    }
    disconnected_silently(by) {
        en: "the {by} disconnected: no reason given",
        zh: "{by}断开了连接：未给出原因",
    }
    closed_last_link(by) {
        en: "the {by} closed the last link without a DI",
        zh: "{by}未发送 DI 就关闭了最后一条 TCP 连接",
    }
    reset_last_link(by) {
        en: "the {by} reset the last link without a DI",
        zh: "{by}未发送 DI 就复位了最后一条 TCP 连接",
    }
    nothing_followed() { en: "nothing followed", zh: "此后没有任何报文" }
}
