//! The words that say which devices a command is for, and how they are reached.

use crate::link::Address;
use crate::map::ByteOrder;
use crate::serial_line::Framing;
use clap::{Args, ValueEnum};
use std::time::Duration;

#[derive(Args)]
pub struct Target {
    /// A serial port, tcp://host[:port], rtu+tcp://host:port, or demo
    pub link: Address,
    /// UNIT:MAP, such as 1:gm100x, or with a rate of its own 2:gc4k@38400 or 7:ds6@9600-8N2
    pub device: String,
    #[command(flatten)]
    pub options: LinkOptions,
}

#[derive(Args)]
pub struct Targets {
    /// A serial port, tcp://host[:port], rtu+tcp://host:port, or demo
    pub link: Address,
    /// UNIT:MAP, such as 1:gm100x, or with a rate of its own 2:gc4k@38400 or 7:ds6@9600-8N2
    #[arg(required = true, value_name = "DEVICE")]
    pub devices: Vec<String>,
    #[command(flatten)]
    pub options: LinkOptions,
}

#[derive(Args)]
#[command(next_help_heading = "Link options")]
pub struct LinkOptions {
    /// [default: the first map's factory setting]
    #[arg(long)]
    pub baud: Option<u32>,
    /// Such as 8N1 [default: the first map's factory setting]
    #[arg(long)]
    pub framing: Option<Framing>,
    /// Speak Modbus ASCII, on a serial port or rtu+tcp://
    #[arg(long)]
    pub ascii: bool,
    /// A wait after each TCP connect, in milliseconds
    #[arg(long, value_name = "MS", default_value_t = 0)]
    pub connect_pause: u32,
    /// How long a device may think, in seconds [default: 0.5]
    #[arg(long, value_name = "S", value_parser = timeout)]
    pub timeout: Option<Duration>,
    /// How often a read is asked again [default: 2]
    #[arg(long, value_name = "N")]
    pub retries: Option<u8>,
    /// More silence before each request, in milliseconds
    #[arg(long, value_name = "MS", default_value_t = 0)]
    pub extra_silence: u16,
    /// The manual's number for address 0 [default: found by reading, or the map's]
    #[arg(long, value_parser = clap::value_parser!(u32).range(0..=1))]
    pub base: Option<u32>,
    /// [default: found by reading, or the map's]
    #[arg(long, value_enum)]
    pub word_order: Option<WordOrder>,
    /// Vouch for a device that does not fit its map
    #[arg(long)]
    pub any_model: bool,
    /// How long a written value may take to read back, in seconds [default: 3, or the map's]
    #[arg(long, value_name = "S", value_parser = settling_time)]
    pub settle: Option<Duration>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum WordOrder {
    HighFirst,
    LowFirst,
    Badc,
    Dcba,
}

impl From<WordOrder> for ByteOrder {
    fn from(order: WordOrder) -> Self {
        Self::ALL[order as usize]
    }
}

pub fn seconds(text: &str) -> Result<Duration, String> {
    const TEN_YEARS: f64 = 3.2e8;
    let seconds = text.replace(',', ".").parse::<f64>().ok().filter(|seconds| (0.0..TEN_YEARS).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or_else(|| "give a number of seconds, such as 0.5".into())
}

fn settling_time(text: &str) -> Result<Duration, String> {
    seconds(text).ok().filter(|time| time.as_millis() <= 600_000).ok_or_else(|| "give 0 to 600 seconds".into())
}

pub fn timeout(text: &str) -> Result<Duration, String> {
    seconds(text)
        .ok()
        .filter(|timeout| (1..=600_000).contains(&timeout.as_millis()))
        .ok_or_else(|| "give 0.001 to 600 seconds".into())
}
