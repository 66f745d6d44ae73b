//! The texts of `tester::monitor`.

rssp_config::catalogue! {
    reused_random(random, different, set_ups) {
        en: "used the random number {random} again ({different} different in {set_ups} set-ups)",
        zh: "再次使用了随机数 {random}（{set_ups} 次建立连接中只有 {different} 个不同的值）",
    }
    reused_before_interruption(random) {
        en: "used the random number {random} twice before the run was interrupted",
        zh: "在测试中断之前两次使用了随机数 {random}",
    }
    reused_name() { en: "random number used twice", zh: "重复使用的随机数" }
}
