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
    usb_serial: Option<String>,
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
            Port {
                name: port.port_name,
                description,
                usb_serial: usb.serial_number.filter(|serial| !serial.is_empty()),
            }
        }
        _ => Port { name: port.port_name, description: String::new(), usb_serial: None },
    };
    let mut ports: Vec<Port> = serialport::available_ports().unwrap_or_default().into_iter().map(describe).collect();
    ports.sort_by_key(|port| (port.description.is_empty(), port.name.len(), port.name.clone()));
    ports
}

/// Remembers an adapter's USB serial number, since it may come back under another name.
#[derive(Default)]
pub struct Adapter {
    /// The name that the user gave. Another name means another adapter.
    asked_as: String,
    usb_serial: Option<String>,
}

impl Adapter {
    pub fn open(&mut self, name: &str, line: Line) -> Result<Box<dyn Wire>, Text> {
        let ports = ports();
        let current = self.current_name(name, &ports);
        let port = open(current, line)?;
        self.remember(name, current, &ports);
        Ok(Box::new(port))
    }

    fn current_name<'a>(&self, name: &'a str, ports: &'a [Port]) -> &'a str {
        let mut same = ports.iter().filter(|port| port.usb_serial.is_some() && port.usb_serial == self.usb_serial);
        // The ports of a multi-port adapter share one number, and must not be taken for each other.
        match (same.next(), same.next()) {
            (Some(only), None) if name == self.asked_as => &only.name,
            _ => name,
        }
    }

    fn remember(&mut self, asked_as: &str, name: &str, ports: &[Port]) {
        asked_as.clone_into(&mut self.asked_as);
        let real = std::fs::canonicalize(name).ok();
        let is_this = |port: &&Port| port.name == name || real.as_deref() == Some(port.name.as_ref());
        self.usb_serial = ports.iter().find(is_this).and_then(|port| port.usb_serial.clone());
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

    fn usb(name: &str, serial: &str) -> Port {
        Port { name: name.into(), description: "USB".into(), usb_serial: Some(serial.into()) }
    }

    #[test]
    fn a_replugged_adapter_is_found_under_its_new_name() {
        let mut adapter = Adapter::default();
        adapter.remember("COM3", "COM3", &[usb("COM3", "A1")]);
        assert_eq!(adapter.current_name("COM7", &[usb("COM3", "A1"), usb("COM7", "B2")]), "COM7");
        assert_eq!(adapter.current_name("COM3", &[usb("COM3", "B2"), usb("COM7", "A1")]), "COM7");
        assert_eq!(adapter.current_name("COM3", &[usb("COM2", "A1"), usb("COM3", "A1")]), "COM3");
    }

    #[test]
    #[cfg(unix)]
    fn a_port_that_is_missing_or_forbidden_says_which() {
        let denied = serialport::Error::new(ErrorKind::Io(io::ErrorKind::PermissionDenied), "denied");
        assert!(explain("/dev/null", &denied).english.contains("dialout"));
        assert!(explain("/dev/no-such-port", &denied).english.contains("no port"));
    }
}
