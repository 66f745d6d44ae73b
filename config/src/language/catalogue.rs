//! The macros that turn a catalogue into functions.

/// Declares messages. See [`language`](crate::language).
#[doc(hidden)]
#[macro_export]
macro_rules! catalogue {
    ($(
        $(#[$attribute:meta])*
        $name:ident($($argument:ident $(: $type:ty)?),* $(,)?) { $($wordings:tt)* }
    )*) => {$(
        $(#[$attribute])*
        #[allow(clippy::too_many_arguments)]
        pub(crate) fn $name(
            $($argument: $crate::catalogue_argument!($($type)?)),*
        ) -> $crate::language::Text {
            $crate::language::Text::build(|| {
                $crate::catalogue_wording!([$($argument)*] $($wordings)*)
            })
        }
    )*};
}

#[doc(hidden)]
#[macro_export]
macro_rules! catalogue_argument {
    () => { impl ::std::fmt::Display };
    ($type:ty) => { $type };
}

/// `format!` refuses a named argument that is not used, which is what catches a lost placeholder.
#[doc(hidden)]
#[macro_export]
macro_rules! catalogue_wording {
    ([$($argument:ident)*] en: $english:literal, zh: $chinese:literal $(,)?) => {{
        const _: () = assert!(!$chinese.is_ascii(), "the Chinese text is missing");
        match $crate::language::Language::current() {
            $crate::language::Language::Chinese => format!($chinese $(, $argument = $argument)*),
            _ => format!($english $(, $argument = $argument)*),
        }
    }};
    ([$count:ident $($argument:ident)*] one: $one:literal, $($others:tt)*) => {
        match $crate::language::Language::current() {
            $crate::language::Language::English if $count.to_string() == "1" => {
                format!($one, $count = $count $(, $argument = $argument)*)
            }
            _ => $crate::catalogue_wording!([$count $($argument)*] $($others)*),
        }
    };
}

/// `format!` for a [`Text`](crate::language::Text), to set texts, names and numbers side by side.
/// Words belong in a catalogue.
#[doc(hidden)]
#[macro_export]
macro_rules! text {
    ($($format:tt)*) => { $crate::language::Text::of(format_args!($($format)*)) };
}
