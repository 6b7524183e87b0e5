//! A link with its devices: what the worker's requests act on, and what it publishes.

use super::config::DeviceConfig;
use super::device::Device;
use super::hub::{DeviceId, Hub, LinkId, LinkStatus};
use super::lane::Watch;
use super::member::Member;
use super::schedule::Schedule;
use super::snapshot::Readout;
use crate::failure::{Failure, Result};
use crate::link::Link;
use crate::map::PointId;
use crate::sync::Progress;
use crate::trend::EventKind;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;
use std::time::Duration;

#[derive(Default)]
pub(super) struct TestRound {
    /// Whether any device has a test. Without one, no poll need look at them all.
    pub is_wanted: bool,
    /// The devices that it has yet to read.
    pub waiting: VecDeque<DeviceId>,
    /// Whether an ordinary request has had its chance since the last round.
    pub has_given_way: bool,
    pub ordinary_not_before: Duration,
}

pub struct Bus {
    pub(super) id: LinkId,
    pub link: Link,
    pub(super) hub: Arc<Hub>,
    pub(super) members: BTreeMap<DeviceId, Member>,
    pub(super) schedule: Schedule,
    pub(super) test_round: TestRound,
    /// When the status was last worked out, and how many answers had come by then.
    status_mark: (Duration, u64),
}

impl Bus {
    pub fn new(id: LinkId, link: Link, hub: Arc<Hub>) -> Self {
        Self {
            id,
            link,
            hub,
            members: BTreeMap::new(),
            schedule: Schedule::default(),
            test_round: TestRound::default(),
            status_mark: Default::default(),
        }
    }

    /// Adds a device, or changes it. What is known of it is kept unless it may now be another.
    pub fn configure(&mut self, id: DeviceId, config: DeviceConfig) {
        match self.members.get_mut(&id).filter(|member| member.device.config.is_same_device(&config)) {
            Some(member) => member.device.reconfigure(config),
            None => {
                self.members.insert(id, Member::new(config));
            }
        }
        self.publish(id);
    }

    pub fn remove(&mut self, id: DeviceId) {
        if let Some(member) = self.members.remove(&id) {
            self.link.monitor.lock().units.remove(&member.device.config.unit);
        }
        self.hub.devices.lock().remove(&id);
    }

    pub fn watch(&mut self, id: DeviceId, watch: &Watch) {
        if let Some(member) = self.members.get_mut(&id) {
            member.set_watch(&self.link, watch);
            self.schedule.hurry();
            self.publish(id);
        }
    }

    /// `None` stops polling.
    pub fn set_interval(&mut self, interval: Option<Duration>) {
        self.schedule.interval = interval;
        self.schedule.hurry();
    }

    /// For a request, which takes the device out of the hands of the polls.
    pub(super) fn device(&mut self, id: DeviceId) -> Result<(&mut Device, &mut Link)> {
        let member = self
            .members
            .get_mut(&id)
            .ok_or_else(|| bad_input!("The device is no longer on this link. Add it again."))?;
        member.interrupt();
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

    /// Examines the device, and reads points now.
    pub fn read(&mut self, id: DeviceId, points: &[PointId], progress: &Progress) -> Result<Readout> {
        let (device, link) = self.device(id)?;
        if let Err(failure) = device.examine(link) {
            device.image_mut().expire_all_but(&[]);
            return Ok(Readout { snapshot: device.state().clone(), failure: Some(failure) });
        }
        let examined = device.state().trust().clone();
        let failure = match device.read(link, points, progress) {
            Ok(gap) => gap.map(Failure::Link),
            Err(failure) => Some(failure),
        };
        let mut snapshot = device.state().clone();
        // What a stranger gave stays doubtful, though it has fallen silent since.
        if examined.doubt().is_some() {
            snapshot.trust = examined;
        }
        Ok(Readout { snapshot, failure })
    }

    /// Runs a user's request, during which nothing is polled.
    pub(super) fn serve<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = self.link.clock.now();
        self.hub.set_busy(self.id, Some(started));
        let result = work(self);
        let took_long = self.link.clock.now() > started + LinkStatus::LONGEST_PAUSE;
        for member in self.members.values_mut() {
            member.device.notice_link(&self.link);
            member.expire_the_unpolled();
            if took_long {
                member.interrupt();
                member.expire_all();
            }
        }
        self.members.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.publish(id));
        self.schedule.hurry();
        self.hub.set_busy(self.id, None);
        result
    }

    pub(super) fn publish(&mut self, id: DeviceId) {
        let Some(member) = self.members.get_mut(&id) else { return };
        let Some(events) = member.herald.events(member.device.state(), &member.device.config) else { return };
        self.hub.devices.lock().insert(id, member.device.state().clone());
        if !events.is_empty() {
            member.refresh_soon(self.link.clock.now());
        }
        for (kind, text) in events {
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
        if let Some(news) = self.link.take_news() {
            self.hub.recorder.lock().note(EventKind::Link, "", news);
        }
        if now >= since + Duration::from_secs(2) {
            let monitor = self.link.monitor.lock();
            let rate = (monitor.answers - answers_then) as f32 / (now - since).as_secs_f32();
            // A figure that flickers would keep the window repainting.
            if (rate - status.polls_per_second).abs() > 0.2 * rate {
                status.polls_per_second = rate;
            }
            (status.errors, status.hears_another_master) = (monitor.errors, monitor.other_master.is_recent(now));
            status.diagnosis = if status.is_open { monitor.diagnose(self.link.address(), now) } else { Vec::new() };
            self.status_mark = (now, monitor.answers);
        }
        if status != before {
            self.hub.links.lock().insert(self.id, status);
            self.hub.wake();
        }
    }
}
