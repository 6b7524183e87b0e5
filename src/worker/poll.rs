//! Polling, one transaction at a time, so that a user's request never waits for more than that.

use super::bus::Member;
use super::device::{BUSY_PAUSE, Device, Fetched};
use super::{Bus, DeviceId, LayoutState, LinkStatus, Presence, Watch};
use crate::link::{Fault, Link, Patience};
use crate::modbus::{Block, Exception};
use crate::time::{millis, wall_clock};
use crate::trend::{EventKind, Source};
use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

/// With short probes this keeps a dead unit under 5 % of the bus, and has it back within this time.
const PROBE_EVERY: Duration = millis(4000);
const SHORTEST_PROBE: Duration = millis(80);
/// Every so many probes one waits the whole timeout, for a device that has become slow.
const FULL_PROBE_EVERY: u32 = 10;
const ASK_AGAIN_FOR_REFUSED: Duration = millis(30_000);
const BACKGROUND_DEVICES_PER_CYCLE: usize = 3;
/// Keeps a cycle that has nobody to ask from spinning.
const SHORTEST_IDLE_CYCLE: Duration = millis(100);
const IDENTIFY_ATTEMPTS: u8 = 3;

#[derive(Default)]
pub struct Schedule {
    pub interval: Option<Duration>,
    next_cycle: Duration,
    /// The devices that the running cycle has yet to finish.
    cycle: Option<VecDeque<DeviceId>>,
    /// Whether this cycle has finished a device that answers. It then does not wait for one that is resting.
    has_news: bool,
    last_background: Option<DeviceId>,
    probe_every: Duration,
    anyone_answers: bool,
    /// All the time spent waiting for replies that never came.
    time_lost: Duration,
}

impl Schedule {
    pub fn hurry(&mut self) {
        self.next_cycle = Duration::ZERO;
    }
}

#[derive(Default)]
pub struct Polling {
    is_foreground: bool,
    spans: BTreeSet<Block>,
    blocks: Vec<Block>,
    /// What this cycle has yet to read.
    waiting: VecDeque<Block>,
    /// Registers that the device lacks, and when to ask for them again.
    lacking: BTreeSet<Block>,
    retry_lacking_at: Duration,
    misses: u8,
    has_answered: bool,
    was_refused: bool,
    probes: u32,
    not_before: Duration,
    identify_attempts: u8,
    /// The schedule's lost time when this device last answered.
    time_lost_then: Duration,
}

impl Polling {
    pub fn watch(&mut self, device: &mut Device, link: &Link, watch: &Watch) {
        self.is_foreground = watch.is_foreground;
        self.spans = device.spans(watch.points.iter().copied());
        self.blocks = device.plan(link, &self.spans);
        if !self.waiting.is_empty() {
            self.waiting = self.blocks.iter().copied().collect();
        }
        device.state.image.expire_all_but(&self.blocks);
    }

    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }
}

impl Member {
    fn is_lost(&self) -> bool {
        matches!(self.device.state.presence, Presence::Lost { .. })
    }

    /// When it may next be asked.
    fn free_at(&self, link: &Link) -> Duration {
        link.resting_until(self.device.config.unit).max(self.polling.not_before)
    }

    fn begin_cycle(&mut self, now: Duration) {
        let polling = &mut self.polling;
        if now >= polling.retry_lacking_at {
            polling.lacking.clear();
        }
        polling.waiting = polling.blocks.iter().copied().filter(|block| !polling.lacking.contains(block)).collect();
        (polling.has_answered, polling.was_refused) = (false, !polling.lacking.is_empty());
    }

    fn wants_identity(&self) -> bool {
        let state = &self.device.state;
        state.map.identity.is_some()
            && self.polling.has_answered
            && !self.polling.was_refused
            && self.polling.identify_attempts < IDENTIFY_ATTEMPTS
    }

    fn has_work(&self) -> bool {
        !self.polling.waiting.is_empty() || self.wants_identity()
    }

    /// What was not read in this cycle has no value in it.
    fn end_cycle(&mut self) {
        self.polling.waiting.drain(..).for_each(|block| self.device.state.image.expire(block));
        if self.polling.has_answered && !self.polling.was_refused {
            self.device.state.refusal = None;
        }
    }

    fn probe_patience(&self, link: &Link, has_bus_to_itself: bool) -> Patience {
        let usual = self.device.patience();
        if has_bus_to_itself || self.polling.probes % FULL_PROBE_EVERY == FULL_PROBE_EVERY - 1 {
            return usual;
        }
        let thinking = link.monitor.lock().units.get(&self.device.config.unit).and_then(|health| health.thinking);
        let timeout = (thinking.unwrap_or_default() * 2).max(SHORTEST_PROBE).min(usual.timeout);
        Patience { timeout, late_window: usual.late_window + usual.timeout - timeout, ..usual }
    }

