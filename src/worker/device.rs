//! One device as its worker knows it: how to ask it, and what it last said.

use super::blocks::{self, Costs};
use crate::failure::{Failure, Result};
use crate::link::{Fault, Link, Patience};
use crate::map::{ByteOrder, DeviceMap, Identity, Image, PointId, Role};
use crate::modbus::{Block, Exception, Place, Reply, Request, Unit};
use crate::text::Text;
use crate::time::{Seconds, millis};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_RETRIES: u8 = 2;
pub const BUSY_PAUSE: Duration = millis(100);
pub const BUSY_RETRIES: u8 = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Layout {
    pub base: u32,
    pub order: ByteOrder,
}

/// What the user may set for one device. What is left out is found out, or has its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tuning {
    pub timeout_ms: Option<u32>,
    pub retries: Option<u8>,
    pub extra_silence_ms: u16,
    pub base: Option<u32>,
    pub order: Option<ByteOrder>,
}

impl Tuning {
    pub fn retry_count(self) -> u8 {
        self.retries.unwrap_or(DEFAULT_RETRIES)
    }

    pub fn patience(self) -> Patience {
        let timeout = self.timeout_ms.map_or(Patience::DEFAULT_TIMEOUT, |timeout| millis(timeout.into()));
        Patience { extra_silence: millis(self.extra_silence_ms.into()), ..Patience::of(timeout) }
    }
}

#[derive(Clone, Debug)]
pub struct DeviceConfig {
    pub unit: Unit,
    pub map: Arc<DeviceMap>,
    pub tuning: Tuning,
    /// How events call it.
    pub name: String,
    /// The user's names for its channels, inputs and relays.
    pub item_names: std::collections::BTreeMap<String, String>,
}

impl PartialEq for DeviceConfig {
    fn eq(&self, other: &Self) -> bool {
        self.is_same_device(other) && (&self.name, &self.item_names) == (&other.name, &other.item_names)
    }
}

impl DeviceConfig {
    pub(super) fn is_same_device(&self, other: &Self) -> bool {
        (self.unit, self.tuning) == (other.unit, other.tuning) && Arc::ptr_eq(&self.map, &other.map)
    }

