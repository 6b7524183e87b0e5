//! A device as one of those on a link: polling it one transaction at a time, lane by lane.

use super::config::DeviceConfig;
use super::device::Device;
use super::errand::{BUSY_PAUSE, Errand, Pace};
use super::examination::Examination;
use super::lane::{Lane, Round, Watch};
use super::news::Herald;
use super::pass::Gap;
use super::tap::{Tap, Tapping};
use crate::link::{Link, Patience};
use crate::map::PointId;
use crate::modbus::{Block, Place};
use crate::text::Text;
use crate::time::millis;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Duration;

const SHORTEST_PROBE: Duration = millis(80);
/// Every so many probes one waits the whole timeout, for a device that has become slow.
const FULL_PROBE_EVERY: usize = 10;
const REST_OF_LACKING_BLOCK: Duration = millis(30_000);
/// It grows with each further silence, up to the longest.
const REST_OF_UNANSWERED_BLOCK: Duration = millis(10_000);
const LONGEST_REST: Duration = millis(60_000);
/// A device that a test watches may be silent during the very event, so its return must be seen at once.
const PROBE_OF_THE_TESTED: Duration = millis(100);
/// The least time between examinations of a device that is in doubt.
const SOON: Duration = millis(1000);
/// Values stop counting as live once timeouts and refusals have held up the next ones for this long.
const LONGEST_STALL: Duration = millis(2000);

const HEAD_START: Duration = millis(45_000);
const HASTEN_AT_MOST_EVERY: Duration = millis(15_000);

/// What the whole link decides for each of its devices.
#[derive(Clone, Copy, Default)]
pub struct Rhythm {
    /// Zero while nobody answers, so that there is nobody to hinder.
    pub probe_every: Duration,
    pub examine_every: Duration,
}

pub struct Member {
    pub device: Device,
    pub herald: Herald,
    watch: Watch,
    tapping: Option<Tapping>,
    rounds: [Round; Lane::ALL.len()],
    /// With the time on the link that it has taken so far.
    examination: Option<(Examination, Duration)>,
    /// When it was last examined, and how long that took.
    examined: (Duration, Duration),
    /// Whether this cycle has yet to read it.
    is_owed_a_pass: bool,
    pub has_answered: bool,
    /// Whether its values are from this cycle, and so belong in a recording's row.
    pub was_read: bool,
    /// Since when a timeout or a refusal has kept its next values waiting.
    stalled_since: Option<Duration>,
    /// Blocks that are not asked for until some time, and why.
    resting: BTreeMap<Block, (Duration, Text)>,
    hastened_at: Option<Duration>,

    probes: usize,
    not_before: Duration,
    /// The schedule's lost time when this device last answered.
    pub time_lost_then: Duration,
}

impl Member {
    pub fn new(config: DeviceConfig) -> Self {
        Self {
            device: Device::new(config),
            herald: Herald::default(),
            watch: Watch::default(),
            tapping: None,
            rounds: Default::default(),
            examination: None,
            examined: (Duration::ZERO, Duration::ZERO),
            is_owed_a_pass: false,
            has_answered: false,
            was_read: false,
            stalled_since: None,
            resting: BTreeMap::new(),
            hastened_at: None,

            probes: 0,
            not_before: Duration::ZERO,
            time_lost_then: Duration::ZERO,
        }
    }

    pub fn set_watch(&mut self, link: &Link, watch: &Watch) {
        self.watch = watch.clone();
        self.plan_routes(link);
        self.expire_the_unpolled();
    }

    pub fn set_tap(&mut self, tap: Option<Tap>) {
        if self.tapping.as_ref().map(|tapping| &tapping.tap) != tap.as_ref() {
            (self.tapping, self.rounds[Lane::Test as usize].pass) = (tap.map(Tapping::new), None);
        }
    }

    /// When its test next wants the link, if it has one.
    pub fn next_sample(&self, link: &Link) -> Option<Duration> {
        let due = if self.is_half_way(Lane::Test) { Duration::ZERO } else { self.tapping.as_ref()?.due };
        self.is_polled_in(Lane::Test).then(|| due.max(self.free_at(link)))
    }

    pub fn is_tapped(&self) -> bool {
        self.tapping.is_some()
    }

    pub fn is_half_way(&self, lane: Lane) -> bool {
        self.rounds[lane as usize].pass.is_some()
    }

