//! A Modbus TCP transaction. Replies are matched by transaction id, so a stale one is simply skipped.

use super::monitor::Hearing;
use super::{Direction, Exchange, Fault};
use crate::modbus::Reply;
use crate::modbus::tcp::Frame;
use std::io;

#[derive(Default)]
pub struct Master {
    transaction: u16,
    /// Transactions that timed out, so that their replies count as late rather than as repeats.
    overdue: Option<u16>,
    stream: Vec<u8>,
}

impl Master {
    pub fn restart(&mut self) {
        self.stream.clear();
    }

    /// Finds out before sending whether the peer has hung up, so that a write is never lost to an idle timeout.
    pub fn get_ready(&mut self, exchange: &mut Exchange) -> io::Result<()> {
        exchange.wire.receive(&mut self.stream, exchange.clock.now())
    }

    pub fn ask(&mut self, exchange: &mut Exchange) -> io::Result<Result<Reply, Fault>> {
        let Exchange { unit, request, .. } = *exchange;
        self.transaction = self.transaction.wrapping_add(1);
        let sent = Frame { transaction: self.transaction, unit, pdu: request.encode() }.encode();
        exchange.wire.send(&sent)?;
        let started = exchange.clock.now();
        exchange.monitor.lock().sent(unit, request, &sent);
        let deadline = started + exchange.patience.timeout;
        loop {
            while let Some(frame) = Frame::take(&mut self.stream).map_err(|_| io::ErrorKind::InvalidData)? {
                let (now, bytes, mut monitor) = (exchange.clock.now(), frame.encode(), exchange.monitor.lock());
                if frame.transaction != self.transaction {
                    let direction =
                        if self.overdue == Some(frame.transaction) { Direction::Late } else { Direction::Unasked };
                    monitor.unasked(direction, Some(frame.unit), &bytes, now);
                    continue;
                }
                // Devices that are reached directly often answer as unit 0 or 255, whatever they were asked as.
                let is_from_unit = frame.unit == unit || [frame.unit.0, unit.0].iter().any(|id| matches!(id, 0 | 255));
                let Some(reply) = request.decode_reply(&frame.pdu).filter(|_| is_from_unit) else {
                    monitor.unasked(Direction::Garbled, Some(unit), &bytes, now);
                    monitor.missed(unit, Hearing::Garbled);
                    return Ok(Err(Fault::Garbled));
                };
                monitor.answered(unit, request, &reply, &bytes, now - started, now - started);
                return Ok(Ok(reply));
            }
            if exchange.clock.now() >= deadline {
                self.overdue = Some(self.transaction);
                exchange.monitor.lock().missed(unit, Hearing::Silent);
                return Ok(Err(Fault::Silent));
            }
            exchange.wire.receive(&mut self.stream, deadline)?;
        }
    }
}
