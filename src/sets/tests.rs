use super::*;
use crate::worker::tests::{map, wishes};

const FORMAT_1: &str = include_str!("../../tests/files/set-format-1.ron");

fn parse(text: &str) -> Result<ParameterSet> {
    ParameterSet::parse("set.ron", text, |id| Ok(map(id)))
}

#[test]
fn a_set_of_format_1_opens_whole_and_link_settings_stay_out_unless_asked_for() {
    let set = parse(FORMAT_1).unwrap();
    assert_eq!(set.wishes(false), wishes(&set.map, "ai1.in_use=on ai1.low_limit=41.25 ai1.high_limit=70"));
    assert_eq!((set.wishes(true).len(), set.device["unit"].as_str()), (4, "7"));
}

#[test]
fn every_models_factory_set_survives_its_file() {
    for set in crate::catalog::BUILT_IN.map(|id| ParameterSet::factory(&map(id))) {
        assert_eq!(parse(&set.to_ron()).unwrap().values, set.values);
    }
}

#[test]
fn a_mistake_names_its_line_and_nothing_is_dropped_in_silence() {
    for (from, to, said) in [
        ("41.25", "4B.25", "line 9"),
        ("41.25", "9948000.25", "line 9: ai1.low_limit"),
        ("ai1.low_limit", "ai1.low_limt", "Did you mean ai1.low_limit"),
        ("ai1.low_limit", "ai1.high_limit", "twice"),
        ("ai1.in_use", "reboot", "never restored"),
        ("format: 1", "format: 2", "newer"),
        ("    },\n)", "", "cut short"),
        ("70", &"[".repeat(1000), "limit of 64"),
    ] {
        let message = parse(&FORMAT_1.replace(from, to)).unwrap_err().to_string();
        assert!(message.contains("set.ron") && message.contains(said), "{message}");
    }
}

#[test]
fn a_short_read_never_replaces_a_good_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("set.ron");
    std::fs::write(&path, "good").unwrap();
    assert!(parse(FORMAT_1).unwrap().save_unless_short(&path, Some(Failure::Link("lost".into()))).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "good");
    assert!(folder.path().join("set.partial.ron").exists());
}
