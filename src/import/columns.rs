//! Stage 3: what each column of a table means, judged by its heading and by what it holds.

use super::address::{Style, bits_in};
use super::headings::Asked;
use super::log::Log;
use super::meaning::{Meaning as M, letter};
use super::options::Options;
use super::remarks::{self, Hint, Remark};
use super::row::Row;
use super::scales::{self, Scale};
use super::words::{WORDS, named};
use super::{cells, headings, types};
use crate::text::{excerpt, list};
use rust_decimal::Decimal;
use std::collections::{BTreeMap, HashSet};

const SAMPLE: usize = 300;
/// No list uses more different factors than this. Limits and defaults vary more.
const MOST_SCALES: usize = 12;

#[derive(Clone, Debug)]
pub struct Column {
    pub heading: String,
    pub meaning: M,
    /// Its first cells, to know it by. It is empty if it has none.
    pub samples: Vec<String>,
    /// No heading that is known says so, but its numbers look like factors or counts of decimals.
    pub may_scale: bool,
    /// Among counts of decimals, 1 is a scale too.
    pub has_zeros: bool,
    /// It is not used, but is headed as another address, a page or a mask.
    pub may_move: bool,
}

#[derive(Clone, Debug)]
pub struct Columns {
    pub place: usize,
    pub has_headings: bool,
    pub each: Vec<Column>,
    /// It has a column for them, so a row with none is unscaled whatever the notes say.
    pub states_scales: bool,
    /// What the headings say of the values under them.
    pub remarks: Vec<Remark>,
    pub style: Style,
    /// A column that gives each address again in another notation.
    pub twin: Option<(usize, Style)>,
    /// Where no column is sure to hold the addresses, those that may.
    pub possible_addresses: Vec<usize>,
}

impl Columns {
    pub fn of(&self, meaning: M) -> Option<usize> {
        self.each.iter().position(|column| column.meaning == meaning)
    }

    pub fn heading(&self, meaning: M) -> &str {
        self.of(meaning).map_or("", |column| &self.each[column].heading)
    }

    pub fn name_of(&self, column: usize) -> String {
        match self.each[column].heading.as_str() {
            "" => letter(column),
            heading => format!("{} “{}”", letter(column), excerpt(heading)),
        }
    }

    /// Addresses with neither names nor types are something else, such as a table of unit ids.
    pub fn lists_registers(&self) -> bool {
        [M::Name, M::Description, M::Type].into_iter().any(|meaning| self.of(meaning).is_some())
    }

    pub fn describe(&self, log: &mut Log) {
        let named = |is_used: bool| {
            let own = self.each.iter().enumerate().filter(move |(_, column)| {
                !column.samples.is_empty() && matches!(column.meaning, M::Remark | M::Ignore) != is_used
            });
            list(own.map(|(index, column)| {
                if is_used {
                    format!("{} = {}", self.name_of(index), column.meaning.label())
                } else {
                    self.name_of(index)
                }
            }))
        };
        log.assume(say!("Columns: {columns} (--column).", columns = named(true)));
        if !named(false).is_empty() {
            log.assume(say!("Columns that were not used: {columns}.", columns = named(false)));
        }
    }

