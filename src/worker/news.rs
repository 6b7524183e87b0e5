//! What has been told of a device, and the events that its changes make.

use super::config::DeviceConfig;
use super::snapshot::Snapshot;
use super::trust::Trust;
use crate::map::{PointId, Value};
use crate::text::Text;
use crate::trend::EventKind;
use std::collections::HashMap;

#[derive(Default)]
pub struct Herald {
    published: Option<Snapshot>,
    /// The last value of each alarm and mode, to tell when one changes.
    announced: HashMap<PointId, Value>,
}

impl Herald {
    /// The events since the last snapshot, or `None` if nothing has changed at all.
    pub fn events(&mut self, state: &Snapshot, config: &DeviceConfig) -> Option<Vec<(EventKind, Text)>> {
        if self.published.as_ref() == Some(state) {
            return None;
        }
        let mut events: Vec<_> = self.news_of_trust(state).into_iter().map(|text| (EventKind::Link, text)).collect();
        events.extend(self.news_of_points(state, config));
        self.published = Some(state.clone());
        Some(events)
    }

    fn news_of_trust(&self, now: &Snapshot) -> Vec<Text> {
        let (before, mut news) = (self.published.as_ref().unwrap_or(now), Vec::new());
        match (before.trust(), now.trust()) {
            (Trust::Silent { .. }, Trust::Silent { .. }) => {}
            (_, Trust::Silent { why, .. }) => news.push(say!("Lost: {why}", why)),
            (Trust::Silent { .. }, _) => news.push(say!("Answers again")),
            _ => {}
        }
        news.extend(now.trust().doubt().filter(|doubt| before.trust().doubt() != Some(doubt)).cloned());
        if let (Some(old), Some(new)) = (before.serial(), now.serial())
            && old != new
        {
            news.push(say!("Another device answers here: its serial number is {new}, and was {old}.", new, old));
        }
        news
    }

    /// The alarms and modes that have changed since they were last seen.
    fn news_of_points(&mut self, state: &Snapshot, config: &DeviceConfig) -> Vec<(EventKind, Text)> {
        let DeviceConfig { map, item_names, .. } = config;
        let mut news = Vec::new();
        let vital = map.vital.iter().map(|id| &map[*id]);
        for point in vital.filter(|point| point.spec.alarm.is_some() || point.spec.announce) {
            let reading = state.read(point);
            let Some(value) = reading.believed() else { continue };
            let before = self.announced.insert(point.id, value.clone());
            if before.as_ref() == Some(value) {
                continue;
            }
            let label = || Text::in_each_language(|| point.named(item_names));
            news.extend(match (point.spec.alarm, reading.is_on(), before.is_some()) {
                (Some(_), true, true) => {
                    Some((EventKind::Raised, Text::in_each_language(|| point.named_alarm(item_names))))
                }
                (Some(_), true, false) => Some((EventKind::Raised, say!("Already on: {label}", label = label()))),
                (Some(_), false, true) => Some((EventKind::Cleared, say!("Cleared: {label}", label = label()))),
                (None, _, true) => {
                    Some((EventKind::Changed, say!("{label}: {value}", label = label(), value = reading.text())))
                }
                (_, _, false) => None,
            });
        }
        news
    }
}
