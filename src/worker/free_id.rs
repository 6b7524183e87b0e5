//! Making sure that nobody has the id that a device is about to be given.

use super::device::Device;
use crate::failure::{Failure, Result};
use crate::link::{Fault, Link, Patience};
use crate::map::LinkPart;
use crate::map::plan::Plan;
use crate::modbus::{Block, Exception, Reply, Request, Table, Unit};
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
    pub(super) fn require_free_id(&mut self, link: &mut Link, plan: &Plan, known_units: &[Unit]) -> Result<()> {
        let map = self.map();
        let Some(change) = plan.changes().find(|change| map[change.point].spec.link == Some(LinkPart::UnitId)) else {
            return Ok(());
        };
        let point = &map[change.point];
        let new_unit = point.whole_amount(&change.new).map(Unit).filter(|unit| *unit != self.config.unit);
        let (Some(unit), Some(block)) = (new_unit, self.on_wire(point.block)) else { return Ok(()) };
        if known_units.contains(&unit) {
            return Err(bad_input!("This link already has a unit {unit}. Give each device its own id.", unit));
        }
        // A device may ignore what it does not have, and a reply may be lost, so there are several questions.
        let first_register = Request::Read(Block { table: Table::Holding, start: 0, last: 0 });
        for question in [Request::Read(block), first_register, Request::Identify] {
            let Evidence::Somebody(reply) = self.ask_at(link, unit, &question)? else { continue };
            let own_id = self.image().words(point.block).map(Reply::Values);
            if reply.is_some() && reply == own_id && self.answers_to_any_id(link, &question, unit, reply.as_ref())? {
                return Ok(());
            }
            return Err(bad_input!("Another device already answers as unit {unit}. Choose a free id.", unit));
        }
        // Silence is evidence only on a link that works.
        self.read_all(link, &[point.id])?;
        let health = link.monitor.lock().units.remove(&unit);
        if health.is_some_and(|health| health.late > 0) {
            return Err(bad_input!("Another device already answers as unit {unit}. Choose a free id.", unit));
        }
        Ok(())
    }

    /// A device that is reached directly over TCP ignores the id. It then gives the same at ids that nobody uses.
    fn answers_to_any_id(&self, link: &mut Link, question: &Request, new: Unit, own: Option<&Reply>) -> Result<bool> {
        if !link.address().is_modbus_tcp() {
            return Ok(false);
        }
        let witnesses = [243, 211, 181, 167].map(Unit).into_iter().filter(|id| ![new, self.config.unit].contains(id));
        for witness in witnesses.take(2) {
            let evidence = self.ask_at(link, witness, question);
            link.monitor.lock().units.remove(&witness);
            if !matches!(evidence?, Evidence::Somebody(reply) if reply.as_ref() == own) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn ask_at(&self, link: &mut Link, unit: Unit, question: &Request) -> Result<Evidence> {
        let usual = self.config.tuning.patience();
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
