//! A wire that speaks Modbus ASCII while its line says so. Above it everything is RTU, echoes and late replies too.

use super::Wire;
use crate::modbus::ascii;
use crate::serial_line::Line;
use crate::text::Text;
use std::io;
use std::time::Duration;

pub struct Translating {
    wire: Box<dyn Wire>,
    is_ascii: bool,
    unfinished: Vec<u8>,
}

impl Translating {
    pub fn new(wire: Box<dyn Wire>, line: Line) -> Self {
        Self { wire, is_ascii: line.ascii, unfinished: Vec::new() }
    }
}

impl Wire for Translating {
    fn send(&mut self, frame: &[u8]) -> io::Result<()> {
        if self.is_ascii { self.wire.send(&ascii::from_rtu(frame)) } else { self.wire.send(frame) }
    }

    fn receive(&mut self, into: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
        if !self.is_ascii {
            return self.wire.receive(into, deadline);
        }
        loop {
            let known = self.unfinished.len();
            self.wire.receive(&mut self.unfinished, deadline)?;
            let has_heard = self.unfinished.len() > known;
            let frames = ascii::take_as_rtu(&mut self.unfinished);
            into.extend(&frames);
            if !frames.is_empty() || !has_heard {
                return Ok(());
            }
        }
    }

    fn set_line(&mut self, line: Line) -> io::Result<()> {
        self.is_ascii = line.ascii;
        self.unfinished.clear();
        self.wire.set_line(line)
    }

    fn news(&self) -> Option<Text> {
        self.wire.news()
    }
}
