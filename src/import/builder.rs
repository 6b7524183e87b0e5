//! From a row to a point, with every guess said aloud.

use super::address::Numbering;
use super::cells::{self, Factor};
use super::rows::{Entry, Found};
use super::sheet::Sheet;
use super::types::{self, Type};
use super::{Draft, FactorUse, LimitsIn, Meaning as M, Options};
use crate::failure::Result;
use crate::map::{ByteOrder, Kind, Role};
use crate::modbus::{Block, MAX_WRITE_REGISTERS, Place, Table};
use crate::text::{Text, excerpt};
use rust_decimal::Decimal;
use std::collections::{HashMap, HashSet};

pub struct Builder<'a> {
    options: &'a Options,
    numbering: Numbering,
    divides: bool,
    limits_are_raw: bool,
    factors_are_exponents: bool,
    has_decimal_commas: bool,
    /// The "offset" column only counts the addresses again.
    offset_is_address: bool,
    /// What one in the length column is.
    length_unit_bits: u16,
    /// The access column is headed "read only", so yes means no.
    access_is_inverted: bool,
    /// Whether a point's being writable is what tells its table.
    table_by_access: bool,
    writes_are_listed: bool,
    /// The registers of which some row takes only a part.
    divided: HashSet<u32>,
    taken: HashMap<Place, (u16, usize)>,
    keys: HashSet<String>,
    pub found: Found,
}

