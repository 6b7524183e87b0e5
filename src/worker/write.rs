//! Carrying out a plan: read first, write once, read back, and put things back if the device will not have it.

use super::device::Device;
use super::{Account, Bus, DeviceId, Hub};
use crate::failure::{Failure, Result};
use crate::journal::{Batch, Entry, Outcome};
use crate::link::{Fault, Link};
use crate::map::plan::{Change, Plan, Purpose, Step, Wishes};
use crate::map::{DeviceMap, Image, Notice, PointId, Role};
use crate::modbus::{Exception, Reply};
use crate::sets::ParameterSet;
use crate::sync::Progress;
use crate::text::{Text, list};
use crate::time::{self, millis};
use crate::trend::EventKind;
use std::sync::Arc;
use std::time::Duration;

/// A module passes a write on to its controller, which may take a moment to show it.
const READ_BACKS: usize = 4;
const READ_BACK_PAUSE: Duration = millis(150);

/// A plan for one device, with all that the user must agree to.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub device: DeviceId,
    pub map: Arc<DeviceMap>,
    pub plan: Plan,
    pub questions: Vec<Text>,
    /// Those of the questions that are about the bus, which even a harmless write must ask.
    pub bus_warnings: Vec<Text>,
}

impl Hub {
    pub(super) fn allow_writing(&self) -> Result<()> {
        if self.is_read_only() {
            Err(bad_input!("Read only is switched on, so nothing is written. Switch it off at the top of the window."))
        } else {
            Ok(())
        }
    }
}

impl Bus {
    /// Reads the device and works out what these wishes take. Nothing is written.
    pub fn propose(&mut self, id: DeviceId, wishes: &Wishes, purpose: Purpose) -> Result<Proposal> {
        let known_units: Vec<_> = self.members.values().map(|member| member.device.config.unit).collect();
        let (device, link) = self.device(id)?;
        let (map, unit) = (device.map(), device.config.unit);
        let notices = if purpose == Purpose::Restore { &map.before_restore[..] } else { &[] };
        let mut needed = map.needed_for(wishes);
        needed.extend(notices.iter().flat_map(|notice| map.ids(notice.when.keys())));
        // Even before a command something is read: that shows that the device is there, and whether the adapter echoes.
        if device.spans(needed.iter().copied()).is_empty() {
            needed.extend(map.points.iter().find(|point| point.role != Role::Command).map(|point| point.id));
        }
        if let Some(exception) = device.persist(link, Device::identify)?.filter(|_| purpose == Purpose::Restore) {
            return Err(Failure::Link(device.refusal(say!("to say its model"), exception)));
        }
        let wrong_model = device.state.wrong_model();
        if let Some(wrong_model) = wrong_model.as_ref().filter(|_| purpose == Purpose::Restore) {
            return Err(Failure::Input(wrong_model.clone()));
        }
        device.refresh_all(link, &needed)?;
        if let Some(doubt) = device.state.layout_doubt() {
            return Err(Failure::Link(doubt));
        }
        let plan = map.plan(wishes, &device.state.image, purpose).map_err(Failure::Input)?;
        device.require_free_id(link, &plan, &known_units)?;
        let mut questions: Vec<Text> =
            Notice::that_hold(notices, &map.lookup(&device.state.image)).into_iter().cloned().collect();
        let mut bus_warnings = link.monitor.lock().write_warnings(unit, link.clock.now());
        bus_warnings.extend(wrong_model);
        questions.extend(bus_warnings.iter().chain(plan.questions()).cloned());
        Ok(Proposal { device: id, map, plan, questions, bus_warnings })
    }

