use super::*;

fn on_tests_page(home: &Home, model: &str) -> Bench {
    let mut bench = Bench::of(home, &[model]);
    bench.plant.lock().stop_time();
    bench.set(1, "do4.state", 0.0);
    bench.focus = Focus::Tests;
    bench.run(1.0);
    bench
}

fn unplug_for_a_while(bench: &mut Bench) {
    bench.plant.lock().set_fault(Unit(1), "unplugged", true);
    bench.run(10.0);
    bench.plant.lock().set_fault(Unit(1), "unplugged", false);
}

#[test]
fn an_input_passes_when_it_is_seen_to_change_and_an_output_goes_back_after_its_verdict() {
    let (_folder, home) = scratch_home();
    let mut bench = on_tests_page(&home, "mc220");
    bench.set(1, "di1.state", 1.0);
    bench.drive("do4.state=on");
    assert_eq!((bench.view(1).tally(&[]).passed, bench.standing(1).0), (1, Readiness::NotReady));
    bench.conclude("do4.state");
    assert_eq!((bench.held(1, "do4.state"), bench.standing(1).0), ("off".into(), Readiness::Ready));
}

#[test]
fn a_put_back_that_would_switch_on_two_fan_speeds_waits_for_the_other() {
    let (_folder, home) = scratch_home();
    let mut bench = on_tests_page(&home, "mc220");
    bench.set(1, "do1.state", 1.0);
    bench.drive("do1.state=off");
    bench.drive("do2.state=on");
    bench.conclude("do1.state");
    let speeds = |bench: &Bench| [bench.held(1, "do1.state"), bench.held(1, "do2.state")];
    assert_eq!(speeds(&bench), ["off", "on"]);
    assert!(
        bench.job.put_back_waits_for_others(bench.view(1).device.id, "do1.state") && bench.job.write_flow().is_none()
    );
    bench.conclude("do2.state");
    assert_eq!((speeds(&bench), bench.standing(1).0), (["on".into(), "off".into()], Readiness::Ready));
    let put_back: Vec<_> = bench.writes.lock()[2..].iter().map(|write| write.written().unwrap()[0]).collect();
    assert_eq!(put_back, [0, 1]);
}

#[test]
fn a_put_back_asks_if_it_breaks_a_rule_or_the_output_was_changed_by_someone_else() {
    for (drive, meddled, number, asked) in
        [("do1.state=off", "do3.state", 1.0, "Two fan speeds"), ("ao1.output=50", "ao1.output", 70.0, "Something else")]
    {
        let (_folder, home) = scratch_home();
        let mut bench = on_tests_page(&home, "mc220");
        bench.set(1, "do1.state", 1.0);
        bench.drive(drive);
        bench.set(1, meddled, number);
        bench.focus = Focus::Live;
        bench.run(2.0);
        assert!(bench.questions().contains(asked), "{}", bench.questions());
        bench.apply(Command::DismissWrite);
        bench.run(2.0);
        assert_eq!(
            (bench.writes.lock().len(), bench.standing(1).0, bench.job.is_busy()),
            (1, Readiness::NotReady, false)
        );
    }
}

#[test]
fn a_device_that_was_exchanged_passes_no_input_and_gets_no_put_back_unasked() {
    let (_folder, home) = scratch_home();
    let mut bench = on_tests_page(&home, "mc220");
    bench.drive("do4.state=on");
    unplug_for_a_while(&mut bench);
    bench.set(1, "di1.state", 1.0);
    bench.run(5.0);
    assert_eq!((bench.view(1).is_on("di1.state"), bench.view(1).tally(&[]).passed), (Some(true), 0));
    bench.conclude("do4.state");
    assert_eq!(bench.writes.lock().len(), 1);
    assert!(bench.standing(1).1.contains("has not been put back"));
    assert!(bench.job.take_news().iter().any(|news| matches!(news, News::Warning(_))));

    bench.apply(Command::PutBack(bench.view(1).device.id));
    bench.run(1.0);
    assert!(bench.questions().contains("may not be the device"));
    bench.apply(Command::AgreeToWrite);
    bench.run(1.0);
    assert_eq!((bench.held(1, "do4.state"), bench.standing(1).0), ("off".into(), Readiness::Ready));
}

#[test]
fn another_address_base_passes_no_input_even_on_a_device_that_is_vouched_for() {
    let (_folder, home) = scratch_home();
    let mut bench = on_tests_page(&home, "mc220");
    bench.apply(Command::Vouch(bench.view(1).device.id, Some(String::new())));
    bench.set(1, "di1.state", 1.0);
    bench.run(1.0);
    let mut device = bench.view(1).device;
    device.tuning.base = Some(1);
    bench.apply(Command::ReplaceDevice(device.id, device));
    bench.run(3.0);
    assert_eq!((bench.view(1).is_on("di2.state"), bench.view(1).tally(&[]).passed), (Some(true), 1));
}

#[test]
fn a_result_does_not_count_for_a_device_with_another_serial_number() {
    let (_folder, home) = scratch_home();
    let mut bench = on_tests_page(&home, "gc4k");
    let tested = map("gc4k").points.iter().find(|point| point.spec.test.is_some()).unwrap().key.clone();
    bench.conclude(&tested);
    assert_eq!(bench.view(1).tally(&[]).passed, 1);
    unplug_for_a_while(&mut bench);
    bench.plant.lock().device(Unit(1)).unwrap().serial = "OTHER".into();
    bench.run(3.0);
    assert_eq!(bench.view(1).tally(&[]).passed, 0);
}

#[test]
fn a_failed_sensor_cannot_be_compared_with_a_reference() {
    let (_folder, home) = scratch_home();
    let mut bench = on_tests_page(&home, "gm100x");
    bench.set(1, "ai1.sensor_fault", 1.0);
    bench.run(2.0);
    let id = bench.view(1).device.id;
    let compare =
        |key: &str| Command::Test(id, key.into(), TestCommand::Compare { reference: 50.into(), tolerance: 100.into() });
    assert!(bench.job.apply(compare("ai1.value")).is_err() && bench.job.apply(compare("ai2.value")).is_ok());
    assert_eq!(bench.view(1).tally(&[]).passed, 1);
}
