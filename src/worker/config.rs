//! What a worker is told about a device.

use crate::link::Patience;
use crate::map::{ByteOrder, DeviceMap};
use crate::modbus::Unit;
use crate::serial_line::Line;
use crate::time::millis;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_RETRIES: u8 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub base: u32,
    pub order: ByteOrder,
}

/// What the user may set for one device. What is left out is found out, or has its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tuning {
    pub timeout_ms: Option<u32>,
    pub retries: Option<u8>,
    pub extra_silence_ms: u16,
    pub base: Option<u32>,
    pub order: Option<ByteOrder>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub settle_ms: Option<u32>,
    /// Where it is not that of the link.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub line: Option<Line>,
}

impl Tuning {
    pub fn retry_count(self) -> u8 {
        self.retries.unwrap_or(DEFAULT_RETRIES)
    }

    pub fn patience(self) -> Patience {
        let timeout = self.timeout_ms.map_or(Patience::DEFAULT_TIMEOUT, |timeout| millis(timeout.into()));
        Patience { extra_silence: millis(self.extra_silence_ms.into()), line: self.line, ..Patience::of(timeout) }
    }
}

/// Whom the user takes for the map's model, though it does not fit.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Vouch {
    #[default]
    Nobody,
    Anybody,
    /// The device that names itself so.
    For(String),
}

#[derive(Clone, Debug)]
pub struct DeviceConfig {
    pub unit: Unit,
    pub map: Arc<DeviceMap>,
    pub tuning: Tuning,
    pub vouch: Vouch,
    /// How events call it.
    pub name: String,
    /// The user's names for its channels, inputs and relays.
    pub item_names: BTreeMap<String, String>,
}

impl PartialEq for DeviceConfig {
    fn eq(&self, other: &Self) -> bool {
        self.is_same_device(other)
            && (self.tuning, &self.vouch) == (other.tuning, &other.vouch)
            && (&self.name, &self.item_names) == (&other.name, &other.item_names)
    }
}

impl DeviceConfig {
    pub fn new(unit: Unit, map: Arc<DeviceMap>) -> Self {
        Self {
            unit,
            name: format!("{unit}:{}", map.id),
            map,
            tuning: Tuning::default(),
            vouch: Vouch::Nobody,
            item_names: BTreeMap::new(),
        }
    }

    /// Whether both read the same registers in the same way.
    pub fn is_same_device(&self, other: &Self) -> bool {
        (self.unit, self.tuning.line) == (other.unit, other.tuning.line)
            && (self.tuning.base, self.tuning.order) == (other.tuning.base, other.tuning.order)
            && Arc::ptr_eq(&self.map, &other.map)
    }

    pub(super) fn write_patience(&self) -> Patience {
        let (usual, own) = (self.tuning.patience(), self.map.link.write_timeout_ms);
        match own {
            Some(timeout) if self.tuning.timeout_ms.is_none() => Patience { timeout: millis(timeout.into()), ..usual },
            _ => usual,
        }
    }

    /// How long a written value may take to read back.
    pub(super) fn settling_time(&self) -> Duration {
        millis(self.tuning.settle_ms.unwrap_or(self.map.link.settle_ms).into())
    }

    pub(super) fn default_layout(&self) -> Layout {
        let (spec, tuning) = (&self.map.layout, self.tuning);
        Layout { base: tuning.base.unwrap_or(spec.base), order: tuning.order.unwrap_or(spec.order) }
    }

    pub(super) fn must_find_layout(&self) -> bool {
        self.map.layout.detect && (self.tuning.base.is_none() || self.tuning.order.is_none())
    }

    /// The layouts that it may have, likeliest first.
    pub(super) fn possible_layouts(&self) -> Vec<Layout> {
        if !self.must_find_layout() {
            return vec![self.default_layout()];
        }
        let orders = self.tuning.order.map_or(vec![ByteOrder::Abcd, ByteOrder::Cdab], |order| vec![order]);
        let bases = self.tuning.base.map_or_else(|| self.map.layout.bases().collect(), |base| vec![base]);
        bases.iter().flat_map(|base| orders.iter().map(|order| Layout { base: *base, order: *order })).collect()
    }

    /// What to add to one of the map's addresses to have it on the wire.
    pub(super) fn shift(&self, layout: Layout) -> i64 {
        i64::from(self.map.layout.base) - i64::from(layout.base)
    }
}
