//! The thread that owns a link. It polls, and serves the user's requests before its polls.

mod account;
mod blocks;
mod bus;
mod device;
mod follow;
mod hub;
mod poll;
mod raw;
pub mod scan;
mod write;

pub use account::{Account, Reach};
pub use bus::{Bus, Readout};
pub use device::{DeviceConfig, Layout, LayoutState, Presence, Snapshot, Tuning, Watch};
pub use hub::{DeviceId, Hub, LinkId, LinkStatus};
pub use raw::RawWrite;
pub use write::Proposal;

use crate::failure::Result;
use crate::link::{Link, Monitor};
use crate::sync::{Pending, Progress, Shared};
use std::sync::{Arc, mpsc};

const QUEUE_LENGTH: usize = 64;

type Job = Box<dyn FnOnce(&mut Bus) + Send>;

/// The handle that the window and the command line hold. The thread ends when it is dropped.
pub struct Worker {
    jobs: mpsc::SyncSender<Job>,
    pub monitor: Shared<Monitor>,
}

impl Worker {
    pub fn spawn(id: LinkId, link: Link, hub: Arc<Hub>) -> Self {
        let (jobs, queue) = mpsc::sync_channel(QUEUE_LENGTH);
        let (name, monitor) = (format!("link {}", link.address()), link.monitor.clone());
        // A thread that cannot start drops the queue, and every request then says so.
        let _ = std::thread::Builder::new().name(name).spawn(move || run(Bus::new(id, link, hub), &queue));
        Self { jobs, monitor }
    }

    /// Queues work, and never waits.
    pub fn request<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Bus, &Progress) -> Result<T> + Send + 'static,
    ) -> Pending<T> {
        let (result, pending) = Pending::channel();
        let progress = pending.progress.clone();
        let job = move |bus: &mut Bus| {
            let _ = result.send(bus.serve(|bus| work(bus, &progress)));
            bus.hub.wake();
        };
        match self.jobs.try_send(Box::new(job)) {
            Err(mpsc::TrySendError::Full(_)) => {
                Pending::ready(Err(link_failure!("The link has too much to do. Wait a moment, then try again.")))
            }
            _ => pending,
        }
    }

    /// Queues a change that has no result, and says whether there was room for it.
    pub fn tell(&self, change: impl FnOnce(&mut Bus) + Send + 'static) -> bool {
        self.jobs.try_send(Box::new(change)).is_ok()
    }
}

fn run(mut bus: Bus, queue: &mpsc::Receiver<Job>) {
    let mut wait = std::time::Duration::ZERO;
    loop {
        wait = match queue.recv_timeout(wait) {
            Ok(job) => {
                job(&mut bus);
                std::time::Duration::ZERO
            }
            Err(mpsc::RecvTimeoutError::Timeout) => bus.poll().saturating_sub(bus.link.clock.now()),
            Err(mpsc::RecvTimeoutError::Disconnected) => return,
        };
    }
}

#[cfg(test)]
pub mod tests;
