//! The words of the page and of its server.

use std::collections::BTreeMap;

use rssp_config::language::Text;

rssp_config::catalogue! {
    foreign_host() {
        en: "Refused: use the address that rssp printed, and no other host name.",
        zh: "已拒绝：请使用 rssp 输出的地址，不要使用其他主机名。",
    }
    foreign_origin() { en: "Refused: the request comes from another site.", zh: "已拒绝：该请求来自其他网站。" }
    wrong_token() {
        en: "Refused: open the whole URL that rssp printed, with its token. Each run has a new one.",
        zh: "已拒绝：请打开 rssp 输出的完整网址（包括 token）。每次运行的网址都不同。",
    }
    no_such_link() { en: "there is no such link", zh: "不存在该链路" }
    not_a_byte(text) { en: "{text} is not one byte in hex, such as 0F", zh: "{text} 不是一个十六进制字节（例如 0F）" }
    how_to_confirm(why) {
        en: "{why}. On a test bench, start rssp peer with --yes, or type the fault in its terminal",
        zh: "{why}。如果是在试验台上，请用 --yes 启动 rssp peer，或在其终端中输入该故障",
    }
}

/// A catalogue that the page's scripts read by name.
macro_rules! page_words {
    ($($name:ident { $($wordings:tt)* })*) => {
        rssp_config::catalogue! { $($name() { $($wordings)* })* }

        pub fn of_page() -> BTreeMap<&'static str, Text> {
            BTreeMap::from([$((stringify!($name), $name())),*])
        }
    };
}

page_words! {
    title { en: "rssp test bench", zh: "rssp 试验台" }
    search { en: "Search links and signals", zh: "搜索链路和码位" }
    links { en: "Links", zh: "链路" }
    links_up { en: "Links up", zh: "已建立链路" }
    show_too { en: "Show beside the others", zh: "与其他链路并排显示" }
    no_match { en: "No link or signal has this name.", zh: "没有匹配的链路或码位。" }
    more_matches { en: "More links match. Choose one on the left.", zh: "还有更多匹配的链路，请在左侧选择。" }
    lost {
        en: "No answer from rssp. It has stopped or cannot be reached, so nothing here is live.",
        zh: "rssp 没有响应：进程已停止或无法访问，页面内容不再是实时状态。",
    }
    up { en: "Up", zh: "已建立" }
    degraded { en: "Up, a path is out", zh: "已建立，有路径中断" }
    down { en: "Down", zh: "中断" }
    unknown { en: "Unknown", zh: "未知" }
    network { en: "Network", zh: "网络" }
    tcp_link { en: "TCP link", zh: "TCP 链路" }
    heard { en: "up", zh: "正常" }
    silent { en: "silent", zh: "无信号" }
    is_cut { en: "cut", zh: "已切断" }
    cut { en: "Cut", zh: "切断" }
    restore { en: "Restore", zh: "恢复" }
    this_unit { en: "This unit", zh: "本系" }
    peer_units { en: "Peer's units", zh: "对端各系" }
    main { en: "main", zh: "主系" }
    standby { en: "standby", zh: "备系" }
    age { en: "Age of data", zh: "数据时效" }
    no_bound { en: "no bound", zh: "无上限" }
    received { en: "Received", zh: "接收" }
    sent { en: "Sent", zh: "发送" }
    safe_values { en: "No fresh data: safe values", zh: "无有效数据：采用安全值" }
    no_data { en: "No fresh data", zh: "无有效数据" }
    automatic { en: "auto", zh: "自动" }
    show_all { en: "Show all", zh: "显示全部" }
    bytes { en: "Bytes", zh: "字节" }
    payload { en: "Payload in hex", zh: "十六进制应用数据" }
    send { en: "Send", zh: "发送" }
    fault { en: "Fault", zh: "故障" }
    patterns { en: "Patterns of corruption", zh: "损坏的错误模式" }
    all_paths { en: "all paths", zh: "所有路径" }
    messages { en: "Number of messages", zh: "消息条数" }
    inject { en: "Inject", zh: "注入" }
    waiting { en: "Waits for a payload:", zh: "等待下一条应用数据：" }
    disconnect { en: "Disconnect", zh: "断开连接" }
    events { en: "Events", zh: "事件" }
}
