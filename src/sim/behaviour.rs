//! How a built-in model behaves, as `docs/simulator.md` describes it.

use super::ROUND;
use crate::catalog;
use crate::failure::Result;
use crate::files::ron::{self, Entries};
use crate::map::{Condition, DeviceMap, Lookup, Operand, Truth, Value};
use crate::text::Text;
use serde::Deserialize;
use std::collections::HashMap;

pub type Variables = HashMap<String, f64>;

/// How a variable says that its point has no value.
pub const NO_SENSOR: f64 = f64::NEG_INFINITY;
pub const SENSOR_FAILED: f64 = f64::INFINITY;

pub fn missing_value(word: &str) -> Option<f64> {
    match word {
        "no-sensor" => Some(NO_SENSOR),
        "sensor-failed" => Some(SENSOR_FAILED),
        _ => None,
    }
}

#[derive(Clone, Deserialize)]
#[serde(untagged)]
enum Expression {
    One(Operand),
    /// Operands with an operator between each two.
    Chain(Vec<Operand>),
}

impl Expression {
    fn terms(&mut self) -> &mut [Operand] {
        match self {
            Self::One(operand) => std::slice::from_mut(operand),
            Self::Chain(terms) => terms,
        }
    }

    fn value(&self, lookup: Lookup) -> f64 {
        let term = |operand: &Operand| operand.value(lookup).unwrap_or_default();
        match self {
            Self::One(operand) => operand.key().and_then(missing_value).unwrap_or_else(|| term(operand)),
            Self::Chain(terms) => {
                let Some((first, rest)) = terms.split_first() else { return 0.0 };
                rest.as_chunks().0.iter().fold(term(first), |sum, [operator, operand]| {
                    match (operator.key(), term(operand)) {
                        (Some("+"), next) => sum + next,
                        (Some("-"), next) => sum - next,
                        (Some("*"), next) => sum * next,
                        (_, next) if next != 0.0 => sum / next,
                        _ => 0.0,
                    }
                })
            }
        }
    }
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Rule {
    repeat: Option<u8>,
    when: Option<Condition>,
    after: Option<Expression>,
    set: Entries<Expression>,
    otherwise: Entries<Expression>,
    approach: Entries<Expression>,
    rate: Option<Expression>,
    wobble: f64,
    add: Entries<Expression>,
    pub factory_reset: bool,
    #[serde(skip)]
    held_for: f64,
}

/// What rules read and change.
pub trait State {
    fn get(&self, name: &str) -> f64;
    fn put(&mut self, name: &str, value: f64);
}

impl Rule {
    /// Runs one round, and says whether the rule applied. `phase` keeps the swings of different rules apart.
    pub fn run(&mut self, state: &mut impl State, phase: f64) -> bool {
        fn value(expression: &Expression, state: &impl State) -> f64 {
            expression.value(&|name| Some(state.get(name)))
        }
        let step = ROUND.as_secs_f64();
        let holds = self.when.as_ref().is_none_or(|when| when.truth(&|name| Some(state.get(name))) == Truth::True);
        let applies =
            holds && self.after.as_ref().is_none_or(|delay| self.held_for + step / 2.0 >= value(delay, state));
        self.held_for = if holds { self.held_for + step } else { 0.0 };
        for (name, expression) in if applies { &self.set.0 } else { &self.otherwise.0 } {
            state.put(name, value(expression, state));
        }
        if applies {
            let most = self.rate.as_ref().map_or(f64::MAX, |rate| value(rate, state).abs() * step);
            let swing = self.wobble
                * (0.7 * (self.held_for / 5.3 + phase).sin() + 0.3 * (self.held_for / 1.7 + 2.0 * phase).sin());
            for (name, target) in &self.approach.0 {
                let now = state.get(name);
                state.put(name, now + (value(target, state) + swing - now).clamp(-most, most));
            }
            for (name, per_second) in &self.add.0 {
                state.put(name, state.get(name) + value(per_second, state) * step);
            }
        }
        applies
    }

    fn lists(&mut self) -> [&mut Entries<Expression>; 4] {
        [&mut self.set, &mut self.otherwise, &mut self.approach, &mut self.add]
    }

    /// The names that decide whether and how fast it applies.
    fn guard_names(&mut self) -> impl Iterator<Item = &mut String> {
        let terms =
            self.after.iter_mut().chain(&mut self.rate).flat_map(Expression::terms).filter_map(Operand::key_mut);
        self.when.iter_mut().flat_map(Condition::keys_mut).chain(terms)
    }
}

fn entry_names((name, expression): &mut (String, Expression)) -> impl Iterator<Item = &mut String> {
    std::iter::once(name).chain(expression.terms().iter_mut().filter_map(Operand::key_mut))
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FaultSpec {
    repeat: Option<u8>,
    pub key: String,
    pub label: Text,
    pub group: Option<Text>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Behaviour {
    include: Vec<String>,
    pub start: Entries<Value>,
    pub faults: Vec<FaultSpec>,
    pub rules: Vec<Rule>,
}

impl Behaviour {
    /// A map that is not built in has none, and just holds its registers.
    pub fn of(map: &DeviceMap) -> Result<Self> {
        let mut behaviour = Self::default();
        behaviour.absorb(&map.id, map)?;
        Ok(behaviour)
    }

    fn absorb(&mut self, name: &str, map: &DeviceMap) -> Result<()> {
        let Some(file) = catalog::built_in_file(&format!("simulations/{name}.ron")) else { return Ok(()) };
        let own: Self = ron::parse(&file.name, &file.text, 1)?;
        for included in &own.include {
            self.absorb(included, map)?;
        }
        let is_known = |name: &mut String| {
            name.starts_with(['~', '@'])
                || name.len() == 1
                || missing_value(name).is_some()
                || map.point(name).is_some()
        };
        self.start.0.extend(own.start.0);
        for (mut fault, fill) in own.faults.iter().flat_map(|fault| instances(fault, fault.repeat)) {
            fault.label.versions_mut().chain([&mut fault.key]).for_each(fill);
            self.faults.push(fault);
        }
        for (mut rule, fill) in own.rules.iter().flat_map(|rule| instances(rule, rule.repeat)) {
            rule.guard_names().for_each(&fill);
            for list in rule.lists() {
                list.0.iter_mut().flat_map(entry_names).for_each(&fill);
                list.0.retain_mut(|entry| entry_names(entry).all(is_known));
            }
            if rule.guard_names().all(is_known) {
                self.rules.push(rule);
            }
        }
        Ok(())
    }
}

/// A copy for each repeat, with the function that puts its number into a name.
fn instances<T: Clone>(item: &T, repeat: Option<u8>) -> impl Iterator<Item = (T, impl Fn(&mut String))> {
    (1..=repeat.unwrap_or(1))
        .map(|number| (item.clone(), move |name: &mut String| *name = crate::map::panel::nth(name, number)))
}
