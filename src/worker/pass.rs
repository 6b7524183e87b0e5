//! One reading of some points. Nothing shows until it is over, so a value never meets another moment's scale.

use super::blocks::{Route, ScaleTie};
use super::config::DeviceConfig;
use super::errand::{Errand, Pace};
use super::lore::Lore;
use crate::map::{DeviceMap, Image};
use crate::modbus::{Block, Exception, Reply, Request};
use crate::sync::Shared;
use crate::text::Text;
use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

/// Why a block was not read.
#[derive(Clone, Copy, PartialEq)]
pub enum Gap {
    /// The device says that it has no such registers.
    Lacking(Exception),
    /// An exception that may pass.
    Refused(Exception),
    Unanswered,
}

impl Gap {
    pub fn explain(self, what: impl std::fmt::Display, config: &DeviceConfig) -> Text {
        let unit = config.unit;
        match self {
            Self::Lacking(exception) | Self::Refused(exception) => say!(
                "Unit {unit} refused {what} with exception {exception}. {advice}",
                unit,
                what,
                exception,
                advice = config.map.explain(exception)
            ),
            Self::Unanswered => say!(
                "Unit {unit} gave no valid reply for {what}. Check that the map is for this model, and the wiring.",
                unit,
                what
            ),
        }
    }
}

/// How often a block is asked for again.
#[derive(Clone, Copy)]
pub struct Persistence {
    pub after_silence: u8,
    pub after_refusal: u8,
    /// Whether a block that stays unanswered is asked for in halves.
    pub splits_on_silence: bool,
}

pub struct Pass {
    map: Arc<DeviceMap>,
    route: Arc<Route>,
    shift: i64,
    persistence: Persistence,
    waiting: VecDeque<Block>,
    /// What was read, in its order.
    log: Vec<(Block, Vec<u16>)>,
    refused: BTreeSet<Block>,
    refusals_in_a_row: u8,
    lore: Shared<Lore>,
    pub gaps: Vec<(Block, Gap)>,
    pub has_split: bool,
}

impl Pass {
    /// `image` says which scales are known from before.
    pub fn new(
        map: &Arc<DeviceMap>,
        route: Arc<Route>,
        image: &Image,
        shift: i64,
        persistence: Persistence,
        lore: Shared<Lore>,
    ) -> Self {
        let mut pass = Self {
            map: Arc::clone(map),
            waiting: VecDeque::new(),
            shift,
            persistence,
            log: Vec::new(),
            refused: BTreeSet::new(),
            refusals_in_a_row: 0,
            lore,
            gaps: Vec::new(),
            has_split: false,
            route,
        };
        for block in in_order(&pass.route, image) {
            match block.shifted(shift) {
                Some(_) => pass.waiting.push_back(block),
                None => pass.gaps.push((block, Gap::Lacking(Exception::ILLEGAL_ADDRESS))),
            }
        }
        pass
    }

    /// Leaves some blocks out, and keeps those that have gone unanswered for last, so that they starve no others.
    pub fn avoiding(mut self, is_left_out: impl Fn(&Block) -> bool) -> Self {
        self.waiting.retain(|block| !is_left_out(block));
        let lore = self.lore.lock();
        if lore.has_suspects() {
            self.waiting.make_contiguous().sort_by_key(|block| (lore.silences(*block), !lore.was_answered(*block)));
        }
        drop(lore);
        self
    }

    pub fn has_read(&self, span: Block) -> bool {
        self.log.iter().any(|(block, _)| block.overlaps(span))
    }

    pub fn last_read(&self) -> Option<Block> {
        self.log.last().map(|(block, _)| *block)
    }

    /// How many blocks are read, and of how many.
    pub fn progress(&self) -> (usize, usize) {
        (self.log.len(), self.log.len() + self.waiting.len())
    }

    /// Stores what was read, and lets what was not grow old. Says whether every value had a steady scale.
    pub fn commit(&self, image: &mut Image) -> bool {
        let unsteady: Vec<&ScaleTie> = self.route.ties.iter().filter(|tie| !self.is_steady(tie, image)).collect();
        self.route.blocks.iter().for_each(|block| image.expire(*block));
        self.log.iter().for_each(|(block, words)| image.store(*block, words));
        unsteady.iter().for_each(|tie| image.forget(tie.value));
        unsteady.is_empty()
    }

