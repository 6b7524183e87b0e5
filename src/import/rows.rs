//! Sorting a list's rows into titles, rows with an address, and those that are skipped.

use super::address::{Style, Written, bits_in};
use super::builder::Builder;
use super::cells::{self, Factor};
use super::sheet::{Row, Sheet};
use super::{Draft, Meaning as M, Options, Skipped, types};
use crate::failure::Result;
use crate::map::ByteOrder;
use crate::modbus::{Block, Table};
use crate::text::{Text, excerpt, list};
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

pub fn read(sheet: &Sheet, options: &Options) -> Result<Found> {
    if sheet.rows.is_empty() {
        return Err(bad_input!("It has no rows with addresses. Check that it is the right file."));
    }
    let meanings = sheet.meanings(&options.meanings);
    let no_addresses = || {
        bad_input!(
            "No column holds register addresses. A list needs one, headed “Address”, and a row for each register."
        )
    };
    let address_column = meanings.iter().position(|meaning| *meaning == M::Address).ok_or_else(no_addresses)?;
    let mut found = Found { assumptions: sheet.notes.clone(), ..Found::default() };
    let columns = |is_used: bool| {
        let chosen = meanings.iter().enumerate().filter(|(index, meaning)| {
            (**meaning != M::Unused) == is_used && sheet.rows.iter().any(|row| !row.cell(*index).is_empty())
        });
        list(chosen.map(|(index, meaning)| {
            let name = Some(sheet.heading_of(index))
                .filter(|heading| !heading.is_empty())
                .map_or_else(|| format!("#{}", index + 1), |heading| format!("“{}”", excerpt(heading)));
            if is_used { format!("{name} = {}", meaning.label()) } else { name }
        }))
    };
    found.assume(say!("Columns: {columns}.", columns = columns(true)));
    if !columns(false).is_empty() {
        found.assume(say!("Columns that were not used: {columns}.", columns = columns(false)));
    }

    let entries = entries(sheet, &meanings, address_column, &mut found);
    let mut builder = Builder::new(sheet, &meanings, &entries, options, found)?;
    for entry in &entries {
        match builder.draft(entry) {
            Ok(draft) => builder.found.drafts.extend(draft),
            Err(why) => builder.found.skip(entry.row, why),
        }
    }
    let mut found = builder.found;
    found.skipped.sort_by_key(|skipped| skipped.line);
    if found.drafts.is_empty() {
        let Some(Skipped { line, text, why }) =
            found.skipped.iter().find(|skipped| entries.iter().any(|entry| entry.row.line == skipped.line))
        else {
            return Err(no_addresses());
        };
        return Err(bad_input!("No row could be used. Line {line} ({text}): {why}", line, text, why));
    }
    Ok(found)
}

fn entries<'a>(sheet: &'a Sheet, meanings: &'a [M], address_column: usize, found: &mut Found) -> Vec<Entry<'a>> {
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
