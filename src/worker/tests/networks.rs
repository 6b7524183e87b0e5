//! Modbus TCP peers as they really are: gateways that queue, servers that hang up, dongles that need a moment.

use super::finding::run_scan;
use super::*;
use crate::link::Wire;
use crate::modbus::tcp::Frame;
use crate::worker::scan::{Scan, parse_units};
use std::collections::VecDeque;
use std::io;

#[derive(Clone, Copy, Default)]
struct Habits {
    /// How long it takes to say that nobody is there. `None` never does.
    gives_up_after: Option<Duration>,
    /// Its exception for nobody, in place of 0B.
    own_word: Option<u8>,
    hangs_up: bool,
    answers_with_id_0: bool,
    ignores_the_unit: bool,
    /// A request before this spoils the connection.
    deaf_at_first: Duration,
}

#[derive(Default)]
struct Seen {
    requests: Vec<(Duration, Unit)>,
    longest_queue: usize,
}

struct Connection {
    habits: Habits,
    plant: Shared<Plant>,
    clock: Clock,
    seen: Shared<Seen>,
    opened: Duration,
    is_spoiled: bool,
    has_answered: bool,
    queue: VecDeque<(Duration, Vec<u8>)>,
}

impl Wire for Connection {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let (request, now, habits) =
            (Frame::take(&mut bytes.to_vec()).unwrap().unwrap(), self.clock.now(), self.habits);
        self.is_spoiled |= now < self.opened + habits.deaf_at_first;
        if self.is_spoiled || (habits.hangs_up && self.has_answered) {
            return Ok(());
        }
        let unit = if habits.ignores_the_unit { Unit(1) } else { request.unit };
        let (takes, pdu) = match (self.plant.lock().answer(unit, &request.pdu), habits.gives_up_after) {
            (Some(pdu), _) => (millis(20), pdu),
            (None, Some(wait)) => (wait, vec![request.pdu[0] | 0x80, habits.own_word.unwrap_or(0x0B)]),
            (None, None) => return Ok(()),
        };
        let transaction = if habits.answers_with_id_0 { 0 } else { request.transaction };
        let free_at = self.queue.back().map_or(now, |(at, _)| now.max(*at));
        self.queue.push_back((free_at + takes, Frame { transaction, pdu, ..request }.encode()));
        let mut seen = self.seen.lock();
        seen.requests.push((now, request.unit));
        seen.longest_queue = seen.longest_queue.max(self.queue.len());
        Ok(())
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        // It hangs up a moment after its reply, too late to be noticed before the next request.
        if self.habits.hangs_up && self.has_answered && deadline > self.clock.now() {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.clock.sleep_until(self.queue.front().map_or(deadline, |(at, _)| deadline.min(*at)));
        if let Some((_, frame)) = self.queue.pop_front_if(|(at, _)| *at <= self.clock.now()) {
            into.extend(frame);
            self.has_answered = true;
        }
        Ok(())
    }
}

/// Thermostats 1 to `count` behind such a peer.
fn network(count: usize, habits: Habits) -> (Rig, Shared<Seen>) {
    let (mut rig, seen) = (Rig::clean(&vec!["mc220"; count]), Shared::<Seen>::default());
    let (plant, clock, its_seen) = (rig.plant.clone(), rig.clock.clone(), seen.clone());
    let connect = move |_: &Address, _| {
        let (plant, seen, opened) = (plant.clone(), its_seen.clone(), clock.now());
        let (clock, queue) = (clock.clone(), VecDeque::new());
        Ok(Box::new(Connection { habits, plant, clock, seen, opened, is_spoiled: false, has_answered: false, queue })
            as _)
    };
    rig.bus.link = Link::new("tcp://peer".parse().unwrap(), Line::at(9600), rig.clock.clone(), Box::new(connect));
    (rig, seen)
}

fn units_found(rig: &mut Rig, units: &str) -> Vec<u8> {
    let address = rig.bus.link.address().clone();
    let (units, wait) = (parse_units(units, &address).unwrap(), Scan::quick_wait(&address));
    let scan = Scan {
        units,
        lines: vec![Line::at(9600)],
        tries_even_parity: false,
        wait,
        is_slow: false,
        maps: vec![map("mc220")],
    };
    let mut units: Vec<u8> = run_scan(&mut rig.bus, &scan).0.iter().map(|found| found.unit.0).collect();
    units.sort();
    units
}

