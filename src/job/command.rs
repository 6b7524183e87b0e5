//! Everything that can be asked of the job.

use super::Job;
use super::acceptance::Amendment;
use super::links::Preview;
use super::testing::TestCommand;
use super::units::Tagging;
use super::view::DeviceView;
use super::write_flow::Origin;
use crate::catalog::Catalog;
use crate::drawing::Drawing;
use crate::failure::Result;
use crate::link::Address;
use crate::map::plan::{Purpose, Wishes};
use crate::map::{Point, Value};
use crate::modbus::Unit;
use crate::serial_line::Line;
use crate::sets::{ParameterSet, Rename};
use crate::site::{Details, Kept, Occasion, Procedure, ProfileChoice, SiteDevice, Subject, View};
use crate::trend::{EventKind, Start};
use crate::worker::{DeviceId, LinkId, Task, Tuning};
use std::path::PathBuf;

pub enum Command {
    NameSite(String),
    SetDetails(Details),
    SetReadOnly(bool),
    SetPollInterval(u32),
    ShowAllDigits(bool),
    RememberView(View),
    SaveSiteAs(PathBuf),
    /// A catalog that a map has been added to.
    UseCatalog(Catalog),

    Connect(LinkId),
    Disconnect(LinkId),
    ChangeLink(LinkId, Address, Line),
    RemoveLink(LinkId),
    /// The line is for a link that is new to the site.
    SetListenOnly(Address, Line, bool),
    Run {
        address: Address,
        line: Line,
        task: Task,
    },
    Preview(Option<Preview>),

    AddDevice(Address, Line, SiteDevice),
    /// With what [`Job::changed_device`] has made of it.
    ReplaceDevice(DeviceId, SiteDevice),
    /// For a map that holds all of the device's present one.
    ExtendMap(DeviceId, String),
    RemoveDevice(DeviceId),
    Rename(DeviceId, Vec<Rename>),
    /// For the device with this signature, or `None` to take that back.
    Vouch(DeviceId, Option<String>),
    SetTrainingFault {
        unit: Unit,
        key: String,
        is_on: bool,
    },

    Write {
        purpose: Purpose,
        origin: Origin,
        targets: Vec<(DeviceView, Wishes)>,
        /// The names and units that each gets once its values are written.
        tags: Tagging,
    },
    AgreeToWrite,
    DismissWrite,

    Test(DeviceId, String, TestCommand),
    /// On the first device, with any other taking part.
    StartTest(Vec<DeviceId>, Vec<Procedure>),
    StopTest(DeviceId),
    /// With the reason, or `None` to take that back.
    SkipTest(DeviceId, Subject, Option<String>),
    /// By its place among the device's records.
    AmendRecord(DeviceId, usize, Amendment),
    SetProfile(DeviceId, Option<ProfileChoice>),
    PutBack(DeviceId),
    /// The user has seen to the driven outputs in some other way.
    ForgetPutBacks(DeviceId),

    BackUpAll,
    RememberSet(DeviceId, Occasion, ParameterSet),

    ToggleTrend(DeviceId, String),
    SetTrend(DeviceId, Vec<String>),
    StartRecording(PathBuf, Start),
    AddNote(String),
    AddPicture(Drawing),
    RemovePictures,
}

impl Command {
    pub fn write(view: &DeviceView, wishes: Wishes, purpose: Purpose, origin: Origin) -> Self {
        Self::Write { purpose, origin, targets: vec![(view.clone(), wishes)], tags: Tagging::None }
    }

    pub fn set(view: &DeviceView, point: &Point, value: Value, origin: Origin) -> Self {
        Self::write(view, Wishes::from([(point.id, value)]), Purpose::Edit, origin)
    }
}

/// What a device's options may change.
pub struct DeviceChange {
    pub name: String,
    pub unit: Unit,
    pub map: String,
    pub tuning: Tuning,
    /// Another id or map means another device, unless the user says that it is the same.
    pub keeps_tests: bool,
}

