//! The words of a report.

rssp_config::catalogue! {
    title() { en: "RSSP conformance report", zh: "RSSP 一致性测试报告" }
    failed(tally) { en: "FAILED: {tally}.", zh: "不合格：{tally}。" }
    undecided(tally) { en: "INCONCLUSIVE: {tally}.", zh: "无法判定：{tally}。" }
    passed(tally) { en: "PASSED: {tally}.", zh: "合格：{tally}。" }
    selection_passed(tally) { en: "SELECTED CASES PASSED: {tally}.", zh: "所选用例通过：{tally}。" }
    none_applies(tally) { en: "NOT APPLICABLE: {tally}.", zh: "不适用：{tally}。" }
    tally(pass, fail, inconclusive, not_applicable) {
        en: "{pass} passed, {fail} failed, {inconclusive} inconclusive, {not_applicable} not applicable",
        zh: "通过 {pass} 项，失败 {fail} 项，无法判定 {inconclusive} 项，不适用 {not_applicable} 项",
    }
    interrupted() { en: "The run was interrupted.", zh: "本次运行被中断。" }
    whole_scope(all) {
        en: "Complete: all {all} cases were run.",
        zh: "完整：全部 {all} 个用例均已执行。",
    }
    partial_scope(run, all) {
        en: "Incomplete: {run} of {all} cases were run, and nothing is known of the others.",
        zh: "不完整：{all} 个用例中只执行了 {run} 个，其余用例的结果未知。",
    }
    with_seed(seed) { en: "Seed {seed}.", zh: "随机种子 {seed}。" }
    suite_on(protocol, link) { en: "{protocol}, link {link}", zh: "{protocol}，链路 {link}" }
    findings() { en: "Findings", zh: "发现的问题" }
    finding(number, title) { en: "Finding {number}: {title}", zh: "问题 {number}：{title}" }
    no_findings() { en: "No case failed.", zh: "没有失败的用例。" }
    never_up(link, why) {
        en: "Link {link} never came up: {why}",
        zh: "链路 {link} 始终没有建立：{why}",
    }
    advice(link, advice) {
        en: "Advice for link {link}: {advice}",
        zh: "对链路 {link} 的建议：{advice}",
    }
    and_more(count) { en: "and {count} more", zh: "及其他 {count} 项" }
    went_wrong() { en: "Inconclusive, since something went wrong", zh: "因异常而无法判定" }
    unobservable() {
        en: "Beyond what this way of observing can decide",
        zh: "当前观察方式无法判定",
    }
    remarks() { en: "Remarks", zh: "备注" }
    cases() { en: "Cases", zh: "用例" }
    test_record() { en: "Test record", zh: "测试记录" }
    results() { en: "Results", zh: "测试结果" }
    limits_and_parameters() { en: "Limits and parameters", zh: "限值与参数" }
    limits_of(protocol, link) { en: "Limits: {protocol}, {link}", zh: "限值：{protocol}，{link}" }
    files() { en: "Files", zh: "相关文件" }
    file() { en: "File", zh: "文件" }
    under_test() { en: "Under test", zh: "被测对象" }
    peer_of(config) {
        en: "the peer of the device that {config} describes",
        zh: "{config} 所描述设备的对端",
    }
    this_library() { en: "this library, in simulated time", zh: "本协议库（仿真时间）" }
    a_device() { en: "a device, in real time", zh: "一台设备（真实时间）" }
    maker() { en: "Maker", zh: "制造商" }
    model() { en: "Model", zh: "型号" }
    serial_number() { en: "Serial number", zh: "设备序列号" }
    software() { en: "Software", zh: "软件版本" }
    operator() { en: "Operator", zh: "测试人员" }
    place() { en: "Place", zh: "测试地点" }
    scope() { en: "Scope", zh: "测试范围" }
    observed_by() { en: "Observed by", zh: "观察方式" }
    by_wire(how) { en: "{how}: only what the protocol shows", zh: "{how}：只依据协议报文" }
    by_echo(how) {
        en: "{how}: the device sends each payload back",
        zh: "{how}：被测设备回送每条应用数据",
    }
    by_reports(how) {
        en: "{how}: the device reports its deliveries and its link state",
        zh: "{how}：被测设备报告交付的数据和链路状态",
    }
    payloads() { en: "Payloads", zh: "应用数据" }
    started() { en: "Started", zh: "开始时间" }
    ended() { en: "Ended", zh: "结束时间" }
    seed() { en: "Seed", zh: "随机种子" }
    tester() { en: "Tester", zh: "测试器" }
    device() { en: "Device", zh: "被测设备" }
    application() { en: "Its application", zh: "设备的应用" }
    threat() { en: "Threat", zh: "威胁" }
    all_cases() { en: "All cases", zh: "全部用例" }
    matrix_note() {
        en: "Threats and defences are those of TB/T 3027 clause 9.4. A cell counts the cases that stage the threat and rely on the defence; a case may rely on several.",
        zh: "威胁和防御措施取自 TB/T 3027 第 9.4 条。每格统计模拟该威胁并依赖该防御措施的用例；一个用例可能依赖多种措施。",
    }
    network(number) { en: "network {number}", zh: "网络 {number}" }
    link(number) { en: "link {number}", zh: "链路 {number}" }
    net(numbers) { en: "net {numbers}", zh: "网络 {numbers}" }
    udp(tester, device) {
        en: "UDP, tester {tester}, device {device}",
        zh: "UDP，测试器 {tester}，被测设备 {device}",
    }
    tester_listens(address) {
        en: "TCP, the tester listens at {address}",
        zh: "TCP，测试器在 {address} 监听",
    }
    device_listens(address) {
        en: "TCP, the device listens at {address}",
        zh: "TCP，被测设备在 {address} 监听",
    }
    serial(port) { en: "serial port {port}", zh: "串口 {port}" }
    limit() { en: "Limit", zh: "限值" }
    stated() { en: "Stated", zh: "声明值" }
    measured() { en: "Measured", zh: "实测值" }
    not_stated() { en: "not stated", zh: "未声明" }
    name() { en: "Name", zh: "姓名" }
    signature() { en: "Signature", zh: "签字" }
    date() { en: "Date", zh: "日期" }
    tested_by() { en: "Tested by", zh: "测试" }
    checked_by() { en: "Checked by", zh: "审核" }
    approved_by() { en: "Approved by", zh: "批准" }
    print_annex() {
        en: "Print the annex too: every case with its diagram",
        zh: "同时打印附录：每个用例及其时序图",
    }
    annex(suite) { en: "Annex: {suite}", zh: "附录：{suite}" }
    ladder_note() {
        en: "A diagram shows the decisive part of its case, with the altered bytes marked. Every frame is in run.pcapng. Clauses: 3027 is TB/T 3027, II is the RSSP-II specification, 037 is Subset-037, and I is the RSSP-I page of the rssp manual.",
        zh: "时序图显示用例中起决定作用的部分，被改动的字节已标出。全部帧都在 run.pcapng 中。条款代号：3027 指 TB/T 3027，II 指 RSSP-II 规范，037 指 Subset-037，I 指 rssp 手册的 RSSP-I 一页。",
    }
    weakness() { en: "Weakness", zh: "协议弱点" }
    expected() { en: "Expected", zh: "预期" }
    observed() { en: "Observed", zh: "实测" }
    clause() { en: "Clause", zh: "条款" }
    defences() { en: "Defences", zh: "防御措施" }
    set_ups() { en: "Set-ups", zh: "配置" }
    shown_of(shown, more) {
        en: "{shown} (shown), and {more} more",
        zh: "{shown}（图示），另有 {more} 种",
    }
    repeat() { en: "Repeat", zh: "复现" }
    with_remark() { en: "with a remark", zh: "有备注" }
    repeat_with(command) { en: "Repeat with: {command}", zh: "复现命令：{command}" }
    case_in_words(clause, expected, observed, verdict) {
        en: "Clause: {clause}\nExpected: {expected}\nObserved: {observed}\nVerdict: {verdict}",
        zh: "条款：{clause}\n预期：{expected}\n实测：{observed}\n结论：{verdict}",
    }
    remark(text) { en: "Remark: {text}", zh: "备注：{text}" }
    cannot_write(path) { en: "cannot write the report to {path}", zh: "无法把报告写入 {path}" }
    steps_hidden(count) {
        one: "{count} step not shown",
        en: "{count} steps not shown",
        zh: "省略 {count} 步",
    }
    with_faults(count, steps) {
        one: "{steps}, with {count} fault",
        en: "{steps}, with {count} faults",
        zh: "{steps}，其中有 {count} 次故障注入",
    }
    bytes_were() { en: "was", zh: "原始" }
    bytes_sent() { en: "sent", zh: "发送" }
    from_byte(index) { en: "from byte {index}:", zh: "从第 {index} 字节起：" }
    tcp_connected() { en: "TCP connected", zh: "TCP 已连接" }
    tcp_dial() { en: "TCP dial", zh: "发起 TCP 连接" }
    tcp_closed() { en: "TCP closed", zh: "TCP 已关闭" }
    link_up() { en: "link up", zh: "链路建立" }
    link_down() { en: "link down", zh: "链路中断" }
    rejects(reason) { en: "rejects: {reason}", zh: "拒绝：{reason}" }
    delivers(payload) { en: "delivers {payload}", zh: "交付 {payload}" }
    more(count) { en: "{count} more", zh: "另 {count} 帧" }
    bytes(count) { one: "{count} byte", en: "{count} bytes", zh: "{count} 字节" }
    answers(frame, number) { en: "{frame}, answers {number}", zh: "{frame}，答复 {number}" }
    standby(frame) { en: "{frame}, standby", zh: "{frame}，备系" }
    packet_type(number) { en: "type {number}", zh: "类型 {number}" }
    reason(code, sub, meaning) {
        en: "reason {code}/{sub}, {meaning}",
        zh: "原因 {code}/{sub}，{meaning}",
    }
}
