//! Finding out, by reading only, whether a device is the model of its map: its fingerprint, its layout and its name.

use super::blocks::Route;
use super::config::{DeviceConfig, Layout};
use super::errand::{BUSY_RETRIES, Errand, Pace};
use super::pass::{Gap, Pass, Persistence};
use super::trust::{Finding, Fit};
use crate::map::{IdentityField, Image, Truth};
use crate::modbus::{Reply, Request};
use crate::text::Text;
use std::sync::Arc;

enum Phase {
    Fingerprint(Layout, Box<Pass>),
    Identity { silences: u8, refusals: u8 },
    Done,
}

pub struct Examination {
    config: DeviceConfig,
    /// To the fingerprint's points.
    route: Arc<Route>,
    /// The layouts still to try, the next one last.
    layouts: Vec<Layout>,
    /// Why a layout could not be judged, if one could not.
    left_open: Option<Text>,
    phase: Phase,
    finding: Finding,
}

impl Examination {
    pub fn new(config: &DeviceConfig, route: Route, last_layout: Option<Layout>) -> Self {
        let mut layouts = config.possible_layouts();
        layouts.sort_by_key(|layout| Some(*layout) != last_layout);
        layouts.reverse();
        let mut examination = Self {
            config: config.clone(),
            route: Arc::new(route),
            layouts,
            left_open: None,
            phase: Phase::Done,
            finding: Finding { layout: Some(config.default_layout()), identity: None, fit: Fit::Fits },
        };
        match config.map.fingerprint {
            Some(_) => examination.try_next_layout(),
            None => examination.ask_for_identity(),
        }
        examination
    }

    pub fn finding(self) -> Finding {
        self.finding
    }

    /// Whether the fingerprint holds, once that is settled.
    pub fn has_fingerprint(&self) -> Option<bool> {
        (!matches!(self.phase, Phase::Fingerprint(..))).then_some(self.finding.fit == Fit::Fits)
    }

    fn try_next_layout(&mut self) {
        let Some(layout) = self.layouts.pop() else { return self.give_up_on_layouts() };
        let persistence = Persistence {
            after_silence: self.config.tuning.retry_count(),
            after_refusal: BUSY_RETRIES,
            splits_on_silence: false,
        };
        let (route, shift) = (Arc::clone(&self.route), self.config.shift(layout));
        let pass = Pass::new(&self.config.map, route, &Image::default(), shift, persistence, Default::default());
        self.phase = Phase::Fingerprint(layout, Box::new(pass));
        self.judge_layout();
    }

    /// Moves on as soon as what has been read decides the fingerprint.
    fn judge_layout(&mut self) {
        let (Phase::Fingerprint(layout, pass), map) = (&self.phase, &self.config.map) else { return };
        let mut image = Image::new(layout.order);
        pass.commit(&mut image);
        let truth = map.fingerprint.as_ref().map_or(Truth::True, |fingerprint| fingerprint.truth(&map.numbers(&image)));
        match (truth, pass.gaps.first()) {
            (Truth::True, _) => {
                self.finding.layout = Some(*layout);
                self.ask_for_identity();
            }
            (Truth::False, _) | (Truth::Unknown, Some((_, Gap::Lacking(_)))) => self.try_next_layout(),
            (Truth::Unknown, Some((block, gap))) => {
                self.left_open = Some(gap.explain(block, &self.config));
                self.try_next_layout();
            }
            (Truth::Unknown, None) if pass.next_request().is_none() => self.try_next_layout(),
            (Truth::Unknown, None) => {}
        }
    }

    fn give_up_on_layouts(&mut self) {
        let map = &self.config.map.id;
        if self.config.must_find_layout() {
            self.finding.layout = None;
        }
        self.finding.fit = match self.left_open.take() {
            Some(why) => unsure(map, &why),
            None if self.finding.layout.is_none() => Fit::Misfit(say!(
                "The device's registers fit none of the layouts of {map}, so its values are doubtful and nothing is written. Check the model, or choose the address base and word order yourself.",
                map
            )),
            None => Fit::Misfit(say!("The device's registers do not look like those of {map}.", map)),
        };
        self.ask_for_identity();
    }

    fn ask_for_identity(&mut self) {
        let can_be_asked = self.config.map.identity.is_some();
        self.phase = if can_be_asked { Phase::Identity { silences: 0, refusals: 0 } } else { Phase::Done };
    }

    fn conclude(&mut self, reply: Result<Vec<u8>, Gap>) {
        let map = Arc::clone(&self.config.map);
        self.phase = Phase::Done;
        self.finding.identity = reply.as_ref().ok().and_then(|data| map.parse_identity(data));
        let identity = self.finding.identity.as_ref();
        let is_named_rightly = map.models.is_empty() || identity.is_some_and(|identity| map.is_for(identity));
        let gives_models = map.identity.as_ref().is_some_and(|spec| spec.fields.contains(&IdentityField::Model));
        if is_named_rightly || !gives_models {
            return;
        }
        let model = identity.and_then(|identity| identity.get(IdentityField::Model)).filter(|model| !model.is_empty());
        self.finding.fit = match (model, reply) {
            (Some(model), _) => Fit::Misfit(say!(
                "The device says that it is a {model}, which the map {map} is not for.",
                model,
                map = map.id
            )),
            _ if matches!(self.finding.fit, Fit::Misfit(_)) => return,
            (None, Ok(_) | Err(Gap::Lacking(_))) => {
                Fit::Misfit(say!("The device does not say its model, which every {map} does.", map = map.id))
            }
            (None, Err(gap)) => unsure(&map.id, &gap.explain(say!("function 17"), &self.config)),
        };
    }
}

fn unsure(map: &str, why: &Text) -> Fit {
    Fit::Unsure(say!("It is not yet known whether the device is a {map}. {why}", map, why))
}

impl Errand for Examination {
    fn next_request(&self) -> Option<Request> {
        match &self.phase {
            Phase::Fingerprint(_, pass) => pass.next_request(),
            Phase::Identity { .. } => Some(Request::Identify),
            Phase::Done => None,
        }
    }

    fn short_form(&self) -> Option<Request> {
        if let Phase::Fingerprint(_, pass) = &self.phase { pass.short_form() } else { self.next_request() }
    }

    fn take(&mut self, reply: Option<Reply>) -> Pace {
        let (silences, refusals) = match &mut self.phase {
            Phase::Fingerprint(_, pass) => {
                let pace = pass.take(reply);
                self.judge_layout();
                return pace;
            }
            Phase::Identity { silences, refusals } => (silences, refusals),
            Phase::Done => return Pace::GoOn,
        };
        match reply {
            Some(Reply::Identity(data)) => self.conclude(Ok(data)),
            Some(Reply::Refused(exception)) if self.config.map.exception_is_final(exception) => {
                self.conclude(Err(Gap::Lacking(exception)));
            }
            Some(Reply::Refused(_)) if *refusals < BUSY_RETRIES => {
                *refusals += 1;
                return Pace::PauseFirst;
            }
            Some(Reply::Refused(exception)) => self.conclude(Err(Gap::Refused(exception))),
            _ if *silences < self.config.tuning.retry_count() => *silences += 1,
            _ => self.conclude(Err(Gap::Unanswered)),
        }
        Pace::GoOn
    }
}
