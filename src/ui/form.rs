//! The settings form, generated from a map. Edits are drafts, checked as they are typed; a poll never touches one.

use super::theme::{Tone, palette};
use super::widgets::{
    self, card, cell, choose, clipped, hinted_field, icon_button, lazy_row, rest, right_cell, small, text_cell,
    text_edit, toned, weak, wrapped,
};
use crate::map::plan::Wishes;
use crate::map::{DeviceMap, Kind, Point, PointId, Quality, Reading, Role, Rule, Value};
use crate::text::Text;
use egui::{RichText, Ui};
use std::collections::{BTreeMap, BTreeSet};

/// What the form edits: a device, or a set with no device.
pub trait Holder {
    fn map(&self) -> &DeviceMap;
    fn reading<'a>(&'a self, point: &'a Point) -> Reading<'a>;
    fn label(&self, point: &Point) -> String;
    /// A set, unlike a device, may leave a setting out.
    fn is_set(&self) -> bool;
}

#[derive(Default)]
pub struct Form {
    /// By key, as typed.
    drafts: BTreeMap<String, String>,
    search: String,
    only_changed: bool,
    revealed: BTreeSet<String>,
    /// The key of the row that the user was led to, and whether it has been scrolled to.
    sought: Option<(String, bool)>,
}

/// What the drafts come to.
#[derive(Default)]
pub struct Review {
    pub wishes: Wishes,
    /// The settings to take out of a set.
    pub left_out: Vec<PointId>,
    mistakes: BTreeMap<String, Text>,
    broken_rules: Vec<Rule>,
}

impl Review {
    pub fn change_count(&self) -> usize {
        self.wishes.len() + self.left_out.len() + self.mistakes.len()
    }

    pub fn is_sendable(&self) -> bool {
        self.mistakes.is_empty() && self.broken_rules.iter().all(|rule| !rule.blocks())
    }

    pub fn summary(&self, ui: &Ui) -> RichText {
        match (self.is_sendable(), self.change_count()) {
            (false, _) => toned(ui, Tone::Alarm, tr!("Mend what is marked first.")),
            (true, 0) => weak(tr!("No changes")),
            (true, count) => RichText::new(tr!("Changes: {count}", count)).color(palette(ui).accent),
        }
    }
}

const EDITOR: f32 = 170.0;
const PRESENT: f32 = 100.0;
const FACTORY: f32 = 80.0;

/// A setting and the enable bit that shares its row.
fn with_enable<'a>(map: &'a DeviceMap, point: &'a Point) -> impl Iterator<Item = &'a Point> + Clone {
    [Some(point), map.enable_of(point)].into_iter().flatten()
}

impl Form {
    pub fn discard(&mut self) {
        self.drafts.clear();
    }

    pub fn lead_to(&mut self, key: String) {
        (self.search, self.only_changed, self.sought) = (String::new(), false, Some((key, false)));
    }

    fn mark_if_sought(&mut self, ui: &Ui, point: &Point) {
        let Some((_, was_found)) = self.sought.as_mut().filter(|(key, _)| *key == point.key) else { return };
        let row =
            egui::Rect::from_min_size(ui.cursor().min, egui::vec2(ui.available_width(), ui.spacing().interact_size.y));
        ui.painter().rect_filled(row.expand2(egui::vec2(6.0, 2.0)), 4, palette(ui).accent_fill);
        // It takes a scroll area a frame or two to know its size.
        if !*was_found {
            *was_found = ui.clip_rect().contains(row.center());
            ui.scroll_to_rect(row, Some(egui::Align::Center));
        }
    }

    pub fn discard_draft(&mut self, key: &str) {
        self.drafts.remove(key);
    }

    /// A point's number once the drafts are written.
    fn number_after(&self, holder: &dyn Holder, key: &str) -> Option<f64> {
        let point = holder.map().point(key)?;
        self.drafts.get(key).map_or_else(|| holder.reading(point).number(), |draft| point.parse(draft).ok()?.number())
    }

