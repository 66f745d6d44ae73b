//! What the native module says.

rssp_config::catalogue! {
    internal(cause) { en: "internal error: {cause}", zh: "内部错误：{cause}" }
    closed() { en: "the device is closed", zh: "设备已关闭" }
    cannot_record(folder, cause) {
        en: "cannot record into {folder}: {cause}",
        zh: "无法录制到 {folder}：{cause}",
    }
    recording_incomplete() { en: "the recording lacks some packets", zh: "记录中缺少部分报文" }
    not_confirmed(contacts) {
        en: "faults would go beyond loopback: {contacts}. Pass confirm_faults=True only if all of that is on a test bench",
        zh: "故障将被注入到本机回环地址之外：{contacts}。确认这些都在试验台上之后，才可传入 confirm_faults=True",
    }
    bad_field(name, cause) { en: "{name} does not fit: {cause}", zh: "{name} 的取值不合适：{cause}" }
    above(most) { en: "the limit is {most}", zh: "上限为 {most}" }
    not_one_of(name, given, known) {
        en: "{name} is {given}, but must be one of {known}",
        zh: "{name} 为 {given}，但必须是以下之一：{known}",
    }
    key_length(len) { en: "a key has {len} bytes", zh: "密钥应为 {len} 字节" }
    no_case(id) {
        en: "there is no case {id}; rssp.cases() lists them",
        zh: "没有用例 {id}；rssp.cases() 可列出全部用例",
    }
    ruled_out(id) {
        en: "the case {id} does not fit the chosen protocol, threat or links",
        zh: "用例 {id} 不属于所选的协议、威胁或链路",
    }
    nothing_selected() { en: "this selection would test nothing", zh: "按此选择没有可运行的用例" }
}
