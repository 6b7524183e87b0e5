//! Keeping the workers in step with the site: what differs from what they were told is sent.

use super::Job;
use super::acceptance::Order;
use super::focus::Focus;
use crate::link::{self, Address, Opener};
use crate::map::PointId;
use crate::serial_line::Line;
use crate::sim::{Plant, SimulatedWire};
use crate::site::{SiteDevice, SiteLink};
use crate::sync::Shared;
use crate::worker::{Bus, DeviceConfig, DeviceId, Hub, Lane, LinkId, Tuning, Watch, Worker};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

/// Starts a link's worker. Tests give one that runs on the simulated clock.
pub type Launcher = Box<dyn FnMut(&SiteLink, Opener, &Arc<Hub>) -> Worker>;

/// A device that is polled without being part of the site, such as one whose map is being imported.
#[derive(Clone, PartialEq)]
pub struct Preview {
    pub address: Address,
    pub line: Line,
    pub config: DeviceConfig,
    pub points: Vec<PointId>,
}

impl Preview {
    pub const ID: DeviceId = DeviceId(0);
}

/// A worker, and what it has been told.
pub struct Running {
    pub worker: Worker,
    is_simulated: bool,
    link: Option<(Address, Line, Option<Duration>)>,
    devices: BTreeMap<DeviceId, Told>,
}

#[derive(Clone, PartialEq)]
struct Told {
    config: DeviceConfig,
    focus: Focus,
    trend: Vec<String>,
    test: Option<Order>,
    is_new_to_the_site: bool,
}

impl Told {
    fn watch(&self) -> Watch {
        let mut watch = self.focus.watch(&self.config.map, &self.trend);
        if self.is_new_to_the_site {
            watch.add(Lane::Spare, self.config.map.stored_points());
        }
        if let Some(test) = &self.test {
            watch.add(Lane::Test, test.watched.iter().copied());
            watch.add(Lane::Seldom, test.settings.iter().copied());
        }
        watch
    }
}

impl Job {
    pub(super) fn tell_workers(&mut self, interval: Option<Duration>, focus: &dyn Fn(DeviceId) -> Focus) {
        self.start_and_stop_workers();
        self.tell_listeners(interval);
        for link in &self.site.links {
            let mut wanted: BTreeMap<DeviceId, Told> = BTreeMap::new();
            for device in &link.devices {
                let told = |config| Told {
                    config,
                    focus: self.focus_of(device, focus),
                    trend: device.trend.clone(),
                    test: self.test_order(device.id).cloned(),
                    is_new_to_the_site: self.is_new_to_the_site(device),
                };
                wanted.extend(self.config_of(device).map(|config| (device.id, told(config))));
            }
            if let Some(Preview { config, points, line, .. }) =
                self.preview.as_ref().filter(|own| own.address == link.address)
            {
                let focus = Focus::Only(points.clone());
                wanted.insert(
                    Preview::ID,
                    Told {
                        config: DeviceConfig {
                            tuning: Tuning { line: Some(*line), ..config.tuning },
                            ..config.clone()
                        },
                        focus,
                        trend: Vec::new(),
                        test: None,
                        is_new_to_the_site: false,
                    },
                );
            }
            if let Some(running) = self.running.get_mut(&link.id) {
                running.tell_devices(wanted);
                running.tell_link(link, interval);
            }
        }
    }

    /// A transfer's verdict on screen rests on its generator's settings too.
    fn focus_of(&self, device: &SiteDevice, focus: &dyn Fn(DeviceId) -> Focus) -> Focus {
        let shows_a_partner = |(_, other): (_, &SiteDevice)| {
            focus(other.id) == Focus::Tests && other.records.iter().any(|record| record.specimens.len() > 1)
        };
        let is_a_generator = || self.map_of(device).is_ok_and(|map| map.tests.generator.is_some());
        match focus(device.id) {
            Focus::Nothing if is_a_generator() && self.site.devices().any(shows_a_partner) => Focus::Results,
            own => own,
        }
    }

