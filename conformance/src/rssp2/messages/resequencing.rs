//! The texts of `cases::resequencing`.

rssp_config::catalogue! {
    swap() {
        en: "Two messages change places. The one that was overtaken is not delivered.",
        zh: "两条消息互换次序。被超越的那条不得交付。",
    }
    overtaking() {
        en: "One message overtakes two others, as in the standard's example. Those are not \
             delivered.",
        zh: "如标准中的示例，一条消息超越另外两条。被超越的两条不得交付。",
    }
    swap_across_wrap() {
        en: "Message 0 overtakes message 65535, which is not delivered.",
        zh: "0 号消息超越 65535 号消息，后者不得交付。",
    }
    overtaken() { en: "a message that was overtaken", zh: "被超越的消息" }
    wrapped_in_set_up() {
        en: "the set-up was so slow that the wrap fell in it",
        zh: "准备过程太慢，回绕发生在准备期间",
    }
}
