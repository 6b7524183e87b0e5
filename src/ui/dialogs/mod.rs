//! Dialogs. Escape closes each.

mod device;
mod entry;
mod picker;
mod write_flow;

pub use device::model_ui;
pub use picker::{Pick, Picker};
pub use write_flow::{Origin, WriteFlow, outcome_tone};

use super::env::{Departure, Env};
use super::link_form::LinkForm;
use super::session::{DeviceView, Session};
use super::theme::Tone;
use super::widgets::{self, banner, dialog_body, dialog_buttons, focus_if_nothing_has_it};
use crate::map::Point;
use crate::site::{SiteDevice, SiteLink};
use crate::worker::LinkId;
use device::{AddDevice, DeviceOptions, Names};
use entry::Entry;

pub enum Dialog {
    AddDevice(AddDevice),
    EditLink(LinkId, LinkForm),
    DeviceOptions(DeviceOptions),
    Names(Names),
    Entry(Entry),
}

impl Dialog {
    pub fn add_device(session: &Session) -> Self {
        Self::AddDevice(AddDevice::new(session))
    }

    pub fn edit_link(link: &SiteLink) -> Self {
        Self::EditLink(link.id, LinkForm::new(Some(link)))
    }

    pub fn device_options(device: &SiteDevice) -> Self {
        Self::DeviceOptions(DeviceOptions::new(device))
    }

    pub fn names(view: &DeviceView) -> Self {
        Self::Names(Names::new(view))
    }

    pub fn entry(view: &DeviceView, point: &Point, origin: Origin) -> Self {
        Self::Entry(Entry::new(view, point, origin))
    }

    pub fn ui(context: &egui::Context, env: &mut Env) {
        let Some(mut dialog) = env.dialog.take() else { return };
        let is_done = match &mut dialog {
            Self::AddDevice(add) => add.ui(context, env),
            Self::EditLink(id, form) => device::edit_link_ui(context, env, *id, form),
            Self::DeviceOptions(options) => options.ui(context, env),
            Self::Names(names) => names.ui(context, env),
            Self::Entry(entry) => entry.ui(context, env),
        };
        env.dialog = (!is_done).then_some(dialog);
    }
}

/// A dialog's usual two buttons. `Some(true)` is the main one, and `Some(false)` Cancel.
pub fn confirm_or_cancel_ui(ui: &mut egui::Ui, can_confirm: bool, confirm: &str) -> Option<bool> {
    let mut answer = None;
    dialog_buttons(ui, |ui| {
        answer = widgets::primary_button(ui, can_confirm, confirm).clicked().then_some(true);
        answer = answer.or(ui.button(tr!("Cancel")).clicked().then_some(false));
    });
    answer
}

/// `Some(true)` to leave all the same.
pub fn leave_ui(context: &egui::Context, departure: &Departure, concerns: &[String]) -> Option<bool> {
    let (title, leave) = match departure {
        Departure::ToPage(_) => (tr!("Leave this page?"), tr!("Discard the changes")),
        _ => (tr!("Before you leave"), tr!("Leave anyway")),
    };
    let mut answer = None;
    let is_escaped = widgets::dialog(context, "leave", title, 560.0, |ui| {
        dialog_body(ui, |ui| concerns.iter().for_each(|concern| banner(ui, Tone::Warning, concern)));
        dialog_buttons(ui, |ui| {
            let stay = widgets::primary_button(ui, true, tr!("Stay"));
            focus_if_nothing_has_it(&stay);
            answer = stay.clicked().then_some(false).or(ui.button(leave).clicked().then_some(true));
        });
    });
    answer.or(is_escaped.then_some(false))
}
