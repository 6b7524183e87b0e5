//! A device as one of those on a link: what is polled of it, and what has been told of it.

use super::blocks::Route;
use super::config::{DeviceConfig, Watch};
use super::device::Device;
use super::errand::{BUSY_PAUSE, Errand, Pace};
use super::examination::Examination;
use super::pass::{Gap, Pass};
use super::snapshot::Snapshot;
use super::trust::{Epoch, Trust};
use crate::link::{Link, Patience};
use crate::map::{PointId, Value};
use crate::modbus::Block;
use crate::text::Text;
use crate::time::millis;
use crate::trend::EventKind;
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::time::Duration;

const SHORTEST_PROBE: Duration = millis(80);
/// Every so many probes one waits the whole timeout, for a device that has become slow.
const FULL_PROBE_EVERY: usize = 10;
const REST_OF_LACKING_BLOCK: Duration = millis(30_000);
const REST_OF_UNANSWERED_BLOCK: Duration = millis(10_000);
/// The least time between examinations of a device that is in doubt, or has missed a reply.
const SOON: Duration = millis(1000);

/// Values stop counting as live once timeouts and refusals have held up the next ones for this long.
const LONGEST_STALL: Duration = millis(2000);

/// What the whole link decides for each of its devices.
#[derive(Clone, Copy, Default)]
pub struct Rhythm {
    /// Zero while nobody answers, so that there is nobody to hinder.
    pub probe_every: Duration,
    pub examine_every: Duration,
}

pub struct Member {
    pub device: Device,
    pub watch: Watch,
    route: Arc<Route>,
    /// With the time on the link that it has taken so far.
    examination: Option<(Examination, Duration)>,
    /// When it was last examined, and how long that took.
    examined: (Duration, Duration),
    pass: Option<(Pass, Epoch)>,
    /// Whether this cycle has yet to read it.
    is_owed_a_pass: bool,
    pub has_answered: bool,
    /// Whether its values are from this cycle, and so belong in a recording's row.
    pub was_read: bool,
    /// Since when a timeout or a refusal has kept its next values waiting.
    stalled_since: Option<Duration>,
    /// Blocks that are not asked for until some time, and why.
    resting: BTreeMap<Block, (Duration, Text)>,
    silences: BTreeMap<Block, u8>,
    probes: usize,
    not_before: Duration,
    /// The schedule's lost time when this device last answered.
    pub time_lost_then: Duration,
    published: Option<Snapshot>,
    /// The last value of each alarm and mode, to tell when one changes.
    announced: HashMap<PointId, Value>,
}

impl Member {
    pub fn new(config: DeviceConfig) -> Self {
        Self {
            device: Device::new(config),
            watch: Watch::default(),
            route: Arc::default(),
            examination: None,
            examined: (Duration::ZERO, Duration::ZERO),
            pass: None,
            is_owed_a_pass: false,
            has_answered: false,
            was_read: false,
            stalled_since: None,
            resting: BTreeMap::new(),
            silences: BTreeMap::new(),
            probes: 0,
            not_before: Duration::ZERO,
            time_lost_then: Duration::ZERO,
            published: None,
            announced: HashMap::new(),
        }
    }

    pub fn set_watch(&mut self, link: &Link, watch: &Watch) {
        self.watch = watch.clone();
        self.route = Arc::new(self.device.route(link, &watch.points));
        self.pass = None;
        self.expire_the_unpolled();
    }

    /// What is not kept up to date must not go on looking live.
    pub fn expire_the_unpolled(&mut self) {
        self.device.image_mut().expire_all_but(&self.route.blocks);
    }

    /// What was half read must not land on top of what is read in the meantime.
    pub fn interrupt(&mut self) {
        (self.pass, self.examination) = (None, None);
    }

    pub fn is_polled(&self) -> bool {
        !self.route.blocks.is_empty()
    }

    /// When it may next be asked.
    pub fn free_at(&self, link: &Link) -> Duration {
        link.resting_until(self.device.config.unit).max(self.not_before)
    }

