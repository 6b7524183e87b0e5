//! A list as rows of cells, from text with any separator or from a workbook.

use super::columns::{self, Meaning};
use super::row::{COLUMN_LIMIT, Row};
use crate::failure::Result;
use crate::files::{self, MEGABYTE, encoding};
use crate::text::Text;
use calamine::{Data, Reader, Xlsx};
use std::collections::BTreeMap;
use std::io::Cursor;
use std::path::Path;

const SIZE_LIMIT: u64 = 16 * MEGABYTE;
const UNPACKED_LIMIT: u64 = 128 * MEGABYTE;
pub const ROW_LIMIT: usize = 50_000;

/// Whether a row is this heading again, perhaps with other columns or in another order.
fn repeats(row: &Row, heading: &Row) -> bool {
    let shared = row.filled().filter(|cell| heading.filled().any(|known| known.eq_ignore_ascii_case(cell))).count();
    row.cells == heading.cells || (shared >= 2 && columns::heading_count(row) >= 2)
}

#[derive(Clone, Debug)]
pub struct Sheet {
    pub name: String,
    pub heading: Option<Row>,
    /// No row is blank. Those above the heading are included, since a title may name the table.
    pub rows: Vec<Row>,
    pub notes: Vec<Text>,
}

impl Sheet {
    pub fn heading_of(&self, column: usize) -> &str {
        self.heading.as_ref().map_or("", |heading| heading.cell(column))
    }

    pub fn meanings(&self, chosen: &BTreeMap<usize, Meaning>) -> Vec<Meaning> {
        columns::meanings(&self.rows, self.heading.as_ref(), chosen)
    }

    pub fn read(path: &Path) -> Result<Self> {
        let (name, bytes) = (path.display().to_string(), files::read_bytes(path, SIZE_LIMIT)?);
        if bytes.starts_with(b"PK\x03\x04") {
            return Self::of_workbook(&name, &bytes).map_err(|failure| failure.found_in(&name));
        }
        if bytes.starts_with(&[0xD0, 0xCF, 0x11, 0xE0]) || bytes.starts_with(b"%PDF") {
            return Err(bad_input!(
                "{name} is an old Excel file or a PDF. Save it as xlsx or CSV, or paste its table.",
                name
            ));
        }
        let (text, encoding) = encoding::decode(&bytes);
        let mut sheet = Self::of_text(&name, &text)?;
        if ![encoding_rs::UTF_8, encoding_rs::UTF_16LE, encoding_rs::UTF_16BE].contains(&encoding) {
            sheet.notes.push(say!(
                "The text was read as {encoding}. If names look wrong, save the list as UTF-8.",
                encoding = encoding.name()
            ));
        }
        Ok(sheet)
    }

    pub fn of_text(name: &str, text: &str) -> Result<Self> {
        if text.len() as u64 > SIZE_LIMIT {
            return Err(files::too_large(name.as_ref(), SIZE_LIMIT));
        }
        let start = &text[..text.floor_char_boundary(64 * 1024)];
        let aligned = pattern!(r" {2,}");
        // The right separator gives the most rows of one width.
        let regularity = |rows: Vec<Row>| {
            let mut by_width = [0_usize; COLUMN_LIMIT + 1];
            rows.iter().for_each(|row| by_width[row.cells.len()] += 1);
            let has_heading = columns::find_heading(&rows).is_some();
            (has_heading, (2..=COLUMN_LIMIT).map(|width| by_width[width] * width.min(4)).sum::<usize>())
        };
        let best =
            [b',', b'|', b';', b'\t'].into_iter().map(|mark| (regularity(split(start, mark).collect()), mark)).max();
        let rows = match best {
            Some(((_, 1..), mark)) => split(text, mark).take(ROW_LIMIT + 1).collect(),
            _ => split(&aligned.replace_all(text, "\t"), b'\t').take(ROW_LIMIT + 1).collect(),
        };
        Self::of_rows(name, rows, Vec::new()).map_err(|failure| failure.found_in(name))
    }

