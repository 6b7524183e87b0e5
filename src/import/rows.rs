//! From a list's rows to points, with every guess said aloud.

use super::address::{Numbering, Style, Written};
use super::cells::{self, Factor, Type};
use super::sheet::{Row, Sheet};
use super::{Draft, FactorUse, LimitsIn, Meaning as M, Options, Skipped};
use crate::failure::Result;
use crate::map::{ByteOrder, Kind, Role};
use crate::modbus::{Block, MAX_WRITE_REGISTERS, Place, Table};
use crate::text::{Text, excerpt, list};
use rust_decimal::Decimal;
use std::collections::{HashMap, HashSet};

#[derive(Default)]
pub struct Found {
    pub drafts: Vec<Draft>,
    pub reserved: Vec<Block>,
    pub assumptions: Vec<Text>,
    pub skipped: Vec<Skipped>,
}

impl Found {
    fn assume(&mut self, assumption: Text) {
        if !self.assumptions.contains(&assumption) {
            self.assumptions.push(assumption);
        }
    }

    fn skip(&mut self, row: &Row, why: Text) {
        self.skipped.push(Skipped { line: row.line, text: row.text(), why });
    }
}

/// What a title, or a row that names a table, says of the rows below it.
#[derive(Clone, Default)]
struct Section {
    title: Option<String>,
    table: Option<Table>,
    order: Option<ByteOrder>,
}

/// A row that has an address.
struct Entry<'a> {
    row: &'a Row,
    meanings: &'a [M],
    written: Written,
    section: Section,
}

impl Entry<'_> {
    fn cell(&self, meaning: M) -> &str {
        self.meanings.iter().position(|known| *known == meaning).map_or("", |column| self.row.cell(column))
    }

    fn named_table(&self) -> Option<Table> {
        let by_function = |meaning| cells::functions(self.cell(meaning)).map(|(table, _)| table);
        cells::table_name(self.cell(M::Table))
            .or_else(|| by_function(M::Function))
            .or_else(|| by_function(M::Table))
            .or(self.section.table)
    }

    fn position(&self) -> Option<(u8, Option<u8>)> {
        self.written.bits.or_else(|| bits_in(self.cell(M::Bit)))
    }

    fn bare_factor(&self) -> Option<Decimal> {
        if let (Factor::Bare(factor), _) = cells::factor(self.cell(M::Factor))? {
            Some(factor).filter(|factor| !factor.is_zero())
        } else {
            None
        }
    }

    fn limits(&self) -> Option<(Decimal, Decimal)> {
        let pair = || Some((cells::number(self.cell(M::Min))?, cells::number(self.cell(M::Max))?));
        pair().or_else(|| cells::range(self.cell(M::Range))).filter(|(low, high)| low < high)
    }
}

pub fn is_power_of_ten(number: Decimal) -> bool {
    number.normalize().mantissa().to_string().trim_end_matches('0') == "1"
}

pub fn bits_in(cell: &str) -> Option<(u8, Option<u8>)> {
    let text = cells::plain(cell);
    let parts = pattern!(r"^(?:bit|b|d)? ?(\d\d?)(?: ?(?:-|~|\.\.|:) ?(?:bit|b|d)?(\d\d?))?$").captures(&text)?;
    Some((parts[1].parse().ok()?, parts.get(2).and_then(|last| last.as_str().parse().ok())))
}

