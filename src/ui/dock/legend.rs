//! Beside the plot: each series with its value under the pointer, or its figures between the cursors.

use crate::time::Seconds;
use crate::trend::{Series, Trend};
use crate::ui::theme::series_colour;
use crate::ui::widgets::{self, clipped, icon_button, rest, small, text_cell};
use egui::{RichText, Ui};

/// Gives the series that the user wants taken out.
pub fn ui(ui: &mut Ui, trend: &Trend, moment: Option<Seconds>, cursors: Option<[Seconds; 2]>) -> Option<usize> {
    let mut removed = None;
    widgets::scrolled(ui, "legend", |ui| {
        ui.spacing_mut().item_spacing = egui::vec2(4.0, 0.0);
        ui.spacing_mut().interact_size.y = 18.0;
        ui.spacing_mut().button_padding.y = 0.0;
        for (index, series) in trend.series.iter().enumerate() {
            let value_at = |time: Option<Seconds>| time.and_then(|time| trend.value_at(series, time));
            let text = |value: Option<f64>| value.map_or("—".into(), |value| series.info.text(value));
            ui.horizontal(|ui| {
                ui.label(RichText::new("■").small().color(series_colour(index)));
                text_cell(ui, rest(ui, 28.0), small(&series.info.label));
                if series.source.is_some()
                    && icon_button(ui, "×", &tr!("Take {label} out of the trend", label = series.info.label)).clicked()
                {
                    removed = Some(index);
                }
            });
            match cursors {
                None => drop(clipped(ui, text(value_at(moment)))),
                Some([a, b]) => {
                    let (at_a, at_b) = (value_at(Some(a)), value_at(Some(b)));
                    clipped(ui, format!("A {}   B {}", text(at_a), text(at_b)));
                    figures(trend, series, (a.min(b), a.max(b)), at_a.zip(at_b))
                        .into_iter()
                        .for_each(|line| drop(clipped(ui, small(line))));
                }
            }
            ui.add_space(6.0);
        }
    });
    removed
}

fn figures(trend: &Trend, series: &Series, span: (Seconds, Seconds), ends: Option<(f64, f64)>) -> Vec<String> {
    let (summary, digits) = (trend.summary(series, span), |value: f64| series.info.digits(value));
    let Some(mean) = summary.mean().filter(|_| !series.info.is_lane()) else { return Vec::new() };
    // The value in force at a cursor was sampled before it, yet is shown above, so the extremes must hold it.
    let (min, max) =
        ends.map_or((summary.min, summary.max), |(a, b)| (summary.min.min(a).min(b), summary.max.max(a).max(b)));
    vec![
        tr!(
            "difference {difference}, mean {mean}",
            difference = ends.map_or("—".into(), |(a, b)| digits(b - a)),
            mean = digits(mean)
        ),
        tr!("min {min}, max {max}", min = digits(min), max = digits(max)),
    ]
}
