//! What the workers share with whoever shows their results.

use super::snapshot::Snapshot;
use crate::failure::Result;
use crate::files::Home;
use crate::sync::Shared;
use crate::text::Text;
use crate::trend::Recorder;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LinkId(pub u32);

/// Stays the same when the device's unit id changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DeviceId(pub u32);

#[derive(Clone, Debug, Default, PartialEq)]
pub struct LinkStatus {
    pub is_open: bool,
    pub trouble: Option<Text>,
    pub diagnosis: Vec<Text>,
    pub polls_per_second: f32,
    pub errors: u64,
    /// When the work began that now holds the link.
    pub busy_since: Option<Duration>,
}

impl LinkStatus {
    /// Values that have waited this long for a poll no longer count as live.
    pub const LONGEST_PAUSE: Duration = Duration::from_secs(3);

    pub fn is_paused(&self, now: Duration) -> bool {
        self.busy_since.is_some_and(|since| now > since + Self::LONGEST_PAUSE)
    }
}

pub struct Hub {
    pub home: Home,
    pub recorder: Shared<Recorder>,
    pub devices: Shared<HashMap<DeviceId, Snapshot>>,
    pub links: Shared<HashMap<LinkId, LinkStatus>>,
    read_only: AtomicBool,
    wake: Box<dyn Fn() + Send + Sync>,
}

impl Hub {
    /// `wake` is called, from any thread, when there is something new to show.
    pub fn new(home: Home, wake: impl Fn() + Send + Sync + 'static) -> Arc<Self> {
        Arc::new(Self {
            home,
            recorder: Shared::default(),
            devices: Shared::default(),
            links: Shared::default(),
            read_only: AtomicBool::new(false),
            wake: Box::new(wake),
        })
    }

    pub fn wake(&self) {
        (self.wake)();
    }

    pub(super) fn set_busy(&self, link: LinkId, since: Option<Duration>) {
        self.links.lock().entry(link).or_default().busy_since = since;
    }

    pub(super) fn allow_writing(&self) -> Result<()> {
        if self.read_only.load(Ordering::SeqCst) {
            return Err(bad_input!(
                "Read only is switched on, so nothing is written. Switch it off at the top of the window."
            ));
        }
        Ok(())
    }

    pub fn set_read_only(&self, read_only: bool) {
        self.read_only.store(read_only, Ordering::SeqCst);
    }
}
