//! One device as its worker knows it: whether it answers, what it is, and what it last said.

use super::blocks::{Costs, Route};
use super::config::{DeviceConfig, Layout};
use super::errand::{self, BUSY_PAUSE, BUSY_RETRIES, Errand, Pace};
use super::examination::Examination;
use super::lore::Lore;
use super::pass::{Pass, Persistence};
use super::snapshot::Snapshot;
use super::trust::{self, Epoch, Finding, Fit, Presence};
use crate::failure::{Failure, Result};
use crate::link::{Fault, Link, Patience};
use crate::map::{DeviceMap, Image, Point, PointId, Role};
use crate::modbus::{Block, Reply, Request};
use crate::serial_line::Line;
use crate::sync::{Progress, Shared};
use crate::text::Text;
use crate::time::wall_clock;

use std::sync::Arc;
use std::time::Duration;

pub struct Device {
    pub config: DeviceConfig,
    state: Snapshot,
    presence: Presence,
    /// Of this epoch.
    finding: Option<Finding>,
    /// The last finding that left nothing open, to tell when the device has become another.
    settled: Option<Finding>,
    /// That of the link when the device last answered.
    link_generation: Option<u64>,
    /// Whether a request has gone unanswered since it was last examined.
    has_missed: bool,
    /// The requests that have gone unanswered since the last answer.
    unanswered: Vec<Request>,
    /// A short request that it is known to answer.
    sure_request: Option<Request>,
    pub lore: Shared<Lore>,
    last_answer: Duration,
    /// The longest time between two answers, since the caller last cleared it.
    pub longest_absence: Duration,
}

impl Device {
    pub fn new(config: DeviceConfig) -> Self {
        Self {
            state: Snapshot::empty(config.unit, Arc::clone(&config.map)),
            config,
            presence: Presence::Unheard,
            finding: None,
            settled: None,
            link_generation: None,
            has_missed: false,
            unanswered: Vec::new(),
            sure_request: None,
            lore: Shared::default(),
            last_answer: Duration::ZERO,
            longest_absence: Duration::ZERO,
        }
    }

    pub fn map(&self) -> Arc<DeviceMap> {
        Arc::clone(&self.config.map)
    }

    pub fn state(&self) -> &Snapshot {
        &self.state
    }

    pub fn image(&self) -> &Image {
        &self.state.image
    }

    pub fn image_mut(&mut self) -> &mut Image {
        Arc::make_mut(&mut self.state.image)
    }

    pub fn finding(&self) -> Option<&Finding> {
        self.finding.as_ref()
    }

    pub fn has_missed(&self) -> bool {
        self.has_missed
    }

    pub fn is_lost(&self) -> bool {
        matches!(self.presence, Presence::Lost { .. })
    }

    pub fn set_trouble(&mut self, trouble: Option<Text>) {
        self.state.trouble = trouble;
    }

    /// For a change that leaves it the same device, such as its name or the user's vouching.
    pub fn reconfigure(&mut self, config: DeviceConfig) {
        self.config = config;
        self.judge();
    }

    fn judge(&mut self) {
        self.state.trust = trust::judge(&self.presence, self.finding.as_ref(), &self.config.vouch);
    }

    fn set_presence(&mut self, presence: Presence) {
        if self.presence != presence {
            self.presence = presence;
            self.judge();
        }
    }

    /// It may have become another device, so nothing of it is believed until it has been examined again.
    pub fn begin_epoch(&mut self) {
        (self.state.epoch, self.state.unit) = (Epoch::begin(), self.config.unit);
        (self.finding, self.link_generation) = (None, None);
        self.judge();
    }

    /// Nobody has asked it for too long to say how it is.
    pub fn neglect(&mut self) {
        if self.presence == Presence::Answering {
            self.set_presence(Presence::Unheard);
        }
    }

    /// At another rate, address or adapter, whoever answers may be another device.
    pub fn notice_link(&mut self, link: &Link) {
        if self.link_generation.is_some_and(|generation| generation != link.generation()) {
            self.begin_epoch();
        }
    }

    pub fn adopt(&mut self, finding: Finding) {
        let is_open = matches!(finding.fit, Fit::Unsure(_));
        let is_another = match &self.settled {
            Some(settled) if is_open => finding.layout.is_some() && finding.layout != settled.layout,
            Some(settled) => !finding.continues(settled),
            None => false,
        };
        if is_another {
            self.state.epoch = Epoch::begin();
            *self.lore.lock() = Lore::default();
        }
        if !is_open || is_another || self.settled.is_none() {
            let was = self.layout();
            (self.state.layout, self.state.identity) = (finding.layout, finding.identity.clone());
            if is_another || self.layout() != was || self.image().is_empty() {
                self.state.image = Arc::new(Image::new(self.layout().order));
            }
        }
        if self.finding.is_none() {
            self.image_mut().expire_all_but(&[]);
        }
        if !is_open {
            self.settled = Some(finding.clone());
        }
        self.state.signature = trust::signature(finding.identity.as_ref());
        (self.finding, self.has_missed) = (Some(finding), false);
        self.judge();
    }

