//! The texts of `probes::injection`.

rssp_config::catalogue! {
    changes_nothing() {
        en: "the pattern changes nothing in these fields",
        zh: "该故障模式不会改变这些字段",
    }
    none_delivered(sent, closed) {
        en: "faulty packets sent: {sent}, wrong deliveries: 0; links closed after {closed}",
        zh: "发出故障报文 {sent} 个，错误交付 0 次；其中 {closed} 个导致链路关闭",
    }
    all_refused(sent, closed, ignored) {
        en: "faulty packets sent: {sent}; the device closed its links after {closed}, and after \
             {ignored} still awaited the same sequence number",
        zh: "发出故障报文 {sent} 个；其中 {closed} 个使被测设备关闭链路，\
             {ignored} 个之后它仍在等待同一序列号",
    }
    whether_unanswered_are_delivered() {
        en: "whether packets that draw no answer are delivered",
        zh: "未引起应答的报文是否被交付",
    }
    counts_faulty_packets() {
        en: "the device counts the faulty packets as messages: it goes on after as many of them \
             as it cannot lose",
        zh: "被测设备把故障报文当作有效消息：故障报文的数量已超过它允许丢失的数量，它却继续工作",
    }
    zeros() { en: "zeros, to end the packet", zh: "用于补全报文的零字节" }
    damaged(field, fault) {
        en: "a DT with a fault ({field}: {fault})",
        zh: "带故障的 DT（{field}：{fault}）",
    }
    damaged_and_repaired(field, fault) {
        en: "a DT with a fault ({field}: {fault}; ALE checksum made right)",
        zh: "带故障的 DT（{field}：{fault}；ALE 校验和已修正）",
    }
}
