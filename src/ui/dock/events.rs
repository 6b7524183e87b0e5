//! The list of events, newest first, and the field for the user's own notes.

use super::TrendView;
use crate::job::Command;
use crate::time;
use crate::trend::{Event, EventKind, Trend};
use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, choose, hinted_field, rest, small, text_cell, toned, weak};
use egui::Ui;

#[derive(Default)]
pub struct EventList {
    kind: Option<EventKind>,
    search: String,
    note: String,
}

impl EventList {
    pub fn filter_ui(&mut self, ui: &mut Ui, env: &mut Env, takes_notes: bool) {
        ui.horizontal(|ui| {
            let kinds = EventKind::ALL.map(|kind| (Some(kind), kind.label().to_owned()));
            choose(
                ui,
                tr!("Kind of event"),
                120.0,
                &mut self.kind,
                [(None, tr!("All events").into())].into_iter().chain(kinds),
            );
            hinted_field(ui, &mut self.search, tr!("Filter"), 160.0);
            if takes_notes {
                ui.separator();
                let field = hinted_field(ui, &mut self.note, tr!("Your note"), rest(ui, 100.0).min(420.0));
                let has_note = !self.note.trim().is_empty();
                if widgets::button(ui, has_note, tr!("Add note")).clicked()
                    || (has_note && widgets::was_submitted(ui, &field))
                {
                    env.command(Command::AddNote(std::mem::take(&mut self.note)));
                }
            }
        });
    }

    /// Says whether the user wants to see the plot now.
    pub fn ui(&self, ui: &mut Ui, trend: &Trend, view: &mut TrendView) -> bool {
        let needle = self.search.trim().to_lowercase();
        let is_found = |event: &&Event| {
            needle.is_empty() || event.text.mentions(&needle) || event.device.to_lowercase().contains(&needle)
        };
        let events: Vec<&Event> = trend
            .events
            .iter()
            .rev()
            .filter(|event| self.kind.is_none_or(|kind| kind == event.kind))
            .filter(is_found)
            .collect();
        if events.is_empty() {
            widgets::hint(
                ui,
                tr!("No events. Alarms, changes of mode, lost devices, writes and your notes are listed here."),
            );
            return false;
        }
        let mut wants_plot = false;
        widgets::long_list(ui, "events", events.len(), |ui, index| {
            let event = events[index];
            let moment = widgets::cell(ui, 124.0, |ui| ui.link(time::format_local(event.time, "%m-%d %H:%M:%S%.1f")));
            if moment.on_hover_text(tr!("Show it in the trend")).clicked() {
                view.go_to(event.time);
                wants_plot = true;
            }
            text_cell(ui, 60.0, small(event.kind.label()));
            text_cell(ui, 150.0, weak(&event.device));
            text_cell(
                ui,
                rest(ui, 70.0),
                if event.kind == EventKind::Raised {
                    toned(ui, Tone::Alarm, &event.text)
                } else {
                    event.text.as_str().into()
                },
            );
            for (which, cursor) in ["A", "B"].into_iter().enumerate() {
                let (is_here, name) = (
                    view.cursors.is_some_and(|cursors| cursors[which] == event.time),
                    tr!("Put cursor {cursor} on: {event}", cursor, event = event.text),
                );
                if ui.selectable_label(is_here, cursor).accessible_name(&name).on_hover_text(&name).clicked() {
                    view.put_cursor(which, event.time);
                    wants_plot = which == 1;
                }
            }
        });
        wants_plot
    }
}
