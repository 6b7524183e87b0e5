//! One link and its devices, for the length of one command.

use super::arguments::{LinkOptions, Target, Targets};
use crate::catalog::{self, Catalog};
use crate::failure::{Failure, Result};
use crate::files::Home;
use crate::interrupt;
use crate::job::tools::Tool;
use crate::job::{DeviceView, Job, Survey, Visit};
use crate::link::Address;
use crate::map::{DeviceMap, PointId};
use crate::serial_line::Line;
use crate::sync::Pending;
use crate::time::millis;
use crate::worker::{DeviceConfig, Readout, Tuning, Vouch};
use std::sync::Arc;

/// The user's folder is read only for a map that is not built in.
pub fn find_map(name: &str) -> Result<Arc<DeviceMap>> {
    catalog::built_in(name).unwrap_or_else(|| Catalog::read(&Home::locate()).find(name))
}

impl LinkOptions {
    pub fn line(&self, first: Option<&DeviceConfig>) -> Result<Line> {
        let factory = first.map_or(Line::at(9600), |device| device.map.link.line());
        Line { baud: self.baud.unwrap_or(factory.baud), framing: self.framing.unwrap_or(factory.framing) }
            .check()
            .map_err(Failure::Input)
    }

    pub fn tuning(&self) -> Tuning {
        Tuning {
            timeout_ms: self.timeout.map(|timeout| timeout.as_millis() as u32),
            retries: self.retries,
            extra_silence_ms: self.extra_silence,
            base: self.base,
            order: self.word_order.map(Into::into),
            settle_ms: self.settle.map(|time| time.as_millis() as u32),
        }
    }

    pub fn devices(&self, link: &Address, words: &[String]) -> Result<Vec<DeviceConfig>> {
        let mut devices: Vec<DeviceConfig> = Vec::new();
        for word in words {
            let (unit, map) = word
                .split_once(':')
                .ok_or_else(|| bad_input!("“{word}” is not a device. Write UNIT:MAP, such as 1:gm100x.", word))?;
            let unit = link.parse_unit(unit)?;
            if devices.iter().any(|device| device.unit == unit) {
                return Err(bad_input!("Unit {unit} is named twice. Give each device its own id.", unit));
            }
            let vouch = if self.any_model { Vouch::Anybody } else { Vouch::Nobody };
            devices.push(DeviceConfig { tuning: self.tuning(), vouch, ..DeviceConfig::new(unit, find_map(map)?) });
        }
        Ok(devices)
    }
}

/// Nothing is opened until the first request, so that bad input is found first.
pub struct Connection {
    pub job: Job,
    /// As they were named, and before anything was read.
    pub devices: Vec<DeviceView>,
}

impl Connection {
    pub fn new(address: &Address, line: Line, devices: Vec<DeviceConfig>) -> Self {
        let job = Job::for_command(Home::locate(), address, line, devices);
        Self { devices: job.views(), job }
    }

    fn of(link: &Address, words: &[String], options: &LinkOptions) -> Result<Self> {
        let devices = options.devices(link, words)?;
        Ok(Self::new(link, options.line(devices.first())?, devices))
    }

    pub fn to_one(Target { link, device, options }: &Target) -> Result<(Self, DeviceView)> {
        let connection = Self::of(link, std::slice::from_ref(device), options)?;
        let device = connection.devices[0].clone();
        Ok((connection, device))
    }

    pub fn to_all(Targets { link, devices, options }: &Targets) -> Result<Self> {
        Self::of(link, devices, options)
    }

    pub fn start<T>(&mut self, (command, pending): Tool<T>) -> Result<Pending<T>> {
        self.job.apply(command).map(|()| pending)
    }

    pub fn read(&self, device: &DeviceView, points: Vec<PointId>) -> Result<Readout> {
        self.job.read(device, points).wait()
    }

    pub fn survey(&self, points: fn(&DeviceMap) -> Vec<PointId>) -> Vec<Visit> {
        let mut survey = Survey::new(&self.job, points);
        loop {
            match survey.advance(&self.job) {
                Some(visits) => return visits,
                None => std::thread::sleep(millis(2)),
            }
        }
    }
}

/// Starts work and waits for it, with a bar on a terminal. Ctrl-C is passed on as a cancel.
pub fn with_progress<T: Send + 'static>(start: impl FnOnce() -> Result<Pending<T>>) -> Result<T> {
    interrupt::catch(|| {});
    let (pending, bar) = (start()?, indicatif::ProgressBar::new(100));
    loop {
        if let Some(result) = pending.poll() {
            bar.finish_and_clear();
            return result;
        }
        if interrupt::has_come() {
            pending.progress.cancel();
        }
        bar.set_position((pending.progress.fraction() * 100.0) as u64);
        std::thread::sleep(millis(10));
    }
}
