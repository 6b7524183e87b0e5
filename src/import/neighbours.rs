//! Stage 7: what rows say of each other. Two may be one number, and two cannot have one register.

use super::doubt::Aspect;
use super::log::Log;
use super::meaning::Meaning;
use super::options::Options;
use super::point::Candidate;
use super::words::{Spaced, WORDS, Words};
use super::{cells, types};
use crate::map::{ByteOrder, Kind, Role};
use crate::modbus::Place;
use rust_decimal::Decimal;
use std::collections::{HashMap, HashSet};
use std::rc::Rc;

struct Half {
    is_high: bool,
    /// Its word for the half could name nothing else, as "High" alone could name a limit.
    is_plain: bool,
    /// Its name without that word.
    stem: String,
}

fn half_in(name: &str) -> Option<Half> {
    let spaced = Spaced::of(name);
    let by = |words: &Words, is_high, is_plain: bool| {
        let word = if is_plain {
            words.find(&spaced)
        } else {
            words.0.iter().find(|word| spaced.0.split_whitespace().last() == Some(&word.plain))
        }?;
        Some(Half { is_high, is_plain, stem: spaced.0.replacen(&word.needle, " ", 1).split_whitespace().collect() })
    };
    match (by(&WORDS.high_halves, true, true), by(&WORDS.low_halves, false, true)) {
        (None, None) => by(&WORDS.weak_high_halves, true, false).or_else(|| by(&WORDS.weak_low_halves, false, false)),
        (high, low) => high.xor(low),
    }
}

fn half_of(row: &Candidate) -> Option<Half> {
    let in_remark = || {
        row.entry
            .cells(Meaning::Description)
            .chain(row.entry.cells(Meaning::Remark))
            .filter(|cell| cell.len() < 20)
            .find_map(half_in)
    };
    half_in(&row.draft.label)
        .or_else(|| in_remark().filter(|half| half.is_plain).map(|half| Half { stem: row.draft.label.clone(), ..half }))
}

fn follows(first: &Candidate, second: &Candidate, by: u32) -> bool {
    first.draft.table == second.draft.table
        && first.draft.at + by == second.draft.at
        && first.draft.bits.or(second.draft.bits).is_none()
}

/// Rows that only continue the one before them leave.
pub fn join<'a>(rows: Vec<Candidate<'a>>, options: &Options, log: &mut Log) -> Vec<Candidate<'a>> {
    let mut joined: Vec<Candidate> = Vec::new();
    for mut row in rows {
        let Some(first) = joined.last_mut().filter(|first| !first.is_joined && !first.draft.table.holds_bits()) else {
            joined.push(row);
            continue;
        };
        let has_its_name = row.entry.name().is_none() || row.entry.name() == first.entry.name();
        let is_within = (1..first.draft.kind.registers()).any(|by| follows(first, &row, by.into()));
        if follows(first, &row, 1) && join_halves(first, &mut row, options) {
            log.assume(say!("Two rows for the halves of one number were joined."));
            continue;
        }
        if has_its_name && is_within {
            log.assume(say!("A row that only repeats the long value above it is part of that value."));
            continue;
        }
        if follows(first, &row, 1) && may_be_parts_of_one(first, &row) {
            for half in [first, &mut row] {
                half.doubt(
                    Aspect::Type,
                    "two rows",
                    say!("It shares its name with its neighbour, so they may be one number."),
                );
            }
        }
        joined.push(row);
    }
    joined
}

/// As "Energy" twice, or "Energy word 1" and "Energy word 2", where nothing else tells them apart.
fn may_be_parts_of_one(first: &Candidate, second: &Candidate) -> bool {
    let Some(name) = first.entry.name() else { return false };
    if !first.is_typed && second.entry.name().is_none_or(|other| other == name) {
        return true;
    }

    let is_said_alike =
        |meaning| second.entry.cell(meaning).is_empty() || first.entry.cells(meaning).eq(second.entry.cells(meaning));
    let has_its_name = |other: &str| match (without_part(name), without_part(other)) {
        (_, Some(stem)) if stem == Spaced::of(name).0.trim() => true,
        (Some(one), Some(other)) => one == other,
        _ => {
            other == name
                && [Meaning::Description, Meaning::Remark, Meaning::Group, Meaning::Unit].into_iter().all(is_said_alike)
        }
    };
    Rc::ptr_eq(&first.entry.section, &second.entry.section)
        && second.entry.name().is_none_or(has_its_name)
        && could_be_a_part(first)
        && could_be_a_part(second)
}

