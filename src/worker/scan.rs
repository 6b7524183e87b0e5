//! Finding the devices on a link, by reading only.

use super::bus::Bus;
use super::config::DeviceConfig;
use super::device::Device;
use super::errand::{BUSY_PAUSE, Errand, Pace, ask};
use crate::failure::{Failure, Result};
use crate::link::{Address, Fault, Patience};
use crate::map::{DeviceMap, Identity};
use crate::modbus::{Block, Reply, Request, Table, Unit};
use crate::serial_line::Line;
use crate::sync::Progress;
use crate::text::Text;
use crate::time::millis;
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

/// Any reply to this shows that somebody is there, an exception too.
const KNOCK: Request = Request::Read(Block { table: Table::Holding, start: 0, last: 0 });
/// Most sites number their devices from 1, so these are tried at every rate before the rest at any.
const LIKELY_UNITS: usize = 16;

#[derive(Clone)]
pub struct Scan {
    pub units: Vec<Unit>,
    /// Likeliest first.
    pub lines: Vec<Line>,
    pub wait: Duration,
    pub maps: Vec<Arc<DeviceMap>>,
}

#[derive(Clone, Debug)]
pub struct Found {
    pub unit: Unit,
    pub line: Line,
    /// The maps that fit, likeliest first.
    pub maps: Vec<Arc<DeviceMap>>,
    pub identity: Option<Identity>,
    pub is_garbled: bool,
}

impl Found {
    pub fn warning(&self) -> Option<Text> {
        self.is_garbled.then(|| {
            say!(
                "Replies at unit {unit} are garbled: two devices may share this id. Disconnect one, and scan again.",
                unit = self.unit
            )
        })
    }
}

impl Scan {
    pub const SLOW_WAIT: Duration = Patience::DEFAULT_TIMEOUT;

    /// Long enough for most devices and a USB adapter's batching, and short enough for 247 units in 15 s.
    pub fn quick_wait(address: &Address) -> Duration {
        millis(if address.endpoint().is_some() { 150 } else { 46 })
    }

    fn knocks(&self) -> Vec<(Line, &[Unit])> {
        let (likely, rest) = self.units.split_at(self.units.len().min(LIKELY_UNITS));
        [likely, rest].into_iter().flat_map(|units| self.lines.iter().map(move |line| (*line, units))).collect()
    }

    pub fn duration(&self) -> Duration {
        self.lines.iter().map(|line| (self.wait + line.time_of(8 + 7)) * self.units.len() as u32).sum()
    }
}

/// Reads `1-12,20` as units.
pub fn parse_units(text: &str, address: &Address) -> Result<Vec<Unit>> {
    let mut units = BTreeSet::new();
    for part in text.split(',') {
        let (first, last) = part.split_once(['-', '–', '~']).unwrap_or((part, part));
        let (first, last) = (address.parse_unit(first)?, address.parse_unit(last)?);
        if first > last {
            return Err(bad_input!("The units {part} run backwards. Write the lower id first.", part));
        }
        units.extend((first.0..=last.0).map(Unit));
    }
    Ok(units.into_iter().collect())
}

impl Bus {
    /// Calls `report` for each unit as it is found. The link is left at the rate that it had.
    pub fn scan(&mut self, scan: &Scan, progress: &Progress, mut report: impl FnMut(Found)) -> Result<()> {
        let line = self.link.line();
        // Silence from ids that nobody has is no fault of the bus, and must not show in its health.
        let (health, errors) = {
            let monitor = self.link.monitor.lock();
            (monitor.units.clone(), monitor.errors)
        };
        let outcome = self.knock_everywhere(scan, progress, &mut report);
        self.link.set_line(line);
        let mut monitor = self.link.monitor.lock();
        (monitor.units, monitor.errors) = (health, errors);
        outcome
    }

    fn knock_everywhere(&mut self, scan: &Scan, progress: &Progress, report: &mut impl FnMut(Found)) -> Result<()> {
        let usual = Patience::of(scan.wait.max(Patience::DEFAULT_TIMEOUT));
        let (mut found, mut done) = (BTreeSet::new(), 0);
        for (line, units) in scan.knocks() {
            self.link.set_line(line);
            self.link.monitor.lock().units.clear();
            let mut stragglers = BTreeSet::new();
            let mut waiting: Vec<(Unit, Patience)> =
                units.iter().rev().map(|unit| (*unit, Patience::of(scan.wait))).collect();
            while let Some((unit, patience)) = waiting.pop().filter(|_| !progress.is_cancelled()) {
                done += usize::from(!stragglers.contains(&unit));
                progress.set(done, scan.units.len() * scan.lines.len());
                // One id can be two devices, at two rates. One device at two framings is still one.
                if !found.contains(&(unit, line.baud))
                    && let Some(device) = self.knock(unit, patience, usual, &scan.maps)?
                {
                    found.insert((unit, line.baud));
                    report(device);
                    self.hub.wake();
                }
                // A unit whose reply came while we were asking the next is there, only slow.
                let monitor = self.link.monitor.lock();
                let late = units.iter().filter(|unit| monitor.units.get(unit).is_some_and(|health| health.late > 0));
                waiting.extend(late.filter(|unit| stragglers.insert(**unit)).map(|unit| (*unit, usual)));
            }
        }
        Ok(())
    }

    fn knock(
        &mut self,
        unit: Unit,
        first: Patience,
        usual: Patience,
        maps: &[Arc<DeviceMap>],
    ) -> Result<Option<Found>> {
        let mut found = Found { unit, line: self.link.line(), maps: Vec::new(), identity: None, is_garbled: false };
        for patience in [first, usual, usual] {
            match ask(&mut self.link, unit, &KNOCK, patience) {
                Ok(_) => return Ok(Some(self.recognise(Found { is_garbled: false, ..found }, usual, maps))),
                Err(Fault::Silent) => return Ok(None),
                Err(Fault::Garbled) => found.is_garbled = true,
                Err(Fault::Lost(_)) => {}
                Err(Fault::Down(why)) => return Err(Failure::Link(why)),
            }
        }
        Ok(found.is_garbled.then_some(found))
    }

    fn recognise(&mut self, mut found: Found, patience: Patience, maps: &[Arc<DeviceMap>]) -> Found {
        if let Ok(Reply::Identity(data)) = ask(&mut self.link, found.unit, &Request::Identify, patience) {
            found.maps = maps
                .iter()
                .filter(|map| map.parse_identity(&data).is_some_and(|identity| map.is_for(&identity)))
                .cloned()
                .collect();
            found.identity = found.maps.iter().chain(maps).find_map(|map| map.parse_identity(&data));
        }
        if found.maps.is_empty() {
            found.maps = maps.iter().filter(|map| self.has_fingerprint(found.unit, map, patience)).cloned().collect();
        }
        found
    }

    fn has_fingerprint(&mut self, unit: Unit, map: &Arc<DeviceMap>, patience: Patience) -> bool {
        let mut config = DeviceConfig::new(unit, Arc::clone(map));
        config.tuning.retries = Some(0);
        let mut examination = Device::new(config).examination(&self.link);
        while let (None, Some(request)) = (examination.has_fingerprint(), examination.next_request()) {
            if examination.take(ask(&mut self.link, unit, &request, patience).ok()) == Pace::PauseFirst {
                self.link.clock.sleep(BUSY_PAUSE);
            }
        }
        map.fingerprint.is_some() && examination.has_fingerprint() == Some(true)
    }
}
