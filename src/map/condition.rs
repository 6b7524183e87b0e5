//! Conditions on points, and the rules and notices made of them.

use crate::text::Text;
use serde::Deserialize;

/// Gives a point's number by its key, [`ABSENT`] where the device has no such sensor, or `None` where it is not known.
pub type Lookup<'a> = &'a dyn Fn(&str) -> Option<f64>;

pub const ABSENT: f64 = f64::NAN;

fn number(lookup: Lookup, key: &str) -> Option<f64> {
    lookup(key).filter(|number| !number.is_nan())
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    True,
    False,
    /// The answer hangs on a point that is not known.
    Unknown,
}

impl Truth {
    pub fn known(self) -> Option<bool> {
        match self {
            Self::True => Some(true),
            Self::False => Some(false),
            Self::Unknown => None,
        }
    }
}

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
            Self::Key(key) => number(lookup, key),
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
    Absent(String),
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
    pub fn truth(&self, lookup: Lookup) -> Truth {
        match self.decide(lookup) {
            Some(true) => Truth::True,
            Some(false) => Truth::False,
            None => Truth::Unknown,
        }
    }

    fn decide(&self, lookup: Lookup) -> Option<bool> {
        let decided_by = |parts: &[Self], decisive: bool| {
            let mut answer = Some(!decisive);
            for part in parts {
                match part.decide(lookup) {
                    Some(holds) if holds == decisive => return Some(decisive),
                    Some(_) => {}
                    None => answer = None,
                }
            }
            answer
        };
        Some(match self {
            Self::On(key) => number(lookup, key)? != 0.0,
            Self::Off(key) => number(lookup, key)? == 0.0,
            Self::Absent(key) => lookup(key)?.is_nan(),
            Self::Equal(a, b) => a.value(lookup)? == b.value(lookup)?,
            Self::Less(a, b) => a.value(lookup)? < b.value(lookup)?,
            Self::AtMost(a, b) => a.value(lookup)? <= b.value(lookup)?,
            Self::In(key, numbers) => numbers.contains(&number(lookup, key)?),
            Self::Between(key, low, high) => (*low..=*high).contains(&number(lookup, key)?),
            Self::Not(inner) => !inner.decide(lookup)?,
            Self::All(parts) => decided_by(parts, false)?,
            Self::Any(parts) => decided_by(parts, true)?,
        })
    }

    pub fn keys(&self) -> Vec<&str> {
        match self {
            Self::On(key) | Self::Off(key) | Self::Absent(key) | Self::In(key, _) | Self::Between(key, ..) => vec![key],
            Self::Equal(a, b) | Self::Less(a, b) | Self::AtMost(a, b) => a.key().into_iter().chain(b.key()).collect(),
            Self::Not(inner) => inner.keys(),
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::keys).collect(),
        }
    }

    pub fn keys_mut(&mut self) -> Vec<&mut String> {
        match self {
            Self::On(key) | Self::Off(key) | Self::Absent(key) | Self::In(key, _) | Self::Between(key, ..) => vec![key],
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
        self.must.truth(lookup) == Truth::False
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

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Notice {
    pub when: Condition,
    pub say: Text,
}

/// The notices that apply, and those that may. Each text is there once.
#[derive(Default)]
pub struct Applying<'a> {
    pub surely: Vec<&'a Text>,
    pub perhaps: Vec<&'a Text>,
}

impl Notice {
    pub fn applying<'a>(notices: &'a [Self], lookup: Lookup) -> Applying<'a> {
        let mut applying = Applying::default();
        for notice in notices {
            let texts = match notice.when.truth(lookup) {
                Truth::True => &mut applying.surely,
                Truth::Unknown => &mut applying.perhaps,
                Truth::False => continue,
            };
            if !texts.contains(&&notice.say) {
                texts.push(&notice.say);
            }
        }
        applying.perhaps.retain(|text| !applying.surely.contains(text));
        applying
    }

    /// The first that holds. Each takes for granted that those before it do not, so one that is unknown ends the search.
    pub fn first<'a>(notices: &'a [Self], lookup: Lookup) -> Result<Option<&'a Text>, NotKnown> {
        for notice in notices {
            match notice.when.truth(lookup) {
                Truth::True => return Ok(Some(&notice.say)),
                Truth::Unknown => return Err(NotKnown),
                Truth::False => {}
            }
        }
        Ok(None)
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct NotKnown;
