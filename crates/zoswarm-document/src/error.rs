//! An error in a user's input is shown with the line that it is about. This module makes and words such errors.

use std::fmt;
use std::ops::Range;

pub type Result<T> = std::result::Result<T, InputError>;

/// An error that is about no line in particular has this span.
pub const WHOLE_FILE: Range<usize> = usize::MAX..usize::MAX;

/// A word is taken for a misspelt choice if their likeness, from 0 to 1, is at least this.
const NEAR_MISS: f64 = 0.55;
/// Only this many letters of a word are compared with the choices, which bounds the time that it takes.
const LETTERS_COMPARED: usize = 100;
const MOST_CHOICES_SHOWN: usize = 30;
/// A message quotes at most this many characters of a user's text.
const LONGEST_QUOTE: usize = 40;

/// A source is a named text that errors can point into.
#[derive(Debug)]
pub struct Source {
    pub name: String,
    pub text: String,
    /// If the text is one piece of a long file, this many lines came before it.
    pub lines_before: usize,
}

#[derive(Clone, Debug)]
pub struct InputError {
    message: String,
    /// The place names the file and the line, with an excerpt, and is ready to print.
    place: Option<String>,
}

impl InputError {
    pub fn new(message: impl Into<String>) -> Self {
        InputError { message: message.into(), place: None }
    }

    /// Makes another error about the same place.
    pub fn saying(&self, message: impl Into<String>) -> Self {
        InputError { message: message.into(), place: self.place.clone() }
    }

    /// Points at `span`, unless the error already points somewhere.
    pub(crate) fn or_at(mut self, source: &Source, span: Range<usize>) -> Self {
        self.place.get_or_insert_with(|| excerpt(source, span));
        self
    }
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Source { name: name.into(), text: text.into(), lines_before: 0 }
    }

    pub fn error(&self, span: Range<usize>, message: impl Into<String>) -> InputError {
        InputError::new(message).or_at(self, span)
    }
}

fn excerpt(source: &Source, span: Range<usize>) -> String {
    const CONTEXT: usize = 60;
    let text = &source.text;
    if span == WHOLE_FILE {
        return format!(" --> {}", source.name);
    }
    let start = (0..=span.start.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
    let before = text[..start].rsplit('\n').next().unwrap_or("");
    let after = text[start..].split('\n').next().unwrap_or("");
    let line = text[..start].matches('\n').count() + 1 + source.lines_before;
    let column = before.chars().count();
    let visible = |letter: char| if is_steering(letter) { ' ' } else { letter };
    let lead: String = before.chars().skip(column.saturating_sub(CONTEXT)).map(visible).collect();
    let tail: String = after.chars().take(CONTEXT).map(visible).collect();
    let marked = after.char_indices().take(CONTEXT).take_while(|(at, _)| *at < span.len()).count().max(1);
    let gutter = " ".repeat(line.to_string().len());
    let indent = " ".repeat(lead.chars().count());
    format!(
        "{gutter}--> {}:{line}:{}\n{line} | {lead}{tail}\n{gutter} | {indent}{}",
        source.name,
        column + 1,
        "^".repeat(marked)
    )
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.message)?;
        if let Some(place) = &self.place {
            write!(out, "\n{place}")?;
        }
        Ok(())
    }
}

impl std::error::Error for InputError {}

/// Returns "did you mean `x`?" for a near miss, and otherwise lists the choices.
pub fn suggest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    let choices: Vec<&str> = choices.into_iter().collect();
    let word: String = word.to_lowercase().chars().take(LETTERS_COMPARED).collect();
    let likeness = |choice: &str| strsim::normalized_damerau_levenshtein(&word, &choice.to_lowercase());
    match choices.iter().map(|choice| (likeness(choice), choice)).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, choice)) if likeness >= NEAR_MISS => format!("did you mean `{choice}`?"),
        _ => format!(
            "expected one of {}",
            choices.iter().take(MOST_CHOICES_SHOWN).map(|choice| format!("`{choice}`")).collect::<Vec<_>>().join(", ")
        ),
    }
}

/// Returns whether a character would move a terminal's cursor, break a line, or reorder the text around it.
pub fn is_steering(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Puts a user's text in backquotes, cut short and without control characters.
pub fn quoted(text: &str) -> String {
    let shown: String =
        text.chars().take(LONGEST_QUOTE).map(|letter| if is_steering(letter) { ' ' } else { letter }).collect();
    format!("`{shown}{}`", if text.chars().nth(LONGEST_QUOTE).is_some() { "…" } else { "" })
}