    /// A lane leaves out what the requests of an earlier one bring anyway.
    fn plan_routes(&mut self, link: &Link) {
        let (map, mut covered, mut routed) = (self.device.map(), BTreeSet::<Place>::new(), BTreeSet::<PointId>::new());
        for (lane, round) in Lane::ALL.into_iter().zip(&mut self.rounds) {
            let is_covered = |id: PointId| map[id].block.places().all(|place| covered.contains(&place));
            // A value with companions is safe only on a route that knows of them.
            let comes_anyway =
                |id: PointId| is_covered(id) && (routed.contains(&id) || map.companions(&map[id]).next().is_none());
            let points: Vec<PointId> =
                self.watch.points(lane).iter().copied().filter(|id| lane == Lane::Test || !comes_anyway(*id)).collect();
            routed.extend(&points);

            let route = self.device.route(link, &points);
            covered.extend(route.blocks.iter().flat_map(|block| block.places()));
            if route != *round.route {
                *round = Round { route: Arc::new(route), ..Round::default() };
            }
        }
    }

    /// What is not kept up to date must not go on looking live.
    pub fn expire_the_unpolled(&mut self) {
        let ordinary = &self.rounds[..Lane::Test as usize];
        let polled: Vec<Block> = ordinary.iter().flat_map(|round| &round.route.blocks).copied().collect();
        self.device.image_mut().expire_all_but(&polled);
    }

    /// Nothing that it has said counts any longer, so all of it is wanted again at once.
    pub fn expire_all(&mut self) {
        self.device.image_mut().expire_all_but(&[]);
        self.rounds.iter_mut().for_each(|round| round.read_at = None);
    }

    /// What was half read must not land on top of what is read in the meantime. All is then read anew.
    pub fn interrupt(&mut self) {
        self.examination = None;
        self.rounds.iter_mut().for_each(|round| (round.pass, round.read_at) = (None, None));
    }

    /// Puts the rest of its state ahead of what waits, as after a change of its alarms. One that flaps starves no other.
    pub fn refresh_soon(&mut self, now: Duration) {
        if self.hastened_at.is_none_or(|at| now >= at + HASTEN_AT_MOST_EVERY) {
            self.hastened_at = Some(now);
            for lane in [Lane::Shown, Lane::State] {
                self.rounds[lane as usize].head_start = HEAD_START;
            }
        }
    }

    pub fn is_polled_in(&self, lane: Lane) -> bool {
        !self.rounds[lane as usize].route.blocks.is_empty()
    }

    /// The lanes that are read between cycles. A lost device is only probed, and one lane does for that.
    pub fn background(&self) -> impl Iterator<Item = (Lane, &Round)> {
        let lanes = Lane::ALL.into_iter().zip(&self.rounds).filter(|(lane, _)| self.is_polled_in(*lane));
        lanes
            .take(if self.device.is_lost() { 1 } else { usize::MAX })
            .filter(|(lane, _)| !matches!(lane, Lane::Prime | Lane::Test))
    }

    /// When it may next be asked.
    pub fn free_at(&self, link: &Link) -> Duration {
        link.resting_until(self.device.config.unit).max(self.not_before)
    }

    pub fn begin_cycle(&mut self) {
        (self.is_owed_a_pass, self.has_answered, self.was_read) = (true, false, false);
    }

    pub fn is_owed_a_pass(&self) -> bool {
        self.is_owed_a_pass
    }

    pub fn end_cycle(&mut self, link: &Link) {
        if self.rounds[Lane::Prime as usize].pass.is_some() {
            self.finish_pass(link, Lane::Prime);
        } else if std::mem::take(&mut self.is_owed_a_pass) {
            self.stall(link);
        }
    }

    fn stall(&mut self, link: &Link) {
        if self.is_stalled(link) {
            self.expire_all();
        }
        self.stalled_since.get_or_insert(link.clock.now());
    }

    pub fn is_stalled(&self, link: &Link) -> bool {
        self.stalled_since.is_some_and(|since| link.clock.now() > since + LONGEST_STALL)
    }

