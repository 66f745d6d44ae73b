//! The words that the diagnoses of both protocols share.

rssp_config::catalogue! {
    our_sockets() { en: "this end's sockets", zh: "本端的套接字" }
    the_peers_sockets() { en: "the peer's address", zh: "对端地址" }
    nothing_listens(socket, key) {
        en: "nothing listens at {socket}: its host refuses what is sent there; start the device, or correct `{key}` at the sender",
        zh: "{socket} 上没有程序在监听：该主机拒绝了发往此处的报文；请启动该设备，或修改发送方的 `{key}`",
    }
    no_way(socket, why, key) {
        en: "{socket} cannot be reached: {why}; check the cable, the route and `{key}` at the sender",
        zh: "无法到达 {socket}：{why}；请检查网线、路由以及发送方的 `{key}`",
    }
    line_fails(port, why) {
        en: "the serial port {port} does not work: {why}; check the adapter and `serial`",
        zh: "串口 {port} 无法使用：{why}；请检查串口适配器和 `serial`",
    }
    may_be_decimal(digits) {
        en: "if the parameter sheet says {digits}, that is hex and needs 0x in front",
        zh: "如果参数表上写的是 {digits}，那是十六进制数，前面要加 0x",
    }
}
