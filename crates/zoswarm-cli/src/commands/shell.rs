//! This module quotes paths for the commands that notes suggest to the user.

/// Writes a path so that it can be pasted into a shell.
pub(crate) fn shell_word(path: &std::path::Path) -> String {
    let text = path.display().to_string();
    if text.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
