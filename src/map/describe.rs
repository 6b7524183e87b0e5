//! Values in words: reading what a user types, checking it, and saying what is allowed.

use super::point::Show;
use super::{Kind, Lookup, Point, Role, Scaling, Value, parse_decimal};
use crate::text::{Text, excerpt, list};
use rust_decimal::Decimal;

impl Point {
    /// Reads typed text as this point's kind of value. The range is `check`'s business.
    pub fn parse(&self, typed: &str) -> Result<Value, Text> {
        let word = typed.trim().to_lowercase();
        let named = |label: &Text| label.versions().any(|version| version.to_lowercase() == word);
        let chosen = self.spec.choices.iter().find(|(_, label)| named(label)).map(|(number, _)| Decimal::from(*number));
        // A command with one code is simply given, in the words that give any other.
        if let (Role::Command, "on" | "1" | "true") = (self.role, word.as_str()) {
            return Ok(match &self.command_values()[..] {
                [only] => only.clone(),
                _ if self.kind == Kind::Flag => Value::Flag(true),
                _ => Value::Number(Decimal::ONE),
            });
        }
        match self.kind {
            Kind::Text(_) => return Ok(Value::Text(typed.trim_end().to_owned())),
            Kind::Ip4 => return Ok(Value::Text(crate::text::without_padding(&word))),
            Kind::Flag => {
                return match (word.as_str(), chosen) {
                    ("on" | "1" | "true", _) => Ok(Value::Flag(true)),
                    ("off" | "0" | "false", _) => Ok(Value::Flag(false)),
                    (_, Some(number)) => Ok(Value::Flag(!number.is_zero())),
                    _ => Err(say!("“{typed}” is neither on nor off.", typed = excerpt(typed))),
                };
            }
            _ => {}
        }
        let number = parse_decimal(typed).map(Value::Number);
        // The stored number wins over a label that looks like one, since files and scripts hold stored numbers.
        if number.as_ref().is_ok_and(|number| self.choice(number).is_some()) {
            return number;
        }
        let off =
            self.spec.off.filter(|_| word == "off" || self.spec.off_label.as_ref().is_some_and(named)).map(|off| off.0);
        let spelled = chosen.or(off).or_else(|| self.parse_as_shown(&word));
        spelled.map(Value::Number).map_or(number, Ok).map_err(|mistake| match word.is_empty() || !self.is_state() {
            true => mistake,
            false => say!("“{typed}” is not one of the choices.", typed = excerpt(typed)),
        })
    }

    fn parse_as_shown(&self, word: &str) -> Option<Decimal> {
        match self.spec.show? {
            Show::Hex => u64::from_str_radix(word.strip_prefix("0x")?, 16).ok().map(Decimal::from),
            Show::TimeOfDay => {
                let (hours, minutes) = word.split_once(':')?;
                let (hours, minutes) =
                    (hours.parse::<u8>().ok()?, minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?);
                Some((Decimal::from(hours) + Decimal::from(minutes) / Decimal::from(60)).round_dp(4).normalize())
            }
            Show::Minutes => None,
        }
    }

    /// A value from a file as this point's kind of value: `1` for a flag, say, or a choice by its label.
    pub fn adopt(&self, value: &Value) -> Result<Value, Text> {
        match (self.kind, value) {
            (Kind::Flag, Value::Number(number)) if *number > Decimal::ONE => Ok(value.clone()),
            (kind, Value::Float(_)) if kind.is_float() => Ok(value.clone()),
            _ => self.parse(&value.to_string()),
        }
    }

    /// Whether a value may be written. The mistake says what is allowed.
    pub fn check(&self, value: &Value, scaling: &Scaling) -> Result<(), Text> {
        let codes = if self.role == Role::Command { self.command_values() } else { Vec::new() };
        let is_only_on = self.spec.only_on || codes == [Value::Flag(true)];
        let mistake = if is_only_on && value.decimal() != Some(Decimal::ONE) {
            Err(say!("It can only be switched on."))
        } else if self.allows(value, scaling) && (codes.is_empty() || codes.contains(value)) {
            self.encode(value, scaling, &mut vec![0; self.block.count()])
        } else {
            Err(say!("{value} is not allowed.", value = excerpt(&value.to_string())))
        };
        mistake.map_err(|mistake| self.with_allowed(&mistake, scaling))
    }

    /// Parses and checks. Where what the point follows is unknown, a value passes if it fits any case.
    pub fn accept(&self, typed: &str, lookup: Lookup) -> Result<Value, Text> {
        let scalings = self.possible_scalings(lookup);
        let first = scalings.first().copied().unwrap_or_else(|| self.plain_scaling());
        let value = self.parse(typed).map_err(|mistake| self.with_allowed(&mistake, &first))?;
        under_any(&scalings, |scaling| self.check(&value, scaling)).map(|()| value)
    }

    /// Whether its registers can hold a value, in range or not.
    pub fn fits_its_type(&self, value: &Value, lookup: Lookup) -> Result<(), Text> {
        under_any(&self.possible_scalings(lookup), |scaling| {
            self.encode(value, scaling, &mut vec![0; self.block.count()])
                .map_err(|mistake| self.with_allowed(&mistake, scaling))
        })
    }

    pub(super) fn with_allowed(&self, mistake: &Text, scaling: &Scaling) -> Text {
        mistake.then(&say!("Allowed: {allowed}.", allowed = self.allowed_text(scaling)))
    }

