//! The open site at work: its workers, its tests and writes, and each device's standing. It draws and prints nothing.
//!
//! Pages read it through `&Job` and hand back a [`Command`]. Only the window's frame and the command line hold it mutably.

mod acceptance;
mod audit;
mod backups;
mod checklist;
mod closing;
mod command;
mod demo;
mod drift;
mod focus;
mod inputs;
mod links;
mod listening;
mod outputs;
mod rates;
mod series;
mod site_file;
mod standing;
mod steps;
mod survey;
mod testing;
pub mod tools;
mod units;
mod view;
mod watcher;
mod write_flow;
mod writing;

pub use acceptance::{Amendment, FIGURES, Ruling, TestView, TrialView};
pub use audit::{Audit, Concern, Flaw, audit_of_set, audited_points, profiles_of};
pub use checklist::{Checklist, Completion, Item};
pub use command::{Command, DeviceChange};
pub use drift::Drift;
pub use focus::Focus;
pub use links::{Launcher, Preview};
pub use standing::{Readiness, Standing};
pub use steps::{Mark, Step};
pub use survey::{Survey, Visit};
pub use testing::{TestCommand, test_kind};
pub use units::Tagging;
pub use view::DeviceView;
pub use write_flow::{Origin, Recipient, Stage, WriteFlow};

use crate::catalog::Catalog;
use crate::failure::{Failure, Result};
use crate::files::Home;
use crate::link::{Address, Link, Monitor};
use crate::map::{DeviceMap, PointId};
use crate::modbus::Unit;
use crate::serial_line::Line;
use crate::sim::Plant;
use crate::site::{Record, Site, SiteDevice, SiteLink};
use crate::sync::{Pending, Progress, Shared};
use crate::text::Text;
use crate::time::Clock;
use crate::worker::{Account, Bus, DeviceConfig, DeviceId, Hub, LinkId, LinkStatus, Readout, Snapshot, Task, Worker};
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// What has happened that the user, or a form, should hear of.
pub enum News {
    Done(Text),
    Warning(Text),
    Failed(Failure),
    Written(Origin, DeviceId, Account),
    /// The site keeps the record only of a test that had begun.
    Tested {
        device: DeviceId,
        record: Box<Record>,
        has_begun: bool,
    },
}

pub struct Job {
    site: Site,
    hub: Arc<Hub>,
    clock: Clock,
    launcher: Launcher,
    catalog: Catalog,
    /// Only a window has these two: a command reads no folder of maps, and keeps no site.
    watcher: Option<watcher::Watcher>,
    keeper: Option<site_file::Keeper>,
    /// The devices that a command names, whose maps may be anywhere.
    named: BTreeMap<DeviceId, DeviceConfig>,
    running: BTreeMap<LinkId, links::Running>,
    listeners: BTreeMap<LinkId, listening::Listening>,
    /// What the last listener to stop had heard.
    last_capture: Option<Arc<crate::listen::Capture>>,
    /// Whether a listener is told its rate, rather than finding it.
    keeps_to_its_rates: bool,
    plant: Option<Shared<Plant>>,
    preview: Option<Preview>,
    write: Option<WriteFlow>,
    /// Each write by address holds a copy until it is over.
    raw_writes: Arc<()>,
    inputs: inputs::Inputs,
    outputs: outputs::Outputs,
    tests: Vec<acceptance::Test>,
    backups: backups::Backups,
    /// A command changes no site, and so keeps no settings in one.
    takes_backups: bool,
    /// Those that came in the folder of a site that was handed over. They go before the user's own.
    maps_of_the_folder: Catalog,
    shows_all_digits: bool,
    news: Vec<News>,
    last_look: closing::LastLook,
}

impl Job {
    fn new(hub: Arc<Hub>, clock: Clock, launcher: Launcher) -> Self {
        Self {
            site: Site::default(),
            hub,
            clock,
            launcher,
            catalog: Catalog::default(),
            watcher: None,
            keeper: None,
            named: BTreeMap::new(),
            running: BTreeMap::new(),
            listeners: BTreeMap::new(),
            last_capture: None,
            keeps_to_its_rates: false,
            plant: None,
            preview: None,
            write: None,
            raw_writes: Arc::new(()),
            inputs: inputs::Inputs::default(),
            outputs: outputs::Outputs::default(),
            tests: Vec::new(),
            backups: backups::Backups::default(),
            takes_backups: true,
            maps_of_the_folder: Catalog::default(),
            shows_all_digits: false,
            news: Vec::new(),
            last_look: closing::LastLook::NotBegun,
        }
    }

    fn on_real_links(hub: Arc<Hub>) -> Self {
        let launcher = |link: &SiteLink, opener, hub: &Arc<Hub>| {
            Worker::spawn(link.id, Link::new(link.address.clone(), link.line, Clock::Real, opener), Arc::clone(hub))
        };
        Self::new(hub, Clock::Real, Box::new(launcher))
    }

