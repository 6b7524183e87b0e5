//! A device's live panel, laid out from the cards of its map.

mod controls;
mod diagram;
mod instruments;

use crate::job::Command;
use crate::job::DeviceView;
use crate::map::panel::{Card, Widget, Width};
use crate::map::{NotKnown, Notice, Point, Quality, Reading};
use crate::text::Text;
use crate::ui::env::{Action, Env};
use crate::ui::theme::{Tone, palette};
use crate::ui::widgets::{
    self, alarm_text, card_frame, card_title, clipped, lazy_row, rest, right_cell, small, styled, text_cell, toned,
    weak, wrapped,
};
use egui::{RichText, Sense, Ui};

/// Draws the widgets of one device.
struct Panel<'a, 'job> {
    env: &'a mut Env<'job>,
    view: &'a DeviceView,
}

pub fn ui(ui: &mut Ui, env: &mut Env, view: &DeviceView) {
    let mut panel = Panel { env, view };
    widgets::scrolled(ui, "live", |ui| {
        let mut cards = &view.map().panel[..];
        while !cards.is_empty() {
            let shares = next_row(cards);
            widgets::boxes(ui, &shares, |ui, index| {
                ui.spacing_mut().item_spacing.y = 3.0;
                card_title(ui, cards[index].title.as_str());
                cards[index].show.iter().for_each(|widget| panel.widget_ui(ui, widget));
                card_frame(ui)
            });
            cards = &cards[shares.len()..];
        }
        about_ui(ui, view);
    });
}

/// The shares of the cards that fit into one row, stretched to fill it.
fn next_row(cards: &[Card]) -> Vec<f32> {
    let sixths = cards.iter().map(|card| match card.width {
        Width::Third => 2.0,
        Width::Half => 3.0,
        Width::Full => 6.0,
    });
    let mut taken = 0.0;
    let fits = |width: &f32| {
        let fits = taken + width <= 6.0;
        taken += if fits { *width } else { 0.0 };
        fits
    };
    let row: Vec<f32> = sixths.take_while(fits).collect();
    row.into_iter().map(|width| width / taken).collect()
}

fn about_ui(ui: &mut Ui, view: &DeviceView) {
    widgets::card(ui, tr!("About this device"), |ui| {
        for (field, text) in view.snapshot.identity.iter().flat_map(|identity| &identity.0) {
            ui.horizontal(|ui| {
                text_cell(ui, 170.0, weak(field.label()));
                clipped(ui, text);
            });
        }
        wrapped(ui, small(tr!("Click any value to put it into the trend.")));
        view.map().notes.iter().for_each(|note| drop(wrapped(ui, small(note))));
    });
}

impl Panel<'_, '_> {
    fn widget_ui(&mut self, ui: &mut Ui, widget: &Widget) {
        let view = self.view;
        match widget {
            Widget::Values(patterns) => self.values_ui(ui, &view.shown(patterns).collect::<Vec<_>>()),
            Widget::Present(patterns) => {
                let present: Vec<&Point> = view
                    .shown(patterns)
                    .filter(|point| !matches!(view.read(point).quality, Quality::NoSensor | Quality::Unread))
                    .collect();
                if present.is_empty() {
                    let is_known = view.shown(patterns).all(|point| view.read(point).operand().is_some());
                    ui.label(weak(if is_known { tr!("No values are being sent.") } else { tr!("Not known") }));
                }
                self.values_ui(ui, &present);
            }
            Widget::Buttons(patterns) => self.buttons_ui(ui, patterns),
            Widget::Big(key) => {
                view.map().point(key).into_iter().for_each(|point| self.big_ui(ui, &view.on_screen(point), 44.0))
            }
            Widget::Status(notices) => {
                let state = match Notice::first(notices, &view.snapshot.lookup()) {
                    Ok(Some(state)) => RichText::new(state.as_str()),
                    Ok(None) => weak("—"),
                    Err(NotKnown) => weak(tr!("Not known")),
                };
                clipped(ui, state.size(22.0));
            }
            Widget::Active(patterns) => {
                let active = view.shown(patterns).filter(|point| view.is_on(&point.key) == Some(true));
                let labels: Vec<String> = active.map(|point| format!("▶ {}", view.label(point))).collect();
                // The line is kept when it is empty, so that the buttons below never move under the pointer.
                text_cell(ui, ui.available_width(), RichText::new(labels.join("   ")).color(palette(ui).accent));
            }
            Widget::Alarms(patterns) => self.alarms_ui(ui, patterns),
            Widget::Gauges(gauges) => self.gauges_ui(ui, gauges),
            Widget::Table { columns, rows } => self.table_ui(ui, columns, rows),
            Widget::Contacts(contacts) => self.contacts_ui(ui, contacts),
            Widget::Channels(channel) => self.channels_ui(ui, channel),
            Widget::OneLine { mains, generator } => diagram::one_line_ui(ui, view, mains, generator),
            Widget::Schedule { days, start, stop } => self.schedule_ui(ui, days, [start, stop]),
            Widget::Clock => self.clock_ui(ui),
        }
    }

