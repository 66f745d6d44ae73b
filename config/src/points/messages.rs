//! What can be wrong with a point list.

crate::catalogue! {
    no_header() {
        en: "no row is a header; a point list needs the columns name and byte (名称 and 字节)",
        zh: "没有找到表头；码位表至少需要“名称”和“字节”两列（或 name 和 byte）",
    }
    no_signals() { en: "there is no signal below the header", zh: "表头下面没有任何信号" }
    several_sheets(names) {
        en: "several sheets hold a point list ({names}); choose one by adding #SHEET to the file's name",
        zh: "多个工作表都含有码位表（{names}）；请在文件名后加上 #工作表名 来选择",
    }
    no_such_sheet(name, names) {
        en: "there is no sheet {name}; the sheets are {names}",
        zh: "没有工作表 {name}；现有的工作表是 {names}",
    }
    old_workbook() {
        en: "this is an xls file, or has a password; save it as xlsx or CSV without one",
        zh: "这是 xls 文件或带有密码；请另存为不带密码的 xlsx 或 CSV",
    }
    bad_workbook(cause) { en: "this is not a whole xlsx file: {cause}", zh: "这不是完整的 xlsx 文件：{cause}" }
    too_many_rows(limit) { en: "the table is over the limit of {limit} rows", zh: "表格超过了 {limit} 行的上限" }
    repeated_column(first, second) {
        en: "the columns {first} and {second} mean the same",
        zh: "{first} 列和 {second} 列含义相同",
    }
    empty_cell() { en: "this cell must not be empty", zh: "此单元格不能为空" }
    not_in_range(text, min, max) {
        en: "expected a whole number from {min} to {max}, found {text}",
        zh: "应为 {min} 到 {max} 的整数，实际为 {text}",
    }
    unknown_order(text) { en: "expected big or little, found {text}", zh: "应为“大端”或“小端”，实际为 {text}" }
    unknown_auto(text) {
        en: "expected counter, echo:SIGNAL, arrival:COUNTER, length, total_length or cycle_ms, found {text}",
        zh: "应为 计数、回送:信号名、到达:计数信号名、长度、总长度 或 周期，实际为 {text}",
    }
    malformed_value(entry) {
        en: "{entry} is not NUMBER=NAME; write the values as 1=free;2=occupied",
        zh: "{entry} 不是“数值=名称”的形式；请写成 1=空闲;2=占用",
    }
    repeated_value(entry) { en: "{entry} repeats a value or its name", zh: "{entry} 的数值或名称与前面重复" }
    repeated_name(name, row) { en: "{name} is already the name of row {row}", zh: "名称 {name} 与第 {row} 行重复" }
    overlap(name, other, row) { en: "{name} overlaps {other} of row {row}", zh: "{name} 与第 {row} 行的 {other} 重叠" }
    out_of_range(value, name, min, max) {
        en: "{value} is out of range: {name} takes {min} to {max}",
        zh: "{value} 超出范围：{name} 的取值为 {min} 到 {max}",
    }
    not_a_number(text) { en: "{text} is not a whole number of 0 or more", zh: "{text} 不是非负整数" }
    unknown_value(text, name, names) {
        en: "{name} has no value {text}; give a number or one of {names}",
        zh: "{name} 没有取值 {text}；请给出数值，或 {names} 之一",
    }
    unknown_signal(name) { en: "there is no signal {name}", zh: "没有信号 {name}" }
    misspelt_signal(name, near) { en: "there is no signal {name}; did you mean {near}?", zh: "没有信号 {name}；是否想输入 {near}？" }
    too_long(len, room) {
        en: "the list takes {len} bytes, but the link's payloads have at most {room}",
        zh: "码位表需要 {len} 字节，但该链路的应用数据最多 {room} 字节",
    }
    echo_without_list() { en: "an echo needs receive_points", zh: "回送信号需要配置 receive_points" }
    not_a_counter(name) { en: "{name} is not a counter", zh: "{name} 不是计数信号" }
}