    /// One transaction.
    fn step(&mut self, link: &mut Link, patience: Patience) -> Result<(), Fault> {
        let is_lost = self.is_lost();
        let Self { device, polling, .. } = self;
        if device.state.layout == LayoutState::Unknown {
            return device.try_next_layout(link, patience);
        }
        if let Some(smallest) = polling.spans.first().filter(|_| is_lost) {
            return device.fetch(link, *smallest, &polling.spans, patience).map(drop);
        }
        let Some(block) = polling.waiting.pop_front() else {
            polling.identify_attempts += 1;
            if device.identify(link) == Ok(None) {
                polling.identify_attempts = IDENTIFY_ATTEMPTS;
            }
            return Ok(());
        };
        match device.fetch(link, block, &polling.spans, patience) {
            Ok(Fetched::Stored) => {}
            Ok(Fetched::Split(halves)) => {
                polling.blocks = polling
                    .blocks
                    .iter()
                    .flat_map(|old| if *old == block { halves.to_vec() } else { vec![*old] })
                    .collect();
                polling.waiting.extend(halves);
            }
            Ok(Fetched::Refused(Exception::BUSY)) if !polling.was_refused => {
                (polling.was_refused, polling.not_before) = (true, link.clock.now() + BUSY_PAUSE);
                polling.waiting.push_back(block);
            }
            Ok(Fetched::Refused(exception)) => {
                polling.was_refused = true;
                device.state.refusal = Some(device.refusal(block, exception));
                if exception == Exception::ILLEGAL_ADDRESS {
                    polling.lacking.insert(block);
                    polling.retry_lacking_at = link.clock.now() + ASK_AGAIN_FOR_REFUSED;
                }
            }
            Err(fault) => {
                // A block that always times out goes last, so that it does not starve the others.
                polling.waiting.push_back(block);
                polling.blocks.sort_by_key(|other| *other == block);
                return Err(fault);
            }
        }
        Ok(())
    }
}

impl Bus {
    /// Does at most one transaction, and says when there is next something to do.
    pub fn poll(&mut self) -> Duration {
        let now = self.link.clock.now();
        let Some(interval) = self.schedule.interval else { return now + Duration::from_secs(3600) };
        let mut cycle = match self.schedule.cycle.take() {
            Some(cycle) => cycle,
            None if now < self.schedule.next_cycle => return self.schedule.next_cycle,
            None => self.begin_cycle(now, interval),
        };
        let free_at = |id: &DeviceId| self.members.get(id).map_or(now, |member| member.free_at(&self.link));
        if let Some(position) = cycle.iter().position(|id| free_at(id) <= now) {
            if !self.poll_device(cycle[position]) {
                cycle.remove(position);
            }
        } else if let Some(soonest) = cycle.iter().map(free_at).min().filter(|_| !self.schedule.has_news) {
            self.schedule.cycle = Some(cycle);
            return soonest;
        } else {
            cycle.drain(..).for_each(|id| self.finish_device(id));
        }
        if cycle.is_empty() {
            self.end_cycle();
        } else {
            self.schedule.cycle = Some(cycle);
        }
        now
    }

    fn begin_cycle(&mut self, now: Duration, interval: Duration) -> VecDeque<DeviceId> {
        // A cycle that is late is not made up for, so polls never pile up.
        let on_time = now < self.schedule.next_cycle + interval;
        self.schedule.next_cycle = if on_time { self.schedule.next_cycle } else { now } + interval;
        self.schedule.has_news = false;
        if self.members.is_empty() {
            let _ = self.link.open();
        }
        let lost = self.members.values().filter(|member| member.is_lost()).count();
        self.schedule.anyone_answers = lost < self.members.len();
        self.schedule.probe_every =
            if self.schedule.anyone_answers { PROBE_EVERY.max(millis(1000) * lost as u32) } else { Duration::ZERO };

        let is_due = |member: &Member| {
            let is_resting = now < member.free_at(&self.link);
            !(member.polling.spans.is_empty() || member.is_lost() && is_resting)
        };
        let due = self.members.iter().filter(|(_, member)| is_due(member));
        let (mut cycle, mut background): (VecDeque<DeviceId>, VecDeque<DeviceId>) =
            due.map(|(id, _)| *id).partition(|id| self.members[id].polling.is_foreground);
        background.rotate_left(background.partition_point(|id| Some(*id) <= self.schedule.last_background));
        if !cycle.is_empty() {
            background.truncate(BACKGROUND_DEVICES_PER_CYCLE);
        }
        self.schedule.last_background = background.back().copied();
        cycle.extend(background);
        for id in &cycle {
            self.members.entry(*id).and_modify(|member| member.begin_cycle(now));
        }
        cycle
    }

