//! The Tests page: inputs tick themselves off, outputs are driven and put back, and analog values meet a reference.

use super::{Page, Tab};
use crate::journal::Outcome;
use crate::map::plan::{Purpose, Wishes};
use crate::map::{Kind, Point, Role, TestKind, Value, parse_decimal};
use crate::site::{TestResult, Verdict};
use crate::time;
use crate::ui::dialogs::{Dialog, Origin};
use crate::ui::env::Env;
use crate::ui::session::DeviceView;
use crate::ui::theme::Tone;
use crate::ui::widgets::{
    self, banner, button, card, cell, clipped, hinted_field, lazy_row, rest, right_cell, small, styled, text_cell,
    toned, weak,
};
use crate::worker::{Account, DeviceId};
use egui::Ui;
use std::collections::BTreeMap;

#[derive(Default)]
pub struct TestsPage {
    /// What each input showed when the page first saw it.
    at_rest: BTreeMap<String, (Value, String)>,
    /// A typed reference and tolerance for each analog point.
    references: BTreeMap<String, [String; 2]>,
    /// The outputs driven since the program started. Only these are put back without being asked.
    driven: Vec<(DeviceId, String)>,
}

fn kind_of(point: &Point) -> Option<TestKind> {
    point
        .spec
        .test
        .map(|kind| if kind == TestKind::Output && point.role != Role::Control { TestKind::Input } else { kind })
}

fn edit_result(env: &mut Env, device: DeviceId, key: &str, edit: impl FnOnce(&mut TestResult)) {
    if let Some(device) = env.session.site.device_mut(device) {
        edit(device.tests.entry(key.to_owned()).or_default());
        device.tests.retain(|_, result| *result != TestResult::default());
    }
}

fn conclude(result: &mut TestResult, verdict: Option<Verdict>) {
    result.verdict = verdict;
    result.time = verdict.map(|_| time::date_and_time(time::wall_clock())).unwrap_or_default();
}

fn put_back(env: &mut Env, view: DeviceView, keys: &[String], origin: Origin) {
    let wish = |key: &String| {
        let point = view.map().point(key)?;
        Some((point.id, point.parse(view.device.tests.get(key)?.put_back.as_ref()?).ok()?))
    };
    let wishes: Wishes = keys.iter().filter_map(wish).collect();
    env.writes.start(Purpose::Undo, origin, Some((view, wishes)).filter(|(_, wishes)| !wishes.is_empty()));
}

pub fn was_put_back(env: &mut Env, view: &DeviceView, account: &Account) {
    for (change, _) in account.rows.iter().filter(|(_, outcome)| outcome.is_success()) {
        edit_result(env, view.device.id, &view.map()[change.point].key, |result| result.put_back = None);
    }
}

impl TestsPage {
    pub fn leave(&mut self) {
        self.at_rest.clear();
        self.references.clear();
    }

    pub fn driven(&mut self, env: &mut Env, view: &DeviceView, account: &Account) {
        for (change, _) in
            account.rows.iter().filter(|(_, outcome)| !matches!(outcome, Outcome::NotWritten | Outcome::Refused))
        {
            let key = &view.map()[change.point].key;
            self.driven.push((view.device.id, key.clone()));
            edit_result(env, view.device.id, key, |result| {
                conclude(result, None);
                result.seen = format!("{} → {}", change.old_text, change.new_text);
                result.put_back = result.put_back.take().or(change.old.as_ref().map(Value::to_string));
            });
        }
    }