    pub fn review(&self, holder: &dyn Holder) -> Review {
        let (map, mut review) = (holder.map(), Review::default());
        let lookup = |key: &str| self.number_after(holder, key);
        for (point, draft) in self.drafts.iter().filter_map(|(key, draft)| Some((map.point(key)?, draft))) {
            let present = holder.reading(point).value;
            let is_rescaled = map.scalers(point).any(|scaler| self.drafts.contains_key(&map[scaler].key));
            let writable = if holder.is_set() { Ok(()) } else { point.require_writable() };
            match writable.and_then(|()| point.accept(draft, &lookup)) {
                _ if draft.trim().is_empty() && holder.is_set() => review.left_out.extend(present.map(|_| point.id)),
                _ if point.parse(draft).ok() == present && present.is_some() && !is_rescaled => {}
                Ok(value) => _ = review.wishes.insert(point.id, value),
                Err(mistake) => _ = review.mistakes.insert(point.key.clone(), mistake),
            }
        }
        let is_touched = |rule: &&Rule| review.wishes.keys().any(|id| rule.touches(&map[*id].key));
        review.broken_rules =
            map.rules.iter().filter(is_touched).filter(|rule| rule.is_broken(&lookup)).cloned().collect();
        review
    }

    pub fn filter_ui(&mut self, ui: &mut Ui) {
        hinted_field(ui, &mut self.search, tr!("Search settings"), 170.0);
        ui.checkbox(&mut self.only_changed, tr!("Only edited"));
    }

    pub fn ui(&mut self, ui: &mut Ui, holder: &dyn Holder, review: &Review) {
        let (map, needle) = (holder.map(), self.search.trim().to_lowercase());
        let is_edited = |point: &Point| with_enable(map, point).any(|point| self.drafts.contains_key(&point.key));
        let mut groups = Vec::new();
        for group in &map.groups {
            let is_found = |point: &Point| {
                group.title.mentions(&needle)
                    || point.label.mentions(&needle)
                    || point.key.contains(&needle)
                    || holder.label(point).to_lowercase().contains(&needle)
            };
            let rows =
                group.points.iter().map(|id| &map[*id]).filter(|point| point.role.is_stored() && !point.is_enable);
            let rows: Vec<&Point> =
                rows.filter(|point| is_found(point) && (!self.only_changed || is_edited(point))).collect();
            if !rows.is_empty() {
                groups.push((group, rows));
            }
        }
        // Link settings are rarely what is wanted, and the most harmful to touch.
        groups.sort_by_key(|(_, rows)| rows.iter().all(|point| point.role == Role::Link));
        if groups.is_empty() {
            let has_settings = map.points.iter().any(|point| point.role.is_stored());
            return widgets::hint(
                ui,
                if has_settings {
                    tr!("No setting matches. Clear the search or the filter.")
                } else {
                    tr!("This map has no settings. Its writable points are on the Live page.")
                },
            );
        }
        widgets::scrolled(ui, ("form", &map.id), |ui| {
            for (group, rows) in groups {
                card(ui, "", |ui| {
                    ui.spacing_mut().item_spacing.y = 4.0;
                    let widths = flexible_widths(ui);
                    ui.horizontal(|ui| {
                        cell(ui, widths.0, |ui| widgets::card_title(ui, group.title.as_str()));
                        cell(ui, EDITOR, |_| {});
                        text_cell(ui, widths.1, small(tr!("Allowed")));
                        right_cell(ui, PRESENT, |ui| {
                            clipped(ui, small(if holder.is_set() { tr!("In the set") } else { tr!("On the device") }))
                        });
                        right_cell(ui, FACTORY, |ui| clipped(ui, small(tr!("Factory"))));
                    });
                    for point in rows {
                        // An id of its own keeps the focus in a field while messages come and go above it.
                        ui.scope_builder(
                            egui::UiBuilder::new().scope_id(egui::Id::unique(("setting", &point.key))),
                            |ui| {
                                self.mark_if_sought(ui, point);
                                lazy_row(ui, |ui| self.row_ui(ui, holder, point, review, widths));
                                objections_ui(ui, map, point, review);
                            },
                        );
                    }
                });
            }
        });
    }

