//! Keeping the workers and the trend in step with the site: each frame, what differs is sent.

use super::{Preview, Session};
use crate::link::{self, Address, Link};
use crate::map::{DeviceMap, PointId};
use crate::serial_line::Line;
use crate::sim::{Plant, SimulatedWire};
use crate::site::{SiteDevice, SiteLink};
use crate::sync::Shared;
use crate::time::{Clock, millis};
use crate::trend::{SeriesInfo, Source};
use crate::worker::{Bus, DeviceConfig, DeviceId, Watch, Worker};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What of a device is on screen.
#[derive(Clone, Debug, PartialEq)]
pub enum Focus {
    Nothing,
    Summary,
    Live,
    Settings,
    Tests,
    Points(Vec<PointId>),
}

/// A worker, and what it has been told.
pub struct Running {
    pub worker: Worker,
    is_simulated: bool,
    link: Option<(Address, Line, u32)>,
    devices: BTreeMap<DeviceId, Told>,
}

#[derive(Clone, PartialEq)]
struct Told {
    config: DeviceConfig,
    focus: Focus,
    trend: Vec<String>,
}

impl Told {
    fn watch(&self) -> Watch {
        let map: &DeviceMap = &self.config.map;
        let mut shown = match &self.focus {
            Focus::Nothing => Vec::new(),
            Focus::Summary => map.matching(&map.summary).map(|point| point.id).collect(),
            Focus::Live => map.panel.iter().flat_map(|card| map.points_of(card)).collect(),
            Focus::Settings => map
                .rules
                .iter()
                .flat_map(|rule| map.ids(rule.must.keys()))
                .chain(map.ids_where(|point| point.role.is_stored()))
                .collect(),
            Focus::Tests => map.ids_where(|point| point.spec.test.is_some()),
            Focus::Points(points) => points.clone(),
        };
        shown.extend(map.ids(self.trend.iter().map(String::as_str)));
        let is_foreground = !shown.is_empty();
        Watch { points: [map.with_context(shown), map.always_watched()].concat(), is_foreground }
    }
}

impl Session {
    pub fn reconcile(&mut self, focus: impl Fn(DeviceId) -> Focus) {
        if let Some(catalog) = self.watcher.take_newer() {
            self.catalog = catalog;
        }
        self.hub.set_read_only(self.site.read_only);
        self.reconcile_links();
        for link in &self.site.links {
            let told = |device: &SiteDevice| {
                let config = device.config(&self.catalog.by_id(&device.map).ok()?);
                Some((device.id, Told { config, focus: focus(device.id), trend: device.trend.clone() }))
            };
            let previewed = |Preview { config, points, .. }: &Preview| {
                (Preview::ID, Told { config: config.clone(), focus: Focus::Points(points.clone()), trend: Vec::new() })
            };
            let preview = self.preview.iter().filter(|preview| preview.link == link.id).map(previewed);
            let wanted: BTreeMap<DeviceId, Told> = link.devices.iter().filter_map(told).chain(preview).collect();
            if let Some(running) = self.running.get_mut(&link.id) {
                running.tell_devices(wanted);
            }
        }
        self.reconcile_trend();
    }

