//! The texts of `tester::waiting`.

rssp_config::catalogue! {
    kept() { en: "kept the connection", zh: "保持了连接" }
    did_not_answer() { en: "did not answer", zh: "没有应答" }
    closed() { en: "closed the connection", zh: "关闭了连接" }
    called_anew() {
        en: "began a new call on the same TCP links",
        zh: "在原有 TCP 链路上发起了新的连接",
    }
    released(reason) { en: "released with reason {reason}", zh: "释放了连接，原因为 {reason}" }
    released_without_reason() {
        en: "released with a DI that gives no reason",
        zh: "用不带原因的 DI 释放了连接",
    }
}
