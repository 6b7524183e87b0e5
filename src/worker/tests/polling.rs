use super::*;
use crate::modbus::{Block, Reply, Table};

fn reads(rig: &Rig, table: Table) -> Vec<(u16, usize)> {
    let blocks: std::collections::BTreeSet<Block> =
        rig.log.lock().iter().filter_map(|(.., request)| request.block()).collect();
    blocks.into_iter().filter(|block| block.table == table).map(|block| (block.start, block.count())).collect()
}

#[test]
fn a_gap_is_read_across_only_where_that_is_quicker() {
    for (keys, expected) in [("ai1.value ai2.value", vec![(1, 17)]), ("ai1.value ai8.value", vec![(1, 8), (64, 8)])] {
        let mut rig = Rig::clean(&["gm100x"]);
        rig.watch(1, keys);
        rig.poll_for(1.0);
        assert_eq!(reads(&rig, Table::Input), expected);
    }
}

#[test]
fn silence_is_never_cut_short_and_each_step_is_one_transaction() {
    let mut rig = Rig::clean(&["mc220"; 30]);
    (1..=30).for_each(|id| rig.watch(id, "room"));
    for step in 1..100 {
        rig.bus.poll();
        assert_eq!(rig.log.lock().len(), step);
    }
    // 8 bytes out, 5 ms, 9 bytes back, and 3.5 characters, at 19200 8N1.
    let least = Duration::from_secs_f64((8.0 + 9.0 + 3.5) * 10.0 / 19200.0 + 0.005 - 1e-6);
    assert!(rig.log.lock().windows(2).all(|pair| pair[1].0 - pair[0].0 >= least));
}

#[test]
fn a_dead_unit_costs_little_goes_stale_and_comes_back() {
    let mut rig = Rig::clean(&["mc220"; 4]);
    (1..=4).for_each(|id| rig.watch(id, "room"));
    rig.poll_for(1.0);
    rig.plant.lock().set_fault(Unit(3), "unplugged", true);
    rig.poll_for(6.0);
    assert!(
        rig.live(3, "room").is_none() && rig.live(4, "room").is_some() && rig.diagnosis().contains("Unit 3 is silent")
    );
    rig.log.lock().clear();
    rig.poll_for(100.0);
    let lost: Duration =
        rig.log.lock().windows(2).filter(|pair| pair[0].1 == Unit(3)).map(|pair| pair[1].0 - pair[0].0).sum();
    assert!(lost < Duration::from_secs(5), "{lost:?}");
    rig.plant.lock().set_fault(Unit(3), "unplugged", false);
    rig.poll_for(6.0);
    assert!(rig.live(3, "room").is_some());
}

#[test]
fn when_the_whole_bus_is_cut_no_device_looks_live_while_it_waits_its_turn() {
    let mut rig = Rig::new(&["mc220"; 30], |asked| if asked.index < 70 { asked.answer() } else { Vec::new() });
    (1..=30).for_each(|id| rig.watch(id, "room"));
    rig.poll_for(1.4);
    assert!(rig.live(30, "room").is_some());
    rig.poll_for(5.0);
    assert!((1..=30).all(|id| rig.live(id, "room").is_none()));
}

#[test]
fn polls_that_were_missed_are_not_made_up() {
    let mut rig = Rig::clean(&["mc220"]);
    rig.watch(1, "room");
    rig.bus.set_interval(Some(millis(1000)));
    rig.poll_for(0.5);
    rig.clock.sleep_until(rig.clock.now() + millis(60_000));
    rig.poll_for(1.5);
    let room = Block::new(Table::Holding, 4, 2);
    assert_eq!(rig.log.lock().iter().filter(|(.., request)| request.block() == room).count(), 3);
}

#[test]
fn busy_is_a_gap_and_is_asked_again() {
    let mut rig =
        Rig::new(&["mc220"], |asked| if (1..4).contains(&asked.index) { asked.refuse(6) } else { asked.answer() });
    rig.watch(1, "room");
    rig.poll_for(0.1);
    assert_eq!(rig.live(1, "room"), None);
    rig.poll_for(1.0);
    assert!(rig.live(1, "room") > Some(10.0));
}

#[test]
fn a_hole_is_split_around_once_and_costs_only_its_own_point() {
    let hole = Block::new(Table::Input, 10, 2).unwrap();
    let mut rig = Rig::new(&["gm100x"], move |asked| {
        if asked.request.block().unwrap().overlaps(hole) { asked.refuse(2) } else { asked.answer() }
    });
    rig.watch(1, "ai1.value ai2.value ai3.value");
    rig.poll_for(1.0);
    assert_eq!(["ai1.value", "ai2.value", "ai3.value"].map(|key| rig.live(1, key).is_some()), [true, false, true]);
    rig.log.lock().clear();
    rig.poll_for(1.0);
    assert_eq!(reads(&rig, Table::Input), [(1, 2), (8, 1), (17, 10)]);
}