/// A byte, a choice and a number with narrow limits are each a whole value.
fn could_be_a_part(row: &Candidate) -> bool {
    let entry = row.entry;
    let is_a_byte = types::with_scale(entry.cell(Meaning::Type)).is_some_and(|(known, _)| known.width.is_some());
    let has_choices = entry.row.filled().any(|cell| cells::choices(cell).is_some());
    let is_narrow = entry.highest().is_some_and(|highest| highest > Decimal::ZERO && highest < 999.into());
    types::sign_of(row.draft.kind).is_some()
        && !(row.is_coded || row.is_reserved() || is_a_byte || has_choices || is_narrow)
}

/// "energy", of "Energy (word 2)" or "Energy 2/2". Words of status or alarms are each a value.
fn without_part(name: &str) -> Option<String> {
    let Spaced(spaced) = Spaced::of(Some(name).filter(|name| name.contains(char::is_numeric))?);
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let (stem, [part, number]) = words.split_last_chunk()?;
    let is_a_part = (WORDS.parts.has(part) && ["0", "1", "2", "3", "4"].contains(number))
        || name.trim_end_matches(')').ends_with("/2");
    (is_a_part && !stem.is_empty() && !WORDS.flag_words.occur_in(name)).then(|| stem.join(" "))
}

fn join_halves<'a>(first: &mut Candidate<'a>, second: &mut Candidate<'a>, options: &Options) -> bool {
    let Some((one, other)) = half_of(first).zip(half_of(second)) else { return false };
    let is_one_name = one.stem == other.stem || (other.stem.is_empty() && other.is_plain);
    let could_be_halves = [&first, &second].iter().all(|row| row.is_a_number() && row.draft.kind.registers() <= 2);
    if one.is_high == other.is_high || !is_one_name || !could_be_halves {
        return false;
    }
    let is_long = first.draft.kind.registers() == 2;
    let is_abbreviated =
        || Spaced::of(&first.draft.label).0.split_whitespace().last().is_some_and(|word| word.len() <= 2);
    if !one.is_plain && !is_long && WORDS.limit_names.occur_in(&first.draft.label) {
        return false;
    }
    let is_a_total = first.draft.unit.to_lowercase().ends_with('h');
    let may_be_two_values =
        !is_abbreviated() || first.draft.role != Role::Reading || WORDS.small_quantities.occur_in(&first.draft.label);
    if !one.is_plain && !is_long && !is_a_total && may_be_two_values {
        for half in [first, second] {
            half.doubt(
                Aspect::Type,
                "high and low",
                say!("It and its neighbour are named high and low, so they may be one number."),
            );
        }
        return false;
    }
    let high = if one.is_high { first.draft.kind } else { second.draft.kind };
    let by_halves = types::sign_of(high).and_then(|is_signed| types::integer(2, is_signed));
    let Some(kind) = Some(first.draft.kind).filter(|_| is_long).or(by_halves) else { return false };
    let order =
        options.order.or(first.answer.order).unwrap_or(if one.is_high { ByteOrder::Abcd } else { ByteOrder::Cdab });
    if !first.is_scaled || (first.draft.scale == Decimal::ONE && first.draft.unit.is_empty()) {
        (first.draft.scale, first.is_scaled) = (second.draft.scale, second.is_scaled);
    } else if second.is_scaled && second.draft.scale != first.draft.scale {
        first.doubt(Aspect::Scale, "halves", say!("The two halves of its number have different scales."));
    }
    if first.draft.unit.is_empty() {
        first.draft.unit = std::mem::take(&mut second.draft.unit);
    }
    first.doubts.append(&mut second.doubts);
    first.remarks.append(&mut second.remarks);
    first.draft.role = if second.draft.role == Role::Reading { Role::Reading } else { first.draft.role };
    (first.draft.kind, first.draft.order, first.is_joined) =
        (kind, Some(order).filter(|order| *order != ByteOrder::Abcd), true);
    let name =
        pattern!(r"(?i)[ _,-]*[(\[（]?(?:\b|_)(?:[lm]s[wb]|(?:high|low|hi|lo|upper|lower|h|l)(?: ?word)?)[)\]）]?$")
            .replace(&first.draft.label, "")
            .into_owned();
    if !name.is_empty() {
        first.draft.name(&name);
    }
    true
}

