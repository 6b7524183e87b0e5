//! Links that are only listened to. They have a listener in place of a worker, so no request can reach them.

use super::Job;
use super::view::DeviceView;
use crate::failure::{Failure, Result};
use crate::link::{self, Address};
use crate::listen::{self, Capture, Finding, Overview};
use crate::map::PointId;
use crate::serial_line::Line;
use crate::sim::OtherMaster;
use crate::site::{SiteDevice, SiteLink};
use crate::worker::{LinkId, Listener, Orders, Rate, Readout};
use std::sync::Arc;
use std::time::Duration;

pub struct Listening {
    listener: Listener,
    /// The link's line when the listener began, or the one that it has found since.
    line: Line,
    told: Option<Orders>,
}

pub fn only_listening() -> Failure {
    link_failure!(
        "This link only listens, so nothing can be asked or written. Once the other master is off the bus, choose “Poll it myself”."
    )
}

impl Job {
    pub fn is_listening(&self, link: LinkId) -> bool {
        self.site.links.iter().any(|own| own.id == link && own.listen_only)
    }

    pub(super) fn tell_listeners(&mut self, interval: Option<Duration>) {
        let is_heard = |link: &SiteLink| link.listen_only && !link.disconnected;
        let goes_on = |(id, own): &(&LinkId, &Listening)| {
            self.site.links.iter().any(|link| link.id == **id && is_heard(link) && link.line == own.line)
        };
        for id in self.listeners.iter().filter(|own| !goes_on(own)).map(|(id, _)| *id).collect::<Vec<_>>() {
            self.last_capture =
                self.capture(id).filter(|capture| !capture.is_empty()).map(Arc::new).or(self.last_capture.take());
            self.listeners.remove(&id);
        }
        for index in (0..self.site.links.len()).filter(|index| is_heard(&self.site.links[*index])).collect::<Vec<_>>() {
            let link = &self.site.links[index];
            let devices = link.devices.iter().filter_map(|device| Some((device.id, self.config_of(device)?))).collect();
            let (id, orders) = (link.id, Orders { devices, interval: interval.unwrap_or_default() });
            if !self.listeners.contains_key(&id) {
                let listening = self.start_listener(index);
                self.listeners.insert(id, listening);
            }
            let Some(own) = self.listeners.get_mut(&id) else { continue };
            if own.told.as_ref() != Some(&orders) {
                own.listener.tell(own.told.insert(orders).clone());
            }
            own.line = own.listener.overview.lock().summary.line.unwrap_or(own.line);
            self.site.links[index].line = own.line;
        }
    }

    fn start_listener(&mut self, index: usize) -> Listening {
        let address = self.site.links[index].address.clone();
        let opener = self.plant_for(&address).map_or_else(|| link::system_ear_opener(address), OtherMaster::opener);
        let link = &self.site.links[index];
        self.forget_what_was_published(link);
        let rate = if self.keeps_to_its_rates { Rate::Given(link.line) } else { Rate::ToBeFound(link.line) };
        Listening {
            listener: Listener::spawn(link.id, rate, opener, Arc::clone(&self.hub)),
            line: link.line,
            told: None,
        }
    }

    /// Opens the link at this address to listen only, or goes back to polling it.
    pub(super) fn set_listen_only(&mut self, address: Address, line: Line, listen_only: bool) -> Result<()> {
        if address.endpoint().is_some() {
            return Err(Failure::Input(link::only_serial()));
        }
        let on_the_port = self.site.links.iter().filter(|link| link.address.is_the_same_port(&address));
        let known = on_the_port.min_by_key(|link| (!link.listen_only, link.address != address));
        let address = known.map_or(address, |link| link.address.clone());
        if self.is_busy() || self.write.is_some() {
            return Err(bad_input!("Another write is still open. Finish that one first."));
        }
        self.link_at(&address)
            .into_iter()
            .flat_map(|link| &link.devices)
            .try_for_each(|device| self.require_unbound(device))?;
        if self.link_at(&address).is_none() {
            self.site.links.retain(|link| !link.devices.is_empty() || link.listen_only);
            self.site.links.push(SiteLink::new(address.clone(), line));
        }
        for link in self.site.links.iter_mut().filter(|link| link.address.is_the_same_port(&address)) {
            if link.address != address {
                // It has the port under another name, and would go on sending.
                link.disconnected |= listen_only;
                continue;
            }
            if link.listen_only != listen_only {
                link.start_afresh();
            }
            (link.listen_only, link.disconnected) = (listen_only, false);
        }
        self.preview = None;
        Ok(())
    }

    /// A link under the port's other name must stay silent too.
    pub(super) fn require_no_listener_beside(&self, id: LinkId) -> Result<()> {
        let Some(own) = self.site.links.iter().find(|link| link.id == id) else { return Ok(()) };
        match self.site.links.iter().find(|link| link.id != id && link.listen_only && link.is_at(&own.address)) {
            Some(listening) => Err(bad_input!(
                "{own} is the same port as {other}, which only listens. Choose “Poll it myself” there first.",
                own = own.address,
                other = listening.address
            )),
            None => Ok(()),
        }
    }

    /// `None` unless the link is being listened to.
    pub fn overview(&self, link: LinkId) -> Option<Overview> {
        Some(self.listeners.get(&link)?.listener.overview.lock().clone())
    }

    pub fn findings(&self, link: LinkId, overview: &Overview) -> Vec<Finding> {
        let views = self.views().into_iter().filter(|view| view.link == link);
        listen::findings(&overview.summary, &views.map(|view| view.snapshot.known()).collect())
    }

    pub fn last_capture(&self) -> Option<Arc<Capture>> {
        self.last_capture.clone()
    }

    /// With the models of its devices, so that it can be read in words later.
    pub fn capture(&self, link: LinkId) -> Option<Capture> {
        let mut capture = self.listeners.get(&link)?.listener.capture.lock().clone();
        let devices = self.site.devices().filter(|(own, _)| own.id == link);
        capture.models = devices.map(|(_, device): (_, &SiteDevice)| (device.unit.0, device.map.clone())).collect();
        Some(capture)
    }

    /// What has been heard stands in for a reading, as far as it goes.
    pub(super) fn read_by_ear(&self, view: &DeviceView, points: &[PointId]) -> Readout {
        let snapshot = self.view(view.device.id).map_or_else(|| view.snapshot.clone(), |now| now.snapshot);
        let is_all_heard =
            Arc::ptr_eq(&snapshot.map, view.map()) && points.iter().all(|id| snapshot.read(&snapshot.map[*id]).fresh);
        Readout { snapshot, failure: (!is_all_heard).then(only_listening) }
    }
}