impl<'a> Builder<'a> {
    pub fn new(
        sheet: &Sheet,
        meanings: &[M],
        entries: &[Entry],
        options: &'a Options,
        mut found: Found,
    ) -> Result<Self> {
        let heading = |meaning| {
            meanings
                .iter()
                .position(|known| *known == meaning)
                .map_or_else(String::new, |column| cells::squeezed(sheet.heading_of(column)))
        };
        let (numbering, assumption) = Numbering::of(
            &entries.iter().map(|entry| (entry.written, entry.named_table())).collect::<Vec<_>>(),
            options,
        )?;
        found.assume(assumption);

        let factors: Vec<Decimal> =
            entries.iter().filter_map(Entry::bare_factor).filter(|factor| *factor != Decimal::ONE).collect();
        let divides = match options.factor {
            Some(chosen) => chosen == FactorUse::Divide,
            None if pattern!(r"div|除").is_match(&heading(M::Factor)) => true,
            None if pattern!(r"multipl|resolution|乘|解析度|分辨率").is_match(&heading(M::Factor)) => false,
            None => {
                !factors.is_empty()
                    && factors.iter().all(|factor| *factor > Decimal::ONE && cells::is_power_of_ten(*factor))
            }
        };
        let factors_are_exponents = options.factor.is_none()
            && factors.iter().any(Decimal::is_sign_negative)
            && factors.iter().all(|factor| factor.is_integer() && factor.abs() < Decimal::TEN)
            && (factors.iter().any(|factor| *factor != Decimal::NEGATIVE_ONE)
                || entries.iter().all(|entry| entry.bare_factor() != Some(Decimal::ONE)));
        if factors_are_exponents {
            found.assume(say!("The factor is a power of ten: -1 means 0.1 (--factor)."));
        } else if !factors.is_empty() {
            found.assume(if divides {
                say!("The factor divides the register's number (--factor).")
            } else {
                say!("The factor multiplies the register's number (--factor).")
            });
        }
        let has_fractions = entries.iter().filter_map(Entry::limits).any(|(low, high)| low.scale() + high.scale() > 0);
        let length_unit_bits = length_unit_bits(&heading(M::Length), entries);
        if length_unit_bits == 8 {
            found.assume(say!("Lengths are counted in bytes."));
        }
        let numeric_cells =
            entries.iter().flat_map(|entry| [M::Factor, M::Min, M::Max, M::Default].map(|meaning| entry.cell(meaning)));
        let has_decimal_commas = numeric_cells.into_iter().any(|cell| pattern!(r"^-?\d+,\d+$").is_match(cell));
        let distances: HashSet<_> = entries
            .iter()
            .map(|entry| {
                cells::number(entry.cell(M::Offset)).map(|offset| Decimal::from(entry.written.number % 10_000) - offset)
            })
            .collect();
        let offset_is_address = entries.len() > 1 && distances.len() == 1;
        Ok(Self {
            options,
            factors_are_exponents,
            has_decimal_commas,
            offset_is_address,
            length_unit_bits,
            numbering,
            divides,
            limits_are_raw: options.limits.map_or(divides && !has_fractions, |limits| limits == LimitsIn::Raw),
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
        })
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
    pub fn draft(&mut self, entry: &Entry) -> Result<Option<Draft>, Text> {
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
        let stated_order = types::byte_order(entry.cell(M::Order)).or(data_type.order).or(entry.section.order);
        draft.order = self
            .options
            .order
            .or(stated_order)
            .filter(|order| *order != ByteOrder::Abcd && !matches!(kind, Kind::Text(_)));
        if kind.registers() == 1 {
            draft.order = self.order_of_one_register(entry, data_type, bits.is_some())?;
        }
        if kind.registers() > 1 && !matches!(kind, Kind::Text(_)) && stated_order.or(self.options.order).is_none() {
            self.found.assume(say!("Long values have their high word first (--word-order)."));
        }
        let is_write_only = cells::is_write_only(entry.cell(M::Access));
        if table.is_writable() && writable != Some(false) {
            draft.role = match is_write_only && !matches!(kind, Kind::Text(_)) {
                true => Role::Command,
                false => self.role_for(cells::suggests_command_or_link(&label) || is_write_only),
            };
        }
        if !matches!(kind, Kind::Flag | Kind::Text(_)) {
            self.scale(entry, &mut draft)?;
            self.limit(entry, &mut draft)?;
        }
        if draft.role == Role::Command {
            self.found.assume(say!("Rows that can only be written are commands: sent, and never read back."));
            let only_code =
                cells::number(entry.cell(M::Range)).filter(|code| kind != Kind::Flag && draft.can_hold(*code));
            draft.range = draft.range.or(only_code.map(|code| (code, code)));
            draft.allow_any_value();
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
        if let Some(table) = entry.section.inherited_table.filter(|table| table.is_writable() || writable != Some(true))
        {
            self.found
                .assume(say!("Rows under a title that names no table are in the table of the title before (--table)."));
            return Ok(table);
        }
        let writable = writable
            .filter(|_| self.table_by_access)
            .ok_or_else(|| say!("Nothing says which table it is in. Choose one (--table)."))?;
        self.found.assume(say!("Writable rows are holding registers or coils, and the others inputs (--table)."));
        Ok([[Table::Input, Table::Holding], [Table::Discrete, Table::Coil]][usize::from(is_flag)]
            [usize::from(writable)])
    }

    /// An order for a list or a section is that of its long values. Only a row's own word swaps the bytes of one register.
    fn order_of_one_register(
        &mut self,
        entry: &Entry,
        data_type: Type,
        is_a_field: bool,
    ) -> Result<Option<ByteOrder>, Text> {
        let in_column = types::byte_order(entry.cell(M::Order));
        let is_swapped =
            in_column == Some(ByteOrder::Badc) || matches!(data_type.order, Some(ByteOrder::Badc | ByteOrder::Dcba));
        if is_swapped && is_a_field {
            return Err(say!(
                "Its bytes are swapped, so it is not clear which bits are meant. Number them as they are on the wire."
            ));
        }
        let is_a_number = !matches!(data_type.kind, Kind::Flag | Kind::Text(_));
        if is_a_number && !is_swapped && in_column.or(data_type.order).is_some_and(|order| order != ByteOrder::Abcd) {
            self.found.assume(say!(
                "On a row of one register, an order such as “LE” or “swapped” was taken to be about long values only. Write “byte swap” where its two bytes are swapped."
            ));
        }
        Ok((is_swapped && is_a_number).then_some(ByteOrder::Badc))
    }

    fn role_for(&mut self, is_risky: bool) -> Role {
        if !self.options.settings {
            self.found.assume(say!(
                "Writable rows are controls, which a restore never writes (--settings makes them settings)."
            ));
            Role::Control
        } else if is_risky {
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
        let registers = entry.written.count.or(length.map(|length| length.div_ceil(16 / self.length_unit_bits)));
        let (spelled, position) = (entry.cell(M::Type), entry.position());
        let mut data_type = match types::data_type(spelled) {
            Some(known) => known,
            None if !cells::is_blank(spelled) => {
                return Err(say!("“{cell}” is not a known type.", cell = excerpt(spelled)));
            }
            None => {
                self.found.assume(say!("A row with no type is a whole number, signed only if its range goes below 0."));
                let is_signed = entry.limits().is_some_and(|(low, _)| low.is_sign_negative());
                Type { kind: if is_signed { Kind::I16 } else { Kind::U16 }, ..Type::default() }
            }
        };
        let stated_sign = types::is_signed(entry.cell(M::Signed));
        data_type.kind = match data_type.kind {
            Kind::Text(own) => match registers.unwrap_or(own) {
                registers @ 1..=MAX_WRITE_REGISTERS => Kind::Text(registers),
                _ => return Err(say!("Its text has no length from 1 to 123 registers.")),
            },
            kind @ (Kind::U16 | Kind::I16 | Kind::U32 | Kind::I32 | Kind::U64 | Kind::I64) => {
                let length = registers.filter(|_| !data_type.is_sized).unwrap_or(kind.registers());
                types::integer(length, stated_sign.unwrap_or(kind.limits(16).0 < 0)).unwrap_or(kind)
            }
            Kind::Bcd16 if !data_type.is_sized && registers == Some(2) => Kind::Bcd32,
            Kind::Bcd16 | Kind::Bcd32 if registers.is_some_and(|registers| registers != data_type.kind.registers()) => {
                return Err(say!("Its range of addresses is not as long as its type. Give each value its own row."));
            }
            kind => kind,
        };
        if entry.written.count.is_some_and(|count| count != data_type.kind.registers()) {
            return Err(say!("Its range of addresses is not as long as its type. Give each value its own row."));
        }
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

    fn by_factor(&self, factor: Factor) -> Option<Decimal> {
        match factor {
            Factor::Bare(power) if self.factors_are_exponents => {
                Decimal::from_scientific(&format!("1e{}", power.normalize())).ok()
            }
            Factor::Bare(factor) if self.divides => Decimal::ONE.checked_div(factor),
            Factor::Bare(scale) | Factor::Scale(scale) => Some(scale),
        }
    }

    fn scale(&mut self, entry: &Entry, draft: &mut Draft) -> Result<(), Text> {
        let cell = entry.cell(M::Factor);
        self.require_plain(cell)?;
        let in_name =
            pattern!(r"[(\[](0[.,]0*1 ?[^)\]\d]{1,6})[)\]]").captures(&draft.label).map(|parts| parts[1].to_owned());
        let (in_unit, unit) =
            cells::unit(in_name.as_deref().filter(|_| entry.cell(M::Unit).is_empty()).unwrap_or(entry.cell(M::Unit)));
        let is_only_a_unit = |rest: &str| {
            rest.is_empty()
                || cells::is_common_unit(rest) && !rest.contains(|c: char| c.is_ascii_digit())
                || rest == unit
                || rest.starts_with('倍')
        };
        let (factor, unit_after) = cells::factor(cell)
            .filter(|(_, rest)| is_only_a_unit(rest) && (rest != "%" || unit.is_empty() || unit == "%"))
            .unzip();
        if factor.is_none() && !cells::is_blank(cell) {
            return Err(say!("“{cell}” is not a factor.", cell = excerpt(cell)));
        }
        let by_decimals = cells::decimals(entry.cell(M::Decimals)).map(|decimals| Decimal::new(1, decimals));
        let mut scales = [in_unit, by_decimals, factor.and_then(|factor| self.by_factor(factor))]
            .into_iter()
            .flatten()
            .filter(|scale| !scale.is_zero() && *scale != Decimal::ONE);
        draft.scale = scales.next().unwrap_or(Decimal::ONE);
        // A factor of 10 beside a unit of 0.1 V says the same thing twice.
        if scales.any(|other| other != draft.scale && other.checked_mul(draft.scale) != Some(Decimal::ONE)) {
            return Err(say!("Its factor and its unit give different scales. Correct one."));
        }
        let hints_at_scale =
            |meaning| pattern!(r"(?i)[*x×/÷] ?10+\b|\b0[.,]0*1 ?[a-z°%]").is_match(entry.cell(meaning));
        if draft.scale == Decimal::ONE
            && !draft.kind.is_float()
            && (hints_at_scale(M::Name) || hints_at_scale(M::Description))
        {
            self.found.assume(say!(
                "Some names or descriptions mention a scale, which was not applied. Give the list a “Factor” column."
            ));
        }
        draft.offset = cells::number(entry.cell(M::Offset)).filter(|_| !self.offset_is_address).unwrap_or_default();
        draft.unit = excerpt(&if unit.is_empty() { unit_after.unwrap_or_default() } else { unit });
        Ok(())
    }

    fn require_plain(&self, cell: &str) -> Result<(), Text> {
        if cells::is_ambiguous(cell) || (self.has_decimal_commas && cells::is_ambiguous(&cell.replace('.', ","))) {
            return Err(say!(
                "“{cell}” could be a fraction or thousands. Write it without a thousands mark.",
                cell = excerpt(cell)
            ));
        }
        Ok(())
    }

    fn limit(&mut self, entry: &Entry, draft: &mut Draft) -> Result<(), Text> {
        let listed = [M::Range, M::Description].into_iter().find_map(|meaning| cells::choices(entry.cell(meaning)));
        draft.choices = listed.filter(|_| draft.scale == Decimal::ONE && !draft.kind.is_float()).unwrap_or_default();
        let Some((low, high)) = entry.limits() else { return Ok(()) };
        [M::Min, M::Max, M::Range, M::Default]
            .into_iter()
            .try_for_each(|meaning| self.require_plain(entry.cell(meaning)))?;
        // Limits that its registers cannot hold in the unit must be raw.
        let fits_only_raw = self.options.limits.is_none()
            && !draft.kind.is_float()
            && !draft.can_hold(high)
            && high.is_integer()
            && draft.scale < Decimal::ONE;
        let are_raw = self.limits_are_raw || fits_only_raw;
        if draft.scale != Decimal::ONE {
            self.found.assume(match are_raw {
                true => say!("Limits are the register's own numbers, before the factor (--limits)."),
                false => say!("Limits are in the unit, after the factor (--limits)."),
            });
        }
        let in_unit = |number: Decimal| {
            if are_raw { number.checked_mul(draft.scale)?.checked_add(draft.offset) } else { Some(number) }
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

/// Whether lengths count registers, bytes or bits: by the heading, or else by what most types and addresses say.
fn length_unit_bits(heading: &str, entries: &[Entry]) -> u16 {
    if pattern!(r"byte|位元組|字节").is_match(heading) {
        return 8;
    } else if heading.contains("bit") {
        return 1;
    }
    let mut votes_for_bytes = 0;
    for (index, entry) in entries.iter().enumerate() {
        let by_type = types::data_type(entry.cell(M::Type))
            .filter(|known| known.is_sized)
            .map(|known| u32::from(known.kind.registers()));
        let by_next = entries.get(index + 1).and_then(|next| next.written.number.checked_sub(entry.written.number));
        if let (Some(length), Some(registers)) = (cells::number(entry.cell(M::Length)), by_type.or(by_next)) {
            votes_for_bytes +=
                i32::from(length == Decimal::from(registers) * Decimal::TWO) - i32::from(length == registers.into());
        }
    }
    if votes_for_bytes > 0 { 8 } else { 16 }
}
