//! `check`: the settings that would defeat the equipment.

use super::connection::{Connection, find_map};
use super::test_arguments::Check;
use super::{DIFFERENT, LINK_FAILED, print_json};
use crate::failure::Result;
use crate::job::{Audit, FIGURES, Visit, audit_of_set, audited_points, profiles_of};
use crate::map::{DeviceMap, Rule};
use crate::modbus::Unit;
use crate::sets::ParameterSet;
use crate::site::ProfileChoice;
use crate::text::{excerpt, list};
use serde_json::{Value as Json, json};
use std::collections::BTreeSet;
use std::process::ExitCode;
use std::sync::Arc;

struct Checked {
    /// `None` for a set.
    unit: Option<Unit>,
    map: Arc<DeviceMap>,
    audit: Audit,
}

pub fn check(Check { words, profile, limit, json, options }: Check) -> Result<ExitCode> {
    let profile = profile.map(|id| ProfileChoice { id, limit });
    let (mut checked, mut is_all_read) = (Vec::new(), true);
    if let [file] = &words[..] {
        let set = ParameterSet::load(file.as_ref(), find_map)?;
        require_known(profile.as_ref(), &[&set.map])?;
        checked.push(Checked { unit: None, audit: audit_of_set(&set, profile.as_ref()), map: set.map });
    } else {
        let connection = Connection::of(&words[0].parse()?, &words[1..], &options)?;
        require_known(profile.as_ref(), &connection.devices.iter().map(|view| view.map()).collect::<Vec<_>>())?;
        for Visit { view, failure } in connection.survey(audited_points) {
            let audit = view.audit(profile.as_ref());
            is_all_read &= audit.unknown.is_empty() && view.trust().is_believed();
            failure.inspect(|failure| warn!("{failure}"));
            checked.push(Checked { unit: Some(view.device.unit), map: Arc::clone(view.map()), audit });
        }
    }
    checked.iter().for_each(|one| tell(one, json));
    if json {
        print_json(&checked.iter().flat_map(as_json).collect());
    }
    Ok(match (is_all_read, checked.iter().all(|one| one.audit.concerns.is_empty())) {
        (false, _) => LINK_FAILED.into(),
        (true, false) => DIFFERENT.into(),
        (true, true) => ExitCode::SUCCESS,
    })
}

fn require_known(profile: Option<&ProfileChoice>, maps: &[&Arc<DeviceMap>]) -> Result<()> {
    let Some(ProfileChoice { id, limit }) = profile else { return Ok(()) };
    let usual = FIGURES.profiles.iter().map(|profile| profile.id.as_str());
    let known: BTreeSet<&str> = maps.iter().flat_map(|map| profiles_of(map)).chain(usual).collect();
    if !known.contains(id.as_str()) {
        return Err(bad_input!(
            "There is no profile {id}. Choose one of {known}.",
            id = excerpt(id),
            known = list(&known)
        ));
    }
    let mut own_rules = maps.iter().flat_map(|map| &map.profile_rules).filter(|rule| rule.profile() == Some(id));
    if limit.is_none() && FIGURES.profile(id).is_none() && own_rules.any(|rule| rule.touches(Rule::PROFILE_LIMIT)) {
        return Err(bad_input!("The profile {id} needs its figure. Give it with --limit.", id));
    }
    for map in maps.iter().filter(|map| !profiles_of(map).contains(id.as_str())) {
        warn!("The profile {id} has no rules for {}, so only the map's own are applied.", map.id);
    }
    Ok(())
}

fn tell(Checked { unit, map, audit }: &Checked, is_quiet: bool) {
    let name = unit.map_or_else(|| map.id.clone(), |unit| format!("{unit}:{}", map.id));
    if !audit.unknown.is_empty() {
        warn!("{name}: not all could be checked, for want of {}", excerpt(&list(&audit.unknown)));
    }
    if is_quiet {
        return;
    }
    match (audit.concerns.len(), audit.unknown.is_empty()) {
        (0, true) => out!("{name}  nothing found"),
        (0, false) => out!("{name}  nothing found in what could be checked"),
        (count, _) => out!("{name}  {count} found"),
    }
    for concern in &audit.concerns {
        out!("    {} ({})", concern.say, list(concern.points.iter().map(|id| &map[*id].key)));
    }
}

fn as_json(Checked { unit, map, audit }: &Checked) -> impl Iterator<Item = Json> {
    audit.concerns.iter().map(move |concern| {
        let keys: Vec<&str> = concern.points.iter().map(|id| map[*id].key.as_str()).collect();
        json!({"unit": unit, "keys": keys, "say": concern.say.english})
    })
}
