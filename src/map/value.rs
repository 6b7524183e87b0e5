//! A point's value in its own unit, and numbers as people type them. Decimal throughout, so that 5.1 stays 5.1.

use crate::text::{Text, excerpt};
use rust_decimal::Decimal;
use serde::{Deserialize, Deserializer, de};
use std::fmt;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(Decimal),
    /// A float too large or too small for a decimal.
    Float(f64),
    Flag(bool),
    Text(String),
}

impl Value {
    /// The decimal that a float prints as, which is the one that was typed.
    pub fn from_float(float: impl fmt::Display + Into<f64>) -> Self {
        Decimal::from_str_exact(&float.to_string())
            .map_or_else(|_| Self::Float(float.into()), |exact| Self::Number(exact.normalize()))
    }

    pub fn decimal(&self) -> Option<Decimal> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Flag(flag) => Some(u8::from(*flag).into()),
            Self::Float(_) | Self::Text(_) => None,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Float(float) => Some(*float),
            other => other.decimal().map(to_float),
        }
    }
}

/// The nearest float.
pub fn to_float(number: Decimal) -> f64 {
    // One division of two exact floats rounds correctly. Longer numbers go through their digits.
    match (number.mantissa(), number.scale()) {
        (mantissa, scale @ 0..=22) if mantissa.unsigned_abs() < 1 << 53 => mantissa as f64 / 10_f64.powi(scale as i32),
        _ => number.to_string().parse().unwrap_or(f64::NAN),
    }
}

/// As it would be typed.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.normalize().fmt(f),
            Self::Float(float) => write!(f, "{float:e}"),
            Self::Flag(flag) => f.write_str(if *flag { "on" } else { "off" }),
            Self::Text(text) => f.write_str(text),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Literal;
        impl de::Visitor<'_> for Literal {
            type Value = Value;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number, true, false or a quoted text")
            }

            fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
                Ok(Value::Flag(flag))
            }

            fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
                Ok(Value::Number(number.into()))
            }

            fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
                Ok(Value::Number(number.into()))
            }

            fn visit_f64<E: de::Error>(self, float: f64) -> Result<Value, E> {
                if float.is_finite() {
                    Ok(Value::from_float(float))
                } else {
                    Err(E::invalid_value(de::Unexpected::Float(float), &self))
                }
            }

            fn visit_str<E>(self, text: &str) -> Result<Value, E> {
                Ok(Value::Text(text.to_owned()))
            }
        }
        deserializer.deserialize_any(Literal)
    }
}

/// A number in a map.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(try_from = "Value")]
pub struct Exact(pub Decimal);

impl TryFrom<Value> for Exact {
    type Error = &'static str;

    fn try_from(value: Value) -> Result<Self, Self::Error> {
        match value {
            Value::Number(number) => Ok(Self(number)),
            _ => Err("expected a number of at most 28 digits"),
        }
    }
}

/// Reads a typed number, with a decimal point or comma. Full-width digits, which a Chinese keyboard gives, count too.
pub fn parse_decimal(typed: &str) -> Result<Decimal, Text> {
    let plain = |c: char| match c {
        '！'..='～' => char::from_u32(c as u32 - 0xFEE0).unwrap_or(c),
        '−' => '-',
        '。' => '.',
        other => other,
    };
    let text: String = typed.trim().chars().map(plain).collect();
    let typed = excerpt(typed);
    if text.is_empty() {
        return Err(say!("No value was given."));
    }
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(&text);
    let (whole, fraction) = unsigned.split_once(['.', ',']).unwrap_or((unsigned, ""));
    if !digits(whole) || !digits(fraction) || whole.len() + fraction.len() == 0 {
        return Err(say!("“{typed}” is not a number.", typed));
    }
    if text.contains(',') && fraction.len() == 3 {
        let (decimal, thousands) = (text.replace(',', "."), text.replace(',', ""));
        return Err(say!("“{typed}” is ambiguous: type {decimal} or {thousands}.", typed, decimal, thousands));
    }
    let sign = if text.starts_with('-') { "-" } else { "" };
    Decimal::from_str_exact(format!("{sign}0{whole}.{}", fraction.trim_end_matches('0')).trim_end_matches('.'))
        .map(|number| number.normalize())
        .map_err(|_| say!("“{typed}” has too many digits.", typed))
}