#[test]
fn a_scan_through_a_gateway_finds_the_real_units_and_keeps_one_request_in_its_queue() {
    for wait in [Some(1), Some(1000), Some(4000), None] {
        let (mut rig, seen) = network(5, Habits { gives_up_after: wait.map(millis), ..Habits::default() });
        [1, 3, 4].into_iter().for_each(|unit| rig.plant.lock().set_fault(Unit(unit), "unplugged", true));
        assert_eq!((units_found(&mut rig, "1-9,255"), seen.lock().longest_queue), (vec![2, 5], 1), "{wait:?}");
    }
}

#[test]
fn a_gateway_that_is_slower_than_the_first_wait_is_learned_from_its_late_word() {
    let (mut rig, seen) = network(3, Habits { gives_up_after: Some(millis(8200)), ..Habits::default() });
    rig.plant.lock().set_fault(Unit(1), "unplugged", true);
    assert_eq!(units_found(&mut rig, "1-9"), [2, 3]);
    assert!(seen.lock().longest_queue <= 3);
}

#[test]
fn a_dead_unit_behind_a_gateway_loses_no_other_and_takes_a_twentieth_of_its_time() {
    let (mut rig, seen) = network(2, Habits { gives_up_after: Some(millis(2000)), ..Habits::default() });
    rig.plant.lock().set_fault(Unit(2), "unplugged", true);
    (1..=2).for_each(|id| rig.watch(id, "room"));
    rig.bus.set_interval(Some(millis(250)));
    let epoch = rig.state(1).epoch();
    rig.poll_for(20.0);
    seen.lock().requests.clear();
    rig.poll_for(200.0);
    let probes = seen.lock().requests.iter().filter(|(_, unit)| *unit == Unit(2)).count();
    assert!((1..=5).contains(&probes) && rig.state(1).epoch() == epoch && rig.live(1, "room").is_some(), "{probes}");
}

#[test]
fn a_gateway_with_its_own_word_for_nobody_gives_no_ghosts() {
    let (mut rig, _) = network(3, Habits { gives_up_after: Some(millis(100)), own_word: Some(4), ..Habits::default() });
    rig.plant.lock().set_fault(Unit(1), "unplugged", true);
    assert_eq!(units_found(&mut rig, "1-9"), [2, 3]);
}

#[test]
fn without_transaction_ids_nothing_is_asked_while_a_late_reply_may_still_come() {
    let (mut rig, seen) = network(1, Habits { answers_with_id_0: true, ..Habits::default() });
    let mut ask =
        |unit| rig.bus.link.transact(Unit(unit), &Request::Identify, crate::link::Patience::of(millis(500))).is_ok();
    assert_eq!([1, 2, 2, 1].map(&mut ask), [true, false, false, true]);
    let requests = &seen.lock().requests;
    // The first wait and a timeout, each with its late window.
    assert!(requests[1].0 - requests[0].0 >= millis(3000 + 3 * 500));
}

#[test]
fn a_device_that_ignores_the_unit_id_is_listed_once() {
    let (mut rig, _) = network(1, Habits { ignores_the_unit: true, ..Habits::default() });
    assert_eq!(units_found(&mut rig, "1-247,255"), [1]);
}

#[test]
fn a_peer_that_hangs_up_after_each_reply_or_gives_no_transaction_ids_loses_no_read_and_no_write() {
    for habits in
        [Habits { hangs_up: true, ..Habits::default() }, Habits { answers_with_id_0: true, ..Habits::default() }]
    {
        let (mut rig, _) = network(1, habits);
        assert_eq!(rig.write("setpoint=21 offset=1", Purpose::Edit).unwrap().failure, None);
        assert_eq!((rig.held(1, "mc220", "offset"), rig.bus.link.monitor.lock().errors), ("1".into(), 0));
    }
}

#[test]
fn a_dongle_that_needs_a_moment_is_read_with_a_pause_after_connecting() {
    for (pause, is_read) in [(0, false), (1200, true)] {
        let (mut rig, _) = network(1, Habits { deaf_at_first: millis(1000), ..Habits::default() });
        rig.bus.link.set_line(Line { connect_pause_ms: pause, ..Line::at(9600) });
        assert_eq!(rig.propose("setpoint=21", Purpose::Edit).is_ok(), is_read);
    }
}

#[test]
fn extra_silence_paces_a_network_too() {
    let (mut rig, seen) = network(1, Habits::default());
    let tuning = Tuning { extra_silence_ms: 100, ..Tuning::default() };
    rig.bus.configure(DeviceId(1), DeviceConfig { tuning, ..DeviceConfig::new(Unit(1), map("mc220")) });
    rig.watch(1, "room");
    rig.poll_for(1.0);
    let requests = &seen.lock().requests;
    assert!(requests.len() > 5 && requests.windows(2).all(|pair| pair[1].0 - pair[0].0 >= millis(120)));
}