pub fn read(sheet: &Sheet, options: &Options) -> Result<Found> {
    let meanings = sheet.meanings(&options.meanings);
    let no_addresses = || {
        bad_input!(
            "No column holds register addresses. A list needs one, headed “Address”, and a row for each register."
        )
    };
    let address_column = meanings.iter().position(|meaning| *meaning == M::Address).ok_or_else(no_addresses)?;
    let mut found = Found { assumptions: sheet.notes.clone(), ..Found::default() };
    let columns = |is_used: bool| {
        let chosen = meanings.iter().enumerate().filter(|(index, meaning)| {
            (**meaning != M::Unused) == is_used && sheet.rows.iter().any(|row| !row.cell(*index).is_empty())
        });
        list(chosen.map(|(index, meaning)| {
            let name = Some(sheet.heading_of(index))
                .filter(|heading| !heading.is_empty())
                .map_or_else(|| format!("#{}", index + 1), |heading| format!("“{}”", excerpt(heading)));
            if is_used { format!("{name} = {}", meaning.label()) } else { name }
        }))
    };
    found.assume(say!("Columns: {columns}.", columns = columns(true)));
    if !columns(false).is_empty() {
        found.assume(say!("Columns that were not used: {columns}.", columns = columns(false)));
    }

    let entries = entries(sheet, &meanings, address_column, &mut found);
    let mut builder = Builder::new(sheet, &meanings, &entries, options, found);
    for entry in &entries {
        match builder.draft(entry) {
            Ok(draft) => builder.found.drafts.extend(draft),
            Err(why) => builder.found.skip(entry.row, why),
        }
    }
    let mut found = builder.found;
    found.skipped.sort_by_key(|skipped| skipped.line);
    if found.drafts.is_empty() {
        let Some(Skipped { line, text, why }) =
            found.skipped.iter().find(|skipped| entries.iter().any(|entry| entry.row.line == skipped.line))
        else {
            return Err(no_addresses());
        };
        return Err(bad_input!("No row could be used. Line {line} ({text}): {why}", line, text, why));
    }
    Ok(found)
}

fn entries<'a>(sheet: &'a Sheet, meanings: &'a [M], address_column: usize, found: &mut Found) -> Vec<Entry<'a>> {
    let style = Style::of(sheet.heading_of(address_column), sheet.rows.iter().map(|row| row.cell(address_column)));
    // With no heading, a word that begins most rows marks those that are points.
    let first_words = sheet.rows.iter().map(|row| row.cell(0));
    let marker = first_words.clone().nth(sheet.rows.len() / 2).filter(|word| {
        sheet.heading.is_none()
            && meanings[0] == M::Unused
            && first_words.clone().filter(|other| other == word).count() * 2 > sheet.rows.len()
    });
    let (mut entries, mut section) = (Vec::new(), Section::default());
    for row in &sheet.rows {
        let written =
            style.parse(row.cell(address_column)).filter(|_| marker.is_none_or(|marker| row.cell(0) == marker));
        let is_title = row.filled().count() == 1;
        let is_above_heading =
            sheet.heading.as_ref().is_some_and(|heading| entries.is_empty() && (1..heading.line).contains(&row.line));
        let named = row.filled().find_map(cells::table_in_title);
        match written.filter(|_| !is_above_heading) {
            Some(written) => entries.push(Entry { row, meanings, written, section: section.clone() }),
            None if named.is_some() && (is_title || marker.is_some() || row.cell(address_column).is_empty()) => {
                section = Section {
                    title: is_title.then(|| row.text()),
                    table: named,
                    order: row.filled().find_map(cells::byte_order),
                };
            }
            None if is_above_heading => found.skip(row, say!("It stands above the headings.")),
            None if is_title && !row.cell(address_column).contains(|c: char| c.is_ascii_digit()) => {
                section.title = Some(row.text());
                if row.line > 0 {
                    found.skip(row, say!("It was taken as the title of the rows below."));
                }
            }
            None if row.cell(address_column).is_empty() || marker.is_some_and(|marker| row.cell(0) != marker) => {
                found.skip(row, say!("It has no address."))
            }
            None => found.skip(row, say!("“{cell}” is not an address.", cell = excerpt(row.cell(address_column)))),
        }
    }
    entries
}

struct Builder<'a> {
    options: &'a Options,
    numbering: Numbering,
    divides: bool,
    limits_are_raw: bool,
    length_is_in_bytes: bool,
    /// The access column is headed "read only", so yes means no.
    access_is_inverted: bool,
    /// Whether a point's being writable is what tells its table.
    table_by_access: bool,
    writes_are_listed: bool,
    /// The registers of which some row takes only a part.
    divided: HashSet<u32>,
    taken: HashMap<Place, (u16, usize)>,
    keys: HashSet<String>,
    found: Found,
}

