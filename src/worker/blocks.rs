//! Choosing the read requests that cover some points in the least time on the wire.

use crate::map::{DeviceMap, PointId, Role};
use crate::modbus::{Block, Place};
use crate::serial_line::Line;
use crate::time::millis;
use std::collections::BTreeSet;
use std::time::Duration;

/// A read request, and a reply without its data.
const BYTES_AROUND_DATA: usize = 8 + 5;

#[derive(Clone, Copy)]
pub struct Costs {
    per_request: Duration,
    per_byte: Duration,
}

impl Costs {
    /// `line` is `None` on a network, where bytes cost next to nothing.
    pub fn new(map: &DeviceMap, line: Option<Line>, extra_silence: Duration) -> Self {
        let turnaround = millis(map.link.turnaround_ms.into());
        let Some(line) = line else {
            return Self { per_request: turnaround + millis(1), per_byte: Duration::from_micros(1) };
        };
        let per_request =
            line.time_of(BYTES_AROUND_DATA) + turnaround.max(line.silence()) + line.silence() + extra_silence;
        Self { per_request, per_byte: line.time_of(1) }
    }

    fn of(self, block: Block) -> Duration {
        let bytes = if block.table.holds_bits() { block.count().div_ceil(8) } else { 2 * block.count() };
        self.per_request + self.per_byte * bytes as u32
    }
}

/// A value, and the registers that say how it is scaled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ScaleTie {
    pub value: Block,
    pub scale: Block,
    pub scale_mask: u16,
}

/// How to read some points.
#[derive(Default, PartialEq)]
pub struct Route {
    /// The registers of each value, which one request must hold whole.
    pub spans: BTreeSet<Block>,
    pub blocks: Vec<Block>,
    pub ties: BTreeSet<ScaleTie>,
}

impl Route {
    pub fn new(map: &DeviceMap, points: &[PointId], cuts: &BTreeSet<Place>, costs: Costs) -> Self {
        let (mut route, mut together) = (Self::default(), BTreeSet::new());
        for point in points.iter().map(|id| &map[*id]) {
            let is_readable = point.role != Role::Command;
            route.spans.extend(is_readable.then_some(point.block));
            for companion in map.companions(point).map(|id| &map[id]).filter(|other| other.role != Role::Command) {
                route.spans.insert(companion.block);
                if is_readable && companion.block.table == point.block.table {
                    together.insert(point.block.through(companion.block));
                }
            }
            for scaler in map.scalers(point).filter(|_| is_readable).map(|id| &map[id]) {
                route.ties.insert(ScaleTie {
                    value: point.block,
                    scale: scaler.block,
                    scale_mask: scaler.mask_on_wire(),
                });
            }
        }
        route.blocks = plan(&route.spans, &together, map, cuts, costs);
        route
    }

    /// Registers that need not be any point's.
    pub fn to(block: Block) -> Self {
        Self { spans: BTreeSet::from([block]), blocks: vec![block], ties: BTreeSet::new() }
    }

    pub fn spans_in(&self, block: Block) -> impl Iterator<Item = Block> {
        let from = Block::single(block.first());
        self.spans.range(from..).copied().take_while(move |span| span.overlaps(block))
    }
}

/// The cheapest requests that hold every span whole, and each of `together` whole where that can be.
/// None crosses a gap in the map, or runs up to and over a cut.
fn plan(
    spans: &BTreeSet<Block>,
    together: &BTreeSet<Block>,
    map: &DeviceMap,
    cuts: &BTreeSet<Place>,
    costs: Costs,
) -> Vec<Block> {
    /// More than any request costs.
    const PARTING: Duration = Duration::from_secs(60);
    let spans: Vec<Block> = spans.iter().copied().collect();
    let run_of = |span: Block| map.readable.partition_point(|run| run.first() <= span.first());
    let can_join = |pair: &[Block]| {
        let is_cut = cuts.range(pair[0].first()..=pair[1].first()).any(|cut| *cut != pair[0].first());
        run_of(pair[0]) == run_of(pair[1]) && !is_cut
    };
    let joins_next: Vec<bool> = spans.windows(2).map(can_join).collect();

    let mut parting_after = vec![Duration::ZERO; spans.len()];
    for pair in together.iter().filter(|pair| pair.count() <= map.link.read_limit(pair.table).into()) {
        let first = spans.partition_point(|span| span.first() < pair.first());
        let last = first + spans[first..].partition_point(|span| span.overlaps(*pair)).saturating_sub(1);
        if joins_next[first..last].iter().all(|joins| *joins) {
            parting_after[first..last].iter_mut().for_each(|cost| *cost += PARTING);
        }
    }

    // best[n] is the cost of covering the first n spans, and where the last request of that cover begins.
    let mut best = vec![(Duration::ZERO, 0)];
    for (last, span) in spans.iter().enumerate() {
        let limit = usize::from(map.link.read_limit(span.table));
        let firsts = (0..=last).rev().take_while(|first| {
            *first == last || (joins_next[*first] && spans[*first].through(*span).count() <= limit)
        });
        let cost = |first: usize| best[first].0 + costs.of(spans[first].through(*span)) + parting_after[last];
        let cheapest = firsts.map(|first| (cost(first), first)).min();
        best.extend(cheapest);
    }
    let (mut blocks, mut end) = (Vec::new(), spans.len());
    while end > 0 {
        let first = best[end].1;
        blocks.push(spans[first].through(spans[end - 1]));
        end = first;
    }
    blocks.reverse();
    blocks
}
