//! What `decode` and `analyze` say about their input.

rssp_config::catalogue! {
    no_input() {
        en: "give a capture, a log or hex; or - to type it",
        zh: "请给出抓包文件、日志或十六进制数据；如需键入，请用 -",
    }
    no_file_or_hex() {
        en: "the argument is neither a file nor a frame in hex",
        zh: "该参数既不是文件，也不是十六进制的帧",
    }
    no_capture_or_hex() {
        en: "neither a capture nor frames in hex",
        zh: "既不是抓包文件，也不是十六进制的帧",
    }
    no_frames(packets) {
        en: "no RSSP-I or RSSP-II frame in {packets} packets",
        zh: "{packets} 个包中没有 RSSP-I 或 RSSP-II 帧",
    }
}
