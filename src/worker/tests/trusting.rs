use super::*;
use crate::map::Quality;
use crate::map::plan::Topic;
use crate::map::tests::own_map;
use crate::modbus::Table;

fn quality(rig: &Rig, key: &str) -> Quality {
    rig.state(1).read(rig.state(1).map.point(key).unwrap()).quality
}

fn change_serial(plant: &mut Plant) {
    plant.device(Unit(1)).unwrap().serial = "OTHER".into();
}

#[test]
fn another_model_is_doubtful_takes_no_set_and_is_asked_about_until_it_is_vouched_for() {
    for (real, taken_for, key, wish) in
        [("gc4k-e", "gc4k", "mode", "crank_time=8"), ("gc4k", "remote-display", "decimals", "decimals=2")]
    {
        let mut rig = Rig::clean(&[real]);
        rig.mistake_for(taken_for, Vouch::Nobody);
        rig.watch(1, key);
        rig.poll_for(1.0);
        assert!(matches!(rig.state(1).trust(), Trust::OtherModel(_)), "{real}");
        assert_eq!((quality(&rig, key), rig.live(1, key)), (Quality::Doubtful, None));
        assert!(rig.state(1).parameter_set(&Address::Demo).values.is_empty());
        for purpose in [Purpose::Restore, Purpose::Undo, Purpose::PutBack] {
            assert!(matches!(rig.propose(wish, purpose), Err(Failure::Input(_))));
        }
        assert_eq!(rig.propose(wish, Purpose::Edit).unwrap().questions[0].topic, Topic::Identity);

        rig.mistake_for(taken_for, Vouch::For(rig.state(1).signature.clone()));
        rig.poll_for(1.0);
        assert!(rig.live(1, key).is_some() && rig.propose(wish, Purpose::Restore).is_ok());
    }
}

#[test]
fn vouching_for_one_device_does_not_cover_the_next() {
    let mut rig = Rig::clean(&["gc4k-e"]);
    rig.mistake_for("gc4k", Vouch::For("GC4K-E SIM000001".into()));
    assert!(rig.propose("crank_time=8", Purpose::Restore).is_ok());
    change_serial(&mut rig.plant.lock());
    assert!(rig.propose("crank_time=8", Purpose::Restore).is_err());
}

#[test]
fn registers_that_fit_no_layout_are_doubtful_and_never_written_even_when_vouched_for() {
    let mut rig =
        Rig::new(&["gm100x"], |asked| asked.say(&Reply::Values(vec![0; asked.request.block().unwrap().count()])));
    rig.mistake_for("gm100x", Vouch::Anybody);
    rig.watch(1, "ai1.value");
    rig.poll_for(1.0);
    assert!(matches!(rig.state(1).trust(), Trust::NoLayout(_)) && quality(&rig, "ai1.value") == Quality::Doubtful);
    assert!(rig.write("ai1.high_limit=71", Purpose::Edit).unwrap_err().to_string().contains("none of the layouts"));
    assert_eq!(rig.write_count(), 0);
}

#[test]
fn an_exception_that_passes_leaves_a_device_unconfirmed_only_while_it_lasts() {
    for (id, key) in [("gm100x", "ai1.value"), ("gc4k", "battery"), ("mc220", "room")] {
        let mut rig = Rig::new(&[id], |asked| if asked.time < millis(5000) { asked.refuse(4) } else { asked.answer() });
        rig.watch(1, key);
        rig.poll_for(3.9);
        assert!(matches!(rig.state(1).trust(), Trust::Unconfirmed(_)), "{id}: {:?}", rig.state(1).trust());
        rig.poll_for(6.0);
        assert!(*rig.state(1).trust() == Trust::Confirmed && rig.live(1, key).is_some(), "{id}");
    }
}

#[test]
fn a_loss_a_serial_number_or_a_rate_ends_the_epoch_and_voids_a_plan() {
    let outage = |rig: &mut Rig| {
        for is_unplugged in [true, false] {
            rig.plant.lock().set_fault(Unit(1), "unplugged", is_unplugged);
            rig.poll_for(5.0);
        }
    };
    let events: [fn(&mut Rig); 3] =
        [outage, |rig| change_serial(&mut rig.plant.lock()), |rig| rig.bus.link.set_line(Line::at(9600))];
    for event in events {
        let mut rig = Rig::clean(&["gc4k"]);
        rig.watch(1, "mode");
        let agreed = rig.propose("mode=MANU", Purpose::Edit).unwrap();
        rig.poll_for(30.0);
        assert_eq!(rig.state(1).epoch(), agreed.epoch);
        event(&mut rig);
        assert!(rig.bus.carry_out(&agreed, &Progress::default()).unwrap_err().to_string().contains("may be another"));
        assert_eq!(rig.write_count(), 0);
    }
}

