//! A mains failure as bars: from the loss of the mains to each event, and from its return.

use crate::site::{Bounds, Procedure, Quantity, Record};
use crate::ui::theme::palette;
use crate::ui::widgets::{rest, small, text_cell, weak};
use egui::{Align2, FontId, Rect, Sense, Shape, Stroke, Ui, pos2, vec2};

const OUTAGE: [Quantity; 4] = [Quantity::StartSignal, Quantity::Cranking, Quantity::GeneratorLive, Quantity::Transfer];
const RETURN: [Quantity; 2] = [Quantity::Retransfer, Quantity::CoolDown];

pub fn ui(ui: &mut Ui, record: &Record, now: Option<f64>) {
    let Procedure::Transfer { within } = record.procedure else { return };
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.spacing_mut().interact_size.y = 22.0;
    part_ui(
        ui,
        record,
        Quantity::MainsLost,
        &OUTAGE,
        Some(within),
        now.filter(|_| record.mark(Quantity::MainsBack).is_none()),
    );
    part_ui(ui, record, Quantity::MainsBack, &RETURN, None, now);
}

/// Each part has its own scale, as one takes seconds and the other may take half an hour.
fn part_ui(ui: &mut Ui, record: &Record, origin: Quantity, events: &[Quantity], limit: Option<f64>, now: Option<f64>) {
    let Some(start) = record.mark(origin) else { return };
    let seen: Vec<(Quantity, Bounds, Bounds)> = events
        .iter()
        .filter_map(|event| Some((*event, record.mark(*event)?.since(start), record.result(*event)?)))
        .collect();
    let running =
        now.filter(|_| events.last().is_some_and(|last| record.mark(*last).is_none())).map(|now| now - start.middle());
    let length = seen.iter().map(|(_, at, _)| at.1).chain(limit).chain(running).fold(1.0, f64::max) * 1.05;
    let (palette, top) = (palette(ui), ui.cursor().top());
    let row = |ui: &mut Ui, label: egui::RichText| {
        let inner = ui.horizontal(|ui| {
            text_cell(ui, 170.0, label);
            ui.allocate_exact_size(vec2(rest(ui, 110.0), 22.0), Sense::hover()).0
        });
        inner.inner
    };
    let track = row(ui, small(origin.label()));
    let x = |seconds: f64| track.left() + (seconds / length) as f32 * track.width();
    for (event, at, took) in seen {
        let bar = row(ui, weak(event.label())).shrink2(vec2(0.0, 5.0));
        let is_late = event == Quantity::Transfer && limit.is_some_and(|limit| at.0 > limit);
        let colour = if is_late { palette.alarm } else { palette.accent };
        let painter = ui.painter();
        painter.rect_filled(Rect::from_x_y_ranges(x(at.middle() - took.middle())..=x(at.0), bar.y_range()), 0, colour);
        painter.rect_filled(Rect::from_x_y_ranges(x(at.0)..=x(at.1), bar.y_range()), 0, colour.gamma_multiply(0.4));
        painter.text(
            pos2(track.right() + 8.0, bar.center().y),
            Align2::LEFT_CENTER,
            format!("{} s", took.text()),
            FontId::proportional(13.0),
            palette.text,
        );
    }
    let (painter, rows) = (ui.painter(), top + 4.0..=ui.cursor().top());
    painter.vline(track.left(), rows.clone(), Stroke::new(1.0, palette.weak));
    running.map(|seconds| painter.vline(x(seconds), rows.clone(), Stroke::new(1.5, palette.text)));
    if let Some(limit) = limit {
        let ends = [*rows.start(), *rows.end()].map(|y| pos2(x(limit), y));
        painter.extend(Shape::dashed_line(&ends, Stroke::new(1.2, palette.warning), 5.0, 3.0));
        painter.text(
            ends[0] - vec2(5.0, 0.0),
            Align2::RIGHT_TOP,
            format!("{} {limit} s", tr!("Limit")),
            FontId::proportional(11.0),
            palette.warning,
        );
    }
}
