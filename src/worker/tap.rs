//! Readings with their times, for a test. They reach it on the link's own thread, whatever the window is doing.

use super::snapshot::Snapshot;
use crate::map::Point;
use crate::modbus::Block;
use std::sync::Arc;
use std::time::Duration;

/// When a request was begun, and when its reply was in. The device gave its values in between.
pub type Moment = (Duration, Duration);

/// One reading of the points in a device's test lane.
pub struct Sample {
    /// Its other points are as the ordinary polls last found them.
    pub snapshot: Snapshot,
    pub(super) moments: Vec<(Block, Moment)>,
    /// Whether a request to the device went unanswered since the sample before.
    pub follows_a_miss: bool,
}

impl Sample {
    /// `None` for a point that this sample did not read.
    pub fn moment_of(&self, point: &Point) -> Option<Moment> {
        self.moments.iter().rev().find(|(block, _)| block.overlaps(point.block)).map(|(_, moment)| *moment)
    }
}

#[derive(Clone)]
pub struct Tap {
    /// The least time from one sample to the next.
    pub period: Duration,
    pub listener: Arc<dyn Fn(&Sample) + Send + Sync>,
}

impl PartialEq for Tap {
    fn eq(&self, other: &Self) -> bool {
        self.period == other.period && Arc::ptr_eq(&self.listener, &other.listener)
    }
}

/// A tap at work on one device.
pub struct Tapping {
    pub tap: Tap,
    pub due: Duration,
    pub moments: Vec<(Block, Moment)>,
    pub has_missed: bool,
}

impl Tapping {
    pub fn new(tap: Tap) -> Self {
        Self { tap, due: Duration::ZERO, moments: Vec::new(), has_missed: false }
    }

    pub fn deliver(&mut self, snapshot: Snapshot) {
        let (moments, follows_a_miss) = (std::mem::take(&mut self.moments), std::mem::take(&mut self.has_missed));
        (self.tap.listener)(&Sample { snapshot, moments, follows_a_miss });
    }
}
