//! The commissioning report: one self-contained, printable HTML file.

use crate::failure::{Failure, Result};
use crate::job::{DeviceView, Readiness, Visit};
use crate::map::{DeviceMap, Point, PointId, Quality, Reading, Role};
use crate::site::{Kept, Subject, Verdict};
use crate::text::Language;
use crate::time;
use crate::worker::Trust;
use serde::Serialize;
use std::collections::BTreeSet;

/// What a report needs to have read.
pub fn points(map: &DeviceMap) -> Vec<PointId> {
    map.ids_where(|point| point.role != Role::Command)
}

pub fn all_ready_text() -> &'static str {
    tr!("Every device is ready. None has an alarm, or is out of AUTO, forced or silenced.")
}

#[derive(Serialize)]
struct Row {
    cells: Vec<String>,
    is_marked: bool,
}

impl Row {
    fn new<const N: usize>(cells: [String; N], is_marked: bool) -> Self {
        Self { cells: cells.into(), is_marked }
    }
}

#[derive(Serialize)]
struct Section {
    title: &'static str,
    /// Shown under the title; where there are no rows, it stands for them.
    remark: &'static str,
    /// Short rows are set in two columns.
    is_compact: bool,
    rows: Vec<Row>,
}

impl Section {
    fn table(title: &'static str, remark: &'static str, rows: Vec<Row>) -> Self {
        Self { title, remark, is_compact: false, rows }
    }

    fn pairs(title: &'static str, remark: &'static str, rows: Vec<Row>) -> Self {
        Self { title, remark, is_compact: true, rows }
    }
}

#[derive(Serialize)]
struct Chapter {
    title: String,
    warnings: Vec<String>,
    sections: Vec<Section>,
}

