//! Powers of ten in a row's text that nothing accounts for. They may give a scale, in words of any language.

use super::entries::Entry;
use super::scales;
use super::words::{Spaced, WORDS};
use std::collections::HashSet;

/// The words that a table counts with, as "Relay 9" shows that "Relay 10" is only the next.
pub struct Counters(HashSet<String>);

fn texts_with_numbers<'a>(entry: &Entry<'a>) -> impl Iterator<Item = &'a str> {
    let own = entry.texts();
    own.chain(entry.continued.iter().copied()).filter(|text| text.contains(char::is_numeric))
}

fn is_number(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

fn is_power_of_ten(word: &str) -> bool {
    ["10", "100", "1000", "10000"].contains(&word)
}

fn is_beside_a_power_of_ten(word: &str) -> bool {
    ["8", "9", "09", "11", "12", "99", "101", "999", "1001"].contains(&word)
}

/// Without tags such as `BT10`, and parted where a number's neighbours say nothing of it.
fn clauses(text: &str) -> Vec<Spaced> {
    let text = pattern!(r"\b[A-WYZ][A-WYZ]?[A-WYZ]?10+\b").replace_all(text, " ");
    let text = text.replace('%', " percent ").replace('°', " deg ").replace('=', " is ").replace(", ", ";");
    text.split([';', '(', ')']).map(Spaced::of).collect()
}

impl Counters {
    pub fn of(entries: &[&Entry]) -> Self {
        let mut counters = HashSet::new();
        for Spaced(text) in entries.iter().flat_map(|entry| texts_with_numbers(entry)).map(Spaced::of) {
            let words = text.split_whitespace();
            for (word, _) in words.clone().zip(words.skip(1)).filter(|(_, next)| is_beside_a_power_of_ten(next)) {
                if !counters.contains(word) {
                    counters.insert(word.to_owned());
                }
            }
        }
        Self(counters)
    }

    /// The first, with the words beside it.
    pub fn stray_figure_in(&self, entry: &Entry) -> Option<String> {
        texts_with_numbers(entry)
            .filter(|text| text.contains("10"))
            .flat_map(clauses)
            .find_map(|clause| self.in_clause(&clause))
    }

    fn in_clause(&self, Spaced(spaced): &Spaced) -> Option<String> {
        let words: Vec<&str> = spaced.split_whitespace().collect();
        let word =
            |at: usize, by: isize| at.checked_add_signed(by).and_then(|at| words.get(at)).copied().unwrap_or_default();
        let is_accounted_for = |at: usize| {
            let (before, after) = (word(at, -1), word(at, 1));
            let is_among_numbers = [-2, -1, 1, 2].into_iter().any(|by| is_number(word(at, by)));
            let counts_something = scales::is_common_unit(after) || WORDS.after_counts.occur_in(after);
            let is_multiplied = before == "x" && after.is_empty();
            !is_multiplied
                && (is_among_numbers
                    || counts_something
                    || WORDS.before_counts.occur_in(before)
                    || self.0.contains(before))
        };
        let at =
            (0..words.len()).find(|at| words.len() > 1 && is_power_of_ten(words[*at]) && !is_accounted_for(*at))?;
        Some([word(at, -1), words[at], word(at, 1)].join(" ").trim().to_owned())
    }
}
