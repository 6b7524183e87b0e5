//! What a scan looks for, and what it finds. It only reads.

use crate::failure::Result;
use crate::link::{Address, Patience};
use crate::map::{DeviceMap, Identity, IdentityField};
use crate::modbus::{Block, Request, Table, Unit};
use crate::serial_line::{Framing, Line};

use crate::text::Text;
use crate::time::millis;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;
use std::time::Duration;

/// Any reply to one of these shows that somebody is there, an exception too. A quick scan asks only the first.
const KNOCKS: [Request; 3] = [
    Request::Read(Block { table: Table::Holding, start: 0, last: 0 }),
    Request::Read(Block { table: Table::Input, start: 0, last: 0 }),
    Request::Describe,
];
/// Most sites number their devices from 1, so these are tried at every rate before the rest at any.
const LIKELY_UNITS: usize = 16;
#[derive(Clone)]
pub struct Scan {
    pub units: Vec<Unit>,
    /// Likeliest first.
    pub lines: Vec<Line>,
    /// Whether each rate is also tried with 8E1 on the likely units, and on the rest if that finds any.
    pub tries_even_parity: bool,
    pub wait: Duration,
    pub is_slow: bool,
    pub maps: Vec<Arc<DeviceMap>>,
}

pub enum ScanNews {
    Trying { line: Line, time_left: Duration },
    Found(Found),
}

#[derive(Clone, Debug)]
pub struct Found {
    pub unit: Unit,
    pub line: Line,
    /// The maps that fit, likeliest first.
    pub maps: Vec<Arc<DeviceMap>>,
    pub identity: Option<Identity>,
    pub is_garbled: bool,
    /// It answers to any id, so it is the only device at this address.
    pub ignores_its_id: bool,
}

impl Found {
    /// Its maker and model, as far as it gives them.
    pub fn says_of_itself(&self) -> String {
        let fields = [IdentityField::Maker, IdentityField::Model].into_iter().skip((!self.maps.is_empty()).into());
        let words: Vec<&str> = fields.filter_map(|field| self.identity.as_ref()?.get(field)).collect();
        crate::text::excerpt(&words.join(" "))
    }

    pub fn warning(&self) -> Option<Text> {
        self.is_garbled.then(|| {
            say!(
                "Replies at unit {unit} are garbled: two devices may share this id. Disconnect one, and scan again.",
                unit = self.unit
            )
        })
    }
}

impl Scan {
    pub const SLOW_WAIT: Duration = Patience::DEFAULT_TIMEOUT;

    /// Long enough for most devices and a USB adapter's batching, and short enough for 247 units in 15 s.
    pub fn quick_wait(address: &Address) -> Duration {
        millis(if address.endpoint().is_some() { 150 } else { 45 })
    }

    pub fn default_units(address: &Address) -> &'static str {
        if address.is_modbus_tcp() { "1-247,255" } else { "1-247" }
    }

    pub(super) fn knocks(&self) -> &[Request] {
        &KNOCKS[..if self.is_slow { KNOCKS.len() } else { 1 }]
    }

    pub(super) fn likely_and_rest(&self) -> (&[Unit], &[Unit]) {
        self.units.split_at(self.units.len().min(LIKELY_UNITS))
    }

    pub(super) fn sweeps(&self) -> VecDeque<Sweep<'_>> {
        let (likely, rest) = self.likely_and_rest();
        let mut first_lines = self.lines.clone();
        for even in
            self.lines.iter().map(|line| Line { framing: Framing::EVEN, ..*line }).filter(|_| self.tries_even_parity)
        {
            if !first_lines.contains(&even) {
                first_lines.push(even);
            }
        }
        let first = first_lines.into_iter().map(|line| Sweep { line, units: likely });
        first
            .chain(self.lines.iter().map(|line| Sweep { line: *line, units: rest }))
            .filter(|sweep| !sweep.units.is_empty())
            .collect()
    }

    pub(super) fn time_of_a_knock(&self, line: Line) -> Duration {
        self.wait + line.time_of(8 + 7)
    }

    pub fn duration(&self) -> Duration {
        self.sweeps()
            .iter()
            .map(|sweep| self.time_of_a_knock(sweep.line) * (sweep.units.len() * self.knocks().len()) as u32)
            .sum()
    }
}

/// Some units at one rate.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Sweep<'a> {
    pub line: Line,
    pub units: &'a [Unit],
}

/// Reads `1-12,20` as units.
pub fn parse_units(text: &str, address: &Address) -> Result<Vec<Unit>> {
    let mut units = BTreeSet::new();
    for part in text.split(',') {
        let (first, last) = part.split_once(['-', '–', '~']).unwrap_or((part, part));
        let (first, last) = (address.parse_unit(first)?, address.parse_unit(last)?);
        if first > last {
            return Err(bad_input!("The units {part} run backwards. Write the lower id first.", part));
        }
        units.extend((first.0..=last.0).map(Unit));
    }
    Ok(units.into_iter().collect())
}