impl Job {
    pub fn apply(&mut self, command: Command) -> Result<()> {
        match command {
            Command::NameSite(name) => self.site.name = name,
            Command::SetDetails(details) => self.site.details = details,
            Command::SetReadOnly(read_only) => {
                self.site.read_only = read_only;
                self.hub.set_read_only(read_only);
            }
            Command::SetPollInterval(interval) => self.site.poll_interval_ms = interval,
            Command::ShowAllDigits(all) => self.shows_all_digits = all,
            Command::RememberView(view) => self.site.view = view,
            Command::SaveSiteAs(path) => {
                self.keeper.iter_mut().try_for_each(|keeper| keeper.save_as(&self.site, &path))?
            }
            Command::UseCatalog(catalog) => self.use_catalog(catalog),

            Command::Connect(link) => {
                self.require_no_listener_beside(link)?;
                self.set_connected(link, true);
            }
            Command::Disconnect(link) => self.set_connected(link, false),
            Command::ChangeLink(link, address, line) => self.change_link(link, address, line)?,
            Command::SetListenOnly(address, line, listen_only) => self.set_listen_only(address, line, listen_only)?,
            Command::RemoveLink(id) => self.site.links.retain(|link| link.id != id || !link.devices.is_empty()),
            Command::Run { address, line, task } => {
                let link = self.ensure_link(address, line);
                self.queue(link, task);
            }
            Command::Preview(preview) => {
                if let Some(Preview { address, line, .. }) = &preview {
                    self.ensure_link(address.clone(), *line);
                }
                self.preview = preview;
            }

            Command::AddDevice(address, line, device) => self.add_device(address, line, device)?,
            Command::ReplaceDevice(id, changed) => self.replace_device(id, changed),
            Command::ExtendMap(id, map) => self.edit_device(id, |device| device.map = map),
            Command::RemoveDevice(id) => {
                self.site.links.iter_mut().for_each(|link| link.devices.retain(|device| device.id != id))
            }
            Command::Rename(id, renames) => self.rename(id, &renames),
            Command::Vouch(id, signature) => self.edit_device(id, |device| device.vouched_for = signature),
            Command::SetTrainingFault { unit, key, is_on } => {
                self.plant.iter().for_each(|plant| plant.lock().set_fault(unit, &key, is_on));
            }

            Command::Write { purpose, origin, targets, tags } => self.start_write(purpose, origin, targets, &tags)?,
            Command::AgreeToWrite => self.agree_to_write(),
            Command::DismissWrite => self.dismiss_write(),

            Command::Test(id, key, command) => {
                if let Some(view) = self.view(id) {
                    view.map().point(&key).map_or(Ok(()), |point| self.test(&view, point, command))?;
                }
            }
            Command::StartTest(devices, procedures) => self.start_test(devices, procedures)?,
            Command::SkipTest(id, subject, reason) => self.skip_test(id, &subject, reason),
            Command::StopTest(id) => self.stop_tests(Some(id)),
            Command::AmendRecord(id, index, amendment) => self.amend_record(id, index, amendment),
            Command::SetProfile(id, profile) => self.edit_device(id, |device| device.profile = profile),
            Command::PutBack(id) => {
                if let Some(view) = self.view(id).filter(|_| self.write.is_none()) {
                    self.put_back(&view, &view.device.owed_outputs().cloned().collect::<Vec<_>>())?;
                }
            }
            Command::ForgetPutBacks(id) => self.forget_put_backs(id),

            Command::BackUpAll => self.back_up_all(),
            Command::RememberSet(id, occasion, set) => self.remember_set(id, occasion, &set),

            Command::ToggleTrend(id, key) => {
                self.edit_trend(id, |trend| match trend.iter().position(|own| *own == key) {
                    Some(index) => _ = trend.remove(index),
                    None => trend.push(key),
                })?
            }
            Command::SetTrend(id, keys) => self.edit_trend(id, |trend| *trend = keys)?,
            Command::StartRecording(path, start) => self.hub.recorder.lock().start_recording(&path, start)?,
            Command::AddNote(note) => self.hub.recorder.lock().note(EventKind::Note, "", note.into()),
            Command::AddPicture(picture) => self.add_picture(picture)?,
            Command::RemovePictures => self.site.pictures.clear(),
        }
        Ok(())
    }