impl<'a> Builder<'a> {
    fn new(sheet: &Sheet, meanings: &[M], entries: &[Entry], options: &'a Options, mut found: Found) -> Self {
        let heading = |meaning| {
            meanings
                .iter()
                .position(|known| *known == meaning)
                .map_or_else(String::new, |column| cells::squeezed(sheet.heading_of(column)))
        };
        let (numbering, assumption) = Numbering::of(
            &entries.iter().map(|entry| (entry.written, entry.named_table())).collect::<Vec<_>>(),
            options,
        );
        found.assume(assumption);

        let factors: Vec<Decimal> =
            entries.iter().filter_map(Entry::bare_factor).filter(|factor| *factor != Decimal::ONE).collect();
        let divides = match options.factor {
            Some(chosen) => chosen == FactorUse::Divide,
            None if pattern!(r"div|除").is_match(&heading(M::Factor)) => true,
            None if pattern!(r"multipl|resolution|乘|解析度|分辨率").is_match(&heading(M::Factor)) => false,
            None => {
                !factors.is_empty() && factors.iter().all(|factor| *factor > Decimal::ONE && is_power_of_ten(*factor))
            }
        };
        if !factors.is_empty() {
            found.assume(if divides {
                say!("The factor divides the register's number (--factor).")
            } else {
                say!("The factor multiplies the register's number (--factor).")
            });
        }
        let has_fractions = entries.iter().filter_map(Entry::limits).any(|(low, high)| low.scale() + high.scale() > 0);
        let in_bytes = |entry: &Entry| {
            Some(
                cells::number(entry.cell(M::Length))?
                    == Decimal::from(2 * cells::data_type(entry.cell(M::Type))?.kind.registers()),
            )
        };
        Self {
            options,
            numbering,
            divides,
            limits_are_raw: options.limits.map_or(divides && !has_fractions, |limits| limits == LimitsIn::Raw),
            length_is_in_bytes: pattern!(r"byte|位元組|字节").is_match(&heading(M::Length))
                || entries.iter().any(|entry| in_bytes(entry) == Some(true)),
            access_is_inverted: heading(M::Access).contains("only"),
            table_by_access: options.table.is_none()
                && entries.iter().all(|entry| cells::yes_or_no(entry.cell(M::Access)).is_some()),
            writes_are_listed: entries
                .iter()
                .any(|entry| cells::functions(entry.cell(M::Function)).is_some_and(|(_, writes)| writes)),
            divided: entries
                .iter()
                .filter(|entry| entry.position().is_some())
                .map(|entry| entry.written.number)
                .collect(),
            taken: HashMap::new(),
            keys: HashSet::new(),
            found,
        }
    }

    fn is_writable(&self, entry: &Entry) -> Option<bool> {
        let access = entry.cell(M::Access);
        let by_function =
            || cells::functions(entry.cell(M::Function)).filter(|_| self.writes_are_listed).map(|(_, writes)| writes);
        let left_blank = entry.meanings.contains(&M::Access).then_some(false);
        cells::is_writable(access)
            .or_else(|| cells::yes_or_no(access).map(|yes| yes != self.access_is_inverted))
            .or_else(by_function)
            .or(left_blank)
    }

    /// `Ok(None)` for a reserved row.
    fn draft(&mut self, entry: &Entry) -> Result<Option<Draft>, Text> {
        let (prefix, address) = self.numbering.place(entry.written);
        let (data_type, bits) = self.data_type(entry)?;
        let writable = self.is_writable(entry);
        let table = self.table(entry, prefix, data_type.kind == Kind::Flag && bits.is_none(), writable)?;
        let (kind, bits) = if table.holds_bits() { (Kind::Flag, None) } else { (data_type.kind, bits) };
        let block = Block::new(table, address, kind.registers().into())
            .ok_or_else(|| say!("Its address lies outside 0 to 65535 (--base, --addresses)."))?;
        let name =
            [M::Name, M::Description].into_iter().map(|meaning| entry.cell(meaning)).find(|cell| !cell.is_empty());
        if name.is_some_and(cells::is_reserved) {
            self.found.reserved.push(block);
            self.found.skip(entry.row, say!("It is reserved."));
            return Ok(None);
        }
        let label = name.map_or_else(
            || format!("{} {address}", table.name()),
            |name| excerpt(&name.split_whitespace().collect::<Vec<_>>().join(" ")),
        );
        let mut draft =
            Draft { bits, group: entry.section.title.clone(), ..Draft::new(&label, table, block.start.into(), kind) };
        let stated_order = data_type.order.or(entry.section.order);
        draft.order = self
            .options
            .order
            .or(stated_order)
            .filter(|order| *order != ByteOrder::Abcd && !matches!(kind, Kind::Text(_)));
        if kind.registers() > 1 && !matches!(kind, Kind::Text(_)) && stated_order.or(self.options.order).is_none() {
            self.found.assume(say!("Long values have their high word first (--word-order)."));
        }
        if table.is_writable() && writable != Some(false) {
            draft.role = self.role_for(&label);
        }
        if !matches!(kind, Kind::Flag | Kind::Text(_)) {
            self.scale(entry, &mut draft)?;
            self.limit(entry, &mut draft)?;
        }
        draft.note =
            Some(entry.cell(M::Description)).filter(|note| name != Some(*note)).map(excerpt).unwrap_or_default();
        self.claim(block, &mut draft, entry.row.line)?;
        Ok(Some(draft))
    }