    /// At most one transaction. Says whether it was answered.
    pub fn step(&mut self, link: &mut Link, lane: Lane, rhythm: Rhythm) -> bool {
        let (answers_before, began) = (link.monitor.lock().answers, link.clock.now());
        self.device.notice_link(link);
        if let Some(tapping) =
            self.tapping.as_mut().filter(|_| lane == Lane::Test && self.rounds[lane as usize].pass.is_none())
        {
            (tapping.due, tapping.moments) = (began + tapping.tap.period, Vec::new());
        }
        let rhythm = if self.tapping.is_some() {
            Rhythm { probe_every: rhythm.probe_every.min(PROBE_OF_THE_TESTED), ..rhythm }
        } else {
            rhythm
        };
        let pace = match self.device.is_lost() {
            true => Ok(self.probe(link, rhythm)),
            false => self.examine_or_read(link, lane, rhythm),
        };
        let now = link.clock.now();
        if let Some(tapping) = &mut self.tapping {
            tapping.has_missed |= self.device.is_lost() || link.monitor.lock().answers == answers_before;
        }
        if self.device.is_lost() {
            self.interrupt();
            self.rounds.iter_mut().for_each(|round| round.read_at = Some(now));
            (self.is_owed_a_pass, self.has_answered, self.stalled_since) = (false, false, None);
            self.resting.clear();
            return false;
        }
        let was_answered = link.monitor.lock().answers > answers_before;
        self.has_answered |= was_answered;
        let round = &mut self.rounds[lane as usize];
        if was_answered {
            // It follows a slower link at once, and forgets one slow reply by degrees.
            round.step_time = (now - began).max(round.step_time * 15 / 16);
        } else if round.pass.is_some() {
            round.misses += 1;
        }
        if pace == Ok(Pace::PauseFirst) {
            self.not_before = now + BUSY_PAUSE;
        }
        if round.pass.is_some() && round.misses >= 2 && self.has_answered {
            // What has been read does not wait for what keeps failing.
            self.finish_pass(link, lane);
        } else if (!was_answered || pace == Ok(Pace::PauseFirst))
            && (round.pass.is_some() || self.examination.is_some())
        {
            self.stall(link);
        }
        was_answered
    }

    fn probe(&mut self, link: &mut Link, rhythm: Rhythm) -> Pace {
        let (patience, began) = (self.probe_patience(link, rhythm), link.clock.now());
        self.device.probe(link, self.probes, patience);
        if !self.device.is_lost() {
            self.probes = 0;
            self.interrupt();
            return Pace::GoOn;
        }
        self.probes += 1;
        let (now, took) = (link.clock.now(), link.clock.now() - began);
        // A gateway takes its own time to give up, so behind one only asking less often keeps a dead unit under 5 %.
        let is_costly = link.address().is_modbus_tcp() && took > 2 * patience.timeout && !rhythm.probe_every.is_zero();
        if is_costly && self.tapping.is_none() {
            self.not_before = now + rhythm.probe_every.max(took * 20);
        } else if self.probes >= 2 && link.trouble().is_none() {
            // A run of bad luck on a noisy line is not yet a dead unit, so the first probes follow at once.
            self.not_before = now + rhythm.probe_every;
        }
        Pace::GoOn
    }

    fn probe_patience(&self, link: &Link, rhythm: Rhythm) -> Patience {
        let usual = self.device.config.tuning.patience();
        if rhythm.probe_every.is_zero() || self.probes % FULL_PROBE_EVERY == FULL_PROBE_EVERY - 1 {
            return usual;
        }
        let thinking = link.monitor.lock().units.get(&self.device.config.unit).and_then(|health| health.thinking);
        let timeout = (thinking.unwrap_or_default() * 2).max(SHORTEST_PROBE).min(usual.timeout);
        Patience { timeout, late_window: usual.late_window + usual.timeout - timeout, ..usual }
    }

    fn is_due_for_examination(&self, now: Duration, lane: Lane, rhythm: Rhythm) -> bool {
        let (at, took) = self.examined;
        let is_settled = self.device.state().trust().is_believed();
        // A routine one does not take the alarms' time where it can take another lane's.
        if is_settled && lane == Lane::Alarms && self.is_polled_in(Lane::State) {
            return false;
        }
        // An examination that waits for timeouts must not take over the bus.
        now >= at + if is_settled { rhythm.examine_every } else { SOON }.max(took * 5)
    }

