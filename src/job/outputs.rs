//! Outputs that a test has driven, and putting them back.
//!
//! What is owed is in the site, and outlives a crash. The permission to put it back unasked is here, and ends with the epoch.

use super::view::DeviceView;
use crate::journal::Outcome;
use crate::map::Value;
use crate::map::plan::{Change, Topic, Wishes};
use crate::site::SiteDevice;
use crate::worker::{Account, DeviceId, Epoch, Proposal};

struct Drive {
    device: DeviceId,
    key: String,
    epoch: Epoch,
    to: Value,
    /// Putting it back would break a rule while the device's other outputs are driven.
    waits_for_others: bool,
    is_being_put_back: bool,
}

pub enum Permission {
    /// The user gave it when they drove the output.
    Given,
    MustBeAsked,
    Later,
}

#[derive(Default)]
pub struct Outputs {
    drives: Vec<Drive>,
    /// The keys whose debt began with the drive that is under way.
    new_debts: Vec<String>,
}

impl Outputs {
    pub fn has_drives(&self) -> bool {
        !self.drives.is_empty()
    }

    pub fn driven_devices(&self) -> Vec<DeviceId> {
        let devices: std::collections::BTreeSet<DeviceId> = self.drives.iter().map(|drive| drive.device).collect();
        devices.into_iter().collect()
    }

    pub fn waits_for_others(&self, device: DeviceId, key: &str) -> bool {
        self.drive(device, key).is_some_and(|drive| drive.waits_for_others)
    }

    fn drive(&self, device: DeviceId, key: &str) -> Option<&Drive> {
        self.drives.iter().find(|drive| drive.device == device && drive.key == key)
    }

    /// The debt is noted before the write is sent, so that no crash can lose it.
    pub fn about_to_drive(&mut self, device: &mut SiteDevice, proposal: &Proposal) {
        self.new_debts.clear();
        for change in proposal.plan.changes() {
            let key = &proposal.map[change.point].key;
            if device.owed_outputs().all(|owed| owed != key) {
                device.edit_test(key, |result| result.put_back = change.old.as_ref().map(Value::to_string));
                self.new_debts.push(key.clone());
            }
        }
    }

    /// There is no account if nothing was written.
    pub fn drove(&mut self, device: &mut SiteDevice, proposal: &Proposal, account: Option<&Account>) {
        let may_have_changed = |change: &Change| {
            let mut rows = account.into_iter().flat_map(|account| &account.rows);
            rows.any(|(row, outcome)| {
                row.point == change.point && !matches!(outcome, Outcome::NotWritten | Outcome::Refused)
            })
        };
        let is_verified = account.is_some_and(|account| account.failure.is_none());
        for change in proposal.plan.changes() {
            let key = &proposal.map[change.point].key;
            let is_new_debt = self.new_debts.contains(key);
            if !may_have_changed(change) {
                device.edit_test(key, |result| result.put_back = result.put_back.take().filter(|_| !is_new_debt));
                continue;
            }
            device.edit_test(key, |result| {
                (result.verdict, result.serial, result.time) = (None, proposal.serial.clone(), String::new());
                let doubt = if is_verified { String::new() } else { format!(" ({})", Outcome::Unknown.label()) };
                result.seen = format!("{} → {}{doubt}", change.old_text, change.new_text);
            });
            let is_still_ours = self.drive(device.id, key).is_some_and(|drive| drive.epoch == proposal.epoch);
            self.drives.retain(|drive| (drive.device, &drive.key) != (device.id, key));
            if is_new_debt || is_still_ours {
                let (key, epoch, to) = (key.clone(), proposal.epoch, change.new.clone());
                self.drives.push(Drive {
                    device: device.id,
                    key,
                    epoch,
                    to,
                    waits_for_others: false,
                    is_being_put_back: false,
                });
            }
        }
    }

