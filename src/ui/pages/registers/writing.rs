//! Writing one register or coil by its address, in two steps: type it, then confirm it.

use crate::job::tools::Addressee;
use crate::modbus::{Block, Place, Request, parse_integer};
use crate::sync::Pending;
use crate::text::Text;
use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::confirm_or_cancel_ui;
use crate::ui::widgets::{self, banner, field, form_row, small};

pub struct WriteDialog {
    target: Addressee,
    place: Place,
    typed: String,
    uses_multiple: bool,
    is_reviewed: bool,
    writing: Option<Pending<Text>>,
}

impl WriteDialog {
    pub fn new(target: Addressee, place: Place) -> Self {
        Self { target, place, typed: String::new(), uses_multiple: false, is_reviewed: false, writing: None }
    }

    fn request(&self) -> Option<Request> {
        let range = if self.place.table.holds_bits() { 0..=1 } else { -32768..=65535 };
        let word = parse_integer(&self.typed).filter(|number| range.contains(number))? as u16;
        Some(if self.uses_multiple {
            Request::WriteMany(Block::single(self.place), vec![word])
        } else {
            Request::WriteOne(self.place, word)
        })
    }

    /// Says whether it is over.
    pub fn ui(&mut self, context: &egui::Context, env: &mut Env) -> bool {
        if self.writing.is_some() {
            widgets::dialog(context, "raw write", tr!("Writing and reading back"), 460.0, |_| {});
            env.tell_when_done(context, &mut self.writing);
            return self.writing.is_none();
        }
        let (unit, is_coil, mut answer) = (self.target.unit, self.place.table.holds_bits(), None);
        let title = tr!("Write {block} of unit {unit}", block = Block::single(self.place), unit);
        let is_escaped = widgets::dialog(context, "raw write", &title, 500.0, |ui| {
            ui.add_enabled_ui(!self.is_reviewed, |ui| {
                form_row(ui, tr!("New value"), |ui| {
                    widgets::focus_if_nothing_has_it(&field(ui, &mut self.typed, tr!("New value"), 110.0));
                    let allowed = if is_coil { "0, 1" } else { "-32768…65535, 0x0000…0xFFFF" };
                    ui.label(if self.request().is_none() && !self.typed.is_empty() {
                        widgets::toned(ui, Tone::Alarm, allowed)
                    } else {
                        small(allowed)
                    });
                });
                form_row(ui, tr!("Function code"), |ui| {
                    ui.radio_value(&mut self.uses_multiple, false, if is_coil { "05" } else { "06" });
                    ui.radio_value(&mut self.uses_multiple, true, if is_coil { "15" } else { "16" });
                });
            });
            if self.is_reviewed {
                banner(
                    ui,
                    Tone::Warning,
                    tr!("Without a map nothing checks this value. It could start a machine or change the device's id."),
                );
                let warnings = env
                    .job
                    .link_at(&self.target.address)
                    .and_then(|link| env.job.monitor(link.id))
                    .map(|monitor| monitor.lock().write_warnings(unit, crate::time::Clock::Real.now()));
                warnings.into_iter().flatten().for_each(|warning| banner(ui, Tone::Warning, warning));
            }
            // Another id and place for the second button, so that a double click or a held Enter cannot pass both steps.
            let label = if self.is_reviewed { tr!("Write") } else { tr!("Review…") };
            answer = ui
                .scope_builder(egui::UiBuilder::new().scope_id(egui::Id::unique(label)), |ui| {
                    confirm_or_cancel_ui(ui, self.request().is_some(), label)
                })
                .inner;
        });
        if let (Some(true), Some(request)) = (answer, self.request())
            && std::mem::replace(&mut self.is_reviewed, true)
        {
            self.writing = Some(env.start(self.target.write(env.job, request)));
        }
        is_escaped || answer == Some(false)
    }
}
