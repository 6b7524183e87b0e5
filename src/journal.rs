//! The append-only record of every write: one JSON object a line.

use crate::failure::{Failure, Result};
use crate::files::{self, Home, MEGABYTE};
use crate::link::Address;
use crate::map::plan::{Change, Wishes};
use crate::map::{DeviceMap, Point, Role};
use crate::modbus::Unit;
use crate::sets::ParameterSet;
use crate::time;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

const FORMAT: u32 = 1;
const FILE: &str = "journal.jsonl";
/// Only this much of the end is shown. The file keeps everything.
const TAIL: u64 = 4 * MEGABYTE;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    Verified,
    /// A command that the device acknowledged. It cannot be read back.
    Sent,
    Refused,
    Differs,
    Unknown,
    NotWritten,
    PutBack,
    NotPutBack,
}

impl Outcome {
    pub fn label(self) -> &'static str {
        match self {
            Self::Verified => tr!("written and read back"),
            Self::Sent => tr!("sent and acknowledged"),
            Self::Refused => tr!("refused"),
            Self::Differs => tr!("reads back differently"),
            Self::Unknown => tr!("outcome unknown"),
            Self::NotWritten => tr!("not written"),
            Self::PutBack => tr!("written, then put back"),
            Self::NotPutBack => tr!("written, and could not be put back"),
        }
    }

    pub fn is_success(self) -> bool {
        matches!(self, Self::Verified | Self::Sent)
    }
}

/// A later line with the same batch and key replaces an earlier one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub format: u32,
    pub time: String,
    pub batch: String,
    pub link: String,
    pub unit: Unit,
    pub map: String,
    pub key: String,
    pub role: String,
    /// As they would be typed. A passcode's are left out.
    pub old: Option<String>,
    pub new: Option<String>,
    pub outcome: Outcome,
    /// Of the device, if it gave one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub serial: Option<String>,
}

/// The journal, opened for the writes of one plan.
pub struct Batch {
    file: File,
    path: PathBuf,
    id: String,
    link: String,
    unit: Unit,
    map: String,
    serial: Option<String>,
}

impl Batch {
    pub fn open(home: &Home, link: &Address, unit: Unit, map: &str, serial: Option<&str>) -> Result<Self> {
        let path = home.prepare(FILE);
        let open = || -> io::Result<File> {
            let mut file = File::options().read(true).append(true).create(true).open(&path)?;
            let mut last = [b'\n'];
            if file.seek(SeekFrom::End(-1)).is_ok() {
                file.read_exact(&mut last)?;
            }
            // A line that a crash cut short must not swallow the next.
            if last != [b'\n'] {
                file.write_all(b"\n")?;
            }
            Ok(file)
        };
        let file = open().map_err(|error| unwritable(&path, &error))?;
        Ok(Self {
            file,
            path,
            id: format!("{:016x}", fastrand::u64(..)),
            link: link.to_string(),
            unit,
            map: map.to_owned(),
            serial: serial.map(str::to_owned),
        })
    }

    pub fn entry(&self, key: &str, role: &str, old: Option<String>, new: Option<String>, outcome: Outcome) -> Entry {
        let (batch, link, map) = (self.id.clone(), self.link.clone(), self.map.clone());
        Entry {
            format: FORMAT,
            time: time::iso(time::wall_clock()),
            batch,
            link,
            unit: self.unit,
            map,
            key: key.into(),
            role: role.into(),
            old,
            new,
            outcome,
            serial: self.serial.clone(),
        }
    }

    pub fn entry_for(&self, point: &Point, change: &Change, outcome: Outcome) -> Entry {
        let [old, new] = [change.old.as_ref(), Some(&change.new)]
            .map(|value| value.filter(|_| !point.spec.secret).map(ToString::to_string));
        self.entry(&point.key, point.role.name(), old, new, outcome)
    }

    pub fn append(&mut self, entries: &[Entry]) -> Result<()> {
        let lines: String =
            entries.iter().filter_map(|entry| serde_json::to_string(entry).ok()).map(|line| line + "\n").collect();
        self.file
            .write_all(lines.as_bytes())
            .and_then(|()| self.file.sync_data())
            .map_err(|error| unwritable(&self.path, &error))
    }
}

fn unwritable(path: &std::path::Path, error: &io::Error) -> Failure {
    Failure::Input(
        say!("Nothing is written to a device without a journal.").then(files::cannot_write(path, error).text()),
    )
}

#[derive(Debug, Default)]
pub struct Journal {
    /// Oldest first, each with its last outcome.
    pub entries: Vec<Entry>,
    /// Lines that are damaged, or from a newer format.
    pub unreadable: usize,
}

impl Journal {
    pub fn read(home: &Home) -> Result<Self> {
        let path = home.0.join(FILE);
        let tail = || -> io::Result<(Vec<u8>, bool)> {
            let mut file = File::open(&path)?;
            let (start, mut bytes) = (file.metadata()?.len().saturating_sub(TAIL), Vec::new());
            file.seek(SeekFrom::Start(start))?;
            file.read_to_end(&mut bytes)?;
            Ok((bytes, start > 0))
        };
        match tail() {
            Ok((bytes, is_cut)) => Ok(Self::parse(files::encoding::decode(&bytes).0.lines().skip(is_cut.into()))),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(Self::default()),
            Err(error) => Err(files::cannot_read(&path, &error)),
        }
    }

