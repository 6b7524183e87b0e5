//! The table of units: what each is asked and how often, and what comes back.

use crate::catalog::Catalog;
use crate::listen::{Summary, UnitSummary, question_in_words};
use crate::modbus::Unit;
use crate::ui::widgets::{self, cell, clipped, lazy_row, rest, right_cell, small, text_cell};
use egui::{RichText, Ui};
use std::collections::BTreeSet;

const FIGURE: f32 = 62.0;

/// `known` are listed even if they are never asked. `device_ui` draws which device a unit is.
pub fn ui(
    ui: &mut Ui,
    summary: &Summary,
    known: impl IntoIterator<Item = Unit>,
    mut device_ui: impl FnMut(&mut Ui, Unit),
) {
    ui.spacing_mut().item_spacing = egui::vec2(4.0, 2.0);
    let figure = ((ui.available_width() - 330.0) / 8.0).clamp(FIGURE, 96.0);
    let first = rest(ui, 8.0 * (figure + 4.0)).min(420.0);
    let figures_ui = |ui: &mut Ui, cells: &mut dyn Iterator<Item = RichText>| {
        cells.for_each(|text| drop(right_cell(ui, figure, |ui| clipped(ui, text))))
    };
    ui.horizontal(|ui| {
        text_cell(ui, first, small(tr!("Unit id")));
        let headings = [
            tr!("Every"),
            tr!("Requests"),
            tr!("Replies"),
            tr!("No reply"),
            tr!("Damaged"),
            tr!("Exceptions"),
            tr!("Answers in"),
            tr!("Of the bus"),
        ];
        figures_ui(ui, &mut headings.into_iter().map(small));
    });
    let never_asked = UnitSummary::default();
    for unit in summary.units.keys().copied().chain(known).collect::<BTreeSet<_>>() {
        let own = summary.units.get(&unit).unwrap_or(&never_asked);
        let id = egui::Id::unique(("what is asked of", unit.0));
        let mut is_open = ui.data(|data| data.get_temp(id)).unwrap_or(false);
        ui.push_id(unit.0, |ui| {
            lazy_row(ui, |ui| {
                cell(ui, first, |ui| {
                    let arrow = widgets::icon_button(
                        ui,
                        if is_open { "▼" } else { "▶" },
                        &tr!("What unit {unit} is asked", unit),
                    );
                    is_open ^= arrow.clicked();
                    text_cell(ui, 28.0, unit.to_string());
                    if unit == Unit(0) { drop(clipped(ui, tr!("Broadcasts"))) } else { device_ui(ui, unit) }
                });
                figures_ui(ui, &mut own.all.cells().into_iter().chain(summary.cells_of(own)).map(RichText::new));
            })
        });
        ui.data_mut(|data| data.insert_temp(id, is_open));
        for (question, tally) in own.questions.iter().filter(|_| is_open) {
            lazy_row(ui, |ui| {
                cell(ui, first, |ui| {
                    ui.add_space(32.0);
                    clipped(ui, small(question_in_words(*question)));
                });
                figures_ui(ui, &mut tally.cells().into_iter().map(small));
            });
        }
    }
}

/// The id of the map that the user has just picked. It is empty for none.
pub fn model_ui(ui: &mut Ui, catalog: &Catalog, unit: Unit, chosen: &str) -> Option<String> {
    let (mut chosen, maps) = (chosen.to_owned(), catalog.all());
    let options = [(String::new(), tr!("Choose its model…").into())]
        .into_iter()
        .chain(maps.iter().map(|map| (map.id.clone(), map.name.to_string())));
    widgets::choose(ui, &tr!("Model of unit {unit}", unit), ui.available_width().min(260.0), &mut chosen, options)
        .then_some(chosen)
}
