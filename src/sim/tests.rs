use super::*;
use crate::map::plan::Purpose;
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
