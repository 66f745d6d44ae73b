//! The texts of `tester::monitor`.

rssp_config::catalogue! {
    reused_random(random, different, set_ups) {
        en: "used the random number 0x{random} again ({different} different in {set_ups} set-ups)",
        zh: "再次使用了随机数 0x{random}（{set_ups} 次建立连接中只有 {different} 个不同的值）\
             ",
    }
}
