//! A job on the simulated clock, with its worker run by hand, and devices that each test bends as it likes.

mod acceptance;
mod buses;
mod chaos;
mod closing;
mod handover;
#[cfg(unix)]
mod listening;
mod standing;
mod testing;

use super::*;
use crate::link::Opener;
use crate::map::Value;
use crate::map::plan::Purpose;
use crate::modbus::Request;
use crate::sim::{Burst, SimulatedWire};
use crate::site::Verdict;
use crate::time::millis;
use crate::worker::Runner;
use crate::worker::tests::{Asked, map, wishes};

pub struct Bench {
    /// These go first, so that the job never waits for a write that nobody runs.
    runners: Shared<Vec<Runner>>,
    pub job: Job,
    pub plant: Shared<Plant>,
    pub clock: Clock,
    pub focus: Focus,
    /// One device that has another focus than the rest.
    pub on_screen: Option<(DeviceId, Focus)>,
    /// The longest that the job goes without working.
    pub frame: Duration,
    pub writes: Shared<Vec<Request>>,
}

impl Drop for Bench {
    fn drop(&mut self) {
        self.runners.lock().clear();
    }
}

fn scratch_home() -> (tempfile::TempDir, Home) {
    let folder = tempfile::tempdir().unwrap();
    let home = Home(folder.path().into());
    (folder, home)
}

impl Bench {
    /// The devices are units 1, 2 and so on. The site has none of them yet.
    pub fn with_wiring(
        home: &Home,
        models: &[&str],
        mut wiring: impl FnMut(&mut Asked) -> Vec<Burst> + Send + 'static,
    ) -> Self {
        let (clock, writes, runners) = (Clock::simulated(), Shared::<Vec<_>>::default(), Shared::<Vec<_>>::default());
        let plant =
            Shared::new(Plant::new((1..).map(Unit).zip(models.iter().map(|id| map(id))), clock.clone()).unwrap());
        let (its_clock, its_writes) = (clock.clone(), writes.clone());
        let opener = Shared::new(SimulatedWire::opener_with(
            plant.clone(),
            Box::new(move |plant, line, frame| {
                let (unit, request) = (Unit(frame[0]), Request::decode(&frame[1..frame.len() - 2]).unwrap());
                its_writes.lock().extend(request.written().map(|_| request.clone()));
                Ok(wiring(&mut Asked { plant, frame, unit, request, line, index: 0, time: its_clock.now() }))
            }),
        ));
        let (its_clock, its_runners) = (clock.clone(), runners.clone());
        let launcher = move |link: &SiteLink, _: Opener, hub: &Arc<Hub>| {
            let opener = opener.clone();
            let opener: Opener = Box::new(move |address, line| opener.lock()(address, line));
            let wire = Link::new(link.address.clone(), link.line, its_clock.clone(), opener);
            let (worker, runner) = Worker::new(link.id, wire, Arc::clone(hub));
            its_runners.lock().push(runner);
            worker
        };
        let job = Job::new(Hub::new(home.clone(), || {}), clock.clone(), Box::new(launcher));
        Self { runners, job, plant, clock, focus: Focus::Summary, on_screen: None, frame: millis(50), writes }
    }

    /// A site that has each device under its own model, and has read them.
    pub fn of(home: &Home, models: &[&str]) -> Self {
        let mut bench = Self::with_wiring(home, models, |asked| asked.answer());
        bench.add(models);
        bench
    }

    pub fn add(&mut self, maps: &[&str]) {
        for (unit, map) in (1..).zip(maps) {
            let device = SiteDevice::new(Unit(unit), map, "");
            self.apply(Command::AddDevice(Address::Serial("bench".into()), Line::at(19200), device));
        }
        self.run(2.0);
    }

    pub fn apply(&mut self, command: Command) {
        self.job.apply(command).unwrap();
    }

    fn work(&mut self) {
        let own_focus = |id| self.on_screen.clone().filter(|(shown, _)| *shown == id).map(|(_, focus)| focus);
        self.job.work(&|id| own_focus(id).unwrap_or_else(|| self.focus.clone()));
    }

    /// One round of the job's work, and one turn of its worker.
    pub fn step(&mut self) {
        self.work();
        let mut wait = self.frame;
        self.runners
            .lock()
            .retain_mut(|runner| runner.turn(Duration::ZERO).inspect(|own| wait = wait.min(*own)).is_some());
        self.clock.sleep(wait);
    }

    pub fn run(&mut self, seconds: f64) {
        let end = self.clock.now() + Duration::from_secs_f64(seconds);
        while self.clock.now() < end {
            self.step();
        }
        self.work();
    }

    pub fn view(&self, unit: u8) -> DeviceView {
        self.job.views().into_iter().find(|view| view.device.unit == Unit(unit)).unwrap()
    }

    pub fn set(&self, unit: u8, name: &str, number: f64) {
        self.plant.lock().device(Unit(unit)).unwrap().set(name, &Value::from_float(number));
    }

    /// What the device itself holds.
    pub fn held(&self, unit: u8, key: &str) -> String {
        let (view, mut plant) = (self.view(unit), self.plant.lock());
        let registers = plant.device(Unit(unit)).unwrap().registers();
        view.map().decode(view.map().point(key).unwrap(), registers).value.unwrap().to_string()
    }

    pub fn plan(&mut self, assignments: &str, purpose: Purpose, origin: Origin) {
        let view = self.view(1);
        self.apply(Command::write(&view, wishes(view.map(), assignments), purpose, origin));
        self.run(1.0);
    }

    pub fn drive(&mut self, assignment: &str) {
        self.plan(assignment, Purpose::Edit, Origin::TestDrive);
        self.apply(Command::AgreeToWrite);
        self.run(2.0);
        assert!(self.job.write_flow().is_none());
    }

    pub fn conclude(&mut self, key: &str) {
        self.apply(Command::Test(self.view(1).device.id, key.into(), TestCommand::Conclude(Some(Verdict::Pass))));
        self.run(2.0);
    }

    /// The questions that wait for the user's word.
    pub fn questions(&self) -> String {
        let Some(Stage::Planned(proposal)) = self.job.write_flow().map(|flow| &flow.targets[0].stage) else {
            return String::new();
        };
        crate::text::list(proposal.questions.iter().map(|question| &question.text))
    }

    pub fn standing(&self, unit: u8) -> (Readiness, String) {
        let standing = self.view(unit).standing();
        (standing.readiness(), crate::text::list(standing.reasons()))
    }
}