    fn layout(&self) -> Layout {
        self.state.layout.unwrap_or_else(|| self.config.default_layout())
    }

    /// Where a block of the map lies on this device's wire.
    pub fn on_wire(&self, block: Block) -> Option<Block> {
        block.shifted(self.config.shift(self.layout()))
    }

    pub fn line(&self, link: &Link) -> Line {
        link.line_for(self.config.tuning.patience())
    }

    pub fn route(&self, link: &Link, points: &[PointId]) -> Route {
        let line = (!link.address().is_modbus_tcp()).then(|| self.line(link));
        let costs = Costs::new(&self.config.map, line, self.config.tuning.patience().extra_silence);
        Route::new(&self.config.map, points, &self.lore.lock().cuts, costs)
    }

    pub fn examination(&self, link: &Link) -> Examination {
        let map = &self.config.map;
        let points: Vec<PointId> = map.fingerprint.iter().flat_map(|fingerprint| map.ids(fingerprint.keys())).collect();
        Examination::new(&self.config, self.route(link, &points), self.state.layout)
    }

    pub fn pass(&self, route: Arc<Route>, after_refusal: u8) -> Pass {
        let persistence =
            Persistence { after_silence: self.config.tuning.retry_count(), after_refusal, splits_on_silence: true };
        Pass::new(
            &self.config.map,
            route,
            self.image(),
            self.config.shift(self.layout()),
            persistence,
            self.lore.clone(),
        )
    }

    /// Says whether every value had a steady scale.
    pub fn commit(&mut self, pass: &Pass) -> bool {
        let map = self.map();
        let unread = map.dependents.iter().map(|id| &map[*id]).filter(|point| !pass.has_read(point.block));
        let held: Vec<&Point> = unread.filter(|point| self.image().words(point.block).is_some()).collect();
        let companions = |point: &Point, image: &Image| {
            map.companions(point).map(|id| map.decode(&map[id], image).value).collect::<Vec<_>>()
        };
        let before: Vec<_> = held.iter().map(|point| companions(point, self.image())).collect();
        let is_steady = pass.commit(self.image_mut());
        // An earlier value must not meet a later scale, or a later word on its sensor.
        for (point, before) in held.into_iter().zip(before) {
            if companions(point, self.image()) != before {
                self.image_mut().forget(point.block);
            }
        }
        is_steady
    }

    /// What it would know with this pass, which is not kept.
    pub fn state_with(&self, pass: &Pass) -> Snapshot {
        let mut state = self.state.clone();
        pass.commit(Arc::make_mut(&mut state.image));
        state
    }

    fn note_answer(&mut self, link: &Link) {
        self.notice_link(link);
        self.link_generation = Some(link.generation());
        self.longest_absence = self.longest_absence.max(link.clock.now() - self.last_answer);
        self.last_answer = link.clock.now();
        self.unanswered.clear();
        self.set_presence(Presence::Answering);
    }

    fn lose(&mut self, link: &Link, fault: &Fault) -> Text {
        let since = if let Presence::Lost { since, .. } = self.presence { since } else { wall_clock() };
        let why = link.explain(self.config.unit, fault);
        if !self.is_lost() {
            self.begin_epoch();
        }
        self.unanswered.clear();
        self.lore.lock().forgive();
        self.set_presence(Presence::Lost { since, why: why.clone() });
        why
    }

    /// Short requests that show whether it is there at all, the surest first.
    fn knocks(&self) -> impl Iterator<Item = Request> {
        let map = &self.config.map;
        let first_and_last =
            [map.points.first(), map.points.last()].into_iter().flatten().filter(|point| point.role != Role::Command);
        let points = map.vital.iter().take(8).map(|id| &map[*id]).chain(first_and_last);
        self.sure_request
            .clone()
            .into_iter()
            .chain(points.filter_map(|point| self.on_wire(point.block)).map(Request::Read))
    }

    /// One that has not just gone unanswered. Short of a sure one, it begins elsewhere too, as that address may be unknown.
    fn another_knock(&self) -> Option<Request> {
        let new = || self.knocks().filter(|knock| !self.unanswered.contains(knock));
        let start = |request: &Request| request.block().map(Block::first);
        let is_promising = |knock: &Request| {
            self.sure_request.as_ref() == Some(knock)
                || self.unanswered.iter().all(|other| start(other) != start(knock))
        };
        new().find(is_promising).or_else(|| new().next())
    }

    /// How many requests in a row may go unanswered before one last one decides that it is lost.
    fn allowed_silences(&self) -> usize {
        usize::from(self.config.tuning.retry_count()).max(self.sure_request.is_some().into())
    }

