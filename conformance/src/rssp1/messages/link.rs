//! The link: its parameters, why it does not come up, and what to change.

rssp_config::catalogue! {
    tester() { en: "tester", zh: "测试器" }
    device() { en: "device", zh: "被测设备" }
    networks() { en: "networks", zh: "网络数" }
    not_stated() { en: "not stated", zh: "未声明" }
    end(address: u16, sid, version, cycle_ms) {
        en: "address {address:#06X}, SID {sid}, data version {version}, cycle {cycle_ms} ms",
        zh: "地址 {address:#06X}，SID {sid}，数据版本 {version}，周期 {cycle_ms} ms",
    }
    payload_length(len, least, most) {
        en: "it has {len} bytes, but this link sends from {least} to {most}",
        zh: "长度为 {len} 字节，而本链路只能发送 {least} 至 {most} 字节",
    }
    tester_restarts(number) {
        en: "the tester restarts after number {number}, with a new time stamp",
        zh: "测试器以新的时间戳从序列号 {number} 之后重新开始",
    }
    rsd_before_ssr() { en: "an RSD sent before the alignment", zh: "时序对齐之前发送的 RSD" }
    wrong_ssr() {
        en: "an SSR does not fit the time stamp of its RSDs",
        zh: "SSR 与其 RSD 的时间戳不符",
    }
    in_device_frame(flaw) {
        en: "in a frame from the device, {flaw}",
        zh: "被测设备发出的帧有误：{flaw}",
    }
    no_datagram() { en: "no datagram arrived from the device", zh: "未收到被测设备的任何数据报" }
    wrong_address(source: u16, destination: u16, peer: u16, local: u16) {
        en: "wrong address: frames go from {source:#06X} to {destination:#06X}, but the \
             configuration expects {peer:#06X} to {local:#06X}",
        zh: "地址不符：收到的帧由 {source:#06X} 发往 {destination:#06X}，\
             而配置要求由 {peer:#06X} 发往 {local:#06X}",
    }
    not_frames(why) {
        en: "datagrams arrive, but they are not RSSP-I frames: {why}",
        zh: "收到了数据报，但不是 RSSP-I 帧：{why}",
    }
    peer_mismatch(reason) {
        en: "SID mismatch or data version mismatch: after each alignment {reason}; check \
             peer.sid and peer.dataver",
        zh: "SID 或数据版本不一致：每次时序对齐之后，{reason}；请检查 peer.sid 和 peer.dataver",
    }
    only_standby() { en: "the device sends only as a standby", zh: "被测设备只以备系身份发送" }
    no_rsd() { en: "the device sends no RSD", zh: "被测设备不发送 RSD" }
    no_answer() {
        en: "the device sends RSDs but answers no SSE, so our frames may not reach it; check the \
             addresses in `to`",
        zh: "被测设备发送 RSD，但不答复 SSE，测试器的帧可能没有到达；请检查 `to` 中的地址",
    }
    no_fitting_answer() {
        en: "the device sends SSRs, but no RSD verifies after them",
        zh: "被测设备发送了 SSR，但其后没有 RSD 通过校验",
    }
    data_stopped() { en: "the device's data has stopped", zh: "被测设备的数据已中断" }
    keeps_asking() {
        en: "the device asks for alignment again and again, although it took our data earlier",
        zh: "被测设备此前接受过测试器的数据，现在却反复请求时序校正",
    }
    local_mismatch() {
        en: "the device asks for alignment again and again, which points to a SID mismatch or a \
             data version mismatch at its end; check local.sid and local.dataver, and \
             local.payload_len if its payloads have a fixed length",
        zh: "被测设备反复请求时序校正，其配置的 SID 或数据版本很可能不一致；\
             请检查 local.sid 和 local.dataver；若应用数据为固定长度，还请检查 local.payload_len",
    }
    no_sign() {
        en: "the device neither asks for alignment nor shows that it takes our data",
        zh: "被测设备既不请求时序校正，也没有迹象表明它接受了测试器的数据",
    }
    no_echo() {
        en: "the device's data verifies, but it does not echo ours",
        zh: "被测设备的数据校验正确，但它没有回送测试器的数据",
    }
    no_report() {
        en: "the device's data verifies, but no report arrived at the observer address",
        zh: "被测设备的数据校验正确，但观察地址上没有收到任何上报",
    }
    no_delivery() {
        en: "the device's data verifies, but it reports no delivery of ours",
        zh: "被测设备的数据校验正确，但它没有上报交付测试器的任何数据",
    }
    advise_cycle(measured, stated) {
        en: "the device's cycle is about {measured} ms, but peer_cycle_ms is {stated}; the run \
             went by the measured cycle, so correct peer_cycle_ms",
        zh: "被测设备的周期约为 {measured} ms，而 peer_cycle_ms 为 {stated}；\
             本次测试按实测周期进行，请改正 peer_cycle_ms",
    }
    advise_max_payload(len, max_payload) {
        en: "the device sends payloads of {len} bytes, more than max_payload = {max_payload}; a \
             link with this configuration would drop them, so set max_payload to {len} or more",
        zh: "被测设备发送的应用数据长 {len} 字节，超过 max_payload = {max_payload}；\
             按此配置运行的链路会丢弃这些数据，请将 max_payload 设为 {len} 或更大",
    }
}
