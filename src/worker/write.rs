//! Carrying out a plan: its steps in turn, each in the journal, and putting things back if the device will not have it.

use super::account::Account;
use super::device::Device;
use super::hub::Hub;
use super::settling::Settling;
use super::verify::{Setback, Writer};
use crate::failure::{Failure, Result};
use crate::journal::{Batch, Entry, Outcome};
use crate::link::Link;
use crate::map::plan::{Change, Step};
use crate::map::{Image, PointId, Role};
use crate::sync::Progress;
use crate::text::{Text, list};
use crate::trend::EventKind;
use std::time::Duration;

impl<'a> Writer<'a> {
    pub fn new(device: &'a mut Device, link: &'a mut Link, hub: &'a Hub, before: Image) -> Result<Self> {
        let map = device.map();
        device.longest_absence = Duration::ZERO;
        let journal = Batch::open(&hub.home, link.address(), device.config.unit, &map.id, device.state().serial())?;
        Ok(Self {
            has_been_out_of_sight: false,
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
            let next = if setback.can_go_back && !self.has_been_out_of_sight {
                self.go_back(steps, &mut outcomes)
            } else {
                self.way_on(steps)
            };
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

    fn is_stored(&self, step: &Step) -> bool {
        step.changes.iter().all(|change| self.map[change.point].role.is_stored())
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

    /// A device may change one setting when another is written. Gives those of `steps` that are no longer as wanted.
    fn no_longer_kept(&mut self, steps: &[(usize, &Step, Vec<u16>)]) -> Result<Vec<(usize, Text)>> {
        let points: Vec<PointId> =
            steps.iter().flat_map(|(_, step, _)| &step.changes).map(|change| change.point).collect();
        let mut wanted = self.device.image().clone();
        steps.iter().for_each(|(_, step, words)| wanted.store(step.block, words));
        let mut settling = Settling::begin(&self.link.clock, self.device.config.settling_time());
        while let Err(failure) = self.read_again(&points) {
            if !settling.wait_for_another_look() {
                return Err(failure);
            }
        }
        let mismatch = |step: &Step| step.changes.iter().find_map(|change| self.mismatch(change.point, &wanted));
        Ok(steps.iter().filter_map(|(index, step, _)| Some((*index, mismatch(step)?))).collect())
    }

    fn require_settings_kept(&mut self, earlier: &[Step], outcomes: &mut [Outcome]) -> Result<(), Setback> {
        let settings = earlier.iter().enumerate().filter(|(_, step)| self.has_role(step, Role::Setting));
        let settings: Vec<_> = settings.map(|(index, step)| (index, step, step.words.clone())).collect();
        if settings.is_empty() {
            return Ok(());
        }
        let changed = self.no_longer_kept(&settings).map_err(|failure| {
            let why =
                say!("Each setting was read back, but they could not be read once more together. {failure}", failure);
            Setback::for_good(Outcome::Verified, why)
        })?;
        for (index, _) in &changed {
            outcomes[*index] = Outcome::Differs;
            self.record(&earlier[*index], Outcome::Differs);
        }
        changed.into_iter().next().map_or(Ok(()), |(_, how)| Err(Setback::recoverable(Outcome::Differs, how)))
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
        if stuck.is_none() && settings.len() > 1 {
            stuck = self
                .confirm_put_back(steps, &settings, outcomes)
                .err()
                .map(|why| say!("Not everything could be put back: {why}", why));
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

    /// Putting one setting back may have changed another again. That one is put back once more, now that it is last.
    fn confirm_put_back(&mut self, steps: &[Step], settings: &[usize], outcomes: &mut [Outcome]) -> Result<(), Text> {
        let as_before =
            |index: &usize| (*index, &steps[*index], self.map.words_at_rest(steps[*index].block, &self.before));
        let all: Vec<_> = settings.iter().map(as_before).collect();
        let unread = |failure: Failure| failure.text().clone();
        let changed = self.no_longer_kept(&all).map_err(unread)?;
        if changed.is_empty() {
            return Ok(());
        }
        for (index, _) in changed {
            self.put_back(&steps[index], &mut outcomes[index]).map_err(|setback| setback.why)?;
        }
        let changed = self.no_longer_kept(&all).map_err(unread)?;
        for (index, _) in &changed {
            outcomes[*index] = Outcome::NotPutBack;
            self.record(&steps[*index], Outcome::NotPutBack);
        }
        changed.into_iter().next().map_or(Ok(()), |(_, how)| Err(how))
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
