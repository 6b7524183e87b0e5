//! The parts of a live panel that act: buttons, contacts, the schedule and the clock. Each goes through the write flow.

use super::Panel;
use crate::job::{Command, Origin};
use crate::map::panel::{Contact, nth};
use crate::map::plan::Purpose;
use crate::map::{ClockPart, Kind, Point, Role, Value};
use crate::time;
use crate::ui::env::DialogKind;
use crate::ui::theme::{Tone, palette};
use crate::ui::widgets::{self, cell, clipped, lamp, rest, right_cell, small, styled, text_cell, toned, weak};
use crate::worker::Trust;
use egui::{Button, Ui};

pub const CHANGE_WIDTH: f32 = 88.0;

impl Panel<'_, '_> {
    fn button_ui(&self, ui: &mut Ui, button: Button, name: String) -> bool {
        let is_listening = self.env.job.is_listening(self.view.link);
        let is_read_only = self.env.job.site().read_only || is_listening;
        let response =
            ui.add_enabled(*self.view.trust() != Trust::Disconnected && !is_read_only, button).accessible_name(name);
        response
            .on_disabled_hover_text(if is_listening {
                tr!("Listen only")
            } else if is_read_only {
                tr!("Read only")
            } else {
                tr!("Not connected")
            })
            .clicked()
    }

    fn set(&mut self, point: &Point, value: Value) {
        self.env.command(Command::set(self.view, point, value, Origin::Plain));
    }

    fn enter(&mut self, point: &Point) {
        self.env.open(DialogKind::Entry(self.view.device.id, point.key.clone(), Origin::Plain));
    }

    pub(super) fn change_ui(&mut self, ui: &mut Ui, point: &Point) {
        let is_on = self.view.read(point).is_on() && !point.spec.only_on;
        let label = match point.kind {
            Kind::Flag if is_on => tr!("Turn off"),
            Kind::Flag => tr!("Turn on"),
            _ => tr!("Change…"),
        };
        let button = Button::new(label).min_size(egui::vec2(CHANGE_WIDTH, 0.0));
        if right_cell(ui, CHANGE_WIDTH, |ui| self.button_ui(ui, button, format!("{label} {}", self.view.label(point))))
        {
            match point.kind {
                Kind::Flag => self.set(point, Value::Flag(!is_on)),
                _ => self.enter(point),
            }
        }
    }

    pub(super) fn buttons_ui(&mut self, ui: &mut Ui, patterns: &[String]) {
        let view = self.view;
        ui.horizontal_wrapped(|ui| {
            ui.spacing_mut().item_spacing = egui::vec2(6.0, 6.0);
            for point in view.shown(patterns) {
                let label = view.label(point);
                if point.role == Role::Command || point.spec.choices.is_empty() {
                    if self.button_ui(ui, Button::new(&label).wrap_mode(egui::TextWrapMode::Extend), label.clone()) {
                        match &point.command_values()[..] {
                            _ if point.kind == Kind::Flag && point.role != Role::Command => {
                                self.set(point, Value::Flag(true))
                            }
                            [only] => self.set(point, only.clone()),
                            _ => self.enter(point),
                        }
                    }
                    continue;
                }
                let now = view.read(point).believed_number();
                for (number, choice) in &point.spec.choices {
                    let is_current = now == Some(*number as f64);
                    let button = Button::new(format!("{} {choice}", if is_current { "●" } else { "○" }))
                        .selected(is_current)
                        .wrap_mode(egui::TextWrapMode::Extend);
                    if self.button_ui(ui, button, format!("{label}: {choice}")) {
                        self.set(point, Value::Number((*number).into()));
                    }
                }
            }
        });
        ui.add_space(3.0);
    }

    pub(super) fn contacts_ui(&mut self, ui: &mut Ui, contacts: &[Contact]) {
        let all: Vec<(&Contact, u8)> =
            contacts.iter().flat_map(|contact| contact.numbers().map(move |number| (contact, number))).collect();
        let least_width = if contacts.iter().any(|contact| contact.drive.is_some()) { 250.0 } else { 150.0 };
        ui.spacing_mut().item_spacing.y = 1.0;
        self.columns_ui(ui, all.len(), least_width, |panel, ui, index| {
            panel.contact_ui(ui, all[index].0, all[index].1)
        });
    }

