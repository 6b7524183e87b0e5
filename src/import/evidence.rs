//! Stage 5: what the rows of one table say together about its lengths and its factors.

use super::entries::Entry;
use super::headings::Asked;
use super::log::Log;
use super::meaning::Meaning as M;
use super::options::{FactorUse, Options};
use super::scales::{self, Scale};
use super::stray_figures::Counters;
use super::words::{Access, WORDS};
use super::{cells, types};
use crate::map::Kind;
use rust_decimal::Decimal;
use std::collections::HashMap;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BareFactors {
    Known(FactorUse),
    /// Nothing shows it, or the evidence is divided.
    Guessed(FactorUse),
    /// -1 means 0.1.
    Exponents,
    /// 0, 1, 2 and 3: counts of decimals or powers of ten.
    SmallNumbers,
}

pub struct Evidence {
    pub factors: BareFactors,
    /// Some row shows that 0.1 in a column of divisors means times ten.
    pub fractions_divide_too: bool,
    /// What `x10` does, where the table's rows show it.
    pub times: Option<FactorUse>,
    /// For each spelling of a type: how often the next address is one further on, and how often two.
    steps: HashMap<String, [usize; 2]>,
    /// What one in the length column is.
    pub length_unit_bits: u16,
    pub texts_count_registers: bool,
    pub bits_count_from_one: bool,
    /// The "offset" column only counts the addresses again.
    pub offset_is_address: bool,
    pub has_decimal_commas: bool,
    pub writes_are_listed: bool,
    pub table_follows_access: bool,
    pub counters: Counters,
}

impl Evidence {
    pub fn of(entries: &[&Entry], options: &Options, log: &mut Log) -> Self {
        let any = |test: &dyn Fn(&Entry) -> bool| entries.iter().any(|entry| test(entry));
        let columns = entries[0].columns;
        let has_bit =
            |bit: u8| any(&|entry| entry.position().is_some_and(|(first, last)| first == bit || last == Some(bit)));
        let distance = |entry: &Entry| {
            cells::number(entry.cell(M::Offset)).map(|offset| Decimal::from(entry.written.number) - offset)
        };
        let is_decimal_comma =
            |cell: &str| cell.contains(',') && !cells::is_ambiguous(cell) && cells::number(cell).is_some();
        let length_unit_bits = length_unit_bits(entries);
        if length_unit_bits == 8 {
            log.assume(say!("Lengths are counted in bytes."));
        }
        Self {
            factors: bare_factors(entries, options, log),
            fractions_divide_too: any(&|entry| {
                bare_factor(entry).is_some_and(|factor| factor.abs() < Decimal::ONE)
                    && shown_by(entry) == Some(FactorUse::Divide)
            }),
            times: use_of_times(entries),
            steps: steps_by_type(entries),
            length_unit_bits,
            counters: Counters::of(entries),
            texts_count_registers: any(
                &|entry| matches!(stated_kind(entry), Some(Kind::Text(count)) if count > 1 && entry.step == Some(count.into())),
            ),
            bits_count_from_one: has_bit(16) && !has_bit(0),
            offset_is_address: entries.len() > 1 && entries.iter().all(|entry| distance(entry) == distance(entries[0])),
            has_decimal_commas: any(&|entry| {
                [M::Factor, M::Min, M::Max, M::Default].into_iter().any(|meaning| is_decimal_comma(entry.cell(meaning)))
            }),
            writes_are_listed: any(&|entry| {
                cells::functions(entry.cell(M::Function)).is_some_and(|(_, writes)| writes)
            }),
            table_follows_access: columns
                .each
                .iter()
                .any(|column| WORDS.table_follows_access.occur_in(&column.heading)),
        }
    }

    /// Whether values of this row's type take two registers, for a type that does not say. `None` if they may.
    pub fn takes_two_registers(&self, entry: &Entry) -> Option<bool> {
        let (spelled, step) = (entry.cell(M::Type), entry.step);
        match self.steps.get(spelled).copied().unwrap_or_default() {
            [0, twos] if twos > 2 && !spelled.is_empty() => Some(true),
            [ones, twos] if step == Some(2) || (step != Some(1) && twos > ones) => None,
            _ => Some(false),
        }
    }

