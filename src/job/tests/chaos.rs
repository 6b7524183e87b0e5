//! Random jobs on a device that refuses, falls silent, stores slowly and is exchanged, with every claim held against the truth.

use super::*;
use crate::journal::Outcome;
use crate::map::SourceText;
use crate::map::plan::Topic;
use crate::modbus::{Reply, Table};
use std::collections::VecDeque;

const MAP: &str = r#"(format: 1, id: "pump", link: (functions: [3, 4, 6, 16, 17]), fingerprint: Equal("kind", 77), IDENTITY
    groups: [(title: "All", each: (table: Holding), points: [
        (key: "kind", at: 0), (key: "mode", at: 1, role: Control), (key: "low", at: 2, role: Setting),
        (key: "high", at: 3, role: Setting), (key: "relay", at: 4, role: Control, type: Flag, test: Output),
        (key: "alarm", table: Input, at: 0, type: Flag, alarm: Alarm), (key: "contact", table: Input, at: 1, type: Flag, test: Input),
    ])],
    before_leaving: [(when: Not(Equal("mode", 1)), say: "Not in AUTO")])"#;
const IDENTITY: &str = r#"identity: (fields: [Model, Serial]), models: ["PUMP"],"#;

/// Nobody moves the wires from one device to another in less.
const TIME_TO_EXCHANGE: Duration = millis(10_000);
/// A poll's interval, and the timeouts of a cycle that ends in a loss.
const OLDEST_NEWS: Duration = millis(7000);

struct Pump {
    is_our_model: bool,
    holding: [u16; 5],
    input: [u16; 2],
    storing: VecDeque<(Duration, usize, u16)>,
}

impl Pump {
    fn random(random: &mut fastrand::Rng, has_name: bool) -> Self {
        let is_our_model = random.u8(..5) > 0;
        // Where there is a name to tell by, the fingerprint of another model may hold.
        let kind = if is_our_model || (has_name && random.bool()) { 77 } else { 5 };
        let holding = [kind, if random.u8(..5) == 0 { 3 } else { 1 }, 10, 20, 0];
        Self {
            is_our_model,
            holding,
            input: [u16::from(random.u8(..4) == 0), random.u16(..2)],
            storing: VecDeque::new(),
        }
    }

    fn in_the_end(&self, address: usize) -> u16 {
        self.storing.iter().rfind(|(_, at, _)| *at == address).map_or(self.holding[address], |(.., word)| *word)
    }
}

struct World {
    random: fastrand::Rng,
    has_name: bool,
    /// In percent of the requests, for each kind of fault.
    fault_rate: u8,
    longest_store: u64,
    /// The last is the one that is wired up.
    pumps: Vec<Pump>,
    unwired_until: Duration,
    last_to_answer: usize,
    /// The only pump that a write may reach.
    agreed: Option<usize>,
    has_moved_a_contact: bool,
    /// When a pump of our model was last there, last without an alarm, and last in AUTO.
    last_fine: [Duration; 3],
}

impl World {
    fn pump(&mut self) -> &mut Pump {
        self.pumps.last_mut().unwrap()
    }

    fn exchange(&mut self, unwired_until: Duration) {
        let next = Pump::random(&mut self.random, self.has_name);
        self.pumps.push(next);
        self.unwired_until = unwired_until;
    }

    fn happens(&mut self, one_in: u32) -> bool {
        self.random.u32(..100 * one_in) < self.fault_rate.into()
    }

    fn live_until(&mut self, now: Duration) {
        let is_wired = now >= self.unwired_until;
        let pump = self.pump();
        let is_fine = [pump.is_our_model, pump.input[0] == 0, pump.holding[1] == 1];
        while let Some((_, address, word)) = pump.storing.pop_front_if(|(due, ..)| *due <= now) {
            pump.holding[address] = word;
        }
        let is_in_auto_now = pump.holding[1] == 1;
        for (last, is_fine) in self.last_fine.iter_mut().zip([is_fine[0], is_fine[1], is_fine[2] || is_in_auto_now]) {
            *last = if is_fine && is_wired { now } else { *last };
        }
    }