    fn parse<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let (mut journal, mut positions) = (Self::default(), HashMap::new());
        for line in lines.filter(|line| !line.trim().is_empty()) {
            let Some(entry) = serde_json::from_str::<Entry>(line).ok().filter(|entry| entry.format <= FORMAT) else {
                journal.unreadable += 1;
                continue;
            };
            match *positions.entry((entry.batch.clone(), entry.key.clone())).or_insert(journal.entries.len()) {
                position if position < journal.entries.len() => journal.entries[position] = entry,
                _ => journal.entries.push(entry),
            }
        }
        journal
    }

    /// The values that undo a device's last change of settings. Controls, commands and link settings are never undone.
    ///
    /// `now` holds the device's settings. Only one that still shows the change, and its serial number, can be the same.
    pub fn undo(&self, link: &Address, unit: Unit, serial: Option<&str>, now: &ParameterSet) -> Result<Wishes> {
        let (link, map): (String, &DeviceMap) = (link.to_string(), &now.map);
        let (mut unit, mut changes) = (unit, Vec::new());
        for entry in self.entries.iter().rev().filter(|entry| entry.link == link && entry.map == map.id) {
            let is_id =
                map.point(&entry.key).is_some_and(|point| point.spec.link == Some(crate::map::LinkPart::UnitId));
            // Before its id was changed, the device's writes were journalled under the old one.
            match is_id && entry.outcome == Outcome::Verified {
                true if entry.new == Some(unit.to_string()) => unit = entry.unit,
                // What was written before that was to a device that has since moved away.
                true if entry.unit == unit => break,
                _ => {}
            }
            let shown = map.point(&entry.key).and_then(|point| now.values.get(&point.id)).map(ToString::to_string);
            let has_taken_late = entry.outcome == Outcome::Differs && shown.is_some() && shown == entry.new;
            let may_have_changed =
                has_taken_late || matches!(entry.outcome, Outcome::Verified | Outcome::Unknown | Outcome::NotPutBack);
            changes.extend(
                Some(entry)
                    .filter(|entry| entry.unit == unit && entry.role == Role::Setting.name() && may_have_changed),
            );
        }
        let last =
            changes.first().ok_or_else(|| bad_input!("The journal has no change of settings for this device."))?;
        if let Some(theirs) = last.serial.as_deref().filter(|theirs| Some(*theirs) != serial) {
            return Err(bad_input!(
                "The last change here was made on another device, with the serial number {serial}. Nothing is undone.",
                serial = theirs
            ));
        }
        let mut wishes = Wishes::new();
        for entry in changes.iter().filter(|entry| entry.batch == last.batch) {
            let point = map.require(&entry.key).map_err(Failure::Input)?;
            if let Some(old) = entry.old.as_ref().filter(|_| point.role == Role::Setting) {
                let now = now.values.get(&point.id).map(ToString::to_string);
                if now.is_none() || (now != entry.new && now != entry.old) {
                    return Err(bad_input!(
                        "{key} does not show what was written at {time}: it has changed since, or this is another device. Nothing is undone. Restore a backup instead.",
                        key = point.key,
                        time = entry.time
                    ));
                }
                wishes.insert(point.id, point.parse(old).map_err(|mistake| Failure::Input(point.mistake(&mistake)))?);
            }
        }
        if wishes.is_empty() {
            return Err(bad_input!(
                "The last change was a passcode, which the journal does not keep. Set it again by hand."
            ));
        }
        Ok(wishes)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_journal_of_format_1_opens_and_undo_skips_commands_and_follows_a_new_id() {
        let text = include_str!("../tests/files/journal-format-1.jsonl").to_owned() + "{\"format\":1,\"ti";
        let journal = Journal::parse(text.lines());
        assert_eq!((journal.entries.len(), journal.unreadable, journal.entries[0].outcome), (3, 1, Outcome::Verified));
        let (map, link) = (crate::worker::tests::map("gm100x"), "COM3".parse().unwrap());
        let undo = |unit, now: &str| {
            let now = ParameterSet {
                values: crate::worker::tests::wishes(&map, &format!("ai1.high_limit={now}")),
                ..ParameterSet::factory(&map)
            };
            journal.undo(&link, Unit(unit), None, &now).ok()
        };
        assert_eq!(undo(9, "75"), Some(crate::worker::tests::wishes(&map, "ai1.high_limit=70")));
        assert_eq!([undo(9, "60"), undo(7, "75"), undo(8, "75")], [None, None, None]);
    }

    #[test]
    fn a_change_is_undone_only_on_the_device_with_its_serial_number() {
        let mut rig = crate::worker::tests::Rig::clean(&["gc4k"]);
        rig.write("crank_time=8", crate::map::plan::Purpose::Edit).unwrap();
        let (journal, link) = (Journal::read(&Home(rig.home.path().into())).unwrap(), rig.bus.link.address());
        let can_undo = |serial| journal.undo(link, Unit(1), serial, &rig.state(1).parameter_set(link)).is_ok();
        assert_eq!([Some("SIM000001"), Some("OTHER"), None].map(can_undo), [true, false, false]);
    }
}
