//! Registers without a map: reading, probing and writing them by address.

use super::bus::Bus;
use super::config::Tuning;
use super::errand::{BUSY_PAUSE, ask, send_write};
use super::settling::Settling;
use crate::failure::{Failure, Result};
use crate::journal::{Batch, Outcome};
use crate::link::Fault;
use crate::map::LinkSpec;
use crate::modbus::{Block, Exception, Reply, Request, Unit};
use crate::sync::Progress;
use crate::text::{Text, list};
use crate::time::millis;
use crate::trend::EventKind;

/// A write of one register or coil that the user has agreed to.
#[derive(Clone, Debug)]
pub struct RawWrite {
    pub unit: Unit,
    pub request: Request,
}

fn refusal(unit: Unit, what: impl std::fmt::Display, exception: Exception) -> Failure {
    link_failure!(
        "Unit {unit} refused {what} with exception {exception}. {advice}",
        unit,
        what,
        exception,
        advice = exception.advice()
    )
}

impl Bus {
    fn ask_until_answered(&mut self, unit: Unit, request: &Request, tuning: Tuning) -> Result<Reply> {
        let mut outcome = Err(Fault::Silent);
        for _ in 0..=tuning.retry_count() {
            outcome = ask(&mut self.link, unit, request, tuning.patience());
            match outcome {
                Ok(Reply::Refused(Exception::BUSY)) => self.link.clock.sleep(BUSY_PAUSE),
                Ok(_) | Err(Fault::Down(_)) => break,
                Err(_) => {}
            }
        }
        outcome.map_err(|fault| Failure::Link(self.link.explain(unit, &fault)))
    }

    fn try_read(&mut self, unit: Unit, block: Block, tuning: Tuning) -> Result<Result<Vec<u16>, Exception>> {
        Ok(match self.ask_until_answered(unit, &Request::Read(block), tuning)? {
            Reply::Values(words) => Ok(words),
            Reply::Refused(exception) => Err(exception),
            Reply::Done | Reply::Identity(_) => Err(Exception::ILLEGAL_FUNCTION),
        })
    }

    /// Reads a range, all or nothing. A device that refuses long requests is asked in shorter ones.
    pub fn read_raw(&mut self, unit: Unit, range: Block, tuning: Tuning, progress: &Progress) -> Result<Vec<u16>> {
        let mut words = Vec::new();
        for block in range.chunks(range.table.max_read()) {
            progress.set(words.len(), range.count());
            progress.require_wanted()?;
            match self.try_read(unit, block, tuning)? {
                Ok(read) => words.extend(read),
                Err(Exception::ILLEGAL_VALUE) if block.count() > 1 => {
                    for half in block.chunks(block.count().div_ceil(2) as u16) {
                        words.extend(self.read_raw(unit, half, tuning, &Progress::default())?);
                    }
                }
                Err(exception) => return Err(refusal(unit, block, exception)),
            }
        }
        Ok(words)
    }

    /// Finds out which addresses of a range exist. The others are `None`; a cancelled probe gives fewer.
    pub fn probe(&mut self, unit: Unit, range: Block, tuning: Tuning, progress: &Progress) -> Result<Vec<Option<u16>>> {
        const FIRST_TRY: u16 = 16;
        let mut found = Vec::new();
        for block in range.chunks(FIRST_TRY).take_while(|_| !progress.is_cancelled()) {
            progress.set(found.len(), range.count());
            match self.try_read(unit, block, tuning)? {
                Ok(words) => found.extend(words.into_iter().map(Some)),
                Err(Exception::ILLEGAL_FUNCTION) => return Err(refusal(unit, block, Exception::ILLEGAL_FUNCTION)),
                Err(_) => {
                    for single in block.chunks(1) {
                        found.push(self.try_read(unit, single, tuning)?.ok().and_then(|words| words.first().copied()));
                    }
                }
            }
        }
        Ok(found)
    }

