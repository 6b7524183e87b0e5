//! The one way to a write: from wished values to checked, minimal and ordered requests.

use super::{DeviceMap, Force, Image, LinkPart, Notice, Point, PointId, Role, Rule, Truth, Value};
use crate::modbus::{Block, Request};
use crate::text::Text;
use std::collections::{BTreeMap, BTreeSet};

pub type Wishes = BTreeMap<PointId, Value>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Edit,
    /// As an edit, but the model must match and a backup comes first.
    Restore,
    /// Brings back settings that were read earlier, even where that is out of range or against a rule.
    Undo,
    /// Brings back outputs that a test drove. A rule that this breaks is asked about.
    PutBack,
}

impl Purpose {
    fn brings_back(self) -> bool {
        matches!(self, Self::Undo | Self::PutBack)
    }
}

/// What a question is about, which decides who must be asked it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// What writing this point does.
    Action,
    /// A rule that the new values break.
    Rule,
    /// Worth knowing, but no reason to stop a script.
    Caution,
    /// The link: another master, or a broadcast.
    Bus,
    /// This may be the wrong device.
    Identity,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub topic: Topic,
    pub text: Text,
}

impl Topic {
    pub fn ask(self, text: &Text) -> Question {
        Question { topic: self, text: text.clone() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub point: PointId,
    pub old: Option<Value>,
    pub new: Value,
    pub old_text: Text,
    pub new_text: Text,
}

/// One write request.
#[derive(Clone, Debug)]
pub struct Step {
    pub block: Block,
    pub words: Vec<u16>,
    pub changes: Vec<Change>,
    /// An earlier step changes how these registers are understood, and the device may convert them by itself.
    pub follows_change: bool,
}

/// Only `DeviceMap::plan` makes one, so whatever the worker is given has been checked.
#[derive(Clone, Debug)]
pub struct Plan {
    wishes: Wishes,
    purpose: Purpose,
    steps: Vec<Step>,
    questions: Vec<Question>,
}

impl Plan {
    pub fn wishes(&self) -> &Wishes {
        &self.wishes
    }

    pub fn purpose(&self) -> Purpose {
        self.purpose
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    pub fn changes(&self) -> impl Iterator<Item = &Change> {
        self.steps.iter().flat_map(|step| &step.changes)
    }

    /// What the user must agree to first.
    pub fn questions(&self) -> &[Question] {
        &self.questions
    }
}

impl DeviceMap {
    /// The points that must be read before these wishes can be planned.
    pub fn needed_for(&self, wishes: &Wishes) -> Vec<PointId> {
        let rules = self.rules.iter().filter(|rule| self.ids(rule.must.keys()).any(|id| wishes.contains_key(&id)));
        let with_others =
            wishes.keys().map(|id| &self[*id]).filter(|point| point.role == Role::Command || point.whole.is_some());
        let written: BTreeSet<Block> = with_others.map(Point::written_block).collect();
        let neighbours = written.into_iter().flat_map(|block| self.ids_where(|other| other.block.overlaps(block)));
        wishes.keys().copied().chain(rules.flat_map(|rule| self.ids(rule.must.keys()))).chain(neighbours).collect()
    }

    /// The points that say whether this is a bad moment for these wishes. One that cannot be read makes a question.
    pub fn telling_for(&self, wishes: &Wishes) -> Vec<PointId> {
        let has_settings = wishes.keys().any(|id| self[*id].role.is_stored());
        self.before_restore.iter().filter(|_| has_settings).flat_map(|notice| self.ids(notice.when.keys())).collect()
    }

    pub fn plan(&self, wishes: &Wishes, before: &Image, purpose: Purpose) -> Result<Plan, Text> {
        let (changes, after) = self.changes(wishes, before, purpose)?;
        let touched = |rule: &&Rule| changes.iter().any(|change| rule.touches(&self[change.point].key));
        let rules: Vec<&Rule> = self.rules.iter().filter(touched).collect();
        let mut questions = self.questions_of_the_moment(&changes, before);
        questions.extend(changes.iter().flat_map(|change| self.questions_of_change(change)));
        questions.extend(self.questions_of_rules(&rules, &changes, &after, purpose)?);
        let mut unique: Vec<Question> = Vec::new();
        for question in questions {
            if !unique.contains(&question) {
                unique.push(question);
            }
        }
        let steps = self.order(self.steps(changes, &after, &rules)?, before, &rules);
        Ok(Plan { wishes: wishes.clone(), purpose, steps, questions: unique })
    }

    /// What differs, and the registers once it is written. Commands leave no trace in them.
    fn changes(&self, wishes: &Wishes, before: &Image, purpose: Purpose) -> Result<(Vec<Change>, Image), Text> {
        let mut after = before.clone();
        let (mut changes, mut mistakes) = (Vec::new(), Vec::new());
        let (plain, following): (Vec<_>, _) = wishes.iter().partition(|(id, _)| self[**id].spec.cases.is_empty());
        for (id, value) in plain.into_iter().chain(following) {
            match self.change(&self[*id], value, before, &mut after, purpose) {
                Ok(change) => changes.extend(change),
                Err(mistake) => mistakes.push(self[*id].mistake(&mistake)),
            }
        }
        let selectors = wishes.keys().map(|id| &self[*id]).filter(|point| point.spec.only_on);
        if selectors.clone().count() > 1 {
            mistakes.push(say!(
                "Only one of these can be chosen at a time: {keys}.",
                keys = crate::text::list(selectors.clone().map(|point| &point.key))
            ));
        }
        if mistakes.is_empty() { Ok((changes, after)) } else { Err(Text::join(&mistakes, "\n")) }
    }

    /// A running engine or a sounding horn is a bad moment for any change of setting.
    fn questions_of_the_moment(&self, changes: &[Change], before: &Image) -> Vec<Question> {
        if !changes.iter().any(|change| self[change.point].role.is_stored()) {
            return Vec::new();
        }
        let applying = Notice::applying(&self.before_restore, &self.lookup(before));
        let surely = applying.surely.into_iter().map(|text| Topic::Caution.ask(text));
        surely.chain(applying.perhaps.into_iter().map(|text| Topic::Caution.ask(&unchecked(text)))).collect()
    }

    /// An error if a rule blocks the write.
    fn questions_of_rules(
        &self,
        rules: &[&Rule],
        changes: &[Change],
        after: &Image,
        purpose: Purpose,
    ) -> Result<Vec<Question>, Text> {
        let lookup = |key: &str| match self.point(key)? {
            command if command.role == Role::Command => {
                changes.iter().find(|change| change.point == command.id).map_or(Some(0.0), |sent| sent.new.number())
            }
            point => self.read(point, after).operand(),
        };
        let (mut questions, mut blocked) = (Vec::new(), Vec::new());
        for rule in rules {
            match rule.must.truth(&lookup) {
                Truth::True => {}
                Truth::Unknown => questions.push(Topic::Caution.ask(&unchecked(&rule.say))),
                Truth::False if rule.blocks() && !purpose.brings_back() => {
                    blocked
                        .push(Text::in_each_language(|| format!("{}: {}", self.changed_keys(rule, changes), rule.say)));
                }
                Truth::False if rule.force == Force::Cautions => questions.push(Topic::Caution.ask(&rule.say)),
                Truth::False => questions.push(Topic::Rule.ask(&rule.say)),
            }
        }
        if blocked.is_empty() { Ok(questions) } else { Err(Text::join(&blocked, "\n")) }
    }

    fn changed_keys(&self, rule: &Rule, changes: &[Change]) -> String {
        crate::text::list(changes.iter().map(|change| &self[change.point].key).filter(|key| rule.touches(key)))
    }

    fn change(
        &self,
        point: &Point,
        value: &Value,
        before: &Image,
        after: &mut Image,
        purpose: Purpose,
    ) -> Result<Option<Change>, Text> {
        let old = self.decode(point, before);
        let scaling = point.scaling(after.order, &self.numbers(after)).ok_or_else(|| self.unknown_scale(point))?;
        let same_scale = (old.scaling.scale, old.scaling.order) == (scaling.scale, scaling.order);
        // A control is sent even when it already reads so: the user asked for an action.
        if point.role.is_stored() && same_scale && old.value.as_ref() == Some(value) {
            return Ok(None);
        }
        point.require_writable()?;
        if let Some(doubt) = self.scalers(point).find_map(|scaler| self.read(&self[scaler], after).doubt) {
            return Err(doubt);
        }
        if !purpose.brings_back() {
            point.check(value, &scaling)?;
        }
        if point.role != Role::Command {
            self.put(point, value, after)?;
        }
        Ok(Some(Change {
            point: point.id,
            old_text: Text::in_each_language(|| point.discreetly(old.text())),
            new_text: Text::in_each_language(|| point.discreetly(point.text(value, &scaling))),
            old: old.value,
            new: value.clone(),
        }))
    }

    fn questions_of_change(&self, change: &Change) -> impl Iterator<Item = Question> {
        let point = &self[change.point];
        let label = &point.label;
        let action = match point.role {
            _ if point.spec.danger.is_some() => point.spec.danger.clone(),
            _ if point.spec.protection && point.is_off(&change.new) => {
                Some(say!("This switches off a protection: {label}.", label))
            }
            Role::Link => Some(say!("A link setting changes how the device is reached. A wrong one can lock you out.")),
            Role::Control | Role::Command => Some(say!("This acts on the device at once.")),
            Role::Setting | Role::Reading => None,
        };
        let caution = point.spec.caution.as_ref().map(|caution| Topic::Caution.ask(caution));
        action.map(|action| Topic::Action.ask(&action)).into_iter().chain(caution)
    }

    /// One step for each value's registers, and for each command. Neighbours that only make sense together share one.
    fn steps(&self, changes: Vec<Change>, after: &Image, rules: &[&Rule]) -> Result<Vec<Step>, Text> {
        let changed: BTreeSet<PointId> = changes.iter().map(|change| change.point).collect();
        let mut by_block: BTreeMap<(Block, Option<PointId>), Vec<Change>> = BTreeMap::new();
        for change in changes {
            let command = Some(change.point).filter(|id| self[*id].role == Role::Command);
            by_block.entry((self[change.point].written_block(), command)).or_default().push(change);
        }
        let mut steps: Vec<Step> = Vec::new();
        for ((block, command), changes) in by_block {
            let follows_change = changes.iter().any(|change| {
                self.scalers(&self[change.point]).any(|id| changed.contains(&id) && self[id].whole != Some(block))
            });
            let mut words = self.words_at_rest(block, after);
            if let Some(command) = command.map(|id| &self[id]) {
                let scaling = command.scaling(after.order, &self.numbers(after));
                let own = &mut words[usize::from(command.block.start - block.start)..][..command.block.count()];
                command.encode(&changes[0].new, &scaling.ok_or_else(|| self.unknown_scale(command))?, own)?;
            }
            let next = Step { block, words, changes, follows_change };
            match steps.last_mut() {
                Some(step) if self.belong_together(step, &next, rules) => {
                    step.block = step.block.through(block);
                    step.words.extend(next.words);
                    step.changes.extend(next.changes);
                }
                _ => steps.push(next),
            }
        }
        Ok(steps)
    }

    /// For each of a step's registers, the bits that its changes own.
    pub fn bits_changed_by(&self, step: &Step) -> Vec<u16> {
        let mut bits = vec![0; step.block.count()];
        for point in step.changes.iter().map(|change| &self[change.point]) {
            let own = point.mask_on_wire();
            bits.iter_mut()
                .skip((point.block.start - step.block.start).into())
                .take(point.block.count())
                .for_each(|bits| *bits |= own);
        }
        bits
    }

    /// A block's registers as they can be written back: a command's bit that still reads as set would give it again.
    pub fn words_at_rest(&self, block: Block, image: &Image) -> Vec<u16> {
        let mut words = image.words(block).unwrap_or_else(|| vec![0; block.count()]);
        let shares_a_register = |point: &&Point| point.role == Role::Command && point.bits.is_some();
        for command in self.points.iter().filter(shares_a_register).filter(|point| point.block.overlaps(block)) {
            let index = usize::from(command.block.start - block.start);
            command.put_raw(0, command.plain_scaling().order, &mut words[index..=index]);
        }
        words
    }

    fn belong_together(&self, step: &Step, next: &Step, rules: &[&Rule]) -> bool {
        let any =
            |step: &Step, test: &dyn Fn(&Point) -> bool| step.changes.iter().any(|change| test(&self[change.point]));
        let both = |test: &dyn Fn(&Point) -> bool| any(step, test) && any(next, test);
        let apart = |step: &Step| {
            step.follows_change
                || any(step, &|point| point.spec.alone || point.role == Role::Command || point.whole.is_some())
        };
        step.block.is_followed_by(next.block)
            && !apart(step)
            && !apart(next)
            && step.words.len() + next.words.len() <= self.link.max_write.into()
            && self.write_request(step.block.through(next.block), vec![0; 2]).is_some()
            && (both(&|point| point.spec.clock.is_some())
                || rules.iter().any(|rule| {
                    rule.blocks() && both(&|point| point.role == Role::Setting && rule.touches(&point.key))
                }))
    }

    /// Link settings last, what others follow first, and otherwise so that no rule breaks on the way if that can be.
    fn order(&self, mut waiting: Vec<Step>, before: &Image, rules: &[&Rule]) -> Vec<Step> {
        let rank = |step: &Step| {
            let point = &self[step.changes[0].point];
            let reach = point.spec.link.map_or(0, |part| if part == LinkPart::UnitId { 1 } else { 2 });
            let stage = match point.role {
                Role::Link => 3,
                // An unlock code.
                Role::Command if point.spec.write_order < 0 => -1,
                Role::Command => 2,
                Role::Control => 1,
                _ => 0,
            };
            (stage, reach, step.follows_change, point.spec.write_order)
        };
        waiting.sort_by_key(rank);
        let (mut image, mut ordered) = (before.clone(), Vec::new());
        while let Some(first) = waiting.first().map(rank) {
            let breaks = |step: &Step| {
                let mut touched = rules
                    .iter()
                    .filter(|rule| step.changes.iter().any(|change| rule.touches(&self[change.point].key)))
                    .peekable();
                touched.peek()?;
                let mut trial = image.clone();
                trial.store(step.block, &step.words);
                touched.filter(|rule| rule.is_broken(&self.lookup(&trial))).map(|rule| rule.blocks()).max()
            };
            // A manual's rule outranks the usual order, but link settings stay last and followers after what they follow.
            let harmless =
                waiting.iter().take_while(|step| rank(step) == first).position(|step| breaks(step).is_none());
            let may_go_early = |step: &Step| {
                rank(step) == first || (!step.follows_change && self[step.changes[0].point].role != Role::Link)
            };
            let allowed = || waiting.iter().position(|step| may_go_early(step) && breaks(step) != Some(true));
            let step = waiting.remove(harmless.or_else(allowed).unwrap_or(0));
            image.store(step.block, &step.words);
            ordered.push(step);
        }
        ordered
    }

    /// The request that writes these registers, with a function that the device has.
    pub fn write_request(&self, block: Block, words: Vec<u16>) -> Option<Request> {
        let single = if let [word] = words[..] { Some(Request::WriteOne(block.first(), word)) } else { None };
        single
            .into_iter()
            .chain([Request::WriteMany(block, words)])
            .find(|request| self.link.functions.contains(&request.function()))
    }

    /// The wishes that set the device's clock.
    pub fn clock_wishes(&self, time: &jiff::ZonedDateTime) -> Wishes {
        self.points
            .iter()
            .filter_map(|point| Some((point.id, Value::Number(point.spec.clock?.of(time).into()))))
            .collect()
    }
}

fn unchecked(warning: &Text) -> Text {
    say!("This could not be checked, so look at the device: “{warning}”", warning)
}

impl Point {
    fn written_block(&self) -> Block {
        self.whole.unwrap_or(self.block)
    }

    pub fn require_writable(&self) -> Result<(), Text> {
        match &self.spec.doubt {
            _ if self.role == Role::Reading => Err(say!("It is a reading, and cannot be written.")),
            Some(doubt) => Err(say!("It is doubtful, and so is not written. {doubt}", doubt)),
            None => Ok(()),
        }
    }

    pub fn mistake(&self, mistake: &Text) -> Text {
        Text::in_each_language(|| format!("{} ({}): {mistake}", self.key, self.label))
    }

    /// `text`, unless this point is a passcode.
    pub fn discreetly(&self, text: String) -> String {
        if self.spec.secret { "••••".into() } else { text }
    }
}
