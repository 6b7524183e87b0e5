use super::*;
use crate::serial_line::Framing;
use crate::worker::scan::{Found, Scan, ScanNews};

fn quick_scan(last_unit: u8) -> Scan {
    Scan {
        units: (1..=last_unit).map(Unit).collect(),
        lines: vec![Line::at(9600), Line::at(19200)],
        tries_even_parity: true,
        wait: millis(45),
        is_slow: false,
        maps: crate::catalog::Catalog::default().all(),
    }
}

/// What was found, and the lines in the order in which they were tried.
pub fn run_scan(bus: &mut Bus, scan: &Scan) -> (Vec<Found>, Vec<String>) {
    let (mut found, mut lines) = (Vec::new(), Vec::new());
    let report = |news| match news {
        ScanNews::Found(device) => found.push(device),
        ScanNews::Trying { line, .. } => lines.push(line.to_string()),
    };
    bus.scan(scan, &Progress::default(), report).unwrap();
    lines.dedup();
    (found, lines)
}

fn found_by(rig: &mut Rig, scan: &Scan) -> Vec<(u8, u32, String)> {
    let name = |device: &Found| match device.maps.first() {
        _ if device.is_garbled => "shared".into(),
        Some(map) => map.id.clone(),
        None => device.says_of_itself(),
    };
    let mut found: Vec<_> =
        run_scan(&mut rig.bus, scan).0.iter().map(|device| (device.unit.0, device.line.baud, name(device))).collect();
    assert_eq!(rig.write_count(), 0);
    found.sort();
    found
}

#[test]
fn every_model_is_named_by_its_identity_or_its_fingerprint() {
    let ids = ["gm100x", "gc4k", "gc4k-e", "gcu-5k", "btb-ats-standard", "mc220", "ds6", "remote-display"];
    let mut rig = Rig::new(&ids, |asked| if asked.line.baud == 19200 { asked.answer() } else { Vec::new() });
    assert_eq!(
        found_by(&mut rig, &quick_scan(12)),
        (1..).zip(ids).map(|(unit, id)| (unit, 19200, id.to_owned())).collect::<Vec<_>>()
    );
}

#[test]
fn a_slow_unit_is_found_a_shared_id_is_reported_and_a_gateway_makes_no_ghosts() {
    let mut rig = Rig::new(&["mc220", "mc220"], |asked| match (asked.unit.0, asked.line.baud) {
        (1, 9600) => vec![(millis(200), asked.reply())],
        (2, 9600) => soon(asked.reply().into_iter().map(|byte| byte | 0x24).collect()),
        (7, _) => asked.refuse(0x0B),
        _ => Vec::new(),
    });
    assert_eq!(found_by(&mut rig, &quick_scan(12)), [(1, 9600, "mc220".to_owned()), (2, 9600, "shared".to_owned())]);
}

#[test]
fn a_slow_unit_that_is_asked_last_at_its_rate_is_found() {
    let mut rig = Rig::new(&["mc220"], |asked| {
        if asked.line == Line::at(9600) { vec![(millis(120), asked.reply())] } else { Vec::new() }
    });
    assert_eq!(found_by(&mut rig, &quick_scan(1)), [(1, 9600, "mc220".to_owned())]);
}

#[test]
fn even_parity_is_tried_on_the_likely_units_and_a_line_that_answers_is_finished_first() {
    let even = Line { framing: Framing::EVEN, ..Line::at(19200) };
    let mut rig = Rig::new(&["mc220"; 20], move |asked| if asked.line == even { asked.answer() } else { Vec::new() });
    let (found, lines) = run_scan(&mut rig.bus, &quick_scan(20));
    assert_eq!((found.len(), found[19].line), (20, even));
    assert_eq!(lines, ["9600 8N1", "19200 8N1", "9600 8E1", "19200 8E1", "9600 8N1", "19200 8N1"]);
}

#[test]
fn a_stranger_that_ignores_register_0_is_found_by_a_slow_scan_and_named_by_function_43() {
    let mut rig = Rig::new(&[], |asked| match asked.request {
        Request::Describe if (asked.unit, asked.line) == (Unit(2), Line::at(9600)) => {
            soon(rtu::frame(asked.unit, b"\x2B\x0E\x01\x01\x00\x00\x03\x00\x04Acme\x01\x04PX-7\x02\x031.4"))
        }
        _ => Vec::new(),
    });
    assert_eq!(found_by(&mut rig, &quick_scan(3)), []);
    assert_eq!(found_by(&mut rig, &Scan { is_slow: true, ..quick_scan(3) }), [(2, 9600, "Acme PX-7".to_owned())]);
}