    fn of_rows(name: &str, rows: Vec<Row>, notes: Vec<Text>) -> Result<Self> {
        if rows.len() > ROW_LIMIT {
            return Err(too_many_rows());
        }
        let is_rule = |row: &Row| {
            row.filled().all(|cell| cell.chars().all(|c| "-:=+".contains(c))) || row.cell(0).starts_with("sep=")
        };
        let mut sheet =
            Self { name: name.to_owned(), heading: columns::find_heading(&rows).cloned(), rows: Vec::new(), notes };
        // Under a later heading, where each of its columns stands in the first.
        let mut places: Option<Vec<usize>> = None;
        for mut row in rows.into_iter().filter(|row| !is_rule(row)) {
            if let Some(heading) = sheet.heading.as_mut().filter(|heading| repeats(&row, heading)) {
                places = (row.cells != heading.cells)
                    .then(|| row.cells.iter().map(|cell| heading.place_for(cell)).collect());
                continue;
            }
            if let Some(places) = places.as_ref().filter(|_| row.filled().count() > 1) {
                let mut cells = vec![String::new(); places.iter().max().map_or(0, |last| last + 1)];
                places.iter().zip(row.cells).for_each(|(place, cell)| cells[*place] = cell);
                row.cells = cells;
            }
            for (column, cell) in row
                .cells
                .iter_mut()
                .enumerate()
                .filter(|(_, cell)| ["〃", "\"", "同上", "ditto"].contains(&cell.as_str()))
            {
                *cell = sheet.rows.last().map_or("", |above| above.cell(column)).to_owned();
            }
            sheet.rows.push(row);
        }
        Ok(sheet)
    }

    /// Takes the longest worksheet that has a heading, and every other with one like it.
    fn of_workbook(name: &str, bytes: &[u8]) -> Result<Self> {
        let damaged = |error: &dyn std::fmt::Display| {
            bad_input!("The workbook cannot be read ({error}). Save it again as xlsx or CSV.", error)
        };
        let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
        if archive.decompressed_size().is_some_and(|size| size > UNPACKED_LIMIT.into()) {
            return Err(files::too_large(name.as_ref(), UNPACKED_LIMIT));
        }
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
        let (mut worksheets, mut row_count) = (Vec::new(), 0);
        for title in workbook.sheet_names() {
            let Ok(mut cells) = workbook.worksheet_cells_reader(&title) else { continue };
            let mut grid = std::collections::BTreeMap::<u32, Vec<String>>::new();
            while let Some(cell) = cells.next_cell().map_err(|error| damaged(&error))? {
                let ((row, column), text) = (cell.get_position(), Data::from(cell.get_value().clone()).to_string());
                if (column as usize) < COLUMN_LIMIT && !text.is_empty() {
                    let row = grid.entry(row).or_default();
                    row.resize(row.len().max(column as usize + 1), String::new());
                    row[column as usize] = text;
                }
                if row_count + grid.len() > ROW_LIMIT {
                    return Err(too_many_rows());
                }
            }
            drop(cells);
            // A cell that is merged down a column speaks for each of its rows.
            for merged in workbook.merge_cells_by_sheet_name(&title).unwrap_or_default() {
                let ((top, column), (bottom, _)) = (merged.start, merged.end);
                let Some(text) =
                    grid.get(&top).and_then(|row| row.get(column as usize)).cloned().filter(|_| top < bottom)
                else {
                    continue;
                };
                for (_, row) in grid.range_mut(top..=bottom) {
                    row.resize(row.len().max(column as usize + 1), String::new());
                    row[column as usize].clone_from(&text);
                }
            }
            row_count += grid.len();
            let rows: Vec<Row> = grid
                .iter()
                .filter_map(|(row, cells)| Row::new(*row as usize + 1, cells.iter().map(String::as_str)))
                .collect();
            worksheets.push((title, columns::find_heading(&rows).cloned(), rows));
        }
        worksheets.retain(|(_, _, rows)| !rows.is_empty());
        let main = worksheets
            .iter()
            .max_by_key(|(_, heading, rows)| (heading.is_some(), rows.len()))
            .and_then(|(_, heading, _)| heading.clone());
        let (mut all_rows, mut notes, has_several) = (Vec::new(), Vec::new(), worksheets.len() > 1);
        for (title, heading, rows) in worksheets {
            if heading.as_ref().zip(main.as_ref()).map_or(main.is_none(), |(heading, main)| repeats(heading, main)) {
                let is_telling = has_several || super::cells::table_in_title(&title).is_some();
                all_rows.extend(Row::new(0, [title.as_str()]).filter(|_| is_telling).into_iter().chain(rows));
            } else {
                notes.push(say!(
                    "The worksheet “{title}” has other columns, and was left out. Save it as CSV to import it.",
                    title
                ));
            }
        }
        Self::of_rows(name, all_rows, notes)
    }
}

fn too_many_rows() -> crate::failure::Failure {
    bad_input!("It has more than the limit of {limit} rows. Import one part at a time.", limit = ROW_LIMIT)
}

fn split(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    reader.into_records().map_while(|record| record.ok()).filter_map(move |record| {
        // The reader gives where it began to look, which is before any blank lines.
        let position = record.position()?;
        let blank_lines = text
            .get(position.byte() as usize..)?
            .bytes()
            .take_while(|byte| matches!(byte, b'\n' | b'\r'))
            .filter(|byte| *byte == b'\n')
            .count();
        Row::new(position.line() as usize + blank_lines, &record)
    })
}
