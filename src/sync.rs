//! State that threads share: a lock, and the progress of long work.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};

/// A lock that outlives a panic on another thread, so that the window can still save the site.
#[derive(Debug, Default)]
pub struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    pub fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<(AtomicU32, AtomicBool)>);

impl Progress {
    pub fn set(&self, done: usize, total: usize) {
        self.0.0.store((done as f32 / total.max(1) as f32).to_bits(), Relaxed);
    }

    pub fn fraction(&self) -> f32 {
        f32::from_bits(self.0.0.load(Relaxed))
    }

    pub fn cancel(&self) {
        self.0.1.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.1.load(Relaxed)
    }

    pub fn require_wanted(&self) -> crate::failure::Result<()> {
        if self.is_cancelled() { Err(bad_input!("Cancelled.")) } else { Ok(()) }
    }
}

/// The result of work that another thread is doing.
pub struct Pending<T> {
    result: mpsc::Receiver<crate::failure::Result<T>>,
    pub progress: Progress,
}

impl<T: Send + 'static> Pending<T> {
    pub fn channel() -> (mpsc::SyncSender<crate::failure::Result<T>>, Self) {
        let (sender, result) = mpsc::sync_channel(1);
        (sender, Self { result, progress: Progress::default() })
    }

    pub fn spawn(name: &str, work: impl FnOnce(&Progress) -> crate::failure::Result<T> + Send + 'static) -> Self {
        let (sender, pending) = Self::channel();
        let progress = pending.progress.clone();
        // A thread that cannot start drops its sender, which `poll` reports.
        start_thread(name, Box::new(move || drop(sender.send(work(&progress)))));
        pending
    }

    pub fn poll(&self) -> Option<crate::failure::Result<T>> {
        match self.result.try_recv() {
            Err(mpsc::TryRecvError::Empty) => None,
            received => Some(received.unwrap_or_else(|_| Err(abandoned()))),
        }
    }

    pub fn wait(self) -> crate::failure::Result<T> {
        self.result.recv().unwrap_or_else(|_| Err(abandoned()))
    }
}

/// Work whose result nobody can see any more is asked to stop.
impl<T> Drop for Pending<T> {
    fn drop(&mut self) {
        self.progress.cancel();
    }
}

/// Not generic, so that it is compiled once and not for every kind of work.
fn start_thread(name: &str, work: Box<dyn FnOnce() + Send>) {
    let _ = std::thread::Builder::new().name(name.into()).spawn(work);
}

fn abandoned() -> crate::failure::Failure {
    link_failure!("The work stopped before it was finished. Connect again, and check the journal for what was written.")
}
