//! A link with its devices: what the worker's requests act on, and what it publishes.

use super::device::Device;
use super::poll::{Polling, Schedule};
use super::{DeviceConfig, DeviceId, Hub, LinkId, LinkStatus, Snapshot, Watch};
use crate::failure::{Failure, Result};
use crate::link::Link;
use crate::map::{PointId, Value};
use crate::sync::Progress;
use crate::text::Text;
use crate::trend::EventKind;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

pub(super) struct Member {
    pub device: Device,
    pub polling: Polling,
    published: Option<Arc<Snapshot>>,
    /// The last value of each alarm and mode, to tell when one changes.
    announced: HashMap<PointId, Value>,
}

pub struct Bus {
    pub(super) id: LinkId,
    pub link: Link,
    pub(super) hub: Arc<Hub>,
    pub(super) members: BTreeMap<DeviceId, Member>,
    pub(super) schedule: Schedule,
    /// When the status was last worked out, and how many answers had come by then.
    status_mark: (Duration, u64),
}

/// What a read brought, which may be less than was asked for.
pub struct Readout {
    pub snapshot: Snapshot,
    pub failure: Option<Failure>,
}

impl Readout {
    pub fn complete(self) -> Result<Snapshot> {
        self.failure.map_or(Ok(self.snapshot), Err)
    }
}

impl Bus {
    pub fn new(id: LinkId, link: Link, hub: Arc<Hub>) -> Self {
        Self { id, link, hub, members: BTreeMap::new(), schedule: Schedule::default(), status_mark: Default::default() }
    }

    /// Adds a device, or changes it. What is known of it is kept unless it may now be another.
    pub fn configure(&mut self, id: DeviceId, config: DeviceConfig) {
        match self.members.get_mut(&id).filter(|member| member.device.config.is_same_device(&config)) {
            Some(member) => member.device.config = config,
            None => {
                self.members.insert(
                    id,
                    Member {
                        device: Device::new(config),
                        polling: Polling::default(),
                        published: None,
                        announced: HashMap::new(),
                    },
                );
                self.publish(id);
            }
        }
    }

    pub fn remove(&mut self, id: DeviceId) {
        if let Some(member) = self.members.remove(&id) {
            self.link.monitor.lock().units.remove(&member.device.config.unit);
        }
        self.hub.devices.lock().remove(&id);
    }

    pub fn watch(&mut self, id: DeviceId, watch: &Watch) {
        if let Some(Member { device, polling, .. }) = self.members.get_mut(&id) {
            polling.watch(device, &self.link, watch);
            self.schedule.hurry();
            self.publish(id);
        }
    }

    /// `None` stops polling.
    pub fn set_interval(&mut self, interval: Option<Duration>) {
        self.schedule.interval = interval;
        self.schedule.hurry();
    }

    pub(super) fn device(&mut self, id: DeviceId) -> Result<(&mut Device, &mut Link)> {
        let member = self
            .members
            .get_mut(&id)
            .ok_or_else(|| bad_input!("The device is no longer on this link. Add it again."))?;
        Ok((&mut member.device, &mut self.link))
    }

    /// Points are numbered within one map, so a request must be for the map that the device has now.
    pub fn require_map(&mut self, id: DeviceId, map: &Arc<crate::map::DeviceMap>) -> Result<()> {
        let is_same = Arc::ptr_eq(&self.device(id)?.0.config.map, map);
        if is_same { Ok(()) } else { Err(bad_input!("The device's map has just changed. Try again.")) }
    }

    pub fn open(&mut self) -> Result<()> {
        self.link.open().map_err(Failure::Link)
    }

    /// Reads points now, with the device's identity if `identify` is set.
    pub fn read(&mut self, id: DeviceId, points: &[PointId], identify: bool, progress: &Progress) -> Result<Readout> {
        let (device, link) = self.device(id)?;
        let on_block = |done, total| {
            progress.set(done, total);
            if progress.is_cancelled() { Err(bad_input!("Cancelled.")) } else { Ok(()) }
        };
        let outcome = device.refresh(link, points, on_block);
        if identify && outcome.is_ok() {
            // The values are worth having even from a device that does not say who it is.
            let _ = device.persist(link, Device::identify);
        }
        let failure =
            outcome.map_or_else(Some, |refusal| refusal.or_else(|| device.state.layout_doubt()).map(Failure::Link));
        Ok(Readout { snapshot: device.state.clone(), failure })
    }

