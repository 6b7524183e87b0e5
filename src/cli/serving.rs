//! `simulate`: serving simulated devices until stopped.

use super::arguments::LinkOptions;
use crate::failure::{Failure, Result};
use crate::link::{Address, serial};
use crate::sim::{Plant, serve};
use crate::sync::Shared;
use crate::time::Clock;
use serialport::SerialPort;
use std::net::TcpListener;

pub fn simulate(devices: &[String], listen: &str, options: &LinkOptions) -> Result<()> {
    let address: Address = listen.parse()?;
    let devices = options.devices(&address, devices)?;
    let line = options.line(devices.first())?;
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
    // The far end stays open here too, so that the terminal outlives each master that uses it.
    let (mut port, name, _far_end) = match listen {
        "pty" => pseudo_terminal()?,
        port => (serial::open(port, line).map_err(Failure::Link)?, port.to_owned(), None),
    };
    out!("{name}");
    serve::serve_rtu(&mut port, &plant, line).map_err(|error| {
        link_failure!("The link {link} was lost ({error}). Check the cable and the adapter.", link = name, error)
    })
}

type Ends = (Box<dyn SerialPort>, String, Option<Box<dyn SerialPort>>);

#[cfg(unix)]
fn pseudo_terminal() -> Result<Ends> {
    let (near, far) = serialport::TTYPort::pair().map_err(|_| no_pseudo_terminal())?;
    Ok((Box::new(near), far.name().ok_or_else(no_pseudo_terminal)?, Some(Box::new(far))))
}

#[cfg(not(unix))]
fn pseudo_terminal() -> Result<Ends> {
    Err(no_pseudo_terminal())
}

fn no_pseudo_terminal() -> Failure {
    link_failure!("This system gives no pseudo-terminal. Listen on tcp://127.0.0.1:0 or on a serial port.")
}
