//! The open site at work: its workers, its maps, and what is known of each device. It draws nothing.

mod background;
mod reconcile;
mod view;

pub use reconcile::Focus;
pub use view::{DeviceView, Standing};

use crate::catalog::Catalog;
use crate::failure::Result;
use crate::files::{self, Home};
use crate::link::{Address, Monitor};
use crate::map::{DeviceMap, PointId};
use crate::modbus::Unit;
use crate::serial_line::Line;
use crate::sim::{self, Plant};
use crate::site::{Site, SiteDevice, SiteLink};
use crate::sync::{Pending, Progress, Shared};
use crate::text::Text;
use crate::time::{self, Clock};
use crate::worker::{Bus, DeviceConfig, DeviceId, Hub, LinkId, LinkStatus, Reach, Readout, Snapshot};
use background::{Saver, Watcher};
use reconcile::Running;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

/// A device that is polled without being part of the site, such as one whose map is being imported.
#[derive(Clone)]
pub struct Preview {
    pub link: LinkId,
    pub config: DeviceConfig,
    pub points: Vec<PointId>,
}

impl Preview {
    pub const ID: DeviceId = DeviceId(0);
}

pub struct Session {
    pub site: Site,
    /// Where the site is kept up to date. The demo is kept nowhere.
    pub path: Option<PathBuf>,
    pub hub: Arc<Hub>,
    pub catalog: Catalog,
    pub plant: Option<Shared<Plant>>,
    pub preview: Option<Preview>,
    saved: Site,
    /// Keeps a second window from saving over this site.
    claim: Option<(PathBuf, Option<std::fs::File>)>,
    saver: Saver,
    watcher: Watcher,
    running: BTreeMap<LinkId, Running>,
}

impl Session {
    pub fn new(hub: Arc<Hub>) -> Self {
        let ((catalog, watcher), saver) = (Watcher::start(&hub), Saver::start(&hub));
        let (site, saved, plant, preview, running) = Default::default();
        Self {
            site,
            path: Some(Self::untitled_path(&hub.home)),
            hub,
            catalog,
            plant,
            preview,
            saved,
            claim: None,
            saver,
            watcher,
            running,
        }
    }

    /// Each gets a file of its own, so that starting a new site never loses the last.
    pub fn untitled_path(home: &Home) -> PathBuf {
        files::unused(home.prepare(format!("sites/site-{}.ron", time::file_stamp())))
    }

    pub fn demo_site() -> Site {
        let mut link = SiteLink::new(Address::Demo, Plant::DEMO_LINE);
        link.devices = sim::demo_devices().map(|(unit, map, name)| SiteDevice::new(unit, map, name)).into();
        let gases = ["O₂", tr!("Medical air"), "N₂O", tr!("Surgical air"), "N₂", "CO₂", tr!("O₂ reserve")];
        let panel = &mut link.devices[0];
        for (number, gas) in (1..).zip(gases) {
            panel.names.insert(format!("ai{number}"), gas.into());
            panel.units.insert(format!("ai{number}"), "psi".into());
        }
        panel.trend = vec!["ai1.value".into(), "ai2.value".into()];
        let mut site = Site::default();
        (site.name, site.links, site.view.device) = (tr!("Demo hospital").into(), vec![link], Some(0));
        site
    }

    pub fn map_of(&self, device: &SiteDevice) -> Result<Arc<DeviceMap>> {
        self.catalog.by_id(&device.map)
    }

    /// `None` for a link that is disconnected.
    pub fn status(&self, link: LinkId) -> Option<LinkStatus> {
        self.running.contains_key(&link).then(|| self.hub.links.lock().get(&link).cloned().unwrap_or_default())
    }

    pub fn monitor(&self, link: LinkId) -> Option<&Shared<Monitor>> {
        self.running.get(&link).map(|running| &running.worker.monitor)
    }

    pub fn view(&self, id: DeviceId) -> Option<DeviceView> {
        let (link, device) = self.site.device(id)?;
        Some(self.view_with(link.id, device.clone(), self.map_of(device).ok()?))
    }

    pub fn preview_view(&self) -> Option<DeviceView> {
        let Preview { link, config, .. } = self.preview.as_ref()?;
        Some(self.view_with(
            *link,
            SiteDevice { id: Preview::ID, ..SiteDevice::new(config.unit, &config.map.id, "") },
            Arc::clone(&config.map),
        ))
    }

    fn view_with(&self, link: LinkId, device: SiteDevice, map: Arc<DeviceMap>) -> DeviceView {
        let status = self.status(link);
        // Until the worker has caught up with a change, what it published is of another device.
        let is_current = |snapshot: &&Arc<Snapshot>| Arc::ptr_eq(&snapshot.map, &map) && snapshot.unit == device.unit;
        let published = self.hub.devices.lock().get(&device.id).filter(is_current).cloned();
        let snapshot = published.unwrap_or_else(|| Arc::new(Snapshot::empty(device.unit, map)));
        let is_paused = status.as_ref().is_some_and(|status| status.is_paused(Clock::Real.now()));
        DeviceView { link, device, snapshot, is_connected: status.is_some(), is_paused }
    }

    pub fn views(&self) -> Vec<DeviceView> {
        self.site
            .devices()
            .filter_map(|(link, device)| Some(self.view_with(link.id, device.clone(), self.map_of(device).ok()?)))
            .collect()
    }