    /// A debt is paid by a put-back, or by any write that is read back as the value owed.
    pub fn note_written(
        &mut self,
        device: &mut SiteDevice,
        proposal: &Proposal,
        account: Option<&Account>,
        is_put_back: bool,
    ) {
        let rows = account.into_iter().flat_map(|account| &account.rows);
        for (change, _) in rows.filter(|(_, outcome)| *outcome == Outcome::Verified) {
            let key = &proposal.map[change.point].key;
            let is_as_owed =
                device.tests.get(key).is_some_and(|result| result.put_back == Some(change.new.to_string()));
            if is_put_back || is_as_owed {
                device.edit_test(key, |result| result.put_back = None);
                self.drives.retain(|drive| (drive.device, &drive.key) != (device.id, key));
            }
        }
    }

    /// Gives the keys that will no longer be put back unasked, since the device may have become another.
    pub fn void_other_epochs(&mut self, view: &DeviceView) -> Vec<String> {
        let is_void = |drive: &mut Drive| drive.device == view.device.id && drive.epoch != view.snapshot.epoch();
        self.drives.extract_if(.., is_void).map(|drive| drive.key).collect()
    }

    pub fn forget(&mut self, device: DeviceId) {
        self.drives.retain(|drive| drive.device != device);
    }

    /// An output is due once it has its verdict, or the user has left its page.
    pub fn due(&self, device: &SiteDevice, is_being_tested: bool) -> Vec<String> {
        let own = || self.drives.iter().filter(|drive| drive.device == device.id);
        let is_done = |drive: &Drive| {
            !is_being_tested || device.tests.get(&drive.key).is_none_or(|result| result.verdict.is_some())
        };
        let are_all_done = own().all(is_done);
        own()
            .filter(|drive| is_done(drive) && (are_all_done || !drive.waits_for_others))
            .map(|drive| drive.key.clone())
            .collect()
    }

    /// The wishes that put these outputs back.
    pub fn begin_attempt(&mut self, view: &DeviceView, keys: &[String]) -> Wishes {
        for drive in self.drives.iter_mut().filter(|drive| drive.device == view.device.id) {
            drive.is_being_put_back = keys.contains(&drive.key);
        }
        let wish = |key: &String| {
            let point = view.map().point(key)?;
            Some((point.id, point.parse(view.device.tests.get(key)?.put_back.as_ref()?).ok()?))
        };
        keys.iter().filter_map(wish).collect()
    }

    /// A put-back is tried unasked only once. What is still owed then waits for the user.
    pub fn end_attempt(&mut self, device: DeviceId) {
        self.drives.retain(|drive| drive.device != device || !drive.is_being_put_back);
    }

    /// Adds to the proposal's questions the reason why it must be asked, where they do not say it already.
    pub fn permission_for(&mut self, put_back: &mut Proposal) -> Permission {
        let drive_of = |change: &Change| self.drive(put_back.device, &put_back.map[change.point].key);
        let is_same_epoch = |change: &Change| drive_of(change).is_some_and(|drive| drive.epoch == put_back.epoch);
        let is_as_left = |change: &Change| {
            change.old.as_ref() == Some(&change.new) || change.old.as_ref() == drive_of(change).map(|drive| &drive.to)
        };
        let doubt = if !put_back.plan.changes().all(is_same_epoch) {
            Some(say!(
                "This may not be the device that the test drove: it has been out of sight since. Check that it is."
            ))
        } else if !put_back.plan.changes().all(is_as_left) {
            Some(say!("Something else has changed this output since the test drove it."))
        } else {
            None
        };
        if let Some(doubt) = doubt {
            put_back.questions.insert(0, Topic::Identity.ask(&doubt));
            return Permission::MustBeAsked;
        }
        let asks_about = |topic| put_back.questions.iter().any(|question| question.topic == topic);
        let has_other_drives =
            self.drives.iter().any(|drive| drive.device == put_back.device && !drive.is_being_put_back);
        if asks_about(Topic::Rule) && has_other_drives {
            for drive in self.drives.iter_mut().filter(|drive| drive.device == put_back.device) {
                drive.waits_for_others |= std::mem::take(&mut drive.is_being_put_back);
            }
            return Permission::Later;
        }
        if put_back.questions.iter().all(|question| question.topic == Topic::Action) {
            Permission::Given
        } else {
            Permission::MustBeAsked
        }
    }
}
