//! A span of a trend as a recording of its own, or as a picture.

use super::chart::{self, PALETTE, Pane, Span};
use super::{EventKind, Trend, file};
use crate::failure::Result;
use crate::files;
use crate::time::{self, Seconds};
use minijinja::HtmlEscape;
use std::fmt::Write as _;
use std::io::{BufWriter, Write as _};
use std::path::Path;

impl Trend {
    /// The rows of a span in order of time, each with a place for every series.
    pub fn table(&self, span: Span) -> Vec<(Seconds, Vec<f64>)> {
        let mut table = Vec::new();
        for track in 0..self.tracks.len() {
            let Some(first) = self.series.iter().find(|series| series.track == track) else { continue };
            for row in self.rows(first, span) {
                let values = self
                    .series
                    .iter()
                    .map(|series| if series.track == track { series.column.values()[row] } else { f64::NAN });
                table.push((self.tracks[track].times[row], values.collect()));
            }
        }
        table.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        table
    }
}

/// Lends a trend for a moment at a time, so that polling goes on during a long export.
type Lender<'a> = &'a dyn Fn(&mut dyn FnMut(&Trend));

/// Writes a span as a recording.
pub fn write_csv(
    path: &Path,
    (from, to): Span,
    reader: crate::files::Reader,
    progress: &crate::sync::Progress,
    with_trend: Lender,
) -> Result<()> {
    const SLICES: usize = 200;
    let (mut created, mut events) = (None, Vec::new());
    with_trend(&mut |trend| {
        created = Some((
            file::create_files(path, trend, reader),
            trend.series.iter().map(|series| series.info.heading()).collect::<Vec<_>>(),
        ));
        events = trend.events_in((from, to)).flat_map(file::event_line).collect();
    });
    let Some((created, headings)) = created else { return Ok(()) };
    let [rows, mut events_file] = created?;
    let mut rows = BufWriter::new(rows);
    let edge =
        |slice: usize| if slice == SLICES { to.next_up() } else { from + (to - from) * slice as f64 / SLICES as f64 };
    for slice in 0..SLICES {
        progress.set(slice, SLICES);
        let mut table = None;
        with_trend(&mut |trend| {
            let is_unchanged = trend.series.iter().map(|series| series.info.heading()).eq(headings.iter().cloned());
            table = is_unchanged.then(|| trend.table((edge(slice), edge(slice + 1).next_down())));
        });
        let stopped =
            || bad_input!("The export was stopped, so {path} holds only its first part.", path = path.display());
        let table = table.filter(|_| !progress.is_cancelled()).ok_or_else(stopped)?;
        table
            .iter()
            .try_for_each(|(time, values)| rows.write_all(&file::row_line(*time, values)))
            .map_err(|error| files::cannot_write(path, &error))?;
    }
    rows.flush().and_then(|()| events_file.write_all(&events)).map_err(|error| files::cannot_write(path, &error))
}

const WIDTH: f64 = 1000.0;
const LEFT: f64 = 80.0;
const RIGHT: f64 = WIDTH - 30.0;
const LEGEND_ROW: f64 = 18.0;

/// A self-contained SVG, for a file or for the report.
pub fn picture(trend: &Trend, span: Span) -> String {
    let mut canvas = Canvas { svg: String::new(), span, top: 24.0 };
    canvas.text(
        LEFT,
        16.0,
        "start",
        "#222",
        &format!("{} – {}", time::date_and_time(span.0), time::date_and_time(span.1)),
    );
    trend.panes().iter().for_each(|pane| canvas.pane(trend, pane));
    let (ticks, step) = chart::time_ticks(span, 8);
    ticks.iter().for_each(|tick| {
        canvas.text(canvas.x(*tick), canvas.top + 8.0, "middle", "#555", &chart::tick_label(*tick, step))
    });
    let height = canvas.top + 20.0;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="12"><rect width="100%" height="100%" fill="#fff"/>{}</svg>"##,
        canvas.svg
    )
}

