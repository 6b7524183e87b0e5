//! A scan at work: sweeping the units at each rate, and naming whoever answers.

use super::bus::Bus;
use super::config::DeviceConfig;
use super::device::Device;
use super::errand::{BUSY_PAUSE, BUSY_RETRIES, Errand, Pace, ask};
use super::scan::{Found, Scan, ScanNews, Sweep};
use crate::failure::{Failure, Result};
use crate::link::{Fault, Patience};
use crate::map::{DeviceMap, Identity};
use crate::modbus::{Exception, Reply, Request, Unit};
use crate::serial_line::Line;
use crate::sync::Progress;
use crate::time::millis;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

/// The id by which a device on Modbus TCP is reached directly.
const DIRECT: Unit = Unit(255);
/// How long a slow unit's reply is listened for before the rate changes.
const LINGERING: Duration = millis(200);

impl Bus {
    /// Calls `report` as it goes.
    pub fn scan(&mut self, scan: &Scan, progress: &Progress, mut report: impl FnMut(ScanNews)) -> Result<()> {
        self.open()?;
        self.publish_status();
        // Silence from ids that nobody has is no fault of the bus, and must not show in its health.
        let (health, errors) = {
            let monitor = self.link.monitor.lock();
            (monitor.units.clone(), monitor.errors)
        };
        let mut search = Search {
            bus: self,
            scan,
            progress,
            report: &mut report,
            sweeps: scan.sweeps(),
            found: Vec::new(),
            asked: 0,
            time_asking: Duration::ZERO,
            word_for_nobody: None,
        };
        let outcome = search.run();
        let mut monitor = self.link.monitor.lock();
        (monitor.units, monitor.errors) = (health, errors);
        outcome
    }
}

struct Search<'a> {
    bus: &'a mut Bus,
    scan: &'a Scan,
    progress: &'a Progress,
    report: &'a mut dyn FnMut(ScanNews),
    sweeps: VecDeque<Sweep<'a>>,
    found: Vec<Found>,
    asked: usize,
    /// What the ids that nobody has have taken. Behind a gateway that is its wait, and not ours.
    time_asking: Duration,
    /// The exception by which this gateway says that nobody is there, where that is not the specification's.
    word_for_nobody: Option<Exception>,
}

impl<'a> Search<'a> {
    fn run(&mut self) -> Result<()> {
        let (likely, rest) = self.scan.likely_and_rest();
        while let Some(sweep) = self.sweeps.pop_front().filter(|_| !self.progress.is_cancelled()) {
            let found_before = self.found.len();
            self.sweep(sweep)?;
            if self.found.len() > found_before && sweep.units == likely && !rest.is_empty() && !self.is_one_device() {
                self.bring_forward(Sweep { line: sweep.line, units: rest }, likely);
            }
        }
        Ok(())
    }

    /// A rate at which something answered is finished before the others, once the likely units are done at all.
    fn bring_forward(&mut self, rest: Sweep<'a>, likely: &[Unit]) {
        self.sweeps.retain(|other| *other != rest);
        let is_earlier =
            |other: &Sweep| other.units == likely || self.found.iter().any(|found| found.line == other.line);
        self.sweeps.insert(self.sweeps.iter().take_while(|other| is_earlier(other)).count(), rest);
    }

    fn is_one_device(&self) -> bool {
        self.found.iter().any(|found| found.ignores_its_id)
    }

    fn patience(&self, line: Line, timeout: Duration) -> Patience {
        Patience { line: Some(line), expects_silence: true, ..Patience::of(timeout) }
    }

    fn sweep(&mut self, Sweep { line, units }: Sweep) -> Result<()> {
        self.bus.link.monitor.lock().units.clear();
        let (mut stragglers, knocks) = (BTreeSet::new(), self.scan.knocks());
        let mut waiting: VecDeque<(Unit, &Request)> =
            knocks.iter().flat_map(|knock| units.iter().map(move |unit| (*unit, knock))).collect();
        while let Some((unit, knock)) = waiting.pop_front().filter(|_| !self.progress.is_cancelled()) {
            self.tell_progress(line, waiting.len() + 1);
            // One id can be two devices, at two rates. One device at two framings is still one.
            if self.found.iter().all(|found| (found.unit, found.line.baud) != (unit, line.baud)) {
                let wait = if stragglers.contains(&unit) {
                    Patience::DEFAULT_TIMEOUT.max(self.scan.wait)
                } else {
                    self.scan.wait
                };
                self.try_unit(unit, knock, line, wait)?;
            }
            if self.is_one_device() {
                self.sweeps.clear();
                break;
            }
            if waiting.is_empty() && self.sweeps.front().is_none_or(|next| next.line != line) {
                self.bus.link.linger(LINGERING);
            }
            // A unit whose reply came while we were asking the next is there, only slow.
            let monitor = self.bus.link.monitor.lock();
            let late = monitor.units.iter().filter(|(unit, health)| health.late > 0 && self.scan.units.contains(unit));
            late.filter(|(unit, _)| stragglers.insert(**unit)).for_each(|(unit, _)| waiting.push_front((*unit, knock)));
        }
        Ok(())
    }

    fn tell_progress(&mut self, line: Line, left_in_sweep: usize) {
        let later = self.sweeps.iter().map(|sweep| sweep.units.len() * self.scan.knocks().len()).sum::<usize>();
        let each = match self.asked {
            0..4 => self.scan.time_of_a_knock(line),
            asked => self.time_asking / asked as u32,
        };
        self.progress.set(self.asked, self.asked + left_in_sweep + later);
        (self.report)(ScanNews::Trying { line, time_left: each * (left_in_sweep + later) as u32 });
    }

