//! One series' samples, with summaries at every power of two, so that any span is summed up in a few steps.

use std::ops::Range;

/// The fewest rows that a stored summary covers, as a power of two.
const FINEST: u32 = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    pub min: f64,
    pub max: f64,
    sum: f64,
    /// How many rows had a value.
    pub count: usize,
}

impl Summary {
    pub const EMPTY: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY, sum: 0.0, count: 0 };

    pub fn of(value: f64) -> Self {
        if value.is_nan() { Self::EMPTY } else { Self { min: value, max: value, sum: value, count: 1 } }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
            sum: self.sum + other.sum,
            count: self.count + other.count,
        }
    }

    pub fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

#[derive(Default)]
pub struct Column {
    values: Vec<f64>,
    /// Level n sums up each whole run of 2^(n + FINEST) rows.
    levels: Vec<Vec<Summary>>,
}

impl Column {
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn push(&mut self, value: f64) {
        self.values.push(value);
        let length = self.values.len();
        for level in 0..(length.trailing_zeros() + 1).saturating_sub(FINEST) as usize {
            let summary = match level.checked_sub(1) {
                None => self.values[length - (1 << FINEST)..]
                    .iter()
                    .copied()
                    .map(Summary::of)
                    .fold(Summary::EMPTY, Summary::and),
                Some(finer) => self.levels[finer].iter().rev().take(2).copied().fold(Summary::EMPTY, Summary::and),
            };
            if level == self.levels.len() {
                self.levels.push(Vec::new());
            }
            self.levels[level].push(summary);
        }
    }

    pub fn summary(&self, rows: Range<usize>) -> Summary {
        let (mut summary, mut row) = (Summary::EMPTY, rows.start);
        while row < rows.end {
            let power = row.trailing_zeros().min((rows.end - row).ilog2());
            let (part, length) = match power.checked_sub(FINEST) {
                Some(level) => (self.levels[level as usize][row >> power], 1 << power),
                None => (Summary::of(self.values[row]), 1),
            };
            summary = summary.and(part);
            row += length;
        }
        summary
    }
}

impl FromIterator<f64> for Column {
    fn from_iter<I: IntoIterator<Item = f64>>(values: I) -> Self {
        let mut column = Self::default();
        values.into_iter().for_each(|value| column.push(value));
        column
    }
}
