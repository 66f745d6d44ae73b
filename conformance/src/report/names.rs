//! The names of protocols, threats, defences and verdicts, for people.

use rssp_config::language::Text;

use crate::{Defence, Protocol, Threat, Verdict};

pub fn protocol(protocol: Protocol) -> &'static str {
    match protocol {
        Protocol::Rssp1 => "RSSP-I",
        Protocol::Rssp2 => "RSSP-II",
    }
}

pub fn threat(threat: Threat) -> Text {
    match threat {
        Threat::Repetition => repetition(),
        Threat::Deletion => deletion(),
        Threat::Insertion => insertion(),
        Threat::Resequencing => resequencing(),
        Threat::Corruption => corruption(),
        Threat::Delay => delay(),
        Threat::Masquerade => masquerade(),
        Threat::Function => function(),
    }
}

pub fn defence(defence: Defence) -> Text {
    match defence {
        Defence::SequenceNumber => sequence_number(),
        Defence::TimeStamp => time_stamp(),
        Defence::TimeOut => time_out(),
        Defence::Identifiers => identifiers(),
        Defence::Feedback => feedback(),
        Defence::Authentication => authentication(),
        Defence::SafetyCode => safety_code(),
        Defence::Cryptography => cryptography(),
    }
}

/// The verdict in words.
pub fn verdict(verdict: Verdict) -> Text {
    match verdict {
        Verdict::NotApplicable => not_applicable(),
        Verdict::Pass => pass(),
        Verdict::Inconclusive => inconclusive(),
        Verdict::Fail => fail(),
    }
}

/// For a narrow cell.
pub fn short_verdict(long: Verdict) -> Text {
    match long {
        Verdict::NotApplicable => short_not_applicable(),
        Verdict::Inconclusive => short_inconclusive(),
        _ => verdict(long),
    }
}

rssp_config::catalogue! {
    repetition() { en: "Repetition", zh: "重复" }
    deletion() { en: "Deletion", zh: "删除" }
    insertion() { en: "Insertion", zh: "插入" }
    resequencing() { en: "Resequencing", zh: "重排序" }
    corruption() { en: "Corruption", zh: "损坏" }
    delay() { en: "Delay", zh: "延时" }
    masquerade() { en: "Masquerade", zh: "伪装" }
    function() { en: "Function", zh: "正常功能" }
    sequence_number() { en: "Sequence number", zh: "序列号" }
    time_stamp() { en: "Time stamp", zh: "时间戳" }
    time_out() { en: "Time-out", zh: "超时" }
    identifiers() { en: "Identifiers", zh: "源和宿标识" }
    feedback() { en: "Feedback", zh: "反馈消息" }
    authentication() { en: "Authentication", zh: "认证" }
    safety_code() { en: "Safety code", zh: "安全码" }
    cryptography() { en: "Cryptography", zh: "密码技术" }
    not_applicable() { en: "not applicable", zh: "不适用" }
    pass() { en: "pass", zh: "通过" }
    inconclusive() { en: "inconclusive", zh: "无法判定" }
    fail() { en: "fail", zh: "失败" }
    short_not_applicable() { en: "n/a", zh: "不适用" }
    short_inconclusive() { en: "inconcl.", zh: "未判定" }
}