#[test]
fn the_address_base_and_word_order_are_found_by_reading() {
    for (base, low_first) in [(1, false), (1, true), (0, false), (0, true)] {
        let mut rig = Rig::new(&["gm100x"], move |asked| {
            let block = asked.request.block().unwrap();
            let by_number = |number: u16| match (block.table, number, low_first) {
                (Table::Holding, 13, _) => 502,
                (Table::Holding, 14, _) => 1,
                (Table::Holding, 15, true) | (Table::Holding, 16, false) => 19200,
                (Table::Input, 2, true) | (Table::Input, 3, false) => 12345,
                _ => 0,
            };
            let words = block.places().map(|place| by_number(place.address + base)).collect();
            soon(rtu::frame(asked.unit, &asked.request.encode_reply(&Reply::Values(words))))
        });
        rig.watch(1, "ai1.value");
        rig.poll_for(1.0);
        assert_eq!((rig.live(1, "ai1.value"), rig.write_count()), (Some(12.345), 0));
    }
}

#[test]
fn each_kind_of_bad_wiring_gets_its_diagnosis() {
    type Wiring = fn(&mut Asked) -> Vec<Burst>;
    let cases: [(Wiring, &str); 6] = [
        (|_| Vec::new(), "swap A and B"),
        (|asked| soon(asked.frame.to_vec()), "own echo"),
        (
            |asked| soon(asked.reply().into_iter().enumerate().map(|(at, byte)| byte ^ u8::from(at == 4)).collect()),
            "120 Ω",
        ),
        (|asked| soon([vec![0], asked.reply(), vec![0xFF]].concat()), "bias"),
        (|asked| vec![(millis(700), asked.reply())], "after the timeout"),
        (|asked| soon([asked.reply(), rtu::frame(Unit(9), &[3, 0, 0, 0, 1])].concat()), "Another master"),
    ];
    for (wiring, expected) in cases {
        let mut rig = Rig::new(&["mc220"], wiring);
        rig.watch(1, "room");
        rig.poll_for(8.0);
        assert!(rig.diagnosis().contains(expected), "{expected}: {}", rig.diagnosis());
    }
}

/// A DS6's replies all look alike, so only care tells which request one answers.
#[test]
fn no_mix_of_faults_gives_a_wrong_value_or_repeats_a_write_in_100_000_transactions() {
    let truth = |unit: Unit, address: u16| if address == 0xA8 { 1 } else { 400 * u16::from(unit.0) + address };
    let (mut random, mut answered, mut sent_again) = (fastrand::Rng::with_seed(4), 0, 0);
    for _ in 0..20 {
        let (echoes, batches, rate, mut random) = (random.bool(), random.bool(), 1 + random.u8(..12), random.fork());
        let done = Shared::<Vec<u16>>::default();
        let its_done = done.clone();
        let mut rig = Rig::new(&["ds6"; 3], move |asked| {
            let mut happens = || random.u8(..100) < rate;
            let (is_lost, is_damaged, is_late, is_noisy, is_busy, has_stranger, is_cut) =
                (happens(), happens(), happens(), happens(), happens(), happens(), happens());
            let reply = match asked.request {
                _ if is_busy => Reply::Refused(crate::modbus::Exception::BUSY),
                Request::Read(block) => Reply::Values(vec![truth(asked.unit, block.start)]),
                _ => Reply::Done,
            };
            its_done.lock().extend(asked.request.written().filter(|_| !is_busy).map(|words| words[0]));
            let mut bytes = rtu::frame(asked.unit, &asked.request.encode_reply(&reply));
            let spot = random.usize(..bytes.len());
            bytes[spot] ^= u8::from(is_damaged) << random.u8(..8);
            bytes.truncate(if is_lost {
                0
            } else if is_cut {
                spot
            } else {
                bytes.len()
            });
            let mut bursts = vec![(Duration::ZERO, if echoes { asked.frame.to_vec() } else { Vec::new() })];
            bursts.extend(has_stranger.then(|| (millis(2), rtu::frame(Unit(9), &[3, 2, 3, 0xE7]))));
            let bytes = if is_noisy { [vec![0], bytes, vec![0xFF]].concat() } else { bytes };
            let (head, tail) = bytes.split_at(if batches { spot.min(bytes.len()) } else { bytes.len() });
            bursts.extend([
                (millis(if is_late { random.u64(520..940) } else { 4 }), head.to_vec()),
                (millis(16), tail.to_vec()),
            ]);
            bursts
        });
        rig.plant.lock().stop_time();
        let map = map("ds6");
        let alarms: Vec<&crate::map::Point> =
            map.points.iter().filter(|point| (0xB0..=0xB6).contains(&point.block.start)).collect();
        (1..=3)
            .for_each(|id| rig.watch(id, &alarms.iter().map(|point| point.key.as_str()).collect::<Vec<_>>().join(" ")));
        let mut writes = 0;
        while rig.log.lock().len() < 5000 {
            let next = rig.bus.poll();
            rig.clock.sleep_until(next);
            for (id, point) in (1..=3).flat_map(|id| alarms.iter().map(move |point| (id, point))) {
                let image = &rig.state(id).image;
                assert!(
                    image.words(point.block).is_none_or(|words| words == [truth(Unit(id as u8), point.block.start)])
                );
            }
            if rig.log.lock().len() > 500 * (writes + 1) {
                writes += 1;
                let _ = rig.bus.write_raw(
                    &RawWrite { unit: Unit(1), request: Request::WriteOne(alarms[0].block.first(), writes as u16) },
                    Tuning { settle_ms: Some(0), ..Tuning::default() },
                );
            }
        }
        let done = done.lock();
        assert!(!done.is_empty() && done.windows(2).all(|pair| pair[0] < pair[1]), "{done:?}");
        sent_again += rig.write_count() - done.len();
        answered += rig.bus.link.monitor.lock().answers;
    }
    assert!(sent_again > 0, "no write met a busy device");
    assert!(answered > 60_000, "only {answered} requests were answered");
}

