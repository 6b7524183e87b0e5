//! Conditions on points, and the rules and notices made of them.

use crate::text::Text;
use serde::Deserialize;

/// Gives a point's number by its key, or `None` where it is not known.
pub type Lookup<'a> = &'a dyn Fn(&str) -> Option<f64>;

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(untagged, expecting = "expected a number or a quoted key")]
pub enum Operand {
    Number(f64),
    Key(String),
}

impl Operand {
    pub fn value(&self, lookup: Lookup) -> Option<f64> {
        match self {
            Self::Number(number) => Some(*number),
            Self::Key(key) => lookup(key),
        }
    }

    pub fn key(&self) -> Option<&str> {
        if let Self::Key(key) = self { Some(key) } else { None }
    }

    pub fn key_mut(&mut self) -> Option<&mut String> {
        if let Self::Key(key) = self { Some(key) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize)]
pub enum Condition {
    On(String),
    Off(String),
    Equal(Operand, Operand),
    Less(Operand, Operand),
    AtMost(Operand, Operand),
    In(String, Vec<f64>),
    Between(String, f64, f64),
    Not(Box<Condition>),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

impl Condition {
    /// `None` where the answer hangs on a point that is not known.
    pub fn holds(&self, lookup: Lookup) -> Option<bool> {
        let decided_by = |parts: &[Self], decisive: bool| {
            let mut answer = Some(!decisive);
            for part in parts {
                match part.holds(lookup) {
                    Some(holds) if holds == decisive => return Some(decisive),
                    Some(_) => {}
                    None => answer = None,
                }
            }
            answer
        };
        Some(match self {
            Self::On(key) => lookup(key)? != 0.0,
            Self::Off(key) => lookup(key)? == 0.0,
            Self::Equal(a, b) => a.value(lookup)? == b.value(lookup)?,
            Self::Less(a, b) => a.value(lookup)? < b.value(lookup)?,
            Self::AtMost(a, b) => a.value(lookup)? <= b.value(lookup)?,
            Self::In(key, numbers) => numbers.contains(&lookup(key)?),
            Self::Between(key, low, high) => (*low..=*high).contains(&lookup(key)?),
            Self::Not(inner) => !inner.holds(lookup)?,
            Self::All(parts) => decided_by(parts, false)?,
            Self::Any(parts) => decided_by(parts, true)?,
        })
    }

    pub fn keys(&self) -> Vec<&str> {
        match self {
            Self::On(key) | Self::Off(key) | Self::In(key, _) | Self::Between(key, ..) => vec![key],
            Self::Equal(a, b) | Self::Less(a, b) | Self::AtMost(a, b) => a.key().into_iter().chain(b.key()).collect(),
            Self::Not(inner) => inner.keys(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::keys).collect(),
        }
    }

    pub fn keys_mut(&mut self) -> Vec<&mut String> {
        match self {
            Self::On(key) | Self::Off(key) | Self::In(key, _) | Self::Between(key, ..) => vec![key],
            Self::Equal(a, b) | Self::Less(a, b) | Self::AtMost(a, b) => {
                a.key_mut().into_iter().chain(b.key_mut()).collect()
            }
            Self::Not(inner) => inner.keys_mut(),
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().flat_map(Self::keys_mut).collect(),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "RuleSource")]
pub struct Rule {
    pub must: Condition,
    /// A manual's rule blocks a write. A rule of common sense asks.
    pub blocks: bool,
    pub say: Text,
}

impl Rule {
    pub fn is_broken(&self, lookup: Lookup) -> bool {
        self.must.holds(lookup) == Some(false)
    }

    pub fn touches(&self, key: &str) -> bool {
        self.must.keys().contains(&key)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, rename = "Rule")]
struct RuleSource {
    block_unless: Option<Condition>,
    ask_unless: Option<Condition>,
    say: Text,
}

impl TryFrom<RuleSource> for Rule {
    type Error = &'static str;

    fn try_from(RuleSource { block_unless, ask_unless, say }: RuleSource) -> Result<Self, Self::Error> {
        match (block_unless, ask_unless) {
            (Some(must), None) => Ok(Self { must, blocks: true, say }),
            (None, Some(must)) => Ok(Self { must, blocks: false, say }),
            _ => Err("a rule has either block_unless or ask_unless"),
        }
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Notice {
    pub when: Condition,
    pub say: Text,
}

impl Notice {
    pub fn that_hold<'a>(notices: &'a [Self], lookup: Lookup) -> Vec<&'a Text> {
        notices.iter().filter(|notice| notice.when.holds(lookup) == Some(true)).map(|notice| &notice.say).collect()
    }
}
