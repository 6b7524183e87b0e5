//! How a link is spoken on: its speed, character format and protocol, and the time that bytes take.

use crate::text::Text;
use serde::{Deserialize, Serialize};
use std::fmt;
use std::time::Duration;

/// Likeliest first.
pub const BAUD_RATES: [u32; 9] = [9600, 19200, 38400, 115_200, 57600, 4800, 14400, 2400, 1200];
pub const BAUD_LIMITS: std::ops::RangeInclusive<u32> = 50..=4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Parity {
    None,
    Even,
    Odd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Framing {
    /// Seven are enough only for Modbus ASCII.
    pub data_bits: u8,
    pub parity: Parity,
    pub stop_bits: u8,
}

impl Framing {
    /// Likeliest first.
    pub const COMMON: [Self; 4] = [
        Self { data_bits: 8, parity: Parity::None, stop_bits: 1 },
        Self { data_bits: 8, parity: Parity::Even, stop_bits: 1 },
        Self { data_bits: 8, parity: Parity::None, stop_bits: 2 },
        Self { data_bits: 8, parity: Parity::Odd, stop_bits: 1 },
    ];
    pub const SEVEN_BIT: [Self; 3] = [
        Self { data_bits: 7, parity: Parity::Even, stop_bits: 1 },
        Self { data_bits: 7, parity: Parity::Odd, stop_bits: 1 },
        Self { data_bits: 7, parity: Parity::None, stop_bits: 2 },
    ];
    /// The specification's default.
    pub const EVEN: Self = Self::COMMON[1];
}

impl Default for Framing {
    fn default() -> Self {
        Self::COMMON[0]
    }
}

impl std::str::FromStr for Framing {
    type Err = crate::failure::Failure;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (data_bits, parity, stop_bits) = match text.trim().to_uppercase().as_bytes() {
            [data @ (b'7' | b'8'), parity, stop @ (b'1' | b'2')]
            | [parity, data @ (b'7' | b'8'), stop @ (b'1' | b'2')] => (data - b'0', *parity, stop - b'0'),
            _ => (0, 0, 0),
        };
        let parity = match parity {
            b'N' => Parity::None,
            b'E' => Parity::Even,
            b'O' => Parity::Odd,
            _ => return Err(bad_input!("“{text}” is not a framing. Use 8N1, 8E1, 8N2 or 8O1.", text)),
        };
        Ok(Self { data_bits, parity, stop_bits })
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
        write!(f, "{}{parity}{}", self.data_bits, self.stop_bits)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Line {
    pub baud: u32,
    pub framing: Framing,
    /// Modbus ASCII in place of RTU.
    #[serde(default, skip_serializing_if = "is_default")]
    pub ascii: bool,
    /// How long a network peer needs after a connection is made, before it can be asked.
    #[serde(default, skip_serializing_if = "is_default")]
    pub connect_pause_ms: u32,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Line {
    pub const LONGEST_CONNECT_PAUSE_MS: u32 = 60_000;

    pub const fn at(baud: u32) -> Self {
        Self { baud, framing: Framing::COMMON[0], ascii: false, connect_pause_ms: 0 }
    }

    pub fn check(self) -> Result<Self, Text> {
        match BAUD_LIMITS.contains(&self.baud) {
            true if self.framing.data_bits < 8 && !self.ascii => {
                Err(say!("Modbus RTU needs eight data bits. Choose such a framing, or Modbus ASCII."))
            }
            true if self.connect_pause_ms > Self::LONGEST_CONNECT_PAUSE_MS => {
                Err(say!("The pause after connecting is a whole number of milliseconds, up to 60000."))
            }
            true => Ok(self),
            false => Err(say!("{baud} is not a baud rate. Common ones are 9600, 19200 and 38400.", baud = self.baud)),
        }
    }

    /// Of bytes as RTU counts them. ASCII spells each as two characters.
    pub fn time_of(self, bytes: usize) -> Duration {
        let Framing { data_bits, parity, stop_bits } = self.framing;
        let bits = u64::from(1 + data_bits + u8::from(parity != Parity::None) + stop_bits);
        let characters = if self.ascii { 2 * bytes } else { bytes };
        Duration::from_nanos(characters as u64 * bits * 1_000_000_000 / u64::from(self.baud.max(1)))
    }

    /// 3.5 characters, which the standard fixes at 1.75 ms above 19200.
    pub fn silence(self) -> Duration {
        if self.baud > 19200 { Duration::from_micros(1750) } else { self.time_of(7) / 2 }
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}{}", self.baud, self.framing, if self.ascii { " ASCII" } else { "" })
    }
}
