//! The time in which a written value may still come to show.

use crate::time::{Clock, millis};
use std::time::Duration;

const BETWEEN_LOOKS: Duration = millis(150);

pub struct Settling {
    clock: Clock,
    end: Duration,
    last_look: Duration,
}

impl Settling {
    pub fn begin(clock: &Clock, time: Duration) -> Self {
        Self { clock: clock.clone(), end: clock.now() + time, last_look: clock.now() }
    }

    /// False once a look has begun after the time was up.
    pub fn wait_for_another_look(&mut self) -> bool {
        if self.last_look >= self.end {
            return false;
        }
        self.clock.sleep(BETWEEN_LOOKS);
        self.last_look = self.clock.now();
        true
    }
}
