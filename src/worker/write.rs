//! Carrying out a plan: write once, read back, and put things back if the device will not have it.

use super::account::Account;
use super::device::Device;
use super::hub::Hub;
use super::pass::Gap;
use super::settling::Settling;
use super::trust::{Finding, Fit};
use crate::failure::{Failure, Result};
use crate::journal::{Batch, Entry, Outcome};
use crate::link::{Fault, Link};
use crate::map::plan::{Change, Step};
use crate::map::{DeviceMap, Image, PointId, Role};
use crate::modbus::{Exception, Reply};
use crate::sync::Progress;
use crate::text::{Text, list};
use crate::time::millis;
use crate::trend::EventKind;
use std::sync::Arc;
use std::time::Duration;

/// How long a relay or an output may take to follow its control.
const FEEDBACK_TIME: Duration = millis(450);

/// Nobody moves the wires from one device to another in less.
const SHORTEST_EXCHANGE: Duration = millis(9000);

/// Why a step did not end well.
struct Setback {
    outcome: Outcome,
    why: Text,
    /// Whether the device still answers and is still the same, so that what was changed can be put back.
    can_go_back: bool,
}

impl Setback {
    fn recoverable(outcome: Outcome, why: Text) -> Self {
        Self { outcome, why, can_go_back: true }
    }

    fn for_good(outcome: Outcome, why: Text) -> Self {
        Self { outcome, why, can_go_back: false }
    }

    fn before_sending(failure: Failure) -> Self {
        Self::for_good(Outcome::NotWritten, failure.text().clone())
    }
}

/// What the device said to a write. It is a claim, and never the outcome.
enum Response {
    Accepted,
    StillWorking,
    Refused(Exception),
    None(Text),
}

enum ReadBack {
    AsSent,
    Otherwise(Text),
    Failed(Failure),
}

pub struct Writer<'a> {
    device: &'a mut Device,
    link: &'a mut Link,
    hub: &'a Hub,
    map: Arc<DeviceMap>,
    /// The device that the plan was agreed for.
    agreed: Option<Finding>,
    journal: Batch,
    before: Image,
    account: Account,
}

impl<'a> Writer<'a> {
    pub fn new(device: &'a mut Device, link: &'a mut Link, hub: &'a Hub, before: Image) -> Result<Self> {
        let map = device.map();
        device.longest_absence = Duration::ZERO;
        let journal = Batch::open(&hub.home, link.address(), device.config.unit, &map.id, device.state().serial())?;
        Ok(Self {
            agreed: device.finding().cloned(),
            device,
            link,
            hub,
            map,
            journal,
            before,
            account: Account::default(),
        })
    }

    pub fn run(mut self, steps: &[Step], progress: &Progress) -> Account {
        let mut outcomes = vec![Outcome::NotWritten; steps.len()];
        if let Err(setback) = self.write_all(steps, &mut outcomes, progress) {
            let next = if setback.can_go_back { self.go_back(steps, &mut outcomes) } else { self.way_on(steps) };
            self.account.failure = Some(next.iter().fold(setback.why, |all, next| all.then(next)));
        }
        for (step, outcome) in steps.iter().zip(outcomes) {
            self.account.rows.extend(step.changes.iter().map(|change| (change.clone(), outcome)));
        }
        self.account
    }

    fn write_all(&mut self, steps: &[Step], outcomes: &mut [Outcome], progress: &Progress) -> Result<(), Setback> {
        let last_setting = steps.iter().rposition(|step| self.has_role(step, Role::Setting));
        for (index, step) in steps.iter().enumerate() {
            progress.set(index, steps.len());
            if progress.is_cancelled() {
                return Err(Setback::recoverable(Outcome::NotWritten, say!("Cancelled.")));
            }
            self.announce(step)?;
            let result = self.write(step, &step.words);
            outcomes[index] = match &result {
                Ok(outcome) => *outcome,
                Err(setback) => setback.outcome,
            };
            self.record(step, outcomes[index]);
            result?;
            step.changes.iter().for_each(|change| self.check_feedback(change));
            if Some(index) == last_setting {
                self.require_settings_kept(&steps[..index], outcomes)?;
            }
        }
        Ok(())
    }

    fn has_role(&self, step: &Step, role: Role) -> bool {
        step.changes.iter().all(|change| self.map[change.point].role == role)
    }

