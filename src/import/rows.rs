//! Sorting a list's rows into titles, rows with an address, and those that are skipped.

use super::address::{Style, Written, bits_in};

use super::cells::{self, Factor};
use super::row::Row;
use super::sheet::Sheet;
use super::{Draft, Meaning as M, Skipped, types};

use crate::map::ByteOrder;
use crate::modbus::{Block, Table};
use crate::text::{Text, excerpt};
use rust_decimal::Decimal;

#[derive(Default)]
pub struct Found {
    pub drafts: Vec<Draft>,
    pub reserved: Vec<Block>,
    pub assumptions: Vec<Text>,
    pub skipped: Vec<Skipped>,
}

impl Found {
    pub fn assume(&mut self, assumption: Text) {
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    pub fn skip(&mut self, row: &Row, why: Text) {
        self.skipped.push(Skipped { line: row.line, text: row.text(), why });
    }
}

/// What a title, or a row that names a table, says of the rows below it.
#[derive(Clone, Default)]
pub struct Section {
    pub title: Option<String>,
    table: Option<Table>,
    /// The table of an earlier title, of which this one may be a part.
    pub inherited_table: Option<Table>,
    pub order: Option<ByteOrder>,
}

/// A row that has an address.
pub struct Entry<'a> {
    pub row: &'a Row,
    pub meanings: &'a [M],
    pub written: Written,
    pub section: Section,
}

impl Entry<'_> {
    pub fn cell(&self, meaning: M) -> &str {
        self.meanings.iter().position(|known| *known == meaning).map_or("", |column| self.row.cell(column))
    }

    pub fn named_table(&self) -> Option<Table> {
        let by_function = |meaning| cells::functions(self.cell(meaning)).map(|(table, _)| table);
        cells::table_name(self.cell(M::Table))
            .or_else(|| by_function(M::Function))
            .or_else(|| by_function(M::Table))
            .or(self.section.table)
    }

    pub fn position(&self) -> Option<(u8, Option<u8>)> {
        self.written.bits.or_else(|| bits_in(self.cell(M::Bit)))
    }

    pub fn bare_factor(&self) -> Option<Decimal> {
        if let (Factor::Bare(factor), _) = cells::factor(self.cell(M::Factor))? {
            Some(factor).filter(|factor| !factor.is_zero())
        } else {
            None
        }
    }

    pub fn limits(&self) -> Option<(Decimal, Decimal)> {
        let pair = || Some((cells::number(self.cell(M::Min)).unwrap_or_default(), cells::number(self.cell(M::Max))?));
        pair().or_else(|| cells::range(self.cell(M::Range))).filter(|(low, high)| low < high)
    }
}

pub fn entries<'a>(sheet: &'a Sheet, meanings: &'a [M], address_column: usize, found: &mut Found) -> Vec<Entry<'a>> {
    let style = Style::of(sheet.heading_of(address_column), sheet.rows.iter().map(|row| row.cell(address_column)));
    // With no heading, a word that begins most rows marks those that are points.
    let first_words = sheet.rows.iter().map(|row| row.cell(0));
    let marker = first_words.clone().nth(sheet.rows.len() / 2).filter(|word| {
        sheet.heading.is_none()
            && meanings[0] == M::Unused
            && first_words.clone().filter(|other| other == word).count() * 2 > sheet.rows.len()
    });
    let (mut entries, mut section) = (Vec::new(), Section::default());
    for row in &sheet.rows {
        let written =
            style.parse(row.cell(address_column)).filter(|_| marker.is_none_or(|marker| row.cell(0) == marker));
        // A register's bits are often listed under it, with the address left blank.
        let is_bit_row = row.cell(address_column).is_empty()
            && meanings.iter().zip(&row.cells).any(|(meaning, cell)| *meaning == M::Bit && bits_in(cell).is_some());
        let written = written.or(entries.last().filter(|_| is_bit_row).map(|above: &Entry| above.written));
        let is_title = row.filled().count() == 1;
        let is_above_heading =
            sheet.heading.as_ref().is_some_and(|heading| entries.is_empty() && (1..heading.line).contains(&row.line));
        let named = row.filled().find_map(cells::table_in_title);
        match written.filter(|_| !is_above_heading) {
            Some(written) => entries.push(Entry { row, meanings, written, section: section.clone() }),
            None if named.is_some() && (is_title || marker.is_some() || row.cell(address_column).is_empty()) => {
                section = Section {
                    title: is_title.then(|| row.text()),
                    table: named,
                    inherited_table: None,
                    order: row.filled().find_map(types::byte_order),
                };
            }
            None if is_above_heading => found.skip(row, say!("It stands above the headings.")),
            None if is_title && !row.cell(address_column).starts_with(|c: char| c.is_ascii_digit()) => {
                // A worksheet's name stands on line 0, and inherits nothing.
                let inherited_table = section.table.or(section.inherited_table).filter(|_| row.line > 0);
                section = Section { title: Some(row.text()), inherited_table, ..Section::default() };
                if row.line > 0 {
                    found.skip(row, say!("It was taken as the title of the rows below."));
                }
            }
            None if row.cell(address_column).is_empty() || marker.is_some_and(|marker| row.cell(0) != marker) => {
                found.skip(row, say!("It has no address."))
            }
            None => found.skip(row, say!("“{cell}” is not an address.", cell = excerpt(row.cell(address_column)))),
        }
    }
    entries
}
