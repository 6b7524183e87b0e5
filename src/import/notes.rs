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
        if !says_read_only(title) {
            return may_limit_writing(title).then_some(Self::Unclear);
        }
        if also_has(title, &WORDS.hedges) || also_has(title, &WORDS.looking_back) {
            return Some(Self::Unclear);
        }
        let names_writable_rows = also_has(title, &WORDS.writing_words);
        if names_writable_rows && is_only_about_inputs(title) {
            return Some(Self::Addresses(Vec::new()));
        }
        let plain = plain(title);
        let clauses = remarks::sentences(&plain).flat_map(|sentence| sentence.split(','));
        let (own, others): (Vec<&str>, Vec<&str>) =
            clauses.filter(|clause| has_digits(clause)).partition(|clause| says_read_only(clause));
        let spans: Vec<_> = own.iter().flat_map(|clause| spans_in(clause)).collect();
        if spans.is_empty() {
            let is_about_some_rows = names_writable_rows || own.iter().chain(&others).any(|own| names_an_address(own));
            return Some(if is_about_some_rows { Self::Unclear } else { Self::ItsRows });
        }
        let is_all_understood = own.iter().all(|clause| has_only_read_only_spans(clause))
            && others.iter().all(|clause| WORDS.writable_titles.occur_in(clause));
        Some(if is_all_understood { Self::Addresses(spans) } else { Self::Unclear })
    }
}

fn says_read_only(text: &str) -> bool {
    remarks::in_heading(text).iter().any(Remark::says_read_only)
}

/// Apart from its words for "read only": "not writable" has a hedge and a word for writing of its own.
fn also_has(text: &str, words: &Words) -> bool {
    let said = remarks::in_heading(text).into_iter().filter(Remark::says_read_only);
    words.find(&Spaced(said.fold(Spaced::of(text).0, |rest, said| rest.replace(&said.words, " ")))).is_some()
}

fn is_only_about_inputs(title: &str) -> bool {
    let mut own = remarks::sentences(title).filter(|sentence| says_read_only(sentence));
    own.all(|sentence| cells::table_in_title(sentence).is_some_and(|table| !table.is_writable()))
}

fn names_an_address(clause: &str) -> bool {
    let mut before_numbers = pattern!(r"([^\s\d]+) ?\d").captures_iter(clause);
    !spans_in(clause).is_empty()
        || before_numbers.any(|parts| WORDS.registers.occur_in(&parts[1]) || WORDS.true_addresses.occur_in(&parts[1]))
}

fn has_only_read_only_spans(clause: &str) -> bool {
    pattern!(r"\d+").find_iter(clause).count() == 2 * spans_in(clause).len() && !also_has(clause, &WORDS.writing_words)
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
            ("Register 40010 is read only", ReadOnly::Unclear),
            ("The registers above are read only", ReadOnly::Unclear),
        ] {
            assert_eq!(ReadOnly::in_title(title), Some(meant), "{title}");
        }
    }
}
