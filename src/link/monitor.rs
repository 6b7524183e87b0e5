//! What has passed on a link: its last frames, and the health of each unit.

use crate::modbus::{Reply, Request, Unit, ascii, rtu};
use crate::time::{Seconds, wall_clock};
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

const FRAMES_KEPT: usize = 5000;
/// Health is judged on this many transactions, so that a mended fault soon stops showing.
const OUTCOMES_KEPT: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Received,
    Echo,
    Late,
    Unasked,
    OtherMaster,
    Garbled,
    Noise,
    NoReply,
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub time: Seconds,
    pub direction: Direction,
    pub unit: Option<Unit>,
    pub bytes: Vec<u8>,
    pub request: Option<Request>,
    pub reply: Option<Reply>,
    pub latency: Option<Duration>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hearing {
    Answered,
    Silent,
    Garbled,
    Late,
}

#[derive(Clone, Debug, Default)]
pub struct UnitHealth {
    pub requests: u64,
    pub timeouts: u64,
    pub garbled: u64,
    pub late: u64,
    pub exceptions: u64,
    /// How long it last thought before answering.
    pub thinking: Option<Duration>,
    pub(super) recent: VecDeque<Hearing>,
}

impl UnitHealth {
    fn note(&mut self, outcome: Hearing) {
        if self.recent.len() == OUTCOMES_KEPT {
            self.recent.pop_front();
        }
        self.recent.push_back(outcome);
    }
}

/// How often something was heard, and when last.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sighting {
    pub count: u64,
    last: Duration,
}

impl Sighting {
    fn note(&mut self, count: usize, now: Duration) {
        *self = Self { count: self.count + count as u64, last: now };
    }

    pub fn is_recent(self, now: Duration) -> bool {
        self.count > 0 && now < self.last + Duration::from_secs(60)
    }
}

#[derive(Debug, Default)]
pub struct Monitor {
    pub frames: VecDeque<Frame>,
    pub units: BTreeMap<Unit, UnitHealth>,
    pub noise: Sighting,
    pub echoes: Sighting,
    pub other_master: Sighting,
    pub answers: u64,
    pub errors: u64,
    /// Frames are handed over as RTU, and are shown as they were on the wire.
    pub(super) is_ascii: bool,
}

impl Monitor {
    fn push(&mut self, direction: Direction, unit: Option<Unit>, bytes: &[u8]) -> &mut Frame {
        if self.frames.len() == FRAMES_KEPT {
            self.frames.pop_front();
        }
        let is_translated = self.is_ascii && rtu::whole_frame(bytes).is_some();
        let bytes = if is_translated { ascii::from_rtu(bytes) } else { bytes[..bytes.len().min(300)].to_vec() };
        self.frames.push_back_mut(Frame {
            time: wall_clock(),
            direction,
            unit,
            bytes,
            request: None,
            reply: None,
            latency: None,
        })
    }

    pub(super) fn sent(&mut self, unit: Unit, request: &Request, bytes: &[u8]) {
        self.units.entry(unit).or_default().requests += 1;
        self.push(Direction::Sent, Some(unit), bytes).request = Some(request.clone());
    }

    pub(super) fn answered(
        &mut self,
        unit: Unit,
        request: &Request,
        reply: &Reply,
        bytes: &[u8],
        latency: Duration,
        thinking: Duration,
    ) {
        let frame = self.push(Direction::Received, Some(unit), bytes);
        (frame.request, frame.reply, frame.latency) = (Some(request.clone()), Some(reply.clone()), Some(latency));
        if matches!(reply, Reply::Refused(exception) if exception.is_from_gateway()) {
            return self.count_miss(unit, Hearing::Silent);
        }
        self.answers += 1;
        let health = self.units.entry(unit).or_default();
        health.exceptions += u64::from(matches!(reply, Reply::Refused(_)));
        health.thinking = Some(thinking);
        health.note(Hearing::Answered);
    }

    pub(super) fn missed(&mut self, unit: Unit, outcome: Hearing) {
        if outcome == Hearing::Silent {
            self.push(Direction::NoReply, Some(unit), &[]);
        }
        self.count_miss(unit, outcome);
    }

    fn count_miss(&mut self, unit: Unit, outcome: Hearing) {
        self.errors += 1;
        let health = self.units.entry(unit).or_default();
        *if outcome == Hearing::Garbled { &mut health.garbled } else { &mut health.timeouts } += 1;
        health.note(outcome);
    }

    pub(super) fn unasked(&mut self, direction: Direction, unit: Option<Unit>, bytes: &[u8], now: Duration) {
        self.push(direction, unit, bytes);
        match (direction, unit) {
            (Direction::Noise, _) => self.noise.note(bytes.len(), now),
            (Direction::Echo, _) => self.echoes.note(1, now),
            (Direction::OtherMaster, _) => self.other_master.note(1, now),
            (Direction::Late, Some(unit)) => {
                let health = self.units.entry(unit).or_default();
                health.late += 1;
                health.note(Hearing::Late);
            }
            _ => {}
        }
    }
}
