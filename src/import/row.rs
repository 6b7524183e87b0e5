//! One row of a list.

use crate::text::excerpt;

/// Cells further right are ignored.
pub const COLUMN_LIMIT: usize = 64;
/// In bytes. The rest of a longer cell is ignored.
pub const CELL_LIMIT: usize = 8192;

#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn new<'a>(line: usize, cells: impl IntoIterator<Item = &'a str>) -> Option<Self> {
        let tidy = |cell: &str| {
            cell[..cell.floor_char_boundary(CELL_LIMIT)].trim().trim_start_matches('\'').replace('\u{a0}', " ")
        };
        let mut cells: Vec<String> = cells.into_iter().take(COLUMN_LIMIT).map(tidy).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Self { line, cells })
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(String::as_str).filter(|cell| !cell.is_empty())
    }

    /// The column of this heading row that has a title, which is added if there is none.
    pub fn place_for(&mut self, title: &str) -> usize {
        self.cells.iter().position(|known| known.eq_ignore_ascii_case(title)).unwrap_or_else(|| {
            self.cells.truncate(COLUMN_LIMIT);
            self.cells.push(title.to_owned());
            self.cells.len() - 1
        })
    }

    pub fn text(&self) -> String {
        excerpt(&self.filled().collect::<Vec<_>>().join(" | "))
    }
}
