//! What can be wrong with a text or a TOML file.

crate::catalogue! {
    not_text() {
        en: "this is not text in UTF-8, UTF-16 or GBK; save it as UTF-8",
        zh: "这不是 UTF-8、UTF-16 或 GBK 编码的文本；请另存为 UTF-8",
    }
    unreadable(cause) { en: "cannot be read: {cause}", zh: "无法读取：{cause}" }
    file_too_large(limit) {
        en: "is over the limit of {limit} bytes",
        zh: "超过了 {limit} 字节的上限",
    }
    line_too_long(limit) {
        en: "the line is over the limit of {limit} bytes",
        zh: "该行超过了 {limit} 字节的上限",
    }
    odd_digits() {
        en: "an odd number of hex digits; each byte needs two",
        zh: "十六进制数字的个数是奇数；每个字节需要两位",
    }
    negative() { en: "it cannot be negative", zh: "不能为负数" }
    odd_group() {
        en: "each group of hex digits needs two for each byte",
        zh: "每组十六进制数字中，每个字节需要两位",
    }
    bare_prefix() { en: "0x without digits", zh: "0x 后面没有数字" }
    not_a_digit(position) {
        en: "character {position} is not a hex digit",
        zh: "第 {position} 个字符不是十六进制数字",
    }
    comma() { en: "comma", zh: "逗号" }
    colon() { en: "colon", zh: "冒号" }
    semicolon() { en: "semicolon", zh: "分号" }
    full_stop() { en: "full stop", zh: "句号" }
    equals_sign() { en: "equals sign", zh: "等号" }
    number_sign() { en: "number sign", zh: "井号" }
    dash() { en: "dash", zh: "横线" }
    quotation_mark() { en: "quotation mark", zh: "引号" }
    bracket() { en: "bracket", zh: "括号" }
    brace() { en: "brace", zh: "花括号" }
    digit() { en: "digit", zh: "数字" }
    letter() { en: "letter", zh: "字母" }
    sign() { en: "sign", zh: "符号" }
    invisible() { en: "invisible character", zh: "不可见字符" }
    remove_it() { en: "remove it", zh: "将其删除" }
    wide_space() { en: "full-width space", zh: "全角空格" }
    no_break_space() { en: "no-break space", zh: "不换行空格" }
    type_space() { en: "type a plain space", zh: "改用半角空格" }
    full_width(name, found) { en: "full-width {name} {found}", zh: "全角{name} {found}" }
    type_instead(meant) { en: "type {meant}", zh: "改用半角的 {meant}" }
    lookalike(name, code: u32, advice) {
        en: "found the {name} (U+{code:04X}); {advice} instead",
        zh: "发现{name}（U+{code:04X}）；请{advice}",
    }
    one_of(names) { en: "one of {names}", zh: " {names} 之一" }
    a_table() { en: "a table", zh: "表" }
    a_date() { en: "a date or time", zh: "日期或时间" }
    a_list(count) { en: "a list of {count}", zh: "含 {count} 项的列表" }
    expected(expected, found) {
        en: "expected {expected}, found {found}",
        zh: "应为{expected}，实际为 {found}",
    }
    required() { en: "this key is required", zh: "缺少这个必填项" }
    did_you_mean(key) { en: "did you mean {key}?", zh: "是否想写 {key}？" }
    keys_here(keys) { en: "the keys here are {keys}", zh: "此处可用的配置项有 {keys}" }
    unknown_key(advice) { en: "unknown key; {advice}", zh: "未知的配置项；{advice}" }
    a_whole_number(min, max) {
        en: "a whole number from {min} to {max}",
        zh: " {min} 到 {max} 的整数",
    }
    not_hex(text, cause) {
        en: "{text} is not a hex number: {cause}",
        zh: "{text} 不是十六进制数：{cause}",
    }
    a_hex_number(digits) {
        en: "a number of at most {digits} hex digits",
        zh: "最多 {digits} 位的十六进制数",
    }
    a_number() { en: "a number", zh: "数字" }
    a_flag() { en: "true or false", zh: " true 或 false" }
    a_text() { en: "text in quotes", zh: "带引号的文本" }
    a_file_name() { en: "a file name in quotes", zh: "带引号的文件名" }
    an_ip_address() {
        en: "an IP address such as \"127.0.0.1\"",
        zh: " IP 地址，例如 \"127.0.0.1\"",
    }
    a_socket_address() {
        en: "an IP address and port such as \"127.0.0.1:5001\"",
        zh: " IP 地址和端口，例如 \"127.0.0.1:5001\"",
    }
    backslash() {
        en: "a backslash starts an escape here; put a Windows path in 'single quotes'",
        zh: "这里的反斜杠是转义符；Windows 路径请放在 '单引号' 中",
    }
    bare_word() {
        en: "this is not a number; put text and addresses in quotes, and 0x before hex",
        zh: "这不是数字；文本和地址请加引号，十六进制数前请加 0x",
    }
    syntax(message) { en: "{message}", zh: "TOML 语法错误：{message}" }
}