    fn table(
        &mut self,
        entry: &Entry,
        prefix: Option<Table>,
        is_flag: bool,
        writable: Option<bool>,
    ) -> Result<Table, Text> {
        if let Some(table) = entry.named_table().or(prefix).or(self.options.table) {
            return Ok(table);
        }
        let writable = writable
            .filter(|_| self.table_by_access)
            .ok_or_else(|| say!("Nothing says which table it is in. Choose one (--table)."))?;
        self.found.assume(say!("Writable rows are holding registers or coils, and the others inputs (--table)."));
        Ok([[Table::Input, Table::Holding], [Table::Discrete, Table::Coil]][usize::from(is_flag)]
            [usize::from(writable)])
    }

    fn role_for(&mut self, label: &str) -> Role {
        if !self.options.settings {
            self.found.assume(say!(
                "Writable rows are controls, which a restore never writes (--settings makes them settings)."
            ));
            Role::Control
        } else if cells::suggests_command_or_link(label) {
            self.found.assume(say!(
                "Rows whose names suggest a command or a link setting stay controls. Check the roles in the map."
            ));
            Role::Control
        } else {
            Role::Setting
        }
    }

    fn data_type(&mut self, entry: &Entry) -> Result<(Type, Option<(u8, u8)>), Text> {
        let length = cells::number(entry.cell(M::Length))
            .and_then(|length| u16::try_from(length).ok())
            .filter(|length| *length > 0);
        let registers = entry
            .written
            .count
            .or(length.map(|length| if self.length_is_in_bytes { length.div_ceil(2) } else { length }));
        let (spelled, position) = (entry.cell(M::Type), entry.position());
        let mut data_type = match cells::data_type(spelled) {
            Some(known) => known,
            None if spelled.contains(char::is_alphanumeric) => {
                return Err(say!("“{cell}” is not a known type.", cell = excerpt(spelled)));
            }
            None => {
                self.found.assume(say!("A row with no type is a whole number, signed only if its range goes below 0."));
                let is_signed = entry.limits().is_some_and(|(low, _)| low.is_sign_negative());
                Type { kind: if is_signed { Kind::I16 } else { Kind::U16 }, ..Type::default() }
            }
        };
        let has_own_size = spelled.contains(|c: char| c.is_ascii_digit());
        data_type.kind = match (data_type.kind, registers) {
            (Kind::Text(own), _) => match registers.unwrap_or(own) {
                registers @ 1..=MAX_WRITE_REGISTERS => Kind::Text(registers),
                _ => return Err(say!("Its text has no length from 1 to 123 registers.")),
            },
            (Kind::U16, Some(2)) if !has_own_size => Kind::U32,
            (Kind::I16, Some(2)) if !has_own_size => Kind::I32,
            (Kind::U16, Some(4)) if !has_own_size => Kind::U64,
            (Kind::I16, Some(4)) if !has_own_size => Kind::I64,
            (kind, _) if entry.written.count.is_some_and(|count| count != kind.registers()) => {
                return Err(say!("Its range of addresses is not as long as its type. Give each value its own row."));
            }
            (kind, _) => kind,
        };
        // A byte that has its register to itself is written as the whole register.
        let is_field = self.divided.contains(&entry.written.number)
            || (data_type.kind != Kind::U16 && self.is_writable(entry) == Some(false));
        let bits = match (position, data_type.width) {
            (Some((first, Some(last))), _) => Some((first.min(last), first.max(last))),
            (Some((first, None)), width) => Some((first, first.saturating_add(width.unwrap_or(1) - 1))),
            (None, Some(width)) if is_field => Some((0, width - 1)),
            (None, _) => None,
        };
        if bits.is_some_and(|(_, last)| last > 15 || data_type.kind.registers() > 1) {
            return Err(say!("Bits run from 0 to 15, lowest first, within one register."));
        }
        if bits.is_some_and(|(first, last)| first == last) {
            data_type.kind = Kind::Flag;
        }
        Ok((data_type, bits))
    }

