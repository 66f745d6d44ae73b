//! The words of `rssp safety-code`.

rssp_config::catalogue! {
    title(payload_bytes, window, rate) {
        en: "RSSP-I safety code: {payload_bytes}-byte payload, window {window}, {rate} messages per second",
        zh: "RSSP-I 安全码：应用数据 {payload_bytes} 字节，窗口 {window}，每秒 {rate} 条消息",
    }
    code() { en: "Code", zh: "校验码" }
    least_distance() { en: "Minimum Hamming distance", zh: "最小汉明距离" }
    longest_burst() { en: "Longest burst always caught", zh: "必定检出的最长突发错误" }
    pair() { en: "Pair", zh: "两通道合用" }
    burst_bits(low, high) {
        en: "{low} bits ({high} if high bit first)",
        zh: "{low} 位（高位先发时为 {high} 位）",
    }
    exactly(distance) { en: "{distance} (exact)", zh: "{distance}（精确值）" }
    between(at_least, at_most) {
        en: "at least {at_least}, at most {at_most} (proved bounds)",
        zh: "至少 {at_least}，至多 {at_most}（均已证明）",
    }
    more_effort() { en: "A higher --effort may narrow the bounds.", zh: "增大 --effort 可能缩小这一范围。" }

    patterns_title() {
        en: "Fault patterns of TB/T 3027 clause 9.4.7 c: the share of the frames hit that passes",
        zh: "TB/T 3027 第 9.4.7 c 条的故障模式：受损帧中漏检的比例",
    }
    reciprocal() {
        en: "The two CRC-32 polynomials are reciprocal, so the channels are not independent: an error\n\
             that reads the same backwards passes both or neither.",
        zh: "两个 CRC-32 多项式互为互反多项式，因此两个通道并不独立：\n\
             正读和倒读相同的（对称）错误，要么两个通道都漏检，要么都检出。",
    }
    pattern() { en: "Pattern", zh: "故障模式" }
    in_payload() { en: "Payload hit", zh: "仅应用数据受损" }
    in_one_channel() { en: "The same, channel 1 alone", zh: "同左，仅用通道 1" }
    in_payload_and_crcms() { en: "Payload and CRCMs hit", zh: "应用数据和 CRCM 均受损" }
    never() { en: "none", zh: "无漏检" }
    always() { en: "all", zh: "全部漏检" }
    once_in(power) { en: "1 in 2^{power}", zh: "2^{power} 分之一" }
    worst_pattern(name, risk) {
        en: "If the worst of these ({name}) hit every frame: {risk}",
        zh: "若其中最不利的模式（{name}）出现在每一帧：{risk}",
    }
    silent_line() {
        en: "A line that stays broken brings no frame, and the time-out detects it.",
        zh: "持续断线时收不到任何帧，由超时检出。",
    }

    risks_title() {
        en: "Residual error probability and hazard rate of the pair",
        zh: "两通道合用时的残余错误概率和危险率",
    }
    band(low: f64, high: f64) {
        en: "The SIL 4 band is {low:e} to {high:e} per hour; below it is better.",
        zh: "SIL 4 区间为每小时 {low:e} 到 {high:e}；低于该区间更好。",
    }
    bit_error_rate() { en: "Bit error rate", zh: "误码率" }
    frames_hit() { en: "Frames hit", zh: "受损帧比例" }
    estimate() { en: "Estimate", zh: "估计值" }
    proved_bound() { en: "Proved bound", zh: "已证上界" }
    per_frame() { en: "per frame", zh: "每帧" }
    per_hour() { en: "per hour", zh: "每小时" }
    below() { en: "below", zh: "低于" }
    within() { en: "within", zh: "处于" }
    above() { en: "above", zh: "高于" }
    bound_above_band() {
        en: "A bound above the band means only that this proof does not reach SIL 4 there.",
        zh: "上界高于该区间，只说明本证明在该误码率下达不到 SIL 4。",
    }
    risk(probability, hazard, standing) {
        en: "{probability} per frame, {hazard} per hour, {standing} the band",
        zh: "每帧 {probability}，每小时 {hazard}，{standing} SIL 4 区间",
    }
    random_corruption(risk) { en: "Random corruption of every frame: {risk}", zh: "每一帧都随机损坏：{risk}" }
    mac_title(bits) { en: "RSSP-II MAC of {bits} bits", zh: "RSSP-II 的 {bits} 位 MAC" }
    guessing(risk) { en: "A guess in every frame: {risk}", zh: "每一帧都是一次猜测：{risk}" }
    guesses_to_reach_band(rate: f64) {
        en: "It takes {rate:.1e} guesses per second to reach the band.",
        zh: "每秒猜测 {rate:.1e} 次才会达到该区间。",
    }
    assumptions() { en: "Assumptions", zh: "假设条件" }
}
