//! A serial port as a wire, and the list of ports.

use super::Wire;
use super::socket::read_some;
use crate::serial_line::{Line, Parity};
use crate::text::Text;
use crate::time::{Clock, millis};
use serialport::{ErrorKind, SerialPort, SerialPortType, StopBits};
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
    ports.sort_by_key(|port| (port.description.is_empty(), port.name.len(), port.name.clone()));
    ports
}

/// Remembers which adapter a name stood for, since it may come back under another, and another under its name.
#[derive(Default)]
pub struct Adapter {
    /// The name that the user gave. Another name means another adapter.
    asked_as: String,
    usb: Option<UsbId>,
    /// The ports that were there beside it, which are therefore not it.
    others: Vec<Port>,
}

impl Adapter {
    pub fn open(&mut self, name: &str, line: Line) -> Result<Box<dyn Wire>, Text> {
        let ports = ports();
        let current = self.current_name(name, &ports)?;
        let port = open(current, line)?;
        self.remember(name, current, &ports);
        let news = (current != name).then(|| say!("The adapter of {name} is back as {current}.", name, current));
        Ok(Box::new(SerialWire { port, news }))
    }

    fn current_name<'a>(&self, name: &'a str, ports: &'a [Port]) -> Result<&'a str, Text> {
        let Some(own) = self.usb.as_ref().filter(|_| name == self.asked_as) else { return Ok(name) };
        // The ports of a multi-port adapter share one number, as some cheap adapters do.
        let is_unique = own.serial.is_some() && self.others.iter().all(|other| other.usb.as_ref() != Some(own));
        let alike: Vec<&Port> = ports.iter().filter(|port| port.usb.as_ref() == Some(own)).collect();
        match (&alike[..], port_named(name, ports)) {
            ([only], _) if is_unique => Ok(if only.is_named(name) { name } else { &only.name }),
            (_, Some(there)) if there.usb.as_ref() != Some(own) => Err(say!(
                "Another adapter is now at {name}, and is not used. Plug the first one back in, or disconnect and connect again to use this one.",
                name
            )),
            _ => Ok(name),
        }
    }

    fn remember(&mut self, asked_as: &str, name: &str, ports: &[Port]) {
        asked_as.clone_into(&mut self.asked_as);
        self.usb = port_named(name, ports).and_then(|port| port.usb.clone());
        self.others = ports.iter().filter(|port| !port.is_named(name)).cloned().collect();
    }
}

impl Port {
    /// By its own name, or by a link to it.
    fn is_named(&self, name: &str) -> bool {
        let is_same_name = if cfg!(windows) { self.name.eq_ignore_ascii_case(name) } else { self.name == name };
        is_same_name
            || (cfg!(unix) && std::fs::canonicalize(name).is_ok_and(|real| real == std::path::Path::new(&self.name)))
    }
}

fn port_named<'a>(name: &str, ports: &'a [Port]) -> Option<&'a Port> {
    ports.iter().find(|port| port.is_named(name))
}

struct SerialWire {
    port: Box<dyn SerialPort>,
    news: Option<Text>,
}

impl Wire for SerialWire {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.send(bytes)
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        self.port.receive(into, deadline)
    }

    fn set_line(&mut self, line: Line) -> io::Result<()> {
        self.port.set_line(line)
    }

    fn news(&self) -> Option<Text> {
        self.news.clone()
    }
}

pub fn open(port: &str, line: Line) -> Result<Box<dyn SerialPort>, Text> {
    let opened = serialport::new(port, line.baud).parity(parity(line)).stop_bits(stop_bits(line)).open();
    let mut opened = opened.map_err(|error| explain(port, &error))?;
    // Some converters draw their power from these lines. A pseudo-terminal has none, which is no fault.
    let _ = opened.write_data_terminal_ready(true);
    if cfg!(windows) {
        let _ = opened.write_request_to_send(true);
    }
    Ok(opened)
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

fn stop_bits(line: Line) -> StopBits {
    if line.framing.stop_bits == 2 { StopBits::Two } else { StopBits::One }
}

impl Wire for Box<dyn SerialPort> {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.set_timeout(millis(1000))?;
        self.write_all(bytes)
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        let known = into.len();
        loop {
            let wait = deadline.saturating_sub(Clock::Real.now() + WAKE_UP_SLACK);
            // Windows counts whole milliseconds, and takes none for "wait for ever".
            let can_sleep = wait >= if cfg!(windows) { millis(1) } else { Duration::from_micros(1) };
            if can_sleep || self.bytes_to_read()? > 0 {
                self.set_timeout(if can_sleep { wait } else { millis(1) })?;
                read_some(self, into)?;
            }
            if into.len() > known || Clock::Real.now() >= deadline {
                return Ok(());
            }
        }
    }

    fn set_line(&mut self, line: Line) -> io::Result<()> {
        self.set_parity(parity(line))?;
        self.set_stop_bits(stop_bits(line))?;
        Ok(self.set_baud_rate(line.baud)?)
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
    #[cfg(unix)]
    fn a_port_that_is_missing_or_forbidden_says_which() {
        let denied = serialport::Error::new(ErrorKind::Io(io::ErrorKind::PermissionDenied), "denied");
        assert!(explain("/dev/null", &denied).english.contains("dialout"));
        assert!(explain("/dev/no-such-port", &denied).english.contains("no port"));
    }
}