    pub fn new(unit: Unit, map: Arc<DeviceMap>) -> Self {
        Self {
            unit,
            name: format!("{unit}:{}", map.id),
            map,
            tuning: Tuning::default(),
            item_names: Default::default(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Watch {
    pub points: Vec<PointId>,
    /// On screen or in a trend, and so polled in every cycle. The others take turns.
    pub is_foreground: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LayoutState {
    Unknown,
    Known(Layout),
    /// No layout fits, so values are doubtful and nothing is written.
    NoFit,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Presence {
    Unknown,
    Answering,
    Lost { since: Seconds, why: Text },
}

#[derive(Clone, Debug)]
pub struct Snapshot {
    pub unit: Unit,
    pub map: Arc<DeviceMap>,
    pub image: Image,
    pub presence: Presence,
    pub layout: LayoutState,
    pub identity: Option<Identity>,
    /// Why some points cannot be read, though the device answers.
    pub refusal: Option<Text>,
}

impl Snapshot {
    pub fn empty(unit: Unit, map: Arc<DeviceMap>) -> Self {
        let image = Image::new(map.layout.order);
        Self {
            unit,
            map,
            image,
            presence: Presence::Unknown,
            layout: LayoutState::Unknown,
            identity: None,
            refusal: None,
        }
    }

    pub fn layout_doubt(&self) -> Option<Text> {
        (self.layout == LayoutState::NoFit).then(|| {
            say!("The device's registers fit none of the layouts of {map}, so its values are doubtful and nothing is written. Check the model, or choose the address base and word order yourself.", map = self.map.id)
        })
    }

    pub fn wrong_model(&self) -> Option<Text> {
        self.map.wrong_model(self.identity.as_ref()?)
    }
}

pub struct Device {
    pub config: DeviceConfig,
    pub state: Snapshot,
    /// Where requests must not join, as refusals have shown.
    cuts: BTreeSet<Place>,
    /// The layouts still to try, the next one last.
    candidates: Vec<Layout>,
}

/// What came of reading a block.
pub enum Fetched {
    Stored,
    /// It was refused, and these smaller blocks are to be read in its place.
    Split([Block; 2]),
    Refused(Exception),
}

impl Device {
    pub fn new(config: DeviceConfig) -> Self {
        let mut device = Self {
            state: Snapshot::empty(config.unit, Arc::clone(&config.map)),
            config,
            cuts: BTreeSet::new(),
            candidates: Vec::new(),
        };
        device.forget_layout();
        device
    }

    pub fn map(&self) -> Arc<DeviceMap> {
        Arc::clone(&self.config.map)
    }

    pub fn retries(&self) -> u8 {
        self.config.tuning.retry_count()
    }

    pub fn patience(&self) -> Patience {
        self.config.tuning.patience()
    }

    pub fn write_patience(&self) -> Patience {
        let own = self.config.map.link.write_timeout_ms.filter(|_| self.config.tuning.timeout_ms.is_none());
        Patience { timeout: own.map_or(self.patience().timeout, |timeout| millis(timeout.into())), ..self.patience() }
    }

    fn default_layout(&self) -> Layout {
        let (spec, tuning) = (&self.config.map.layout, self.config.tuning);
        Layout { base: tuning.base.unwrap_or(spec.base), order: tuning.order.unwrap_or(spec.order) }
    }

    /// To be called when the device may have been exchanged for another.
    pub fn forget_layout(&mut self) {
        let (map, tuning) = (self.map(), self.config.tuning);
        if !map.layout.detect || (tuning.base.is_some() && tuning.order.is_some()) {
            return self.settle_layout(LayoutState::Known(self.default_layout()));
        }
        let orders = tuning.order.map_or(vec![ByteOrder::Abcd, ByteOrder::Cdab], |order| vec![order]);
        let bases = tuning.base.map_or_else(|| map.layout.bases().collect(), |base| vec![base]);
        self.candidates = bases
            .iter()
            .flat_map(|base| orders.iter().map(|order| Layout { base: *base, order: *order }))
            .rev()
            .collect();
        self.state.layout = LayoutState::Unknown;
    }

    fn layout(&self) -> Layout {
        if let LayoutState::Known(layout) = self.state.layout { layout } else { self.default_layout() }
    }

    fn settle_layout(&mut self, layout: LayoutState) {
        self.state.layout = layout;
        if self.state.image.order != self.layout().order {
            self.state.image = Image::new(self.layout().order);
        }
    }

    /// Where a block of the map lies on this device's wire.
    pub fn on_wire(&self, block: Block) -> Option<Block> {
        block.shifted(i64::from(self.config.map.layout.base) - i64::from(self.layout().base))
    }

    /// Tries the next layout, by reading only.
    pub fn try_next_layout(&mut self, link: &mut Link, patience: Patience) -> Result<(), Fault> {
        let Some(layout) = self.candidates.last().copied() else {
            self.settle_layout(LayoutState::NoFit);
            return Ok(());
        };
        match self.fingerprint_holds(link, layout, patience)? {
            true => self.settle_layout(LayoutState::Known(layout)),
            false => drop(self.candidates.pop()),
        }
        Ok(())
    }

    pub fn fingerprint_holds(&self, link: &mut Link, layout: Layout, patience: Patience) -> Result<bool, Fault> {
        let map = &self.config.map;
        let Some(fingerprint) = &map.fingerprint else { return Ok(false) };
        let mut image = Image::new(layout.order);
        for block in self.plan(link, &self.spans(map.ids(fingerprint.keys()))) {
            let Some(on_wire) = block.shifted(i64::from(map.layout.base) - i64::from(layout.base)) else {
                return Ok(false);
            };
            match self.ask(link, &Request::Read(on_wire), patience)? {
                Reply::Values(words) => image.store(block, &words),
                // A device that is only busy has said nothing about its layout.
                Reply::Refused(Exception::BUSY) => return Err(Fault::Silent),
                _ => return Ok(false),
            }
        }
        Ok(fingerprint.holds(&map.lookup(&image)) == Some(true))
    }

    /// The registers of these points and of what scales them.
    pub fn spans(&self, points: impl IntoIterator<Item = PointId>) -> BTreeSet<Block> {
        let map = &self.config.map;
        let all = points.into_iter().flat_map(|id| map.scalers(&map[id]).chain([id]));
        all.map(|id| &map[id]).filter(|point| point.role != Role::Command).map(|point| point.block).collect()
    }

    pub fn plan(&self, link: &Link, spans: &BTreeSet<Block>) -> Vec<Block> {
        let line = (!link.address().is_modbus_tcp()).then(|| link.line());
        blocks::plan(
            spans,
            &self.config.map,
            &self.cuts,
            Costs::new(&self.config.map, line, self.patience().extra_silence),
        )
    }

    /// One transaction. A gateway's "nobody there" counts as silence.
    pub fn ask(&self, link: &mut Link, request: &Request, patience: Patience) -> Result<Reply, Fault> {
        ask(link, self.config.unit, request, patience)
    }

    /// Reads a block once. `spans` are the values in it that must stay whole if it has to be split.
    pub fn fetch(
        &mut self,
        link: &mut Link,
        block: Block,
        spans: &BTreeSet<Block>,
        patience: Patience,
    ) -> Result<Fetched, Fault> {
        let reply = match self.on_wire(block) {
            Some(on_wire) => self.ask(link, &Request::Read(on_wire), patience),
            None => Ok(Reply::Refused(Exception::ILLEGAL_ADDRESS)),
        };
        if let Ok(Reply::Values(words)) = &reply {
            self.state.image.store(block, words);
            return Ok(Fetched::Stored);
        }
        self.state.image.expire(block);
        let exception = if let Reply::Refused(exception) = reply? { exception } else { return Err(Fault::Garbled) };
        let inside: Vec<Block> = spans.iter().copied().filter(|span| span.overlaps(block)).collect();
        let (head, tail) = inside.split_at(inside.len() / 2);
        match (head, tail) {
            ([first, ..], [middle, ..])
                if matches!(exception, Exception::ILLEGAL_ADDRESS | Exception::ILLEGAL_VALUE) =>
            {
                self.cuts.insert(middle.first());
                let whole = |first: &Block, spans: &[Block]| spans.iter().fold(*first, |all, span| all.through(*span));
                Ok(Fetched::Split([whole(first, head), whole(middle, tail)]))
            }
            _ => Ok(Fetched::Refused(exception)),
        }
    }

    pub fn refusal(&self, what: impl std::fmt::Display, exception: Exception) -> Text {
        say!(
            "Unit {unit} refused {what} with exception {exception}. {advice}",
            unit = self.config.unit,
            what,
            exception,
            advice = self.config.map.explain(exception)
        )
    }

    /// Repeats what only reads until it gets an answer, as often as the device's retries allow.
    pub fn persist<T>(
        &mut self,
        link: &mut Link,
        mut attempt: impl FnMut(&mut Self, &mut Link) -> Result<T, Fault>,
    ) -> Result<T> {
        let mut retries = self.retries();
        loop {
            match attempt(self, link) {
                Ok(result) => return Ok(result),
                Err(fault) if retries == 0 || matches!(fault, Fault::Down(_)) => {
                    return Err(Failure::Link(link.explain(self.config.unit, &fault)));
                }
                Err(_) => retries -= 1,
            }
        }
    }

    /// Reads points now. `Ok(Some(why))` means that the device answers, but refused some of them.
    pub fn refresh(
        &mut self,
        link: &mut Link,
        points: &[PointId],
        mut on_block: impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<Option<Text>> {
        let (spans, patience) = (self.spans(points.iter().copied()), self.patience());
        spans.iter().for_each(|span| self.state.image.expire(*span));
        while self.state.layout == LayoutState::Unknown {
            self.persist(link, |device, link| device.try_next_layout(link, patience))?;
        }
        let mut waiting = self.plan(link, &spans);
        waiting.reverse();
        let (mut done, mut refusal, mut busy) = (0, None, 0);
        while let Some(block) = waiting.pop() {
            on_block(done, done + waiting.len() + 1)?;
            match self.persist(link, |device, link| device.fetch(link, block, &spans, patience))? {
                Fetched::Stored => busy = 0,
                Fetched::Split([first, second]) => waiting.extend([second, first]),
                Fetched::Refused(exception)
                    if busy < BUSY_RETRIES
                        && (exception == Exception::BUSY || self.config.map.exception_passes(exception)) =>
                {
                    busy += 1;
                    link.clock.sleep_until(link.clock.now() + BUSY_PAUSE);
                    waiting.push(block);
                }
                Fetched::Refused(exception) => refusal = refusal.or_else(|| Some(self.refusal(block, exception))),
            }
            done += 1;
        }
        Ok(refusal)
    }

    /// Reads points now, all or nothing.
    pub fn refresh_all(&mut self, link: &mut Link, points: &[PointId]) -> Result<()> {
        self.refresh(link, points, |_, _| Ok(()))?.map_or(Ok(()), |why| Err(Failure::Link(why)))
    }

    /// Asks once with function 17. `Ok(Some(exception))` is a refusal that may pass.
    pub fn identify(&mut self, link: &mut Link) -> Result<Option<Exception>, Fault> {
        if self.config.map.identity.is_none() {
            return Ok(None);
        }
        match self.ask(link, &Request::Identify, self.patience())? {
            Reply::Identity(data) => self.state.identity = self.config.map.parse_identity(&data),
            Reply::Refused(exception) if exception != Exception::ILLEGAL_FUNCTION => return Ok(Some(exception)),
            _ => self.state.identity = None,
        }
        Ok(None)
    }

    /// Sends a write once. It goes again only where the device has said that it was too busy to do it.
    pub fn send_write(link: &mut Link, unit: Unit, request: &Request, patience: Patience) -> Result<Reply, Fault> {
        for _ in 0..BUSY_RETRIES {
            match ask(link, unit, request, patience) {
                Ok(Reply::Refused(Exception::BUSY)) => link.clock.sleep_until(link.clock.now() + BUSY_PAUSE),
                outcome => return outcome,
            }
        }
        Ok(Reply::Refused(Exception::BUSY))
    }
}

pub fn ask(link: &mut Link, unit: Unit, request: &Request, patience: Patience) -> Result<Reply, Fault> {
    match link.transact(unit, request, patience)? {
        Reply::Refused(exception) if exception.is_from_gateway() => Err(Fault::Silent),
        reply => Ok(reply),
    }
}
