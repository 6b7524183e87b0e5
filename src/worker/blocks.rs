//! Choosing the read requests that cover some points in the least time on the wire.

use crate::map::DeviceMap;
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

/// The cheapest requests that hold every span whole. None crosses a gap in the map, or runs up to and over a cut.
pub fn plan(spans: &BTreeSet<Block>, map: &DeviceMap, cuts: &BTreeSet<Place>, costs: Costs) -> Vec<Block> {
    let spans: Vec<Block> = spans.iter().copied().collect();
    let run_of = |span: Block| map.readable.partition_point(|run| run.first() <= span.first());
    let can_join = |pair: &[Block]| {
        let is_cut = cuts.range(pair[0].first()..=pair[1].first()).any(|cut| *cut != pair[0].first());
        run_of(pair[0]) == run_of(pair[1]) && !is_cut
    };
    let joins_next: Vec<bool> = spans.windows(2).map(can_join).collect();

    // best[n] is the cost of covering the first n spans, and where the last request of that cover begins.
    let mut best = vec![(Duration::ZERO, 0)];
    for (last, span) in spans.iter().enumerate() {
        let limit = usize::from(map.link.read_limit(span.table));
        let firsts = (0..=last).rev().take_while(|first| {
            *first == last || (joins_next[*first] && spans[*first].through(*span).count() <= limit)
        });
        let cheapest = firsts.map(|first| (best[first].0 + costs.of(spans[first].through(*span)), first)).min();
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
