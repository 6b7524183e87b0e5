//! The commissioning report: one self-contained, printable HTML file.

use crate::failure::{Failure, Result};
use crate::map::{DeviceMap, Notice, Point, PointId, Quality, Reading, Role};
use crate::site::{SiteDevice, Verdict};
use crate::text::{Language, Text};
use crate::time;
use crate::worker::Snapshot;
use serde::Serialize;
use std::collections::BTreeSet;

/// One device, as it was just read.
pub struct Subject {
    pub device: SiteDevice,
    pub link: String,
    pub snapshot: Snapshot,
    pub failure: Option<Failure>,
}

/// What a report needs to have read.
pub fn points(map: &DeviceMap) -> Vec<PointId> {
    map.ids_where(|point| point.role != Role::Command)
}

/// What should not be left as it is: a generator not in AUTO, a forced output, a silenced alarm.
pub fn left_unsafe(device: &SiteDevice, Snapshot { map, image, .. }: &Snapshot) -> Vec<Text> {
    let mut found: Vec<Text> =
        Notice::that_hold(&map.before_leaving, &map.lookup(image)).into_iter().cloned().collect();
    let driven =
        device.tests.iter().filter(|(_, result)| result.put_back.is_some()).filter_map(|(key, _)| map.point(key));
    found.extend(
        driven.map(|point| {
            say!("A test drove {label}, and it has not been put back.", label = point.named(&device.names))
        }),
    );
    if map.before_leaving.iter().flat_map(|notice| map.ids(notice.when.keys())).any(|id| !image.is_fresh(map[id].block))
    {
        found.push(say!("Its state could not be read. Check it at the device."));
    }
    found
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
pub fn render(site: &str, subjects: &[Subject], pictures: &[String]) -> Result<String> {
    let page = Page {
        language: if Language::current() == Language::English { "en" } else { "zh-Hant" },
        title: tr!("Commissioning report"),
        site,
        date: time::format_local(time::wall_clock(), "%Y-%m-%d %H:%M (UTC%:z)"),
        chapters: std::iter::once(summary(subjects)).chain(subjects.iter().map(Subject::chapter)).collect(),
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

fn summary(subjects: &[Subject]) -> Chapter {
    let device_row = |subject: &Subject| {
        let Subject { device, snapshot, failure, link } = subject;
        let alarms = snapshot.map.active_alarms(&snapshot.image).len();

        let [passed, failed, skipped] = device.test_counts();
        let state =
            if failure.is_some() { tr!("Not fully read").into() } else { tr!("Active alarms: {alarms}", alarms) };
        let tests = if passed + failed + skipped == 0 {
            String::new()
        } else {
            tr!("{passed} passed, {failed} failed, {skipped} skipped", passed, failed, skipped)
        };
        Row::new(
            [subject.title(), tr!("unit {unit} on {link}", unit = device.unit, link), state, tests],
            failure.is_some() || alarms + failed > 0,
        )
    };
    let unsafe_rows = |subject: &Subject| -> Vec<Row> {
        left_unsafe(&subject.device, &subject.snapshot)
            .iter()
            .map(|text| Row::new([subject.title(), text.to_string()], true))
            .collect()
    };
    let left: Vec<Row> = subjects.iter().flat_map(unsafe_rows).collect();
    let remark = if left.is_empty() { tr!("Nothing was found out of AUTO, forced or silenced.") } else { "" };
    let sections = vec![
        Section {
            title: tr!("Devices"),
            remark: "",
            is_compact: false,
            rows: subjects.iter().map(device_row).collect(),
        },
        Section { title: tr!("Before you leave"), remark, is_compact: false, rows: left },
    ];
    Chapter { title: tr!("Summary").into(), warnings: Vec::new(), sections }
}

impl Subject {
    fn title(&self) -> String {
        self.device.title(&self.snapshot.map)
    }

    fn read<'a>(&'a self, point: &'a Point) -> Reading<'a> {
        self.device.dress(self.snapshot.map.read(point, &self.snapshot.image))
    }

    fn text(reading: &Reading) -> String {
        match reading.quality {
            _ if !reading.fresh => tr!("not read").into(),
            Quality::OutOfRange => tr!("{value} (out of range)", value = reading.text()),
            _ => reading.text(),
        }
    }

    fn chapter(&self) -> Chapter {
        let Snapshot { map, image, identity, .. } = &self.snapshot;
        let label = |point: &Point| point.named(&self.device.names);
        let mut about = vec![
            Row::new([tr!("Map").into(), map.name.to_string()], false),
            Row::new([tr!("Unit id").into(), self.device.unit.to_string()], false),
        ];
        about.extend(
            identity
                .iter()
                .flat_map(|identity| &identity.0)
                .map(|(field, text)| Row::new([field.label().into(), text.clone()], false)),
        );

        let alarms: Vec<Row> = map
            .active_alarms(image)
            .into_iter()
            .map(|(severity, point)| Row::new([severity.label().into(), label(point)], true))
            .collect();
        let alarms_were_read = map.points.iter().all(|point| point.spec.alarm.is_none() || image.is_fresh(point.block));
        let alarm_remark = match (alarms_were_read, alarms.is_empty()) {
            (false, _) => tr!("Not all alarms could be read."),
            (true, true) => tr!("No active alarms"),
            (true, false) => "",
        };

        let on_panel: BTreeSet<PointId> = map.panel.iter().flat_map(|card| map.points_of(card)).collect();
        let is_live = |point: &&Point| {
            matches!(point.role, Role::Reading | Role::Control) && point.spec.alarm.is_none() && !point.spec.secret
        };
        let readings = on_panel
            .iter()
            .map(|id| &map[*id])
            .filter(is_live)
            .filter(|point| map.is_shown(point, image))
            .map(|point| self.read(point));
        let readings = readings
            .filter(|reading| reading.quality != Quality::NoSensor)
            .map(|reading| Row::new([label(reading.point), Self::text(&reading)], false));

        let settings = map.points.iter().filter(|point| point.role.is_stored() && !point.spec.secret).map(|point| {
            let reading = self.read(point);
            let factory =
                point.spec.factory.as_ref().filter(|factory| reading.fresh && reading.value.as_ref() != Some(factory));
            let was = factory
                .map(|factory| tr!(" (factory: {value})", value = point.text(factory, &reading.scaling)))
                .unwrap_or_default();
            Row::new([label(point), Self::text(&reading) + &was], factory.is_some())
        });
        let has_factory_values =
            map.points.iter().any(|point| point.role == Role::Setting && point.spec.factory.is_some());
        let settings_remark = if has_factory_values {
            tr!("Marked settings differ from the factory's.")
        } else {
            tr!("The factory values of this model are not known.")
        };

        let tests = map.points.iter().filter_map(|point| Some((point, self.device.tests.get(&point.key)?))).map(
            |(point, result)| {
                let verdict = result.verdict.map_or(tr!("Not tested"), Verdict::label).into();
                Row::new(
                    [label(point), verdict, result.time.clone(), result.seen.clone(), result.note.clone()],
                    result.verdict == Some(Verdict::Fail),
                )
            },
        );
        let mut sections = vec![
            Section { title: tr!("Identity"), remark: "", is_compact: true, rows: about },
            Section { title: tr!("Alarms"), remark: alarm_remark, is_compact: false, rows: alarms },
            Section { title: tr!("Tests"), remark: "", is_compact: false, rows: tests.collect() },
            Section { title: tr!("Readings"), remark: "", is_compact: true, rows: readings.collect() },
            Section { title: tr!("Settings"), remark: settings_remark, is_compact: true, rows: settings.collect() },
        ];
        sections.retain(|section| !section.rows.is_empty() || !section.remark.is_empty());
        let warnings = self
            .failure
            .iter()
            .map(Failure::text)
            .cloned()
            .chain(self.snapshot.wrong_model())
            .map(|text| text.to_string());
        Chapter { title: self.title(), warnings: warnings.collect(), sections }
    }
}
