//! The commands that write: `write`, `restore`, `clone` and `undo`, and the `journal` that they leave.

use super::arguments::{Consent, Target, Targets};
use super::connection::{Connection, is_interrupted};
use super::print_table;
use crate::failure::{Failure, Result};
use crate::files::Home;
use crate::journal::{Entry, Journal};
use crate::map::DeviceMap;
use crate::map::plan::{Change, Purpose, Wishes};
use crate::sets::ParameterSet;
use crate::worker::{DeviceId, Proposal};
use std::io::IsTerminal;
use std::path::Path;

pub fn write(target: &Target, assignments: &[String], consent: Consent) -> Result<()> {
    let connection = Connection::to_one(target)?;
    let (id, map) = (connection.first().0, &connection.first().1.map);
    let mut wishes = Wishes::new();
    for assignment in assignments {
        let (key, typed) = assignment
            .split_once('=')
            .ok_or_else(|| bad_input!("“{assignment}” has no value. Write KEY=VALUE.", assignment))?;
        let point = map.require(key.trim()).map_err(Failure::Input)?;
        let value = point
            .require_writable()
            .and_then(|()| point.accept(typed, &|_| None))
            .map_err(|mistake| Failure::Input(point.mistake(&mistake)))?;
        if wishes.insert(point.id, value).is_some() {
            return Err(bad_input!("{key} is given twice. Keep one value.", key));
        }
    }
    apply(&connection, &propose(&connection, id, wishes, Purpose::Edit)?, consent)
}

pub fn restore(target: &Target, file: &Path, with_link_settings: bool, consent: Consent) -> Result<()> {
    let connection = Connection::to_one(target)?;
    let (id, device) = connection.first();
    let wishes = ParameterSet::load_for(file, &device.map)?.wishes(with_link_settings);
    let proposal =
        propose(&connection, id, wishes, Purpose::Restore).map_err(|failure| failure.found_in(file.display()))?;
    apply(&connection, &proposal, consent)
}

pub fn undo(target: &Target, consent: Consent) -> Result<()> {
    let connection = Connection::to_one(target)?;
    let (id, device) = connection.first();
    let now = connection.read(id, device.map.ids_where(|point| point.role.is_stored()))?.complete()?;
    let wishes =
        Journal::read(&connection.hub.home)?.undo(&connection.address, device.unit, &device.map, &now.image)?;
    apply(&connection, &propose(&connection, id, wishes, Purpose::Undo)?, consent)
}

/// A unit that fails does not stop the others.
pub fn clone(targets: &Targets, file: &Path, consent: Consent) -> Result<()> {
    let connection = Connection::to_all(targets)?;
    let sets: Vec<ParameterSet> =
        connection.each().map(|(_, device)| ParameterSet::load_for(file, &device.map)).collect::<Result<_>>()?;
    let (mut plans, mut failed) = (Vec::new(), Vec::new());
    for ((id, device), set) in connection.each().zip(sets) {
        out!("Plan for unit {}:", device.unit);
        match propose(&connection, id, set.wishes(false), Purpose::Restore) {
            Ok(proposal) => {
                show_plan(&proposal);
                plans.push((device.unit, proposal));
            }
            Err(failure @ Failure::Input(_)) => {
                return Err(failure.found_in(format!("{}, unit {}", file.display(), device.unit)));
            }
            Err(failure) => {
                eprintln!("{failure}");
                failed.push(device.unit);
            }
        }
    }
    plans.retain(|(_, proposal)| !proposal.plan.steps().is_empty() && !consent.dry_run);
    if !plans.is_empty() && !consent.yes {
        ask()?;
    }
    for (unit, proposal) in &plans {
        out!("Unit {unit}:");
        if let Err(failure) =
            if is_interrupted() { Err(bad_input!("Cancelled.")) } else { carry_out(&connection, proposal) }
        {
            eprintln!("{failure}");
            failed.push(*unit);
        }
    }
    match failed.is_empty() {
        true => Ok(()),
        false => Err(link_failure!(
            "These units are not done: {units}. Mend what is said above, and do the same again.",
            units = crate::text::list(&failed)
        )),
    }
}

fn propose(connection: &Connection, id: DeviceId, wishes: Wishes, purpose: Purpose) -> Result<Proposal> {
    connection.run(move |bus, _| bus.propose(id, &wishes, purpose))
}

fn apply(connection: &Connection, proposal: &Proposal, consent: Consent) -> Result<()> {
    if consent.dry_run || proposal.plan.steps().is_empty() {
        show_plan(proposal);
        return Ok(());
    }
    if consent.yes {
        proposal.questions.iter().for_each(|question| eprintln!("{question}"));
    } else if !proposal.questions.is_empty() || proposal.plan.purpose() != Purpose::Edit {
        show_plan(proposal);
        ask()?;
    }
    carry_out(connection, proposal)
}

fn change_row(map: &DeviceMap, change: &Change, last: String) -> Vec<String> {
    vec![map[change.point].key.clone(), change.old_text.to_string(), "→".into(), change.new_text.to_string(), last]
}

fn show_plan(Proposal { map, plan, questions, .. }: &Proposal) {
    if plan.steps().is_empty() {
        return out!("Nothing to write: the device already has these values.");
    }
    print_table(
        &plan.changes().map(|change| change_row(map, change, map[change.point].label.to_string())).collect::<Vec<_>>(),
    );
    questions.iter().for_each(|question| eprintln!("{question}"));
}

fn ask() -> Result<()> {
    if !std::io::stdin().is_terminal() {
        return Err(bad_input!("Nothing was written. Add --yes to agree to this."));
    }
    eprint!("Write this? [y/N] ");
    let mut answer = String::new();
    let agrees = std::io::stdin().read_line(&mut answer).is_ok()
        && ["y", "yes"].contains(&answer.trim().to_lowercase().as_str());
    if agrees { Ok(()) } else { Err(bad_input!("Cancelled.")) }
}

fn carry_out(connection: &Connection, proposal: &Proposal) -> Result<()> {
    let agreed = proposal.clone();
    let account = connection.run_with_progress(move |bus, progress| bus.carry_out(&agreed, progress))?;
    print_table(
        &account
            .rows
            .iter()
            .map(|(change, outcome)| change_row(&proposal.map, change, outcome.label().into()))
            .collect::<Vec<_>>(),
    );
    account.backup.inspect(|backup| out!("The settings from before are in {}", backup.display()));
    account.notes.iter().for_each(|note| out!("{note}"));
    account.failure.map_or(Ok(()), |why| Err(Failure::Link(why)))
}

pub fn journal() -> Result<()> {
    let journal = Journal::read(&Home::locate())?;
    let row = |Entry { time, link, unit, map, key, old, new, outcome, .. }| {
        let [old, new]: [String; 2] = [old, new].map(|value| value.unwrap_or_else(|| "—".into()));
        vec![time, link, format!("{unit}:{map}"), key, old, "→".into(), new, outcome.label().into()]
    };
    print_table(&journal.entries.into_iter().map(row).collect::<Vec<_>>());
    if journal.unreadable > 0 {
        eprintln!("Lines that are damaged or from a newer version: {}.", journal.unreadable);
    }
    Ok(())
}
