//! The comments in files that are written from a capture.

rssp_config::catalogue! {
    heading() {
        en: "One end of the links in a capture. Limits such as time-outs do not show in traffic, and keep their defaults.",
        zh: "抓包文件中各链路的一端。超时等限值无法从流量中看出，因此保持默认值。",
    }
    real_addresses() {
        en: "The addresses are those of the real devices. To stand in for this end, give this machine its address, and unplug that device.",
        zh: "这里是真实设备的地址。要代替这一端，请把本机设为它的地址，并断开该设备。",
    }
    behind_a_header() {
        en: "The captured frames stand behind another header, such as FSFB2's. `rssp peer` sends them without it.",
        zh: "抓到的帧前面还有别的报头（如 FSFB2）。`rssp peer` 发送时不带该报头。",
    }
    of_link(name, what) { en: "{name}: {what}", zh: "{name}：{what}" }

    one_cycle() {
        en: "The capture shows the cycle of only one end. The other is taken to have the same.",
        zh: "抓包文件中只能看出一端的周期，另一端按相同周期处理。",
    }
    cycle() { en: "the cycle, as the capture is too short or has no times", zh: "周期（抓包过短或没有时间信息）" }
    sid(address: u16) {
        en: "the SID of {address:#06X}, as the capture holds too few of its frames",
        zh: "{address:#06X} 的 SID（抓到的帧太少）",
    }
    data_version(address: u16) {
        en: "the data version of {address:#06X}, which shows only in its SSR when the link starts",
        zh: "{address:#06X} 的数据版本（只在链路启动时的 SSR 中出现）",
    }
    line() {
        en: "the serial port and its speed, or `bind` and `to`, as the input names no sockets",
        zh: "串口及其波特率，或 `bind` 和 `to`（输入中没有套接字信息）",
    }

    identity(end) {
        en: "the identity of the {end}, which shows only in the CR when the connection starts",
        zh: "{end}的设备标识（只在建立连接时的 CR 中出现）",
    }
    defence() {
        en: "the defence, \"tts\" or \"ec\", as no connection got as far as SAI",
        zh: "防御技术，\"tts\" 或 \"ec\"（没有连接进行到 SAI 阶段）",
    }
    suite() {
        en: "the MAC suite, as the safety feature is not the standard one",
        zh: "MAC 算法（安全特征不是标准值）",
    }
    key(file) {
        en: "the key, which no capture shows; write its 48 hex digits to {file}, beside the two files",
        zh: "密钥（任何抓包都无法得到）；请把 48 位十六进制数字写入与这两个文件同目录的 {file}",
    }
    responders_socket() {
        en: "the address at which the responder listens, as the input names no sockets",
        zh: "应答方的监听地址（输入中没有套接字信息）",
    }
    announced_period(ms) {
        en: "This end promised to send every {ms} ms. Set `tts.send_period_ms` only if your application does.",
        zh: "这一端承诺每 {ms} ms 发送一次。只有在你的应用确实如此时才设置 `tts.send_period_ms`。",
    }
}