    fn row_ui(
        &mut self,
        ui: &mut Ui,
        holder: &dyn Holder,
        point: &Point,
        review: &Review,
        (label_width, allowed_width): (f32, f32),
    ) {
        let (map, reading, label) = (holder.map(), holder.reading(point), holder.label(point));
        let enable = map.enable_of(point).map(|enable| holder.reading(enable));
        let is_changed = with_enable(map, point)
            .any(|point| review.wishes.contains_key(&point.id) || review.left_out.contains(&point.id));
        cell(ui, label_width, |ui| {
            ui.spacing_mut().item_spacing.x = 2.0;
            let text = if is_changed {
                RichText::new(format!("● {label}")).color(palette(ui).accent)
            } else {
                label.clone().into()
            };
            ui.allocate_ui(
                egui::vec2(rest(ui, if point.spec.note.is_some() { 26.0 } else { 0.0 }), ui.available_height()),
                |ui| clipped(ui, text),
            );
            if let Some(note) = &point.spec.note {
                egui::Popup::from_toggle_button_response(&icon_button(ui, "?", note.as_str()))
                    .width(360.0)
                    .show(|ui| wrapped(ui, note.as_str()));
            }
        });
        cell(ui, EDITOR, |ui| {
            if let Some(enable) = &enable {
                self.flag_ui(ui, enable, &holder.label(enable.point), false);
            }
            self.editor_ui(ui, holder, &reading, &label, review.mistakes.contains_key(&point.key));
        });
        text_cell(ui, allowed_width, small(self.guidance(holder, &reading, review)));

        let with_switch = |text: String, switch: Option<&Value>| {
            if switch == Some(&Value::Flag(false)) { tr!("{text} (off)", text) } else { text }
        };
        let present =
            if self.revealed.contains(&point.key) { reading.text() } else { point.discreetly(reading.text()) };
        let present = with_switch(present, enable.as_ref().and_then(|enable| enable.value.as_ref()));
        right_cell(ui, PRESENT, |ui| clipped(ui, widgets::styled(ui, &reading, present)));
        let factory = point.spec.factory.as_ref().map(|factory| point.text(factory, &point.plain_scaling()));
        let factory = factory
            .map(|text| with_switch(text, enable.as_ref().and_then(|enable| enable.point.spec.factory.as_ref())));
        right_cell(ui, FACTORY, |ui| clipped(ui, small(factory.as_deref().unwrap_or("—"))));
    }

    /// What a percentage comes to, and what is allowed.
    fn guidance(&self, holder: &dyn Holder, reading: &Reading, review: &Review) -> String {
        let (point, lookup) = (reading.point, |key: &str| self.number_after(holder, key));
        let mut scaling = point.possible_scalings(&lookup).first().copied().unwrap_or(reading.scaling);
        scaling.unit = scaling.unit.or(reading.scaling.unit);
        let value = review
            .wishes
            .get(&point.id)
            .or(reading.value.as_ref())
            .filter(|_| !review.mistakes.contains_key(&point.key));
        let meaning = value.and_then(|value| {
            holder.map().meaning(point, value, &lookup).map(|(amount, unit)| format!("{value} % = {amount} {unit}"))
        });
        let allowed = match point.kind.registers() > 1
            && point.is_numeric()
            && scaling.range.is_none()
            && point.spec.allowed.is_empty()
        {
            _ if point.is_state() => None,
            true => Some(crate::text::list(scaling.unit.into_iter().chain([tr!("any number")]))),
            false => Some(point.allowed_text(&scaling)),
        };
        [meaning, allowed].into_iter().flatten().collect::<Vec<_>>().join(" · ")
    }

