//! Sharing a link between a test and the ordinary polls: whole rounds for the test, and one request between two.

use super::bus::Bus;
use super::hub::DeviceId;
use super::lane::Lane;
use super::member::Member;
use super::tap::Tap;
use std::time::Duration;

/// After an ordinary request, a test that can use it has the link for this many times as long.
const TEST_TO_ORDINARY: u32 = 2;

impl Bus {
    pub fn tap(&mut self, id: DeviceId, tap: Option<Tap>) {
        if let Some(member) = self.members.get_mut(&id) {
            member.set_tap(tap);
        }
        self.test_round.is_wanted = self.members.values().any(Member::is_tapped);
    }

    /// Does at most one transaction, and says when there is next something to do.
    pub fn poll(&mut self) -> Duration {
        let now = self.link.clock.now();
        if let Some(id) = self.test_round.waiting.pop_front() {
            self.step_test(id);
            return now;
        }
        let tested = self.members.values().take_while(|_| self.test_round.is_wanted);
        let Some(next_round) = tested.filter_map(|member| member.next_sample(&self.link)).min() else {
            return self.poll_ordinary();
        };
        let is_turn_of_the_rest = !self.test_round.has_given_way && now >= self.test_round.ordinary_not_before;
        if now < next_round || is_turn_of_the_rest {
            let asked = self.schedule.steps;
            let next = self.poll_ordinary();
            if self.schedule.steps != asked {
                let end = self.link.clock.now();
                self.test_round.ordinary_not_before = end + (end - now) * TEST_TO_ORDINARY;
            }
            self.test_round.has_given_way |= self.schedule.steps != asked || next > now;
            return next.min(next_round);
        }
        let due = self.members.iter().filter(|(_, member)| member.next_sample(&self.link).is_some_and(|at| at <= now));
        self.test_round.waiting = due.map(|(id, _)| *id).collect();
        self.test_round.has_given_way = false;
        now
    }

    fn step_test(&mut self, id: DeviceId) {
        let due = self.members.get(&id).and_then(|member| member.next_sample(&self.link));
        if due.is_none_or(|due| due > self.link.clock.now()) {
            return;
        }
        let was_answered = self.step(id, Lane::Test);
        self.publish(id);
        let is_half_read = self.members.get(&id).is_some_and(|member| member.is_half_way(Lane::Test));
        if was_answered && is_half_read {
            self.test_round.waiting.push_front(id);
        }
    }
}
