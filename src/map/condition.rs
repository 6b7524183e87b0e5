//! Conditions on points, and the rules and notices made of them.

use crate::text::Text;
use serde::Deserialize;

/// Gives a point's number by its key, [`ABSENT`] where the device has no such sensor, or `None` where it is not known.
pub type Lookup<'a> = &'a dyn Fn(&str) -> Option<f64>;

pub const ABSENT: f64 = f64::NAN;

fn number(lookup: Lookup, key: &str) -> Option<f64> {
    lookup(key).filter(|number| !number.is_nan())
}

/// By how much a sum is above a bound. It is rounded, so that 0.1 and 0.2 make 0.3.
fn excess(terms: &[Operand], bound: &Operand, lookup: Lookup) -> Option<f64> {
    let sum: f64 = terms.iter().map(|term| term.value(lookup)).sum::<Option<f64>>()?;
    Some(((sum - bound.value(lookup)?) * 1e9).round())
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
    SumLess(Vec<Operand>, Operand),
    SumAtMost(Vec<Operand>, Operand),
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
            Self::SumLess(terms, bound) => excess(terms, bound, lookup)? < 0.0,
            Self::SumAtMost(terms, bound) => excess(terms, bound, lookup)? <= 0.0,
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
            Self::SumLess(terms, bound) | Self::SumAtMost(terms, bound) => {
                terms.iter().chain([bound]).filter_map(Operand::key).collect()
            }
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
            Self::SumLess(terms, bound) | Self::SumAtMost(terms, bound) => {
                terms.iter_mut().chain([bound]).filter_map(Operand::key_mut).collect()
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
    pub force: Force,
    pub say: Text,
}

/// What a broken rule does to a write. The check of settings lists it in any case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Force {
    /// For a manual's rule.
    Blocks,
    /// For a rule of common sense.
    Asks,
    /// Asks a person, and only warns a script.
    Cautions,
    /// Nothing. It counts only in a check under the profile with this id.
    InProfile(String),
}

impl Rule {
    /// How a profile's rule names the figure that the user can change.
    pub const PROFILE_LIMIT: &str = "{limit}";

    pub fn blocks(&self) -> bool {
        self.force == Force::Blocks
    }

    pub fn profile(&self) -> Option<&str> {
        if let Force::InProfile(id) = &self.force { Some(id) } else { None }
    }

    /// The keys of its points.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.must.keys().into_iter().filter(|key| self.profile().is_none() || *key != Self::PROFILE_LIMIT)
    }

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
    caution_unless: Option<Condition>,
    profile: Option<String>,
    find_unless: Option<Condition>,
    say: Text,
}

impl TryFrom<RuleSource> for Rule {
    type Error = &'static str;

    fn try_from(source: RuleSource) -> Result<Self, Self::Error> {
        let RuleSource { block_unless, ask_unless, caution_unless, profile, find_unless, say } = source;
        let (must, force) = match (block_unless, ask_unless, caution_unless, find_unless, profile) {
            (Some(must), None, None, None, None) => (must, Force::Blocks),
            (None, Some(must), None, None, None) => (must, Force::Asks),
            (None, None, Some(must), None, None) => (must, Force::Cautions),
            (None, None, None, Some(must), Some(profile)) => (must, Force::InProfile(profile)),
            _ => return Err("a rule has one of block_unless, ask_unless, caution_unless, or profile with find_unless"),
        };
        Ok(Self { must, force, say })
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