    pub(super) fn reconcile_links(&mut self) {
        let connected: Vec<&SiteLink> = self.site.links.iter().filter(|link| !link.disconnected).collect();
        self.running.retain(|id, running| {
            connected.iter().any(|link| link.id == *id && (link.address == Address::Demo) == running.is_simulated)
        });
        for link in connected {
            let is_simulated = link.address == Address::Demo;
            let running = self.running.entry(link.id).or_insert_with(|| {
                if is_simulated && self.plant.is_none() {
                    self.plant = Plant::demo().inspect_err(|failure| log::error!("{failure}")).ok().map(Shared::new);
                }
                let opener =
                    self.plant.clone().filter(|_| is_simulated).map_or_else(link::system_opener, SimulatedWire::opener);
                // What an earlier worker left must not pass for this one's.
                self.hub.links.lock().remove(&link.id);
                self.hub.devices.lock().retain(|id, _| link.devices.iter().all(|device| device.id != *id));
                let worker = Worker::spawn(
                    link.id,
                    Link::new(link.address.clone(), link.line, Clock::Real, opener),
                    Arc::clone(&self.hub),
                );
                Running { worker, is_simulated, link: None, devices: BTreeMap::new() }
            });
            let wanted = (link.address.clone(), link.line, self.site.poll_interval_ms);
            if running.link.as_ref() != Some(&wanted) {
                let (address, line, interval) = wanted.clone();
                let change = move |bus: &mut Bus| {
                    bus.link.set_address(&address);
                    bus.link.set_line(line);
                    bus.set_interval(Some(millis(interval.into())));
                };
                running.link = running.worker.tell(change).then_some(wanted);
            }
        }
    }

    /// While a recording runs, its series are the columns of its file and stay as they are.
    fn reconcile_trend(&mut self) {
        let has_several_links =
            self.site.links.iter().filter(|link| link.devices.iter().any(|device| !device.trend.is_empty())).count()
                > 1;
        let mut wanted = Vec::new();
        for (link, device) in self.site.devices().filter(|(_, device)| !device.trend.is_empty()) {
            let Some(view) = self.view(device.id) else { continue };
            let (map, image) = (view.map(), &view.snapshot.image);
            for point in map.ids(device.trend.iter().map(String::as_str)).map(|id| &map[id]) {
                let mut info =
                    SeriesInfo::of(has_several_links.then(|| link.name()).as_deref(), device.unit, map, point, image);
                let source = Source { device: device.id.0, key: point.key.clone(), unit: info.unit.clone() };
                info.label = format!("{} · {}", view.label(point), view.title());
                info.unit = device.user_unit(point).map(str::to_owned).or(info.unit);
                wanted.push((link.id.0, info, source, point.scaling(image.order, &map.lookup(image)).is_some()));
            }
        }
        let mut recorder = self.hub.recorder.lock();
        let is_recording = recorder.recording().is_some();
        let trend = &mut recorder.trend;
        let is_same_point = |a: &Source, b: &Source| a.device == b.device && a.key == b.key;
        if !is_recording {
            // A series whose unit has changed starts again. One whose unit is not known just now waits.
            let is_wanted = |own: &Source| {
                wanted
                    .iter()
                    .any(|(_, _, source, is_scaled)| is_same_point(own, source) && (own == source || !is_scaled))
            };
            trend.retain_series(|series| series.source.as_ref().is_some_and(is_wanted));
        }
        for (link, info, source, is_scaled) in wanted {
            match trend
                .series
                .iter_mut()
                .find(|series| series.source.as_ref().is_some_and(|own| is_same_point(own, &source)))
            {
                Some(series) if is_recording => series.info.limits = info.limits,
                Some(series) if is_scaled => series.info = info,
                None if !is_recording => trend.add_series(link, info, Some(source)),
                _ => {}
            }
        }
    }
}

impl Running {
    /// One request carries all that has changed. If the queue is full, the next frame tries again.
    fn tell_devices(&mut self, wanted: BTreeMap<DeviceId, Told>) {
        if wanted == self.devices {
            return;
        }
        let gone: Vec<DeviceId> = self.devices.keys().filter(|id| !wanted.contains_key(id)).copied().collect();
        let changed = wanted.iter().filter(|(id, told)| self.devices.get(id) != Some(told));
        let changed: Vec<_> = changed.map(|(id, told)| (*id, told.config.clone(), told.watch())).collect();
        let change = move |bus: &mut Bus| {
            gone.into_iter().for_each(|id| bus.remove(id));
            for (id, config, watch) in changed {
                bus.configure(id, config);
                bus.watch(id, &watch);
            }
        };
        if self.worker.tell(change) {
            self.devices = wanted;
        }
    }
}