/// Sixty registers, each a point that holds its own address.
fn long_rig(is_ignored: fn(Block) -> bool) -> Rig {
    let points: String = (0..60).map(|at| format!("(key: \"p{at}\", at: {at}),")).collect();
    Rig::of_maps(vec![crate::map::tests::own_map(&points).unwrap()], move |asked| {
        match asked.request.block().unwrap() {
            block if is_ignored(block) => Vec::new(),
            block => asked.say(&Reply::Values((block.start..=block.last).collect())),
        }
    })
}

#[test]
fn a_device_that_ignores_an_unknown_address_or_a_long_read_loses_only_those_points() {
    type Case = (fn(Block) -> bool, std::ops::Range<u16>);
    let cases: [Case; 4] = [
        (|block| block.start == 0, 0..1),
        (|block| block.start < 10 && block.last >= 2, 2..10),
        (|block| (block.start..=block.last).contains(&41), 41..42),
        (|block| block.count() > 8, 0..0),
    ];
    for (is_ignored, lacking) in cases {
        let expected: Vec<_> = (0..60).map(|at| (!lacking.contains(&at)).then_some(f64::from(at))).collect();
        let (mut read, mut polled) = (long_rig(is_ignored), long_rig(is_ignored));
        let all = read.state(1).map.stored_points();
        let snapshot = read.bus.read(DeviceId(1), &all, &Progress::default()).unwrap().snapshot;
        assert_eq!(
            snapshot.map.points.iter().map(|point| snapshot.read(point).believed_number()).collect::<Vec<_>>(),
            expected
        );

        polled.bus.watch(DeviceId(1), &Watch::only(all));
        polled.bus.set_interval(Some(millis(250)));
        polled.poll_for(120.0);
        assert_eq!((0..60).map(|at| polled.live(1, &format!("p{at}"))).collect::<Vec<_>>(), expected);
        polled.log.lock().clear();
        polled.poll_for(120.0);
        assert!(
            polled.log.lock().iter().filter(|(.., request)| is_ignored(request.block().unwrap())).count()
                <= 4 * lacking.len()
        );
    }
}

#[test]
fn devices_at_three_rates_share_a_port_and_the_rate_changes_once_for_each_in_a_cycle() {
    let (baud_of, lines) = (|unit: Unit| [9600, 19200, 38400][usize::from(unit.0) % 3], Shared::<Vec<u32>>::default());
    let its_lines = lines.clone();
    let mut rig = Rig::new(&["mc220"; 6], move |asked| {
        its_lines.lock().push(asked.line.baud);
        if asked.line.baud == baud_of(asked.unit) { asked.answer() } else { Vec::new() }
    });
    for unit in (1..=6).map(Unit) {
        let tuning = Tuning { line: Some(Line::at(baud_of(unit))), ..Tuning::default() };
        rig.bus.configure(DeviceId(unit.0.into()), DeviceConfig { tuning, ..DeviceConfig::new(unit, map("mc220")) });
        rig.watch(unit.0.into(), "room");
    }
    rig.poll_for(2.0);
    assert!((1..=6).all(|id| rig.live(id, "room").is_some()));
    assert_eq!(lines.lock()[12..24], [9600, 9600, 19200, 19200, 38400, 38400].repeat(2));
    assert_eq!(
        (rig.write("setpoint=21", Purpose::Edit).unwrap().failure, rig.bus.link.monitor.lock().errors),
        (None, 0)
    );
}
