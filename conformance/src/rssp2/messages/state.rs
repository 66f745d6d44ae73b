//! The texts of `tester::state`.

rssp_config::catalogue! {
    payload_length(len, longest) {
        en: "it has {len} bytes, but must have from 1 to {longest}",
        zh: "它有 {len} 字节，但长度必须在 1 到 {longest} 之间",
    }
}
