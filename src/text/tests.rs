use super::*;
use std::collections::BTreeSet;

/// Every text that the product's code passes to a translating macro.
fn texts_in_source() -> BTreeSet<String> {
    let call = regex_lite::Regex::new(r#"\b(?:tr|say|bad_input|link_failure)!\(\s*("(?:[^"\\]|\\.)*")"#).unwrap();
    let (mut texts, mut paths) = (BTreeSet::new(), vec![std::path::PathBuf::from("src")]);
    while let Some(path) = paths.pop() {
        match std::fs::read_dir(&path) {
            _ if path.file_stem().is_some_and(|name| name == "tests") => {}
            Ok(entries) => paths.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => texts.extend(
                call.captures_iter(&std::fs::read_to_string(path).unwrap())
                    .map(|found| ron::from_str::<String>(&found[1]).unwrap()),
            ),
        }
    }
    texts
}

#[test]
fn every_text_has_a_translation_with_the_same_slots_and_none_is_left_over() {
    let (texts, slot) = (texts_in_source(), regex_lite::Regex::new(r"\{\w+\}").unwrap());
    assert!(texts.len() > 500);
    let translated: BTreeSet<String> = CHINESE.keys().cloned().collect();
    assert_eq!(texts.symmetric_difference(&translated).collect::<Vec<_>>(), Vec::<&String>::new());
    let slots = |text: &str| slot.find_iter(text).map(|found| found.as_str().to_owned()).collect::<BTreeSet<_>>();
    CHINESE.iter().for_each(|(english, chinese)| assert_eq!(slots(english), slots(chinese), "{english}"));
}

#[test]
fn a_message_made_earlier_follows_the_language_and_braces_in_it_stay() {
    let message = say!("Unit {unit}", unit = "{unit}");
    assert_eq!(message.to_string(), "Unit {unit}");
    assert_eq!(Language::TraditionalChinese.during(|| message.to_string()), "站號 {unit}");
}

#[test]
fn only_traditional_chinese_systems_get_chinese() {
    let is_chinese = ["zh-TW", "zh_HK.UTF-8", "zh-Hant-CN", "zh-CN", "en-US"]
        .map(|locale| Language::of_locale(locale) == Language::TraditionalChinese);
    assert_eq!(is_chinese, [true, true, true, false, false]);
}

#[test]
fn zeros_before_the_parts_of_an_address_do_not_make_it_octal() {
    assert_eq!(["192.168.000.010", "gateway.local"].map(without_padding), ["192.168.0.10", "gateway.local"]);
}
