//! The window's two helper threads: one saves its files, and one notices changed maps and stuck workers.

use crate::catalog::{self, Catalog};
use crate::failure::Result;
use crate::sync::Shared;
use crate::text::Text;
use crate::worker::Hub;
use std::collections::BTreeMap;
use std::sync::{Arc, mpsc};
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

type Saves = BTreeMap<&'static str, Box<dyn Fn() -> Result<()> + Send>>;

const LOOK_EVERY: Duration = Duration::from_secs(1);

/// Keeps only the latest save of each kind, and tries a failed one again. Dropping it waits for what is left.
pub struct Saver {
    waiting: Shared<Saves>,
    trouble: Shared<Option<Text>>,
    nudge: Option<mpsc::SyncSender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Saver {
    pub fn start(hub: &Arc<Hub>) -> Self {
        let (waiting, trouble) = (Shared::<Saves>::default(), Shared::<Option<Text>>::default());
        let ((nudge, nudges), hub) = (mpsc::sync_channel(1), Arc::clone(hub));
        let (its_waiting, its_trouble) = (waiting.clone(), trouble.clone());
        let save_all = move || {
            let (saves, mut failed) = (std::mem::take(&mut *its_waiting.lock()), None);
            for (kind, save) in saves {
                if let Err(failure) = save() {
                    failed = Some(failure.text().clone());
                    its_waiting.lock().entry(kind).or_insert(save);
                }
            }
            if std::mem::replace(&mut *its_trouble.lock(), failed.clone()) != failed {
                hub.wake();
            }
        };
        let thread = Builder::new().name("saver".into()).spawn(move || {
            while nudges.recv_timeout(5 * LOOK_EVERY) != Err(mpsc::RecvTimeoutError::Disconnected) {
                save_all();
            }
            save_all();
        });
        Self { waiting, trouble, nudge: Some(nudge), thread: thread.ok() }
    }

    pub fn save(&self, kind: &'static str, save: impl Fn() -> Result<()> + Send + 'static) {
        self.waiting.lock().insert(kind, Box::new(save));
        // A nudge that is already waiting does as well.
        let _ = self.nudge.as_ref().map(|nudge| nudge.try_send(()));
    }

    pub fn trouble(&self) -> Option<Text> {
        self.trouble.lock().clone()
    }
}

impl Drop for Saver {
    fn drop(&mut self) {
        self.nudge = None;
        self.thread.take().map(JoinHandle::join);
    }
}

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
