//! `status`: "Before you leave", for scripts.

use super::arguments::Targets;
use super::connection::Connection;
use super::{DIFFERENT, LINK_FAILED, print_json};
use crate::failure::Result;
use crate::job::{Readiness, Standing, Visit};
use crate::worker::Trust;
use serde_json::{Value as Json, json};
use std::process::ExitCode;

pub fn status(targets: &Targets, as_json: bool) -> Result<ExitCode> {
    let visits = Connection::to_all(targets)?.survey(|map| map.vital.clone());
    let standings: Vec<Standing> = visits.iter().map(|visit| visit.view.standing()).collect();
    let mut entries = Vec::new();
    for (Visit { view, .. }, standing) in visits.iter().zip(&standings) {
        let (unit, map, word) = (view.device.unit, &view.map().id, standing.readiness().name());
        let is_vouched = matches!(view.trust(), Trust::Vouched(_));
        if as_json {
            let reasons: Json = standing.reasons().map(|reason| reason.english.as_str()).collect();
            entries
                .push(json!({"unit": unit, "map": map, "standing": word, "reasons": reasons, "vouched": is_vouched}));
        } else {
            out!("{unit}:{map}  {word}{}", if is_vouched { " (model vouched for)" } else { "" });
            standing.reasons().for_each(|reason| out!("    {reason}"));
        }
    }
    if as_json {
        print_json(&entries.into());
    }
    let any_is = |readiness| standings.iter().any(|standing| standing.readiness() == readiness);
    Ok(match (any_is(Readiness::Unknown), any_is(Readiness::NotReady)) {
        (true, _) => LINK_FAILED.into(),
        (false, true) => DIFFERENT.into(),
        (false, false) => ExitCode::SUCCESS,
    })
}
