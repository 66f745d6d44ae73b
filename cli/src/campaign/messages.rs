//! The texts of `rssp campaign`. The values of a result start in one column.

use rssp_config::catalogue;
use rssp_config::language::Text;

catalogue! {
    out_of_range(flag, most) { en: "{flag} must be from 0 to {most}", zh: "{flag} 的取值必须在 0 到 {most} 之间" }
    time_left(time) { en: "{time} left", zh: "剩余 {time}" }

    heading(protocol, set_up, verdict) { en: "{protocol}, {set_up}: {verdict}", zh: "{protocol}，{set_up}：{verdict}" }
    clean() { en: "clean", zh: "未发现问题" }
    fault() { en: "FAULT", zh: "发现问题" }
    against(worst_ms, bound_ms) { en: "{worst_ms} ms (bound {bound_ms} ms)", zh: "{worst_ms} ms（上限 {bound_ms} ms）" }

    simulated(time, episodes) {
        en: "simulated              {time}, with {episodes} episodes of faults",
        zh: "仿真时长               {time}，含 {episodes} 段故障",
    }
    ridden_out(count) {
        en: "had to stay up in      {count} of them",
        zh: "要求链路不中断的       {count} 段",
    }
    faulty_frames(count) {
        en: "faulty frames          {count}",
        zh: "故障帧                 {count}",
    }
    outcomes(list) {
        en: "what became of them    {list}",
        zh: "故障帧的处理结果       {list}",
    }
    deliveries(count) {
        en: "deliveries             {count}",
        zh: "交付次数               {count}",
    }
    wrong_deliveries(count) {
        en: "wrong deliveries       {count}",
        zh: "错误交付               {count}",
    }
    oldest_delivery(time) {
        en: "oldest delivery        {time}",
        zh: "交付时的最大数据龄期   {time}",
    }
    oldest_fresh(time) {
        en: "oldest called fresh    {time}",
        zh: "有效数据的最大龄期     {time}",
    }
    to_safe_state(time) {
        en: "longest to safe state  {time}",
        zh: "导向安全侧的最长时间   {time}",
    }
    recovery(time) {
        en: "longest recovery       {time}",
        zh: "最长恢复时间           {time}",
    }
    spurious_downs(count) {
        en: "downs without cause    {count}",
        zh: "无故中断               {count}",
    }
    broken(breach) {
        en: "rule broken            {breach}",
        zh: "违反的规则             {breach}",
    }

    delivered_intact() { en: "delivered intact", zh: "数据完好并交付" }
    standby_relabelled() { en: "standby relabelled as main", zh: "备系帧被改标为主系" }
    wrongly_delivered() { en: "wrongly delivered", zh: "错误交付" }
    link_down() { en: "link down", zh: "链路中断" }
    ignored() { en: "ignored", zh: "忽略" }
}

/// An outcome in words. The other outcomes are the codes of the receiver's reasons.
pub fn outcome(name: &str) -> Text {
    let worded =
        [delivered_intact(), standby_relabelled(), wrongly_delivered(), link_down(), ignored()];
    worded.into_iter().find(|text| text.english() == name).unwrap_or_else(|| name.into())
}
