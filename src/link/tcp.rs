//! A Modbus TCP transaction, and what is learned of the peer: how long it takes to give up, and when it hangs up.

use super::monitor::Hearing;
use super::{Direction, Exchange, Fault, Patience};
use crate::modbus::Reply;
use crate::modbus::tcp::Frame;
use crate::time::millis;
use std::collections::VecDeque;
use std::io;
use std::time::Duration;

/// The first request that goes unanswered is given this long, to learn whether a gateway is still working on it.
const FIRST_WAIT: Duration = millis(3000);
/// A scan meets many absent units, and so must be sure of it.
const FIRST_WAIT_OF_A_SCAN: Duration = millis(8000);
const LONGEST_WAIT: Duration = millis(15_000);
const OVERDUE_KEPT: usize = 64;

/// What the peer does about a request that no device answers.
#[derive(Clone, Copy, Default, PartialEq)]
enum GivingUp {
    #[default]
    NotSeen,
    Silently,
    /// A gateway queues what comes meanwhile, so nothing is sent before its word.
    After(Duration),
}

#[derive(Default)]
pub struct Master {
    transaction: u16,
    /// The transactions of this connection that timed out, and when each was sent.
    overdue: VecDeque<(u16, Duration)>,
    stream: Vec<u8>,
    quiet_since: Duration,
    giving_up: GivingUp,
    /// Whether its replies all carry transaction id 0.
    has_no_ids: bool,
    /// Until when a reply may still come that such a peer would pass to a new connection too.
    late_until: Duration,
    /// On this connection.
    replies: u32,
    /// How many connections in a row it has closed after one reply.
    hang_ups: u8,
}

impl Master {
    pub fn restart(&mut self) {
        self.stream.clear();
        self.overdue.clear();
        self.replies = 0;
    }

    pub fn note_closed(&mut self) {
        self.hang_ups = if self.replies == 1 { self.hang_ups.saturating_add(1) } else { 0 };
    }

    /// Whether this connection has carried a reply, so that its end may be no more than the peer's habit.
    pub fn is_used(&self) -> bool {
        self.replies > 0
    }

    pub fn note_reply(&mut self) {
        self.replies = self.replies.saturating_add(1);
    }

    /// Until when nothing may be asked, since a late reply could not be told from the next.
    pub fn resting_until(&self) -> Duration {
        if self.has_no_ids { self.late_until } else { Duration::ZERO }
    }

    pub fn needs_new_connection(&self, is_write: bool) -> bool {
        // A write cannot be sent again, so it takes no chance on a peer that may be about to hang up.
        let may_hang_up = self.replies == 1 && (is_write || self.hang_ups >= 2);
        let could_be_mistaken = self.has_no_ids && !self.overdue.is_empty();
        may_hang_up || could_be_mistaken
    }

    /// Finds out before sending whether the peer has hung up, so that a write is never lost to an idle timeout.
    pub fn get_ready(&mut self, exchange: &mut Exchange) -> io::Result<()> {
        exchange.clock.sleep_until(self.quiet_since + exchange.patience.extra_silence);
        exchange.wire.receive(&mut self.stream, exchange.clock.now())?;
        while let Some(frame) = self.take_frame()? {
            self.drop_unasked(&frame, exchange);
        }
        Ok(())
    }

    fn take_frame(&mut self) -> io::Result<Option<Frame>> {
        Frame::take(&mut self.stream).map_err(|_| io::ErrorKind::InvalidData.into())
    }

    fn wait_for(&self, patience: Patience) -> Duration {
        patience.timeout.max(match self.giving_up {
            GivingUp::NotSeen if patience.expects_silence => FIRST_WAIT_OF_A_SCAN,
            GivingUp::NotSeen => FIRST_WAIT,
            GivingUp::Silently => Duration::ZERO,
            GivingUp::After(wait) => (wait + wait / 4).min(LONGEST_WAIT),
        })
    }

    fn drop_unasked(&mut self, frame: &Frame, exchange: &Exchange) {
        let now = exchange.clock.now();
        let is_from_gateway = matches!(frame.pdu[..], [function, 0x0A | 0x0B] if function >= 0x80);
        let overdue = self.overdue.iter().position(|(transaction, _)| *transaction == frame.transaction);
        let sent = overdue.and_then(|position| self.overdue.remove(position)).map(|(_, sent)| sent);
        if let Some(sent) = sent {
            // A reply that only stood in the queue says less of the gateway's wait than the word that it stood behind.
            let known = if let GivingUp::After(wait) = self.giving_up { wait } else { Duration::ZERO };
            self.giving_up = GivingUp::After(known.max(now - sent));
        }
        let direction = if sent.is_some() && !is_from_gateway { Direction::Late } else { Direction::Unasked };
        exchange.monitor.lock().unasked(direction, Some(frame.unit), &frame.encode(), now);
    }

    pub fn ask(&mut self, exchange: &mut Exchange) -> io::Result<Result<Reply, Fault>> {
        let Exchange { unit, request, .. } = *exchange;
        self.transaction = self.transaction.wrapping_add(1).max(1);
        let sent = Frame { transaction: self.transaction, unit, pdu: request.encode() }.encode();
        exchange.wire.send(&sent)?;
        let started = exchange.clock.now();
        exchange.monitor.lock().sent(unit, request, &sent);
        loop {
            while let Some(frame) = self.take_frame()? {
                self.has_no_ids |= frame.transaction == 0;
                // With no id to go by, a reply is ours only if no other can be on its way.
                if frame.transaction == self.transaction || (frame.transaction == 0 && self.overdue.is_empty()) {
                    return Ok(self.take_reply(&frame, exchange, started));
                }
                self.drop_unasked(&frame, exchange);
            }
            let deadline = started + self.wait_for(exchange.patience);
            if exchange.clock.now() >= deadline {
                self.note_silence(started);
                self.late_until = deadline + exchange.patience.late_window;
                exchange.monitor.lock().missed(unit, Hearing::Silent);
                return Ok(Err(Fault::Silent));
            }
            exchange.wire.receive(&mut self.stream, deadline)?;
        }
    }

    fn note_silence(&mut self, sent: Duration) {
        if self.giving_up == GivingUp::NotSeen {
            self.giving_up = GivingUp::Silently;
        }
        if self.overdue.len() == OVERDUE_KEPT {
            self.overdue.pop_front();
        }
        self.overdue.push_back((self.transaction, sent));
    }

    fn take_reply(&mut self, frame: &Frame, exchange: &Exchange, started: Duration) -> Result<Reply, Fault> {
        let (Exchange { unit, request, .. }, now, bytes) = (exchange, exchange.clock.now(), frame.encode());
        let mut monitor = exchange.monitor.lock();
        self.quiet_since = now;
        self.note_reply();
        // Devices that are reached directly often answer as unit 0 or 255, whatever they were asked as.
        let is_from_unit = frame.unit == *unit || [frame.unit.0, unit.0].iter().any(|id| matches!(id, 0 | 255));
        let Some(reply) = request.decode_reply(&frame.pdu).filter(|_| is_from_unit) else {
            monitor.unasked(Direction::Garbled, Some(*unit), &bytes, now);
            monitor.missed(*unit, Hearing::Garbled);
            return Err(Fault::Garbled);
        };
        if reply == Reply::Refused(crate::modbus::Exception::TARGET_SILENT) {
            self.giving_up = GivingUp::After(now - started);
        }
        monitor.answered(*unit, request, &reply, &bytes, now - started, now - started);
        Ok(reply)
    }
}
