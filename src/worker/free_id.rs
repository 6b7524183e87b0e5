//! Making sure that nobody has the id and rate that a device is about to be given.

use super::device::Device;
use crate::failure::{Failure, Result};
use crate::link::{Fault, Link, Patience};
use crate::map::plan::Plan;
use crate::map::{LinkPart, Point};
use crate::modbus::{Block, Exception, Reply, Request, Table, Unit};
use crate::serial_line::Line;
use crate::time::millis;
use std::time::Duration;

/// A gateway may take this long to say that nobody is there, or to pass on a slow reply.
const GATEWAY_PATIENCE: Duration = millis(1500);

enum Evidence {
    Nobody,
    Somebody(Option<Reply>),
}

impl Device {
    /// `known_units` are those of the site, which keep their ids even while they are switched off.
    pub(super) fn require_free_place(&mut self, link: &mut Link, plan: &Plan, known_units: &[Unit]) -> Result<()> {
        let (map, line) = (self.map(), self.line(link));
        let change_of = |part| {
            let change = plan.changes().find(|change| map[change.point].spec.link == Some(part))?;
            Some((&map[change.point], &change.new))
        };
        let new_unit =
            change_of(LinkPart::UnitId).and_then(|(point, new)| Some((point, Unit(point.whole_amount(new)?))));
        let new_unit = new_unit.filter(|(_, unit)| *unit != self.config.unit);
        if let Some((point, unit)) = new_unit {
            if known_units.contains(&unit) {
                return Err(bad_input!("This link already has a unit {unit}. Give each device its own id.", unit));
            }
            if !self.is_free(link, unit, line, point)? {
                return Err(bad_input!("Another device already answers as unit {unit}. Choose a free id.", unit));
            }
        }
        // Two devices can have one id for as long as their rates differ.
        let new_baud = change_of(LinkPart::Baud).and_then(|(point, new)| Some((point, point.whole_amount(new)?)));
        if let Some((point, baud)) = new_baud.filter(|(_, baud)| *baud != line.baud && link.address().is_serial()) {
            let unit = new_unit.map_or(self.config.unit, |(_, unit)| unit);
            if !self.is_free(link, unit, Line { baud, ..line }, point)? {
                return Err(bad_input!(
                    "Another device answers as unit {unit} at {baud} baud. Give one of the two a free id first.",
                    unit,
                    baud
                ));
            }
        }
        Ok(())
    }

    /// `point` is the setting that would take the device there.
    fn is_free(&mut self, link: &mut Link, unit: Unit, line: Line, point: &Point) -> Result<bool> {
        let Some(block) = self.on_wire(point.block) else { return Ok(true) };
        let own_health = link.monitor.lock().units.remove(&unit);
        // A device may ignore what it does not have, and a reply may be lost, so there are several questions.
        let first_register = Request::Read(Block { table: Table::Holding, start: 0, last: 0 });
        for question in [Request::Read(block), first_register, Request::Identify] {
            let Evidence::Somebody(reply) = self.ask_at(link, unit, line, &question)? else { continue };
            let is_as_its_own = reply.is_some() && reply == self.image().words(point.block).map(Reply::Values);
            // One that finds the rate by itself answers at both, and gives its present setting.
            return Ok(is_as_its_own
                && (unit == self.config.unit || self.answers_to_any_id(link, &question, unit, reply.as_ref())?));
        }
        // Silence is evidence only on a link that works.
        self.read_all(link, &[point.id])?;
        let mut monitor = link.monitor.lock();
        let health = monitor.units.remove(&unit);
        monitor.units.extend(own_health.filter(|_| unit == self.config.unit).map(|health| (unit, health)));
        Ok(health.is_none_or(|health| health.late == 0))
    }

    /// A device that is reached directly over TCP ignores the id. It then gives the same at ids that nobody uses.
    fn answers_to_any_id(&self, link: &mut Link, question: &Request, new: Unit, own: Option<&Reply>) -> Result<bool> {
        if !link.address().is_modbus_tcp() {
            return Ok(false);
        }
        let witnesses = [243, 211, 181, 167].map(Unit).into_iter().filter(|id| ![new, self.config.unit].contains(id));
        for witness in witnesses.take(2) {
            let evidence = self.ask_at(link, witness, self.line(link), question);
            link.monitor.lock().units.remove(&witness);
            if !matches!(evidence?, Evidence::Somebody(reply) if reply.as_ref() == own) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn ask_at(&self, link: &mut Link, unit: Unit, line: Line, question: &Request) -> Result<Evidence> {
        let usual = Patience { line: Some(line), ..self.config.tuning.patience() };
        let is_network = link.address().endpoint().is_some();
        let patience =
            if is_network { Patience { timeout: usual.timeout.max(GATEWAY_PATIENCE), ..usual } } else { usual };
        match link.transact(unit, question, patience) {
            Err(Fault::Silent) | Ok(Reply::Refused(Exception::TARGET_SILENT)) => Ok(Evidence::Nobody),
            Ok(Reply::Refused(exception)) if exception.is_from_gateway() => Err(link_failure!(
                "The gateway could not ask unit {unit}, so that id is not known to be free. Check the gateway's routes, and try again.",
                unit
            )),
            Ok(reply) => Ok(Evidence::Somebody(Some(reply))),
            Err(Fault::Garbled) => Ok(Evidence::Somebody(None)),
            Err(fault) => Err(Failure::Link(link.explain(unit, &fault))),
        }
    }
}
