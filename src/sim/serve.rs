//! Serving simulated devices to other masters, on TCP or a serial port.

use super::Plant;
use crate::link::Wire;
use crate::modbus::tcp::Frame;
use crate::modbus::{Exception, rtu};
use crate::serial_line::Line;
use crate::sync::Shared;
use crate::time::{Clock, millis};
use std::io;
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

const IDLE_WAIT: Duration = Duration::from_secs(60);

/// Serves each client on a thread of its own, for ever.
pub fn accept(listener: &TcpListener, plant: &Shared<Plant>, rtu_line: Option<Line>) {
    for mut client in listener.incoming().flatten() {
        let plant = plant.clone();
        let _ = client.set_nodelay(true);
        // A client that hangs up, or talks nonsense, just loses its connection.
        let _ = std::thread::Builder::new().name("client".into()).spawn(move || match rtu_line {
            Some(line) => serve_rtu(&mut client, &plant, line),
            None => serve_tcp(&mut client, &plant),
        });
    }
}

fn serve_tcp(client: &mut TcpStream, plant: &Shared<Plant>) -> io::Result<()> {
    let mut stream = Vec::new();
    loop {
        client.receive(&mut stream, Clock::Real.now() + IDLE_WAIT)?;
        while let Some(request) = Frame::take(&mut stream).map_err(|_| io::ErrorKind::InvalidData)? {
            let pdu = plant
                .lock()
                .answer(request.unit, &request.pdu)
                .unwrap_or_else(|| Exception::TARGET_SILENT.encode(request.pdu[0]));
            client.send(&Frame { pdu, ..request }.encode())?;
        }
    }
}

pub fn serve_rtu(wire: &mut dyn Wire, plant: &Shared<Plant>, line: Line) -> io::Result<()> {
    let mut heard = Vec::new();
    loop {
        let known = heard.len();
        wire.receive(&mut heard, Clock::Real.now() + if known == 0 { IDLE_WAIT } else { millis(100) })?;
        if heard.len() == known || known > 1024 {
            heard.clear();
        }
        while let Some((start, length)) =
            (0..heard.len()).find_map(|start| Some((start, rtu::request_at(&heard[start..])?.1)))
        {
            let reply = plant.lock().answer_frame(&heard[start..]);
            heard.drain(..start + length);
            std::thread::sleep(line.silence());
            wire.send(&reply)?;
        }
    }
}