/// An address that is out of line, where its neighbours leave just its room, is likely a slip of the pen.
pub fn doubt_strays(rows: &mut [Candidate]) {
    for index in 1..rows.len().saturating_sub(1) {
        let [before, own, after] = [&rows[index - 1].draft, &rows[index].draft, &rows[index + 1].draft];
        let gap = before.at + u32::from(before.kind.registers());
        let is_one_table = before.table == own.table && own.table == after.table;
        if is_one_table && after.at == gap + u32::from(own.kind.registers()) && own.at != gap && own.bits.is_none() {
            rows[index].doubt(
                Aspect::Address,
                "out of line",
                say!("Its address is out of line with those above and below it."),
            );
        }
    }
}

/// The first row keeps a register. Where a later one says something else of it, the first is doubted.
pub fn without_overlaps<'a>(mut rows: Vec<Candidate<'a>>, log: &mut Log) -> Vec<Candidate<'a>> {
    // A table with no types may be only a summary of one that has them.
    rows.sort_by_key(is_in_a_table_without_types);
    let (mut kept, mut taken) = (Vec::<Candidate>::new(), HashMap::<Place, Vec<(u16, usize)>>::new());
    for row in rows {
        let places = || row.block().into_iter().flat_map(|block| block.places());
        let mask = row.draft.bits.map_or(u16::MAX, |(first, last)| (u16::MAX >> (15 - (last - first))) << first);
        let rival = places().filter_map(|place| taken.get(&place)).flatten().find(|(bits, _)| bits & mask != 0);
        let Some(first) = rival.map(|(_, index)| &mut kept[*index]) else {
            places().for_each(|place| taken.entry(place).or_default().push((mask, kept.len())));
            kept.push(row);
            continue;
        };
        log.skip(row.entry.row, say!("It overlaps line {other}.", other = first.entry.row.line));
        let (own, other) = (&first.draft, &row.draft);
        let is_the_same = (own.at, own.kind, own.scale, own.order, &own.label)
            == (other.at, other.kind, other.scale, other.order, &other.label);
        let lists_its_bits = own.at == other.at
            && own.bits.is_some() != other.bits.is_some()
            && [own.kind, other.kind].contains(&Kind::Flag);
        let is_a_summary = is_in_a_table_without_types(&row)
            && !is_in_a_table_without_types(first)
            && row.entry.named_table().is_some();
        if !is_the_same && !lists_its_bits && !is_a_summary {
            first.doubt(Aspect::Address, "overlap", say!("Another row gives its address to something else."));
        }
    }
    kept.sort_by_key(|row| row.index);
    kept
}

fn is_in_a_table_without_types(row: &Candidate) -> bool {
    row.entry.columns.of(Meaning::Type).is_none()
}

pub fn give_own_keys(rows: &mut [Candidate]) {
    let mut keys = HashSet::new();
    for Candidate { draft, index, .. } in rows {
        let by_place = format!("{}_{}", draft.key, draft.at);
        let by_bit = format!("{by_place}_{}_{}", draft.table.name(), draft.bits.map_or(0, |(first, _)| first));
        draft.key = [draft.key.clone(), by_place, by_bit]
            .into_iter()
            .find(|key| !keys.contains(key))
            .unwrap_or_else(|| format!("row_{index}"));
        keys.insert(draft.key.clone());
    }
}

/// Two points with one label would invite a write to the wrong one. A short remark, or else the address, tells them apart.
pub fn give_own_labels(rows: &mut [Candidate]) {
    let by_remark = |row: &Candidate| {
        row.entry.cells(Meaning::Remark).find(|cell| (2..30).contains(&cell.len())).map(crate::text::excerpt)
    };
    let by_address = |row: &Candidate| {
        Some(row.draft.bits.map_or(row.draft.at.to_string(), |(first, _)| format!("{}.{first}", row.draft.at)))
    };
    for mark_of in [&by_remark as &dyn Fn(&Candidate) -> Option<String>, &by_address] {
        let mut alike: HashMap<(Option<String>, String), Vec<usize>> = HashMap::new();
        rows.iter().enumerate().for_each(|(index, row)| {
            alike.entry((row.draft.group.clone(), row.draft.label.clone())).or_default().push(index)
        });
        for twins in alike.into_values().filter(|twins| twins.len() > 1) {
            let marks: Vec<Option<String>> = twins.iter().map(|index| mark_of(&rows[*index])).collect();
            let differ = marks.iter().any(|mark| *mark != marks[0]);
            for (index, mark) in twins.iter().zip(&marks).filter(|_| differ) {
                mark.iter().for_each(|mark| rows[*index].draft.label += &format!(" · {mark}"));
            }
        }
    }
}