    /// The user's choices stand. The best of the rest are taken in turn.
    pub fn judge(place: usize, heading: Option<&Row>, rows: &[&Row], options: &Options) -> Self {
        let rows: Vec<&Row> = rows.iter().copied().filter(|row| row.filled().count() > 1).collect();
        let sample: Vec<&Row> = rows.iter().step_by(rows.len().div_ceil(SAMPLE).max(1)).copied().collect();
        let width = rows.iter().chain(&heading).map(|row| row.cells.len()).max().unwrap_or(0);
        let all: Vec<Evidence> = (0..width).map(|index| Evidence::of(index, heading, &rows, &sample)).collect();
        let mut meanings: Vec<Option<M>> = (0..width).map(|index| options.meaning_of(place, index)).collect();
        let is_address_chosen = meanings.contains(&Some(M::Address));
        let mut bids: Vec<(f32, usize, M)> = Vec::new();
        for (index, column) in all.iter().enumerate().filter(|(_, column)| !column.cells.is_empty()) {
            bids.extend(M::all().filter_map(|meaning| Some((column.bid(meaning)?, index, meaning))));
        }
        bids.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, index, meaning) in bids {
            if meanings[index].is_none() && (meaning.may_repeat() || !meanings.contains(&Some(meaning))) {
                meanings[index] = Some(meaning);
            }
        }
        let address = meanings.iter().position(|meaning| *meaning == Some(M::Address));
        let style_of = |index: usize| Style::of(all[index].heading, rows.iter().map(|row| row.cell(index)));
        let is_twin = |index: &usize| {
            !is_address_chosen
                && meanings[*index].is_none_or(|meaning| meaning == M::Offset)
                && all[*index].is_surely_addresses()
                && address
                    .is_some_and(|address| keep_in_step(&sample, [address, *index].map(|own| (own, style_of(own)))))
        };
        let twin = (0..width).find(is_twin);
        let has_scales = meanings.iter().any(|meaning| matches!(meaning, Some(M::Factor | M::Decimals)));
        let counts_within_pages = address.is_some_and(|address| all[address].named(M::Offset) > 0.0);
        let may_move = |index: usize| {
            let column = &all[index];
            let is_another_address = !is_address_chosen && column.is_another_address() && !is_twin(&index);
            let is_a_mask_or_page =
                WORDS.masks.occur_in(column.heading) || (counts_within_pages && WORDS.pages.occur_in(column.heading));
            meanings[index].is_none() && (is_another_address || (is_a_mask_or_page && column.numbers() > 0.5))
        };
        let column = |(index, column): (usize, &Evidence)| Column {
            may_move: may_move(index),
            heading: column.heading.to_owned(),
            meaning: meanings[index].filter(|_| twin != Some(index)).unwrap_or(M::Remark),
            samples: rows
                .iter()
                .map(|row| row.cell(index))
                .filter(|cell| !cell.is_empty())
                .take(2)
                .map(excerpt)
                .collect(),
            may_scale: meanings[index].is_none() && !has_scales && column.looks_like_scales(),
            has_zeros: column.cells.contains(&"0"),
        };
        let each: Vec<Column> = all.iter().enumerate().map(column).collect();
        Self {
            place,
            remarks: each.iter().flat_map(remarks_in_heading).collect(),
            has_headings: heading.is_some(),
            states_scales: has_scales,
            each,
            style: address.map(style_of).unwrap_or_default(),
            twin: twin.map(|twin| (twin, style_of(twin))),
            possible_addresses: (0..width)
                .filter(|index| address.is_none() && all[*index].could_be_addresses())
                .collect(),
        }
    }
}

/// Most headings name what their cells say, as "Signed" does, so only a figure or an order in them counts.
fn remarks_in_heading(column: &Column) -> Vec<Remark> {
    let mut all = remarks::in_heading(&column.heading);
    all.retain(|remark| match column.meaning {
        M::Unit | M::Range => true,
        M::Ignore | M::Address | M::Factor | M::Decimals | M::Order => false,
        _ => remark.gives_a_figure() || matches!(remark.hint, Hint::Order(_)),
    });
    all
}

/// Whether two columns mostly give the same address, but for a table's digit or a base of 1.
fn keep_in_step(rows: &[&Row], columns: [(usize, Style); 2]) -> bool {
    let pairs = rows.iter().filter_map(|row| {
        let [one, other] = columns.map(|(column, style)| style.parse(row.cell(column)));
        Some(one?.number.abs_diff(other?.number))
    });
    let (near, far): (Vec<u32>, Vec<u32>) = pairs.partition(|distance| (distance + 1) % 10_000 <= 2);
    near.len() > far.len()
}

/// What there is to go by for one column.
struct Evidence<'a> {
    heading: &'a str,
    has_headings: bool,
    named: BTreeMap<M, u8>,
    cells: Vec<&'a str>,
    /// The share of rows that have a cell here.
    filled: f32,
}

