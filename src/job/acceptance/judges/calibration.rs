//! A loop's error at five points, each taken once a calibrator holds it.

use super::{Findings, Prompt};
use crate::map::Truth;
use crate::site::{Bounds, Quantity, Remark};
use std::collections::VecDeque;

pub const POINTS: [u8; 5] = [0, 25, 50, 75, 100];
const STEADY_SECONDS: f64 = 1.0;
/// In % of the span. A reading further from its point is taken to be on its way there.
const NEAR: f64 = 10.0;
/// A steady reading moves by no more than this share of the tolerance, or two digits.
const STEADINESS: f64 = 0.4;

#[derive(Clone, Copy)]
pub struct Setup {
    pub from: f64,
    pub to: f64,
    /// In % of the span.
    pub tolerance: f64,
    /// The value of one digit.
    pub resolution: f64,
}

impl Setup {
    pub fn expected(&self, percent: u8) -> f64 {
        self.from + (self.to - self.from) * f64::from(percent) / 100.0
    }

    fn in_percent(&self, amount: f64) -> f64 {
        amount / (self.to - self.from).abs() * 100.0
    }
}

#[derive(Clone, Copy)]
pub struct Reading {
    pub at: Bounds,
    pub is_joined: bool,
    pub value: f64,
}

pub struct Judge {
    setup: Setup,
    /// As few as make the steady time.
    latest: VecDeque<Reading>,
    findings: Findings,
}

impl Judge {
    pub fn new(setup: Setup) -> Self {
        Self { setup, latest: VecDeque::new(), findings: Findings::default() }
    }

    fn next_point(&self) -> Option<u8> {
        POINTS.get(self.findings.results.len()).copied()
    }

    pub fn take(&mut self, reading: Reading) {
        let (Some(percent), setup) = (self.next_point(), self.setup) else { return };
        if !reading.is_joined {
            self.latest.clear();
        }
        self.latest.push_back(reading);
        let is_old = |earlier: &Reading| reading.at.since(earlier.at).0 >= STEADY_SECONDS;
        while self.latest.get(1).is_some_and(is_old) {
            self.latest.pop_front();
        }
        let Some(first) = self.latest.front().copied().filter(is_old) else { return };
        let Some(values) = Bounds::of(self.latest.iter().map(|reading| reading.value)) else { return };
        let is_steady =
            setup.in_percent(values.width()) <= STEADINESS * setup.tolerance || values.width() < 2.5 * setup.resolution;
        let values = values.widened(setup.resolution / 2.0);
        let [low, high] = [values.0, values.1].map(|value| setup.in_percent(value - setup.expected(percent)));
        let error = Bounds(low, high);
        if !is_steady || error.middle().abs() > NEAR {
            return;
        }
        self.findings.results.push((Quantity::Error(percent), error));
        self.findings.marks.push((Quantity::Error(percent), first.at.hull(reading.at)));
        match error.is_inside(Bounds::around(0.0, setup.tolerance)) {
            Truth::True => {}
            Truth::False => self.findings.remarks.push(Remark::PointOutside(percent)),
            Truth::Unknown => self.findings.remarks.push(Remark::PointUnclear(percent)),
        }
    }

    pub fn findings(&self) -> Findings {
        let prompt =
            self.next_point().map(|percent| Prompt::HoldPoint { percent, expected: self.setup.expected(percent) });
        Findings { prompt, ..self.findings.clone() }
    }
}