struct Canvas {
    svg: String,
    span: Span,
    top: f64,
}

impl Canvas {
    fn x(&self, time: Seconds) -> f64 {
        LEFT + (RIGHT - LEFT) * (time - self.span.0) / (self.span.1 - self.span.0).max(0.001)
    }

    fn text(&mut self, x: f64, y: f64, anchor: &str, colour: &str, text: &str) {
        let text = text.replace(char::is_control, " ");
        let _ = write!(
            self.svg,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{}</text>"#,
            HtmlEscape(&text)
        );
    }

    fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>, colour: &str, style: &str) {
        let mut points: Vec<String> = points.into_iter().map(|[x, y]| format!("{x:.1},{y:.1}")).collect();
        // A lone sample is drawn as a dot.
        points.extend(points.last().cloned());
        let _ = write!(
            self.svg,
            r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-linecap="round" {style}/>"#,
            points.join(" ")
        );
    }

    fn pane(&mut self, trend: &Trend, pane: &Pane) {
        let colour_of = |index: usize| {
            PALETTE[index % PALETTE.len()].iter().fold("#".to_owned(), |hex, part| format!("{hex}{part:02x}"))
        };
        for (place, index) in pane.series.iter().enumerate() {
            self.top += if place % 2 == 0 { LEGEND_ROW } else { 0.0 };
            let info = &trend.series[*index].info;
            let label = info.unit.as_ref().map_or(info.label.clone(), |unit| format!("{} [{unit}]", info.label));
            self.text(
                LEFT + (place % 2) as f64 * 440.0,
                self.top - 5.0,
                "start",
                &colour_of(*index),
                &format!("━ {label}"),
            );
        }
        let (top, height, (low, high)) =
            (self.top, if pane.is_lane { 44.0 } else { 170.0 }, trend.scale(pane, self.span));
        let y = |value: f64| top + height * (high - value) / (high - low);
        let first = &trend.series[pane.series[0]].info;
        let marks: Vec<(f64, String)> = match pane.is_lane {
            true => first.states.iter().take(4).map(|(state, name)| (*state as f64, name.clone())).collect(),
            false => chart::value_ticks(low, high, 5),
        };
        for (value, label) in marks {
            self.line([[LEFT, y(value)], [RIGHT, y(value)]], "#e4e4e4", "");
            self.text(LEFT - 6.0, y(value) + 4.0, "end", "#555", &label);
        }
        // A nested viewport clips the strokes that run past the span.
        let frame = format!(r#"x="{LEFT}" y="{top}" width="{}" height="{height}""#, RIGHT - LEFT);
        let _ = write!(
            self.svg,
            r##"<rect {frame} fill="none" stroke="#bbb"/><svg {frame} viewBox="{LEFT} {top} {} {height}">"##,
            RIGHT - LEFT
        );
        for event in trend.events_in(self.span).take(300) {
            let x = self.x(event.time);
            self.line(
                [[x, top], [x, top + height]],
                if event.kind == EventKind::Raised { "#d33" } else { "#aaa" },
                r#"stroke-dasharray="2 3""#,
            );
        }
        for index in &pane.series {
            let (series, colour) = (&trend.series[*index], colour_of(*index));
            for (label, limit) in &series.info.limits {
                self.line([[LEFT, y(*limit)], [RIGHT, y(*limit)]], &colour, r#"stroke-dasharray="6 5""#);
                self.text(RIGHT - 4.0, y(*limit) - 3.0, "end", &colour, label);
            }
            for stroke in trend.strokes(series, self.span, 900) {
                let points: Vec<_> = stroke.iter().map(|[time, value]| [self.x(*time), y(*value)]).collect();
                self.line(points, &colour, r#"stroke-width="1.6" stroke-linejoin="round""#);
            }
        }
        self.svg.push_str("</svg>");
        self.top += height + 8.0;
    }
}