    /// `None` where the list does not say, and an error where it is not understood.
    pub fn access<'a>(&self, entry: &Entry<'a>) -> Result<Option<Access>, &'a str> {
        let (cell, of) =
            (entry.cell(M::Access), |is_writable| if is_writable { Access::ReadWrite } else { Access::Read });
        if cell.is_empty() {
            let by_function = cells::functions(entry.cell(M::Function))
                .filter(|_| self.writes_are_listed)
                .map(|(_, writes)| of(writes));
            return Ok(by_function.or(entry.columns.of(M::Access).map(|_| Access::Read)));
        }
        if let Some(access) = cells::access(cell) {
            return Ok(Some(access));
        }
        let is_a_write_code = || cells::functions(cell).filter(|(_, writes)| *writes).map(|_| true);
        let mark = cells::yes_or_no(cell).or_else(is_a_write_code).ok_or(cell)?;
        let is_readable = || {
            let mut columns = entry.columns.each.iter().enumerate();
            let own = columns.find(|(_, column)| {
                cells::access(&column.heading) == Some(Access::Read) && column.meaning == M::Remark
            });
            own.is_none_or(|(column, _)| {
                cells::yes_or_no(entry.row.cell(column)).unwrap_or(!entry.row.cell(column).is_empty())
            })
        };
        match Asked::by(entry.columns.heading(M::Access)) {
            Some(Asked::Writable) if mark && !is_readable() => Ok(Some(Access::Write)),
            Some(Asked::Writable) => Ok(Some(of(mark))),
            Some(Asked::ReadOnly) => Ok(Some(of(!mark))),
            Some(Asked::Readable) if mark => Ok(Some(Access::Read)),
            // "Access" over 0 and 1 may be a level.
            None if cells::number(cell).is_none() => Ok(Some(of(mark))),
            _ => Err(cell),
        }
    }
}

fn stated_kind(entry: &Entry) -> Option<Kind> {
    types::with_scale(entry.cell(M::Type)).filter(|(known, _)| known.is_sized).map(|(known, _)| known.kind)
}

fn steps_by_type(entries: &[&Entry]) -> HashMap<String, [usize; 2]> {
    let mut steps: HashMap<String, [usize; 2]> = HashMap::new();
    for (entry, step) in
        entries.iter().filter_map(|entry| Some((entry, entry.step.filter(|step| (1..=2).contains(step))?)))
    {
        steps.entry(entry.cell(M::Type).into()).or_default()[step as usize - 1] += 1;
    }
    steps
}

/// Beside `/10` it multiplies. On a unit that no device counts in tens, it is said of the register.
fn use_of_times(entries: &[&Entry]) -> Option<FactorUse> {
    let with_scale = |entry: &Entry| {
        let in_type = || types::with_scale(Some(entry.cell(M::Type)).filter(|cell| cell.contains("10"))?)?.1;
        entry
            .cells(M::Factor)
            .chain(entry.cells(M::Format))
            .find_map(scales::factor)
            .or_else(in_type)
            .map(|stated| stated.scale)
    };
    let is_times_a_fine_unit = |entry: &&Entry| {
        matches!(with_scale(entry), Some(Scale::Times(_))) && scales::is_fine_unit(entry.cell(M::Unit))
    };
    let is_a_fraction = |entry: &&Entry| matches!(with_scale(entry), Some(Scale::Exact(scale)) if scale < Decimal::ONE);
    match (entries.iter().any(is_times_a_fine_unit), entries.iter().any(is_a_fraction)) {
        (true, false) => Some(FactorUse::Divide),
        (false, true) => Some(FactorUse::Multiply),
        _ => None,
    }
}

/// By the heading, or else by what most types and addresses say.
fn length_unit_bits(entries: &[&Entry]) -> u16 {
    if WORDS.in_bytes.occur_in(entries[0].columns.heading(M::Length)) {
        return 8;
    }
    let mut votes = [(1, 0), (8, 0), (16, 0)];
    for entry in entries {
        let Some((length, None)) = cells::length(entry.cell(M::Length)) else { continue };
        let by_type =
            stated_kind(entry).filter(|kind| !matches!(kind, Kind::Text(_) | Kind::Flag)).map(Kind::registers);
        let registers = entry.written.count.or(by_type).map(u32::from).or(entry.step);
        votes.iter_mut().for_each(|(bits, count)| {
            *count += i32::from(registers.map(|registers| registers * 16) == Some(u32::from(length) * u32::from(*bits)))
        });
    }
    votes.into_iter().max_by_key(|(_, count)| *count).map_or(16, |(bits, _)| bits)
}

/// A number alone, other than 0 and 1.
fn bare_factor(entry: &Entry) -> Option<Decimal> {
    let stated = scales::factor(entry.cell(M::Factor)).filter(|stated| stated.unit.is_empty())?;
    if let Scale::Bare(factor) = stated.scale {
        Some(factor).filter(|factor| !factor.is_zero() && *factor != Decimal::ONE)
    } else {
        None
    }
}

/// The one use of a row's bare factor that gives a step which fits.
fn fitting_use(entry: &Entry, fits: &dyn Fn(Decimal) -> bool) -> Option<FactorUse> {
    let factor = bare_factor(entry)?.abs();
    match (fits(factor), fits(Decimal::ONE.checked_div(factor)?)) {
        (true, false) => Some(FactorUse::Multiply),
        (false, true) => Some(FactorUse::Divide),
        _ => None,
    }
}

/// What a row's own range, default and unit show its bare factor to do.
pub fn shown_by(entry: &Entry) -> Option<FactorUse> {
    let unit = entry.cell(M::Unit);
    shown_by_figures(entry).or_else(|| match scales::in_unit(unit).map(|stated| stated.scale) {
        Some(Scale::Exact(own)) => fitting_use(entry, &|step| step == own),
        _ => fitting_use(entry, &|step| step <= Decimal::new(1, 1)).filter(|_| scales::is_fine_unit(unit)),
    })
}

