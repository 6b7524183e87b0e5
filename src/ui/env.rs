//! What every page works with: the session, the shared dialogs, and the ways to tell the user something.

use super::dialogs::{Dialog, Picker, WriteFlow};
use super::pages::Page;
use super::preferences::Preferences;
use super::session::Session;
use super::theme::{GAP, Tone};
use super::widgets::{icon_button, rest, toned, wrapped};
use crate::failure::{Failure, Result};
use crate::text::Text;
use crate::time::Clock;
use std::path::PathBuf;
use std::time::Duration;

/// Leaving what is on screen, which may need asking first.
#[derive(Clone, Debug, PartialEq)]
pub enum Departure {
    ToPage(Page),
    ToNewSite,
    ToSite(PathBuf),
    ToDemo,
    Exit,
}

pub struct Env {
    pub session: Session,
    pub preferences: Preferences,
    pub writes: WriteFlow,
    pub picker: Picker,
    pub dialog: Option<Dialog>,
    pub departure: Option<Departure>,
    pub messages: Messages,
    /// Trends that the user has put into the report, as SVG.
    pub report_pictures: Vec<String>,
    /// Set when a value has gone to the trend, so that the trend shows itself.
    pub wants_trend: bool,
}

impl Env {
    pub fn new(session: Session, preferences: Preferences) -> Self {
        let (writes, picker, dialog, departure, messages, report_pictures) = Default::default();
        Self { session, preferences, writes, picker, dialog, departure, messages, report_pictures, wants_trend: false }
    }

    pub fn go(&mut self, page: Page) {
        self.departure = Some(Departure::ToPage(page));
    }

    /// The value, or `None` with the failure shown.
    pub fn check<T>(&mut self, result: Result<T>) -> Option<T> {
        result.inspect_err(|failure| self.messages.fail(failure)).ok()
    }

    /// Tells how some work ended, once it has.
    pub fn tell_when_done(&mut self, context: &egui::Context, work: &mut Option<crate::sync::Pending<Text>>) {
        if let Some(done) = super::widgets::finished(context, work).and_then(|result| self.check(result)) {
            self.messages.tell(Tone::Good, done);
        }
    }
}

/// Good news goes away by itself. Anything else stays until it is dismissed.
#[derive(Default)]
pub struct Messages(Vec<(Tone, Text, Duration)>);

impl Messages {
    const MOST: usize = 3;
    const GOOD_NEWS_LASTS: Duration = Duration::from_secs(5);

    pub fn tell(&mut self, tone: Tone, text: Text) {
        self.0.retain(|(_, known, _)| *known != text);
        self.0.push((tone, text, Clock::Real.now()));
        self.0.drain(..self.0.len().saturating_sub(Self::MOST));
    }

    pub fn fail(&mut self, failure: &Failure) {
        self.tell(Tone::Alarm, failure.text().clone());
    }

    pub fn ui(&mut self, context: &egui::Context) {
        let now = Clock::Real.now();
        self.0.retain(|(tone, _, since)| *tone != Tone::Good || now < *since + Self::GOOD_NEWS_LASTS);
        if self.0.is_empty() || context.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Escape)) {
            return self.0.clear();
        }
        let area = egui::Area::new(egui::Id::unique("messages"))
            .order(egui::Order::Foreground)
            .anchor(egui::Align2::RIGHT_BOTTOM, [-GAP, -44.0]);
        area.show(context, |ui| {
            ui.set_width(480.0);
            self.0.retain(|(tone, text, since)| {
                if *tone == Tone::Good {
                    context.request_repaint_after((*since + Self::GOOD_NEWS_LASTS).saturating_sub(now));
                }
                let row = |ui: &mut egui::Ui| {
                    let width = rest(ui, 26.0);
                    ui.vertical(|ui| {
                        ui.set_width(width);
                        ui.add_space(3.0);
                        wrapped(ui, toned(ui, *tone, text));
                    });
                    !icon_button(ui, "×", tr!("Dismiss")).clicked()
                };
                tone.frame(ui)
                    .inner_margin(GAP)
                    .shadow(ui.visuals().popup_shadow)
                    .show(ui, |ui| ui.horizontal_top(row).inner)
                    .inner
            });
        });
    }
}