    pub fn request<T: Send + 'static>(
        &self,
        link: LinkId,
        work: impl FnOnce(&mut Bus, &Progress) -> Result<T> + Send + 'static,
    ) -> Pending<T> {
        match self.running.get(&link) {
            Some(running) => running.worker.request(work),
            None => Pending::ready(Err(link_failure!("The link is disconnected. Connect it in the list of devices."))),
        }
    }

    /// Reads points afresh, with the device's identity.
    pub fn read(&self, view: &DeviceView, points: Vec<PointId>) -> Pending<Readout> {
        let (id, map) = (view.device.id, Arc::clone(view.map()));
        self.request(view.link, move |bus, progress| {
            bus.require_map(id, &map).and_then(|()| bus.read(id, &points, true, progress))
        })
    }

    /// The site's link to this address, connected. One that has devices keeps its rate.
    pub fn ensure_link(&mut self, address: Address, line: Line) -> LinkId {
        let index = self.site.links.iter().position(|link| link.address == address).unwrap_or_else(|| {
            // What is left of a port that was tried and found empty would only be clutter.
            self.site.links.retain(|link| !link.devices.is_empty());
            self.site.links.push(SiteLink::new(address, line));
            self.site.links.len() - 1
        });
        let link = &mut self.site.links[index];
        link.disconnected = false;
        if link.devices.is_empty() {
            link.line = line;
        }
        let id = link.id;
        self.reconcile_links();
        id
    }

    pub fn require_free_unit(&self, address: &Address, unit: Unit, except: Option<DeviceId>) -> Result<()> {
        match self
            .site
            .devices()
            .any(|(link, device)| link.address == *address && device.unit == unit && Some(device.id) != except)
        {
            true => Err(bad_input!("This link already has a unit {unit}. Give each device its own id.", unit)),
            false => Ok(()),
        }
    }

    /// Whether a device may be pointed somewhere else, or removed.
    pub fn require_unbound(&self, device: &SiteDevice) -> Result<()> {
        if device.tests.values().any(|result| result.put_back.is_some()) {
            return Err(bad_input!(
                "A test still drives an output of unit {unit}. Put it back on its Tests tab first.",
                unit = device.unit
            ));
        }
        if self.is_recording() && !device.trend.is_empty() {
            return Err(bad_input!("Unit {unit} is being recorded. Stop recording first.", unit = device.unit));
        }
        Ok(())
    }

    pub fn add_device(&mut self, address: Address, line: Line, device: SiteDevice) -> Result<DeviceId> {
        self.require_free_unit(&address, device.unit, None)?;
        let (link, id) = (self.ensure_link(address, line), device.id);
        if let Some(link) = self.site.link_mut(link) {
            link.devices.push(device);
        }
        Ok(id)
    }

    /// Takes over where the worker has followed a device to.
    pub fn follow(&mut self, id: DeviceId, reach: &Reach) {
        for link in &mut self.site.links {
            if let Some(device) = link.devices.iter_mut().find(|device| device.id == id) {
                (device.unit, link.line, link.address) = (reach.unit, reach.line, reach.address.clone());
            }
        }
    }

    pub fn is_recording(&self) -> bool {
        self.hub.recorder.lock().recording().is_some()
    }

    pub fn toggle_trend(&mut self, id: DeviceId, key: &str) -> Result<()> {
        if self.is_recording() {
            return Err(bad_input!(
                "The points of a recording are the columns of its file. Stop recording to change them."
            ));
        }
        if let Some(device) = self.site.device_mut(id)
            && device.trend.extract_if(.., |trended| trended == key).count() == 0
        {
            device.trend.push(key.to_owned());
        }
        Ok(())
    }

    /// Hands the site to the saving thread if it has changed, and says whether it had.
    pub fn save_if_changed(&mut self) -> bool {
        let has_changed = self.site != self.saved;
        if has_changed {
            self.save();
        }
        has_changed
    }

    pub fn claim(&mut self, path: &std::path::Path) -> Result<()> {
        if self.claim.as_ref().is_none_or(|(claimed, _)| claimed != path) {
            self.claim = Some((path.to_owned(), self.hub.home.claim(path)?));
        }
        Ok(())
    }

    pub fn save(&mut self) {
        self.saved = self.site.clone();
        if let Some(path) = self.path.clone() {
            let (site, claimed) = (self.site.clone(), self.claim(&path));
            self.saver.save("site", move || claimed.clone().and_then(|()| site.save(&path)));
        }
    }

    pub fn save_preferences(&self, preferences: super::preferences::Preferences) {
        let home = self.hub.home.clone();
        self.saver.save("preferences", move || preferences.save(&home));
    }

    pub fn save_trouble(&self) -> Option<Text> {
        self.saver.trouble()
    }

    /// Stops the workers and finishes the recording, then takes on another site.
    pub fn replace_site(&mut self, site: Site, path: Option<PathBuf>) {
        self.close();
        // Dropping the old saver waits for the old site to reach the disk.
        self.saver = Saver::start(&self.hub);
        self.claim.take_if(|(claimed, _)| Some(&*claimed) != path.as_ref());
        self.hub.devices.lock().clear();
        self.hub.recorder.lock().trend = Default::default();
        (self.saved, self.site, self.path, self.plant, self.preview) = (site.clone(), site, path, None, None);
    }

    fn close(&mut self) {
        self.save_if_changed();
        self.running.clear();
        let recording = self.hub.recorder.lock().stop_recording();
        if let Some(Err(failure)) = recording.map(|recording| recording.finish()) {
            log::error!("{failure}");
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.close();
    }
}