    fn add_picture(&mut self, picture: Drawing) -> Result<()> {
        const MOST: usize = 20;
        if self.site.pictures.len() >= MOST {
            return Err(bad_input!(
                "A site keeps at most {limit} pictures. Remove them on the Hand over page.",
                limit = MOST
            ));
        }
        self.site.pictures.push(Kept::new(picture));
        Ok(())
    }

    fn edit_device(&mut self, id: DeviceId, edit: impl FnOnce(&mut SiteDevice)) {
        if let Some(device) = self.site.device_mut(id) {
            edit(device);
        }
    }

    fn replace_device(&mut self, id: DeviceId, changed: SiteDevice) {
        let Some(link) = self.site.links.iter_mut().find(|link| link.devices.iter().any(|device| device.id == id))
        else {
            return;
        };
        let (new_id, line) = (changed.id, link.line_of(&changed));
        link.devices.iter_mut().filter(|device| device.id == id).for_each(|device| *device = changed.clone());
        link.put_on_line(new_id, line);
    }

    fn set_connected(&mut self, id: LinkId, is_connected: bool) {
        if let Some(link) = self.site.link_mut(id) {
            link.disconnected = !is_connected;
        }
    }

    fn add_device(&mut self, address: Address, line: Line, device: SiteDevice) -> Result<()> {
        self.require_free_unit(&address, device.unit, None)?;
        let link = self.ensure_link(address, line);
        if let Some(link) = self.site.link_mut(link) {
            let id = device.id;
            link.devices.push(device);
            link.put_on_line(id, line);
        }
        Ok(())
    }

    pub fn require_movable(&self, id: LinkId, address: &Address) -> Result<()> {
        if self.link_at(address).is_some_and(|link| link.id != id) {
            return Err(bad_input!("The site already has the link {address}. Add the devices to that one.", address));
        }
        if self.is_listening(id) && address.endpoint().is_some() {
            return Err(crate::failure::Failure::Input(crate::link::only_serial()));
        }
        for (link, device) in self.site.devices().filter(|(link, _)| link.id == id) {
            address.parse_unit(&device.unit.to_string())?;
            if link.address != *address {
                self.require_unbound(device)?;
            }
        }
        Ok(())
    }

    fn change_link(&mut self, id: LinkId, address: Address, line: Line) -> Result<()> {
        self.require_movable(id, &address)?;
        if let Some(link) = self.site.link_mut(id) {
            link.move_to(address);
            link.line = line;
            link.devices
                .iter_mut()
                .for_each(|device| device.tuning.line = device.tuning.line.filter(|own| *own != line));
        }
        Ok(())
    }

    /// What a change makes of a device. It has a new id if it may now be another.
    pub fn changed_device(&self, current: &SiteDevice, address: &Address, change: DeviceChange) -> Result<SiteDevice> {
        let DeviceChange { name, unit, map, tuning, keeps_tests } = change;
        self.require_free_unit(address, unit, Some(current.id))?;
        let mut changed = SiteDevice { name, unit, map, tuning, ..current.clone() };
        if (unit, &changed.map) != (current.unit, &current.map) {
            self.require_unbound(current)?;
            changed.start_afresh();
            changed.profile.take_if(|_| changed.map != current.map);
            changed.tests.retain(|_, _| keeps_tests);
            changed.records.retain(|_| keeps_tests);
            changed.history.retain(|_| keeps_tests);
            changed.handed_set.take_if(|_| !keeps_tests);
        }
        Ok(changed)
    }

    fn forget_put_backs(&mut self, id: DeviceId) {
        self.outputs.forget(id);
        self.edit_device(id, |device| {
            for key in device.owed_outputs().cloned().collect::<Vec<_>>() {
                device.edit_test(&key, |result| result.put_back = None);
            }
        });
    }

    fn edit_trend(&mut self, id: DeviceId, edit: impl FnOnce(&mut Vec<String>)) -> Result<()> {
        if self.is_recording() {
            return Err(bad_input!(
                "The points of a recording are the columns of its file. Stop recording to change them."
            ));
        }
        self.edit_device(id, |device| edit(&mut device.trend));
        Ok(())
    }
}