    /// An error means that nothing was written. Once something may have been, the account says how things stand.
    pub fn carry_out(&mut self, agreed: &Proposal, progress: &Progress) -> Result<Account> {
        self.hub.allow_writing()?;
        let changed = || {
            bad_input!(
                "The device changed while you were deciding, so nothing was written. Look at the new plan, and try again."
            )
        };
        let (id, purpose) = (agreed.device, agreed.plan.purpose());
        self.require_map(id, &agreed.map)?;
        let current = self.propose(id, agreed.plan.wishes(), purpose)?;
        let was_agreed = |change: &Change| {
            let is_live = !agreed.map[change.point].role.is_stored();
            agreed.plan.changes().any(|old| old.point == change.point && (is_live || old.old == change.old))
        };
        if !current.plan.changes().all(was_agreed)
            || !current.questions.iter().all(|question| agreed.questions.contains(question))
        {
            return Err(changed());
        }
        let (hub, is_shared) = (Arc::clone(&self.hub), self.members.len() > 1);
        let (device, link) = self.device(id)?;
        let (before, reach) = (device.state.image.clone(), device.reach(link));
        let mut account = Account::default();
        if purpose == Purpose::Restore && !current.plan.steps().is_empty() {
            account.backup = Some(back_up(device, link, &hub)?);
        }
        let journal = Batch::open(&hub.home, link.address(), device.config.unit, &agreed.map.id)?;
        let mut writer = Writer { map: device.map(), device, link, hub: &hub, journal, before, account };
        writer.run(current.plan.steps(), progress);
        let Writer { device, link, mut account, .. } = writer;
        let now_at = device.reach(link);
        if is_shared && (now_at.line, &now_at.address) != (reach.line, &reach.address) {
            link.set_line(reach.line);
            link.set_address(&reach.address);
            account.notes.push(say!(
                "The link stays as it was, for its other devices. This one is out of reach until they match it."
            ));
        }
        account.moved_to = Some(device.reach(link)).filter(|now_at| *now_at != reach);
        Ok(account)
    }
}

fn back_up(device: &mut Device, link: &mut Link, hub: &Hub) -> Result<std::path::PathBuf> {
    let map = device.map();
    // A setting that the device refuses to give is not one that will be written: those have been read.
    device.refresh(link, &map.ids_where(|point| point.role.is_stored()), |_, _| Ok(()))?;
    let unit = device.config.unit;
    let path =
        crate::files::unused(hub.home.prepare(format!("backups/{}-unit{unit}-{}.ron", map.id, time::file_stamp())));
    ParameterSet::of_device(&map, &device.state.image, link.address(), unit, device.state.identity.as_ref())
        .save(&path)?;
    Ok(path)
}

/// Why a step did not end well.
struct Setback {
    outcome: Outcome,
    why: Text,
    /// Whether the device still answers, so that what was changed can be put back.
    can_go_back: bool,
}

struct Writer<'a> {
    device: &'a mut Device,
    link: &'a mut Link,
    hub: &'a Hub,
    map: Arc<DeviceMap>,
    journal: Batch,
    before: Image,
    account: Account,
}

