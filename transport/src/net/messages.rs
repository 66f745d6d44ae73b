//! The words of the socket layer.

use std::net::SocketAddr;

rssp_config::catalogue! {
    cannot_bind(address, error) { en: "cannot bind {address}: {error}", zh: "无法绑定 {address}：{error}" }
    cannot_send(address, error) { en: "cannot send to {address}: {error}", zh: "无法发送到 {address}：{error}" }
    cannot_receive(address, error) { en: "cannot receive at {address}: {error}", zh: "无法在 {address} 接收：{error}" }
    cannot_listen(address, error) { en: "cannot listen at {address}: {error}", zh: "无法在 {address} 监听：{error}" }
    cannot_accept(address, error) { en: "cannot accept callers at {address}: {error}", zh: "无法在 {address} 接受连接：{error}" }
    cannot_dial(address, error) { en: "cannot dial {address}: {error}", zh: "无法连接 {address}：{error}" }
    cannot_open(port, error) { en: "cannot open {port}: {error}", zh: "无法打开 {port}：{error}" }
    interface_gone(name) { en: "the interface {name} was removed", zh: "网卡 {name} 已被移除" }
    port_closed() { en: "the serial port was closed", zh: "串口已关闭" }
    line_too_slow() { en: "the serial line does not take frames as fast as they come", zh: "串行线路来不及发送帧" }

    datagram(from: SocketAddr, to: SocketAddr, hex) { en: "UDP from {from} to {to}: {hex}", zh: "UDP {from} 至 {to}：{hex}" }
    segment(from: SocketAddr, to: SocketAddr, hex) { en: "TCP from {from} to {to}: {hex}", zh: "TCP {from} 至 {to}：{hex}" }
    connected(client, server) { en: "TCP from {client} to {server} is open", zh: "TCP {client} 至 {server} 已建立" }
    closed(from, to) { en: "{from} closes its TCP link to {to}", zh: "{from} 关闭了与 {to} 的 TCP 连接" }
    written(port, hex) { en: "written to {port}: {hex}", zh: "写入 {port}：{hex}" }
    read(port, hex) { en: "read from {port}: {hex}", zh: "从 {port} 读到：{hex}" }
}