    fn contact_ui(&mut self, ui: &mut Ui, contact: &Contact, number: u8) {
        let view = self.view;
        let slot = |key: Option<&String>| view.read_key(&nth(key?, number));
        let Some(state) = slot(Some(&contact.state)) else { return };
        let is_alarm = slot(contact.alarm.as_ref()).is_some_and(|alarm| alarm.believed().is_some() && alarm.is_on());
        let (drive, silenced) = (
            slot(contact.drive.as_ref()),
            slot(contact.countdown.as_ref()).filter(|left| left.believed_number() > Some(0.0)),
        );
        lamp(
            ui,
            state.believed_number().map(|number| number != 0.0),
            if is_alarm { palette(ui).alarm } else { palette(ui).accent },
        );
        let text = match silenced {
            Some(left) if is_alarm => toned(ui, Tone::Warning, left.text()),
            _ if is_alarm => toned(ui, Tone::Alarm, tr!("Alarm")),
            _ => styled(ui, &state, state.text()),
        };
        let button = if drive.is_some() { CHANGE_WIDTH + 8.0 } else { 0.0 };
        ui.spacing_mut().item_spacing.x = 5.0;
        let state_width = widgets::text_width(ui, text.text()).clamp(24.0, 0.5 * ui.available_width().max(48.0)) + 1.0;
        cell(ui, state_width, |ui| self.trendable_ui(ui, state.point, text));
        text_cell(ui, rest(ui, button), weak(view.label(state.point)));
        if let Some(drive) = drive {
            self.change_ui(ui, drive.point);
        }
    }

    pub(super) fn schedule_ui(&mut self, ui: &mut Ui, days: &[String], times: [&String; 2]) {
        let view = self.view;
        let width = (ui.available_width() + 4.0) / 7.0 - 4.0;
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.spacing_mut().button_padding.x = 2.0;
            for (key, name) in days.iter().zip(weekdays()) {
                let Some(day) = view.read_key(key) else { continue };
                let is_on = view.is_on(key) == Some(true);
                let mark = if day.believed().is_none() {
                    "? "
                } else if is_on {
                    "✓"
                } else {
                    ""
                };
                let button = Button::new(format!("{mark}{name}")).selected(is_on).min_size(egui::vec2(width, 0.0));
                if cell(ui, width, |ui| self.button_ui(ui, button, view.label(day.point))) {
                    self.set(day.point, Value::Flag(!is_on));
                }
            }
        });
        self.values_ui(ui, &times.into_iter().filter_map(|key| view.map().point(key)).collect::<Vec<_>>());
    }

    pub(super) fn clock_ui(&mut self, ui: &mut Ui) {
        let (view, map) = (self.view, self.view.map());
        let part = |wanted| {
            map.points
                .iter()
                .find(|point| point.spec.clock == Some(wanted))
                .and_then(|point| view.read(point).believed_number())
                .map(|number| number as usize)
        };
        let year = part(ClockPart::Year).or_else(|| Some(2000 + part(ClockPart::ShortYear)?));
        let date = || Some(format!("{}-{:02}-{:02}", year?, part(ClockPart::Month)?, part(ClockPart::Day)?));
        let weekday = || weekdays().get(part(ClockPart::Weekday)?.checked_sub(1)?).map(|name| (*name).to_owned());
        let time = || Some(format!("{:02}:{:02}", part(ClockPart::Hour)?, part(ClockPart::Minute)?));
        let shown = [weekday(), date(), time()].into_iter().flatten().collect::<Vec<_>>().join(" ");
        ui.horizontal(|ui| {
            widgets::cell(ui, rest(ui, 130.0), |ui| {
                ui.label(small(tr!("Clock")));
                clipped(ui, if shown.is_empty() { "—" } else { &shown });
            });
            let label = tr!("Set from laptop");
            if right_cell(ui, 130.0, |ui| self.button_ui(ui, Button::new(label), label.into())) {
                let wishes = map.clock_wishes(&time::local(time::wall_clock()));
                self.env.command(Command::write(view, wishes, Purpose::Edit, Origin::Plain));
            }
        });
    }
}

fn weekdays() -> [&'static str; 7] {
    [tr!("Mon"), tr!("Tue"), tr!("Wed"), tr!("Thu"), tr!("Fri"), tr!("Sat"), tr!("Sun")]
}