#[test]
fn a_device_that_is_exchanged_during_a_write_gets_no_more_of_it() {
    let mut rig = Rig::new(&["gc4k"], |asked| {
        let reply = asked.answer();
        if asked.is_write() {
            change_serial(asked.plant);
            return Vec::new();
        }
        reply
    });
    let account = rig.write("crank_time=8 mode=MANU", Purpose::Edit).unwrap();
    assert!(account.failure.unwrap().english.contains("Another device now answers"));
    assert_eq!((account.rows[0].1, rig.write_count()), (crate::journal::Outcome::Unknown, 1));
}

#[test]
fn a_long_settling_time_does_not_let_a_write_go_on_after_a_silence_in_which_devices_can_be_exchanged() {
    for (silence, writes) in [(5000, 2), (15_000, 1)] {
        let mut deaf_until = None;
        let mut rig = Rig::new(&["mc220"], move |asked| {
            let reply = if deaf_until.is_some_and(|until| asked.time < until) { Vec::new() } else { asked.answer() };
            deaf_until = deaf_until.or(asked.is_write().then_some(asked.time + millis(silence)));
            reply
        });
        let tuning = Tuning { settle_ms: Some(20_000), ..Tuning::default() };
        rig.bus.configure(DeviceId(1), DeviceConfig { tuning, ..DeviceConfig::new(Unit(1), map("mc220")) });
        let account = rig.write("setpoint=21 offset=1", Purpose::Edit).unwrap();
        assert_eq!((rig.write_count(), account.failure.is_none()), (writes, writes == 2));
    }
}

#[test]
fn after_one_missed_reply_nothing_is_believed_until_it_is_known_who_answers() {
    let mut rig = Rig::new(&["mc220"], |asked| match asked.index {
        0..20 => asked.answer(),
        20 => Vec::new(),
        _ => asked.say(&Reply::Values(vec![1; asked.request.block().unwrap().count()])),
    });
    rig.watch(1, "room");
    for _ in 0..40 {
        rig.poll_for(0.05);
        assert!(rig.live(1, "room").is_none_or(|room| room > 15.0));
    }
    assert!(matches!(rig.state(1).trust(), Trust::OtherModel(_)));
}

#[test]
fn vouching_for_any_model_does_not_carry_a_plan_over_to_a_device_that_will_not_give_its_serial_number() {
    let mut asked_before = false;
    let mut rig = Rig::new(&["gc4k"], move |asked| match asked.request {
        Request::Identify if std::mem::replace(&mut asked_before, true) => asked.refuse(4),
        _ => asked.answer(),
    });
    rig.mistake_for("gc4k", Vouch::Anybody);
    assert!(rig.write("mode=MANU", Purpose::Edit).is_err() && rig.write_count() == 0);
}

#[test]
fn a_device_that_ignores_one_table_loses_only_that_and_keeps_its_epoch() {
    for others in [0, 2] {
        let maps = [vec!["gc4k"], vec!["mc220"; others]].concat();
        let mut rig = Rig::new(&maps, |asked| if asked.request.function() == 4 { Vec::new() } else { asked.answer() });
        rig.watch(1, "mode battery rpm energy");
        (2..2 + others as u32).for_each(|id| rig.watch(id, "room"));
        let epoch = rig.state(1).epoch();
        rig.poll_for(15.0);
        for _ in 0..100 {
            rig.poll_for(0.2);
            assert_eq!((rig.live(1, "mode"), rig.live(1, "battery"), rig.state(1).epoch()), (Some(1.0), None, epoch));
        }
        assert!(rig.state(1).trouble.as_ref().unwrap().english.contains("no valid reply"));
    }
}

#[test]
fn a_failed_sensor_gives_a_number_but_no_measurement() {
    let mut rig = Rig::clean(&["gm100x"]);
    rig.plant.lock().stop_time();
    rig.set(1, "ai1.sensor_fault", 1.0);
    rig.watch(1, "ai1.value ai2.value");
    rig.poll_for(1.0);
    assert_eq!((quality(&rig, "ai1.value"), rig.live(1, "ai1.value")), (Quality::Doubtful, None));
    assert_eq!(quality(&rig, "ai2.value"), Quality::Good);
}

/// The power is always 500 W, and every few requests the device changes how it spells that.
#[test]
fn a_value_is_never_scaled_by_another_moments_factor() {
    for factor_at in [1, 300] {
        let map = own_map(&format!(
            r#"(key: "power", at: 0, cases: [(when: On("tenths"), scale: 0.1), (when: Off("tenths"), scale: 1)]),
            (key: "tenths", at: {factor_at})"#
        ));
        let mut rig = Rig::of_maps(vec![map.unwrap()], |asked| {
            let (block, tenths) = (asked.request.block().unwrap(), (asked.index / 5 % 2) as u16);
            assert_eq!(block.table, Table::Holding);
            let words = block.places().map(|place| if place.address == 0 { 500 + 4500 * tenths } else { tenths });
            asked.say(&Reply::Values(words.collect()))
        });
        rig.watch(1, "power");
        let mut seen = Vec::new();
        for _ in 0..200 {
            rig.bus.poll();
            seen.extend(rig.state(1).read(&rig.state(1).map.points[0]).number());
        }
        assert!(seen.len() > 100 && seen.iter().all(|power| *power == 500.0), "{seen:?}");
    }
}
