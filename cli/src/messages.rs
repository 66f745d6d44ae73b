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
}