    /// One transaction of an errand. An error says that the device is lost.
    pub fn step(&mut self, link: &mut Link, errand: &mut dyn Errand) -> Result<Pace, Text> {
        let Some(request) = errand.next_request() else { return Ok(Pace::GoOn) };
        let is_last_chance = self.unanswered.len() >= self.allowed_silences();
        // A device that ignores one request is not dead, so its last chance is another.
        let knock = if is_last_chance && !self.unanswered.is_empty() { self.another_knock() } else { None };
        match errand::ask(link, self.config.unit, knock.as_ref().unwrap_or(&request), self.config.tuning.patience()) {
            Ok(_) if knock.is_some() => {
                self.note_answer(link);
                self.sure_request = knock;
                Ok(Pace::GoOn)
            }
            Ok(reply) => {
                self.note_answer(link);
                if self.sure_request.is_none() || matches!(reply, Reply::Values(_)) {
                    self.sure_request = errand.short_form();
                }
                Ok(errand.take(Some(reply)))
            }
            Err(fault) if is_last_chance || matches!(fault, Fault::Down(_)) => Err(self.lose(link, &fault)),
            Err(fault) => {
                // One damaged reply is noise. An exchange of devices takes longer, and shows as a silence.
                self.has_missed |= fault != Fault::Garbled || !self.unanswered.is_empty();
                self.unanswered.push(request);
                Ok(errand.take(None))
            }
        }
    }

    /// Asks a lost device whether it is back. The question changes with `round`, in case it ignores one.
    pub fn probe(&mut self, link: &mut Link, round: usize, patience: Patience) {
        let knocks: Vec<Request> = self.knocks().collect();
        let index = if round.is_multiple_of(2) { 0 } else { round / 2 % knocks.len().max(1) };
        match errand::ask(link, self.config.unit, knocks.get(index).unwrap_or(&Request::Identify), patience) {
            Ok(_) => {
                self.note_answer(link);
                self.sure_request = knocks.get(index).cloned();
            }
            Err(fault) => {
                self.lose(link, &fault);
            }
        }
    }

    /// Asks who it is, without counting a silence against it.
    pub fn greet(&mut self, link: &mut Link) -> Result<()> {
        match errand::ask(link, self.config.unit, &Request::Identify, self.config.tuning.patience()) {
            Ok(_) => self.note_answer(link),
            Err(Fault::Down(why) | Fault::Lost(why)) => return Err(Failure::Link(why)),
            Err(Fault::Silent | Fault::Garbled) => {}
        }
        Ok(())
    }

    pub fn send_write(&mut self, link: &mut Link, request: &Request) -> Result<Reply, Fault> {
        let reply = errand::send_write(link, self.config.unit, request, self.config.write_patience());
        self.has_missed |= reply.is_err();
        reply
    }

    fn step_and_wait(&mut self, link: &mut Link, errand: &mut dyn Errand) -> Result<()> {
        if self.step(link, errand).map_err(Failure::Link)? == Pace::PauseFirst {
            link.clock.sleep(BUSY_PAUSE);
        }
        Ok(())
    }

    /// Checks now what it is. An error says that it is lost.
    pub fn examine(&mut self, link: &mut Link) -> Result<()> {
        self.notice_link(link);
        let mut examination = self.examination(link);
        while examination.next_request().is_some() {
            self.step_and_wait(link, &mut examination)?;
        }
        self.adopt(examination.finding());
        Ok(())
    }

    /// Examines it again if anything has happened that an exchange of devices would also cause.
    pub fn examine_if_shaken(&mut self, link: &mut Link) -> Result<()> {
        self.notice_link(link);
        if self.finding.is_none() || self.has_missed { self.examine(link) } else { Ok(()) }
    }

    /// Reads points now. `Ok(Some(why))` means that the device answers, but did not give some of them.
    pub fn read(&mut self, link: &mut Link, points: &[PointId], progress: &Progress) -> Result<Option<Text>> {
        const ATTEMPTS_AT_A_STEADY_SCALE: usize = 3;
        for _ in 0..ATTEMPTS_AT_A_STEADY_SCALE {
            let (pass, is_steady) = self.read_route(link, self.route(link, points), progress)?;
            // After a split, another route may get a value and its scale where this one did not.
            if is_steady || (!pass.gaps.is_empty() && !pass.has_split) {
                return Ok(pass.gaps.first().map(|(block, gap)| gap.explain(block, &self.config)));
            }
        }
        Ok(Some(say!("A scale kept changing, or could not be read, while its values were read. Try again.")))
    }

    /// Reads points now, all or nothing.
    pub fn read_all(&mut self, link: &mut Link, points: &[PointId]) -> Result<()> {
        self.read(link, points, &Progress::default())?.map_or(Ok(()), |why| Err(Failure::Link(why)))
    }

    pub fn read_route(&mut self, link: &mut Link, route: Route, progress: &Progress) -> Result<(Pass, bool)> {
        route.blocks.iter().for_each(|block| self.image_mut().expire(*block));
        self.examine_if_shaken(link)?;
        let (epoch, mut pass) = (self.state.epoch, self.pass(Arc::new(route), BUSY_RETRIES));
        let mut outcome = Ok(());
        while outcome.is_ok() && pass.next_request().is_some() {
            let (done, total) = pass.progress();
            progress.set(done, total);
            outcome = progress.require_wanted().and_then(|()| self.step_and_wait(link, &mut pass));
        }
        let is_steady = self.commit(&pass);
        outcome?;
        self.examine_if_shaken(link)?;
        if self.state.epoch != epoch {
            return Err(link_failure!("The device or its adapter changed while it was being read. Try again."));
        }
        Ok((pass, is_steady))
    }
}