    /// An output goes back once it has its verdict, or the user has left its page. That is tried once.
    pub fn put_back_what_is_done(&mut self, env: &mut Env, page: Page) {
        let is_done = |(device, key): &(DeviceId, String)| {
            let has_verdict =
                env.session.site.device(*device).and_then(|(_, device)| device.tests.get(key)?.verdict).is_some();
            has_verdict || page != Page::Device(*device, Tab::Tests)
        };
        let Some(device) =
            self.driven.iter().find(|driven| !env.writes.is_open() && is_done(driven)).map(|(device, _)| *device)
        else {
            return;
        };
        let keys: Vec<String> =
            self.driven.extract_if(.., |driven| driven.0 == device && is_done(driven)).map(|(_, key)| key).collect();
        if let Some(view) = env.session.view(device) {
            put_back(env, view, &keys, Origin::TestPutBack);
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView) {
        let (map, tests) = (view.map(), &view.device.tests);
        let points: Vec<&Point> = map
            .points
            .iter()
            .filter(|point| point.spec.test.is_some() && map.is_shown(point, &view.snapshot.image))
            .collect();
        if points.is_empty() {
            return widgets::hint(
                ui,
                tr!(
                    "This map marks no points for testing. Give a point `test: Input`, `Output` or `Analog` in its map."
                ),
            );
        }
        points
            .iter()
            .filter(|point| kind_of(point) == Some(TestKind::Input))
            .for_each(|point| self.watch_input(env, view, point));
        let [passed, failed, skipped] = view.device.test_counts();
        let driven: Vec<String> =
            tests.iter().filter(|(_, result)| result.put_back.is_some()).map(|(key, _)| key.clone()).collect();
        ui.horizontal(|ui| {
            ui.label(tr!("{passed} passed, {failed} failed, {skipped} skipped", passed, failed, skipped));
            ui.label(weak(tr!("of {count}", count = points.len())));
            if !driven.is_empty() {
                ui.label(toned(ui, Tone::Warning, tr!("Outputs still driven: {count}", count = driven.len())));
                if ui.button(tr!("Put back now")).clicked() {
                    self.driven.retain(|(device, _)| *device != view.device.id);
                    put_back(env, view.clone(), &driven, Origin::TestPutBack);
                }
            }
        });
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
        widgets::scrolled(ui, "tests", |ui| {
            for (kind, title, how) in
                sections.into_iter().filter(|(kind, ..)| points.iter().any(|point| kind_of(point) == Some(*kind)))
            {
                card(ui, title, |ui| {
                    ui.spacing_mut().item_spacing.y = 4.0;
                    banner(ui, Tone::Plain, how);
                    for point in points.iter().filter(|point| kind_of(point) == Some(kind)) {
                        ui.push_id(&point.key, |ui| lazy_row(ui, |ui| self.row_ui(ui, env, view, point, kind)));
                    }
                });
            }
        });
    }

    fn watch_input(&mut self, env: &mut Env, view: &DeviceView, point: &Point) {
        let reading = view.read(point);
        let Some(value) = reading.value.clone().filter(|_| reading.fresh) else { return };
        let (at_rest, text_at_rest) =
            self.at_rest.entry(point.key.clone()).or_insert_with(|| (value.clone(), reading.text()));
        if *at_rest != value && view.device.tests.get(&point.key).is_none_or(|result| result.verdict.is_none()) {
            edit_result(env, view.device.id, &point.key, |result| {
                conclude(result, Some(Verdict::Pass));
                result.seen = format!("{text_at_rest} → {}", reading.text());
            });
        }
    }

    fn row_ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView, point: &Point, kind: TestKind) {
        const ACTION: f32 = 186.0;
        const VERDICTS: f32 = 164.0;
        let before = view.device.tests.get(&point.key).cloned().unwrap_or_default();
        let (mut result, label) = (before.clone(), view.label(point));
        let reading = view.read(point.spec.feedback.as_deref().and_then(|key| view.map().point(key)).unwrap_or(point));
        let flexible = rest(ui, ACTION + VERDICTS + 90.0 + 24.0);
        text_cell(ui, (flexible * 0.62).min(340.0), &label);
        right_cell(ui, 90.0, |ui| clipped(ui, styled(ui, &reading, reading.text())));
        cell(ui, ACTION, |ui| match (kind, result.verdict) {
            (_, Some(_)) => {
                drop(clipped(ui, small(format!("{}  {}", result.time.get(11..).unwrap_or_default(), result.seen))))
            }
            (TestKind::Input, None) => drop(clipped(ui, small(tr!("waiting for a change")))),
            (TestKind::Output, None) => drive_ui(ui, env, view, point, result.put_back.is_some()),
            (TestKind::Analog, None) => self.analog_ui(ui, view, point, &mut result),
        });
        cell(ui, VERDICTS, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.spacing_mut().button_padding.x = 6.0;
            for (verdict, tone) in Verdict::ALL.into_iter().zip([Tone::Good, Tone::Alarm, Tone::Plain]) {
                let is_chosen = result.verdict == Some(verdict);
                let text = if is_chosen { toned(ui, tone, verdict.label()) } else { verdict.label().into() };
                if ui
                    .add(egui::Button::new(text).selected(is_chosen))
                    .accessible_name(format!("{} {label}", verdict.label()))
                    .clicked()
                {
                    conclude(&mut result, (!is_chosen).then_some(verdict));
                    if is_chosen {
                        result.seen.clear();
                        self.at_rest.remove(&point.key);
                    }
                }
            }
        });
        hinted_field(ui, &mut result.note, tr!("Note"), rest(ui, 0.0))
            .accessible_name(format!("{} {label}", tr!("Note")));
        if result != before {
            edit_result(env, view.device.id, &point.key, |stored| *stored = result);
        }
    }

    fn analog_ui(&mut self, ui: &mut Ui, view: &DeviceView, point: &Point, result: &mut TestResult) {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 6.0;
        let ([reference, tolerance], reading) =
            (self.references.entry(point.key.clone()).or_default(), view.read(point));
        widgets::field(ui, reference, &tr!("Reference for {label}", label = view.label(point)), 62.0);
        ui.label("±");
        widgets::field(ui, tolerance, &tr!("Tolerance for {label}", label = view.label(point)), 48.0);
        let (typed, measured) = (
            parse_decimal(reference).and_then(|reference| Ok((reference, parse_decimal(tolerance)?.abs()))),
            reading.value.as_ref().and_then(Value::decimal),
        );
        let check = button(ui, typed.is_ok() && measured.is_some() && reading.fresh, tr!("Check"));
        let check =
            check.on_disabled_hover_text(typed.as_ref().err().map_or(tr!("not read"), |mistake| mistake.as_str()));
        if let (true, Ok((reference, tolerance)), Some(measured)) = (check.clicked(), &typed, measured) {
            let is_within = measured.checked_sub(*reference).is_some_and(|error| error.abs() <= *tolerance);
            conclude(result, Some(if is_within { Verdict::Pass } else { Verdict::Fail }));
            result.seen =
                tr!("{value} against {reference} ± {tolerance}", value = reading.text(), reference, tolerance);
        }
    }
}

fn drive_ui(ui: &mut Ui, env: &mut Env, view: &DeviceView, point: &Point, is_driven: bool) {
    if is_driven {
        return drop(clipped(ui, toned(ui, Tone::Warning, tr!("Driven. Did it work?"))));
    }
    let now = view.read(point);
    if button(ui, now.fresh, tr!("Drive…")).accessible_name(tr!("Drive {label}", label = view.label(point))).clicked()
    {
        match point.kind {
            Kind::Flag => env.writes.set_one(view, point, Value::Flag(!now.is_on()), Origin::TestDrive),
            _ => env.dialog = Some(Dialog::entry(view, point, Origin::TestDrive)),
        }
    }
}
