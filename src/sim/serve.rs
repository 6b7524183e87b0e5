//! Serving simulated devices to other masters, on TCP or a serial port.

use super::Plant;
use crate::link::{Translating, Wire, wire_of_socket};
use crate::modbus::tcp::Frame;
use crate::modbus::{Exception, Unit, rtu};
use crate::serial_line::Line;
use crate::sync::Shared;
use crate::time::{Clock, millis};
use std::io;
use std::net::TcpListener;
use std::time::Duration;

/// Far more than 3.5 characters, since adapters and networks batch bytes.
const END_OF_FRAME: Duration = millis(100);
const IDLE_WAIT: Duration = Duration::from_secs(60);

/// Serves each client on a thread of its own, for ever.
pub fn accept(listener: &TcpListener, plant: &Shared<Plant>, rtu_line: Option<Line>) {
    for mut client in listener.incoming().flatten().flat_map(wire_of_socket) {
        let plant = plant.clone();

        // A client that hangs up, or talks nonsense, just loses its connection.
        let _ = std::thread::Builder::new().name("client".into()).spawn(move || match rtu_line {
            Some(line) => Port::new(client, line, Echo::None).serve(&plant, || {}),
            None => serve_tcp(&mut *client, &plant),
        });
    }
}

fn serve_tcp(client: &mut dyn Wire, plant: &Shared<Plant>) -> io::Result<()> {
    let mut stream = Vec::new();
    loop {
        client.receive(&mut stream, Clock::Real.now() + IDLE_WAIT)?;
        while let Some(request) = Frame::take(&mut stream).map_err(|_| io::ErrorKind::InvalidData)? {
            let pdu = plant.lock().answer_on_tcp(request.unit, &request.pdu);
            client.send(&Frame { pdu, ..request }.encode())?;
        }
    }
}

impl Plant {
    /// One device is reached by its address, as unit 255 or 0. Several are behind a gateway.
    pub(super) fn answer_on_tcp(&mut self, unit: Unit, pdu: &[u8]) -> Vec<u8> {
        let unit = match &self.devices[..] {
            [only] if matches!(unit.0, 0 | 255) => only.unit,
            _ => unit,
        };
        self.answer(unit, pdu).unwrap_or_else(|| Exception::TARGET_SILENT.encode(pdu[0]))
    }
}

/// Whether the adapter returns what is sent.
#[derive(Clone, Copy, PartialEq)]
pub enum Echo {
    None,
    NotKnown,
    Heard,
}

/// A device's end of an RTU or ASCII line.
pub struct Port {
    wire: Translating,
    line: Line,
    echo: Echo,
    heard: Vec<u8>,
    /// The last reply, while its echo may still come.
    sent: Vec<u8>,
}

impl Port {
    pub fn new(wire: Box<dyn Wire>, line: Line, echo: Echo) -> Self {
        Self { wire: Translating::new(wire, line), line, echo, heard: Vec::new(), sent: Vec::new() }
    }

    /// Calls `between_turns` several times a second, and before each reply.
    pub fn serve(&mut self, plant: &Shared<Plant>, between_turns: impl Fn()) -> io::Result<()> {
        loop {
            self.turn(plant, &between_turns)?;
        }
    }

    pub(super) fn turn(&mut self, plant: &Shared<Plant>, between_turns: &dyn Fn()) -> io::Result<()> {
        let known = self.heard.len();
        self.wire.receive(&mut self.heard, Clock::Real.now() + END_OF_FRAME + self.line.time_of(self.sent.len()))?;
        between_turns();
        let has_ended = self.heard.len() == known || known > 1024;
        if !has_ended && self.awaits_rest_of_echo() {
            return Ok(());
        }
        let request_in =
            |heard: &[u8]| (0..heard.len()).find_map(|start| Some((start, rtu::request_at(&heard[start..])?.1)));
        while let Some((start, length)) = request_in(&self.heard) {
            let frame: Vec<u8> = self.heard.drain(..start + length).skip(start).collect();
            self.answer(plant, &frame)?;
        }
        if has_ended {
            // Only silence ends a frame whose function is not known.
            let frame = std::mem::take(&mut self.heard);
            self.sent.clear();
            self.answer(plant, &frame)?;
        }
        Ok(())
    }

    /// Drops the echo of the last reply, and learns whether there is one.
    fn awaits_rest_of_echo(&mut self) -> bool {
        if self.sent.is_empty() {
            return false;
        }
        if self.heard.len() < self.sent.len() && self.sent.starts_with(&self.heard) {
            return true;
        }
        let sent = std::mem::take(&mut self.sent);
        let is_echoed = self.heard.starts_with(&sent);
        if is_echoed {
            self.heard.drain(..sent.len());
        }
        // The reply to a single write is also what a master sends to write the same again.
        if self.echo == Echo::NotKnown && !(is_echoed && rtu::request_at(&sent).is_some()) {
            self.echo = if is_echoed { Echo::Heard } else { Echo::None };
        }
        false
    }

    fn answer(&mut self, plant: &Shared<Plant>, frame: &[u8]) -> io::Result<()> {
        let reply = plant.lock().answer_frame(frame);
        if reply.is_empty() {
            return Ok(());
        }
        std::thread::sleep(self.line.silence());
        self.wire.send(&reply)?;
        self.sent = if self.echo == Echo::None { Vec::new() } else { reply };
        Ok(())
    }
}
