//! A serial line's speed and character format, and the time that bytes take on it.

use crate::text::Text;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::time::Duration;

/// Likeliest first.
pub const BAUD_RATES: [u32; 9] = [9600, 19200, 38400, 115_200, 57600, 4800, 14400, 2400, 1200];
pub const BAUD_LIMITS: std::ops::RangeInclusive<u32> = 50..=4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Parity {
    None,
    Even,
    Odd,
}

/// RTU always has eight data bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Framing {
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Framing {
    /// Likeliest first.
    pub const COMMON: [Self; 4] = [
        Self { parity: Parity::None, stop_bits: 1 },
        Self { parity: Parity::Even, stop_bits: 1 },
        Self { parity: Parity::None, stop_bits: 2 },
        Self { parity: Parity::Odd, stop_bits: 1 },
    ];
}

impl Default for Framing {
    fn default() -> Self {
        Self::COMMON[0]
    }
}

impl std::str::FromStr for Framing {
    type Err = crate::failure::Failure;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (parity, stop_bits) = match text.trim().to_uppercase().as_bytes() {
            [b'8', parity, stop @ (b'1' | b'2')] | [parity, b'8', stop @ (b'1' | b'2')] => (*parity, stop - b'0'),
            _ => (0, 0),
        };
        let parity = match parity {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return Err(bad_input!("“{text}” is not a framing. Use 8N1, 8E1, 8N2 or 8O1.", text)),
        };
        Ok(Self { parity, stop_bits })
    }
}

impl TryFrom<String> for Framing {
    type Error = crate::failure::Failure;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Framing> for String {
    fn from(framing: Framing) -> Self {
        framing.to_string()
    }
}

impl fmt::Display for Framing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parity = match self.parity {
            Parity::None => 'N',
            Parity::Even => 'E',
            Parity::Odd => 'O',
        };
        write!(f, "8{parity}{}", self.stop_bits)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    pub baud: u32,
    pub framing: Framing,
}

impl Line {
    pub fn at(baud: u32) -> Self {
        Self { baud, framing: Framing::default() }
    }

    pub fn check(self) -> Result<Self, Text> {
        match BAUD_LIMITS.contains(&self.baud) {
            true => Ok(self),
            false => Err(say!("{baud} is not a baud rate. Common ones are 9600, 19200 and 38400.", baud = self.baud)),
        }
    }

    pub fn time_of(self, bytes: usize) -> Duration {
        let bits = 9 + u64::from(self.framing.parity != Parity::None) + u64::from(self.framing.stop_bits);
        Duration::from_nanos(bytes as u64 * bits * 1_000_000_000 / u64::from(self.baud.max(1)))
    }

    /// 3.5 characters, which the standard fixes at 1.75 ms above 19200.
    pub fn silence(self) -> Duration {
        if self.baud > 19200 { Duration::from_micros(1750) } else { self.time_of(7) / 2 }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.baud, self.framing)
    }
}
