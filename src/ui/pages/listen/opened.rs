//! A capture or pasted frames, heard again with no bus.

use super::units;
use crate::failure::{Failure, Result};
use crate::listen::Capture;
use crate::map::{ByteOrder, Reading};
use crate::modbus::Unit;
use crate::sync::Pending;
use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, banner, card, choose, clipped, finished, lazy_row, small, styled, text_cell};
use crate::worker::{DeviceConfig, Layout, Replay, Snapshot, Trust, Tuning};
use egui::Ui;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Default)]
pub struct Opened {
    name: String,
    capture: Option<Arc<Capture>>,
    replay: Option<Arc<Replay>>,
    loading: Option<Pending<Capture>>,
    replaying: Option<Pending<Replay>>,
    /// As the user has chosen them, for the next replay.
    models: BTreeMap<u8, String>,
    layouts: BTreeMap<u8, Layout>,
    is_outdated: bool,
    pub failure: Option<Failure>,
}

impl Opened {
    pub fn load(&mut self, name: String, read: impl FnOnce() -> Result<Capture> + Send + 'static) {
        *self = Self { name, loading: Some(Pending::spawn("open capture", |_| read())), ..Self::default() };
    }

    pub fn open_what_was_heard(&mut self, capture: Arc<Capture>) {
        *self = Self { name: tr!("What was heard").into(), ..Self::default() };
        self.take(capture);
    }

    fn take(&mut self, capture: Arc<Capture>) {
        (self.models, self.capture, self.is_outdated) = (capture.models.clone(), Some(capture), true);
    }

    pub fn is_loading(&self) -> bool {
        self.loading.is_some() || self.replaying.is_some()
    }

    pub fn replay(&self) -> Option<Arc<Replay>> {
        self.replay.clone()
    }

    pub fn capture(&self) -> Option<Capture> {
        let mut capture = Capture::clone(self.capture.as_ref()?);
        capture.models.clone_from(&self.models);
        Some(capture)
    }

    pub fn work(&mut self, context: &egui::Context, env: &Env) {
        match finished(context, &mut self.loading) {
            Some(Ok(capture)) => self.take(Arc::new(capture)),
            Some(Err(failure)) => self.failure = Some(failure),
            None => {}
        }
        if let Some(capture) = self.capture.clone().filter(|_| std::mem::take(&mut self.is_outdated)) {
            let config = |(unit, map): (&u8, &String)| {
                let layout = self.layouts.get(unit);
                let tuning = Tuning {
                    base: layout.map(|layout| layout.base),
                    order: layout.map(|layout| layout.order),
                    ..Tuning::default()
                };
                Some(DeviceConfig { tuning, ..DeviceConfig::new(Unit(*unit), env.job.catalog().by_id(map).ok()?) })
            };
            let configs = self.models.iter().filter_map(config).collect();
            self.replaying = Some(Pending::spawn("replay", move |_| Ok(Replay::of(&capture, configs))));
        }
        if let Some(Ok(replay)) = finished(context, &mut self.replaying) {
            self.replay = Some(Arc::new(replay));
        }
    }

    /// Says whether anything is open.
    pub fn close_ui(&mut self, ui: &mut Ui) -> bool {
        let is_open = self.replay.is_some();
        if is_open && ui.button(tr!("Close {file}", file = crate::text::excerpt(&self.name))).clicked() {
            *self = Self::default();
        }
        is_open
    }

    pub fn model_ui(&mut self, ui: &mut Ui, env: &Env, unit: Unit) {
        if let Some(map) =
            units::model_ui(ui, env.job.catalog(), unit, self.models.get(&unit.0).map_or("", String::as_str))
        {
            self.models.insert(unit.0, map);
            self.models.retain(|_, map| !map.is_empty());
            self.layouts.remove(&unit.0);
            self.is_outdated = true;
        }
    }

    /// Its events, and the last values of each unit whose model is known.
    pub fn details_ui(&mut self, ui: &mut Ui) {
        let Some(replay) = self.replay.clone() else { return };
        if !replay.events.is_empty() {
            card(ui, tr!("Events"), |ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for event in &replay.events {
                    lazy_row(ui, |ui| {
                        replay
                            .overview
                            .summary
                            .line
                            .map(|_| text_cell(ui, 90.0, small(crate::time::time_of_day(event.time))));
                        text_cell(ui, 130.0, small(&event.device));
                        clipped(ui, event.text.as_str());
                    });
                }
            });
        }
        for device in &replay.devices {
            let title = tr!("Unit {unit}, {model}, as last heard", unit = device.unit, model = device.map.name);
            card(ui, &title, |ui| self.values_ui(ui, device));
        }
    }

    fn values_ui(&mut self, ui: &mut Ui, device: &Snapshot) {
        let presumption = if let Trust::Presumed(why) = device.trust() { Some(why.clone()) } else { None };
        device
            .trust()
            .obstacle()
            .iter()
            .chain(&presumption)
            .chain(&device.trouble)
            .for_each(|why| banner(ui, Tone::Plain, why));
        let mut layout = self.layouts.get(&device.unit.0).copied();
        if device.map.layout.detect && (device.layout.is_none() || layout.is_some()) {
            let all = device
                .map
                .layout
                .bases()
                .flat_map(|base| [ByteOrder::Abcd, ByteOrder::Cdab].map(|order| Layout { base, order }));
            let options = all.map(|own| {
                (
                    Some(own),
                    format!("{} · {}", tr!("The manual's {base} is address 0", base = own.base), own.order.label()),
                )
            });
            if choose(ui, &tr!("Layout of unit {unit}", unit = device.unit), 400.0, &mut layout, options) {
                self.layouts.extend(layout.map(|layout| (device.unit.0, layout)));
                self.is_outdated = true;
            }
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        for reading in
            device.map.points.iter().map(|point| device.read(point)).filter(|reading: &Reading| reading.value.is_some())
        {
            lazy_row(ui, |ui| {
                text_cell(ui, 340.0, widgets::weak(&reading.point.label));
                clipped(ui, styled(ui, &reading, reading.point.discreetly(reading.text())));
            });
        }
    }
}
