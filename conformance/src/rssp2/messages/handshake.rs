//! The texts of `tester::handshake`.

rssp_config::catalogue! {
    identity(kind: u8, id: u32) {
        en: "type {kind:#04X}, ID {id:#08X}",
        zh: "类型 {kind:#04X}、ID {id:#08X}",
    }
    wrong_mac(kind) {
        en: "the MAC of the device's {kind} is wrong",
        zh: "被测设备的 {kind} 带有错误的 MAC",
    }
    keys_differ() { en: "the keys differ", zh: "双方的密钥不同" }
    something_else(kind) {
        en: "the device sent something else in place of {kind}",
        zh: "被测设备在应发 {kind} 时发出了别的内容",
    }
    our_direction(kind) {
        en: "sends {kind} with our direction flag",
        zh: "发出的 {kind} 带有我方的方向标志",
    }
    ety(found, kind, agreed) {
        en: "sends ETY {found} in {kind}, but {agreed} is agreed (set masl.peer_ety if it is not)",
        zh: "在 {kind} 中发出的 ETY 为 {found}，\
             而约定值为 {agreed}（若约定的不是此值，请设置 masl.peer_ety）",
    }
    unusual_ety(found, kind) {
        en: "the device sends ETY {found} in {kind}",
        zh: "被测设备在 {kind} 中发出的 ETY 为 {found}",
    }
    responder(found, agreed) {
        en: "names itself in CC as {found}, but peer is {agreed}",
        zh: "在 CC 中自称{found}，而 peer 为{agreed}",
    }
    challenge_of(kind, id: u32, feature) {
        en: "the device's {kind} has ID {id:#08X} and SaF {feature}",
        zh: "被测设备的 {kind} 中 ID 为 {id:#08X}，\
             SaF 为 {feature}",
    }
    check_peer_id() {
        en: "check peer.id and masl.safety_feature",
        zh: "请检查 peer.id 和 masl.safety_feature",
    }
    nothing_accepts() {
        en: "no TCP connection: nothing accepts one at the addresses in links",
        zh: "没有 TCP 连接：links 中的地址均不接受连接",
    }
    no_call() {
        en: "no TCP connection: no call came to the addresses in links",
        zh: "没有 TCP 连接：links 中的地址没有收到连接请求",
    }
    no_request() {
        en: "a TCP connection stands, but no CR came on it",
        zh: "TCP 连接已建立，但没有收到 CR",
    }
    bad_request(error) { en: "the device's CR is {error}", zh: "被测设备的 CR 有误：{error}" }
    wrong_identity(caller, called) {
        en: "wrong identity: {caller} calls {called}",
        zh: "身份不符：主叫为{caller}，被叫为{called}",
    }
    check_identities() { en: "check peer and local", zh: "请检查 peer 和 local" }
    other_class(class) {
        en: "the device asks for class of service {class} (0 is A, 3 is D)",
        zh: "被测设备请求的服务类别为 {class}（0 为 A 类，3 为 D 类）",
    }
    check_class() { en: "check class", zh: "请检查 class" }
}
