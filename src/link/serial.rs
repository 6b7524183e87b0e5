//! A serial port as a wire, and the list of ports.

use super::Wire;
use super::address::name_one_port;
use super::socket::read_some;
use crate::serial_line::{Line, Parity};
use crate::text::Text;
use crate::time::{Clock, millis};
use serialport::{DataBits, ErrorKind, SerialPort, SerialPortType, StopBits};
use std::io;
use std::time::Duration;

/// The system wakes a sleeper late by about this much. The end of a wait is spun, so that no bus time is lost.
const WAKE_UP_SLACK: Duration = Duration::from_micros(250);

#[derive(Clone, Debug, PartialEq)]
pub struct Port {
    pub name: String,
    pub description: String,
    usb: Option<UsbId>,
}

#[derive(Clone, Debug, PartialEq)]
struct UsbId {
    vendor: u16,
    product: u16,
    /// `None` unless it is a real one. Windows makes up a short one for an adapter that has none.
    serial: Option<String>,
}

impl UsbId {
    fn new(vendor: u16, product: u16, serial: Option<String>) -> Self {
        const SHORTEST_REAL_SERIAL: usize = 6;
        let is_real = |serial: &String| {
            serial.len() >= SHORTEST_REAL_SERIAL && !serial.contains('&') && serial.trim_matches('0').len() > 1
        };
        Self { vendor, product, serial: serial.filter(is_real) }
    }
}

pub fn ports() -> Vec<Port> {
    // The library panics where this folder is missing, as in some containers.
    if cfg!(target_os = "linux") && !std::path::Path::new("/sys/class/tty").is_dir() {
        return Vec::new();
    }
    let describe = |port: serialport::SerialPortInfo| match port.port_type {
        SerialPortType::UsbPort(usb) => {
            let words: Vec<String> = usb.manufacturer.into_iter().chain(usb.product).collect();
            let description =
                if words.is_empty() { format!("USB {:04x}:{:04x}", usb.vid, usb.pid) } else { words.join(" ") };
            Port { name: port.port_name, description, usb: Some(UsbId::new(usb.vid, usb.pid, usb.serial_number)) }
        }
        _ => Port { name: port.port_name, description: String::new(), usb: None },
    };
    let mut ports: Vec<Port> = serialport::available_ports().unwrap_or_default().into_iter().map(describe).collect();
    if cfg!(target_os = "macos") {
        without_dial_in_twins(&mut ports);
    }
    ports.sort_by_key(|port| (port.description.is_empty(), port.name.len(), port.name.clone()));
    ports
}

/// macOS lists each adapter twice. Its `tty.` name waits for a modem's carrier, and its `cu.` name does not.
fn without_dial_in_twins(ports: &mut Vec<Port>) {
    ports.retain(|port| !port.name.starts_with("/dev/tty."));
}

/// Remembers which adapter a name stood for, since it may come back under another, and another under its name.
#[derive(Default)]
pub struct Adapter {
    /// The name that the user gave. Another name means another adapter.
    asked_as: String,
    usb: Option<UsbId>,
    /// The ports that were there beside it, which are therefore not it.
    others: Vec<Port>,
    /// Whether an adapter that cannot be told from it has been unplugged too, so that their names may have crossed.
    has_lost_a_twin: bool,
}

impl Adapter {
    pub fn open(&mut self, name: &str, line: Line) -> Result<Box<dyn Wire>, Text> {
        let (mut port, news) = self.open_port(name, line)?;
        power_the_converter(&mut *port);
        Ok(Box::new(SerialWire { port, line, news }))
    }

    /// With what the user should know of how it was found.
    pub(super) fn open_port(&mut self, name: &str, line: Line) -> Result<(Box<dyn SerialPort>, Option<Text>), Text> {
        let ports = ports();
        let current = self.current_name(name, &ports)?;
        let port = open_as_it_is(current, line)?;
        let is_back = self.asked_as == name && self.usb.is_some();
        self.remember(name, current, &ports);
        let news = is_back.then(|| say!("The adapter of {name} is back as {current}.", name, current));
        Ok((port, news))
    }

    fn current_name<'a>(&mut self, name: &'a str, ports: &'a [Port]) -> Result<&'a str, Text> {
        let Some(own) = self.usb.as_ref().filter(|_| name == self.asked_as) else { return Ok(name) };
        // The ports of a multi-port adapter share one number, as some cheap adapters do.
        let is_unique = own.serial.is_some() && self.others.iter().all(|other| other.usb.as_ref() != Some(own));
        let mut twins = self.others.iter().filter(|other| own.serial.is_none() && other.usb.as_ref() == Some(own));
        self.has_lost_a_twin |= twins.any(|twin| !ports.contains(twin));
        let alike: Vec<&Port> = ports.iter().filter(|port| port.usb.as_ref() == Some(own)).collect();
        match (&alike[..], port_named(name, ports)) {
            ([only], _) if is_unique => Ok(if only.is_named(name) { name } else { &only.name }),
            (_, Some(there)) if there.usb.as_ref() != Some(own) => Err(say!(
                "Another adapter is now at {name}, and is not used. Plug the first one back in, or disconnect and connect again to use this one.",
                name
            )),
            (_, Some(_)) if self.has_lost_a_twin => Err(say!(
                "Two adapters that cannot be told apart were unplugged, and {name} may now be the other. Check the cables, then disconnect and connect again.",
                name
            )),
            _ => Ok(name),
        }
    }