    fn serve(&mut self, asked: &Asked) -> Vec<Burst> {
        self.live_until(asked.time);
        if self.happens(8) && asked.time >= self.unwired_until {
            self.exchange(asked.time + TIME_TO_EXCHANGE);
        }
        if asked.time < self.unwired_until {
            return Vec::new();
        }
        let serial = self.pumps.len() - 1;
        assert!(!asked.is_write() || self.agreed == Some(serial), "a write reached a device that was not agreed to");
        let (is_silent, is_refused) = (self.happens(1), self.happens(1));
        let is_done = !(is_silent || is_refused) || self.random.bool();
        let delay =
            if self.random.u8(..4) == 0 && self.fault_rate > 0 { self.random.u64(..self.longest_store) } else { 0 };
        let code = [1, 2, 3, 4, 5, 6, 0x0B][self.random.usize(..7)];
        let pump = self.pump();
        let reply = match (asked.request.block(), asked.request.written()) {
            (Some(block), Some(words)) => {
                let due = asked.time + millis(delay);
                pump.storing
                    .extend((block.start.into()..).zip(words).filter(|_| is_done).map(|(at, word)| (due, at, *word)));
                Reply::Done
            }
            (Some(block), None) => {
                let table = if block.table == Table::Input { &pump.input[..] } else { &pump.holding[..] };
                Reply::Values(table[block.start.into()..=block.last.into()].to_vec())
            }
            (None, _) => {
                Reply::Identity(format!("{}\0{serial}", if pump.is_our_model { "PUMP" } else { "FAN" }).into())
            }
        };
        if is_silent {
            return Vec::new();
        }
        self.last_to_answer = serial;
        if is_refused { asked.refuse(code) } else { asked.say(&reply) }
    }
}

/// How often each claim was made, and so put to the test.
#[derive(Debug, Default)]
struct Claims {
    ready: u32,
    passed: u32,
    verified: u32,
    rolled_back: u32,
    put_back: u32,
    exchanges: usize,
}

struct Run<'a> {
    bench: Bench,
    world: Shared<World>,
    claims: &'a mut Claims,
    map: Arc<DeviceMap>,
}

impl Run<'_> {
    fn step(&mut self) {
        self.bench.step();
        let (view, now, mut world) = (self.bench.view(1), self.bench.clock.now(), self.world.lock());
        world.live_until(now);
        if view.standing().readiness() == Readiness::Ready {
            assert!(
                world.last_fine.iter().all(|last| !last.is_zero() && now <= *last + OLDEST_NEWS),
                "an untrue ready"
            );
            self.claims.ready += 1;
        }
        assert!(view.tally(&[]).passed == 0 || world.has_moved_a_contact, "an untrue pass");
        for news in self.bench.job.take_news() {
            let News::Written(origin, _, account) = news else { continue };
            for (change, outcome) in &account.rows {
                let (claimed, count) = match (outcome, origin) {
                    (Outcome::Verified, Origin::PutBack) => (Some(&change.new), &mut self.claims.put_back),
                    (Outcome::Verified, _) => (Some(&change.new), &mut self.claims.verified),
                    (Outcome::PutBack, _) => (change.old.as_ref(), &mut self.claims.rolled_back),
                    _ => continue,
                };
                let held = world.pumps[world.agreed.unwrap()].in_the_end(self.map[change.point].block.start.into());
                assert_eq!(claimed.and_then(Value::number), Some(held.into()), "an untrue {outcome:?}");
                *count += 1;
            }
        }
    }

    fn run(&mut self, seconds: u64) {
        let end = self.bench.clock.now() + Duration::from_secs(seconds);
        while self.bench.clock.now() < end {
            self.step();
        }
    }

    fn finish_write(&mut self) {
        while self.bench.job.write_flow().is_some_and(|flow| flow.is_planning() || flow.is_under_way()) {
            self.step();
        }
    }

    /// The user thinks it over, and agrees unless the plan says that this is the wrong device.
    fn write(&mut self, assignments: &str, purpose: Purpose, origin: Origin, random: &mut fastrand::Rng) {
        self.bench.apply(Command::write(&self.bench.view(1), wishes(&self.map, assignments), purpose, origin));
        self.finish_write();
        let shown = self.world.lock().last_to_answer;
        let is_agreeable = match &self.bench.job.write_flow().unwrap().targets[0].stage {
            Stage::Planned(proposal) => proposal.questions.iter().all(|question| question.topic != Topic::Identity),
            _ => false,
        };
        self.run(random.u64(..3));
        if is_agreeable {
            let mut world = self.world.lock();
            assert!(world.pumps[shown].is_our_model, "a plan for another model asked nothing");
            world.agreed = Some(shown);
            // A gateway can put another device there in no time. Only its serial number tells.
            if world.has_name && origin == Origin::Form && world.happens(1) {
                let still_unwired = world.unwired_until;
                world.exchange(still_unwired);
            }
            drop(world);
            self.bench.apply(Command::AgreeToWrite);
            self.finish_write();
        }
        self.bench.apply(Command::DismissWrite);
    }

    fn test_the_relay(&mut self, random: &mut fastrand::Rng) {
        self.write("relay=on", Purpose::Edit, Origin::TestDrive, random);
        self.run(random.u64(..14));
        self.bench.focus = Focus::Summary;
        while self.bench.job.is_busy() {
            self.step();
        }
        let world = self.world.lock();
        let is_driven = world.agreed.is_some_and(|agreed| world.pumps[agreed].in_the_end(4) == 1);
        assert!(!is_driven || self.bench.standing(1).1.contains("not been put back"), "a driven output was forgotten");
    }

    fn test_the_contact(&mut self, random: &mut fastrand::Rng) {
        self.run(random.u64(..14));
        if random.bool() {
            let mut world = self.world.lock();
            world.pump().input[1] ^= 1;
            world.has_moved_a_contact = true;
        }
        self.run(3);
        self.claims.passed += self.bench.view(1).tally(&[]).passed as u32;
    }

    /// Once the faults end, the standing is the truth: none of them disables a device for good.
    fn watch_it_recover(&mut self, random: &mut fastrand::Rng) {
        self.world.lock().pump().input[0] = random.u16(..2);
        self.run(9);
        self.world.lock().fault_rate = 0;
        self.bench.apply(Command::SetPollInterval(5000));
        self.bench.frame = millis(5000);
        self.bench.run(50.0);
        let mut world = self.world.lock();
        let truth = match world.pump() {
            Pump { is_our_model: false, .. } => Readiness::Unknown,
            Pump { holding: [_, 1, ..], input: [0, _], .. } => Readiness::Ready,
            _ => Readiness::NotReady,
        };
        assert_eq!(self.bench.standing(1).0, truth, "{}", self.bench.standing(1).1);
    }
}

