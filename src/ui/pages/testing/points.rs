//! Point to point: inputs tick themselves off, outputs are driven and put back, and analog values meet a reference.

use crate::job::{Command, DeviceView, Origin, TestCommand, test_kind};
use crate::map::{Kind, Point, TestKind, Value, parse_decimal};
use crate::site::Verdict;
use crate::ui::env::{DialogKind, Env};
use crate::ui::theme::Tone;
use crate::ui::widgets::{
    self, banner, button, card, cell, clipped, hinted_field, lazy_row, rest, right_cell, small, styled, text_cell,
    toned,
};
use egui::Ui;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct PointTests {
    /// A typed reference and tolerance for each analog point.
    references: BTreeMap<String, [String; 2]>,
}

fn test(env: &mut Env, view: &DeviceView, point: &Point, command: TestCommand) {
    env.command(Command::Test(view.device.id, point.key.clone(), command));
}

pub fn driven_outputs_ui(ui: &mut Ui, env: &mut Env, view: &DeviceView) {
    let driven = view.device.owed_outputs().count();
    if driven > 0 {
        ui.label(toned(ui, Tone::Warning, tr!("Outputs still driven: {count}", count = driven)));
        if ui.button(tr!("Put back now")).clicked() {
            env.command(Command::PutBack(view.device.id));
        }
        if ui.button(tr!("Forget…")).clicked() {
            env.open(DialogKind::ForgetPutBacks(view.device.id));
        }
    }
}

impl PointTests {
    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView, points: &[&Point]) {
        let sections = [
            (
                TestKind::Input,
                tr!("Inputs"),
                tr!("Trip each input while this page is open, and hold it until its row ticks itself."),
            ),
            (
                TestKind::Output,
                tr!("Outputs"),
                tr!("Drive an output, look at what it works, and give your verdict. It is then put back."),
            ),
            (
                TestKind::Analog,
                tr!("Analog values"),
                tr!("Type what your reference instrument shows, and the tolerance."),
            ),
        ];

        for (kind, title, how) in
            sections.into_iter().filter(|(kind, ..)| points.iter().any(|point| test_kind(point) == Some(*kind)))
        {
            card(ui, title, |ui| {
                ui.spacing_mut().item_spacing.y = 4.0;
                banner(ui, Tone::Plain, how);
                for point in points.iter().filter(|point| test_kind(point) == Some(kind)) {
                    ui.push_id(&point.key, |ui| lazy_row(ui, |ui| self.row_ui(ui, env, view, point, kind)));
                }
            });
        }
    }

    fn row_ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView, point: &Point, kind: TestKind) {
        const ACTION: f32 = 204.0;
        const VERDICTS: f32 = 164.0;
        let mut result = view.device.tests.get(&point.key).cloned().unwrap_or_default();
        let (verdict, label) = (view.verdict_of(&result), view.label(point));
        let reading = view.read(point.spec.feedback.as_deref().and_then(|key| view.map().point(key)).unwrap_or(point));
        let flexible = rest(ui, ACTION + VERDICTS + 90.0 + 24.0);
        text_cell(ui, (flexible * 0.72).min(340.0), &label);
        right_cell(ui, 90.0, |ui| clipped(ui, styled(ui, &reading, reading.text())));
        cell(ui, ACTION, |ui| match (kind, verdict) {
            _ if env.job.put_back_waits_for_others(view.device.id, &point.key) => {
                clipped(ui, toned(ui, Tone::Warning, tr!("Goes back after the others")));
            }
            (_, Some(_)) => {
                clipped(
                    ui,
                    small(format!("{}  {}", result.time.get(11..).unwrap_or_default(), result.seen_in_words())),
                );
            }
            (TestKind::Input, None) => {
                let is_watched = view.read(point).believed().is_some();
                clipped(ui, small(if is_watched { tr!("waiting for a change") } else { tr!("not read") }));
            }
            (TestKind::Output, None) => {
                drive_ui(ui, env, view, point, result.put_back.is_some() && env.job.write_flow().is_none())
            }
            (TestKind::Analog, None) => self.analog_ui(ui, env, view, point),
        });
        cell(ui, VERDICTS, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 6.0;
            for (choice, tone) in Verdict::CHOICES.into_iter().zip([Tone::Good, Tone::Alarm, Tone::Plain]) {
                let is_chosen = verdict == Some(choice);
                let text = if is_chosen { toned(ui, tone, choice.label()) } else { choice.label().into() };
                let button = ui.add(egui::Button::new(text).selected(is_chosen));
                if button.accessible_name(format!("{} {label}", choice.label())).clicked() {
                    test(env, view, point, TestCommand::Conclude((!is_chosen).then_some(choice)));
                }
            }
        });
        let note = hinted_field(ui, &mut result.note, tr!("Note"), rest(ui, 0.0));
        if note.accessible_name(format!("{} {label}", tr!("Note"))).changed() {
            test(env, view, point, TestCommand::Note(result.note));
        }
    }

    fn analog_ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView, point: &Point) {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 6.0;
        let ([reference, tolerance], reading) =
            (self.references.entry(point.key.clone()).or_default(), view.read(point));
        widgets::field(ui, reference, &tr!("Reference for {label}", label = view.label(point)), 62.0);
        ui.label("±");
        widgets::field(ui, tolerance, &tr!("Tolerance for {label}", label = view.label(point)), 48.0);
        let typed = parse_decimal(reference).and_then(|reference| Ok((reference, parse_decimal(tolerance)?.abs())));
        let obstacle = reading.doubt.as_ref().or(typed.as_ref().err()).map_or(tr!("not read"), |why| why.as_str());
        let check =
            button(ui, typed.is_ok() && reading.believed().is_some(), tr!("Compare")).on_disabled_hover_text(obstacle);
        if let (true, Ok((reference, tolerance))) = (check.clicked(), typed) {
            test(env, view, point, TestCommand::Compare { reference, tolerance });
        }
    }
}

fn drive_ui(ui: &mut Ui, env: &mut Env, view: &DeviceView, point: &Point, is_driven: bool) {
    if is_driven {
        clipped(ui, toned(ui, Tone::Warning, tr!("Driven. Did it work?")));
        return;
    }
    let now = view.read(point);
    let drive = button(ui, now.believed().is_some(), tr!("Drive…"));
    if drive.accessible_name(tr!("Drive {label}", label = view.label(point))).clicked() {
        match point.kind {
            Kind::Flag => env.command(Command::set(view, point, Value::Flag(!now.is_on()), Origin::TestDrive)),
            _ => env.open(DialogKind::Entry(view.device.id, point.key.clone(), Origin::TestDrive)),
        }
    }
}