    fn is_stored(&self, step: &Step) -> bool {
        step.changes.iter().all(|change| self.map[change.point].role.is_stored())
    }

    fn keys_of(&self, step: &Step) -> String {
        list(step.changes.iter().map(|change| &self.map[change.point].key))
    }

    fn way_on(&self, steps: &[Step]) -> Vec<Text> {
        let is_safe_to_repeat = steps.iter().all(|step| self.is_stored(step));
        let advice = say!("When the link is back, do the same again: that writes only what is still missing.");
        if is_safe_to_repeat { vec![advice] } else { Vec::new() }
    }

    fn entries(&self, step: &Step, outcome: Outcome) -> Vec<Entry> {
        step.changes.iter().map(|change| self.journal.entry_for(&self.map[change.point], change, outcome)).collect()
    }

    /// The journal hears of a write before it is sent, so that even a crash leaves a trace.
    fn announce(&mut self, step: &Step) -> Result<(), Setback> {
        self.hub.allow_writing().map_err(Setback::before_sending)?;
        self.journal.append(&self.entries(step, Outcome::Unknown)).map_err(Setback::before_sending)
    }

    fn record(&mut self, step: &Step, outcome: Outcome) {
        if let Err(failure) = self.journal.append(&self.entries(step, outcome)) {
            self.note(failure.text().clone());
        }
        for Change { point, old_text, new_text, .. } in &step.changes {
            let (point, config) = (&self.map[*point], &self.device.config);
            let text = Text::in_each_language(|| {
                let change =
                    if point.role == Role::Command { String::new() } else { format!(" {old_text} → {new_text}") };
                format!("{}{change}: {}", point.named(&config.item_names), outcome.label())
            });
            self.hub.recorder.lock().note(EventKind::Write, &config.name, text);
        }
    }

    fn note(&mut self, note: Text) {
        if !self.account.notes.contains(&note) {
            self.account.notes.push(note);
        }
    }

    fn require_agreed_device(&mut self) -> Result<()> {
        self.device.examine_if_shaken(self.link)?;
        if self.device.state().serial().is_none() && self.device.longest_absence > SHORTEST_EXCHANGE {
            return Err(link_failure!(
                "It was silent for so long that it may be another device now. Check which one is connected."
            ));
        }
        match (self.device.finding(), &self.agreed) {
            (Some(now), Some(agreed)) if now.continues(agreed) => Ok(()),
            (Some(Finding { fit: Fit::Unsure(why), .. }), _) => Err(Failure::Link(why.clone())),
            _ => Err(link_failure!("Another device now answers in its place. Check which one is connected.")),
        }
    }

    fn write(&mut self, step: &Step, words: &[u16]) -> Result<Outcome, Setback> {
        self.require_agreed_device().map_err(Setback::before_sending)?;
        let mut wanted = self.device.image().clone();
        wanted.store(step.block, words);
        if step.follows_change {
            match self.read_back(step, &wanted) {
                // The device has converted the value by itself.
                ReadBack::AsSent => return Ok(Outcome::Verified),
                ReadBack::Otherwise(_) => {}
                ReadBack::Failed(failure) => return Err(Setback::before_sending(failure)),
            }
        }
        let held = self.device.image().words(step.block);
        let response = self.send(step, words)?;
        if self.has_role(step, Role::Command) {
            return self.outcome_of_command(step, response);
        }
        if let Some(whereabouts) = self.device.follow(self.link, step, &wanted) {
            self.note(whereabouts);
        }
        let mut settling = Settling::begin(&self.link.clock, self.device.config.settling_time());
        let mut found = self.read_back(step, &wanted);
        while !matches!(found, ReadBack::AsSent) && settling.wait_for_another_look() {
            found = self.read_back(step, &wanted);
        }
        let is_unchanged = self.device.image().words(step.block) == held;
        self.outcome_of_value(step, response, found, is_unchanged)
    }

    fn send(&mut self, step: &Step, words: &[u16]) -> Result<Response, Setback> {
        let request = self.device.on_wire(step.block).and_then(|block| self.map.write_request(block, words.to_vec()));
        let Some(request) = request else {
            let why = say!("{keys} has no address under this address base.", keys = self.keys_of(step));
            return Err(Setback::recoverable(Outcome::NotWritten, why));
        };
        Ok(match self.device.send_write(self.link, &request) {
            Ok(Reply::Refused(Exception::ACKNOWLEDGE)) => Response::StillWorking,
            Ok(Reply::Refused(exception)) => Response::Refused(exception),
            Ok(_) => Response::Accepted,
            Err(Fault::Down(why)) => return Err(Setback::for_good(Outcome::NotWritten, why)),
            Err(fault) => Response::None(self.link.explain(self.device.config.unit, &fault)),
        })
    }

