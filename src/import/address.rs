//! Addresses as lists write them, and what a whole column of them says about its notation.

use super::cells::plain;
use super::{Notation, Options};
use crate::modbus::Table;
use crate::text::Text;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Written {
    pub number: u32,
    /// How many decimal digits it has, leading zeros included. 0 for hex.
    digits: usize,
    /// How many registers, where the cell gives a range.
    pub count: Option<u16>,
    pub bits: Option<(u8, Option<u8>)>,
}

/// What only the whole column can tell about a cell.
#[derive(Clone, Copy, Default)]
pub struct Style {
    is_hex: bool,
    /// Every address ends in `.0` or has a thousands mark, as a spreadsheet's number format leaves them.
    is_formatted: bool,
}

impl Style {
    pub fn of<'a>(heading: &str, cells: impl Iterator<Item = &'a str>) -> Self {
        let cells: Vec<String> = cells.map(plain).filter(|cell| cell.contains(|c: char| c.is_ascii_digit())).collect();
        let count = |pattern: &regex_lite::Regex| cells.iter().filter(|cell| pattern.is_match(cell)).count();
        let lettered = count(pattern!(r"^\d[0-9a-f]{0,3}$|^[a-f][0-9a-f]{3}$")) - count(pattern!(r"^\d{1,4}$"));
        let is_padded = count(pattern!(r"^[0-9a-f]{4}$")) == cells.len();
        let heading = plain(heading);
        let says_hex = pattern!(r"hex|十六|16 ?[進进]|\(h\)").is_match(&heading) && !heading.contains("dec)");
        let decorated = count(pattern!(r"^\d+[.,]0+$|^\d{1,3}[., ']\d{3}$"));
        let is_formatted =
            decorated > 0 && decorated + count(pattern!(r"^\d{1,3}$")) >= count(pattern!(r"^[\d., ']+$"));
        Self { is_hex: says_hex || lettered > 1 || (lettered == 1 && is_padded), is_formatted }
    }

    fn number(self, text: &str) -> Option<(u32, usize)> {
        match text
            .strip_prefix("0x")
            .or_else(|| text.strip_prefix('$'))
            .or_else(|| text.strip_suffix('h'))
            .or(self.is_hex.then_some(text))
        {
            Some(hex) => Some((u32::from_str_radix(hex, 16).ok()?, 0)),
            None => Some((text.parse().ok()?, text.len())),
        }
    }

    pub fn parse(self, cell: &str) -> Option<Written> {
        let mut text = plain(cell);
        if self.is_formatted {
            text = pattern!(r"[.,]00?$|[., ']").replace_all(&text, "").into_owned();
        }
        // 4x0001 is 40001.
        let text = pattern!(r"^([134])x(\d{4,5})$").replace(&text, "$1$2");
        let text = pattern!(r"^(\d{4,})/(\d\d?)$").replace(&text, "$1.$2");
        let parts = pattern!(r"^([0-9a-fx$]+h?)(?: ?(?:~|-|\.\.+|to|/|,|&) ?([0-9a-fx$]+h?))?(?: ?(?:[.:] ?(?:bit|b)?| bit) ?(\d\d?)(?:[-~]b?(\d\d?))?)?$").captures(&text)?;
        let (number, digits) =
            self.number(&parts[1]).filter(|_| parts[1].contains(|c: char| c.is_ascii_digit()) || self.is_hex)?;
        let count = match parts.get(2) {
            // The end of a range may leave off the 0x, or the digits that it shares with the start.
            Some(last) => {
                let shared = if digits > last.len() { &parts[1][..digits - last.len()] } else { "" };
                let (last, _) = Self { is_hex: self.is_hex || digits == 0, ..self }
                    .number(&format!("{shared}{}", last.as_str()))?;
                Some(u16::try_from(last.checked_sub(number)?).ok()?.checked_add(1)?)
            }
            None => None,
        };
        let bit = |group: usize| parts.get(group).and_then(|digits| digits.as_str().parse().ok());
        Some(Written { number, digits, count, bits: bit(3).map(|first| (first, bit(4))) })
    }
}

impl Written {
    /// Its table and the rest of its number, if it can be read as 40001 is.
    fn prefixed(self) -> Option<(Table, u32)> {
        let split = 10_u32.pow(Some(self.digits).filter(|digits| (5..=6).contains(digits))? as u32 - 1);
        Table::ALL
            .into_iter()
            .find(|table| table.prefix() == self.number / split)
            .map(|table| (table, self.number % split))
    }
}

pub struct Numbering {
    is_prefixed: bool,
    base: u32,
}

impl Numbering {
    /// `addresses` come with the table that the list names for them, if it does.
    pub fn of(addresses: &[(Written, Option<Table>)], options: &Options) -> crate::failure::Result<(Self, Text)> {
        let prefixed: Vec<_> =
            addresses.iter().filter_map(|(written, named)| Some((written.prefixed()?, *named))).collect();
        let lowest = prefixed.iter().map(|((_, number), _)| *number).min().unwrap_or_default();
        // A spreadsheet drops the zeros of 00001, so coils may stand as small numbers among the others.
        let unprefixed = addresses.iter().filter(|(written, _)| written.prefixed().is_none());
        let are_most = prefixed.len() > unprefixed.clone().count()
            && unprefixed.filter(|(written, _)| written.digits > 4).count() * 10 <= prefixed.len();
        let has_registers = prefixed.iter().any(|((table, _), _)| !table.holds_bits());
        let is_contradicted = prefixed.iter().any(|((table, _), named)| named.is_some_and(|named| named != *table));
        // Numbering by prefix counts from 1 within each table. A list that names the table anyway, and starts far up, gives addresses.
        let starts_far_up = lowest > 5000 && prefixed.iter().all(|(_, named)| named.is_some());
        let is_confirmed = prefixed.iter().any(|((table, _), named)| Some(*table) == *named);
        let looks_prefixed = are_most && (has_registers || is_confirmed) && !is_contradicted && !starts_far_up;
        let is_prefixed = options.notation.map_or(looks_prefixed, |notation| notation == Notation::Prefixed);
        if is_prefixed && lowest == 0 && options.notation.is_none() && options.base.is_none() {
            return Err(bad_input!(
                "An address such as 30000 or 40000 is either the address itself or the first of its table. Say which (--addresses plain or prefixed)."
            ));
        }
        let base = options.base.unwrap_or(u32::from(is_prefixed && lowest > 0));
        let assumption = match is_prefixed {
            true => say!(
                "An address's first digit names its table, and {first} is holding address 0 on the wire (--addresses, --base).",
                first = 40000 + base
            ),
            false => {
                say!("Addresses are plain numbers, and {base} is address 0 on the wire (--base, --addresses).", base)
            }
        };
        Ok((Self { is_prefixed, base }, assumption))
    }

    /// The table that its prefix names, and its address on the wire.
    pub fn place(&self, written: Written) -> (Option<Table>, i64) {
        let (table, number) = written
            .prefixed()
            .filter(|_| self.is_prefixed)
            .map_or((None, written.number), |(table, number)| (Some(table), number));
        (table, i64::from(number) - i64::from(self.base))
    }
}

/// A cell such as `3`, `bit 3` or `0-3`.
pub fn bits_in(cell: &str) -> Option<(u8, Option<u8>)> {
    let text = plain(cell);
    let parts = pattern!(r"^(?:bit|b|d)? ?(\d\d?)(?: ?(?:-|~|\.\.|:) ?(?:bit|b|d)?(\d\d?))?$").captures(&text)?;
    Some((parts[1].parse().ok()?, parts.get(2).and_then(|last| last.as_str().parse().ok())))
}