    /// Function 08: whether the unit returns what it is sent.
    pub fn loop_back(&mut self, unit: Unit, tuning: Tuning) -> Result<Text> {
        // A read comes first, since only that can show whether the adapter echoes.
        let first = Block { table: crate::modbus::Table::Holding, start: 0, last: 0 };
        self.ask_until_answered(unit, &Request::Read(first), tuning)?;
        Ok(match self.ask_until_answered(unit, &Request::Loopback(0xA55A), tuning)? {
            Reply::Refused(_) => say!("Unit {unit} answers, but has no loopback test.", unit),
            _ => say!("Unit {unit} returned the test pattern unchanged.", unit),
        })
    }

    /// What a block holds once it shows `words`, or else when the settling time is up.
    fn read_back(&mut self, unit: Unit, block: Block, words: &[u16], tuning: Tuning) -> Result<Vec<u16>> {
        let time = millis(tuning.settle_ms.unwrap_or(LinkSpec::default().settle_ms).into());
        let mut settling = Settling::begin(&self.link.clock, time);
        loop {
            let found = self.read_raw(unit, block, tuning, &Progress::default());
            if found.as_deref() == Ok(words) || !settling.wait_for_another_look() {
                return found;
            }
        }
    }

    /// Reads first, writes once, reads back and journals, as a write through a map does.
    pub fn write_raw(&mut self, RawWrite { unit, request }: &RawWrite, tuning: Tuning) -> Result<Text> {
        self.hub.allow_writing()?;
        let (Some(block), Some(words)) = (request.block(), request.written()) else {
            return Err(bad_input!("No value was given."));
        };
        let old = self.try_read(*unit, block, tuning)?.ok();
        let mut journal = Batch::open(&self.hub.home, self.link.address(), *unit, "", None)?;
        let key = format!("{} {}", block.table.name(), block.start);
        let mut entry = journal.entry(&key, "raw", old.as_ref().map(list), Some(list(words)), Outcome::Unknown);
        journal.append(std::slice::from_ref(&entry))?;
        let (sent, what) = (list(words), Text::in_each_language(|| block.to_string()));
        let (outcome, result) = match send_write(&mut self.link, *unit, request, tuning.patience()) {
            Err(Fault::Down(why)) => (Outcome::NotWritten, Err(Failure::Link(why))),
            reply => match (self.read_back(*unit, block, words, tuning), reply) {
                (Ok(found), _) if found == words => {
                    (Outcome::Verified, Ok(say!("{what} now holds {sent}.", what, sent)))
                }
                (Ok(_), Ok(Reply::Refused(Exception::ACKNOWLEDGE))) => {
                    let working = link_failure!(
                        "The device is still working on {keys}, so its outcome is unknown. Read it again in a while, or allow a longer settling time.",
                        keys = what
                    );
                    (Outcome::Unknown, Err(working))
                }
                (Ok(found), Ok(Reply::Refused(exception))) if Some(&found) == old.as_ref() => {
                    (Outcome::Refused, Err(refusal(*unit, block, exception)))
                }
                (Ok(found), _) => {
                    let differs = link_failure!(
                        "{key} was sent as {sent} but reads back as {found}. Check whether the device is locked, or limits this value itself.",
                        key = what,
                        sent,
                        found = list(&found)
                    );
                    (Outcome::Differs, Err(differs))
                }
                (Err(failure), _) => {
                    let unknown = link_failure!(
                        "{keys} was sent but could not be read back, so its outcome is unknown. {failure}",
                        keys = what,
                        failure
                    );
                    (Outcome::Unknown, Err(unknown))
                }
            },
        };
        entry.outcome = outcome;
        let event = Text::in_each_language(|| format!("{what} → {sent}: {}", outcome.label()));
        self.hub.recorder.lock().note(EventKind::Write, &unit.to_string(), event);
        journal.append(&[entry])?;
        result
    }
}
