//! From a vendor's register list to a map, saying what was assumed and what was skipped.

/// A regular expression that is compiled once.
macro_rules! pattern {
    ($source:literal) => {{
        #[allow(clippy::expect_used, reason = "the pattern is a literal, which clippy and the tests check")]
        static PATTERN: std::sync::LazyLock<regex_lite::Regex> =
            std::sync::LazyLock::new(|| regex_lite::Regex::new($source).expect("a valid pattern"));
        &*PATTERN
    }};
}

mod address;
mod builder;
mod cells;
mod columns;
mod draft;
mod row;
mod rows;
mod sheet;
mod stages;
mod types;

pub use columns::Meaning;
pub use draft::{Draft, add_to_map, map_text, slug};
pub use sheet::Sheet;

use crate::catalog;
use crate::failure::Result;
use crate::map::{ByteOrder, DeviceMap, SourceText};
use crate::modbus::Table;
use crate::text::Text;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum FactorUse {
    Multiply,
    Divide,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Notation {
    /// The numbers are the addresses themselves.
    Plain,
    /// The first digit names the table, as in 40001.
    Prefixed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum LimitsIn {
    /// As the register holds them.
    Raw,
    /// In the point's unit.
    Unit,
}

/// What the user has settled. The rest is worked out from the list.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Options {
    pub base: Option<u32>,
    pub table: Option<Table>,
    pub order: Option<ByteOrder>,
    pub factor: Option<FactorUse>,
    pub notation: Option<Notation>,
    pub limits: Option<LimitsIn>,
    pub settings: bool,
    pub meanings: BTreeMap<usize, Meaning>,
}

#[derive(Clone, Debug)]
pub struct Skipped {
    pub line: usize,
    pub text: String,
    pub why: Text,
}

#[derive(Clone, Debug)]
pub struct Imported {
    pub text: String,
    pub map: Arc<DeviceMap>,
    pub assumptions: Vec<Text>,
    pub skipped: Vec<Skipped>,
}

/// A message less the command line's flags, for the window, which has its own controls for them.
pub fn without_flags(message: &Text) -> String {
    pattern!(r" ?[(（]--[^)）]*[)）]").replace_all(message.as_str(), "").into_owned()
}

/// A map id from a name, kept clear of the built-in ones.
pub fn map_id(name: &str) -> String {
    match slug(name).replace('_', "-") {
        id if id.is_empty() => {
            format!("device-{:04x}", crc::Crc::<u16>::new(&crc::CRC_16_MODBUS).checksum(name.as_bytes()))
        }
        id if catalog::BUILT_IN.contains(&id.as_str()) => id + "-own",
        id => id,
    }
}

impl Sheet {
    /// The map that comes of it has passed the same loader as any other.
    pub fn import(&self, name: &str, options: &Options) -> Result<Imported> {
        let rows::Found { drafts, reserved, assumptions, skipped } =
            stages::read(self, options).map_err(|failure| failure.found_in(&self.name))?;
        let text = map_text(&map_id(name), name, None, &drafts, &reserved);
        let map = catalog::load_text(SourceText { name: name.to_owned(), text: text.clone() }, Path::new(""))?;
        Ok(Imported { text, map, assumptions, skipped })
    }
}

#[cfg(test)]
mod tests;
