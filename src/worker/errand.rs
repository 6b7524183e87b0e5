//! Work on a device that takes several requests, done one request at a time, so that other work can come between.

use crate::link::{Fault, Link, Patience};
use crate::modbus::{Exception, Reply, Request, Unit};
use crate::time::millis;
use std::time::Duration;

/// After an exception that may pass, the wait before asking again, and how often that is done for a user who waits.
pub const BUSY_PAUSE: Duration = millis(100);
pub const BUSY_RETRIES: u8 = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    GoOn,
    PauseFirst,
}

/// It only reads, and does no I/O itself.
pub trait Errand {
    /// `None` when it is done.
    fn next_request(&self) -> Option<Request>;

    /// The shortest request that a device which answers the next one would answer too.
    fn short_form(&self) -> Option<Request>;

    /// What came of the next request. `None` is no valid reply.
    fn take(&mut self, reply: Option<Reply>) -> Pace;
}

/// One transaction. A gateway's "nobody there" counts as silence.
pub fn ask(link: &mut Link, unit: Unit, request: &Request, patience: Patience) -> Result<Reply, Fault> {
    match link.transact(unit, request, patience)? {
        Reply::Refused(exception) if exception.is_from_gateway() => Err(Fault::Silent),
        reply => Ok(reply),
    }
}

/// Sends a write once. It goes again only where the device has said that it was too busy to do it.
pub fn send_write(link: &mut Link, unit: Unit, request: &Request, patience: Patience) -> Result<Reply, Fault> {
    for _ in 0..BUSY_RETRIES {
        match ask(link, unit, request, patience) {
            Ok(Reply::Refused(Exception::BUSY)) => link.clock.sleep(BUSY_PAUSE),
            outcome => return outcome,
        }
    }
    Ok(Reply::Refused(Exception::BUSY))
}
