//! A sample in the terms of a test: numbers and conditions, each with the time at which it was read.

use super::judges::transfer::State;
use crate::map::{Condition, DeviceMap, Point};
use crate::site::Bounds;
use crate::worker::{Sample, Snapshot};
use std::time::Duration;

/// A longer pause between two readings is a gap.
const LONGEST_PAUSE: f64 = 1.0;

pub struct Sight<'a> {
    pub sample: &'a Sample,
    /// The device as it was read when the test began, for its settings.
    pub baseline: &'a Snapshot,
    pub origin: Duration,
}

impl Sight<'_> {
    pub fn map(&self) -> &DeviceMap {
        &self.baseline.map
    }

    fn time_of(&self, point: &Point) -> Option<Bounds> {
        let (asked, came) = self.sample.moment_of(point)?;
        let [asked, came] = [asked, came].map(|time| time.saturating_sub(self.origin).as_secs_f64());
        Some(Bounds(asked, came))
    }

    /// `None` unless this very sample read it, and it is believed.
    pub fn number(&self, key: &str) -> Option<(f64, Bounds)> {
        let point = self.map().point(key)?;
        Some((self.sample.snapshot.read(point).believed_number()?, self.time_of(point)?))
    }

    pub fn flag(&self, key: &str) -> State {
        self.number(key).map(|(number, at)| (number != 0.0, at))
    }

    pub fn state(&self, condition: &Condition) -> State {
        let lookup = |key: &str| match self.map().point(key)? {
            setting if setting.role.is_stored() => self.baseline.read(setting).operand(),
            point => self.time_of(point).and(self.sample.snapshot.read(point).operand()),
        };
        let points = condition.keys().into_iter().filter_map(|key| self.map().point(key));
        let at = points.filter_map(|point| self.time_of(point)).reduce(Bounds::hull)?;
        Some((condition.truth(&lookup).known()?, at))
    }

    /// Those that are on. `None` unless every alarm is known.
    pub fn alarms(&self) -> Option<Vec<&Point>> {
        let mut on = Vec::new();
        for point in self.map().alarm_points() {
            let reading = self.time_of(point).map(|_| self.sample.snapshot.read(point))?;
            reading.operand()?;
            on.extend(reading.is_on().then_some(point));
        }
        Some(on)
    }
}

/// Tells whether one reading follows another with nothing missing, and sums the time that is.
#[derive(Default)]
pub struct Continuity {
    pub last: Option<Bounds>,
    is_broken: bool,
    pub time_lost: f64,
}

impl Continuity {
    /// `at` is `None` for a sample that lacks something.
    pub fn take(&mut self, sight: &Sight, at: Option<Bounds>) -> bool {
        self.is_broken |= at.is_none() || sight.sample.follows_a_miss;
        let Some(at) = at else { return false };
        let pause = self.last.replace(at).map(|last| at.since(last).0);
        let is_joined = !std::mem::take(&mut self.is_broken) && pause.is_some_and(|pause| pause <= LONGEST_PAUSE);
        self.time_lost += pause.filter(|_| !is_joined).unwrap_or_default();
        is_joined
    }
}
