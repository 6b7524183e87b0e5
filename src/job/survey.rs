//! Reading every device of the site afresh, one after the other.

use super::Job;
use super::view::DeviceView;
use crate::failure::Failure;
use crate::map::{DeviceMap, PointId};
use crate::sync::{Pending, Progress};
use crate::worker::{Readout, Snapshot};

/// One device, as it was just read.
pub struct Visit {
    pub view: DeviceView,
    /// Why not everything was read, or is believed.
    pub failure: Option<Failure>,
}

pub struct Survey {
    points: fn(&DeviceMap) -> Vec<PointId>,
    views: Vec<DeviceView>,
    visits: Vec<Visit>,
    reading: Option<Pending<Readout>>,
    pub progress: Progress,
}

impl Survey {
    pub fn new(job: &Job, points: fn(&DeviceMap) -> Vec<PointId>) -> Self {
        Self::of(job.views(), points)
    }

    pub(super) fn of(views: Vec<DeviceView>, points: fn(&DeviceMap) -> Vec<PointId>) -> Self {
        Self { points, views, visits: Vec::new(), reading: None, progress: Progress::default() }
    }

    /// Never waits. Gives the visits once they are all made.
    pub fn advance(&mut self, job: &Job) -> Option<Vec<Visit>> {
        while let Some(view) = self.views.get(self.visits.len()) {
            let result = self.reading.get_or_insert_with(|| job.read(view, (self.points)(view.map()))).poll()?;
            let Readout { snapshot, failure } = result.unwrap_or_else(|failure| Readout {
                snapshot: Snapshot::empty(view.device.unit, view.map().clone()),
                failure: Some(failure),
            });
            let failure =
                snapshot.trust().doubt().and_then(|_| snapshot.trust().obstacle()).map(Failure::Link).or(failure);
            self.visits.push(Visit { view: DeviceView { snapshot, ..view.clone() }, failure });
            self.reading = None;
            self.progress.set(self.visits.len(), self.views.len());
        }
        Some(std::mem::take(&mut self.visits))
    }
}
