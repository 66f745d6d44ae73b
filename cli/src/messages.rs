//! What several commands say.

rssp_config::catalogue! {
    error(cause) { en: "error: {cause}", zh: "错误：{cause}" }
    warning(cause) { en: "warning: {cause}", zh: "警告：{cause}" }
    wrote_key(file) {
        en: "Wrote {file}. Both ends need it.",
        zh: "已写入 {file}。两端都需要这个文件。",
    }
    exists(path) {
        en: "{path} already exists, and is never overwritten",
        zh: "{path} 已存在，不会被覆盖",
    }
    cannot_create(path, cause) {
        en: "cannot create {path}: {cause}",
        zh: "无法创建 {path}：{cause}",
    }
    beyond_loopback(contacts) {
        en: "this injects faults beyond loopback:\n{contacts}Use it on a test bench only, never on equipment in service.",
        zh: "即将向本机回环地址以外注入故障：\n{contacts}只能在试验台上使用，严禁用于运营中的设备。",
    }
    no_terminal(warning) {
        en: "{warning} There is no terminal to ask on; pass --yes to confirm.",
        zh: "{warning}当前没有可供确认的终端；请加上 --yes 表示确认。",
    }
    go_on() { en: "Go on? [y/N] ", zh: "是否继续？[y/N] " }
    no_answer() { en: "cannot read the answer", zh: "无法读取回答" }
    not_confirmed() { en: "not confirmed; nothing was sent", zh: "未确认；没有发送任何数据" }
    cannot_catch() { en: "cannot catch Ctrl-C", zh: "无法捕获 Ctrl-C" }
}
