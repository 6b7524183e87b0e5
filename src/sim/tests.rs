use super::*;
use crate::map::plan::Purpose;
use crate::sync::Shared;
use crate::worker::tests::{Rig, map};

impl Plant {
    /// For tests of the link, in which hours pass and the devices need not live through them.
    pub fn stop_time(&mut self) {
        self.clock = Clock::simulated();
    }
}

#[test]
fn the_demo_starts_healthy() {
    let mut plant = Plant::demo().unwrap();
    for (unit, id, _) in demo_devices() {
        let (map, registers) = (map(id), plant.device(unit).unwrap().registers());
        assert!(
            map.points.iter().all(|point| point.spec.alarm.is_none() || !map.read(point, registers).is_on()),
            "{id}"
        );
    }
}

#[test]
fn it_refuses_what_a_gm100x_refuses() {
    let mut plant = Plant::new([(Unit(1), map("gm100x"))], Clock::simulated()).unwrap();
    assert_eq!(plant.answer(Unit(1), &[6, 0, 16, 0, 1]), Some(vec![0x86, 1]));
    assert_eq!(plant.answer(Unit(1), &[4, 0, 150, 0, 1]), Some(vec![0x84, 2]));
    assert_eq!(plant.answer(Unit(1), &[16, 0, 13, 0, 1, 2, 0, 248]), Some(vec![0x90, 3]));
    assert_eq!(plant.answer(Unit(2), &[4, 0, 0, 0, 1]), None);
}

#[test]
fn a_crossed_limit_sounds_the_horn_until_it_is_silenced_and_clears_with_hysteresis() {
    let mut rig = Rig::clean(&["gm100x"]);
    let mut after = |assignments: &str| {
        rig.write(assignments, Purpose::Edit).unwrap();
        rig.poll_for(2.0);
        ["ai1.high_alarm", "horn"].map(|key| rig.held(1, "gm100x", key))
    };
    assert_eq!(after("ai1.high_limit=50 ai1.hysteresis=9"), ["on", "on"]);
    assert_eq!(after("silence=1"), ["on", "off"]);
    assert_eq!(after("ai1.high_limit=60"), ["on", "off"]);
    assert_eq!(after("ai1.high_limit=70"), ["off", "off"]);
}

#[test]
fn failing_the_mains_starts_the_generator_and_moves_the_load() {
    let mut rig = Rig::clean(&["gc4k", "btb-ats-standard"]);
    for (is_failed, closed) in [(true, ["off", "on"]), (false, ["on", "off"])] {
        rig.plant.lock().set_fault(Unit(2), "@mains_failed", is_failed);
        rig.poll_for(29.0);
        assert_eq!(["mains.closed", "generator.closed"].map(|key| rig.held(2, "btb-ats-standard", key)), closed);
    }
}

#[test]
fn a_generator_trips_when_its_settings_say_so_and_only_then() {
    for model in ["gc4k", "gc4k-e", "gcu-5k"] {
        for (fault, protection) in
            [("~high_volts", "over_voltage"), ("~fast", "over_frequency"), ("~low_volts", "under_voltage")]
        {
            for is_on in [true, false] {
                let mut rig = Rig::clean(&[model]);
                if !is_on {
                    let level = format!("{protection}.shutdown_level");
                    let map = map(model);
                    rig.set(
                        1,
                        &map.enable_of(map.point(&level).unwrap()).map_or(level, |enable| enable.key.clone()),
                        0.0,
                    );
                }
                ["~remote_start", fault].into_iter().for_each(|key| rig.plant.lock().set_fault(Unit(1), key, true));
                rig.poll_for(29.0);
                let has_tripped = rig.held(1, model, &format!("shutdown.{protection}")) == "on";
                assert_eq!(has_tripped, is_on, "{model} {fault}");
            }
        }
    }
}

/// Gives what it is told to, and then silence.
struct Played(std::collections::VecDeque<Vec<u8>>, bool, Shared<Vec<Vec<u8>>>);

impl crate::link::Wire for Played {
    fn send(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        let Self(coming, echoes, sent) = self;
        sent.lock().push(bytes.into());
        bytes.chunks(3).rev().filter(|_| *echoes).for_each(|piece| coming.push_front(piece.into()));
        Ok(())
    }

    fn receive(&mut self, into: &mut Vec<u8>, _: Duration) -> std::io::Result<()> {
        into.extend(self.0.pop_front().unwrap_or_default());
        Ok(())
    }
}

/// The PDUs with which two thermostats answer these requests.
fn replies_to(requests: &[(u8, &[u8])], echoes: bool) -> Vec<Vec<u8>> {
    let plant = Shared::new(Plant::new([1, 2].map(|unit| (Unit(unit), map("mc220"))), Clock::simulated()).unwrap());
    let frames = requests.iter().flat_map(|(unit, pdu)| [crate::modbus::rtu::frame(Unit(*unit), pdu), Vec::new()]);
    let sent = Shared::<Vec<Vec<u8>>>::default();
    let mut port = serve::Port::new(
        Box::new(Played(frames.collect(), echoes, sent.clone())),
        Line::at(115_200),
        serve::Echo::NotKnown,
    );
    (0..50).for_each(|_| port.turn(&plant, &|| {}).unwrap());
    sent.lock().iter().map(|frame| frame[1..frame.len() - 2].to_vec()).collect()
}

#[test]
fn as_a_server_it_refuses_unknown_functions_obeys_a_broadcast_and_ignores_its_own_echo() {
    let unknown: [(u8, &[u8]); 3] = [(1, &[22, 0, 0, 0, 0xF2, 0, 0x25]), (1, &[100, 1, 2]), (1, &[8, 0, 11, 0, 0])];
    assert_eq!(replies_to(&unknown, false), [[22 | 0x80, 1], [100 | 0x80, 1], [0x88, 1]]);
    let write: &[u8] = &[6, 0, 6, 0, 210];
    assert_eq!(replies_to(&[(0, write), (2, &[3, 0, 6, 0, 1])], false), [[3, 2, 0, 210]]);
    for echoes in [true, false] {
        assert_eq!(replies_to(&[(1, write), (1, write)], echoes), [write, write]);
    }
}

#[test]
fn on_tcp_a_lone_device_answers_as_unit_255_and_several_are_behind_a_gateway() {
    for (count, function) in [(1, 3), (2, 0x83)] {
        let mut plant = Plant::new((1..=count).map(|unit| (Unit(unit), map("mc220"))), Clock::simulated()).unwrap();
        assert_eq!(plant.answer_on_tcp(Unit(255), &[3, 0, 6, 0, 1])[0], function);
    }
}
