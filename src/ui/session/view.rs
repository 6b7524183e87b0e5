//! One device as the window may show it at this moment.

use crate::map::{DeviceMap, Point, Reading, Severity};
use crate::site::SiteDevice;
use crate::worker::{LayoutState, LinkId, Presence, Snapshot};
use std::sync::Arc;

#[derive(Clone)]
pub struct DeviceView {
    pub link: LinkId,
    pub device: SiteDevice,
    pub snapshot: Arc<Snapshot>,
    pub is_connected: bool,
    /// Long work, such as a scan, is keeping its polls waiting.
    pub is_paused: bool,
}

/// A device's state in a word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    Disconnected,
    Waiting,
    Silent,
    /// It answers, but its alarms could not be read, or it may be another model.
    Doubtful,
    Alarms(Severity, usize),
    Healthy,
}

impl DeviceView {
    pub fn map(&self) -> &Arc<DeviceMap> {
        &self.snapshot.map
    }

    pub fn title(&self) -> String {
        self.device.title(self.map())
    }

    pub fn is_live(&self) -> bool {
        self.is_connected && !self.is_paused && self.snapshot.layout != LayoutState::NoFit
    }

    pub fn read<'a>(&'a self, point: &'a Point) -> Reading<'a> {
        let reading = self.device.dress(self.map().read(point, &self.snapshot.image));
        Reading { fresh: reading.fresh && self.is_live(), ..reading }
    }

    pub fn read_key(&self, key: &str) -> Option<Reading<'_>> {
        self.map().point(key).map(|point| self.read(point))
    }

    /// Gives only values that are live.
    pub fn lookup(&self) -> impl Fn(&str) -> Option<f64> {
        |key| self.read_key(key)?.live_number()
    }

    pub fn is_on(&self, key: &str) -> Option<bool> {
        self.lookup()(key).map(|number| number != 0.0)
    }

    pub fn label(&self, point: &Point) -> String {
        point.named(&self.device.names)
    }

    /// The points that the patterns name, less those that mean nothing with this wiring.
    pub fn shown<'a>(&'a self, patterns: &'a [String]) -> impl Iterator<Item = &'a Point> {
        self.map().matching(patterns).filter(|point| self.map().is_shown(point, &self.snapshot.image))
    }

    pub fn standing(&self) -> Standing {
        let Snapshot { map, image, presence, .. } = &*self.snapshot;
        match presence {
            _ if !self.is_connected => Standing::Disconnected,
            Presence::Lost { .. } => Standing::Silent,
            Presence::Unknown => Standing::Waiting,
            Presence::Answering if self.is_paused => Standing::Waiting,
            Presence::Answering if !self.is_live() || self.snapshot.wrong_model().is_some() => Standing::Doubtful,
            Presence::Answering => {
                let alarms = map.active_alarms(image);
                match alarms.first() {
                    Some((gravest, _)) => Standing::Alarms(*gravest, alarms.len()),
                    None if map
                        .points
                        .iter()
                        .all(|point| point.spec.alarm.is_none() || image.is_fresh(point.block)) =>
                    {
                        Standing::Healthy
                    }
                    None if self.snapshot.refusal.is_some() => Standing::Doubtful,
                    None => Standing::Waiting,
                }
            }
        }
    }
}
