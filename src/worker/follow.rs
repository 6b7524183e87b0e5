//! Keeping hold of a device whose id, baud rate or address is being changed.

use super::account::Reach;
use super::device::Device;
use super::errand::ask;
use crate::link::{Address, Link};
use crate::map::plan::Step;
use crate::map::{Image, LinkPart, Value};
use crate::modbus::{Reply, Request, Unit};
use crate::text::Text;
use crate::time::millis;
use std::time::Duration;

/// Time for a device to store a link setting and reopen its port.
const REOPENING: Duration = millis(300);
const SEARCH_ROUNDS: usize = 3;

impl Device {
    pub(super) fn reach(&self, link: &Link) -> Reach {
        Reach { unit: self.config.unit, line: self.line(link), address: link.address().clone() }
    }

    fn go_to(&mut self, link: &mut Link, reach: &Reach) {
        let has_moved = (self.config.unit, self.line(link)) != (reach.unit, reach.line);
        (self.config.unit, self.config.tuning.line) =
            (reach.unit, Some(reach.line).filter(|line| *line != link.line()));
        if has_moved {
            self.begin_epoch();
        }

        link.set_address(&reach.address);
    }

    /// Where the device will be if it acts on this step at once.
    fn reach_after(&self, link: &Link, step: &Step, wanted: &Image) -> Reach {
        let (map, mut reach) = (self.map(), self.reach(link));
        for point in step.changes.iter().map(|change| &map[change.point]) {
            let (Some(part), Some(new)) = (point.spec.link, map.decode(point, wanted).value) else { continue };
            let old = map.decode(point, self.image()).value;
            match (part, &mut reach.address) {
                (LinkPart::UnitId, _) => reach.unit = point.whole_amount(&new).map_or(reach.unit, Unit),
                (LinkPart::Baud, Address::Serial(_)) => {
                    reach.line.baud = point.whole_amount(&new).unwrap_or(reach.line.baud)
                }
                (LinkPart::Framing, Address::Serial(_)) => {
                    reach.line.framing =
                        point.choice(&new).and_then(|label| label.english.parse().ok()).unwrap_or(reach.line.framing);
                }
                // Through a gateway, the device's own address is not the one that we use.
                (LinkPart::Host, Address::Tcp(endpoint)) if old == Some(Value::Text(endpoint.host.clone())) => {
                    endpoint.host = new.to_string()
                }
                (LinkPart::Port, Address::Tcp(endpoint)) if old == Some(Value::Number(endpoint.port.into())) => {
                    endpoint.port = point.whole_amount(&new).unwrap_or(endpoint.port);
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
            link.clock.sleep(REOPENING);
            for reach in [&old, &new] {
                self.go_to(link, reach);
                match ask(link, reach.unit, &request, self.config.tuning.patience()) {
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
