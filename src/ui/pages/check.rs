//! The Check page: the settings that would defeat the equipment, kept up to date as they are mended.

use crate::job::{Command, DeviceView};
use crate::ui::concerns::{self, ProfileForm};
use crate::ui::env::{Action, Env};
use crate::ui::page::{Page, Tab};
use crate::ui::widgets;
use egui::Ui;

#[derive(Default)]
pub struct CheckPage {
    profile: ProfileForm,
}

impl CheckPage {
    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView) {
        let (id, mut profile) = (view.device.id, view.device.profile.clone());
        if self.profile.ui(ui, view.map(), &mut profile) {
            env.command(Command::SetProfile(id, profile.clone()));
        }
        if !view.trust().is_believed() {
            return widgets::hint(ui, tr!("Its settings are checked once the device can be read."));
        }
        let audit = view.audit(profile.as_ref());
        widgets::scrolled(ui, "check", |ui| match concerns::ui(ui, view.map(), &audit, &|point| view.label(point)) {
            Some(point) if point.role.is_stored() => env.act(Action::ShowSetting(id, point.key.clone())),
            Some(_) => env.go(Page::Device(id, Tab::Live)),
            None => {}
        });
    }
}
