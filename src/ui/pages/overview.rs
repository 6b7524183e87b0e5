//! The whole job at a glance: where each device stands, what to do next, and its main readings.

use crate::job::{Command, DeviceView, Mark, Step};
use crate::ui::env::Env;
use crate::ui::page::{Page, Tab};
use crate::ui::theme::{Tone, palette};
use crate::ui::widgets::{
    self, card, card_frame, cell, clipped, lazy_row, right_cell, small, standing_text, styled, text_cell, text_width,
    toned, weak,
};
use egui::{Button, RichText, Ui};

pub fn ui(ui: &mut Ui, env: &mut Env) {
    ui.horizontal(|ui| {
        ui.heading(tr!("Overview"));
        let mut name = env.job.site().name.clone();
        if widgets::hinted_field(ui, &mut name, tr!("Site name"), 260.0).changed() {
            env.command(Command::NameSite(name));
        }
        match env.job.backup_progress() {
            Some(progress) => widgets::progress_ui(ui, progress, tr!("Backing up")),
            None if ui.button(tr!("Back up all")).clicked() => env.command(Command::BackUpAll),
            None => {}
        }
    });
    let mut views = env.job.views();
    card(ui, "", |ui| steps_ui(ui, env, &views));
    // Twins stand side by side, in the order in which each model first appears.
    let models: Vec<String> = views.iter().map(|view| view.device.map.clone()).collect();
    views.sort_by_key(|view| models.iter().position(|model| *model == view.device.map));
    let titles = env.titles();
    let columns = ((ui.available_width() / 245.0) as usize).max(1);
    widgets::tiles(ui, views.len(), columns, |ui, index| device_ui(ui, env, &views[index], &titles));
}

fn device_ui(ui: &mut Ui, env: &mut Env, view: &DeviceView, titles: &[String]) -> egui::Frame {
    let standing = view.standing();
    let (tone, state) = standing_text(view, &standing);
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = 22.0;
    ui.spacing_mut().button_padding = egui::Vec2::ZERO;
    let title =
        widgets::distinct(&view.title(), titles, |text| text_width(ui, text) * 16.0 / 14.0 <= ui.available_width());
    let title =
        Button::new(RichText::new(title).size(16.0).color(palette(ui).accent)).frame_when_inactive(false).truncate();
    if ui.add(title).clicked() {
        env.go(Page::Device(view.device.id, Tab::Live));
    }
    ui.horizontal(|ui| {
        ui.label(small(tr!("Unit {unit}", unit = view.device.unit)));
        clipped(ui, toned(ui, tone, state).small());
    });
    for point in view.shown(&view.map().summary) {
        let reading = view.on_screen(point);
        ui.horizontal(|ui| {
            right_cell(ui, ui.available_width(), |ui| {
                clipped(ui, styled(ui, &reading, point.discreetly(reading.text())));
                text_cell(ui, ui.available_width(), weak(view.label(point)));
            });
        });
    }
    for reason in standing.reasons().take(3).filter(|_| tone != Tone::Plain) {
        clipped(ui, toned(ui, tone, reason));
    }
    if matches!(tone, Tone::Warning | Tone::Alarm) { tone.frame(ui) } else { card_frame(ui) }
}

/// Each step's heading, share of the width, tab, and what its button says when it is next.
fn described(step: Step) -> (&'static str, f32, Tab, &'static str) {
    match step {
        Step::Find => (tr!("Found"), 0.11, Tab::Live, tr!("See why")),
        Step::BackUp => (tr!("Backed up"), 0.13, Tab::Sets, tr!("Back up")),
        Step::Check => (tr!("Settings checked"), 0.155, Tab::Check, tr!("Check")),
        Step::Test => (tr!("Tests"), 0.17, Tab::Tests, tr!("Test it")),
        Step::Ready => (tr!("Ready"), 0.105, Tab::Live, tr!("See why")),
    }
}

fn marked(ui: &Ui, mark: Mark, words: &str) -> RichText {
    match mark {
        Mark::Done => toned(ui, Tone::Good, words),
        Mark::NotNeeded => weak(format!("– {words}")),
        Mark::Open => weak(format!("○ {words}")),
        Mark::Remark => toned(ui, Tone::Warning, words),
        Mark::Amiss => toned(ui, Tone::Alarm, words),
    }
}

/// A cell that leads somewhere. Tab passes it by: the row's button and the Go menu lead to the same pages.
fn leading_cell(ui: &mut Ui, width: f32, text: RichText, name: &str) -> bool {
    let shown = text_cell(ui, width, text);
    let response = ui.interact(shown.rect, shown.id.with("lead"), egui::Sense::CLICK);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Link, true, name));
    if response.hovered() {
        ui.painter().hline(response.rect.x_range(), response.rect.bottom(), egui::Stroke::new(1.0, palette(ui).accent));
    }
    response.on_hover_cursor(egui::CursorIcon::PointingHand).clicked()
}

fn steps_ui(ui: &mut Ui, env: &mut Env, views: &[DeviceView]) {
    ui.spacing_mut().item_spacing.y = 2.0;
    let whole = ui.available_width().min(1250.0) - 6.0 * ui.spacing().item_spacing.x;
    let (name_width, next_width, titles) = (0.205 * whole, 0.125 * whole, env.titles());
    ui.horizontal(|ui| {
        text_cell(ui, name_width, small(tr!("Device")));
        for (heading, share, ..) in Step::ALL.map(described) {
            text_cell(ui, share * whole, small(heading));
        }
        text_cell(ui, next_width, small(tr!("Next")));
    });
    for view in views {
        lazy_row(ui, |ui| {
            let (steps, title, id) = (view.steps(views), view.title(), view.device.id);
            let short = widgets::distinct(&title, &titles, |text| text_width(ui, text) <= 1.9 * name_width);
            if leading_cell(ui, name_width, short.into(), &title) {
                env.go(Page::Device(id, Tab::Live));
            }
            for (step, mark, words) in &steps.0 {
                let (heading, share, tab, _) = described(*step);
                if leading_cell(ui, share * whole, marked(ui, *mark, words), &format!("{title}, {heading}: {words}")) {
                    env.go(Page::Device(id, tab));
                }
            }
            let next = steps.next().map(described);
            let (page, label) =
                next.map_or((Page::Handover, tr!("Hand over")), |(.., tab, label)| (Page::Device(id, tab), label));
            let button = Button::new(label).min_size(egui::vec2(next_width.min(110.0), 0.0)).truncate();
            if cell(ui, next_width, |ui| {
                ui.add(button).accessible_name(format!("{title}, {}: {label}", tr!("Next"))).clicked()
            }) {
                env.go(page);
            }
        });
    }
}
