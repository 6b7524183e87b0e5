//! Typing a new value for one point, from a live panel or a test.

use crate::job::DeviceView;
use crate::job::{Command, Origin};
use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::{
    self, banner, confirm_or_cancel_ui, dialog_body, field, focus_if_nothing_has_it, small, was_submitted, weak,
    wrapped,
};
use crate::worker::DeviceId;

pub struct Entry {
    device: DeviceId,
    key: String,
    draft: String,
    origin: Origin,
}

impl Entry {
    pub fn new(view: &DeviceView, key: String, origin: Origin) -> Option<Self> {
        let now = view.read_key(&key)?;
        let draft = now.value.filter(|_| now.point.is_state()).map(|value| value.to_string()).unwrap_or_default();
        Some(Self { device: view.device.id, key, draft, origin })
    }

    pub fn ui(&mut self, context: &egui::Context, env: &mut Env) -> bool {
        let Some(view) = env.job.view(self.device) else { return true };
        let Some(now) = view.read_key(&self.key) else { return true };
        let (point, mut answer) = (now.point, None);
        let is_escaped = widgets::dialog(context, "entry", &view.label(point), 440.0, |ui| {
            let mut is_submitted = false;
            dialog_body(ui, |ui| {
                let value =
                    if now.believed().is_some() { point.discreetly(now.text()) } else { tr!("not read").into() };
                ui.label(weak(match point.role {
                    crate::map::Role::Command => tr!("It is sent once, and cannot be read back.").into(),
                    _ => tr!("Now: {value}", value),
                }));
                if point.is_state() {
                    for (number, label) in &point.spec.choices {
                        ui.radio_value(&mut self.draft, number.to_string(), label.as_str());
                    }
                } else {
                    ui.horizontal(|ui| {
                        let input = field(ui, &mut self.draft, tr!("New value"), 180.0);
                        is_submitted = was_submitted(ui, &input);
                        focus_if_nothing_has_it(&input);
                        ui.label(now.scaling.unit.unwrap_or_default());
                    });
                }
                match point.accept(&self.draft, &view.snapshot.lookup()) {
                    Err(mistake) if !self.draft.is_empty() => banner(ui, Tone::Alarm, mistake),
                    _ if point.is_state() => {}
                    _ => {
                        drop(wrapped(ui, small(tr!("Allowed: {allowed}.", allowed = point.allowed_text(&now.scaling)))))
                    }
                }
                point.spec.note.as_ref().map(|note| wrapped(ui, small(note)));
            });
            let is_valid = point.accept(&self.draft, &view.snapshot.lookup()).is_ok();
            let label = if point.spec.harmless { tr!("Write") } else { tr!("Review…") };
            answer = confirm_or_cancel_ui(ui, is_valid, label).or((is_submitted && is_valid).then_some(true));
        });
        if let (Some(true), Ok(value)) = (answer, point.accept(&self.draft, &view.snapshot.lookup())) {
            env.command(Command::set(&view, point, value, self.origin));
        }
        is_escaped || answer.is_some()
    }
}
