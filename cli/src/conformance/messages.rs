//! What `rssp conformance` says.

rssp_config::catalogue! {
    unknown_observe() {
        en: "expected wire, echo, or udp:ADDR such as udp:127.0.0.1:9000",
        zh: "应为 wire、echo 或 udp:ADDR，例如 udp:127.0.0.1:9000",
    }
    no_plan() {
        en: "the run's arguments cannot be read from its journal",
        zh: "无法从进度文件中读出原来的参数",
    }
    other_arguments() {
        en: "the unfinished run had other arguments; give --resume alone",
        zh: "未完成的运行使用的是其他参数；请只给出 --resume",
    }
    file_changed(file) {
        en: "{file} has changed since the run began, so the results would not belong together",
        zh: "{file} 在运行开始后已被修改，前后结果不能合并",
    }
    to_resume(folder) {
        en: "Cases were left out. To go on: rssp conformance --resume {folder}",
        zh: "还有用例未执行。继续测试：rssp conformance --resume {folder}",
    }
    wrote(file, digest) {
        en: "wrote {file} (SHA-256 {digest})",
        zh: "已写入 {file}（SHA-256 {digest}）",
    }
    no_link_up() { en: "no link came up", zh: "没有任何链路建立成功" }
    limit_of_protocol(weakness) {
        en: "Limit of the protocol: {weakness}",
        zh: "协议本身的局限：{weakness}",
    }
    no_case(id) {
        en: "there is no case {id}; `rssp conformance --list` shows all",
        zh: "没有用例 {id}；`rssp conformance --list` 可列出全部用例",
    }
    misspelt_case(id, near) {
        en: "there is no case {id}; did you mean {near}? `rssp conformance --list` shows all",
        zh: "没有用例 {id}；是否想输入 {near}？`rssp conformance --list` 可列出全部用例",
    }
    ruled_out(id) {
        en: "--protocol or --threat rules out the case {id}",
        zh: "--protocol 或 --threat 排除了用例 {id}",
    }
    no_cases() {
        en: "no case has this protocol and threat",
        zh: "没有同时属于该协议和该威胁的用例",
    }
    no_link(file, name, known) {
        en: "{file} has no link {name}; it has {known}",
        zh: "{file} 中没有链路 {name}；现有的链路是 {known}",
    }
    nothing_fits(file) {
        en: "{file}: none of the chosen cases is for the protocol of a chosen link",
        zh: "{file}：所选用例都不适用于所选链路的协议",
    }
    waiting(link) { en: "waiting for link {link} to come up", zh: "正在等待链路 {link} 建立" }
    time_gone(clock) { en: "{clock} gone", zh: "已用 {clock}" }
    seconds_left(count) { en: ", about {count} s left", zh: "，约剩 {count} 秒" }
    minutes_left(count) { en: ", about {count} min left", zh: "，约剩 {count} 分钟" }
}