    /// An untitled site. `wake` is called, from any thread, when there is something new to show.
    pub fn for_window(home: Home, wake: impl Fn() + Send + Sync + 'static) -> Self {
        let mut job = Self::on_real_links(Hub::new(home, wake));
        job.hub.recorder.lock().lookback = Some(Default::default());
        let (catalog, watcher) = watcher::Watcher::start(&job.hub);
        (job.catalog, job.watcher, job.keeper) = (catalog, Some(watcher), Some(site_file::Keeper::start(&job.hub)));
        job
    }

    fn for_one_command(home: Home) -> Self {
        let mut job = Self::on_real_links(Hub::new(home, || {}));
        job.takes_backups = false;
        job
    }

    /// A site for the length of a command, which never saves it. `relink` may say where its links are now.
    pub fn for_site(home: Home, path: &Path, relink: impl FnOnce(&mut Site) -> Result<()>) -> Result<Self> {
        let mut job = Self::for_one_command(home);
        job.open_site(path)?;
        let ids: Vec<&str> = job
            .site
            .devices()
            .map(|(_, device)| device.map.as_str())
            .filter(|id| job.maps_of_the_folder.path_of(id).is_none())
            .collect();
        job.use_catalog(Catalog::read_for(&job.hub.home, &ids));
        relink(&mut job.site)?;
        job.site.devices().try_for_each(|(_, device)| job.map_of(device).map(|_| ()))?;
        job.site.links.iter_mut().for_each(|link| link.disconnected = false);
        job.poll_only(None, &BTreeMap::new());
        Ok(job)
    }

    /// One link, which is not opened before the first request, and not polled unless `poll_only` is called.
    pub fn for_command(home: Home, address: &Address, line: Line, devices: Vec<DeviceConfig>) -> Self {
        let link = SiteLink::new(address.clone(), if *address == Address::Demo { Plant::DEMO_LINE } else { line });
        let mut job = Self::for_one_link(home, link, devices);
        job.poll_only(None, &BTreeMap::new());
        job
    }

    /// One link, which is listened to from the first call of `poll_only`. Unless `is_its_line`, that is only tried first.
    pub fn for_listening(
        home: Home,
        address: &Address,
        line: Line,
        is_its_line: bool,
        devices: Vec<DeviceConfig>,
    ) -> Self {
        let mut job =
            Self::for_one_link(home, SiteLink { listen_only: true, ..SiteLink::new(address.clone(), line) }, devices);
        job.keeps_to_its_rates = is_its_line;
        job
    }

    fn for_one_link(home: Home, mut link: SiteLink, devices: Vec<DeviceConfig>) -> Self {
        let mut job = Self::for_one_command(home);
        for config in devices {
            let device = SiteDevice { tuning: config.tuning, ..SiteDevice::new(config.unit, &config.map.id, "") };
            job.named.insert(device.id, config);
            link.devices.push(device);
        }
        job.site.links.push(link);
        job
    }

    /// For a command: polls just these points, or nothing if there is no interval.
    pub fn poll_only(&mut self, interval: Option<Duration>, points: &BTreeMap<DeviceId, Vec<PointId>>) {
        self.tell_workers(interval, &|id| Focus::Only(points.get(&id).cloned().unwrap_or_default()));
    }

    /// For a command: lets its test go on, and polls nothing else.
    pub fn work_on_tests(&mut self) {
        self.advance_acceptance();
        self.poll_only(Some(Duration::from_secs(1)), &BTreeMap::new());
    }

    /// For a window: does all that follows from what has changed. `focus` says what of each device is on screen.
    pub fn work(&mut self, focus: &dyn Fn(DeviceId) -> Focus) {
        if let Some(catalog) = self.watcher.as_ref().and_then(watcher::Watcher::take_newer) {
            self.use_catalog(catalog);
        }
        self.hub.set_read_only(self.site.read_only);
        self.advance_acceptance();
        self.tell_workers(Some(crate::time::millis(self.site.poll_interval_ms.into())), focus);
        self.update_series();
        self.advance_backups();
        self.advance_write();
        self.advance_point_tests(focus);
        self.keep_site();
    }

    pub fn take_news(&mut self) -> Vec<News> {
        std::mem::take(&mut self.news)
    }

    pub fn site(&self) -> &Site {
        &self.site
    }

    pub fn hub(&self) -> &Arc<Hub> {
        &self.hub
    }

    pub fn catalog(&self) -> &Catalog {
        &self.catalog
    }

    fn use_catalog(&mut self, catalog: Catalog) {
        self.catalog = catalog.overlaid_with(&self.maps_of_the_folder);
    }

    pub fn write_flow(&self) -> Option<&WriteFlow> {
        self.write.as_ref()
    }

    pub fn is_recording(&self) -> bool {
        self.hub.recorder.lock().recording().is_some()
    }

