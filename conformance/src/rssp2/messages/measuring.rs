//! The texts of `probes::measuring`.

rssp_config::catalogue! {
    not_as_stated(name, measured, stated) {
        en: "the device's {name} is {measured}, but {stated} is stated",
        zh: "被测设备的{name}为 {measured}，而声明值为 {stated}",
    }
}
