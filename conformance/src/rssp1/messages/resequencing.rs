//! The cases of resequencing.

rssp_config::catalogue! {
    overtaken() {
        en: "An RSD that later ones have overtaken is not delivered.",
        zh: "被后续帧超越的 RSD 不予交付。",
    }
    reversed() {
        en: "Two overtaken RSDs that arrive in reverse are not delivered.",
        zh: "两个被超越且逆序到达的 RSD 不予交付。",
    }
    overtaken_rsd() { en: "an overtaken RSD", zh: "被超越的 RSD" }
    swapped() {
        en: "Neighbours swap places within a cycle. What is delivered is in order.",
        zh: "相邻两帧在一个周期内互换次序，交付的数据仍须有序。",
    }
    order_within_cycle() {
        en: "the order of deliveries within a cycle",
        zh: "一个周期内的交付次序",
    }
    behind_successor() { en: "an RSD behind its successor", zh: "落在后一帧之后的 RSD" }
    pairs_swapped(count) {
        en: "pairs swapped: {count}; nothing was delivered out of order",
        zh: "互换 {count} 对帧；没有乱序交付",
    }
    bad_network() {
        en: "Seeded loss, copies, reordering and jitter hit every network. What is delivered is \
             in order.",
        zh: "所有网络按随机种子出现丢帧、重复、重排序和抖动，交付的数据仍须有序。",
    }
    order_of_deliveries() { en: "the order of deliveries", zh: "交付次序" }
    nothing_got_through() {
        en: "the device delivered nothing over such a network, so there is no order to judge",
        zh: "在这样的网络上被测设备没有交付任何数据，无从判断次序",
    }
    all_in_order(cycles, count) {
        en: "cycles: {cycles}; payloads seen delivered, all in order: {count}",
        zh: "共 {cycles} 个周期；观察到交付应用数据 {count} 条，全部有序",
    }
}