    fn refusal(&self, step: &Step, exception: Exception) -> Text {
        Gap::Refused(exception).explain(self.keys_of(step), &self.device.config)
    }

    /// A command cannot be read back, so the reply is all that is known.
    fn outcome_of_command(&mut self, step: &Step, response: Response) -> Result<Outcome, Setback> {
        let keys = self.keys_of(step);
        let unknown = |why: Text| {
            say!(
                "The outcome of {keys} is unknown, and it was not sent again. Look at the device before you repeat it. {why}",
                keys,
                why
            )
        };
        match response {
            Response::Accepted => Ok(Outcome::Sent),
            Response::StillWorking => {
                self.note(say!("The device is still working on it."));
                Ok(Outcome::Sent)
            }
            // It failed while doing it, and so may have done part.
            Response::Refused(exception @ Exception::DEVICE_FAILURE) => {
                Err(Setback::recoverable(Outcome::Unknown, unknown(self.refusal(step, exception))))
            }
            Response::Refused(exception) => Err(Setback::recoverable(Outcome::Refused, self.refusal(step, exception))),
            Response::None(why) => Err(Setback::for_good(Outcome::Unknown, unknown(why))),
        }
    }

    fn outcome_of_value(
        &mut self,
        step: &Step,
        response: Response,
        found: ReadBack,
        is_unchanged: bool,
    ) -> Result<Outcome, Setback> {
        let keys = self.keys_of(step);
        Err(match (found, response) {
            (ReadBack::AsSent, Response::Refused(exception)) => {
                self.note(say!(
                    "The device answered the write of {keys} with exception {exception}, yet it reads back as sent.",
                    keys,
                    exception
                ));
                return Ok(Outcome::Verified);
            }
            (ReadBack::AsSent, _) => return Ok(Outcome::Verified),
            (ReadBack::Failed(failure), response) => {
                let why = say!(
                    "{keys} was sent but could not be read back, so its outcome is unknown. {failure}",
                    keys,
                    failure
                );
                match response {
                    Response::Refused(exception) => {
                        Setback::for_good(Outcome::Unknown, self.refusal(step, exception).then(&why))
                    }
                    _ => Setback::for_good(Outcome::Unknown, why),
                }
            }
            (ReadBack::Otherwise(_), Response::StillWorking) => Setback::for_good(
                Outcome::Unknown,
                say!(
                    "The device is still working on {keys}, so its outcome is unknown. Read it again in a while, or allow a longer settling time.",
                    keys
                ),
            ),
            (ReadBack::Otherwise(_), Response::Refused(exception)) if is_unchanged => {
                Setback::recoverable(Outcome::Refused, self.refusal(step, exception))
            }
            (ReadBack::Otherwise(how), Response::Refused(exception)) => {
                Setback::recoverable(Outcome::Differs, self.refusal(step, exception).then(&how))
            }
            (ReadBack::Otherwise(_), Response::None(_)) if is_unchanged => Setback::recoverable(
                Outcome::Differs,
                say!("The write of {keys} got no reply and did not take. Check the wiring, then try again.", keys),
            ),
            (ReadBack::Otherwise(how), Response::Accepted | Response::None(_)) => {
                Setback::recoverable(Outcome::Differs, how)
            }
        })
    }

    fn read_back(&mut self, step: &Step, wanted: &Image) -> ReadBack {
        let points: Vec<PointId> = step.changes.iter().map(|change| change.point).collect();
        if let Err(failure) = self.device.read_all(self.link, &points).and_then(|()| self.require_agreed_device()) {
            return ReadBack::Failed(failure);
        }
        points.iter().find_map(|id| self.mismatch(*id, wanted)).map_or(ReadBack::AsSent, ReadBack::Otherwise)
    }

    fn mismatch(&self, id: PointId, wanted: &Image) -> Option<Text> {
        let point = &self.map[id];
        let (sent, found) = (self.map.decode(point, wanted), self.map.decode(point, self.device.image()));
        ((&sent.value, sent.quality) != (&found.value, found.quality)).then(|| {
            say!(
                "{key} was sent as {sent} but reads back as {found}. Check whether the device is locked, or limits this value itself.",
                key = point.key,
                sent = point.discreetly(sent.text()),
                found = point.discreetly(found.text())
            )
        })
    }

