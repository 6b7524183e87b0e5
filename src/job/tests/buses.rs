use super::*;
use crate::modbus::{Block, Table};

#[test]
fn on_a_full_bus_alarms_and_the_channels_on_screen_are_read_by_their_deadlines_and_all_else_in_its_turn() {
    let ((_folder, home), log) = (scratch_home(), Shared::<Vec<(Duration, Unit, Block)>>::default());
    let its_log = log.clone();
    let mut bench = Bench::with_wiring(&home, &["gm100x"; 20], move |asked| {
        its_log.lock().push((asked.time, asked.unit, asked.request.block().unwrap()));
        vec![(millis(20), asked.reply())]
    });
    bench.plant.lock().stop_time();
    bench.focus = Focus::Nothing;
    bench.add(&["gm100x"; 20]);
    bench.on_screen = Some((bench.view(1).device.id, Focus::Live));
    bench.run(12.0);
    assert_eq!(bench.job.leaving_list().len(), 0);
    log.lock().clear();
    bench.run(90.0);
    let longest_wait = |unit, table, address| {
        let place = Block::new(table, address, 1).unwrap();
        let times: Vec<Duration> = log
            .lock()
            .iter()
            .filter(|read| read.1 == Unit(unit) && read.2.overlaps(place))
            .map(|read| read.0)
            .collect();
        times.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap()
    };
    let worst = |table, address| (2..=20).map(|unit| longest_wait(unit, table, address)).max().unwrap();
    // Each panel's 66 words of alarms, with the bytes around them, its turnaround and the silence.
    let limit = 20 * (Line::at(19200).time_of(13 + 132) + millis(20) + Line::at(19200).silence());
    let waits = [
        worst(Table::Input, 8),
        longest_wait(1, Table::Input, 1),
        longest_wait(1, Table::Holding, 301),
        worst(Table::Holding, 301),
    ];
    let deadlines = [limit * 3 / 2, millis(700), millis(7000), millis(40_000)];
    assert!(waits.iter().zip(deadlines).all(|(wait, deadline)| *wait <= deadline), "{waits:?}");
}

#[test]
fn an_alarm_that_flaps_on_a_full_bus_does_not_keep_the_other_devices_state_unread() {
    let ((_folder, home), mut is_on) = (scratch_home(), false);
    let mut bench = Bench::with_wiring(&home, &["gm100x"; 20], move |asked| {
        if asked.unit == Unit(1)
            && asked.request.block().is_some_and(|block| block.table == Table::Input && block.start <= 8)
        {
            is_on = !is_on;
            asked.plant.device(Unit(1)).unwrap().set("di1.alarm", &Value::Flag(is_on));
        }
        vec![(millis(20), asked.reply())]
    });
    bench.plant.lock().stop_time();
    bench.focus = Focus::Nothing;
    bench.add(&["gm100x"; 20]);
    bench.run(15.0);
    bench.set(10, "horn", 1.0);
    bench.run(25.0);
    assert_eq!(bench.standing(10).0, Readiness::NotReady);
}

#[test]
fn a_device_added_at_another_rate_keeps_it_until_it_is_brought_to_the_others() {
    let (_folder, home) = scratch_home();
    let mut baud_of_1 = 9600;
    let mut bench = Bench::with_wiring(&home, &["gm100x", "gm100x", "mc220"], move |asked| {
        let is_heard = asked.line.baud == if asked.unit == Unit(1) { baud_of_1 } else { 19200 };
        baud_of_1 = if is_heard && asked.is_write() { 19200 } else { baud_of_1 };
        if is_heard { asked.answer() } else { Vec::new() }
    });
    bench.set(1, "link.baud", 9600.0);
    for (unit, model, baud) in [(1, "gm100x", 9600), (2, "gm100x", 19200), (3, "mc220", 19200)] {
        bench.apply(Command::AddDevice(
            Address::Serial("bench".into()),
            Line::at(baud),
            SiteDevice::new(Unit(unit), model, ""),
        ));
    }
    bench.run(3.0);
    assert_eq!(
        [1, 2, 3].map(|unit| bench.job.line_of_the_others(&bench.view(unit))),
        [Some(Line::at(19200)), None, None]
    );
    assert!(bench.job.leaving_list().is_empty() && bench.view(3).wishes_for_line(Line::at(9600)).is_none());

    let view = bench.view(1);
    bench.apply(Command::write(&view, view.wishes_for_line(Line::at(19200)).unwrap(), Purpose::Edit, Origin::Plain));
    bench.run(1.0);
    bench.apply(Command::AgreeToWrite);
    bench.run(6.0);
    let link = &bench.job.site().links[0];
    assert_eq!((link.line, link.has_several_lines(), bench.job.leaving_list().len()), (Line::at(19200), false, 0));
}

#[test]
fn the_last_look_before_leaving_sees_what_polling_has_not_yet() {
    let (_folder, home) = scratch_home();
    let mut bench = Bench::of(&home, &["gc4k"]);
    bench.apply(Command::SetPollInterval(60_000));
    bench.run(1.0);
    bench.set(1, "mode", 2.0);
    bench.run(1.0);
    assert!(bench.job.leaving_list().is_empty());
    while !bench.job.take_last_look() {
        bench.step();
    }
    assert_eq!(bench.job.leaving_list().len(), 1);
}