fn shown_by_figures(entry: &Entry) -> Option<FactorUse> {
    bare_factor(entry)?;
    let range = cells::range(entry.cell(M::Range)).map(|(low, high)| [low, high]);
    let figures: Vec<Decimal> = [M::Min, M::Max, M::Default]
        .into_iter()
        .filter_map(|meaning| cells::number(entry.cell(meaning)))
        .chain(range.into_iter().flatten())
        .collect();
    let steps_in = |figure: &Decimal, step: Decimal| figure.abs().checked_div(step).unwrap_or_default();
    let is_type_limit = |steps: Decimal| {
        [15, 16, 31, 32].into_iter().any(|bits| (steps - Decimal::from(1_u64 << bits)).abs() <= Decimal::ONE)
    };
    let reaches_a_type_limit = |step| figures.iter().any(|figure| is_type_limit(steps_in(figure, step)));
    let allows_a_fraction = |step: Decimal| {
        figures
            .iter()
            .any(|figure| figure.scale() > 0 && step < Decimal::ONE && figure.scale() <= step.normalize().scale())
    };
    fitting_use(entry, &reaches_a_type_limit).or_else(|| fitting_use(entry, &allows_a_fraction))
}

fn bare_factors(entries: &[&Entry], options: &Options, log: &mut Log) -> BareFactors {
    let factors: Vec<Decimal> = entries.iter().filter_map(|entry| bare_factor(entry)).collect();
    let verdict = options.factor.map_or_else(|| weigh(entries, &factors), BareFactors::Known);
    match verdict {
        _ if factors.is_empty() => {}
        BareFactors::Exponents => log.assume(say!("The factor is a power of ten: -1 means 0.1 (--factor).")),
        BareFactors::Known(FactorUse::Divide) => {
            log.assume(say!("The factor divides the register's number (--factor)."))
        }
        BareFactors::Known(FactorUse::Multiply) => {
            log.assume(say!("The factor multiplies the register's number (--factor)."))
        }
        BareFactors::Guessed(_) | BareFactors::SmallNumbers => {}
    }
    verdict
}

/// The rows' own figures go before the heading: a "multiplier" may be what the value was multiplied by.
fn weigh(entries: &[&Entry], factors: &[Decimal]) -> BareFactors {
    use FactorUse::{Divide, Multiply};
    if !factors.is_empty() && factors.iter().all(|factor| factor.is_integer() && factor.abs() <= 6.into()) {
        let ones = entries.iter().filter(|entry| entry.cell(M::Factor) == "1").count();
        let has_zeros = entries.iter().any(|entry| entry.cell(M::Factor) == "0");
        match factors.iter().any(Decimal::is_sign_negative) {
            true if has_zeros || ones == 0 || factors.iter().any(|factor| *factor < Decimal::NEGATIVE_ONE) => {
                return BareFactors::Exponents;
            }
            _ => return BareFactors::SmallNumbers,
        }
    }
    let is_a_precision = WORDS.multiplying.occur_in(entries[0].columns.heading(M::Factor));
    let is_one_or_none = |entry: &&Entry| ["0", "1"].contains(&entry.cell(M::Factor));
    if factors.is_empty()
        && entries
            .iter()
            .filter(|entry| is_one_or_none(entry) && (is_a_precision || scales::is_fine_unit(entry.cell(M::Unit))))
            .any(|entry| entry.cell(M::Factor) == "0")
    {
        return BareFactors::SmallNumbers;
    }
    let shown: Vec<FactorUse> = entries.iter().filter_map(|entry| shown_by(entry)).collect();
    let dividing = shown.iter().filter(|shown| **shown == Divide).count();
    let (most, against) =
        if 2 * dividing > shown.len() { (Divide, shown.len() - dividing) } else { (Multiply, dividing) };
    let heading = entries[0].columns.heading(M::Factor);
    let headed = [(Divide, &WORDS.dividing), (Multiply, &WORDS.multiplying)]
        .into_iter()
        .find(|(_, words)| words.occur_in(heading))
        .map(|(headed, _)| headed);
    let mut telling = entries.iter().filter(|entry| shown_by(entry).is_some());
    // Switchgear does count volts and amperes in tens, so they alone cannot speak against the heading.
    let may_be_large_plant = most == Divide
        && WORDS.multipliers.occur_in(heading)
        && telling
            .all(|entry| shown_by_figures(entry).is_none() && scales::is_unit_of_large_plant(entry.cell(M::Unit)));
    match headed {
        _ if may_be_large_plant => BareFactors::Guessed(Divide),
        _ if !shown.is_empty() && 5 * against <= shown.len() && headed.is_none_or(|headed| headed == most) => {
            BareFactors::Known(most)
        }
        _ if !shown.is_empty() => BareFactors::Guessed(most),
        Some(headed) => BareFactors::Known(headed),
        None if factors.is_empty() || factors.iter().any(|factor| factor.abs() < Decimal::ONE) => {
            BareFactors::Known(Multiply)
        }
        None if factors.iter().all(|factor| scales::is_power_of_ten(*factor)) => BareFactors::Guessed(Divide),
        None => BareFactors::Guessed(Multiply),
    }
}