    fn editor_ui(&mut self, ui: &mut Ui, holder: &dyn Holder, reading: &Reading, label: &str, is_wrong: bool) {
        let point = reading.point;
        if point.kind == Kind::Flag && point.spec.choices.is_empty() && !holder.is_set() {
            return self.flag_ui(ui, reading, label, true);
        }
        let present = reading.value.as_ref().map(Value::to_string).unwrap_or_default();
        let (mut typed, mut is_being_typed) = (self.drafts.get(&point.key).unwrap_or(&present).clone(), false);
        let has_changed = if point.is_state() {
            let stored = |number: i64| {
                if point.kind == Kind::Flag { Value::Flag(number != 0).to_string() } else { number.to_string() }
            };
            let mut options: Vec<(String, String)> =
                point.spec.choices.iter().map(|(number, label)| (stored(*number), label.to_string())).collect();
            if options.is_empty() {
                options = vec![(stored(0), tr!("Off").into()), (stored(1), tr!("On").into())];
            }
            options.extend((reading.quality == Quality::OutOfRange).then(|| (present.clone(), present.clone())));
            options.extend(holder.is_set().then(|| (String::new(), tr!("Not in the set").into())));
            choose(ui, label, ui.available_width(), &mut typed, options)
        } else {
            let is_hidden = point.spec.secret && !self.revealed.contains(&point.key);
            let (width, hint) = (
                rest(ui, if is_hidden { 60.0 } else { 0.0 }),
                if holder.is_set() { tr!("Not in the set") } else { "" },
            );
            let field = ui
                .add(text_edit(&mut typed, width).password(is_hidden).hint_text(widgets::placeholder(hint)))
                .accessible_name(label);
            if is_wrong {
                ui.painter().rect_stroke(
                    field.rect,
                    4,
                    egui::Stroke::new(1.5, palette(ui).alarm),
                    egui::StrokeKind::Inside,
                );
            }
            if is_hidden && ui.button(tr!("Show")).clicked() {
                self.revealed.insert(point.key.clone());
            }
            is_being_typed = field.has_focus();
            field.changed()
        };
        // An edit that was typed back to what it was is no draft. While it is being typed it must stay.
        if typed == present && !is_being_typed {
            self.drafts.remove(&point.key);
        } else if has_changed {
            self.drafts.insert(point.key.clone(), typed);
        }
    }

    fn flag_ui(&mut self, ui: &mut Ui, reading: &Reading, label: &str, shows_state: bool) {
        let key = &reading.point.key;
        let (present, draft) =
            (reading.number().map(|number| number != 0.0), self.drafts.get(key).map(|draft| draft == "on"));
        let mut is_on = draft.or(present).unwrap_or(false);
        let state =
            draft.or(present).filter(|_| shows_state).map_or("", |is_on| if is_on { tr!("On") } else { tr!("Off") });
        let checkbox = egui::Checkbox::new(&mut is_on, state).indeterminate(draft.or(present).is_none());
        if ui.add(checkbox).accessible_name(label).on_hover_text(label).changed() {
            self.drafts.insert(key.clone(), Value::Flag(is_on).to_string());
            if Some(is_on) == present {
                self.drafts.remove(key);
            }
        }
    }
}

fn objections_ui(ui: &mut Ui, map: &DeviceMap, point: &Point, review: &Review) {
    let changed = with_enable(map, point).filter(|point| review.wishes.contains_key(&point.id));
    let rules = review.broken_rules.iter().filter(|rule| changed.clone().any(|point| rule.touches(&point.key)));
    let rules = rules.map(|rule| (if rule.blocks() { Tone::Alarm } else { Tone::Warning }, &rule.say));
    for (tone, text) in review.mistakes.get(&point.key).map(|mistake| (Tone::Alarm, mistake)).into_iter().chain(rules) {
        widgets::banner(ui, tone, text);
    }
}

/// The widths of the label and of what is allowed, which share what the fixed columns leave.
fn flexible_widths(ui: &Ui) -> (f32, f32) {
    let left = ui.available_width() - EDITOR - PRESENT - FACTORY - 4.0 * ui.spacing().item_spacing.x;
    let label = (left * 0.58).min(420.0);
    (label, (left - label).min(360.0))
}
