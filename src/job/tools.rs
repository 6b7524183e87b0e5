//! Work on a link that needs no map. Each gives the command that starts it, and the way to its result.

use super::command::Command;
use crate::failure::Result;
use crate::link::Address;
use crate::modbus::{Block, Request, Unit};
use crate::serial_line::Line;
use crate::sync::{Pending, Progress};
use crate::text::Text;
use crate::worker::scan::{Scan, ScanNews};
use crate::worker::{Bus, RawWrite, Task, Tuning};

pub type Tool<T> = (Command, Pending<T>);

/// A unit that is asked by address.
#[derive(Clone, PartialEq)]
pub struct Addressee {
    pub address: Address,
    pub line: Line,
    pub unit: Unit,
    pub tuning: Tuning,
}

fn tool<T: Send + 'static>(
    address: &Address,
    line: Line,
    work: impl FnOnce(&mut Bus, &Progress) -> Result<T> + Send + 'static,
) -> Tool<T> {
    let (task, pending) = Task::new(work);
    (Command::Run { address: address.clone(), line, task }, pending)
}

pub fn open(address: &Address, line: Line) -> Tool<()> {
    tool(address, line, |bus, _| bus.open())
}

/// Calls `report` as it goes.
pub fn scan(address: &Address, scan: Scan, report: impl FnMut(ScanNews) + Send + 'static) -> Tool<()> {
    tool(address, scan.lines[0], move |bus, progress| bus.scan(&scan, progress, report))
}

impl Addressee {
    fn own_tuning(&self) -> Tuning {
        Tuning { line: Some(self.line), ..self.tuning }
    }

    pub fn read(&self, block: Block) -> Tool<Vec<Option<u16>>> {
        let (unit, tuning) = (self.unit, self.own_tuning());
        tool(&self.address, self.line, move |bus, progress| {
            Ok(bus.read_raw(unit, block, tuning, progress)?.into_iter().map(Some).collect())
        })
    }

    /// As `read`, but an address that does not exist is `None`.
    pub fn probe(&self, block: Block) -> Tool<Vec<Option<u16>>> {
        let (unit, tuning) = (self.unit, self.own_tuning());
        tool(&self.address, self.line, move |bus, progress| bus.probe(unit, block, tuning, progress))
    }

    pub fn loop_back(&self) -> Tool<Text> {
        let (unit, tuning) = (self.unit, self.own_tuning());
        tool(&self.address, self.line, move |bus, _| bus.loop_back(unit, tuning))
    }

    /// For a write that the user has agreed to. The job is busy until it is over.
    pub fn write(&self, job: &super::Job, request: Request) -> Tool<Text> {
        let (unit, tuning, busy) = (self.unit, self.own_tuning(), std::sync::Arc::clone(&job.raw_writes));
        tool(&self.address, self.line, move |bus, _| {
            let _busy = busy;
            bus.write_raw(&RawWrite { unit, request }, tuning)
        })
    }
}