impl Writer<'_> {
    fn run(&mut self, steps: &[Step], progress: &Progress) {
        let mut outcomes = vec![Outcome::NotWritten; steps.len()];
        for (index, step) in steps.iter().enumerate() {
            progress.set(index, steps.len());
            let result = match progress.is_cancelled() {
                true => Err(Setback { outcome: Outcome::NotWritten, why: say!("Cancelled."), can_go_back: true }),
                false => self.attempt(step),
            };
            outcomes[index] = result.as_ref().map_or_else(|setback| setback.outcome, |outcome| *outcome);
            if outcomes[index] != Outcome::NotWritten || result.as_ref().is_err_and(|setback| !setback.can_go_back) {
                self.record(step, outcomes[index]);
            }
            if let Err(setback) = result {
                let next = if setback.can_go_back {
                    self.put_back(&steps[..=index], &mut outcomes)
                } else {
                    self.way_on(steps)
                };
                self.account.failure = Some(next.map_or(setback.why.clone(), |next| setback.why.then(&next)));
                break;
            }
        }
        let rows = steps
            .iter()
            .zip(outcomes)
            .flat_map(|(step, outcome)| step.changes.iter().map(move |change| (change.clone(), outcome)));
        self.account.rows = rows.collect();
    }

    fn is_stored(&self, step: &Step) -> bool {
        step.changes.iter().all(|change| self.map[change.point].role.is_stored())
    }

    fn way_on(&self, steps: &[Step]) -> Option<Text> {
        steps
            .iter()
            .all(|step| self.is_stored(step))
            .then(|| say!("When the link is back, do the same again: that writes only what is still missing."))
    }

    fn entries(&self, step: &Step, outcome: Outcome) -> Vec<Entry> {
        step.changes.iter().map(|change| self.journal.entry_for(&self.map[change.point], change, outcome)).collect()
    }

    fn record(&mut self, step: &Step, outcome: Outcome) {
        if let Err(failure) = self.journal.append(&self.entries(step, outcome)) {
            self.account.notes.push(failure.text().clone());
        }
        for Change { point, old_text, new_text, .. } in &step.changes {
            let (point, config) = (&self.map[*point], &self.device.config);
            let change = if point.role == Role::Command {
                Text::default()
            } else {
                Text::in_each_language(|| format!(" {old_text} → {new_text}"))
            };
            let text =
                Text::in_each_language(|| format!("{}{change}: {}", point.named(&config.item_names), outcome.label()));
            self.hub.recorder.lock().note(EventKind::Write, &config.name, text);
        }
    }

    fn attempt(&mut self, step: &Step) -> Result<Outcome, Setback> {
        // The journal hears of it first, so that even a crash leaves a trace.
        let announced =
            self.hub.allow_writing().and_then(|()| self.journal.append(&self.entries(step, Outcome::Unknown)));
        announced.map_err(|failure| Setback {
            outcome: Outcome::NotWritten,
            why: failure.text().clone(),
            can_go_back: false,
        })?;
        let outcome = self.send_and_verify(step, &step.words)?;
        step.changes.iter().for_each(|change| self.check_feedback(change));
        Ok(outcome)
    }

    fn send_and_verify(&mut self, step: &Step, words: &[u16]) -> Result<Outcome, Setback> {
        let points: Vec<PointId> = step.changes.iter().map(|change| change.point).collect();
        let keys = list(points.iter().map(|id| &self.map[*id].key));
        let lost = |outcome, why| Setback { outcome, why, can_go_back: false };
        let mut wanted = self.device.state.image.clone();
        wanted.store(step.block, words);
        if step.follows_change {
            self.device
                .refresh_all(self.link, &points)
                .map_err(|failure| lost(Outcome::NotWritten, failure.text().clone()))?;
            if self.mismatch(&points, &wanted).is_none() {
                return Ok(Outcome::Verified);
            }
        }
        let request = self.device.on_wire(step.block).and_then(|block| self.map.write_request(block, words.to_vec()));
        let request = request
            .ok_or_else(|| lost(Outcome::NotWritten, say!("{keys} has no address under this address base.", keys)))?;
        let unit = self.device.config.unit;
        let unanswered = match Device::send_write(self.link, unit, &request, self.device.write_patience()) {
            Ok(Reply::Refused(Exception::ACKNOWLEDGE)) => Some(say!("The device is still working on it.")),
            Ok(Reply::Refused(exception)) => {
                return Err(self.refused(step, &points, self.device.refusal(&keys, exception)));
            }
            Ok(_) => None,
            Err(Fault::Down(why)) => return Err(lost(Outcome::NotWritten, why)),
            Err(fault) => Some(self.link.explain(unit, &fault)),
        };
        if points.iter().any(|id| self.map[*id].role == Role::Command) {
            let unknown = |why: &Text| {
                say!(
                    "The outcome of {keys} is unknown, and it was not sent again. Look at the device before you repeat it. {why}",
                    keys,
                    why
                )
            };
            return unanswered.map_or(Ok(Outcome::Sent), |why| Err(lost(Outcome::Unknown, unknown(&why))));
        }
        let note = self.device.follow(self.link, step, &wanted).filter(|note| !self.account.notes.contains(note));
        self.account.notes.extend(note);
        let mut mismatch = None;
        for attempt in 0..READ_BACKS {
            self.pause_before(attempt);
            let unverified = |failure: Failure| {
                say!("{keys} was sent but could not be read back, so its outcome is unknown. {failure}", keys, failure)
            };
            self.device
                .refresh_all(self.link, &points)
                .map_err(|failure| lost(Outcome::Unknown, unverified(failure)))?;
            mismatch = self.mismatch(&points, &wanted);
            if mismatch.is_none() {
                break;
            }
        }
        let never_arrived =
            || say!("The write of {keys} got no reply and did not take. Check the wiring, then try again.", keys);
        let is_unchanged = self.device.state.image.words(step.block) == self.before.words(step.block);
        let mismatch = mismatch.map(|why| if unanswered.is_some() && is_unchanged { never_arrived() } else { why });
        mismatch.map_or(Ok(Outcome::Verified), |why| Err(Setback { outcome: Outcome::Differs, why, can_go_back: true }))
    }

    /// A device can store the first words of a request and then refuse the rest, so a long one is read back all the same.
    fn refused(&mut self, step: &Step, points: &[PointId], why: Text) -> Setback {
        let held = self.device.state.image.words(step.block);
        let outcome = match step.block.count() > 1 && self.is_stored(step) {
            true if self.device.refresh_all(self.link, points).is_err() => Outcome::Unknown,
            true if self.device.state.image.words(step.block) != held => Outcome::Differs,
            _ => Outcome::Refused,
        };
        Setback { outcome, why, can_go_back: true }
    }

    fn pause_before(&self, attempt: usize) {
        if attempt > 0 {
            self.link.clock.sleep_until(self.link.clock.now() + READ_BACK_PAUSE);
        }
    }

    fn mismatch(&self, points: &[PointId], wanted: &Image) -> Option<Text> {
        points.iter().map(|id| &self.map[*id]).find_map(|point| {
            let (sent, found) = (self.map.read(point, wanted), self.map.read(point, &self.device.state.image));
            (sent.value != found.value).then(|| {
                say!(
                    "{key} was sent as {sent} but reads back as {found}. Check whether the device is locked, or limits this value itself.",
                    key = point.key,
                    sent = point.discreetly(sent.text()),
                    found = point.discreetly(found.text())
                )
            })
        })
    }

    /// A control can be stored and still do nothing, such as a relay that is not set to remote.
    fn check_feedback(&mut self, change: &Change) {
        let map = Arc::clone(&self.map);
        let point = &map[change.point];
        let (Some(feedback), Some(wanted)) =
            (point.spec.feedback.as_deref().and_then(|key| map.point(key)), change.new.number())
        else {
            return;
        };
        for attempt in 0..READ_BACKS {
            self.pause_before(attempt);
            let found = self
                .device
                .refresh_all(self.link, &[feedback.id])
                .ok()
                .and_then(|()| map.read(feedback, &self.device.state.image).number());
            if found.is_some_and(|found| (found - wanted).abs() <= wanted.abs() / 100.0) {
                return;
            }
        }
        let note = say!("{label} did not follow.", label = feedback.label);
        self.account.notes.push(point.spec.feedback_note.clone().unwrap_or(note));
    }

    /// Undoes the settings among `steps`, last first, except that what others follow still goes before them.
    fn put_back(&mut self, steps: &[Step], outcomes: &mut [Outcome]) -> Option<Text> {
        let is_changed = |index: &usize| match outcomes[*index] {
            Outcome::Verified => true,
            Outcome::Differs => {
                self.device.state.image.words(steps[*index].block) != self.before.words(steps[*index].block)
            }
            _ => false,
        };
        let mut changed: Vec<usize> =
            (0..steps.len()).rev().filter(is_changed).filter(|index| self.is_stored(&steps[*index])).collect();
        changed.sort_by_key(|index| steps[*index].follows_change);
        let mut stuck = None;
        for index in &changed {
            let step = &steps[*index];
            let result = match self.hub.allow_writing() {
                Ok(()) => self.send_and_verify(step, &self.before.words(step.block).unwrap_or_default()),
                Err(failure) => {
                    Err(Setback { outcome: Outcome::NotWritten, why: failure.text().clone(), can_go_back: false })
                }
            };
            outcomes[*index] = match result.as_ref().map_err(|setback| setback.outcome) {
                Ok(_) => Outcome::PutBack,
                Err(Outcome::Unknown) => Outcome::Unknown,
                Err(_) => Outcome::NotPutBack,
            };
            self.record(step, outcomes[*index]);
            if let Err(setback) = result {
                stuck = Some(say!("Not everything could be put back: {why}", why = setback.why));
                if !setback.can_go_back {
                    break;
                }
            }
        }
        stuck.or_else(|| (!changed.is_empty()).then(|| say!("What had been changed was put back.")))
    }
}