    fn examine_or_read(&mut self, link: &mut Link, lane: Lane, rhythm: Rhythm) -> Result<Pace, Text> {
        let now = link.clock.now();
        if self.examination.is_none() && self.device.finding().is_none() {
            self.interrupt();
            self.examination = Some((self.device.examination(link), Duration::ZERO));
        }
        // After a silence nothing more is read until it is known who answers.
        let is_due = self.device.has_missed()
            || (self.rounds[lane as usize].pass.is_none() && self.is_due_for_examination(now, lane, rhythm));
        if self.examination.is_none() && is_due {
            self.examination = Some((self.device.examination(link), Duration::ZERO));
        }
        if let Some(pace) = self.examine(link)? {
            return Ok(pace);
        }
        self.resting.retain(|_, (until, _)| now < *until);
        let round = &mut self.rounds[lane as usize];
        if round.pass.is_none() {
            round.misses = 0;
        }
        let (pass, _) = round.pass.get_or_insert_with(|| {
            let pass = self.device.pass(Arc::clone(&round.route), 1).avoiding(|block| self.resting.contains_key(block));
            (pass, self.device.state().epoch())
        });
        let (read_before, began) = (pass.progress().0, link.clock.now());
        let pace = self.device.step(link, pass)?;
        if let Some(tapping) = self.tapping.as_mut().filter(|_| lane == Lane::Test && pass.progress().0 > read_before) {
            tapping.moments.extend(pass.last_read().map(|block| (block, (began, link.clock.now()))));
        }
        if pass.next_request().is_none() {
            self.finish_pass(link, lane);
        }
        Ok(pace)
    }

    /// `None` if there was nothing to ask.
    fn examine(&mut self, link: &mut Link) -> Result<Option<Pace>, Text> {
        let Some((mut examination, took)) = self.examination.take() else { return Ok(None) };
        let (began, has_a_question, epoch) =
            (link.clock.now(), examination.next_request().is_some(), self.device.state().epoch());
        let pace = self.device.step(link, &mut examination)?;
        let took = took + (link.clock.now() - began);
        if examination.next_request().is_some() {
            self.examination = Some((examination, took));
        } else {
            self.device.adopt(examination.finding());
            self.examined = (link.clock.now(), took.min(2 * SOON));
        }
        if self.device.state().epoch() != epoch {
            self.interrupt();
        }
        Ok(has_a_question.then_some(pace))
    }

    fn finish_pass(&mut self, link: &Link, lane: Lane) {
        let (now, round) = (link.clock.now(), &mut self.rounds[lane as usize]);
        self.is_owed_a_pass &= lane != Lane::Prime;
        let Some((pass, _)) = round.pass.take().filter(|(_, epoch)| *epoch == self.device.state().epoch()) else {
            return;
        };
        if lane == Lane::Test {
            self.tapping.iter_mut().for_each(|tapping| tapping.deliver(self.device.state_with(&pass)));
        } else {
            self.device.commit(&pass);
        }
        self.was_read |= lane == Lane::Prime;
        (round.read_at, round.head_start, self.stalled_since) = (Some(now), Duration::ZERO, None);
        for (block, gap) in &pass.gaps {
            let until = now + self.rest_after(*block, *gap);
            self.resting.insert(*block, (until, gap.explain(block, &self.device.config)));
        }
        if pass.has_split {
            self.plan_routes(link);
        }
        let round = &mut self.rounds[lane as usize];
        let blocks = pass.gaps.iter().map(|(block, _)| block).chain(&round.route.blocks);
        round.trouble = blocks.into_iter().find_map(|block| self.resting.get(block)).map(|(_, why)| why.clone());
        self.device.set_trouble(self.rounds.iter().find_map(|round| round.trouble.clone()));
    }

    fn rest_after(&self, block: Block, gap: Gap) -> Duration {
        let lore = self.device.lore.lock();
        // Going unanswered for one whole pass may be noise.
        let further_silences =
            lore.silences(block).saturating_sub(self.device.config.tuning.retry_count().saturating_add(1));
        match gap {
            Gap::Lacking(_) => REST_OF_LACKING_BLOCK,
            Gap::Refused(_) => Duration::ZERO,
            Gap::Unanswered if lore.ignores(block.table) => REST_OF_UNANSWERED_BLOCK,
            Gap::Unanswered => (REST_OF_UNANSWERED_BLOCK * further_silences.into()).min(LONGEST_REST),
        }
    }
}