    pub fn map_of(&self, device: &SiteDevice) -> Result<Arc<DeviceMap>> {
        match self.named.get(&device.id) {
            Some(config) => Ok(Arc::clone(&config.map)),
            None => self.catalog.by_id(&device.map),
        }
    }

    /// `None` for a link that is disconnected.
    pub fn status(&self, link: LinkId) -> Option<LinkStatus> {
        (self.running.contains_key(&link) || self.listeners.contains_key(&link))
            .then(|| self.hub.links.lock().get(&link).cloned().unwrap_or_default())
    }

    pub fn monitor(&self, link: LinkId) -> Option<&Shared<Monitor>> {
        self.running.get(&link).map(|running| &running.worker.monitor)
    }

    pub fn link_at(&self, address: &Address) -> Option<&SiteLink> {
        self.site.links.iter().filter(|link| link.is_at(address)).min_by_key(|link| !link.listen_only)
    }

    pub fn view(&self, id: DeviceId) -> Option<DeviceView> {
        let (link, device) = self.site.device(id)?;
        Some(self.view_with(link, device.clone(), self.map_of(device).ok()?))
    }

    /// Every device that has its map.
    pub fn views(&self) -> Vec<DeviceView> {
        let view =
            |(link, device): (_, &SiteDevice)| Some(self.view_with(link, device.clone(), self.map_of(device).ok()?));
        self.site.devices().filter_map(view).collect()
    }

    pub fn preview(&self) -> Option<&Preview> {
        self.preview.as_ref()
    }

    pub fn preview_view(&self) -> Option<DeviceView> {
        let Preview { address, config, .. } = self.preview.as_ref()?;
        let device = SiteDevice { id: Preview::ID, ..SiteDevice::new(config.unit, &config.map.id, "") };
        Some(self.view_with(self.link_at(address)?, device, Arc::clone(&config.map)))
    }

    fn view_with(&self, link: &SiteLink, device: SiteDevice, map: Arc<DeviceMap>) -> DeviceView {
        // Until the worker has caught up with a change, what it published is of another device.
        let is_current = |snapshot: &&Snapshot| Arc::ptr_eq(&snapshot.map, &map) && snapshot.unit == device.unit;
        let published = self.hub.devices.lock().get(&device.id).filter(is_current).cloned();
        let snapshot = published.unwrap_or_else(|| Snapshot::empty(device.unit, map));
        let snapshot = match self.status(link.id) {
            None => snapshot.disconnected(),
            Some(status) if status.is_paused(self.clock.now()) => snapshot.paused(),
            Some(_) => snapshot,
        };
        DeviceView {
            link: link.id,
            address: link.address.clone(),
            line: link.line_of(&device),
            device,
            snapshot,
            shows_all_digits: self.shows_all_digits,
        }
    }

    fn queue(&self, link: LinkId, task: Task) {
        match self.running.get(&link) {
            Some(running) => running.worker.queue(task),
            None if self.is_listening(link) => task.refuse(listening::only_listening()),
            None => task.refuse(link_failure!("The link is disconnected. Connect it in the list of devices.")),
        }
    }

    fn request<T: Send + 'static>(
        &self,
        link: LinkId,
        work: impl FnOnce(&mut Bus, &Progress) -> Result<T> + Send + 'static,
    ) -> Pending<T> {
        let (task, pending) = Task::new(work);
        self.queue(link, task);
        pending
    }

    /// Examines a device, and reads points afresh.
    pub fn read(&self, view: &DeviceView, points: Vec<PointId>) -> Pending<Readout> {
        if self.is_listening(view.link) {
            let (result, pending) = Pending::channel();
            let _ = result.send(Ok(self.read_by_ear(view, &points)));
            return pending;
        }
        let (id, map) = (view.device.id, Arc::clone(view.map()));
        self.request(view.link, move |bus, progress| {
            bus.require_map(id, &map)?;
            bus.read(id, &points, progress)
        })
    }

    pub fn require_free_unit(&self, address: &Address, unit: Unit, except: Option<DeviceId>) -> Result<()> {
        let mut devices = self.link_at(address).into_iter().flat_map(|link| &link.devices);
        if devices.any(|device| device.unit == unit && Some(device.id) != except) {
            return Err(bad_input!("This link already has a unit {unit}. Give each device its own id.", unit));
        }
        Ok(())
    }

    /// Whether a device may be pointed somewhere else, or removed.
    pub fn require_unbound(&self, device: &SiteDevice) -> Result<()> {
        if device.owed_outputs().next().is_some() {
            return Err(bad_input!(
                "A test still drives an output of unit {unit}. Put it back on its Tests tab first.",
                unit = device.unit
            ));
        }
        self.require_untested(device)?;
        if self.is_recording() && !device.trend.is_empty() {
            return Err(bad_input!("Unit {unit} is being recorded. Stop recording first.", unit = device.unit));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
