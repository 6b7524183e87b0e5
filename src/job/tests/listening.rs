//! A port that is listened to stays silent under each of its names.

use super::*;

/// A bench that counts its requests, and two names for one port.
fn bench_and_names(home: &Home) -> (Bench, Shared<usize>, [Address; 2]) {
    let [port, alias] = ["ttyUSB0", "by-id"].map(|name| home.0.join(name));
    std::fs::write(&port, "").unwrap();
    std::os::unix::fs::symlink(&port, &alias).unwrap();
    let requests = Shared::<usize>::default();
    let counted = requests.clone();
    let bench = Bench::with_wiring(home, &["mc220"; 2], move |asked| {
        *counted.lock() += 1;
        asked.answer()
    });
    (bench, requests, [port, alias].map(|path| Address::Serial(path.display().to_string())))
}

fn add_thermostat(bench: &mut Bench, address: &Address, unit: u8) {
    bench.apply(Command::AddDevice(address.clone(), Line::at(19200), SiteDevice::new(Unit(unit), "mc220", "")));
}

#[test]
fn a_device_added_under_the_ports_other_name_joins_the_link_that_listens() {
    let (_folder, home) = scratch_home();
    let (mut bench, requests, [port, alias]) = bench_and_names(&home);
    bench.apply(Command::SetListenOnly(port, Line::at(19200), true));
    add_thermostat(&mut bench, &alias, 1);
    bench.run(2.0);
    assert_eq!((bench.job.site().links.len(), *requests.lock()), (1, 0));
}

#[test]
fn a_link_that_polled_under_the_other_name_stops_and_cannot_start_again() {
    let (_folder, home) = scratch_home();
    let (mut bench, requests, [port, alias]) = bench_and_names(&home);
    add_thermostat(&mut bench, &port, 1);
    add_thermostat(&mut bench, &alias, 2);
    bench.run(2.0);
    bench.apply(Command::SetListenOnly(alias.clone(), Line::at(19200), true));
    bench.step();
    assert!(std::mem::take(&mut *requests.lock()) > 0);

    let twin = bench.view(1).link;
    assert!(bench.job.apply(Command::Connect(twin)).unwrap_err().to_string().contains("only listens"));
    add_thermostat(&mut bench, &port, 3);
    bench.run(2.0);
    assert_eq!(*requests.lock(), 0);

    bench.apply(Command::SetListenOnly(alias, Line::at(19200), false));
    bench.apply(Command::Connect(twin));
    bench.run(2.0);
    assert!(*requests.lock() > 0);
}