    fn remember(&mut self, asked_as: &str, name: &str, ports: &[Port]) {
        asked_as.clone_into(&mut self.asked_as);
        self.has_lost_a_twin = false;
        self.usb = port_named(name, ports).and_then(|port| port.usb.clone());
        self.others = ports.iter().filter(|port| !port.is_named(name)).cloned().collect();
    }
}

impl Port {
    /// By its own name, or by a link to it.
    fn is_named(&self, name: &str) -> bool {
        name_one_port(&self.name, name)
    }
}

fn port_named<'a>(name: &str, ports: &'a [Port]) -> Option<&'a Port> {
    ports.iter().find(|port| port.is_named(name))
}

pub struct SerialWire {
    port: Box<dyn SerialPort>,
    line: Line,
    news: Option<Text>,
}

impl SerialWire {
    pub fn new(port: Box<dyn SerialPort>, line: Line) -> Self {
        Self { port, line, news: None }
    }
}

pub fn open(port: &str, line: Line) -> Result<Box<dyn SerialPort>, Text> {
    let mut opened = open_as_it_is(port, line)?;
    power_the_converter(&mut *opened);
    Ok(opened)
}

fn open_as_it_is(port: &str, line: Line) -> Result<Box<dyn SerialPort>, Text> {
    let opened = serialport::new(port, line.baud)
        .data_bits(data_bits(line))
        .parity(parity(line))
        .stop_bits(stop_bits(line))
        .open();
    opened.map_err(|error| explain(port, &error))
}

/// On Windows each of these calls drops DTR and RTS, so only what differs is set.
pub(super) fn retune(port: &mut dyn SerialPort, old: Line, line: Line) -> io::Result<()> {
    if old.framing != line.framing {
        port.set_data_bits(data_bits(line))?;
        port.set_parity(parity(line))?;
        port.set_stop_bits(stop_bits(line))?;
    }
    if old.baud != line.baud {
        port.set_baud_rate(line.baud)?;
    }
    Ok(())
}

/// Some converters draw their power from these lines. A pseudo-terminal has none, which is no fault.
fn power_the_converter(port: &mut dyn SerialPort) {
    let _ = port.write_data_terminal_ready(true);
    if cfg!(windows) {
        let _ = port.write_request_to_send(true);
    }
}

fn explain(port: &str, error: &serialport::Error) -> Text {
    let exists = if cfg!(windows) {
        ports().iter().any(|known| known.name.eq_ignore_ascii_case(port))
    } else {
        std::path::Path::new(port).exists()
    };
    match error.kind() {
        _ if !exists => {
            say!("There is no port {port}. Plug the adapter in, or choose one from the list of ports.", port)
        }
        ErrorKind::Io(io::ErrorKind::PermissionDenied) if cfg!(unix) => {
            say!("You may not open {port}. Run `sudo usermod -aG dialout $USER`, then log in again.", port)
        }
        ErrorKind::NoDevice | ErrorKind::Io(io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy) => {
            say!("{port} is busy. Close the other program that has it open.", port)
        }
        _ => say!("Cannot use {port}: {error}. Check that it is a serial port, and the baud rate.", port, error),
    }
}

fn parity(line: Line) -> serialport::Parity {
    match line.framing.parity {
        Parity::None => serialport::Parity::None,
        Parity::Even => serialport::Parity::Even,
        Parity::Odd => serialport::Parity::Odd,
    }
}

fn data_bits(line: Line) -> DataBits {
    if line.framing.data_bits == 7 { DataBits::Seven } else { DataBits::Eight }
}

fn stop_bits(line: Line) -> StopBits {
    if line.framing.stop_bits == 2 { StopBits::Two } else { StopBits::One }
}

/// How to pass the next part of a wait for bytes.
#[derive(Debug, PartialEq)]
enum Wait {
    InRead(Duration),
    Asleep(Duration),
    Awake,
}

impl Wait {
    /// Windows may round a read's timeout up to its tick of 15.6 ms. A thread's sleep has a finer timer.
    fn of(left: Duration, has_coarse_timeouts: bool) -> Self {
        const TWO_TICKS: Duration = millis(32);
        match has_coarse_timeouts {
            _ if left <= WAKE_UP_SLACK => Self::Awake,
            false => Self::InRead(left - WAKE_UP_SLACK),
            true if left >= TWO_TICKS + millis(1) => Self::InRead(left - TWO_TICKS),
            true => Self::Asleep((left - WAKE_UP_SLACK).min(millis(1))),
        }
    }
}

