//! What only a title or a note can say: how the addresses count, and which of them are read only.

use super::cells;
use super::remarks::{self, Hint, Remark};
use super::row::Row;
use super::scales;
use super::words::{HintWord, Spaced, WORDS, Words, plain};
use crate::text::excerpt;
use std::ops::RangeInclusive;

pub fn in_row(row: &Row) -> Vec<Remark> {
    row.filled().flat_map(in_note).chain(hedged_orders(row)).collect()
}

/// "Word swap" may have its "no" in the next cell.
pub fn hedged_orders(row: &Row) -> Vec<Remark> {
    let mut orders = remarks::orders(&row.filled().collect::<Vec<_>>().join(" "));
    orders.retain(|remark| remark.hint == Hint::HedgedOrder);
    orders
}

fn in_note(text: &str) -> Vec<Remark> {
    let plain = plain(text);
    let renumbered = pattern!(
        r"(?:addresses|adressen|位址|地址)[^.;,]{0,24}(?:hex|十六|16 ?[進进])\w*|(?:base address|address offset|basisadresse|基地址)[ a-z:=]{0,6}(?:0x)?0*[1-9]\d+"
    );
    let remark = |hint, words: &str| Remark { hint, words: excerpt(words.trim()) };
    let mut all = remarks::in_text(text);
    all.extend(renumbered.find(&plain).map(|words| remark(Hint::Renumbered, words.as_str())));
    let from_one = remarks::sentences(text).find(|sentence| may_count_from_one(sentence));
    all.extend(from_one.map(|sentence| remark(Hint::Word(HintWord::CountsFromOne), sentence)));
    let of_order = WORDS.order_topics.find(&Spaced::of(text));
    all.extend(of_order.map(|word| remark(Hint::Word(HintWord::Ordered), &word.needle)));
    all
}

fn may_count_from_one(sentence: &str) -> bool {
    let (spaced, plain) = (Spaced::of(sentence), plain(sentence));
    let has = |words: &Words| words.find(&spaced).is_some();
    let has_a_one = pattern!(r"(?:^|[^\d.a-z])(?:1|one)(?:$|[^\d.a-z]|\.$)").is_match(&plain);
    let is_about_addresses = has(&WORDS.registers) || (has(&WORDS.true_addresses) && !has(&WORDS.other_protocols));
    let is_a_formula = pattern!(r"=.*[a-z] ?[-+] ?1\b").is_match(&plain);
    has_a_one && is_about_addresses && (has(&WORDS.counting) || is_a_formula)
}

/// Which rows a title that says "read only" speaks of.
#[derive(Debug, PartialEq)]
pub enum ReadOnly {
    /// "Zones 1 to 4, read only" names no addresses either.
    ItsRows,
    /// "0 to 99 are settings, 100 to 199 are read only".
    Addresses(Vec<RangeInclusive<u32>>),
    /// It has an exception, or a number that is not accounted for.
    Unclear,
}

impl ReadOnly {
    pub fn in_title(title: &str) -> Option<Self> {
        let says_so = |text: &str| remarks::in_heading(text).iter().find(|own| own.says_read_only()).cloned();
        let Some(said) = says_so(title) else { return may_limit_writing(title).then_some(Self::Unclear) };
        // "Not writable" has a hedge and a word for writing of its own.
        let rest = |text: &str| Spaced(Spaced::of(text).0.replace(&said.words, " "));
        let also_says_writable = |text: &str| WORDS.writing_words.find(&rest(text)).is_some();
        if WORDS.hedges.find(&rest(title)).or(WORDS.looking_back.find(&rest(title))).is_some() {
            return Some(Self::Unclear);
        }
        let plain = plain(title);
        let clauses = remarks::sentences(&plain).flat_map(|sentence| sentence.split(','));
        let (own, others): (Vec<&str>, Vec<&str>) =
            clauses.filter(|clause| has_digits(clause)).partition(|clause| says_so(clause).is_some());
        let spans: Vec<_> = own.iter().flat_map(|clause| spans_in(clause)).collect();
        let is_accounted_for = |clause: &&str| pattern!(r"\d+").find_iter(clause).count() == 2 * spans_in(clause).len();
        let are_the_others_writable = others.iter().all(|clause| WORDS.writable_titles.occur_in(clause));
        let mut its_sentences = remarks::sentences(&plain).filter(|sentence| says_so(sentence).is_some());
        let is_about_inputs =
            its_sentences.all(|own| cells::table_in_title(own).is_some_and(|table| !table.is_writable()));
        Some(match () {
            _ if also_says_writable(title) && is_about_inputs => Self::Addresses(Vec::new()),
            _ if own.iter().any(|clause| also_says_writable(clause)) => Self::Unclear,
            _ if spans.is_empty() && also_says_writable(title) => Self::Unclear,
            _ if spans.is_empty() && others.iter().all(|clause| spans_in(clause).is_empty()) => Self::ItsRows,
            _ if own.iter().all(is_accounted_for) && are_the_others_writable && !spans.is_empty() => {
                Self::Addresses(spans)
            }
            _ => Self::Unclear,
        })
    }
}