    /// A device may change one setting when another is written, so the earlier ones are read once more.
    fn require_settings_kept(&mut self, earlier: &[Step], outcomes: &mut [Outcome]) -> Result<(), Setback> {
        let settings: Vec<usize> =
            (0..earlier.len()).filter(|index| self.has_role(&earlier[*index], Role::Setting)).collect();
        let points: Vec<PointId> =
            settings.iter().flat_map(|index| &earlier[*index].changes).map(|change| change.point).collect();
        let mut wanted = self.device.image().clone();
        // Each was read back when it was written, and that stands if they cannot be read now.
        if points.is_empty()
            || self.device.read_all(self.link, &points).and_then(|()| self.require_agreed_device()).is_err()
        {
            return Ok(());
        }
        earlier.iter().for_each(|step| wanted.store(step.block, &step.words));
        let mut first_mismatch = None;
        for index in settings {
            if let Some(how) = earlier[index].changes.iter().find_map(|change| self.mismatch(change.point, &wanted)) {
                outcomes[index] = Outcome::Differs;
                self.record(&earlier[index], Outcome::Differs);
                first_mismatch.get_or_insert(how);
            }
        }
        first_mismatch.map_or(Ok(()), |how| Err(Setback::recoverable(Outcome::Differs, how)))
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
        let mut settling = Settling::begin(&self.link.clock, FEEDBACK_TIME);
        loop {
            let was_read = self.device.read_all(self.link, &[feedback.id]).is_ok();
            let found = map.read(feedback, self.device.image()).number().filter(|_| was_read);
            if found.is_some_and(|found| (found - wanted).abs() <= wanted.abs() / 100.0) {
                return;
            }
            if !settling.wait_for_another_look() {
                let label = &feedback.label;
                return self.note(match found {
                    Some(_) => {
                        point.spec.feedback_note.clone().unwrap_or_else(|| say!("{label} did not follow.", label))
                    }
                    None => say!("{label} could not be read, so it is not known whether it followed.", label),
                });
            }
        }
    }

    /// Undoes the settings among `steps`, and says how things are left. Controls and commands are never undone.
    fn go_back(&mut self, steps: &[Step], outcomes: &mut [Outcome]) -> Vec<Text> {
        let is_changed = |index: &usize| match outcomes[*index] {
            Outcome::Verified | Outcome::Sent | Outcome::Unknown => true,
            Outcome::Differs => {
                self.device.image().words(steps[*index].block) != self.before.words(steps[*index].block)
            }
            _ => false,
        };
        let (mut settings, mut others): (Vec<usize>, Vec<usize>) =
            (0..steps.len()).rev().filter(is_changed).partition(|index| self.is_stored(&steps[*index]));
        // Last first, except that what others follow still goes before them.
        settings.sort_by_key(|index| steps[*index].follows_change);
        others.reverse();
        let mut stuck = None;
        for index in &settings {
            let Err(setback) = self.put_back(&steps[*index], &mut outcomes[*index]) else { continue };
            stuck = Some(say!("Not everything could be put back: {why}", why = setback.why));
            if !setback.can_go_back {
                break;
            }
        }
        let of_settings = match stuck {
            Some(why) => Some(why),
            None if settings.is_empty() => None,
            None if others.is_empty() => Some(say!("What had been changed was put back.")),
            None => Some(say!("The settings were put back.")),
        };
        let keys = list(others.iter().map(|index| self.keys_of(&steps[*index])));
        let of_others = say!("These act on the device, and were not undone: {keys}. Check it before you leave.", keys);
        of_settings.into_iter().chain((!others.is_empty()).then_some(of_others)).collect()
    }

    fn put_back(&mut self, step: &Step, outcome: &mut Outcome) -> Result<(), Setback> {
        let words = self.map.words_at_rest(step.block, &self.before);
        let result = self.announce(step).and_then(|()| self.write(step, &words));
        *outcome = match &result {
            Ok(_) => Outcome::PutBack,
            Err(Setback { outcome: Outcome::Unknown, .. }) => Outcome::Unknown,
            Err(_) => Outcome::NotPutBack,
        };
        self.record(step, *outcome);
        result.map(|_| ())
    }
}