    fn scale(&mut self, entry: &Entry, draft: &mut Draft) -> Result<(), Text> {
        let cell = entry.cell(M::Factor);
        require_plain(cell)?;
        let (in_unit, unit) = cells::unit(entry.cell(M::Unit));
        let (factor, unit_after) = cells::factor(cell).unzip();
        if factor.is_none() && cell.contains(|c: char| c.is_ascii_digit()) {
            return Err(say!("“{cell}” is not a factor.", cell = excerpt(cell)));
        }
        let by_decimals = || Decimal::try_new(1, u32::try_from(cells::number(entry.cell(M::Decimals))?).ok()?).ok();
        let by_factor = match factor {
            Some(Factor::Bare(factor)) if self.divides => Decimal::ONE.checked_div(factor),
            Some(Factor::Bare(scale) | Factor::Scale(scale)) => Some(scale),
            None => None,
        };
        let scales = [by_factor, in_unit, by_decimals()].into_iter().flatten();
        draft.scale =
            scales.into_iter().find(|scale| !scale.is_zero() && *scale != Decimal::ONE).unwrap_or(Decimal::ONE);
        draft.offset = cells::number(entry.cell(M::Offset)).unwrap_or_default();
        draft.unit = excerpt(&if unit.is_empty() { unit_after.unwrap_or_default() } else { unit });
        Ok(())
    }

    fn limit(&mut self, entry: &Entry, draft: &mut Draft) -> Result<(), Text> {
        let listed = [M::Range, M::Description].into_iter().find_map(|meaning| cells::choices(entry.cell(meaning)));
        draft.choices = listed.filter(|_| draft.scale == Decimal::ONE && !draft.kind.is_float()).unwrap_or_default();
        let Some((low, high)) = entry.limits() else { return Ok(()) };
        [M::Min, M::Max, M::Range, M::Default]
            .into_iter()
            .try_for_each(|meaning| require_plain(entry.cell(meaning)))?;
        if draft.scale != Decimal::ONE {
            self.found.assume(match self.limits_are_raw {
                true => say!("Limits are the register's own numbers, before the factor (--limits)."),
                false => say!("Limits are in the unit, after the factor (--limits)."),
            });
        }
        let in_unit = |number: Decimal| {
            if self.limits_are_raw { number.checked_mul(draft.scale)?.checked_add(draft.offset) } else { Some(number) }
        };
        draft.range = in_unit(low).zip(in_unit(high)).map(|(a, b)| (a.min(b), a.max(b)));
        let factory = cells::number(entry.cell(M::Default))
            .filter(|factory| (low..=high).contains(factory) && draft.role != Role::Reading);
        draft.factory = factory.and_then(in_unit).filter(|factory| draft.can_hold(*factory));
        Ok(())
    }

    /// Takes its registers and a key of its own.
    fn claim(&mut self, block: Block, draft: &mut Draft, line: usize) -> Result<(), Text> {
        let mask = draft.bits.map_or(u16::MAX, |(first, last)| (u16::MAX >> (15 - (last - first))) << first);
        if let Some((_, other)) =
            block.places().filter_map(|place| self.taken.get(&place)).find(|(bits, _)| bits & mask != 0)
        {
            return Err(say!("It overlaps line {other}.", other));
        }
        for place in block.places() {
            let taken = self.taken.entry(place).or_default();
            *taken = (taken.0 | mask, line);
        }
        let by_place = format!("{}_{}", draft.key, draft.at);
        let by_bit = format!("{by_place}_{}_{}", draft.table.name(), draft.bits.map_or(0, |(first, _)| first));
        draft.key = [draft.key.clone(), by_place, by_bit]
            .into_iter()
            .find(|key| !self.keys.contains(key))
            .unwrap_or_else(|| format!("line_{line}"));
        self.keys.insert(draft.key.clone());
        Ok(())
    }
}

fn require_plain(cell: &str) -> Result<(), Text> {
    if cells::is_ambiguous(cell) {
        Err(say!("“{cell}” could be a fraction or thousands. Write it without the comma.", cell = excerpt(cell)))
    } else {
        Ok(())
    }
}
