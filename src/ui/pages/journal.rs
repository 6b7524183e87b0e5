//! The Journal page: every write from this laptop, newest first.

use crate::failure::Result;
use crate::journal::{Entry, Journal};
use crate::sync::Pending;

use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, banner, card, clipped, finished, outcome_tone, rest, small, text_cell, toned, weak};
use egui::Ui;

#[derive(Default)]
pub struct JournalPage {
    journal: Option<Result<Journal>>,
    reading: Option<Pending<Journal>>,
    search: String,
}

impl JournalPage {
    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        if self.journal.is_none() && self.reading.is_none() {
            let home = env.job.hub().home.clone();
            self.reading = Some(Pending::spawn("read journal", move |_| Journal::read(&home)));
        }
        self.journal = finished(ui.ctx(), &mut self.reading).or(self.journal.take());
        widgets::title_ui(
            ui,
            tr!("Journal"),
            tr!("Every write from this laptop. A change of settings is undone on its device's Sets tab."),
        );
        let journal = match &self.journal {
            Some(Ok(journal)) if journal.entries.is_empty() => {
                return widgets::hint(ui, tr!("Nothing has been written yet. Each write will be listed here."));
            }
            Some(Ok(journal)) => journal,
            Some(Err(failure)) => return banner(ui, Tone::Alarm, failure),
            None => return,
        };
        if journal.unreadable > 0 {
            banner(
                ui,
                Tone::Warning,
                tr!("Lines that are damaged or from a newer version: {count}.", count = journal.unreadable),
            );
        }
        widgets::hinted_field(ui, &mut self.search, tr!("Filter"), 240.0);
        let needle = self.search.trim().to_lowercase();
        let device_of = |entry: &Entry| format!("{} {} · {}", entry.unit, entry.map, entry.link);
        let label_of = |entry: &Entry| {
            let map = env.job.catalog().has(&entry.map).then(|| env.job.catalog().by_id(&entry.map).ok()).flatten();
            map.and_then(|map| Some(map.point(&entry.key)?.label.to_string())).unwrap_or_else(|| entry.key.clone())
        };
        let is_found = |entry: &&Entry| {
            needle.is_empty()
                || format!("{} {} {} {}", entry.time, device_of(entry), entry.key, label_of(entry))
                    .to_lowercase()
                    .contains(&needle)
        };
        let entries: Vec<&Entry> = journal.entries.iter().rev().filter(is_found).collect();
        card(ui, "", |ui| {
            widgets::long_list(ui, "journal", entries.len(), |ui, index| {
                let entry = entries[index];
                text_cell(ui, 122.0, small(entry.time.get(..19).unwrap_or(&entry.time).replace('T', " ")));
                let flexible = rest(ui, 310.0);
                text_cell(ui, flexible * 0.42, weak(device_of(entry)));
                text_cell(ui, flexible * 0.58, label_of(entry));
                text_cell(
                    ui,
                    110.0,
                    format!("{} → {}", entry.old.as_deref().unwrap_or("—"), entry.new.as_deref().unwrap_or("—")),
                );
                clipped(ui, toned(ui, outcome_tone(entry.outcome), entry.outcome.label()));
            });
        });
    }
}
