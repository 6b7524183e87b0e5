//! A bus of simulated devices on a simulated clock, with wiring that each test bends as it likes.

mod finding;
mod networks;
mod polling;
mod trusting;
mod writing;

use super::*;
use crate::failure::Result;
use crate::files::Home;
use crate::link::Address;
use crate::map::plan::{Purpose, Wishes};
use crate::map::{DeviceMap, Value};
use crate::modbus::{Reply, Request, Unit, rtu};
use crate::serial_line::Line;
use crate::sim::{Burst, Plant, SimulatedWire};
use crate::time::{Clock, millis};
use std::time::Duration;

pub fn map(id: &str) -> Arc<DeviceMap> {
    crate::catalog::built_in(id).unwrap().unwrap()
}

/// From `key=value` words.
pub fn wishes(map: &DeviceMap, assignments: &str) -> Wishes {
    let wish = |(key, typed): (&str, &str)| (map.point(key).unwrap().id, map.point(key).unwrap().parse(typed).unwrap());
    assignments.split_whitespace().map(|assignment| wish(assignment.split_once('=').unwrap())).collect()
}

/// One request, as the wiring sees it.
pub struct Asked<'a> {
    pub plant: &'a mut Plant,
    pub frame: &'a [u8],
    pub unit: Unit,
    pub request: Request,
    pub line: Line,
    /// How many came before it.
    pub index: usize,
    pub time: Duration,
}

impl Asked<'_> {
    pub fn reply(&mut self) -> Vec<u8> {
        self.plant.answer_frame(self.frame)
    }

    pub fn answer(&mut self) -> Vec<Burst> {
        soon(self.reply())
    }

    pub fn refuse(&self, code: u8) -> Vec<Burst> {
        soon(rtu::frame(self.unit, &[self.request.function() | 0x80, code]))
    }

    pub fn say(&self, reply: &Reply) -> Vec<Burst> {
        soon(rtu::frame(self.unit, &self.request.encode_reply(reply)))
    }

    pub fn is_write(&self) -> bool {
        self.request.written().is_some()
    }
}

pub fn soon(bytes: Vec<u8>) -> Vec<Burst> {
    vec![(millis(5), bytes)]
}

pub struct Rig {
    pub bus: Bus,
    pub plant: Shared<Plant>,
    pub clock: Clock,
    pub log: Shared<Vec<(Duration, Unit, Request)>>,
    pub home: tempfile::TempDir,
}

impl Rig {
    pub fn clean(maps: &[&str]) -> Self {
        Self::new(maps, |asked| asked.answer())
    }

    /// The devices are units 1, 2 and so on, and have those numbers as their ids.
    pub fn new(maps: &[&str], wiring: impl FnMut(&mut Asked) -> Vec<Burst> + Send + 'static) -> Self {
        Self::of_maps(maps.iter().map(|id| map(id)).collect(), wiring)
    }

    pub fn of_maps(
        maps: Vec<Arc<DeviceMap>>,
        mut wiring: impl FnMut(&mut Asked) -> Vec<Burst> + Send + 'static,
    ) -> Self {
        let (clock, log, home) = (Clock::simulated(), Shared::<Vec<_>>::default(), tempfile::tempdir().unwrap());
        let members: Vec<_> = (1..).map(Unit).zip(maps).collect();
        let plant = Shared::new(Plant::new(members.clone(), clock.clone()).unwrap());
        let (its_clock, its_log) = (clock.clone(), log.clone());
        let opener = SimulatedWire::opener_with(
            plant.clone(),
            Box::new(move |plant, line, frame| {
                let (unit, request, index) =
                    (Unit(frame[0]), Request::decode(&frame[1..frame.len() - 2]).unwrap(), its_log.lock().len());
                its_log.lock().push((its_clock.now(), unit, request.clone()));
                Ok(wiring(&mut Asked { plant, frame, unit, request, line, index, time: its_clock.now() }))
            }),
        );
        let link = Link::new(Address::Serial("rig".into()), Line::at(19200), clock.clone(), opener);
        let mut bus = Bus::new(LinkId(0), link, Hub::new(Home(home.path().into()), || {}));
        members
            .into_iter()
            .for_each(|(unit, map)| bus.configure(DeviceId(unit.0.into()), DeviceConfig::new(unit, map)));
        Self { bus, plant, clock, log, home }
    }

    pub fn state(&self, id: u32) -> &Snapshot {
        self.bus.members[&DeviceId(id)].device.state()
    }

    pub fn watch(&mut self, id: u32, keys: &str) {
        let points = self.state(id).map.ids(keys.split(' ')).collect();
        self.bus.watch(DeviceId(id), &Watch::only(points));
        self.bus.set_interval(Some(Duration::ZERO));
    }

    pub fn poll_for(&mut self, seconds: f64) {
        let end = self.clock.now() + Duration::from_secs_f64(seconds);
        while self.clock.now() < end {
            let next = self.bus.poll();
            self.clock.sleep_until(next.min(end));
        }
    }

    /// What the window would show as live.
    pub fn live(&self, id: u32, key: &str) -> Option<f64> {
        self.state(id).read(self.state(id).map.point(key).unwrap()).believed_number()
    }

    /// What the device itself holds.
    pub fn held(&self, unit: u8, map_id: &str, key: &str) -> String {
        let map = map(map_id);
        map.decode(map.point(key).unwrap(), self.plant.lock().device(Unit(unit)).unwrap().registers())
            .value
            .unwrap()
            .to_string()
    }

    pub fn set(&self, unit: u8, name: &str, number: f64) {
        self.plant.lock().device(Unit(unit)).unwrap().set(name, &Value::from_float(number));
    }

    /// Has device 1 taken for another model than it is.
    pub fn mistake_for(&mut self, id: &str, vouch: Vouch) {
        self.bus.configure(DeviceId(1), DeviceConfig { vouch, ..DeviceConfig::new(Unit(1), map(id)) });
    }

    pub fn propose(&mut self, assignments: &str, purpose: Purpose) -> Result<Proposal> {
        self.bus.propose(DeviceId(1), &wishes(&self.state(1).map, assignments), purpose)
    }

    pub fn write(&mut self, assignments: &str, purpose: Purpose) -> Result<Account> {
        let proposal = self.propose(assignments, purpose)?;
        self.bus.carry_out(&proposal, &Progress::default())
    }

    pub fn write_count(&self) -> usize {
        self.log.lock().iter().filter(|(.., request)| request.written().is_some()).count()
    }

    pub fn diagnosis(&self) -> String {
        crate::text::list(self.bus.link.monitor.lock().diagnose(self.bus.link.address(), self.clock.now()))
    }
}