#[derive(Serialize)]
struct Page<'a> {
    language: &'static str,
    title: &'static str,
    site: &'a str,
    date: String,
    chapters: Vec<Chapter>,
    picture_title: &'static str,
    pictures: &'a [String],
    signers: [&'static str; 2],
    signature_parts: [&'static str; 3],
    version: &'static str,
}

/// `pictures` are SVG of our own making. All other text is escaped.
pub fn render(site: &str, visits: &[Visit], pictures: &[String]) -> Result<String> {
    let views: Vec<DeviceView> = visits.iter().map(|visit| visit.view.clone()).collect();
    let page = Page {
        language: if Language::current() == Language::English { "en" } else { "zh-Hant" },
        title: tr!("Commissioning report"),
        site,
        date: time::format_local(time::wall_clock(), "%Y-%m-%d %H:%M (UTC%:z)"),
        chapters: std::iter::once(summary(visits, &views))
            .chain(visits.iter().map(|visit| chapter(visit, &views)))
            .collect(),
        picture_title: tr!("Trend"),
        pictures,
        signers: [tr!("Commissioned by"), tr!("Accepted by")],
        signature_parts: [tr!("Full name"), tr!("Signature"), tr!("Date")],
        version: env!("CARGO_PKG_VERSION"),
    };
    minijinja::Environment::new()
        .render_named_str("report.html", include_str!("../assets/report.html"), minijinja::value::Serde(&page))
        .map_err(|error| Failure::Input(error.to_string().into()))
}

fn summary(visits: &[Visit], site: &[DeviceView]) -> Chapter {
    let (mut devices, mut left) = (Vec::new(), Vec::new());
    for Visit { view, failure } in visits {
        let (standing, tally) = (view.standing(), view.tally(site));
        let is_vouched = matches!(view.trust(), Trust::Vouched(_));
        let remarks = [
            Some(standing.readiness().label()),
            failure.as_ref().map(|_| tr!("Not fully read")),
            is_vouched.then(|| tr!("Model vouched for")),
        ];
        let tests = if tally == Default::default() { String::new() } else { tally.to_string() };
        let place = tr!("unit {unit} on {link}", unit = view.device.unit, link = view.address);
        let is_marked = standing.readiness() != Readiness::Ready
            || failure.is_some()
            || is_vouched
            || tally.failed + tally.open > 0;
        let state = remarks.into_iter().flatten().collect::<Vec<_>>().join(" · ");
        devices.push(Row::new([view.title(), place, state, tests], is_marked));
        left.extend(standing.reasons().map(|reason| Row::new([view.title(), reason.to_string()], true)));
    }
    let remark = if left.is_empty() { all_ready_text() } else { "" };
    let sections =
        vec![Section::table(tr!("Devices"), "", devices), Section::table(tr!("Before you leave"), remark, left)];
    Chapter { title: tr!("Summary").into(), warnings: Vec::new(), sections }
}

fn chapter(Visit { view, failure }: &Visit, site: &[DeviceView]) -> Chapter {
    let mut warnings: Vec<String> = failure.iter().map(Failure::to_string).collect();
    if let Trust::Vouched(why) = view.trust() {
        warnings.push(tr!(
            "The installer has vouched that this device is a {model}. The program could not confirm it: {why}",
            model = view.map().name,
            why
        ));
    }
    let mut sections = vec![identity(view), alarms(view), acceptance_tests(view, site)];
    sections.extend(load_runs(view).chain([tests(view)]));
    // Numbers that are not believed have no place in what gets signed.
    if view.trust().is_believed() {
        sections.extend([readings(view), settings(view)]);
    }
    sections.retain(|section| !section.rows.is_empty() || !section.remark.is_empty());
    Chapter { title: view.title(), warnings, sections }
}

fn text_of(reading: &Reading) -> String {
    match (&reading.doubt, reading.quality) {
        _ if !reading.fresh => tr!("not read").into(),
        (Some(why), _) => tr!("doubtful: {why}", why),
        (None, Quality::OutOfRange) => tr!("{value} (out of range)", value = reading.text()),
        (None, _) => reading.text(),
    }
}

fn identity(view: &DeviceView) -> Section {
    let mut rows = vec![
        Row::new([tr!("Map").into(), view.map().name.to_string()], false),
        Row::new([tr!("Unit id").into(), view.device.unit.to_string()], false),
    ];
    rows.extend(view.address.is_serial().then(|| Row::new([tr!("Baud rate").into(), view.line.to_string()], false)));
    let fields = view.snapshot.identity.iter().flat_map(|identity| &identity.0);
    rows.extend(fields.map(|(field, text)| Row::new([field.label().into(), text.clone()], false)));
    Section::pairs(tr!("Identity"), "", rows)
}

fn alarms(view: &DeviceView) -> Section {
    let on = view.alarms_last_on().into_iter().filter(|(_, alarm)| alarm.fresh);
    let rows: Vec<Row> =
        on.map(|(severity, alarm)| Row::new([severity.label().into(), view.label(alarm.point)], true)).collect();
    let remark = if view.map().alarm_points().next().is_none() {
        tr!("This map has no alarms to read.")
    } else if !view.map().alarm_points().all(|point| view.knows_alarm(point)) {
        tr!("Not all alarms could be read.")
    } else if rows.is_empty() {
        tr!("No active alarms")
    } else {
        ""
    };
    Section::table(tr!("Alarms"), remark, rows)
}

/// Every run, since a repeat does not undo what went before.
fn acceptance_tests(view: &DeviceView, site: &[DeviceView]) -> Section {
    let mut records: Vec<_> = view.device.records.iter().enumerate().collect();
    records.sort_by_key(|(_, record)| record.procedure.subject());
    let row = |(index, record): (usize, &Kept)| {
        let (subject, ruling) = (record.procedure.subject(), view.ruling(record, site));
        let is_deciding = view.device.deciding_record(&subject) == Some(index);
        let gauge = record.gauge.map(|gauge| (tr!("Reference gauge").into(), format!("{gauge} {}", record.unit)));
        let results =
            record.results_in_words().into_iter().chain(gauge).map(|(label, value)| format!("{label}: {value}"));
        let note = Some(record.note.clone()).filter(|note| !note.is_empty());
        let remarks = ruling.caveat(view).into_iter().chain(view.remarks_in_words(record)).chain(note);
        let verdict =
            if is_deciding { ruling.label() } else { tr!("{verdict} (another run decides)", verdict = ruling.label()) };
        let cells = [
            format!("{}\n{}", view.title_of(&subject), record.began),
            verdict,
            results.collect::<Vec<_>>().join("\n"),
            std::iter::once(record.terms()).chain(remarks).collect::<Vec<_>>().join("\n"),
        ];
        Row::new(cells, is_deciding && !ruling.is_pass())
    };
    Section::table(tr!("Acceptance tests"), "", records.into_iter().map(row).collect())
}

fn load_runs(view: &DeviceView) -> impl Iterator<Item = Section> {
    let table = view.device.deciding_record(&Subject::Load).and_then(|index| view.device.records[index].table.as_ref());
    table.into_iter().map(|table| {
        let rows = view.table_in_words(table).into_iter().map(|cells| Row { cells, is_marked: false });
        Section::table(tr!("Readings of the load run"), "", rows.collect())
    })
}

fn tests(view: &DeviceView) -> Section {
    let mut rows = Vec::new();
    for (point, result) in
        view.map().points.iter().filter_map(|point| Some((point, view.device.tests.get(&point.key)?)))
    {
        let verdict = view.verdict_of(result);
        let seen = match result.other_device(view.snapshot.serial()) {
            Some(serial) => tr!("tested on another device, {serial}", serial),
            None => result.seen.clone(),
        };
        let word = verdict.map_or(tr!("Not tested"), Verdict::label).into();
        rows.push(Row::new(
            [view.label(point), word, result.time.clone(), seen, result.note.clone()],
            verdict == Some(Verdict::Fail),
        ));
    }
    Section::table(tr!("Tests"), "", rows)
}

fn readings(view: &DeviceView) -> Section {
    let map = view.map();
    let on_panel: BTreeSet<PointId> = map.panel.iter().flat_map(|card| map.points_of(card)).collect();
    let is_listed = |point: &&Point| {
        let is_a_state = matches!(point.role, Role::Reading | Role::Control) && point.spec.alarm.is_none();
        is_a_state && !point.spec.secret && view.snapshot.is_shown(point)
    };
    let readings = on_panel.iter().map(|id| &map[*id]).filter(is_listed).map(|point| view.read(point));
    let fitted = readings.filter(|reading| reading.quality != Quality::NoSensor);
    let rows = fitted.map(|reading| Row::new([view.label(reading.point), text_of(&reading)], reading.doubt.is_some()));
    Section::pairs(tr!("Readings"), "", rows.collect())
}

fn settings(view: &DeviceView) -> Section {
    let (map, factory_image) = (view.map(), view.map().factory_image());
    let row = |point: &Point| {
        // A factory value has the unit and the scale that the factory's other settings give it.
        let (reading, factory) = (view.read(point), view.device.dress(map.decode(point, &factory_image)));
        let is_as_from_factory = (&reading.value, reading.scaling.unit) == (&factory.value, factory.scaling.unit);
        let differs = point.spec.factory.is_some() && reading.believed().is_some() && !is_as_from_factory;
        let was = if differs { tr!(" (factory: {value})", value = factory.text()) } else { String::new() };
        Row::new([view.label(point), text_of(&reading) + &was], differs)
    };
    let rows = map.points.iter().filter(|point| point.role.is_stored() && !point.spec.secret).map(row).collect();
    let remark = match map.points.iter().any(|point| point.role == Role::Setting && point.spec.factory.is_some()) {
        true => tr!("Marked settings differ from the factory's."),
        false => tr!("The factory values of this model are not known."),
    };
    Section::pairs(tr!("Settings"), remark, rows)
}
