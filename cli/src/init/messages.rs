//! The words of `rssp init`, and of the files that it writes.

rssp_config::catalogue! {
    no_ports() { en: "cannot choose ports on loopback", zh: "无法在本机回环地址上选择端口" }
    wrote(files) { en: "Wrote {files}. Next:", zh: "已写入 {files}。下一步：" }
    check_them() { en: "see that they fit, and their timings", zh: "检查两端是否匹配，并查看各项时间" }
    run_one() { en: "run one end", zh: "运行一端" }
    run_other() {
        en: "in another terminal, the other; type hex such as 01020304",
        zh: "在另一个终端中运行另一端，然后输入十六进制数据，例如 01020304",
    }
    test_one() { en: "or test the first end instead", zh: "或者改为测试先运行的那一端" }
    see_station() {
        en: "operate both ends of a small station in a browser",
        zh: "在浏览器中操作一个小型车站的两端",
    }
}

rssp_config::catalogue! {
    heading() {
        en: "One of two devices that talk over loopback. `rssp check` tests changes.",
        zh: "通过本机回环地址通信的两台设备之一。修改后可用 `rssp check` 检查。",
    }
    interlocking() { en: "The interlocking of a small station.", zh: "一个小型车站的联锁。" }
    neighbour() { en: "The device that the interlocking talks to.", zh: "与联锁通信的设备。" }
    proxied() {
        en: "Use this in place of cbi.toml to talk through the proxy of proxy.toml.",
        zh: "用此文件代替 cbi.toml，即可经过 proxy.toml 的代理通信。",
    }
    scenario(other) {
        en: "In this folder, run `rssp proxy proxy.toml` and `rssp peer cbi-proxied.toml {other} --ui`.",
        zh: "在本文件夹中运行 `rssp proxy proxy.toml` 和 `rssp peer cbi-proxied.toml {other} --ui`。",
    }
    one_path_fails() {
        en: "One path fails for ten seconds. The link should stay up.",
        zh: "一条路径中断十秒，链路应保持正常。",
    }
    signal_is_forged() {
        en: "Someone clears signal X on its way. The receiver should refuse this, and take its safe values.",
        zh: "有人在传输途中把 X 信号机改为绿灯。接收方应拒绝这些数据，并采用安全值。",
    }
    interlocking_points() {
        en: "name,byte,bit,bits,values,initial,safe,auto,note\n\
             cycle,0,,16,,,,counter,Counts the cycles\n\
             X,2,0,2,1=red;2=yellow;3=green,red,red,,Home signal\n\
             XI,2,2,2,1=red;2=yellow;3=green,green,red,,Starting signal of track I\n\
             X3,2,4,2,1=red;2=yellow;3=green,red,red,,Starting signal of track 3\n\
             switch1,3,0,2,0=unknown;1=normal;2=reverse,normal,unknown,,\n\
             route,3,2,6,,1,0,,The number of the route that is set\n",
        zh: "\u{FEFF}名称,字节,位,位数,取值,初始值,安全值,自动,备注\n\
             周期计数,0,,16,,,,计数,每周期加一\n\
             X,2,0,2,1=红灯;2=黄灯;3=绿灯,红灯,红灯,,进站信号机\n\
             XI,2,2,2,1=红灯;2=黄灯;3=绿灯,绿灯,红灯,,I 道出站信号机\n\
             X3,2,4,2,1=红灯;2=黄灯;3=绿灯,红灯,红灯,,3 道出站信号机\n\
             1号道岔,3,0,2,0=无表示;1=定位;2=反位,定位,无表示,,\n\
             进路号,3,2,6,,1,0,,已排列进路的编号\n",
    }
    neighbour_points() {
        en: "name,byte,bit,bits,values,initial,safe,auto,note\n\
             cycle,0,,16,,,,counter,Counts the cycles\n\
             1G,2,0,2,1=free;2=occupied,free,occupied,,Track section\n\
             2G,2,2,2,1=free;2=occupied,free,occupied,,Track section\n\
             3G,2,4,2,1=free;2=occupied,free,occupied,,Track section\n\
             4G,2,6,2,1=free;2=occupied,free,occupied,,Track section\n\
             speed,3,,8,,160,0,,Speed limit in km/h\n",
        zh: "\u{FEFF}名称,字节,位,位数,取值,初始值,安全值,自动,备注\n\
             周期计数,0,,16,,,,计数,每周期加一\n\
             1G,2,0,2,1=空闲;2=占用,空闲,占用,,轨道区段\n\
             2G,2,2,2,1=空闲;2=占用,空闲,占用,,轨道区段\n\
             3G,2,4,2,1=空闲;2=占用,空闲,占用,,轨道区段\n\
             4G,2,6,2,1=空闲;2=占用,空闲,占用,,轨道区段\n\
             限速,3,,8,,160,0,,单位为 km/h\n",
    }
}