    fn try_unit(&mut self, unit: Unit, knock: &Request, line: Line, wait: Duration) -> Result<()> {
        let (began, usual) =
            (self.bus.link.clock.now(), self.patience(line, self.scan.wait.max(Patience::DEFAULT_TIMEOUT)));
        let mut found =
            Found { unit, line, maps: Vec::new(), identity: None, is_garbled: false, ignores_its_id: false };
        let answer = match self.knock(unit, knock, self.patience(line, wait), usual)? {
            Ok(Reply::Refused(exception)) if self.means_nobody(unit, knock, exception, usual)? => Err(Fault::Silent),
            answer => answer,
        };
        match answer {
            Err(Fault::Garbled) => found.is_garbled = true,
            Err(_) => {
                self.asked += 1;
                self.time_asking += self.bus.link.clock.now() - began;
                return Ok(());
            }
            Ok(reply) => {
                self.recognise(&mut found, usual);
                found.ignores_its_id = self.found.is_empty() && self.answers_to_any_id(unit, knock, &reply, usual)?;
            }
        }
        if !self.is_second_name(&found) {
            self.found.push(found.clone());
            (self.report)(ScanNews::Found(found));
            self.bus.hub.wake();
        }
        Ok(())
    }

    /// The inner error says how nobody answered.
    fn knock(&mut self, unit: Unit, knock: &Request, first: Patience, usual: Patience) -> Result<Result<Reply, Fault>> {
        let (link, mut outcome) = (&mut self.bus.link, Fault::Silent);
        for attempt in 0..BUSY_RETRIES {
            match ask(link, unit, knock, if attempt == 0 { first } else { usual }) {
                // A gateway says this of itself when its queue is full.
                Ok(Reply::Refused(Exception::BUSY)) if link.address().is_modbus_tcp() => link.clock.sleep(BUSY_PAUSE),
                Ok(reply) => return Ok(Ok(reply)),
                Err(Fault::Silent) => return Ok(Err(Fault::Silent)),
                Err(Fault::Down(why)) => return Err(Failure::Link(why)),
                Err(fault) if attempt >= 2 => return Ok(Err(fault)),
                Err(fault) => outcome = fault,
            }
        }
        Ok(Err(outcome))
    }

    fn means_nobody(&mut self, unit: Unit, knock: &Request, exception: Exception, usual: Patience) -> Result<bool> {
        let may_be_a_gateways = self.word_for_nobody.is_none() && !exception.denies_the_request();
        if may_be_a_gateways && self.answers_to_any_id(unit, knock, &Reply::Refused(exception), usual)? {
            self.word_for_nobody = Some(exception);
        }
        Ok(self.word_for_nobody == Some(exception))
    }

    /// A device that is reached by its IP address may ignore the id. It then answers alike at ids that nobody uses.
    fn answers_to_any_id(&mut self, unit: Unit, knock: &Request, reply: &Reply, usual: Patience) -> Result<bool> {
        if !self.bus.link.address().is_modbus_tcp() || self.scan.units.len() == 1 {
            return Ok(false);
        }
        for witness in [243, 211, 181].map(Unit).into_iter().filter(|witness| *witness != unit).take(2) {
            // What is read may be a measurement, and so change from one reply to the next.
            let is_alike =
                |other: Reply| other == *reply || matches!((&other, reply), (Reply::Values(_), Reply::Values(_)));
            if !self.knock(witness, knock, usual, usual)?.is_ok_and(is_alike) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// A lone device on Modbus TCP may answer both to its own id and to the direct one.
    fn is_second_name(&self, new: &Found) -> bool {
        let ids = |found: &Found| found.maps.iter().map(|map| map.id.clone()).collect::<Vec<_>>();
        let is_alike = |only: &Found| ids(only) == ids(new) && only.identity == new.identity;
        new.unit == DIRECT
            && self.bus.link.address().is_modbus_tcp()
            && matches!(&self.found[..], [only] if is_alike(only))
    }

    fn recognise(&mut self, found: &mut Found, patience: Patience) {
        let maps = &self.scan.maps;
        if let Ok(Reply::Identity(data)) = ask(&mut self.bus.link, found.unit, &Request::Identify, patience) {
            let is_named =
                |map: &&Arc<DeviceMap>| map.parse_identity(&data).is_some_and(|identity| map.is_for(&identity));
            found.maps = maps.iter().filter(is_named).cloned().collect();
            found.identity = found.maps.iter().chain(maps).find_map(|map| map.parse_identity(&data));
        }
        if found.maps.is_empty() {
            found.maps = maps.iter().filter(|map| self.has_fingerprint(found.unit, map, patience)).cloned().collect();
        }
        if found.maps.is_empty()
            && let Ok(Reply::Identity(data)) = ask(&mut self.bus.link, found.unit, &Request::Describe, patience)
        {
            found.identity = Some(Identity::described(&data));
        }
    }

    fn has_fingerprint(&mut self, unit: Unit, map: &Arc<DeviceMap>, patience: Patience) -> bool {
        let (link, mut config) = (&mut self.bus.link, DeviceConfig::new(unit, Arc::clone(map)));
        (config.tuning.retries, config.tuning.line) = (Some(0), patience.line);
        let mut examination = Device::new(config).examination(link);
        while let (None, Some(request)) = (examination.has_fingerprint(), examination.next_request()) {
            if examination.take(ask(link, unit, &request, patience).ok()) == Pace::PauseFirst {
                link.clock.sleep(BUSY_PAUSE);
            }
        }
        map.fingerprint.is_some() && examination.has_fingerprint() == Some(true)
    }
}