    /// Runs a user's request, during which nothing is polled.
    pub(super) fn serve<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = self.link.clock.now();
        self.hub.set_busy(self.id, Some(started));
        let result = work(self);
        let took_long = self.link.clock.now() > started + LinkStatus::LONGEST_PAUSE;
        for id in self.members.keys().copied().collect::<Vec<_>>() {
            if let Some(Member { device, polling, .. }) = self.members.get_mut(&id) {
                // What a request read once is not kept up to date, so it must not go on looking live.
                device.state.image.expire_all_but(if took_long { &[] } else { polling.blocks() });
            }
            self.publish(id);
        }
        self.hub.set_busy(self.id, None);
        result
    }

    pub(super) fn publish(&mut self, id: DeviceId) {
        let Some(member) = self.members.get_mut(&id) else { return };
        let new = &member.device.state;
        let is_same = |old: &Arc<Snapshot>| {
            (old.unit, &old.image, &old.presence, old.layout, &old.identity, &old.refusal)
                == (new.unit, &new.image, &new.presence, new.layout, &new.identity, &new.refusal)
        };
        if member.published.as_ref().is_some_and(is_same) {
            return;
        }
        let snapshot = Arc::new(new.clone());
        member.published = Some(Arc::clone(&snapshot));
        self.hub.devices.lock().insert(id, snapshot);
        for (kind, text) in member.news() {
            self.hub.recorder.lock().note(kind, &member.device.config.name, text);
        }
        self.hub.wake();
    }

    pub(super) fn publish_status(&mut self) {
        let (now, (since, answers_then)) = (self.link.clock.now(), self.status_mark);
        let mut status = self.hub.links.lock().get(&self.id).cloned().unwrap_or_default();
        let before = status.clone();
        status.trouble = self.link.trouble().cloned();
        status.is_open = status.trouble.is_none();
        if now >= since + Duration::from_secs(2) {
            let monitor = self.link.monitor.lock();
            let rate = (monitor.answers - answers_then) as f32 / (now - since).as_secs_f32();
            // A figure that flickers would keep the window repainting.
            if (rate - status.polls_per_second).abs() > 0.2 * rate {
                status.polls_per_second = rate;
            }
            status.errors = monitor.errors;
            status.diagnosis = if status.is_open { monitor.diagnose(self.link.address(), now) } else { Vec::new() };
            self.status_mark = (now, monitor.answers);
        }
        if status != before {
            self.hub.links.lock().insert(self.id, status);
            self.hub.wake();
        }
    }
}

impl Member {
    /// The alarms and modes that have changed since they were last seen.
    fn news(&mut self) -> Vec<(EventKind, Text)> {
        let (DeviceConfig { map, item_names, .. }, image) = (&self.device.config, &self.device.state.image);
        let mut news = Vec::new();
        for point in map
            .points
            .iter()
            .filter(|point| (point.spec.alarm.is_some() || point.spec.announce) && image.is_fresh(point.block))
        {
            let reading = map.read(point, image);
            let Some(value) = reading.value.clone() else { continue };
            let before = self.announced.insert(point.id, value.clone());
            if before.as_ref() == Some(&value) {
                continue;
            }
            let label = || Text::in_each_language(|| point.named(item_names));
            news.extend(match (point.spec.alarm, reading.is_on(), before.is_some()) {
                (Some(_), true, true) => {
                    Some((EventKind::Raised, Text::in_each_language(|| point.named_alarm(item_names))))
                }
                (Some(_), true, false) => Some((EventKind::Raised, say!("Already on: {label}", label = label()))),
                (Some(_), false, true) => Some((EventKind::Cleared, say!("Cleared: {label}", label = label()))),
                (None, _, true) => {
                    Some((EventKind::Changed, say!("{label}: {value}", label = label(), value = reading.text())))
                }
                (_, _, false) => None,
            });
        }
        news
    }
}
