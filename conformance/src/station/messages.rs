//! The words of a station.

use rssp_config::language::Text;

use crate::fault::Pattern;

rssp_config::catalogue! {
    and_more(shown, more) { en: "{shown} and {more} more", zh: "{shown} 等（另有 {more} 个）" }
    unknown_link(name, links) {
        en: "there is no link {name}; the links are {links}",
        zh: "不存在链路 {name}；现有链路为 {links}",
    }
    no_send_list() {
        en: "this link has no signals to set; name a point list in its `send_points`",
        zh: "该链路没有可设置的码位；请用 `send_points` 指定码位表",
    }
    no_receive_list() {
        en: "this link has no received signals; name a point list in its `receive_points`",
        zh: "该链路没有接收码位；请用 `receive_points` 指定码位表",
    }
    nothing_sent() { en: "there is no payload to change yet; send one first", zh: "还没有可修改的应用数据；请先发送一条" }
    no_such_byte(index, last) {
        en: "there is no byte {index}: the payload has the bytes 0 to {last}",
        zh: "不存在字节 {index}：应用数据只有字节 0 到 {last}",
    }
    no_roles() { en: "only an RSSP-I link has a main and a standby", zh: "只有 RSSP-I 链路区分主系和备系" }
    no_connection() {
        en: "an RSSP-I link has no connection to release; cut its paths instead",
        zh: "RSSP-I 链路没有可释放的连接；请改为切断其路径",
    }
    no_such_path(path, paths) {
        en: "there is no path {path}: the last one is {paths}",
        zh: "不存在路径 {path}：最后一条是路径 {paths}",
    }
    not_confirmed(contacts) {
        en: "this would inject a fault beyond loopback ({contacts}), which has not been confirmed",
        zh: "这会向本机回环地址以外（{contacts}）注入故障，但尚未得到确认",
    }
}

rssp_config::catalogue! {
    received(pairs) { en: "received {pairs}", zh: "收到 {pairs}" }
    safe_values(pairs) { en: "no fresh data, so the safe values apply: {pairs}", zh: "没有有效数据，采用安全值：{pairs}" }
    too_short(len, needed) {
        en: "the payload has {len} bytes, but `receive_points` needs {needed}; the signals beyond its end keep their safe values",
        zh: "应用数据只有 {len} 字节，而 `receive_points` 需要 {needed} 字节；超出部分的码位保持安全值",
    }
    injected(what) { en: "injected: {what}", zh: "已注入：{what}" }
    lost(events) { en: "events that were not read in time: {events}", zh: "未及时读取的事件：{events} 个" }
    cannot_echo(error) { en: "cannot echo: {error}", zh: "无法回送：{error}" }
    left_out(error) { en: "left out of the replay: {error}", zh: "回放时已跳过：{error}" }
    replayed(count) {
        one: "the replay has ended, after {count} payload",
        en: "the replay has ended, after {count} payloads",
        zh: "回放结束，共 {count} 条应用数据",
    }

    set(pairs) { en: "set {pairs}", zh: "设置 {pairs}" }
    set_byte(index, value: u8) { en: "set byte {index} to {value:02x}", zh: "设置字节 {index} 为 {value:02x}" }
    now_main() { en: "this unit is now the main", zh: "本系已切换为主系" }
    now_standby() { en: "this unit is now the standby", zh: "本系已切换为备系" }
    path_cut(path) { en: "path {path} is cut", zh: "已切断路径 {path}" }
    path_restored(path) { en: "path {path} is restored", zh: "已恢复路径 {path}" }
    disconnected() { en: "the connection is released", zh: "已释放连接" }
    armed(fault) { en: "for the next payload: {fault}", zh: "将对下一条应用数据注入：{fault}" }
}

rssp_config::catalogue! {
    unknown_fault(word, known) { en: "{word} is no fault; the faults are {known}", zh: "{word} 不是故障名称；可用的故障有 {known}" }
    bad_fault_word(word, messages, seconds) {
        en: "{word} does not fit here; a fault may have a number of messages from 1 to {messages}, \
             `path N` counted from 1, and for delay or repetition a time such as 800ms, up to {seconds}s",
        zh: "此处不能使用 {word}；故障名称之后可以跟消息条数（1 到 {messages}）、`path N`（从 1 开始），\
             延时和重复还可以跟时间（如 800ms，最长 {seconds}s）",
    }
    of_messages(count) { en: "{count} messages", zh: "{count} 条消息" }
    on_path(path) { en: "only on path {path}", zh: "仅路径 {path}" }

    repetition() { en: "repetition", zh: "重复" }
    deletion() { en: "deletion", zh: "删除" }
    insertion() { en: "insertion", zh: "插入" }
    resequencing() { en: "resequencing", zh: "重排序" }
    corruption() { en: "corruption", zh: "损坏" }
    delay() { en: "delay", zh: "延时" }
    masquerade() { en: "masquerade", zh: "伪装" }

    broken_line() { en: "broken line", zh: "断线" }
    all_zeros() { en: "all zeros", zh: "全零" }
    all_ones() { en: "all ones", zh: "全一" }
    complement() { en: "complement", zh: "按位取反" }
    reverse_bytes() { en: "reversed bytes", zh: "字节倒序" }
    reverse_bits() { en: "reversed bits", zh: "位倒序" }
    bit_slip() { en: "bit slip", zh: "位滑动" }
    random() { en: "random errors", zh: "随机错误" }
    burst() { en: "burst errors", zh: "突发错误" }
    repeating() { en: "repeating pattern", zh: "重复图样" }
    truncation() { en: "truncation", zh: "截短" }
    extension() { en: "extension", zh: "加长" }
    combination() { en: "combination", zh: "组合错误" }
}

pub fn pattern(pattern: Pattern) -> Text {
    match pattern {
        Pattern::BrokenLine => broken_line(),
        Pattern::AllZeros => all_zeros(),
        Pattern::AllOnes => all_ones(),
        Pattern::Complement => complement(),
        Pattern::ReverseBytes => reverse_bytes(),
        Pattern::ReverseBits => reverse_bits(),
        Pattern::BitSlip => bit_slip(),
        Pattern::Random => random(),
        Pattern::Burst => burst(),
        Pattern::Repeating => repeating(),
        Pattern::Truncation => truncation(),
        Pattern::Extension => extension(),
        Pattern::Combination => combination(),
    }
}
