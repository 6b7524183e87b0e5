//! What has been learned of the requests that a device refuses or ignores.

use crate::modbus::{Block, Place, Table};
use std::collections::{BTreeMap, BTreeSet};

/// After so many silences in a row the whole table is taken as ignored, and no block of it is split any further.
const SILENCES_OF_AN_IGNORED_TABLE: u8 = 14;

/// The same for a table that has answered, whose silences are more likely those of a hole.
const SILENCES_OF_A_WIDE_HOLE: u8 = 120;

#[derive(Default)]
pub struct Lore {
    /// Where requests must not join.
    pub cuts: BTreeSet<Place>,
    answered: BTreeSet<Block>,
    /// How often each block has gone unanswered since it was last read.
    silences: BTreeMap<Block, u8>,
    silences_in_a_row: BTreeMap<Table, u8>,
}

impl Lore {
    pub fn note_answer(&mut self, block: Block) {
        self.answered.insert(block);
        self.silences.remove(&block);
        self.silences_in_a_row.remove(&block.table);
    }

    pub fn note_silence(&mut self, block: Block) {
        for count in [self.silences.entry(block).or_default(), self.silences_in_a_row.entry(block.table).or_default()] {
            *count = count.saturating_add(1);
        }
    }

    /// For the half of a block that was ignored, which has used up its second chances with it.
    pub fn suspect(&mut self, block: Block, silences: u8) {
        self.silences.insert(block, silences);
    }

    /// The silences of a device that was lost say nothing of any request.
    pub fn forgive(&mut self) {
        self.silences.clear();
        self.silences_in_a_row.clear();
    }

    pub fn silences(&self, block: Block) -> u8 {
        self.silences.get(&block).copied().unwrap_or_default()
    }

    pub fn was_answered(&self, block: Block) -> bool {
        self.answered.contains(&block)
    }

    pub fn ignores(&self, table: Table) -> bool {
        let Some(count) = self.silences_in_a_row.get(&table) else { return false };
        let has_answered = self.answered.iter().any(|block| block.table == table);
        *count >= if has_answered { SILENCES_OF_A_WIDE_HOLE } else { SILENCES_OF_AN_IGNORED_TABLE }
    }

    pub fn has_suspects(&self) -> bool {
        !self.silences.is_empty()
    }
}
