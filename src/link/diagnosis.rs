//! From a link's health to what is probably wrong with the wiring.

use super::monitor::Hearing;
use super::{Address, Monitor, UnitHealth};
use crate::modbus::Unit;
use crate::text::{Text, list};
use std::time::Duration;

impl UnitHealth {
    fn recently(&self, outcome: Hearing) -> usize {
        self.recent.iter().filter(|recent| **recent == outcome).count()
    }

    fn is_silent(&self) -> bool {
        self.recent.len() >= 2 && self.recent.iter().rev().take(3).all(|recent| *recent == Hearing::Silent)
    }
}

fn only_echo() -> Text {
    say!(
        "Only our own echo comes back, so the adapter works but no device answers. Check A and B, the baud rate and the power."
    )
}

fn too_slow(units: &str) -> Text {
    say!("Unit {units} answers after the timeout. Give it a longer one.", units)
}

impl Monitor {
    pub(super) fn hint_for_silence(&self, unit: Unit) -> Option<Text> {
        if self.units.get(&unit).is_some_and(|health| health.recently(Hearing::Late) > 0) {
            return Some(too_slow(&unit.to_string()));
        }
        (self.answers == 0 && self.echoes.count > 0).then(only_echo)
    }

    /// What makes any write to this unit risky.
    pub fn write_warnings(&self, unit: Unit, now: Duration) -> Vec<Text> {
        let broadcast = (unit.0 == 0).then(|| say!("A gateway passes a write to unit 0 on to every device behind it."));
        self.other_master_warning(now).into_iter().chain(broadcast).collect()
    }

    fn other_master_warning(&self, now: Duration) -> Option<Text> {
        self.other_master.is_recent(now).then(|| {
            say!("Another master, such as a building management system, is using this bus. Its requests can collide with ours and undo a write. Disconnect it while you work.")
        })
    }

    /// Gravest first. Empty when the link is healthy.
    pub fn diagnose(&self, address: &Address, now: Duration) -> Vec<Text> {
        let units = |test: &dyn Fn(&UnitHealth) -> bool| {
            list(self.units.iter().filter(|(_, health)| test(health)).map(|(unit, _)| unit))
        };
        let mut findings: Vec<Text> = self.other_master_warning(now).into_iter().collect();
        let silent = units(&|health| health.is_silent() && health.recently(Hearing::Late) == 0);
        let slow = units(&|health| health.recently(Hearing::Late) > 0);
        let garbled = units(&|health| health.recently(Hearing::Garbled) > 1);
        if !silent.is_empty() {
            findings.push(if !self.units.values().all(UnitHealth::is_silent) {
                say!("Unit {silent} is silent while others answer. Check its id, its baud rate, its power and its own wires.", silent)
            } else if self.echoes.is_recent(now) {
                only_echo()
            } else if address.is_serial() {
                say!("Nothing answers at all. Check that this is the right port, swap A and B, and check the baud rate.")
            } else {
                say!("The connection is open, but nothing answers. Check the unit id, and whether the gateway needs tcp:// or rtu+tcp://.")
            });
        }
        if !garbled.is_empty() {
            findings.push(say!("Replies from unit {garbled} fail their CRC. Fit 120 Ω at both ends of the bus, check the parity, and that no two devices share an id.", garbled));
        }
        if !slow.is_empty() {
            findings.push(too_slow(&slow));
        }
        if self.noise.is_recent(now) && self.noise.count >= 10 {
            findings.push(say!(
                "Stray bytes arrive between frames, and are skipped. Fit bias resistors, and connect the signal ground."
            ));
        }
        findings
    }
}
