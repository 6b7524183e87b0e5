//! Which points fill which slots of a device's Live page.

use super::{Condition, DeviceMap, Notice, PointId, Role};
use crate::text::Text;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Card {
    pub title: Text,
    #[serde(default)]
    pub width: Width,
    pub show: Vec<Widget>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Width {
    Third,
    Half,
    #[default]
    Full,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Widget {
    Values(Vec<String>),
    Present(Vec<String>),
    Buttons(Vec<String>),
    Big(String),
    Status(Vec<Notice>),
    Active(Vec<String>),
    Alarms(Vec<String>),
    Gauges(Vec<Gauge>),
    Table { columns: Vec<Text>, rows: Vec<(Text, Vec<String>)> },
    Contacts(Vec<Contact>),
    Channels(Channel),
    OneLine { mains: Supply, generator: Supply },
    Schedule { days: Vec<String>, start: String, stop: String },
    Clock,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Gauge {
    pub value: String,
    pub span: (f64, f64),
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Contact {
    pub count: Option<u8>,
    pub state: String,
    pub alarm: Option<String>,
    pub drive: Option<String>,
    pub countdown: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Channel {
    pub count: u8,
    pub value: String,
    pub from: String,
    pub to: String,
    pub in_use: String,
    pub low_alarm: String,
    pub high_alarm: String,
    pub fault: String,
    pub silenced: String,
    pub countdown: String,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Supply {
    pub live: Condition,
    pub closed: String,
    pub value: String,
}

/// A repeated slot's key for one instance.
pub fn nth(key: &str, number: u8) -> String {
    key.replace("{n}", &number.to_string())
}

impl Contact {
    pub fn numbers(&self) -> std::ops::RangeInclusive<u8> {
        1..=self.count.unwrap_or(1)
    }

    fn keys(&self) -> impl Iterator<Item = String> {
        let slots = || std::iter::once(&self.state).chain(&self.alarm).chain(&self.drive).chain(&self.countdown);
        self.numbers().flat_map(move |number| slots().map(move |slot| nth(slot, number)))
    }
}

impl Widget {
    /// Every key and pattern that it names.
    pub fn patterns(&self) -> Vec<String> {
        let owned = |keys: Vec<&str>| keys.into_iter().map(str::to_owned).collect();
        match self {
            Self::Values(all) | Self::Present(all) | Self::Buttons(all) | Self::Active(all) | Self::Alarms(all) => {
                all.clone()
            }
            Self::Big(key) => vec![key.clone()],
            Self::Status(notices) => owned(notices.iter().flat_map(|notice| notice.when.keys()).collect()),
            Self::Gauges(gauges) => gauges.iter().map(|gauge| gauge.value.clone()).collect(),
            Self::Table { rows, .. } => {
                rows.iter().flat_map(|(_, keys)| keys).filter(|key| !key.is_empty()).cloned().collect()
            }
            Self::Contacts(contacts) => contacts.iter().flat_map(Contact::keys).collect(),
            Self::Channels(Channel {
                count,
                value,
                from,
                to,
                in_use,
                low_alarm,
                high_alarm,
                fault,
                silenced,
                countdown,
            }) => {
                let slots = [value, from, to, in_use, low_alarm, high_alarm, fault, silenced, countdown];
                (1..=*count).flat_map(|number| slots.map(|slot| nth(slot, number))).collect()
            }
            Self::OneLine { mains, generator } => owned(
                [mains, generator]
                    .into_iter()
                    .flat_map(|side| [side.live.keys(), vec![&side.closed, &side.value]].concat())
                    .collect(),
            ),
            Self::Schedule { days, start, stop } => days.iter().chain([start, stop]).cloned().collect(),
            Self::Clock => Vec::new(),
        }
    }

    /// Drops the entries whose points a model lacks, and says whether anything is left to show.
    pub(super) fn prune(&mut self, is_gone: &dyn Fn(&str) -> bool) -> bool {
        match self {
            Self::Values(all) | Self::Present(all) | Self::Buttons(all) | Self::Active(all) | Self::Alarms(all) => {
                all.retain(|pattern| !is_gone(pattern));
            }
            Self::Status(notices) => notices.retain(|notice| !notice.when.keys().into_iter().any(is_gone)),
            Self::Gauges(gauges) => gauges.retain(|gauge| !is_gone(&gauge.value)),
            Self::Contacts(contacts) => contacts.retain(|contact| !contact.keys().any(|key| is_gone(&key))),
            Self::Table { rows, .. } => {
                rows.iter_mut().flat_map(|(_, keys)| keys).filter(|key| is_gone(key)).for_each(String::clear);
                rows.retain(|(_, keys)| keys.iter().any(|key| !key.is_empty()));
            }
            Self::Clock => return true,
            _ => return !self.patterns().iter().any(|key| is_gone(key)),
        }
        !self.patterns().is_empty()
    }
}

impl DeviceMap {
    pub fn points_of(&self, card: &Card) -> Vec<PointId> {
        card.show.iter().flat_map(|widget| self.points_in(widget)).collect()
    }

    pub fn points_in(&self, widget: &Widget) -> Vec<PointId> {
        match widget {
            Widget::Clock => self.ids_where(|point| point.spec.clock.is_some()),
            other => self.matching(&other.patterns()).map(|point| point.id).collect(),
        }
    }

    /// A panel for a map that brings none: its alarms, then each group's live points in cards of a readable length.
    pub(super) fn generic_panel(&self) -> Vec<Card> {
        const ROWS: usize = 16;
        let mut cards = Vec::new();
        if self.points.iter().any(|point| point.spec.alarm.is_some()) {
            let alarms =
                self.points.iter().filter(|point| point.spec.alarm.is_some()).map(|point| point.key.clone()).collect();
            cards.push(Card { title: say!("Alarms"), width: Width::Full, show: vec![Widget::Alarms(alarms)] });
        }
        let only_settings = self.points.iter().all(|point| point.role.is_stored());
        for group in &self.groups {
            let live: Vec<_> = group
                .points
                .iter()
                .map(|id| &self[*id])
                .filter(|point| only_settings || !point.role.is_stored())
                .collect();
            for (index, chunk) in live.chunks(ROWS).enumerate() {
                let keys = |commands: bool| {
                    chunk
                        .iter()
                        .filter(|point| (point.role == Role::Command) == commands)
                        .map(|point| point.key.clone())
                        .collect()
                };
                let title = match live.len() > ROWS {
                    true => Text::in_each_language(|| {
                        format!("{} ({}/{})", group.title, index + 1, live.len().div_ceil(ROWS))
                    }),
                    false => group.title.clone(),
                };
                let mut show = vec![Widget::Values(keys(false)), Widget::Buttons(keys(true))];
                show.retain(|widget| !widget.patterns().is_empty());
                cards.push(Card { title, width: Width::Half, show });
            }
        }
        cards
    }
}