    fn end_cycle(&mut self) {
        if !self.schedule.has_news {
            self.schedule.next_cycle = self.schedule.next_cycle.max(self.link.clock.now() + SHORTEST_IDLE_CYCLE);
        }
        let value = |source: &Source| {
            let state = &self.members.get(&DeviceId(source.device))?.device.state;
            let reading = state.map.read(state.map.point(&source.key)?, &state.image);
            // A thermostat switched to °F must not go on filling a column headed °C.
            reading
                .live_number()
                .filter(|_| state.layout != LayoutState::NoFit && reading.scaling.unit == source.unit.as_deref())
        };
        if self.hub.recorder.lock().sample(self.id.0, &value) {
            self.hub.wake();
        }
        self.publish_status();
    }

    /// Says whether the device has more to do in this cycle.
    fn poll_device(&mut self, id: DeviceId) -> bool {
        let Some(member) = self.members.get_mut(&id) else { return false };
        if member.has_work() {
            let patience = if member.is_lost() {
                member.probe_patience(&self.link, !self.schedule.anyone_answers)
            } else {
                member.device.patience()
            };
            let started = self.link.clock.now();
            self.hub.set_busy(self.id, Some(started));
            match member.step(&mut self.link, patience) {
                Ok(()) => self.note_answer(id),
                Err(fault) => {
                    self.note_miss(id, &fault);
                    self.expire_the_neglected(self.link.clock.now() - started);
                }
            }
            self.hub.set_busy(self.id, None);
        }
        let has_more = self.members.get(&id).is_some_and(Member::has_work);
        if !has_more {
            self.finish_device(id);
        }
        has_more
    }

    fn finish_device(&mut self, id: DeviceId) {
        if let Some(member) = self.members.get_mut(&id) {
            member.end_cycle();
            self.schedule.has_news |= member.polling.has_answered;
        }
        self.publish(id);
    }

    /// While one device after another times out, those that have yet to be asked must not go on looking live.
    fn expire_the_neglected(&mut self, wasted: Duration) {
        self.schedule.time_lost += wasted;
        let mut neglected = Vec::new();
        for (id, Member { device, polling, .. }) in &mut self.members {
            if self.schedule.time_lost > polling.time_lost_then + LinkStatus::LONGEST_PAUSE {
                device.state.image.expire_all_but(&[]);
                if device.state.presence == Presence::Answering {
                    device.state.presence = Presence::Unknown;
                }
                neglected.push(*id);
            }
        }
        neglected.into_iter().for_each(|id| self.publish(id));
    }

    fn note_answer(&mut self, id: DeviceId) {
        let Some(member) = self.members.get_mut(&id) else { return };
        if member.is_lost() {
            member.polling.identify_attempts = 0;
            self.hub.recorder.lock().note(EventKind::Link, &member.device.config.name, say!("Answers again"));
        }
        (member.polling.misses, member.polling.probes, member.polling.has_answered) = (0, 0, true);
        (member.device.state.presence, member.polling.time_lost_then) = (Presence::Answering, self.schedule.time_lost);
    }

    fn note_miss(&mut self, id: DeviceId, fault: &Fault) {
        let Some(member) = self.members.get_mut(&id) else { return };
        let (was_lost, is_down) = (member.is_lost(), matches!(fault, Fault::Down(_)));
        let Member { device, polling, .. } = member;
        polling.misses = polling.misses.saturating_add(1);
        if !was_lost && !is_down && polling.misses <= device.retries() {
            return;
        }
        polling.waiting.drain(..).for_each(|block| device.state.image.expire(block));
        if polling.has_answered && !is_down {
            polling.misses = 0;
            return;
        }
        polling.has_answered = false;
        polling.probes += u32::from(was_lost);
        // A run of bad luck on a noisy line is not yet a dead unit, so the first probes follow at once.
        polling.not_before = self.link.clock.now()
            + if is_down || polling.probes < 2 { Duration::ZERO } else { self.schedule.probe_every };
        let since = if let Presence::Lost { since, .. } = device.state.presence { since } else { wall_clock() };
        let why = self.link.explain(device.config.unit, fault);
        if !was_lost {
            self.hub.recorder.lock().note(EventKind::Link, &device.config.name, say!("Lost: {why}", why));
        }
        device.state.presence = Presence::Lost { since, why };
        device.state.image.expire_all_but(&[]);
        device.forget_layout();
    }
}
