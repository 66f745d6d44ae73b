//! Commands that a user can paste into a shell.

/// `word` as one argument for the shells of this system: POSIX ones, or cmd.exe and PowerShell.
pub fn shell_word(word: &str) -> String {
    if cfg!(windows) { for_windows(word) } else { for_posix(word) }
}

/// What to type for the tool. PowerShell does not look for a program in the current folder.
#[doc(hidden)]
pub fn tool_command() -> &'static str {
    let is_here =
        || Some(std::env::current_exe().ok()? == std::env::current_dir().ok()?.join("rssp.exe"));
    if cfg!(windows) && is_here() == Some(true) { r".\rssp" } else { "rssp" }
}

fn is_plain(word: &str, marks: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || marks.contains(c))
}

fn for_posix(word: &str) -> String {
    if is_plain(word, "/._-:=+") {
        return word.to_owned();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

/// Only double quotes work in both shells. Inside them cmd.exe still expands `%NAME%`, and
/// PowerShell `$NAME`; no spelling avoids both.
fn for_windows(word: &str) -> String {
    // PowerShell splits an unquoted `-a=b.c` at the dot.
    if is_plain(word, r"\/._-:") {
        return word.to_owned();
    }
    // Backslashes before the closing quote would escape it.
    let last_backslashes = &word[word.trim_end_matches('\\').len()..];
    format!("\"{}{last_backslashes}\"", word.replace('"', "\"\""))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_windows_path_is_bare_or_in_double_quotes() {
        assert_eq!(for_windows(r"C:\试验\a.toml"), r"C:\试验\a.toml");
        assert_eq!(for_windows(r"my bench's\a.toml"), r#""my bench's\a.toml""#);
        assert_eq!(for_windows(r"a&b\"), r#""a&b\\""#);
        assert_eq!(for_posix(r"it's\"), r"'it'\''s\'");
    }
}
