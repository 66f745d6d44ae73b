//! Departures from the approval draft. Each names the draft's heading in brackets.

rssp_config::catalogue! {
    draft_rules() {
        en: "The device is compared with the further rules of the standard's approval draft. \
             Sound equipment departs from some, so each departure earns a remark.",
        zh: "将被测设备与标准报批稿的其他规定对照。合格设备也会偏离其中一些，\
             因此每项偏离只给出备注。",
    }
    departures(count) {
        en: "departures from the draft: {count}",
        zh: "与报批稿不一致之处：{count} 项",
    }
    declared_departures(count, list) {
        en: "departures from the draft: {count}, besides those that are documented: {list}",
        zh: "与报批稿不一致之处：{count} 项，另有文档已说明的：{list}",
    }
    never_quiet() {
        en: "the device keeps asking for alignment on an undisturbed link",
        zh: "链路未受干扰，被测设备仍不断请求时序校正",
    }
    wrong_crc16() { en: "an RSD with a wrong CRC-16", zh: "CRC-16 有误的 RSD" }
    standby_draws_sse() {
        en: "a standby's RSD draws an SSE, which it should not (draft, RSD)",
        zh: "备系的 RSD 引起了 SSE，本不应如此（报批稿：实时安全数据帧）",
    }
    damage_draws_sse() {
        en: "a wrong CRC-16 draws an SSE, where the frame should only be dropped (draft, \
             exchange procedure)",
        zh: "CRC-16 错误引起了 SSE，本应只丢弃该帧（报批稿：交互过程）",
    }
    wrong_code_draws_no_sse() {
        en: "a wrong safety code draws no SSE, where it should start a realignment (draft, \
             exchange procedure)",
        zh: "安全码错误未引起 SSE，本应启动时序校正（报批稿：交互过程）",
    }
    tolerance(millis, default) {
        en: "the window spans {millis} ms, more than the default tolerance of {default} ms \
             (draft, parameters)",
        zh: "序列号窗口跨度为 {millis} ms，超过默认容差 {default} ms（报批稿：参数）",
    }
    validity(millis, default) {
        en: "the device bridges a pause of {millis} ms, more than the default validity of \
             {default} ms (draft, parameters)",
        zh: "被测设备容忍 {millis} ms 的停顿，超过默认的数据有效期 {default} ms（报批稿：参数）",
    }
    frame_gap(millis) {
        en: "frames come less than {millis} ms apart (draft, exchange principles)",
        zh: "相邻两帧的间隔小于 {millis} ms（报批稿：交互原则）",
    }
    data_in_exchange() {
        en: "an RSD is sent in the cycle of an SSE or SSR (draft, exchange procedure)",
        zh: "在发送 SSE 或 SSR 的周期内同时发送了 RSD（报批稿：交互过程）",
    }
    reused_numbers(count) {
        en: "RSDs that brought new data under the number of the one before: {count} (draft, time \
             stamp)",
        zh: "有 {count} 个 RSD 沿用前一帧的序列号发送新数据（报批稿：时间戳）",
    }
    reserved_address(address: u16) {
        en: "the address {address:#06X} is reserved (draft, RSD)",
        zh: "地址 {address:#06X} 为保留地址（报批稿：实时安全数据帧）",
    }
    varying_length(shortest, longest) {
        en: "the payload's length varies from {shortest} to {longest} bytes, where it should be \
             fixed (draft, exchange principles)",
        zh: "应用数据长度在 {shortest} 至 {longest} 字节之间变化，本应固定（报批稿：交互原则）",
    }
    odd_length(len) {
        en: "a payload has the odd length {len} (draft, RSD)",
        zh: "应用数据长度 {len} 为奇数（报批稿：实时安全数据帧）",
    }
    long_payload(len, limit) {
        en: "a payload has {len} bytes, where it should have under {limit} (draft, RSD)",
        zh: "应用数据长 {len} 字节，本应小于 {limit}（报批稿：实时安全数据帧）",
    }
    start_value() {
        en: "the time stamp did not start from the device's SID (draft, RSD)",
        zh: "时间戳的初值不是被测设备的 SID（报批稿：实时安全数据帧）",
    }
    last_digits(keys) {
        en: "the last hex digits of {keys} are not C and E for a SID, or 4 and 6 for a data \
             version (draft, parameters)",
        zh: "{keys} 的末位十六进制数不符合规定：SID 应为 C 和 E，数据版本应为 4 和 6（报批稿：\
             参数）",
    }
    channels_alike(keys, bits) {
        en: "the two channels of {keys} differ in fewer than {bits} bits (draft, parameters)",
        zh: "{keys} 的两个通道相差不足 {bits} 位（报批稿：参数）",
    }
}
