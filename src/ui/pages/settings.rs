//! A device's settings: the form, and the button that writes its drafts.

use crate::job::DeviceView;
use crate::job::{Command, Origin};
use crate::map::plan::Purpose;
use crate::map::{DeviceMap, Point, Reading};
use crate::ui::env::Env;
use crate::ui::form::{Form, Holder};
use crate::ui::widgets::{button, clipped, primary_button, right_cell};
use crate::worker::Account;
use egui::Ui;

impl Holder for DeviceView {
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
    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env, view: &DeviceView, wanted: Option<String>) {
        wanted.into_iter().for_each(|key| self.form.lead_to(key));
        let review = self.form.review(view);
        self.has_changes = review.change_count() > 0;
        ui.horizontal(|ui| {
            self.form.filter_ui(ui);
            right_cell(ui, ui.available_width(), |ui| {
                if primary_button(ui, self.has_changes && review.is_sendable(), tr!("Review and write…")).clicked() {
                    env.command(Command::write(view, review.wishes.clone(), Purpose::Edit, Origin::Form));
                }
                if button(ui, self.has_changes, tr!("Discard")).clicked() {
                    self.form.discard();
                }
                clipped(ui, review.summary(ui));
            });
        });
        self.form.ui(ui, view, &review);
    }

    /// A draft that did not take stays, so that nothing typed is lost.
    pub fn written(&mut self, view: &DeviceView, account: &Account) {
        for (change, _) in account.rows.iter().filter(|(_, outcome)| outcome.is_success()) {
            let point = view.map().points.iter().find(|point| point.id == change.point);
            point.iter().for_each(|point| self.form.discard_draft(&point.key));
        }
    }
}
