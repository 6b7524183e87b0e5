//! What heads each of a device's pages: its name, its tabs, and whatever is wrong with it.

use super::{Page, Tab};
use crate::ui::dialogs::Dialog;
use crate::ui::env::Env;
use crate::ui::session::DeviceView;
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, banner, cell, clipped, rest, right_cell, weak};
use crate::worker::{DeviceId, Presence};
use egui::{RichText, Ui};

/// `None` if the device cannot be shown, which the page then says.
pub fn header_ui(ui: &mut Ui, env: &mut Env, id: DeviceId, tab: Tab) -> Option<DeviceView> {
    let device = env.session.site.device(id)?.1.clone();
    let Some(view) = env.session.view(id) else {
        env.session.map_of(&device).err().inspect(|failure| banner(ui, Tone::Alarm, failure));
        if ui.button(tr!("Options…")).clicked() {
            env.dialog = Some(Dialog::device_options(&device));
        }
        return None;
    };
    ui.horizontal(|ui| {
        clipped(ui, RichText::new(view.title()).heading());
        let model = if device.name.is_empty() { String::new() } else { format!("{} · ", view.map().name) };
        clipped(ui, weak(model + &tr!("Unit {unit}", unit = device.unit)));
    });
    ui.horizontal(|ui| {
        cell(ui, rest(ui, 380.0), |ui| {
            for (target, label) in [
                (Tab::Live, tr!("Live")),
                (Tab::Settings, tr!("Settings")),
                (Tab::Sets, tr!("Sets")),
                (Tab::Tests, tr!("Tests")),
            ] {
                if ui.selectable_label(tab == target, label).clicked() {
                    env.go(Page::Device(id, target));
                }
            }
        });
        right_cell(ui, 380.0, |ui| {
            if ui.button(tr!("Options…")).clicked() {
                env.dialog = Some(Dialog::device_options(&device));
            }
            if view.map().points.iter().any(|point| point.spec.item.is_some()) && ui.button(tr!("Names…")).clicked() {
                env.dialog = Some(Dialog::names(&view));
            }
            faults_ui(ui, env, &view);
        });
    });
    troubles_ui(ui, env, &view);
    Some(view)
}

fn faults_ui(ui: &mut Ui, env: &Env, view: &DeviceView) {
    let is_simulated =
        env.session.site.links.iter().any(|link| link.id == view.link && link.address == crate::link::Address::Demo);
    let Some(plant) = env.session.plant.as_ref().filter(|_| is_simulated) else { return };
    let (unit, faults) = (view.device.unit, plant.lock().faults(view.device.unit));
    let label = match faults.iter().filter(|fault| fault.is_on).count() {
        0 => RichText::new(tr!("Training faults")),
        count => widgets::toned(ui, Tone::Warning, format!("{} ({count})", tr!("Training faults"))),
    };
    egui::Popup::menu(&ui.button(label)).close_behavior(egui::PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        egui::ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
            for mut fault in faults {
                if ui.checkbox(&mut fault.is_on, fault.label.as_str()).changed() {
                    plant.lock().set_fault(unit, &fault.key, fault.is_on);
                }
            }
        });
    });
}

fn troubles_ui(ui: &mut Ui, env: &mut Env, view: &DeviceView) {
    let snapshot = &view.snapshot;
    match &snapshot.presence {
        _ if !view.is_connected => {
            banner(
                ui,
                Tone::Plain,
                tr!("The link is disconnected. Values that are struck through are the last that were read."),
            );
            if ui.button(tr!("Connect")).clicked() {
                env.session.site.link_mut(view.link).into_iter().for_each(|link| link.disconnected = false);
            }
        }
        Presence::Lost { why, .. } => banner(ui, Tone::Warning, why),
        _ if view.is_paused => banner(ui, Tone::Plain, tr!("Polling waits for other work on this link.")),
        _ => snapshot
            .layout_doubt()
            .or(snapshot.wrong_model())
            .or(snapshot.refusal.clone())
            .into_iter()
            .for_each(|trouble| banner(ui, Tone::Warning, trouble)),
    }
}
