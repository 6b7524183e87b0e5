//! A device's settings: the form, and the button that writes its drafts.

use crate::map::plan::Purpose;
use crate::map::{DeviceMap, Point, Reading};
use crate::ui::dialogs::Origin;
use crate::ui::env::Env;
use crate::ui::form::{Form, Subject};
use crate::ui::session::DeviceView;
use crate::ui::widgets::{button, clipped, primary_button, right_cell};
use crate::worker::Account;
use egui::Ui;

impl Subject for DeviceView {
    fn map(&self) -> &DeviceMap {
        &self.snapshot.map
    }

    fn reading<'a>(&'a self, point: &'a Point) -> Reading<'a> {
        self.read(point)
    }

    fn label(&self, point: &Point) -> String {
        DeviceView::label(self, point)
    }

    fn is_set(&self) -> bool {
        false
    }
}

#[derive(Default)]
pub struct SettingsPage {
    form: Form,
    pub has_changes: bool,
}

impl SettingsPage {
    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView) {
        let verdict = self.form.judge(view);
        self.has_changes = verdict.change_count() > 0;
        ui.horizontal(|ui| {
            self.form.filter_ui(ui);
            right_cell(ui, ui.available_width(), |ui| {
                if primary_button(ui, self.has_changes && verdict.is_sendable(), tr!("Review and write…")).clicked() {
                    env.writes.start(Purpose::Edit, Origin::Form, [(view.clone(), verdict.wishes.clone())]);
                }
                if button(ui, self.has_changes, tr!("Discard")).clicked() {
                    self.form.discard();
                }
                clipped(ui, verdict.summary(ui));
            });
        });
        self.form.ui(ui, view, &verdict);
    }

    /// A draft that did not take stays, so that nothing typed is lost.
    pub fn written(&mut self, view: &DeviceView, account: &Account) {
        for (change, _) in account.rows.iter().filter(|(_, outcome)| outcome.is_success()) {
            view.map()
                .points
                .iter()
                .filter(|point| point.id == change.point)
                .for_each(|point| self.form.discard_draft(&point.key));
        }
    }
}