    pub fn begin_cycle(&mut self, link: &Link, rhythm: Rhythm) {
        let now = link.clock.now();
        (self.is_owed_a_pass, self.has_answered, self.was_read) = (true, false, false);
        self.resting.retain(|_, (until, _)| now < *until);
        if self.examination.is_none() && self.device.finding().is_some() && now >= self.next_examination(rhythm) {
            self.examination = Some((self.device.examination(link), Duration::ZERO));
        }
    }

    fn next_examination(&self, rhythm: Rhythm) -> Duration {
        let (at, took) = self.examined;
        let is_settled = self.device.state().trust().is_believed() && !self.device.has_missed();
        // An examination that waits for timeouts must not take over the bus.
        at + if is_settled { rhythm.examine_every } else { SOON }.max(took * 5)
    }

    pub fn has_work(&self) -> bool {
        self.is_owed_a_pass
    }

    pub fn end_cycle(&mut self, link: &Link) {
        if self.pass.is_some() {
            self.finish_pass(link);
        } else if std::mem::take(&mut self.is_owed_a_pass) {
            self.stall(link);
        }
    }

    fn stall(&mut self, link: &Link) {
        if self.is_stalled(link) {
            self.device.image_mut().expire_all_but(&[]);
        }
        self.stalled_since.get_or_insert(link.clock.now());
    }

    pub fn is_stalled(&self, link: &Link) -> bool {
        self.stalled_since.is_some_and(|since| link.clock.now() > since + LONGEST_STALL)
    }

    /// At most one transaction. Says whether it was answered.
    pub fn step(&mut self, link: &mut Link, rhythm: Rhythm) -> bool {
        let answers_before = link.monitor.lock().answers;
        self.device.notice_link(link);
        let pace = match self.device.is_lost() {
            true => Ok(self.probe(link, rhythm)),
            false => self.examine_or_read(link),
        };
        if pace == Ok(Pace::PauseFirst) {
            self.not_before = link.clock.now() + BUSY_PAUSE;
        }
        if self.device.is_lost() {
            self.interrupt();
            (self.is_owed_a_pass, self.has_answered) = (false, false);
            self.silences.clear();
            self.resting.clear();
            return false;
        }
        let was_answered = link.monitor.lock().answers > answers_before;
        self.has_answered |= was_answered;
        let is_held_up = !was_answered || pace == Ok(Pace::PauseFirst);
        if !was_answered && self.pass.is_some() && self.stalled_since.is_some() && self.has_answered {
            // What has been read does not wait for what keeps failing.
            self.finish_pass(link);
        } else if is_held_up && self.is_owed_a_pass {
            self.stall(link);
        }
        was_answered
    }

