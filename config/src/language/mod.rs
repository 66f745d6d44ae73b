//! Text for people, in English and Chinese.
//!
//! Each crate keeps its messages in catalogues. A message is a function that returns a [`Text`],
//! which holds both languages and prints in the current one. A message that lacks a language, or
//! leaves a placeholder out of one, does not compile.
//!
//! ```
//! use rssp_config::catalogue;
//! use rssp_config::language::Language;
//!
//! catalogue! {
//!     silence() { en: "silence", zh: "静默" }
//!     // An argument is anything that prints, unless it has a type.
//!     link_down(address: u16, cause) {
//!         en: "{address:#06X} is down: {cause}",
//!         zh: "{address:#06X} 中断：{cause}",
//!     }
//!     // English takes `one` when the first argument is 1.
//!     lost(count) { one: "{count} frame was lost", en: "{count} frames were lost", zh: "丢失 {count} 帧" }
//! }
//!
//! let text = link_down(0x8A2A, silence());
//! assert_eq!(text.to_string(), "0x8A2A is down: silence");
//! assert_eq!(Language::Chinese.scope(|| text.to_string()), "0x8A2A 中断：静默");
//! assert_eq!(lost(1).english(), "1 frame was lost");
//! ```
//!
//! A `String` has one language for good. So pass on the [`Text`], or a value whose `Display` prints
//! one, and join texts with [`text!`](crate::text!) or [`Text::join`] instead of `format!`.
//!
//! ```compile_fail
//! rssp_config::catalogue! { late(millis) { en: "{millis} ms late", zh: "延时" } }
//! ```
//!
//! ```compile_fail
//! rssp_config::catalogue! { late() { en: "late" } }
//! ```
//!
//! ```compile_fail
//! rssp_config::catalogue! { late() { en: "late", zh: "late" } }
//! ```

mod catalogue;
mod cores;
mod text;

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering};

pub use cores::{Explain, meaning};
pub use text::Text;

/// A language of the texts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// English.
    #[default]
    English,
    /// Simplified Chinese.
    Chinese,
}

thread_local! {
    static SCOPED: Cell<Option<Language>> = const { Cell::new(None) };
}

impl Language {
    /// The language of a locale or a language tag, such as `zh_CN.UTF-8`. English stands in for
    /// any other.
    pub fn of_locale(locale: &str) -> Self {
        match locale.split(['-', '_', '.']).next() {
            Some(code) if code.eq_ignore_ascii_case("zh") => Self::Chinese,
            _ => Self::English,
        }
    }

    /// The tag for the `lang` attribute of a page.
    pub const fn tag(self) -> &'static str {
        match self {
            Self::English => "en",
            Self::Chinese => "zh-CN",
        }
    }

    /// The language in which texts print now: that of the innermost [`Language::scope`], or else
    /// that of [`Medium::Terminal`].
    pub fn current() -> Self {
        SCOPED.get().unwrap_or_else(|| Medium::Terminal.language())
    }

    /// Runs `work` with this as the current language of the thread.
    pub fn scope<T>(self, work: impl FnOnce() -> T) -> T {
        struct Restore(Option<Language>);
        impl Drop for Restore {
            fn drop(&mut self) {
                SCOPED.set(self.0);
            }
        }
        let _restore = Restore(SCOPED.replace(Some(self)));
        work()
    }
}

/// Where text goes. Each has its language for the whole process, English until it is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Medium {
    /// Standard output, standard error, and the messages of errors.
    Terminal,
    /// Reports and pages.
    Page,
    /// JSON and JUnit files, which scripts read.
    Data,
}

static IS_CHINESE: [AtomicBool; 3] = [const { AtomicBool::new(false) }; 3];

impl Medium {
    /// The language of this medium.
    pub fn language(self) -> Language {
        let is_chinese = IS_CHINESE[self as usize].load(Ordering::Relaxed);
        if is_chinese { Language::Chinese } else { Language::English }
    }

    /// Chooses the language of this medium.
    pub fn set_language(self, language: Language) {
        IS_CHINESE[self as usize].store(language == Language::Chinese, Ordering::Relaxed);
    }

    /// Runs `write` in the language of this medium.
    pub fn scope<T>(self, write: impl FnOnce() -> T) -> T {
        self.language().scope(write)
    }
}
