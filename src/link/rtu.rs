//! An RTU transaction on a line that may echo, babble, or answer late.

use super::monitor::Hearing;
use super::{Direction, Exchange, Fault};
use crate::modbus::rtu::{self, Piece, Search};
use crate::modbus::{Reply, Unit};
use crate::time::millis;
use std::collections::HashMap;
use std::io;
use std::time::Duration;

/// A line that never falls silent is asked anyway after this long, so that the failure can be reported.
const LONGEST_WAIT_FOR_SILENCE: Duration = millis(2000);
/// More than any frame and its echo, so that endless noise costs neither memory nor time.
const MOST_BYTES: usize = 4096;
/// The shortest reply. Fewer stray bytes are noise, not a damaged frame.
const SHORTEST_FRAME: usize = 5;

#[derive(Default)]
pub struct Master {
    /// Whether the adapter returns what we send. Unknown until a request that differs from its reply has shown it.
    echoes: Option<bool>,
    quiet_since: Duration,
    resting: HashMap<Unit, Duration>,
    /// Bytes that were no answer. They are kept until the line is quiet, so that a frame is judged whole.
    unasked: Vec<u8>,
}

impl Master {
    /// A port may be another adapter each time that it is opened. A network address is the same gateway.
    pub fn restart(&mut self, now: Duration, is_a_port: bool) {
        (self.echoes, self.quiet_since) = (self.echoes.filter(|_| !is_a_port), now);
        self.unasked.clear();
    }

    pub fn resting_until(&self, unit: Unit) -> Duration {
        self.resting.get(&unit).copied().unwrap_or_default()
    }

    /// Listens until the line has been silent for long enough, and no earlier reply from this unit can still come.
    pub fn get_ready(&mut self, exchange: &mut Exchange) -> io::Result<()> {
        let silence = exchange.line.silence() + exchange.patience.extra_silence;
        let give_up = exchange.clock.now().max(self.resting_until(exchange.unit)) + silence + LONGEST_WAIT_FOR_SILENCE;
        loop {
            let free_at = (self.quiet_since + silence).max(self.resting_until(exchange.unit));
            let known = self.unasked.len();
            exchange.wire.receive(&mut self.unasked, free_at.min(give_up))?;
            let (now, heard) = (exchange.clock.now(), self.unasked.len() > known);
            if heard {
                self.quiet_since = now;
            }
            if !heard || now >= give_up || self.unasked.len() > MOST_BYTES {
                self.judge_unasked(exchange);
            }
            if now >= give_up || (!heard && now >= free_at && now >= self.resting_until(exchange.unit)) {
                return Ok(());
            }
        }
    }

    fn judge_unasked(&mut self, exchange: &Exchange) {
        let bytes = std::mem::take(&mut self.unasked);
        let (now, mut awaited) = (exchange.clock.now(), None);
        for piece in rtu::pieces(&bytes) {
            let mut monitor = exchange.monitor.lock();
            match piece {
                Piece::Noise(noise) => monitor.unasked(Direction::Noise, None, noise, now),
                Piece::Request(unit, frame) => {
                    monitor.unasked(Direction::OtherMaster, Some(unit), frame, now);
                    awaited = Some(unit);
                }
                Piece::Reply(unit, frame) => {
                    let is_late = awaited.take() != Some(unit) && self.resting.contains_key(&unit);
                    monitor.unasked(if is_late { Direction::Late } else { Direction::Unasked }, Some(unit), frame, now);
                }
            }
        }
        // The other master's reply is still to come, and could pass for ours.
        if let Some(unit) = awaited {
            self.rest(unit, now + exchange.patience.timeout);
        }
    }

    fn rest(&mut self, unit: Unit, until: Duration) {
        self.resting.insert(unit, until.max(self.resting_until(unit)));
    }