    fn probe(&mut self, link: &mut Link, rhythm: Rhythm) -> Pace {
        let patience = self.probe_patience(link, rhythm);
        self.device.probe(link, self.probes, patience);
        self.probes = if self.device.is_lost() { self.probes + 1 } else { 0 };
        // A run of bad luck on a noisy line is not yet a dead unit, so the first probes follow at once.
        if self.probes >= 2 && link.trouble().is_none() {
            self.not_before = link.clock.now() + rhythm.probe_every;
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

    fn examine_or_read(&mut self, link: &mut Link) -> Result<Pace, Text> {
        if self.device.finding().is_none() && self.examination.is_none() {
            self.pass = None;
            self.examination = Some((self.device.examination(link), Duration::ZERO));
        }
        if let Some((mut examination, took)) = self.examination.take() {
            let began = link.clock.now();
            let has_a_question = examination.next_request().is_some();
            let pace = self.device.step(link, &mut examination)?;
            let took = took + (link.clock.now() - began);
            if examination.next_request().is_some() {
                self.examination = Some((examination, took));
            } else {
                self.device.adopt(examination.finding());
                self.examined = (link.clock.now(), took.min(2 * SOON));
            }
            if has_a_question {
                return Ok(pace);
            }
        }
        let (pass, _) = self.pass.get_or_insert_with(|| {
            let pass = self.device.pass(Arc::clone(&self.route), 1);
            let pass = pass.avoiding(|block| self.resting.contains_key(block), self.silences.clone());
            (pass, self.device.state().epoch())
        });
        let pace = self.device.step(link, pass)?;
        if pass.next_request().is_none() {
            self.finish_pass(link);
        }
        Ok(pace)
    }

    fn finish_pass(&mut self, link: &Link) {
        self.is_owed_a_pass = false;
        let Some((pass, epoch)) = self.pass.take() else { return };
        if epoch != self.device.state().epoch() {
            return;
        }
        self.device.commit(&pass);
        (self.was_read, self.stalled_since) = (true, None);
        let mut trouble = None;
        for (block, gap) in &pass.gaps {
            let why = gap.explain(block, &self.device.config);
            // Once may be noise.
            let was_unanswered_before = self.silences.contains_key(block);
            let rest = match gap {
                Gap::Lacking(_) => REST_OF_LACKING_BLOCK,
                Gap::Unanswered if was_unanswered_before => REST_OF_UNANSWERED_BLOCK,
                Gap::Unanswered | Gap::Refused(_) => Duration::ZERO,
            };
            self.resting.insert(*block, (link.clock.now() + rest, why.clone()));
            trouble.get_or_insert(why);
        }
        if !pass.cuts.is_empty() {
            self.route = Arc::new(self.device.route(link, &self.watch.points));
        }
        let still_resting = self.route.blocks.iter().find_map(|block| self.resting.get(block));
        self.device.set_trouble(trouble.or_else(|| still_resting.map(|(_, why)| why.clone())));
        self.silences = pass.silences;
    }

    /// Its snapshot and the events since the last one, if anything has changed.
    pub fn news(&mut self) -> Option<(Snapshot, Vec<(EventKind, Text)>)> {
        let state = self.device.state();
        if self.published.as_ref() == Some(state) {
            return None;
        }
        let state = state.clone();
        let mut events: Vec<_> = self.news_of_trust(&state).into_iter().map(|text| (EventKind::Link, text)).collect();
        events.extend(self.news_of_points(&state));
        self.published = Some(state.clone());
        Some((state, events))
    }

    fn news_of_trust(&self, now: &Snapshot) -> Vec<Text> {
        let (before, mut news) = (self.published.as_ref().unwrap_or(now), Vec::new());
        match (before.trust(), now.trust()) {
            (Trust::Silent { .. }, Trust::Silent { .. }) => {}
            (_, Trust::Silent { why, .. }) => news.push(say!("Lost: {why}", why)),
            (Trust::Silent { .. }, _) => news.push(say!("Answers again")),
            _ => {}
        }
        news.extend(now.trust().doubt().filter(|doubt| before.trust().doubt() != Some(doubt)).cloned());
        if let (Some(old), Some(new)) = (before.serial(), now.serial())
            && old != new
        {
            news.push(say!("Another device answers here: its serial number is {new}, and was {old}.", new, old));
        }
        news
    }

    /// The alarms and modes that have changed since they were last seen.
    fn news_of_points(&mut self, state: &Snapshot) -> Vec<(EventKind, Text)> {
        let DeviceConfig { map, item_names, .. } = &self.device.config;
        let mut news = Vec::new();
        let vital = map.vital.iter().map(|id| &map[*id]);
        for point in vital.filter(|point| point.spec.alarm.is_some() || point.spec.announce) {
            let reading = state.read(point);
            let Some(value) = reading.believed() else { continue };
            let before = self.announced.insert(point.id, value.clone());
            if before.as_ref() == Some(value) {
                continue;
            }
            let label = || Text::in_each_language(|| point.named(item_names));
            news.extend(match (point.spec.alarm, reading.is_on(), before.is_some()) {
                (Some(_), true, true) => {
                    Some((EventKind::Raised, Text::in_each_language(|| point.named_alarm(item_names))))
                }
                (Some(_), true, false) => Some((EventKind::Raised, say!("Already on: {label}", label = label()))),
                (Some(_), false, true) => Some((EventKind::Cleared, say!("Cleared: {label}", label = label()))),
                (None, _, true) => {
                    Some((EventKind::Changed, say!("{label}: {value}", label = label(), value = reading.text())))
                }
                (_, _, false) => None,
            });
        }
        news
    }
}
