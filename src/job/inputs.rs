//! Inputs under test. One passes when it is seen to change, on one device, with no gap in between.

use super::view::DeviceView;
use crate::map::{Point, Value};
use crate::worker::{DeviceId, Epoch};
use std::collections::BTreeMap;

struct Baseline {
    epoch: Epoch,
    value: Value,
    text: String,
}

#[derive(Default)]
pub struct Inputs(BTreeMap<(DeviceId, String), Baseline>);

impl Inputs {
    pub fn keep_only(&mut self, is_being_tested: impl Fn(DeviceId) -> bool) {
        self.0.retain(|(device, _), _| is_being_tested(*device));
    }

    pub fn forget(&mut self, device: DeviceId, key: &str) {
        self.0.remove(&(device, key.to_owned()));
    }

    /// Takes an input's reading, and gives its change in words if it has made one.
    pub fn watch(&mut self, view: &DeviceView, point: &Point) -> Option<String> {
        let (reading, epoch, slot) = (view.read(point), view.snapshot.epoch(), (view.device.id, point.key.clone()));
        let earlier = self.0.remove(&slot).filter(|baseline| baseline.epoch == epoch);
        let (value, text) = (reading.believed()?.clone(), reading.text());
        let change =
            earlier.filter(|earlier| earlier.value != value).map(|earlier| format!("{} → {text}", earlier.text));
        self.0.insert(slot, Baseline { epoch, value, text });
        change
    }
}
