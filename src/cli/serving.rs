//! `simulate`: serving simulated devices until stopped.

use super::arguments::LinkOptions;
use crate::failure::{Failure, Result};
use crate::link::{Address, serial};
use crate::serial_line::Line;
use crate::sim::Plant;
use crate::sim::serve::{self, Echo, Port};
use crate::sync::Shared;
use crate::time::Clock;
use std::net::TcpListener;

pub fn simulate(devices: &[String], listen: &str, options: &LinkOptions) -> Result<()> {
    let address: Address = listen.parse()?;
    let devices = options.devices(&address, devices)?;
    let line = options.line(&address, devices.first())?;
    let line = devices.first().and_then(|device| device.tuning.line).unwrap_or(line);
    if devices.iter().any(|device| device.tuning.line.is_some_and(|own| own != line)) {
        return Err(bad_input!("The simulator serves all its devices at one rate. Give that with --baud."));
    }
    let plant = Shared::new(Plant::new(devices.into_iter().map(|device| (device.unit, device.map)), Clock::Real)?);
    if let Some(endpoint) = address.endpoint() {
        let taken = |error| {
            link_failure!(
                "Cannot listen on {endpoint} ({error}). Choose another port, or 0 for any free one.",
                endpoint,
                error
            )
        };
        let listener = TcpListener::bind((endpoint.host.as_str(), endpoint.port)).map_err(taken)?;
        let scheme = if address.is_modbus_tcp() { "tcp" } else { "rtu+tcp" };
        out!("{scheme}://{}", listener.local_addr().map_err(taken)?);
        serve::accept(&listener, &plant, (!address.is_modbus_tcp()).then_some(line));
        return Ok(());
    }
    let lost = |error| {
        link_failure!("The link {link} was lost ({error}). Check the cable and the adapter.", link = listen, error)
    };
    if listen == "pty" {
        return serve_pseudo_terminal(&plant, line)?.map_err(lost);
    }
    let wire = serial::SerialWire::new(serial::open(listen, line).map_err(Failure::Link)?, line);
    out!("{listen}");
    Port::new(Box::new(wire), line, Echo::NotKnown).serve(&plant, || {}).map_err(lost)
}

#[cfg(unix)]
fn serve_pseudo_terminal(plant: &Shared<Plant>, line: Line) -> Result<std::io::Result<()>> {
    use rustix::fs::{Mode, OFlags};
    use serialport::SerialPort;
    let (near, far) = serialport::TTYPort::pair().map_err(|_| no_pseudo_terminal())?;
    let name = far.name().ok_or_else(no_pseudo_terminal)?;
    // The far end stays open here too, so that the terminal outlives each master. So would a master's claim on it.
    let kept =
        rustix::fs::open(&name, OFlags::RDWR | OFlags::NOCTTY, Mode::empty()).map_err(|_| no_pseudo_terminal())?;
    let lift_the_claim = || _ = rustix::termios::ioctl_tiocnxcl(&kept);
    out!("{name}");
    Ok(Port::new(Box::new(serial::SerialWire::new(Box::new(near), line)), line, Echo::None)
        .serve(plant, lift_the_claim))
}

#[cfg(not(unix))]
fn serve_pseudo_terminal(_: &Shared<Plant>, _: Line) -> Result<std::io::Result<()>> {
    Err(no_pseudo_terminal())
}

fn no_pseudo_terminal() -> Failure {
    link_failure!("This system gives no pseudo-terminal. Listen on tcp://127.0.0.1:0 or on a serial port.")
}
