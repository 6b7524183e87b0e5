//! A thread that saves files, so that nobody waits for a disk.

use crate::failure::Result;
use crate::sync::Shared;
use crate::text::Text;
use std::collections::BTreeMap;
use std::sync::mpsc;
use std::thread::{Builder, JoinHandle};
use std::time::Duration;

type Saves = BTreeMap<&'static str, Box<dyn Fn() -> Result<()> + Send>>;

const TRY_AGAIN_AFTER: Duration = Duration::from_secs(5);

/// Keeps only the latest save of each kind, and tries a failed one again. Dropping it waits for what is left.
pub struct Saver {
    waiting: Shared<Saves>,
    trouble: Shared<Option<Text>>,
    nudge: Option<mpsc::SyncSender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Saver {
    /// `wake` is called when its trouble has changed.
    pub fn start(wake: impl Fn() + Send + 'static) -> Self {
        let (waiting, trouble) = (Shared::<Saves>::default(), Shared::<Option<Text>>::default());
        let (nudge, nudges) = mpsc::sync_channel(1);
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
                wake();
            }
        };
        let thread = Builder::new().name("saver".into()).spawn(move || {
            while nudges.recv_timeout(TRY_AGAIN_AFTER) != Err(mpsc::RecvTimeoutError::Disconnected) {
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
