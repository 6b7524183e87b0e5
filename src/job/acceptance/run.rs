//! The tests that run together on a device. Samples reach them on the links' threads, so no window holds them up.

use super::probes::keys_of_partner;
use super::sight::Sight;
use super::trial::Trial;
use crate::failure::Result;
use crate::job::view::DeviceView;
use crate::map::PointId;
use crate::site::{Procedure, Record, Remark, Verdict};
use crate::sync::Shared;
use crate::time::millis;
use crate::worker::{DeviceId, Hub, Sample, Tap};
use std::sync::Arc;
use std::time::Duration;

/// What a test asks of a device's worker.
#[derive(Clone, PartialEq)]
pub struct Order {
    pub tap: Tap,
    pub watched: Vec<PointId>,
    /// Read now and then, since a change of one ends the test.
    pub settings: Vec<PointId>,
}

#[derive(Default)]
pub struct Trials {
    pub open: Vec<Trial>,
    /// The records that the site has yet to take, each with whether its test had begun.
    pub ended: Vec<(Record, bool)>,
}

impl Trials {
    /// Of several, one that has not passed can be tried again at once.
    fn close_what_is_over(&mut self, retry_with: Option<&[DeviceView]>) {
        for trial in self.open.extract_if(.., |trial| trial.prompt().is_none()).collect::<Vec<_>>() {
            let record = trial.record_to_keep();
            let views = retry_with.filter(|_| record.watched != Verdict::Pass && !trial.was_cut_short());
            self.open.extend(views.and_then(|views| Trial::new(&record.procedure, views).ok()));
            self.ended.push((record, trial.has_begun()));
        }
    }

    pub fn cut_short(&mut self, why: Remark) {
        self.open.iter_mut().for_each(|trial| trial.cut_short(why));
        self.close_what_is_over(None);
    }
}

pub struct Run {
    /// As they were when it began. The first is the tested one.
    pub views: Arc<[DeviceView]>,
    pub origin: Duration,
    pub trials: Shared<Trials>,
    orders: Vec<Order>,
}

impl Run {
    pub fn start(procedures: &[Procedure], views: Vec<DeviceView>, origin: Duration, hub: &Arc<Hub>) -> Result<Self> {
        let open = procedures.iter().map(|procedure| Trial::new(procedure, &views)).collect::<Result<Vec<_>>>()?;
        let mut run = Self {
            views: views.into(),
            origin,
            trials: Shared::new(Trials { open, ended: Vec::new() }),
            orders: Vec::new(),
        };
        run.orders = (0..run.views.len()).map(|index| run.order(index, procedures, hub)).collect();
        Ok(run)
    }

    fn order(&self, index: usize, procedures: &[Procedure], hub: &Arc<Hub>) -> Order {
        let (views, trials, origin, hub) = (Arc::clone(&self.views), self.trials.clone(), self.origin, Arc::clone(hub));
        let has_several = procedures.len() > 1;
        let listener = move |sample: &Sample| {
            let (sight, mut trials) = (Sight { sample, baseline: &views[index].snapshot, origin }, trials.lock());
            if Arc::ptr_eq(&sample.snapshot.map, views[index].map()) {
                trials.open.iter_mut().for_each(|trial| trial.take(index, &sight));
                trials.close_what_is_over(has_several.then_some(&views));
            }
            drop(trials);
            hub.wake();
        };
        // A load run lasts hours, and times nothing finely.
        let period = millis(if matches!(procedures, [Procedure::Load { .. }]) { 100 } else { 20 });
        let (map, trials) = (self.views[index].map(), self.trials.lock());
        let keys: Vec<String> = match index {
            0 => trials.open.iter().flat_map(|trial| trial.probe.keys.clone()).collect(),
            _ => keys_of_partner(&self.views[index]),
        };
        let settings = trials.open.iter().flat_map(|trial| trial.specimens[index].settings.keys());
        let unique = |ids: &mut dyn Iterator<Item = PointId>| {
            ids.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
        };
        Order {
            tap: Tap { period, listener: Arc::new(listener) },
            watched: unique(&mut map.ids(keys.iter().map(String::as_str))),
            settings: unique(&mut map.ids(settings.map(String::as_str))),
        }
    }

    pub fn order_for(&self, device: DeviceId) -> Option<&Order> {
        self.views.iter().zip(&self.orders).find(|(view, _)| view.device.id == device).map(|(_, order)| order)
    }
}
