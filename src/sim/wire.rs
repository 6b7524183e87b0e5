//! The simulated bus as a wire: RTU frames, paced as on a real line.

use super::Plant;
use crate::link::{Opener, Wire};
use crate::modbus::{Unit, rtu};
use crate::serial_line::Line;
use crate::sync::Shared;
use crate::time::{Clock, millis};
use std::collections::VecDeque;
use std::io;
use std::time::Duration;

const TURNAROUND: Duration = millis(3);

/// Bytes that come back, after this much more silence.
pub type Burst = (Duration, Vec<u8>);

/// Stands between a request and what comes back. Tests bend it as real wiring does.
pub type Wiring = Box<dyn FnMut(&mut Plant, Line, &[u8]) -> io::Result<Vec<Burst>> + Send>;

#[derive(Clone)]
pub struct SimulatedWire {
    plant: Shared<Plant>,
    wiring: Shared<Wiring>,
    clock: Clock,
    line: Line,
    arriving: VecDeque<(Duration, Vec<u8>)>,
}

impl Plant {
    /// The frame that answers a frame. It is empty where nobody does.
    pub fn answer_frame(&mut self, frame: &[u8]) -> Vec<u8> {
        // Another device's exception is no request.
        let Some(pdu) = rtu::whole_frame(frame).filter(|pdu| pdu[0] < 0x80) else { return Vec::new() };
        match Unit(frame[0]) {
            Unit(0) => {
                self.broadcast(pdu);
                Vec::new()
            }
            unit => self.answer(unit, pdu).map(|pdu| rtu::frame(unit, &pdu)).unwrap_or_default(),
        }
    }
}

impl SimulatedWire {
    pub fn opener(plant: Shared<Plant>) -> Opener {
        Self::opener_with(plant, Box::new(|plant, _, request| Ok(vec![(TURNAROUND, plant.answer_frame(request))])))
    }

    pub fn opener_with(plant: Shared<Plant>, wiring: Wiring) -> Opener {
        let clock = plant.lock().clock.clone();
        let wire = Self { plant, wiring: Shared::new(wiring), clock, line: Line::at(9600), arriving: VecDeque::new() };
        Box::new(move |_, line| Ok(Box::new(Self { line, ..wire.clone() })))
    }
}

impl Wire for SimulatedWire {
    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let bursts = (self.wiring.lock())(&mut self.plant.lock(), self.line, bytes)?;
        let mut at = self.clock.now() + self.line.time_of(bytes.len());
        for (pause, burst) in bursts.into_iter().filter(|(_, burst)| !burst.is_empty()) {
            at += pause + self.line.time_of(burst.len());
            self.arriving.insert(self.arriving.partition_point(|(earlier, _)| *earlier <= at), (at, burst));
        }
        Ok(())
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        self.clock.sleep_until(self.arriving.front().map_or(deadline, |(at, _)| deadline.min(*at)));
        while let Some((_, burst)) = self.arriving.pop_front_if(|(at, _)| *at <= self.clock.now()) {
            into.extend(burst);
        }
        Ok(())
    }

    fn set_line(&mut self, line: Line) -> io::Result<()> {
        self.line = line;
        Ok(())
    }
}
