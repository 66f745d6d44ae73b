//! Which language each kind of output gets.

use rssp_config::language::{Language, Medium};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Choice {
    En,
    #[value(aliases = ["zh-CN", "zh_CN"])]
    Zh,
}

/// Scripts match on the text in JSON, so only `--lang` changes it, and never the system's locale.
pub fn choose(choice: Option<Choice>, json: bool) {
    let chosen = choice.map(|choice| match choice {
        Choice::En => Language::English,
        Choice::Zh => Language::Chinese,
    });
    let for_people = chosen.unwrap_or_else(of_system);
    let for_scripts = chosen.unwrap_or(Language::English);
    Medium::Terminal.set_language(if json { for_scripts } else { for_people });
    Medium::Page.set_language(for_people);
    Medium::Data.set_language(for_scripts);
}

fn of_system() -> Language {
    Language::of_locale(&sys_locale::get_locale().unwrap_or_default())
}
