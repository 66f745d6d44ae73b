//! The texts of `cases::masquerade`.

rssp_config::catalogue! {
    wrong_key() {
        en: "The peer's identity comes with another key. The set-up ends.",
        zh: "对端身份正确但密钥不同。连接建立过程应终止。",
    }
    wrong_identity() {
        en: "The right key comes with another identity. The set-up ends.",
        zh: "密钥正确但身份不同。连接建立过程应终止。",
    }
    wrong_called() {
        en: "A call that is meant for another device is refused.",
        zh: "发往另一台设备的连接请求应被拒绝。",
    }
    replayed_connection() {
        en: "Our set-up messages of an earlier connection come again, byte for byte. The set-up \
             ends. The device never uses a random number twice, not even after a failed set-up.",
        zh: "我方在较早连接中的建立消息被逐字节重放。连接建立过程应终止。被测设备不得重复使用随机数，\
             即使在建立失败之后也是如此。",
    }
    replayed_data() {
        en: "A message under the session key of an earlier connection, with the right numbers, is \
             not delivered.",
        zh: "编号正确但使用较早连接的会话密钥的消息不得交付。",
    }
    reflection() {
        en: "The device gets back its own last message, and one that it could have sent with the \
             numbers that it expects. Neither is delivered.",
        zh: "被测设备收到自己的上一条消息，以及一条如同由它发出、编号恰为其期望值的消息。\
             两者均不得交付。",
    }
    direction_flag() {
        en: "A message with a right MAC but the device's own direction flag is not delivered.",
        zh: "MAC 正确但带有被测设备自己的方向标志的消息不得交付。",
    }
    forged_release() {
        en: "A DI has no MAC, so whoever can write to a link can end the connection. No wrong \
             data follows from that.",
        zh: "DI 没有 MAC，因此任何能向链路写入数据的一方都能终止连接。这不会导致错误的数据。",
    }
    mac_under_wrong_key() { en: "a MAC under a wrong key", zh: "收到用错误密钥计算的 MAC" }
    greeting_from_another() {
        en: "a greeting from another identity",
        zh: "收到另一身份的 CR 或 CC",
    }
    request_for_another() { en: "a CR for another device", zh: "收到发往另一台设备的 CR" }
    replayed_set_up() { en: "a replayed set-up", zh: "收到重放的建立消息" }
    wrong_proof() { en: "AU3 or AR with a wrong MAC", zh: "MAC 错误的 AU3 或 AR" }
    so_replay_can_succeed(reuse) {
        en: "the device {reuse}, so a replayed set-up can succeed",
        zh: "被测设备{reuse}，因此重放建立消息可能得逞",
    }
    and_all_different(evidence, count) {
        en: "{evidence}; its random numbers in {count} set-ups were all different",
        zh: "{evidence}；它在 {count} 次建立连接中使用的随机数各不相同",
    }
    of_earlier_connection() { en: "a message of an earlier connection", zh: "属于较早连接的消息" }
    wrong_direction() { en: "a message with the wrong direction flag", zh: "方向标志错误的消息" }
    reflected_with_numbers() {
        en: "a reflected message with the numbers that the device expects",
        zh: "编号恰为被测设备期望值的反射消息",
    }
    own_message_reflected() {
        en: "the device's own message, reflected",
        zh: "被反射回去的被测设备自己的消息",
    }
}