    /// Any text that stands for a value. A click sends the value to the trend, or takes it out.
    fn trendable_ui(&mut self, ui: &mut Ui, point: &Point, text: RichText) {
        if !point.is_numeric() || point.spec.secret {
            return drop(clipped(ui, text));
        }
        let (is_trended, name) =
            (self.view.device.trend.contains(&point.key), format!("{}: {}", self.view.label(point), text.text()));
        let response = ui.add(egui::Label::new(text).truncate().show_tooltip_when_elided(false).sense(Sense::click()));
        response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Button, true, is_trended, &name));
        if is_trended || response.hovered() || response.has_focus() {
            ui.painter().hline(
                response.rect.x_range(),
                response.rect.bottom() - 1.0,
                egui::Stroke::new(1.5, palette(ui).accent),
            );
        }
        let action =
            if is_trended { tr!("Click to take it out of the trend") } else { tr!("Click to put it into the trend") };
        let exact = self.view.read(point);
        let note: String = exact.doubt.iter().chain(&point.spec.note).map(|note| format!("\n{note}")).collect();
        let name = format!("{}: {}", self.view.label(point), exact.text());
        if response
            .on_hover_cursor(egui::CursorIcon::PointingHand)
            .on_hover_text(format!("{name}{note}\n{action}"))
            .clicked()
        {
            self.env.command(Command::ToggleTrend(self.view.device.id, point.key.clone()));
            if !is_trended {
                self.env.act(Action::ShowTrend);
            }
        }
    }

    fn value_ui(&mut self, ui: &mut Ui, reading: &Reading) {
        self.trendable_ui(ui, reading.point, styled(ui, reading, reading.point.discreetly(reading.text())));
    }

    fn big_ui(&mut self, ui: &mut Ui, reading: &Reading, size: f32) {
        let (digits, unit) = reading.shown();
        ui.horizontal(|ui| {
            ui.set_height(size * 1.45);
            ui.spacing_mut().item_spacing.x = 5.0;
            let size = if reading.value.is_some() { size } else { size * 0.6 };
            self.trendable_ui(ui, reading.point, styled(ui, reading, reading.point.discreetly(digits)).size(size));
            unit.map(|unit| clipped(ui, weak(unit).size((size * 0.45).max(13.0))));
        });
    }

    /// Lays things out down each column in turn, in as many columns as fit.
    fn columns_ui(
        &mut self,
        ui: &mut Ui,
        count: usize,
        least_width: f32,
        mut add: impl FnMut(&mut Self, &mut Ui, usize),
    ) {
        let columns = widgets::column_count(ui, count, least_width);
        // Spare room goes between the columns, so that a value does not seem to belong to the next one's label.
        let between = (ui.available_width() / columns as f32 - least_width).clamp(16.0, 48.0);
        let (rows, width) = (count.div_ceil(columns), (ui.available_width() + between) / columns as f32 - between);
        for row in 0..rows {
            lazy_row(ui, |ui| {
                for index in (row..count).step_by(rows) {
                    ui.add_space(if index == row { 0.0 } else { between - ui.spacing().item_spacing.x });
                    widgets::cell(ui, width, |ui| add(self, ui, index));
                }
            });
        }
    }

    fn values_ui(&mut self, ui: &mut Ui, points: &[&Point]) {
        let is_writable = |point: &Point| point.require_writable().is_ok();
        let button = if points.iter().any(|point| is_writable(point)) { controls::CHANGE_WIDTH } else { 0.0 };
        self.columns_ui(ui, points.len(), 340.0 + button, |panel, ui, index| {
            let (point, room) = (points[index], rest(ui, button));
            let (reading, font) = (panel.view.on_screen(point), egui::TextStyle::Body.resolve(ui.style()));
            let needed = ui.painter().layout_no_wrap(format!("▲ {}", reading.text()), font, palette(ui).text).size().x;
            let value_width = needed.min(room * 0.7);
            text_cell(ui, room - value_width - ui.spacing().item_spacing.x, weak(panel.view.label(point)));
            right_cell(ui, value_width, |ui| panel.value_ui(ui, &reading));
            if is_writable(point) {
                panel.change_ui(ui, point);
            }
        });
    }

    fn alarms_ui(&mut self, ui: &mut Ui, patterns: &[String]) {
        let (view, map) = (self.view, self.view.map());
        let listed: Vec<&Point> = map.matching(patterns).collect();
        let mut active = view.alarms_last_on();
        active.retain(|(_, alarm)| listed.iter().any(|own| own.id == alarm.point.id));
        for (severity, alarm) in &active {
            self.trendable_ui(ui, alarm.point, alarm_text(ui, view, *severity, alarm));
        }
        if !listed.iter().all(|point| view.knows_alarm(point)) {
            ui.label(weak(tr!("Alarms are not known")));
        } else if active.is_empty() {
            ui.label(toned(ui, Tone::Good, tr!("No active alarms")));
        }
    }

    fn table_ui(&mut self, ui: &mut Ui, columns: &[Text], rows: &[(Text, Vec<String>)]) {
        let view = self.view;
        let spacing = ui.spacing().item_spacing.x;
        let label_width = (ui.available_width() * 0.26).min(220.0);
        let width = ((ui.available_width() - label_width) / columns.len().max(1) as f32 - spacing).min(160.0);
        ui.horizontal(|ui| {
            text_cell(ui, label_width, "");
            columns.iter().for_each(|column| drop(right_cell(ui, width, |ui| clipped(ui, small(column)))));
        });
        for (label, keys) in rows {
            let shown = |key: &String| view.map().point(key).filter(|point| view.snapshot.is_shown(point));
            if keys.iter().any(|key| shown(key).is_some()) {
                lazy_row(ui, |ui| {
                    text_cell(ui, label_width, weak(label));
                    for key in keys {
                        right_cell(ui, width, |ui| shown(key).map(|point| self.value_ui(ui, &view.on_screen(point))));
                    }
                });
            }
        }
    }
}
