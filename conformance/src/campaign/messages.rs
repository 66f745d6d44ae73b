//! The set-ups and the rules of a campaign, in words.

use rssp_assurance::{Rule, SetUp};
use rssp_config::catalogue;
use rssp_config::language::Text;
use rssp2::Defence;

catalogue! {
    cycles(first_ms, second_ms) { en: "cycles of {first_ms} and {second_ms} ms", zh: "周期 {first_ms} ms 和 {second_ms} ms" }
    connection(defence, class, window) { en: "{defence}, class {class}, N = {window}", zh: "{defence}，{class} 类，N = {window}" }
    with_standby(set_up) { en: "{set_up}, with a standby", zh: "{set_up}，带备系" }
    with_defaults(set_up) { en: "{set_up}, defaults", zh: "{set_up}，默认参数" }

    breach(rule, count, first_at_ms, episode) {
        en: "{rule} (count {count}, first at {first_at_ms} ms, in {episode})",
        zh: "{rule}（共 {count} 次，首次在 {first_at_ms} ms，故障段为 {episode}）",
    }
    altered() { en: "altered data was taken", zh: "接受了损坏的数据" }
    disorder() { en: "data came twice, out of order or while the link was down", zh: "数据重复、乱序，或在链路中断期间交付" }
    deletion() { en: "more data was lost than the window allows", zh: "丢失的数据超出窗口允许的数量" }
    stale() { en: "data was called fresh beyond its greatest age", zh: "数据超过最大龄期仍被视为有效" }
    late_answer() { en: "an SSR was taken after the life of its SSE", zh: "时序校正请求帧已超时，仍接受了答复帧" }
    late_safe_state() { en: "a silent link stayed up for too long", zh: "对端静默后，链路未按时中断" }
    slow_recovery() { en: "the link did not recover in time", zh: "链路未按时恢复" }
    needless_down() { en: "the link went down although a path was sound", zh: "尚有一条路径正常，链路却中断" }
    no_way_up() { en: "the link did not come up although a path was sound", zh: "尚有一条路径正常，链路却未能建立" }
    rough_switch_over() { en: "a switch-over made the peer align again", zh: "主备系切换导致对端重新进行时序对齐" }
    path_unused() { en: "a repaired path was not used again", zh: "路径修复后未重新投入使用" }
}

pub fn title(set_up: SetUp) -> Text {
    let (title, defaults) = match set_up {
        SetUp::Rssp1 { cycles_ms: [first_ms, second_ms], standby, defaults } => {
            let title = cycles(first_ms, second_ms);
            (if standby { with_standby(title) } else { title }, defaults)
        }
        SetUp::Rssp2 { defence, class, window, defaults } => {
            let defence = if defence == Defence::Tts { "TTS" } else { "EC" };
            (connection(defence, format!("{class:?}"), window), defaults)
        }
    };
    if defaults { with_defaults(title) } else { title }
}

pub fn broken(rule: Rule) -> Text {
    match rule {
        Rule::Altered => altered(),
        Rule::Disorder => disorder(),
        Rule::Deletion => deletion(),
        Rule::Stale => stale(),
        Rule::LateAnswer => late_answer(),
        Rule::LateSafeState => late_safe_state(),
        Rule::SlowRecovery => slow_recovery(),
        Rule::NeedlessDown => needless_down(),
        Rule::NoWayUp => no_way_up(),
        Rule::RoughSwitchOver => rough_switch_over(),
        Rule::PathUnused => path_unused(),
    }
}
