//! Short messages in the corner of the window.

use super::theme::{GAP, Tone};
use super::widgets::{icon_button, rest, toned, wrapped};
use crate::failure::Failure;
use crate::text::Text;
use crate::time::Clock;
use std::time::Duration;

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
