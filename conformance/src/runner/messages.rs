//! What the runner says.

rssp_config::catalogue! {
    interrupted() { en: "the run was interrupted", zh: "运行被中断" }
    limit() { en: "a limit of the protocol", zh: "协议本身的局限" }
    tried(times, why) { en: "tried {times} times: {why}", zh: "已尝试 {times} 次：{why}" }
    no_healthy_link(why) {
        en: "no healthy link to start from: {why}",
        zh: "用例开始前链路就不正常：{why}",
    }
    passed_when_repeated(first) {
        en: "passed when repeated; at first, {first}",
        zh: "重试后通过；第一次：{first}",
    }
    not_side_by_side() {
        en: "The links are tested in turn: side by side, a reset would disturb the others, or reports of equal payloads could not be told apart.",
        zh: "各链路将依次测试：若同时测试，复位会干扰其他链路，或者无法区分内容相同的应用数据的上报。",
    }
    repeated() { en: "the case is repeated", zh: "重试本用例" }
    did_not_recover(why) { en: "the link did not recover: {why}", zh: "链路没有恢复：{why}" }
    stopped() { en: "the device crashed or stopped recovering", zh: "被测设备崩溃或不再恢复" }
    restarted() {
        en: "the device restarted during the case, as it would after a crash",
        zh: "被测设备在本用例执行期间重启，疑似发生了崩溃",
    }
    outage(link, case, symptom) {
        en: "On link {link}, the device crashed or stopped recovering after {case}. What the tester saw: {symptom}",
        zh: "链路 {link} 上，被测设备在 {case} 之后崩溃或不再恢复。测试器看到的现象：{symptom}",
    }
    last_injected() { en: "The last frames injected:", zh: "最后注入的帧：" }
    waiting(seconds) {
        en: "Restart the device. The tester waits up to {seconds} s for it.",
        zh: "请重启被测设备。测试器最多等待 {seconds} 秒。",
    }
    resetting(seconds) {
        en: "Running the reset command. The tester waits up to {seconds} s for the device.",
        zh: "正在执行复位命令。测试器最多等待被测设备 {seconds} 秒。",
    }
    reset_failed(cause) {
        en: "The reset command failed ({cause}). Restart the device by hand.",
        zh: "复位命令失败（{cause}）。请手动重启被测设备。",
    }
    came_back() { en: "The device is back, and the run goes on.", zh: "被测设备已恢复，继续测试。" }
    device_gone(case) {
        en: "not run: the device crashed or stopped recovering after {case}",
        zh: "未执行：被测设备在 {case} 之后崩溃或不再恢复",
    }
    in_turn(cause) {
        en: "The links are tested in turn, since the reports cannot be shared: {cause}",
        zh: "无法分发设备报告，因此各链路将依次测试：{cause}",
    }
    journal_failed(cause) {
        en: "cannot keep the results for --resume: {cause}",
        zh: "无法保存供 --resume 使用的结果：{cause}",
    }
    nothing_to_resume() {
        en: "holds no unfinished run; only a run with --against and --report leaves one",
        zh: "其中没有未完成的运行；只有带 --against 和 --report 的运行才会留下进度",
    }
    journal_damaged(cause) { en: "this line is damaged: {cause}", zh: "该行已损坏：{cause}" }
    journal_too_new() {
        en: "was written by a later version of rssp",
        zh: "是由更新版本的 rssp 写入的",
    }
    no_payload() { en: "holds no payload", zh: "其中没有任何应用数据" }
}
