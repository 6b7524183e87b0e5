//! Keeping hold of a device whose id, baud rate or address is being changed.

use super::Reach;
use super::device::{Device, ask};
use crate::failure::{Failure, Result};
use crate::link::{Address, Fault, Link};
use crate::map::plan::{Plan, Step};
use crate::map::{Image, LinkPart, Point, Value};
use crate::modbus::{Reply, Request, Unit};
use crate::text::Text;
use crate::time::millis;
use std::time::Duration;

/// Time for a device to store a link setting and reopen its port.
const SETTLING: Duration = millis(300);
const SEARCH_ROUNDS: usize = 3;

fn whole<T: TryFrom<i64>>(point: &Point, value: &Value) -> Option<T> {
    i64::try_from(point.amount(value)?).ok()?.try_into().ok()
}

impl Device {
    pub(super) fn reach(&self, link: &Link) -> Reach {
        Reach { unit: self.config.unit, line: link.line(), address: link.address().clone() }
    }

    fn go_to(&mut self, link: &mut Link, reach: &Reach) {
        (self.config.unit, self.state.unit) = (reach.unit, reach.unit);
        link.set_line(reach.line);
        link.set_address(&reach.address);
    }

    /// `known_units` are those of the site, which keep their ids even while they are switched off.
    pub(super) fn require_free_id(&self, link: &mut Link, plan: &Plan, known_units: &[Unit]) -> Result<()> {
        let map = self.map();
        let Some(change) = plan.changes().find(|change| map[change.point].spec.link == Some(LinkPart::UnitId)) else {
            return Ok(());
        };
        let point = &map[change.point];
        let new_unit = whole(point, &change.new).map(Unit).filter(|unit| *unit != self.config.unit);
        let (Some(unit), Some(block)) = (new_unit, self.on_wire(point.block)) else { return Ok(()) };
        let taken = || bad_input!("Another device already answers as unit {unit}. Choose a free id.", unit);
        if known_units.contains(&unit) {
            return Err(bad_input!("This link already has a unit {unit}. Give each device its own id.", unit));
        }
        let late_replies = |link: &Link| link.monitor.lock().units.get(&unit).map_or(0, |health| health.late);
        let late_before = late_replies(link);
        // Twice, since one lost reply would put two devices on one id.
        for _ in 0..2 {
            match ask(link, unit, &Request::Read(block), self.patience()) {
                Err(Fault::Silent) if late_replies(link) > late_before => return Err(taken()),
                Err(Fault::Silent) => {}
                // A device that is reached directly over TCP answers to any id, with its own old one.
                Ok(Reply::Values(words))
                    if link.address().is_modbus_tcp()
                        && Some(&words) == self.state.image.words(point.block).as_ref() =>
                {
                    break;
                }
                Ok(_) | Err(Fault::Garbled) => {
                    return Err(taken());
                }
                Err(fault) => return Err(Failure::Link(link.explain(unit, &fault))),
            }
        }
        // Silence at a free id is no fault of the bus.
        link.monitor.lock().units.remove(&unit);
        Ok(())
    }

    /// Where the device will be if it acts on this step at once.
    fn reach_after(&self, link: &Link, step: &Step, wanted: &Image) -> Reach {
        let (map, mut reach) = (self.map(), self.reach(link));
        for point in step.changes.iter().map(|change| &map[change.point]) {
            let (Some(part), Some(new)) = (point.spec.link, map.read(point, wanted).value) else { continue };
            let old = map.read(point, &self.state.image).value;
            match (part, &mut reach.address) {
                (LinkPart::UnitId, _) => reach.unit = whole(point, &new).map_or(reach.unit, Unit),
                (LinkPart::Baud, Address::Serial(_)) => reach.line.baud = whole(point, &new).unwrap_or(reach.line.baud),
                (LinkPart::Framing, Address::Serial(_)) => {
                    reach.line.framing =
                        point.choice(&new).and_then(|label| label.english.parse().ok()).unwrap_or(reach.line.framing);
                }
                // Through a gateway, the device's own address is not the one that we use.
                (LinkPart::Host, Address::Tcp(endpoint)) if old == Some(Value::Text(endpoint.host.clone())) => {
                    endpoint.host = new.to_string()
                }
                (LinkPart::Port, Address::Tcp(endpoint)) if old == Some(Value::Number(endpoint.port.into())) => {
                    endpoint.port = whole(point, &new).unwrap_or(endpoint.port);
                }
                _ => {}
            }
        }
        reach
    }

    /// After a step was sent, looks for the device at its old place and its new one, and says where it is.
    pub(super) fn follow(&mut self, link: &mut Link, step: &Step, wanted: &Image) -> Option<Text> {
        let (old, new) = (self.reach(link), self.reach_after(link, step, wanted));
        let request = Request::Read(self.on_wire(step.block).filter(|_| new != old)?);
        let place = match new.address.is_serial() {
            true => say!("unit {unit} at {line}", unit = new.unit, line = new.line),
            false => say!("unit {unit} on {link}", unit = new.unit, link = new.address),
        };
        for _ in 0..SEARCH_ROUNDS {
            link.clock.sleep_until(link.clock.now() + SETTLING);
            for reach in [&old, &new] {
                self.go_to(link, reach);
                match self.ask(link, &request, self.patience()) {
                    Ok(_) if *reach == new => {
                        return Some(say!("The device now answers as {place}. No restart is needed.", place));
                    }
                    Ok(Reply::Values(words)) if Some(&words) == wanted.words(step.block).as_ref() => {
                        return Some(say!(
                            "The device still answers as before. It needs a restart to take the change; after that, reach it at its new id, rate or address."
                        ));
                    }
                    Ok(_) => return None,
                    Err(_) => {}
                }
            }
        }
        self.go_to(link, &old);
        Some(say!("The device answers neither as before nor as {place}. Restart it, then scan for it.", place))
    }
}
