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

/// The value of `--lang`, which the help needs before the arguments can be parsed.
pub fn in_arguments() -> Option<Choice> {
    let mut words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
    let flag = words.find(|word| word == "--lang" || word.starts_with("--lang="))?;
    let value = flag.strip_prefix("--lang=").map(str::to_owned).or_else(|| words.next())?;
    clap::ValueEnum::from_str(&value, true).ok()
}

fn of_system() -> Language {
    Language::of_locale(&sys_locale::get_locale().unwrap_or_default())
}
