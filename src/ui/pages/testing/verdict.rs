//! Verdicts and prompts in their colours, small in a list and large on the guide.

use crate::job::{DeviceView, Ruling, TrialView};
use crate::site::Record;
use crate::ui::theme::{GAP, Tone, palette};
use crate::ui::widgets::{toned, weak, wrapped};
use egui::{RichText, Ui};

pub fn tone_of(ruling: &Ruling) -> Tone {
    match (ruling.is_pass(), ruling.is_failure()) {
        (true, _) => Tone::Good,
        (_, true) => Tone::Alarm,
        _ => Tone::Warning,
    }
}

pub fn ruling_text(ui: &Ui, ruling: &Ruling) -> RichText {
    toned(ui, tone_of(ruling), ruling.label())
}

fn band(ui: &mut Ui, frame: egui::Frame, add: impl FnOnce(&mut Ui)) {
    frame.inner_margin(egui::vec2(16.0, 4.0)).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.allocate_ui_with_layout(
            egui::vec2(ui.available_width(), 84.0),
            egui::Layout::left_to_right(egui::Align::Center),
            add,
        );
    });
    ui.add_space(GAP - ui.spacing().item_spacing.y);
}

fn large(ui: &mut Ui, tone: Tone, word: &str) {
    ui.label(toned(ui, tone, word.to_uppercase()).size(56.0));
    ui.add_space(GAP);
}

/// The verdict, to be read from across a room, with its first reason.
pub fn verdict_ui(ui: &mut Ui, view: &DeviceView, record: &Record, ruling: &Ruling) {
    band(ui, tone_of(ruling).frame(ui), |ui| {
        large(ui, tone_of(ruling), &ruling.label());
        let reason = ruling.caveat(view).or_else(|| view.remarks_in_words(record).into_iter().next());
        wrapped(
            ui,
            format!(
                "{} · {}\n{}",
                view.title_of(&record.procedure.subject()),
                record.began,
                reason.unwrap_or_else(|| record.headline())
            ),
        );
    });
}

/// What to do now. A test that has already failed says so, though it goes on measuring.
pub fn prompt_ui(ui: &mut Ui, prompt: &str, trial: Option<&TrialView>) {
    let (has_failed, is_blind) = trial.map_or((false, false), |trial| (trial.has_failed(), trial.is_blind));
    let frame = match (has_failed, is_blind) {
        (true, _) => Tone::Alarm.frame(ui),
        (_, true) => Tone::Warning.frame(ui),
        _ => Tone::Plain.frame(ui).fill(palette(ui).accent_fill),
    };
    band(ui, frame, |ui| {
        if has_failed {
            large(ui, Tone::Alarm, tr!("Fail"));
        }
        wrapped(ui, RichText::new(prompt).size(if is_blind { 16.0 } else { 26.0 }));
    });
}

pub fn introduction_ui(ui: &mut Ui, text: &str) {
    band(ui, Tone::Plain.frame(ui), |ui| _ = wrapped(ui, weak(text).size(15.0)));
}