    pub fn allowed_text(&self, scaling: &Scaling) -> String {
        let spec = &self.spec;
        match self.kind {
            _ if spec.only_on => return "on".into(),
            Kind::Flag if self.role != Role::Command || self.command_values().len() > 1 => return "on, off".into(),
            _ if self.role == Role::Command && self.command_values().len() == 1 => return "on".into(),
            Kind::Ip4 => return tr!("four numbers from 0 to 255, such as 192.168.0.50").into(),
            Kind::Text(registers) => return tr!("up to {count} Latin characters", count = 2 * registers),
            _ => {}
        }
        let mut parts: Vec<String> = spec
            .off
            .iter()
            .filter(|off| self.choice(&Value::Number(off.0)).is_none())
            .map(|off| format!("{} ({})", off.0, self.off_label()))
            .collect();
        parts.extend(spec.choices.iter().map(|(number, label)| format!("{number} ({label})")));
        if !spec.allowed.is_empty() {
            let unnamed = spec.allowed.iter().filter(|allowed| spec.off.iter().all(|off| off.0 != allowed.0));
            parts.push(with_unit(list(unnamed.map(|allowed| allowed.0)), scaling.unit));
        } else if let Some((low, high)) =
            scaling.range.or_else(|| self.type_range(scaling).filter(|_| spec.choices.is_empty()))
        {
            parts.push(with_unit(tr!("{low} to {high}", low = low.normalize(), high = high.normalize()), scaling.unit));
        }
        if parts.is_empty() { tr!("any number").into() } else { list(parts) }
    }

    /// Its label, after the name that the user gave its channel, input or relay.
    pub fn named(&self, item_names: &std::collections::BTreeMap<String, String>) -> String {
        match self.spec.item.as_ref().and_then(|item| item_names.get(item)) {
            Some(name) => format!("{name} · {}", self.label),
            None => self.label.to_string(),
        }
    }

    /// Its name as an alarm, with its severity unless the label already says that.
    pub fn named_alarm(&self, item_names: &std::collections::BTreeMap<String, String>) -> String {
        match self
            .spec
            .alarm
            .map(super::Severity::label)
            .filter(|severity| !self.label.mentions(&severity.to_lowercase()))
        {
            Some(severity) => tr!("{severity}: {label}", severity, label = self.named(item_names)),
            None => self.named(item_names),
        }
    }

    fn off_label(&self) -> &str {
        self.spec.off_label.as_ref().map_or(tr!("Off"), Text::as_str)
    }

    /// A value as the window shows it, and the unit that follows it, if one does.
    pub fn show<'a>(&self, value: &Value, scaling: &Scaling<'a>) -> (String, Option<&'a str>) {
        if let Some(label) = self.choice(value) {
            return (label.to_string(), None);
        }
        let number = match value {
            Value::Flag(flag) => return (if *flag { tr!("On") } else { tr!("Off") }.into(), None),
            Value::Text(text) => return (text.clone(), None),
            Value::Float(float) => return (format!("{float:.4e}"), scaling.unit),
            Value::Number(_) if self.is_off(value) => return (self.off_label().into(), None),
            Value::Number(number) => *number,
        };
        if let Some(overflow) =
            self.spec.overflow.as_ref().filter(|_| scaling.range.is_some_and(|(_, high)| number > high))
        {
            return (overflow.to_string(), None);
        }
        let count =
            |per_unit: i32| number.checked_mul(per_unit.into()).and_then(|count| u64::try_from(count.round()).ok());
        let special = match self.spec.show {
            Some(Show::Minutes) => {
                count(1).map(|all| tr!("{hours} h {minutes} min", hours = all / 60, minutes = all % 60))
            }
            Some(Show::TimeOfDay) => count(60).map(|minutes| format!("{:02}:{:02}", minutes / 60, minutes % 60)),
            Some(Show::Hex) => count(1).map(|bits| format!("0x{bits:04X}")),
            None => None,
        };
        let mut digits = number.normalize();
        if !self.kind.is_float() {
            // A fixed number of decimals keeps live digits from jumping.
            // A step such as 0.03125 needs two of them, not five; what can be written back keeps them all.
            let step_digits = scaling.scale.normalize().mantissa().unsigned_abs().checked_ilog10().unwrap_or(0);
            let spare = if self.role == Role::Reading && step_digits >= 2 { step_digits } else { 0 };
            digits.rescale(scaling.decimals().max(digits.scale()).saturating_sub(spare));
        }
        special.map_or((digits.to_string(), scaling.unit), |text| (text, None))
    }

    pub fn text(&self, value: &Value, scaling: &Scaling) -> String {
        let (digits, unit) = self.show(value, scaling);
        with_unit(digits, unit)
    }
}

/// Passes if the test does under one of the scalings, and else fails as it does under the first.
fn under_any(scalings: &[Scaling], test: impl Fn(&Scaling) -> Result<(), Text>) -> Result<(), Text> {
    scalings.iter().map(test).reduce(|earlier, next| earlier.or_else(|mistake| next.or(Err(mistake)))).unwrap_or(Ok(()))
}

pub fn with_unit(digits: String, unit: Option<&str>) -> String {
    match unit {
        Some(unit) if !unit.is_empty() => format!("{digits} {unit}"),
        _ => digits,
    }
}
