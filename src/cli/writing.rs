//! The commands that write: `write`, `restore`, `clone` and `undo`, and the `journal` that they leave.

use super::arguments::{Consent, Target, Targets};
use super::connection::{Connection, with_progress};
use super::print_table;
use crate::failure::{Failure, Result};
use crate::files::Home;
use crate::interrupt;
use crate::job::DeviceView;
use crate::journal::{Entry, Journal};
use crate::map::DeviceMap;
use crate::map::plan::{Change, Purpose, Topic, Wishes};
use crate::sets::ParameterSet;
use crate::worker::Proposal;
use std::io::{IsTerminal, Write};
use std::path::Path;

pub fn write(target: &Target, assignments: &[String], consent: Consent) -> Result<()> {
    let (mut connection, device) = Connection::to_one(target)?;
    let map = device.map();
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
    let proposal = connection.job.propose(&device, wishes, Purpose::Edit).wait()?;
    apply(&mut connection, &device, &proposal, consent)
}

pub fn restore(target: &Target, file: &Path, with_link_settings: bool, consent: Consent) -> Result<()> {
    let (mut connection, device) = Connection::to_one(target)?;
    let wishes = ParameterSet::load_for(file, device.map())?.wishes(with_link_settings);
    let proposal = connection.job.propose(&device, wishes, Purpose::Restore).wait();
    apply(&mut connection, &device, &proposal.map_err(|failure| failure.found_in(file.display()))?, consent)
}

pub fn undo(target: &Target, consent: Consent) -> Result<()> {
    let (mut connection, device) = Connection::to_one(target)?;
    let snapshot = connection.read(&device, device.map().stored_points())?.complete()?;
    let wishes = DeviceView { snapshot, ..device.clone() }.last_change_undone(&connection.job.hub().home)?;
    let proposal = connection.job.propose(&device, wishes, Purpose::Undo).wait()?;
    apply(&mut connection, &device, &proposal, consent)
}

/// A unit that fails does not stop the others.
pub fn clone(targets: &Targets, file: &Path, consent: Consent) -> Result<()> {
    let mut connection = Connection::to_all(targets)?;
    let devices = connection.devices.clone();
    let sets: Vec<ParameterSet> =
        devices.iter().map(|device| ParameterSet::load_for(file, device.map())).collect::<Result<_>>()?;
    let (mut plans, mut failed) = (Vec::new(), Vec::new());
    for (device, set) in devices.iter().zip(sets) {
        let unit = device.device.unit;
        out!("Plan for unit {unit}:");
        match connection.job.propose(device, set.wishes(false), Purpose::Restore).wait() {
            Ok(proposal) => {
                show_plan(&proposal);
                plans.push((device, proposal));
            }
            Err(failure @ Failure::Input(_)) => {
                return Err(failure.found_in(format!("{}, unit {unit}", file.display())));
            }
            Err(failure) => {
                warn!("{failure}");
                failed.push(unit);
            }
        }
    }
    plans.retain(|(_, proposal)| !proposal.is_empty() && !consent.dry_run);
    if !plans.is_empty() && !consent.yes {
        ask()?;
    }
    for (device, proposal) in &plans {
        out!("Unit {}:", device.device.unit);
        let outcome = if interrupt::has_come() {
            Err(bad_input!("Cancelled."))
        } else {
            carry_out(&mut connection, device, proposal)
        };
        if let Err(failure) = outcome {
            warn!("{failure}");
            failed.push(device.device.unit);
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

fn apply(connection: &mut Connection, device: &DeviceView, proposal: &Proposal, consent: Consent) -> Result<()> {
    if consent.dry_run || proposal.is_empty() {
        show_plan(proposal);
        return Ok(());
    }
    if !consent.yes && needs_asking(proposal) {
        show_plan(proposal);
        ask()?;
    } else {
        show_questions(proposal);
    }
    carry_out(connection, device, proposal)
}

/// A caution is asked of a person, but does not stop a script.
fn needs_asking(proposal: &Proposal) -> bool {
    let has_a_person = std::io::stdin().is_terminal();
    proposal.plan.purpose() != Purpose::Edit
        || proposal.questions.iter().any(|question| question.topic != Topic::Caution || has_a_person)
}

fn show_questions(proposal: &Proposal) {
    proposal.questions.iter().for_each(|question| warn!("{}", question.text));
}

fn change_row(map: &DeviceMap, change: &Change, last: String) -> Vec<String> {
    vec![map[change.point].key.clone(), change.old_text.to_string(), "→".into(), change.new_text.to_string(), last]
}

fn show_plan(proposal @ Proposal { map, plan, .. }: &Proposal) {
    if proposal.is_empty() {
        show_questions(proposal);
        return out!("Nothing to write: the device already has these values.");
    }
    print_table(
        &plan.changes().map(|change| change_row(map, change, map[change.point].label.to_string())).collect::<Vec<_>>(),
    );
    show_questions(proposal);
}

fn ask() -> Result<()> {
    if !std::io::stdin().is_terminal() {
        return Err(bad_input!("Nothing was written. Add --yes to agree to this."));
    }
    let _ = write!(std::io::stderr(), "Write this? [y/N] ");
    let mut answer = String::new();
    let agrees = std::io::stdin().read_line(&mut answer).is_ok()
        && ["y", "yes"].contains(&answer.trim().to_lowercase().as_str());
    if agrees { Ok(()) } else { Err(bad_input!("Cancelled.")) }
}

fn carry_out(connection: &mut Connection, device: &DeviceView, proposal: &Proposal) -> Result<()> {
    let account = with_progress(|| Ok(connection.job.carry_out(device, proposal)))?;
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
        warn!("Lines that are damaged or from a newer version: {}.", journal.unreadable);
    }
    Ok(())
}
