//! Functions that format parts of messages.

use std::fmt::Display;

/// Returns a hint for a word that is not in `known`. The hint suggests the most similar known word,
/// or lists the known words if none is similar.
pub fn suggestion<S: AsRef<str>>(word: &str, known: &[S]) -> String {
    match nearest(word, known) {
        Some(name) => format!("did you mean `{}`?", excerpt(name)),
        None if known.is_empty() => "there are none to choose from".to_owned(),
        None => format!("choose from {}", list(known)),
    }
}

/// Returns the entry of `known` that is most similar to `word`, if it is close enough that `word`
/// could be a typo for it.
pub fn nearest<'a, S: AsRef<str>>(word: &str, known: &'a [S]) -> Option<&'a str> {
    let normalise = |word: &str| excerpt(word).to_lowercase().replace('_', "-");
    let word = normalise(word);
    known
        .iter()
        .map(|name| (strsim::damerau_levenshtein(&word, &normalise(name.as_ref())), name.as_ref()))
        .min_by_key(|&(edits, _)| edits)
        .filter(|&(edits, _)| edits <= word.chars().count().div_ceil(3))
        .map(|(_, name)| name)
}

/// Formats the words as a comma-separated list, each in backticks. A long list is truncated.
pub fn list<S: AsRef<str>>(words: &[S]) -> String {
    const SHOWN: usize = 40;
    let quoted = words.iter().take(SHOWN).map(|word| format!("`{}`", excerpt(word.as_ref())));
    let shown = quoted.collect::<Vec<_>>().join(", ");
    match words.len().saturating_sub(SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// Shortens a user's text and replaces its control characters, so that it can be shown on one line
/// of a terminal.
pub fn excerpt(text: &str) -> String {
    const SHOWN: usize = 120;
    let visible = text.chars().map(|c| if c.is_control() { '\u{FFFD}' } else { c });
    let ellipsis = text.chars().nth(SHOWN).map(|_| '…');
    visible.take(SHOWN).chain(ellipsis).collect()
}

/// Formats a count with its noun in the singular or plural: `1 row`, `2 rows`.
pub fn counted<N: Display + PartialEq + From<u8>>(count: N, noun: &str) -> String {
    let plural = if count == N::from(1) { "" } else { "s" };
    format!("{count} {noun}{plural}")
}

/// Formats a number with at most `digits` significant digits. Very large and very small numbers are
/// written with an exponent.
pub fn number(value: f64, digits: usize) -> String {
    let rounded = format!("{value:.*e}", digits.saturating_sub(1)).parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&f64::abs(rounded)) {
        format!("{rounded}")
    } else {
        format!("{rounded:e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_similar_word_is_suggested_and_otherwise_all_are_listed() {
        let known = ["nag-c", "nag-sc", "gd"];
        assert_eq!(suggestion("NAG_SC", &known), "did you mean `nag-sc`?");
        assert_eq!(suggestion("nagc", &known), "did you mean `nag-c`?");
        assert_eq!(suggestion("simplex", &known), "choose from `nag-c`, `nag-sc`, `gd`");
    }

    #[test]
    fn numbers_are_rounded_to_significant_digits() {
        let shown = [0.0, 0.012_345, 1234.5, 9.999_9e-6, -2.5e9].map(|value| number(value, 3));
        assert_eq!(shown, ["0", "0.0123", "1230", "1e-5", "-2.5e9"]);
    }

    #[test]
    fn an_excerpt_has_no_control_characters() {
        assert_eq!(excerpt("a\x1b[0m"), "a\u{FFFD}[0m");
        assert_eq!(excerpt(&"é".repeat(500)).chars().count(), 121);
    }
}
