use super::*;
use crate::worker::scan::Scan;

fn scan(rig: &mut Rig) -> Vec<(u8, u32, String)> {
    let scan = Scan {
        units: (1..=12).map(Unit).collect(),
        lines: vec![Line::at(9600), Line::at(19200)],
        wait: millis(46),
        maps: crate::catalog::Catalog::default().all(),
    };
    let mut found = Vec::new();
    let name = |device: &scan::Found| {
        if device.is_garbled {
            "shared".into()
        } else {
            device.maps.first().map(|map| map.id.clone()).unwrap_or_default()
        }
    };
    rig.bus
        .scan(&scan, &Progress::default(), |device| found.push((device.unit.0, device.line.baud, name(&device))))
        .unwrap();
    assert_eq!(rig.write_count(), 0);
    found.sort();
    found
}

#[test]
fn every_model_is_named_by_its_identity_or_its_fingerprint() {
    let ids = ["gm100x", "gc4k", "gc4k-e", "gcu-5k", "btb-ats-standard", "mc220", "ds6", "remote-display"];
    let mut rig = Rig::new(&ids, |asked| if asked.line.baud == 19200 { asked.answer() } else { Vec::new() });
    assert_eq!(scan(&mut rig), (1..).zip(ids).map(|(unit, id)| (unit, 19200, id.to_owned())).collect::<Vec<_>>());
}

#[test]
fn a_slow_unit_is_found_a_shared_id_is_reported_and_a_gateway_makes_no_ghosts() {
    let mut rig = Rig::new(&["mc220", "mc220"], |asked| match (asked.unit.0, asked.line.baud) {
        (1, 9600) => vec![(millis(200), asked.reply())],
        (2, 9600) => soon(asked.reply().into_iter().map(|byte| byte | 0x24).collect()),
        (7, _) => asked.refuse(0x0B),
        _ => Vec::new(),
    });
    assert_eq!(scan(&mut rig), [(1, 9600, "mc220".to_owned()), (2, 9600, "shared".to_owned())]);
}