impl<'a> Evidence<'a> {
    fn of(index: usize, heading: Option<&'a Row>, rows: &[&'a Row], sample: &[&'a Row]) -> Self {
        let cells_of = |rows: &[&'a Row]| -> Vec<&'a str> {
            rows.iter()
                .map(|row| row.cell(index))
                .filter(|cell| !cell.is_empty() && *cell != "-")
                .take(SAMPLE)
                .collect()
        };
        let (sampled, own) = (cells_of(sample), heading.map_or("", |heading| heading.cell(index)));
        Self {
            heading: own,
            has_headings: heading.is_some(),
            named: headings::scores(own),
            filled: sampled.len() as f32 / sample.len().max(1) as f32,
            // A factor on one row in a thousand still counts.
            cells: if sampled.len() < 5 { cells_of(rows) } else { sampled },
        }
    }

    fn named(&self, meaning: M) -> f32 {
        self.named.get(&meaning).map_or(0.0, |score| (*score).into())
    }

    fn share(&self, test: impl Fn(&str) -> bool) -> f32 {
        self.cells.iter().filter(|cell| test(cell)).count() as f32 / self.cells.len().max(1) as f32
    }

    fn numbers(&self) -> f32 {
        self.share(|cell| cells::number(cell).is_some())
    }

    fn kinds(&self) -> usize {
        self.cells.iter().collect::<HashSet<_>>().len()
    }

    fn variety(&self) -> f32 {
        self.kinds() as f32 / self.cells.len().max(1) as f32
    }

    fn counts_rows(&self) -> bool {
        self.cells.len() > 1 && self.cells.iter().zip(1..).all(|(cell, number): (_, u32)| *cell == number.to_string())
    }

    fn holds_addresses(&self) -> bool {
        let style = Style::of(self.heading, self.cells.iter().copied());
        self.share(|cell| style.parse(cell).is_some()) >= 0.5
    }

    fn could_be_addresses(&self) -> bool {
        self.variety() > 0.5 && self.holds_addresses()
    }

    fn share_with_table_prefix(&self) -> f32 {
        self.share(|cell| pattern!(r"^[34]\d{4,5}\b").is_match(cell))
    }

    fn is_surely_addresses(&self) -> bool {
        let is_named = self.named(M::Address) > 0.0
            && self.named(M::Length).max(self.named(M::LastAddress)) < self.named(M::Address);
        let is_marked = || self.share_with_table_prefix() > 0.8 || self.share(|cell| cell.starts_with("0x")) > 0.8;
        let varies = self.cells.len() < 3 || self.variety() > 0.15;
        varies && (is_named || (self.named.is_empty() && self.variety() > 0.5 && is_marked())) && self.holds_addresses()
    }

    fn is_another_address(&self) -> bool {
        WORDS.true_addresses.occur_in(self.heading)
            && !WORDS.other_protocols.occur_in(self.heading)
            && self.is_surely_addresses()
    }

    /// For ticks, or yes and no. A column that says what can be written goes before one that says what can be read.
    fn access_by_marks(&self) -> Option<f32> {
        let asked = Asked::by(self.heading)?;
        let is_mark = |cell: &str| {
            cells::yes_or_no(cell).is_some() || (asked == Asked::Writable && cells::functions(cell).is_some())
        };
        let is_plain =
            self.named(M::Access) > 0.0 || cells::access(self.heading).is_some() || self.named(M::Function) > 0.0;
        (is_plain && self.share(is_mark) > 0.9).then_some(if asked == Asked::Readable { 4.0 } else { 6.5 })
    }

    fn address_bid(&self) -> Option<f32> {
        let is_named_twice = self.named(M::Address) > 0.0 && self.named(M::LastAddress) == 0.0;
        // "Registers" heads addresses as often as lengths, but lengths are small and repeat.
        let is_no_length = || self.could_be_addresses() && self.share(|cell| ["1", "2", "4"].contains(&cell)) < 0.5;
        let is_plausible = self.is_surely_addresses()
            || (is_named_twice && is_no_length())
            || (!self.has_headings && self.could_be_addresses());
        // Beside an "Address" column, a "Register" column is the number that counts from 1.
        let says_address = 0.5 * f32::from(WORDS.true_addresses.occur_in(self.heading));
        is_plausible.then(|| {
            7.0 + self.named(M::Address).min(1.0) * 2.0
                + self.variety() * self.filled
                + self.share_with_table_prefix()
                + says_address
                - f32::from(self.counts_rows())
        })
    }

    fn name_bid(&self) -> Option<f32> {
        let is_described = self.named.is_empty() || self.named(M::Description) > 0.0;
        let repeats = self.cells.len() > 3 && self.variety() < 0.3;
        match self.named(M::Name) > 0.0 {
            _ if self.numbers() > 0.5 => None,
            true if repeats => Some(0.25),
            true => Some(1.0 + 3.0 * self.filled + self.variety()),
            false if self.named(M::Description) > 0.0 && self.filled > 0.8 && self.variety() > 0.1 => Some(0.8),
            false if is_described && self.variety() > 0.5 => {
                Some(0.3 + 0.3 * self.filled * self.variety() + 0.2 * self.named(M::Description).min(1.0))
            }
            // Any varied text is a better name than none.
            false => (self.variety() > 0.5 && self.filled > 0.5).then_some(0.05),
        }
    }

    fn counts_up(&self) -> bool {
        let numbers: Vec<Decimal> = self.cells.iter().filter_map(|cell| cells::number(cell)).collect();
        numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == pair[0] + Decimal::ONE)
    }

    /// Where the heading does not say what numbers are, only they themselves can show that they are no scales.
    fn looks_like_scales(&self) -> bool {
        let explains_numbers =
            |meaning: &M| !matches!(meaning, M::Remark | M::Description | M::Name | M::Unit | M::Type | M::Format);
        let is_explained = self.named.keys().any(explains_numbers) || WORDS.idle_headings.occur_in(self.heading);
        let are_marks = self.share(|cell| cell == "0" || cell == "1") == 1.0;
        let are_round = self.share(|cell| cells::number(cell).is_some_and(scales::could_be_a_factor)) > 0.6;
        are_round && self.kinds() <= MOST_SCALES && !is_explained && !are_marks && !self.counts_up()
    }

