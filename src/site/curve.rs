//! A value over the time of a test, in bounded room.

use super::Bounds;
use serde::{Deserialize, Serialize};

/// Seconds since the test began, and the value.
pub type Dot = (f32, f32);

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Curve {
    pub key: String,
    /// Between two lines there were no readings.
    pub lines: Vec<Vec<Dot>>,
}

impl Curve {
    const MOST_DOTS: usize = 1200;

    pub fn of(key: &str) -> Self {
        Self { key: key.to_owned(), lines: Vec::new() }
    }

    pub fn dots(&self) -> impl Iterator<Item = Dot> {
        self.lines.iter().flatten().copied()
    }

    pub fn times(&self) -> Option<Bounds> {
        Some(Bounds(self.lines.first()?.first()?.0.into(), self.lines.last()?.last()?.0.into()))
    }

    pub fn push(&mut self, time: f64, value: f64, is_joined: bool) {
        let dot = (((time * 1000.0).round() / 1000.0) as f32, value as f32);
        match self.lines.last_mut() {
            Some(line) if is_joined => line.push(dot),
            _ => self.lines.push(vec![dot]),
        }
        if self.lines.iter().map(Vec::len).sum::<usize>() > Self::MOST_DOTS {
            self.thin(Self::MOST_DOTS / 6);
        }
    }

    pub fn forget_before(&mut self, time: f64) {
        self.lines.iter_mut().for_each(|line| line.retain(|dot| f64::from(dot.0) >= time));
        self.lines.retain(|line| !line.is_empty());
    }

    /// Keeps the lowest and the highest dot of each of so many slices of time, so that no dip is lost.
    pub fn thin(&mut self, slices: usize) {
        let Some(times) = self.times().filter(|_| self.dots().count() > 2 * slices) else { return };
        let slice = (times.width() / slices as f64).max(0.001) as f32;
        let mut joined: Vec<Vec<Dot>> = Vec::new();
        for line in self.lines.drain(..) {
            let is_close =
                |earlier: &&mut Vec<Dot>| earlier.last().zip(line.first()).is_some_and(|(a, b)| b.0 - a.0 < slice);
            match joined.last_mut().filter(is_close) {
                Some(earlier) => earlier.extend(line),
                None => joined.push(line),
            }
        }
        let thinned = |line: &Vec<Dot>| {
            let inner = line.chunk_by(|a, b| (a.0 / slice).floor() == (b.0 / slice).floor()).flat_map(extremes);
            let mut kept: Vec<Dot> =
                line.first().copied().into_iter().chain(inner).chain(line.last().copied()).collect();
            kept.dedup();
            kept
        };
        self.lines = joined.iter().map(thinned).collect();
    }
}

fn extremes(dots: &[Dot]) -> Vec<Dot> {
    let by_value = |a: &&Dot, b: &&Dot| a.1.total_cmp(&b.1);
    let mut kept: Vec<Dot> =
        dots.iter().min_by(by_value).into_iter().chain(dots.iter().max_by(by_value)).copied().collect();
    kept.sort_by(|a, b| a.0.total_cmp(&b.0));
    kept
}
