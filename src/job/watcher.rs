//! A thread that notices changed maps and stuck workers.

use crate::catalog::{self, Catalog};
use crate::sync::Shared;
use crate::worker::Hub;
use std::sync::{Arc, mpsc};
use std::thread::Builder;
use std::time::Duration;

const LOOK_EVERY: Duration = Duration::from_secs(1);

pub struct Watcher {
    newer: Shared<Option<Catalog>>,
    /// The thread ends when this is dropped.
    _alive: mpsc::SyncSender<()>,
}

impl Watcher {
    pub fn start(hub: &Arc<Hub>) -> (Catalog, Self) {
        let (mut state, catalog) = (catalog::folder_state(&hub.home), Catalog::read(&hub.home));
        let ((alive, owner), newer) = (mpsc::sync_channel(0), Shared::default());
        let (hub, its_newer) = (Arc::clone(hub), newer.clone());
        let _ = Builder::new().name("watcher".into()).spawn(move || {
            let mut was_stuck = false;
            while owner.recv_timeout(LOOK_EVERY) == Err(mpsc::RecvTimeoutError::Timeout) {
                // A worker that is stuck cannot say so itself, and its values must stop looking live.
                let is_stuck = hub.links.lock().values().any(|link| link.is_paused(crate::time::Clock::Real.now()));
                if std::mem::replace(&mut was_stuck, is_stuck) != is_stuck {
                    hub.wake();
                }
                let now = catalog::folder_state(&hub.home);
                if now != state {
                    state = now;
                    let catalog = Catalog::read(&hub.home);
                    *its_newer.lock() = Some(catalog);
                    hub.wake();
                }
            }
        });
        (catalog, Self { newer, _alive: alive })
    }

    pub fn take_newer(&self) -> Option<Catalog> {
        self.newer.lock().take()
    }
}
