//! One step of a plan: sent once, and judged by what is read back.

use super::account::Account;
use super::blocks::Route;
use super::device::Device;
use super::hub::Hub;
use super::pass::Gap;
use super::settling::Settling;
use super::trust::{Finding, Fit};
use crate::failure::{Failure, Result};
use crate::journal::{Batch, Outcome};
use crate::link::{Fault, Link};
use crate::map::plan::{Change, Step};
use crate::map::{DeviceMap, Image, Point, PointId, Role};
use crate::modbus::{Exception, Reply};
use crate::sync::Progress;
use crate::text::{Text, list};
use crate::time::millis;
use std::sync::Arc;
use std::time::Duration;

/// How long a relay or an output may take to follow its control.
const FEEDBACK_TIME: Duration = millis(450);

/// Nobody moves the wires from one device to another in less.
const SHORTEST_EXCHANGE: Duration = millis(9000);

/// Why a step did not end well.
pub struct Setback {
    pub outcome: Outcome,
    pub why: Text,
    /// Whether the device still answers and is still the same, so that what was changed can be put back.
    pub can_go_back: bool,
}

impl Setback {
    pub fn recoverable(outcome: Outcome, why: Text) -> Self {
        Self { outcome, why, can_go_back: true }
    }

    pub fn for_good(outcome: Outcome, why: Text) -> Self {
        Self { outcome, why, can_go_back: false }
    }

    pub fn before_sending(failure: Failure) -> Self {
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
    pub device: &'a mut Device,
    pub link: &'a mut Link,
    pub hub: &'a Hub,
    pub map: Arc<DeviceMap>,
    /// The device that the plan was agreed for.
    pub agreed: Option<Finding>,
    /// Whether a device that gives no serial number has been lost since then, and so may be another.
    pub has_been_out_of_sight: bool,
    pub journal: Batch,
    pub before: Image,
    pub account: Account,
}

impl Writer<'_> {
    pub fn has_role(&self, step: &Step, role: Role) -> bool {
        step.changes.iter().all(|change| self.map[change.point].role == role)
    }

    pub fn keys_of(&self, step: &Step) -> String {
        list(step.changes.iter().map(|change| &self.map[change.point].key))
    }

    pub fn note(&mut self, note: Text) {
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

    pub fn write(&mut self, step: &Step, words: &[u16]) -> Result<Outcome, Setback> {
        self.require_agreed_device().map_err(Setback::before_sending)?;
        let words = &self.with_present_neighbours(step, words).map_err(Setback::before_sending)?;
        let mut wanted = self.device.image().clone();
        wanted.store(step.block, words);
        if step.follows_change && !self.has_role(step, Role::Command) {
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

    /// The bits and registers that a step writes along, but does not mean to change, are taken as they are now.
    fn with_present_neighbours(&mut self, step: &Step, words: &[u16]) -> Result<Vec<u16>> {
        let own_bits = self.map.bits_changed_by(step);
        let was_readable = self.before.words(step.block).is_some();
        if !was_readable || own_bits.iter().all(|bits| *bits == u16::MAX) {
            return Ok(words.to_vec());
        }
        // A group may be longer than one read.
        let members = self.map.ids_where(|point| point.whole == Some(step.block));
        let route = if members.is_empty() { Route::to(step.block) } else { self.device.route(self.link, &members) };
        let (pass, _) = self.device.read_route(self.link, route, &Progress::default())?;
        if let Some((block, gap)) = pass.gaps.first() {
            return Err(Failure::Link(gap.explain(block, &self.device.config)));
        }
        self.require_agreed_device()?;
        let present = self.map.words_at_rest(step.block, self.device.image());
        Ok(words.iter().zip(present).zip(own_bits).map(|((word, present), own)| word & own | present & !own).collect())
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
            (ReadBack::Otherwise(how), _) if self.has_been_out_of_sight => Setback::for_good(
                Outcome::Unknown,
                how.then(&say!("It was lost meanwhile and may be another device now, so nothing is put back.")),
            ),
            (ReadBack::Otherwise(how), Response::Accepted) if is_unchanged => Setback::recoverable(
                Outcome::Differs,
                how.then(&say!(
                    "A slow device may still take it, so read it again later, or allow a longer settling time."
                )),
            ),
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

    pub fn read_again(&mut self, points: &[PointId]) -> Result<()> {
        let read = self.device.read_all(self.link, points);
        self.has_been_out_of_sight |= self.device.is_lost() && self.device.state().serial().is_none();
        read.and_then(|()| self.require_agreed_device())
    }

    fn read_back(&mut self, step: &Step, wanted: &Image) -> ReadBack {
        let mut points: Vec<PointId> = step.changes.iter().map(|change| change.point).collect();
        let is_written_along = |point: &Point| point.whole == Some(step.block) && point.role.is_stored();
        points.extend(self.map.ids_where(is_written_along));
        if let Err(failure) = self.read_again(&points) {
            return ReadBack::Failed(failure);
        }
        points.iter().find_map(|id| self.mismatch(*id, wanted)).map_or(ReadBack::AsSent, ReadBack::Otherwise)
    }

    pub fn mismatch(&self, id: PointId, wanted: &Image) -> Option<Text> {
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

    /// A control can be stored and still do nothing, such as a relay that is not set to remote.
    pub fn check_feedback(&mut self, change: &Change) {
        let map = Arc::clone(&self.map);
        let point = &map[change.point];
        let (Some(feedback), Some(wanted)) =
            (point.spec.feedback.as_deref().and_then(|key| map.point(key)), change.new.number())
        else {
            return;
        };
        let mut settling = Settling::begin(&self.link.clock, FEEDBACK_TIME);
        loop {
            let was_read = self.read_again(&[feedback.id]).is_ok();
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
}