    /// Whether a value came in one reply with its scale, or between two replies that gave the same scale.
    fn is_steady(&self, tie: &ScaleTie, before: &Image) -> bool {
        let masked = |words: &[u16]| words.iter().map(|word| word & tie.scale_mask).collect::<Vec<_>>();
        let scale_in = |(block, words): &(Block, Vec<u16>)| {
            let start = block.overlaps(tie.scale).then(|| tie.scale.start.checked_sub(block.start))??;
            words.get(start.into()..usize::from(start) + tie.scale.count()).map(masked)
        };
        let known = || before.words(tie.scale).filter(|_| before.is_fresh(tie.scale)).map(|words| masked(&words));
        let Some(at) = self.log.iter().rposition(|(block, _)| block.overlaps(tie.value)) else { return true };
        if self.log[at].0.overlaps(tie.scale) && at + 1 == self.log.len() {
            return true;
        }
        let earlier = self.log[..=at].iter().rev().find_map(scale_in).or_else(known);
        let later = self.log[at..].iter().rev().find_map(scale_in);
        earlier.is_some() && earlier == later
    }

    fn take_refusal(&mut self, block: Block, exception: Exception) {
        let is_final = self.map.exception_is_final(exception);
        if is_final && exception != Exception::ILLEGAL_FUNCTION && self.split(block) {
            return;
        }
        if is_final {
            self.gaps.push((block, Gap::Lacking(exception)));
        } else if self.refusals_in_a_row < self.persistence.after_refusal {
            self.refusals_in_a_row += 1;
            self.refused.insert(block);
            self.waiting.push_back(block);
        } else {
            self.gaps.push((block, Gap::Refused(exception)));
        }
    }

    /// Asks for a block's two halves in its place, unless it is one value.
    fn split(&mut self, block: Block) -> bool {
        let inside: Vec<Block> = self.route.spans_in(block).collect();
        let (head, tail) = inside.split_at(inside.len() / 2);
        let [Some(head), Some(tail)] = [head, tail].map(|spans| spans.iter().copied().reduce(Block::through)) else {
            return false;
        };
        self.lore.lock().cuts.insert(tail.first());
        self.has_split = true;
        self.waiting.push_front(tail);
        self.waiting.push_front(head);
        true
    }

    fn take_silence(&mut self, block: Block) {
        let lore = self.lore.clone();
        let (silences, was_answered, is_table_ignored) = {
            let mut lore = lore.lock();
            lore.note_silence(block);
            (lore.silences(block), lore.was_answered(block), lore.ignores(block.table))
        };
        if is_table_ignored {
            let (left_out, kept): (Vec<Block>, Vec<Block>) =
                self.waiting.iter().partition(|other| other.table == block.table);
            self.gaps.extend(std::iter::once(block).chain(left_out).map(|block| (block, Gap::Unanswered)));
            self.waiting = kept.into();
        } else if silences <= self.persistence.after_silence {
            self.waiting.push_back(block);
        } else if self.persistence.splits_on_silence && !was_answered && self.split(block) {
            for half in self.waiting.iter().take(2).filter(|half| self.route.spans_in(**half).nth(1).is_some()) {
                lore.lock().suspect(*half, self.persistence.after_silence);
            }
            // The large parts go first, so that a hole at the start does not pass for the whole table.
            self.waiting.rotate_left(2);
        } else {
            self.gaps.push((block, Gap::Unanswered));
        }
    }
}

/// A scale that its value's request cannot hold is read after the value, and before it too unless it is known.
fn in_order(route: &Route, image: &Image) -> Vec<Block> {
    let block_of = |span: Block| route.blocks[route.blocks.partition_point(|block| block.first() <= span.first()) - 1];
    let parted = route.ties.iter().filter(|tie| route.spans.contains(&tie.scale));
    let parted = parted.map(|tie| (block_of(tie.value), block_of(tie.scale))).filter(|(value, scale)| value != scale);
    let (values, scales): (BTreeSet<Block>, BTreeSet<Block>) = parted.unzip();
    let unknown = scales.iter().filter(|scale| !image.is_fresh(**scale));
    let middle = route.blocks.iter().filter(|block| values.contains(block) || !scales.contains(block));
    unknown.chain(middle).chain(&scales).copied().collect()
}

impl Errand for Pass {
    fn next_request(&self) -> Option<Request> {
        self.waiting.front()?.shifted(self.shift).map(Request::Read)
    }

    fn short_form(&self) -> Option<Request> {
        self.route.spans_in(*self.waiting.front()?).next()?.shifted(self.shift).map(Request::Read)
    }

    fn take(&mut self, reply: Option<Reply>) -> Pace {
        let Some(block) = self.waiting.pop_front() else { return Pace::GoOn };
        match reply {
            Some(Reply::Values(words)) => {
                self.lore.lock().note_answer(block);
                if self.refused.remove(&block) {
                    self.refusals_in_a_row = 0;
                }
                self.log.push((block, words));
            }
            Some(Reply::Refused(exception)) => self.take_refusal(block, exception),
            _ => self.take_silence(block),
        }
        let was_refused = self.waiting.front().is_some_and(|next| self.refused.contains(next));
        if was_refused { Pace::PauseFirst } else { Pace::GoOn }
    }
}