/// "Only register 10 can be written".
fn may_limit_writing(title: &str) -> bool {
    let spaced = Spaced::of(title);
    pattern!(r" (?:only|nur|seule?s?) (?:\w+ )+").is_match(&spaced.0) && WORDS.can_be_written.find(&spaced).is_some()
}

/// A remark on "these registers", or a footnote, may be about the rows above it as well as those below.
pub fn may_look_back(title: &str) -> bool {
    title.starts_with('*') || title.ends_with(['.', '。']) || WORDS.pointing.occur_in(title)
}

fn has_digits(text: &str) -> bool {
    text.contains(char::is_numeric)
}

/// "Zones 1 to 4" and "4-20 mA" are no addresses.
fn spans_in(clause: &str) -> Vec<RangeInclusive<u32>> {
    let span = pattern!(r"([^\s\d(:]*)[ (:]*(\d+) ?(?:-|~|\.\.+|to|through|bis|a|至|到) ?(\d+) ?([a-z%°]*)");
    let are_addresses = |before: &str, after: &str| {
        (before.is_empty() || WORDS.before_addresses.occur_in(before)) && !scales::is_common_unit(after)
    };
    span.captures_iter(clause)
        .filter(|parts| are_addresses(&parts[1], &parts[4]))
        .filter_map(|parts| Some(parts[2].parse().ok()?..=parts[3].parse().ok()?))
        .collect()
}

/// "(RO)" or "(R)". It may also be a relay output or a phase, so it counts only where nothing else gives the access.
pub fn has_read_only_mark(text: &str) -> bool {
    text.contains(['(', '[', '（']) && pattern!(r"[(\[]r(?:/?o|/-|[ -]only)?[)\]]").is_match(&plain(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_makes_only_some_addresses_read_only_if_all_of_it_is_understood() {
        for (title, meant) in [
            ("Zones 1 to 4, read only", ReadOnly::ItsRows),
            ("Read only registers (4-20 mA inputs)", ReadOnly::ItsRows),
            ("These are not writable", ReadOnly::ItsRows),
            ("0 to 99 are settings, 100 to 199 are read only", ReadOnly::Addresses(vec![100..=199])),
            ("Registers 1-9 and 20-29 are read only", ReadOnly::Addresses(vec![1..=9, 20..=29])),
            ("Registers 1-9, 20-29 are read only", ReadOnly::Unclear),
            ("Read only: registers 1-9, 20-29", ReadOnly::Unclear),
            ("Registers 1-9 and 20 are read only", ReadOnly::Unclear),
            ("All registers except registers 10-19 are read only", ReadOnly::Unclear),
            ("Read only: 40001-40002, read/write: 40010-40020", ReadOnly::Unclear),
            ("Register 40010 is writable. All other registers are read only.", ReadOnly::Unclear),
            ("Only register 40010 can be written", ReadOnly::Unclear),
            ("Input registers are read only. Holding registers are read/write.", ReadOnly::Addresses(vec![])),
            ("The registers above are read only", ReadOnly::Unclear),
        ] {
            assert_eq!(ReadOnly::in_title(title), Some(meant), "{title}");
        }
    }
}