    pub fn ask(&mut self, exchange: &mut Exchange) -> io::Result<Result<Reply, Fault>> {
        let Exchange { unit, request, line, patience, .. } = *exchange;
        let sent = rtu::frame(unit, &request.encode());
        exchange.wire.send(&sent)?;
        let started = exchange.clock.now();
        exchange.monitor.lock().sent(unit, request, &sent);
        self.resting.remove(&unit);
        self.quiet_since = started + line.time_of(sent.len());
        let on_the_wire = line.time_of(sent.len() + request.usual_reply_length() + rtu::OVERHEAD);
        let deadline = started + on_the_wire + patience.timeout;

        let mut heard = Vec::new();
        let (body, search) = loop {
            let known = heard.len();
            if let Err(error) = exchange.wire.receive(&mut heard, deadline) {
                self.rest(unit, deadline + patience.late_window);
                return Err(error);
            }
            let now = exchange.clock.now();
            if heard.len() > known {
                self.quiet_since = now;
            }
            let is_over = now >= deadline || heard.len() > MOST_BYTES;
            let body = self.after_echo(&heard, &sent, request.is_answered_by_itself(), is_over);
            let search = body.map_or(Search::Nothing, |body| rtu::find_reply(&heard[body..], unit, request));
            if is_over || matches!(search, Search::Found(..)) {
                break (body.unwrap_or(0), search);
            }
        };
        let now = exchange.clock.now();
        if body > 0 {
            self.unasked.extend(&heard[..body - sent.len()]);
            exchange.monitor.lock().unasked(Direction::Echo, Some(unit), &sent, now);
        }
        let heard = &heard[body..];
        let is_rival = |piece: &Piece| matches!(piece, Piece::Request(asked, _) if *asked == unit);
        // Where another master asked the same unit meanwhile, nothing says whose answer this is.
        if let Search::Found(range, reply) = &search
            && !rtu::pieces(&heard[..range.start]).iter().any(is_rival)
        {
            // A damaged echo is no proof that there is none.
            if !request.is_answered_by_itself() && (body > 0 || range.start < SHORTEST_FRAME) {
                self.echoes = Some(body > 0 || self.echoes == Some(true));
            }
            self.unasked.extend(heard[..range.start].iter().chain(&heard[range.end..]));
            let thinking = (now - started).saturating_sub(line.time_of(sent.len() + range.len()));
            exchange.monitor.lock().answered(unit, request, reply, &heard[range.clone()], now - started, thinking);
            return Ok(Ok(reply.clone()));
        }
        // A reply that came damaged cannot come again, unless it was some other unit's late one.
        let has_answered = search == Search::Damaged && self.resting.values().all(|until| *until < started);
        if !has_answered {
            self.rest(unit, deadline + patience.late_window);
        }
        let is_garbled = search == Search::Damaged || rtu::pieces(heard).iter().any(is_wreck);
        if is_garbled {
            exchange.monitor.lock().unasked(Direction::Garbled, Some(unit), heard, now);
        }
        if !has_answered {
            self.unasked.extend(heard);
        }
        exchange.monitor.lock().missed(unit, if is_garbled { Hearing::Garbled } else { Hearing::Silent });
        Ok(Err(if is_garbled { Fault::Garbled } else { Fault::Silent }))
    }

    /// Where the reply may begin, or `None` while what was heard may yet turn out to be our echo.
    fn after_echo(&self, heard: &[u8], sent: &[u8], is_own_answer: bool, is_over: bool) -> Option<usize> {
        if self.echoes == Some(false)
            && (is_own_answer || rtu::pieces(sent).iter().all(|piece| matches!(piece, Piece::Reply(..))))
        {
            return Some(0);
        }
        if let Some(at) = heard.windows(sent.len()).position(|window| window == sent) {
            return Some(at + sent.len());
        }
        // The first seven bytes of some requests are also a well-formed reply to them.
        let may_be_echo = (SHORTEST_FRAME..sent.len()).any(|length| heard.ends_with(&sent[..length]));
        (!may_be_echo || (is_over && self.echoes != Some(true))).then_some(0)
    }
}

/// An idle, unbiased line gives `00` and `FF`. A run of anything else was meant as a frame.
fn is_wreck(piece: &Piece) -> bool {
    matches!(piece, Piece::Noise(bytes) if bytes.len() >= SHORTEST_FRAME && bytes.iter().any(|byte| !matches!(byte, 0 | 0xFF)))
}