    pub(super) fn config_of(&self, device: &SiteDevice) -> Option<DeviceConfig> {
        self.named.get(&device.id).cloned().or_else(|| Some(device.config(&self.map_of(device).ok()?)))
    }

    fn start_and_stop_workers(&mut self) {
        let is_polled = |link: &&SiteLink| !link.disconnected && !link.listen_only;
        self.running.retain(|id, running| {
            self.site
                .links
                .iter()
                .filter(is_polled)
                .any(|link| link.id == *id && (link.address == Address::Demo) == running.is_simulated)
        });
        let unstarted = self.site.links.iter().filter(is_polled).filter(|link| !self.running.contains_key(&link.id));
        for link in unstarted.cloned().collect::<Vec<_>>() {
            let opener = self.plant_for(&link.address).map_or_else(link::system_opener, SimulatedWire::opener);
            self.forget_what_was_published(&link);
            let (worker, is_simulated) = ((self.launcher)(&link, opener, &self.hub), link.address == Address::Demo);
            self.running.insert(link.id, Running { worker, is_simulated, link: None, devices: BTreeMap::new() });
        }
    }

    /// `None` for any address but the demo's.
    pub(super) fn plant_for(&mut self, address: &Address) -> Option<Shared<Plant>> {
        if *address == Address::Demo && self.plant.is_none() {
            self.plant = Plant::demo().inspect_err(|failure| log::error!("{failure}")).ok().map(Shared::new);
        }
        self.plant.clone().filter(|_| *address == Address::Demo)
    }

    /// What an earlier worker left must not pass for the next one's.
    pub(super) fn forget_what_was_published(&self, link: &SiteLink) {
        self.hub.links.lock().remove(&link.id);
        self.hub.devices.lock().retain(|id, _| link.devices.iter().all(|device| device.id != *id));
    }

    /// The site's link to this address, connected. One that has devices keeps its rate.
    pub(super) fn ensure_link(&mut self, address: Address, line: Line) -> LinkId {
        let known = self.link_at(&address).map(|link| link.id);
        let index = self.site.links.iter().position(|link| Some(link.id) == known).unwrap_or_else(|| {
            // What is left of a port that was tried and found empty would only be clutter.
            self.site.links.retain(|link| !link.devices.is_empty() || link.listen_only);
            self.site.links.push(SiteLink::new(address, line));
            self.site.links.len() - 1
        });
        self.site.links[index].disconnected = false;
        if self.site.links[index].devices.is_empty() && !self.site.links[index].listen_only {
            self.site.links[index].line = line;
        }
        self.start_and_stop_workers();
        let link = &self.site.links[index];
        if let Some(running) = self.running.get_mut(&link.id) {
            running.tell_link(link, running.link.as_ref().and_then(|(.., interval)| *interval));
        }
        link.id
    }
}

/// If the queue is full, the next round of work tries again.
impl Running {
    fn tell_link(&mut self, link: &SiteLink, interval: Option<Duration>) {
        let wanted = (link.address.clone(), link.line, interval);
        if self.link.as_ref() == Some(&wanted) {
            return;
        }
        let (address, line, interval) = wanted.clone();
        let change = move |bus: &mut Bus| {
            bus.link.set_address(&address);
            bus.link.set_line(line);
            bus.set_interval(interval);
        };
        self.link = self.worker.tell(change).then_some(wanted);
    }

    fn tell_devices(&mut self, wanted: BTreeMap<DeviceId, Told>) {
        if wanted == self.devices {
            return;
        }
        let gone: Vec<DeviceId> = self.devices.keys().filter(|id| !wanted.contains_key(id)).copied().collect();
        let changed = wanted.iter().filter(|(id, told)| self.devices.get(id) != Some(told));
        let changed: Vec<_> = changed.map(|(id, told)| (*id, told.clone(), told.watch())).collect();
        let change = move |bus: &mut Bus| {
            gone.into_iter().for_each(|id| bus.remove(id));
            for (id, told, watch) in changed {
                bus.configure(id, told.config);
                bus.watch(id, &watch);
                bus.tap(id, told.test.map(|test| test.tap));
            }
        };
        if self.worker.tell(change) {
            self.devices = wanted;
        }
    }
}