fn run_one(seed: u64, home: &Home, maps: &[Arc<DeviceMap>; 2], claims: &mut Claims) {
    let mut random = fastrand::Rng::with_seed(seed);
    let (has_name, kind) = (random.bool(), random.u8(..5));
    let world = Shared::new(World {
        pumps: vec![Pump::random(&mut random, has_name)],
        has_name,
        fault_rate: random.u8(1..25),
        // Only a lone write meets a store that takes longer than the settling time.
        longest_store: if kind < 2 { 6000 } else { 2800 },
        unwired_until: Duration::ZERO,
        last_to_answer: 0,
        agreed: None,
        has_moved_a_contact: false,
        last_fine: [Duration::ZERO; 3],
        random: random.fork(),
    });
    let (map, its_world) = (Arc::clone(&maps[usize::from(has_name)]), world.clone());
    let mut bench = Bench::with_wiring(home, &[], move |asked| its_world.lock().serve(asked));
    bench.job.catalog.user_maps.push(("pump.ron".into(), Arc::clone(&map)));
    (bench.focus, bench.frame) = (if matches!(kind, 2 | 3) { Focus::Tests } else { Focus::Summary }, millis(1000));
    bench.apply(Command::SetPollInterval(1000));
    bench.add(&["pump"]);
    let mut run = Run { bench, world, claims, map };
    match kind {
        0 => run.write("low=11 high=21 mode=2", Purpose::Edit, Origin::Form, &mut random),
        1 => run.write("low=11 high=21", Purpose::Restore, Origin::Form, &mut random),
        2 => run.test_the_relay(&mut random),
        3 => run.test_the_contact(&mut random),
        _ => run.watch_it_recover(&mut random),
    }
    run.claims.exchanges += run.world.lock().pumps.len() - 1;
}

fn run_many(seeds: std::ops::Range<u64>) {
    let maps = ["", IDENTITY].map(|identity| {
        let source = SourceText { name: "pump.ron".into(), text: MAP.replace("IDENTITY", identity) };
        crate::catalog::load_text(source, "".as_ref()).unwrap()
    });
    let mut claims = Claims::default();
    for seed in seeds {
        // The journal waits for the disk, which in memory takes no time.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let run = std::panic::AssertUnwindSafe(|| run_one(seed, &Home(folder.path().into()), &maps, &mut claims));
        assert!(std::panic::catch_unwind(run).is_ok(), "seed {seed}");
    }
    let Claims { ready, passed, verified, rolled_back, put_back, exchanges } = claims;
    assert!(
        [ready, passed, verified, rolled_back, put_back, exchanges as u32].iter().all(|count| *count >= 50),
        "{claims:?}"
    );
}

#[test]
fn no_claim_is_untrue_and_no_write_goes_astray_in_the_first_5000_runs() {
    run_many(0..5000);
}

#[test]
fn no_claim_is_untrue_and_no_write_goes_astray_in_the_second_5000_runs() {
    run_many(5000..10_000);
}