    /// A column that is headed as a type, a scale or the like is taken as one even if no cell is understood.
    /// Its rows are then doubted, where they would otherwise come in as if it were not there.
    fn bid(&self, meaning: M) -> Option<f32> {
        let named = self.named(meaning);
        let by_heading = |fits: f32| (named > 0.0 && fits >= 0.5).then_some(2.0 + named + fits);
        // Some contents speak for themselves, whatever the heading says.
        let by_content =
            |fits: f32| (fits >= 0.6 && self.filled > 0.25).then_some(5.0 + named + fits).or(by_heading(fits));
        let all_the_same = (named > 0.0).then_some(0.9 + 0.05 * named);
        let are_small = || self.share(|cell| cells::number(cell).is_some_and(|number| number.abs() > 16.into())) < 0.5;
        let ranges = || self.share(|cell| cells::range(cell).is_some());
        match meaning {
            M::Ignore | M::Remark => None,
            M::Address => self.address_bid(),
            M::LastAddress => (named > 0.0 && self.could_be_addresses()).then_some(6.0),
            M::Name => self.name_bid(),
            M::Description => (named > 0.0).then_some(0.1 + 0.1 * self.filled),
            M::Group => ((named > 0.0 || (self.named(M::Name) > 0.0 && self.filled > 0.8))
                && self.variety() < 0.5
                && self.numbers() < 0.5)
                .then_some(0.2),
            M::Table => by_content(self.share(|cell| cells::table_name(cell).is_some()))
                .or(all_the_same.filter(|_| named == 2.0 && self.variety() < 0.5).map(|bid| bid + 0.1)),
            M::Function => by_heading(self.share(|cell| cells::functions(cell).is_some())).map(|bid| bid + 2.0),
            M::Type => by_content(self.share(types::is_understood)).or(all_the_same),
            M::Format if self.share(|cell| cell.starts_with("FIX")) > 0.2 => Some(7.0),
            M::Format => all_the_same.map(|bid| bid - 0.1),
            M::Signed => by_heading(self.share(|cell| types::is_signed(cell).is_some()))
                .map(|bid| bid + 3.0)
                .or(all_the_same.filter(|_| named == 2.0)),
            M::Order => {
                by_content(self.share(named_order)).or(all_the_same.filter(|_| named < 2.0 || self.numbers() < 0.5))
            }
            M::Access if let Some(bid) = self.access_by_marks() => Some(bid),
            M::Access if named > 0.0 && self.share(|cell| cells::yes_or_no(cell).is_some()) > 0.9 => Some(5.0),
            M::Access => by_content(
                self.share(|cell| cells::access(cell).is_some())
                    * f32::from(named > 0.0 || self.share(|cell| cell.contains(['r', 'R', '讀', '读'])) > 0.0),
            )
            .or(all_the_same),
            M::Factor if !self.has_headings => {
                let is_factor = |cell: &str| {
                    scales::factor(cell).is_some_and(
                        |stated| matches!(stated.scale, Scale::Bare(factor) if scales::is_power_of_ten(factor)),
                    )
                };
                (self.share(is_factor) > 0.9).then_some(1.5)
            }
            M::Factor => (named > 0.0).then(|| 1.0 + named + 2.0 * self.share(|cell| scales::factor(cell).is_some())),
            M::Decimals => (named > 0.0 && are_small())
                .then(|| 1.1 + named + 2.0 * self.share(|cell| scales::decimals(cell).is_some())),
            M::Unit if named > 0.0 => (ranges() < 0.5
                && self.share(|cell| cells::number(cell).is_some_and(|number| !scales::is_power_of_ten(number))) < 0.5)
                .then_some(2.5 + named),
            M::Unit => (self.share(scales::holds_common_unit) >= 0.5).then_some(2.0),
            M::Range if self.named.is_empty() => (ranges() >= 0.6).then_some(1.5),
            M::Range => {
                let fits = self.share(|cell| {
                    cells::range(cell).is_some() || cells::choices(cell).is_some() || cells::is_an_unread_range(cell)
                });
                (named > 0.0 && fits + self.numbers() > 0.0).then_some(1.0 + named + fits)
            }
            M::Bit => by_heading(self.share(|cell| bits_in(cell).is_some()))
                .filter(|_| self.share(|cell| ["16", "32", "64"].contains(&cell)) < 0.5)
                .map(|bid| bid + 1.0),
            M::Length => by_heading(self.share(|cell| cells::length(cell).is_some() || bits_in(cell).is_some())),
            M::Offset | M::Min | M::Max | M::Default => {
                by_heading(self.numbers()).or(all_the_same.filter(|_| named == 2.0))
            }
        }
    }
}

fn named_order(cell: &str) -> bool {
    named(&WORDS.orders, cell).is_some()
}
