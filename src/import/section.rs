//! What a title says of the rows below it.

use super::cells;
use super::notes::{self, ReadOnly};
use super::remarks::{self, Hint, Remark};
use super::row::Row;
use super::types::{self, Type};
use super::words::{HintWord, WORDS, plain};
use crate::modbus::Table;
use crate::text::excerpt;
use std::ops::RangeInclusive;

const LONGEST_TITLE: usize = 80;

#[derive(Clone, Default)]
pub struct Section {
    pub title: Option<String>,
    pub table: Option<Table>,
    /// The table of an earlier title, of which this one may be a part.
    pub inherited_table: Option<Table>,
    /// Its addresses begin below the last one before it, as they do in another table.
    pub starts_over: bool,
    /// Its title says "read only" of some rows, or an earlier one did and this one may be a part of it.
    pub may_be_read_only: bool,
    /// From titles such as "Registers 1 to 49 are read only", which hold until another table is named.
    pub read_only_spans: Vec<RangeInclusive<u32>>,
    pub data_type: Option<Type>,
    pub remarks: Vec<Remark>,
    /// Those of a title that has titles under it, which hold until a table is named again.
    of_parent: Vec<Remark>,
}

impl Section {
    pub fn of_worksheet(title: &str) -> Self {
        Self { table: cells::table_in_title(title), ..Self::default() }
    }

    pub fn under(&self, row: &Row) -> Self {
        let is_short = |cell: &&str| cell.chars().count() <= LONGEST_TITLE;
        let table = row.filled().filter(is_short).find_map(cells::table_in_title);
        let type_of_all = |cell: &str| {
            let text = plain(cell);
            let spelled = pattern!(r"\b(?:all|alle|tous|todos)(?: \w+ (?:are|sind))? ([^,;()]+)|\(([^()]+)\)")
                .captures(&text)?
                .iter()
                .skip(1)
                .flatten()
                .next()?
                .as_str();
            types::data_type(spelled.trim_end_matches('s')).filter(|known| known.is_sized)
        };
        let mut own: Vec<Remark> = row.filled().flat_map(remarks::in_text).take(MOST_REMARKS).collect();
        own.extend(notes::hedged_orders(row));
        let marked = row.filled().find(|cell| is_short(cell) && notes::has_read_only_mark(cell));
        own.extend(marked.map(|cell| Remark { hint: Hint::Word(HintWord::ReadOnly), words: cell.into() }));
        let (mut spans, mut is_unclear) = (Vec::new(), false);
        for read_only in row.filled().filter_map(ReadOnly::in_title) {
            own.retain(|remark| read_only == ReadOnly::ItsRows || !remark.says_read_only());
            match read_only {
                ReadOnly::ItsRows => {}
                ReadOnly::Addresses(named) => spans.extend(named),
                ReadOnly::Unclear => is_unclear = true,
            }
        }
        let is_another_table = table.zip(self.table.or(self.inherited_table)).is_some_and(|(own, above)| own != above);
        spans.extend(self.read_only_spans.iter().filter(|_| !is_another_table).take(MOST_REMARKS).cloned());
        let follows_read_only = (self.may_be_read_only || self.says_read_only()) && !is_another_table;
        let inherited = if table.is_some() { &[][..] } else { &self.of_parent };
        Self {
            remarks: [&own, inherited].concat(),
            of_parent: if table.is_some() { own } else { inherited.to_vec() },
            title: row
                .filled()
                .next()
                .filter(|title| is_short(title) && row.filled().count() <= 2)
                .map(excerpt)
                .or(self.title.clone().filter(|_| table.is_none())),
            table,
            inherited_table: self.table.or(self.inherited_table),
            starts_over: false,
            read_only_spans: spans,
            may_be_read_only: is_unclear || (follows_read_only && !row.filled().any(heads_writable_rows)),
            data_type: row.filled().filter(is_short).find_map(type_of_all),
        }
    }

    pub fn says_read_only(&self) -> bool {
        self.remarks.iter().any(Remark::says_read_only)
    }

    pub fn doubt_its_read_only(&mut self) {
        self.may_be_read_only = true;
        self.remarks.retain(|remark| !remark.says_read_only());
        self.of_parent.retain(|remark| !remark.says_read_only());
    }

    /// Titles with no row between them speak together.
    pub fn and_under(&self, row: &Row) -> Self {
        let mut next = self.under(row);
        (next.table, next.data_type) = (next.table.or(self.table), next.data_type.or(self.data_type));
        for remarks in [&mut next.remarks, &mut next.of_parent] {
            remarks.extend(self.remarks.iter().take(MOST_REMARKS).cloned());
            remarks.truncate(MOST_REMARKS);
        }
        next
    }
}

fn heads_writable_rows(title: &str) -> bool {
    (WORDS.writable_titles.occur_in(title) && !WORDS.reading_titles.occur_in(title)) || WORDS.writable_alone.has(title)
}

pub const MOST_REMARKS: usize = 50;
