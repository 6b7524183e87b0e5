//! A number that is known only to lie between two others.

use crate::map::Truth;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Bounds(pub f64, pub f64);

impl Bounds {
    pub fn exactly(value: f64) -> Self {
        Self(value, value)
    }

    pub fn around(value: f64, by: f64) -> Self {
        Self::exactly(value).widened(by)
    }

    /// `None` of no values.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        values.into_iter().map(Self::exactly).reduce(Self::hull)
    }

    pub fn hull(self, other: Self) -> Self {
        Self(self.0.min(other.0), self.1.max(other.1))
    }

    pub fn widened(self, by: f64) -> Self {
        Self(self.0 - by, self.1 + by)
    }

    pub fn middle(self) -> f64 {
        f64::midpoint(self.0, self.1)
    }

    pub fn width(self) -> f64 {
        self.1 - self.0
    }

    pub fn contains(self, value: f64) -> bool {
        (self.0..=self.1).contains(&value)
    }

    /// Of two moments.
    pub fn later(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.max(other.1))
    }

    /// The time from an earlier moment to this one.
    pub fn since(self, earlier: Self) -> Self {
        Self((self.0 - earlier.1).max(0.0), (self.1 - earlier.0).max(0.0))
    }

    /// True if all of it is inside, and false if all of it is outside.
    pub fn is_inside(self, allowed: Self) -> Truth {
        if allowed.contains(self.0) && allowed.contains(self.1) {
            Truth::True
        } else if self.1 < allowed.0 || self.0 > allowed.1 {
            Truth::False
        } else {
            Truth::Unknown
        }
    }

    /// Its middle and its ±, with so many decimals. Rounding only ever widens it.
    pub fn rounded(self, decimals: usize) -> (f64, f64) {
        const NOISE: f64 = 1e-6;
        let factor = 10_f64.powi(decimals as i32);
        let middle = (self.middle() * factor).round();
        let by = ((self.1 * factor - middle).max(middle - self.0 * factor) - NOISE).ceil().max(0.0);
        // Adding zero turns a negative zero into a plain one.
        (middle / factor + 0.0, by / factor + 0.0)
    }

    /// With two digits of the ±, and at most three decimals.
    pub fn text(self) -> String {
        if self.width() == 0.0 {
            return self.rounded(6).0.to_string();
        }
        let decimals = (1.0 - (self.width() / 2.0).log10().floor()).clamp(0.0, 3.0) as usize;
        let (middle, by) = self.rounded(decimals);
        format!("{middle:.decimals$} ± {by:.decimals$}")
    }
}