impl SerialWire {
    fn read_within(&mut self, timeout: Duration, into: &mut Vec<u8>) -> io::Result<()> {
        self.port.set_timeout(timeout)?;
        read_some(&mut self.port, into)
    }
}

impl Wire for SerialWire {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(millis(1000) + self.line.time_of(bytes.len()))?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        let known = into.len();
        loop {
            match Wait::of(deadline.saturating_sub(Clock::Real.now()), cfg!(windows)) {
                Wait::InRead(timeout) => self.read_within(timeout, into)?,
                _ if self.port.bytes_to_read()? > 0 => self.read_within(millis(1), into)?,
                Wait::Asleep(time) => std::thread::sleep(time),
                Wait::Awake => {}
            }
            if into.len() > known || Clock::Real.now() >= deadline {
                return Ok(());
            }
        }
    }

    fn set_line(&mut self, line: Line) -> io::Result<()> {
        retune(&mut *self.port, std::mem::replace(&mut self.line, line), line)?;
        if cfg!(windows) {
            power_the_converter(&mut *self.port);
        }
        Ok(())
    }

    fn news(&self) -> Option<Text> {
        self.news.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn usb(name: &str, vendor: u16, serial: &str) -> Port {
        Port { name: name.into(), description: "USB".into(), usb: Some(UsbId::new(vendor, 1, Some(serial.into()))) }
    }

    /// Where COM3 is looked for among `now`, having been opened among `before`.
    fn reopened(before: &[Port], now: &[Port]) -> Option<String> {
        let mut adapter = Adapter::default();
        adapter.remember("COM3", "COM3", before);
        adapter.current_name("COM3", now).ok().map(str::to_owned)
    }

    #[test]
    fn a_replugged_adapter_is_found_under_its_new_name() {
        let now = [usb("COM3", 1, "B20000AB"), usb("COM7", 1, "A10000AB")];
        assert_eq!(reopened(&[usb("COM3", 1, "A10000AB")], &now).unwrap(), "COM7");
    }

    #[test]
    fn an_adapter_is_never_swapped_for_another() {
        let twins = [usb("COM3", 1, "A10000AB"), usb("COM4", 1, "A10000AB")];
        assert_eq!(reopened(&twins, &twins[1..]).unwrap(), "COM3");
        assert_eq!(reopened(&[usb("COM3", 1, "5")], &[usb("COM4", 1, "5")]).unwrap(), "COM3");
        assert_eq!(reopened(&twins[..1], &[usb("COM4", 2, "A10000AB")]).unwrap(), "COM3");
        assert_eq!(reopened(&twins[..1], &[usb("COM3", 1, "B20000AB")]), None);
    }

    #[test]
    fn nameless_twins_are_followed_only_while_the_other_stays_plugged_in() {
        let twins = [usb("COM3", 1, "5"), usb("COM4", 1, "5")];
        for (meanwhile, is_used_again) in [(&twins[1..], true), (&[][..], false)] {
            let mut adapter = Adapter::default();
            adapter.remember("COM3", "COM3", &twins);
            assert_eq!(adapter.current_name("COM3", meanwhile), Ok("COM3"));
            assert_eq!(adapter.current_name("COM3", &twins).is_ok(), is_used_again);
        }
    }

    #[test]
    fn macos_offers_each_adapter_once() {
        let mut ports = vec![usb("/dev/tty.usbserial-1", 1, ""), usb("/dev/cu.usbserial-1", 1, "")];
        without_dial_in_twins(&mut ports);
        assert_eq!(ports.iter().map(|port| &port.name).collect::<Vec<_>>(), ["/dev/cu.usbserial-1"]);
    }

    #[test]
    fn on_windows_a_short_wait_never_rests_on_a_reads_timeout() {
        let waits = [millis(500), millis(4), Duration::from_micros(100)];
        assert_eq!(
            waits.map(|left| Wait::of(left, true)),
            [Wait::InRead(millis(468)), Wait::Asleep(millis(1)), Wait::Awake]
        );
        assert_eq!(Wait::of(millis(4), false), Wait::InRead(millis(4) - WAKE_UP_SLACK));
    }

    #[test]
    #[cfg(unix)]
    fn a_port_that_is_missing_or_forbidden_says_which() {
        let denied = serialport::Error::new(ErrorKind::Io(io::ErrorKind::PermissionDenied), "denied");
        assert!(explain("/dev/null", &denied).english.contains("dialout"));
        assert!(explain("/dev/no-such-port", &denied).english.contains("no port"));
    }
}
