//! The commands for recordings: `log` makes one, and `recording` reads one.

use super::arguments::Log;
use super::connection::{Connection, LINK, catch_interrupt, is_interrupted};
use super::print_table;
use crate::failure::{Failure, Result};
use crate::files;
use crate::map::{DeviceMap, PointId, Role};
use crate::sync::Progress;
use crate::time::{self, Clock, millis};
use crate::trend::reopen::{self, Opening, Reopened};
use crate::trend::{DateOrder, EventKind, SeriesInfo, Source, export};
use crate::worker::Watch;
use std::path::Path;

fn chosen_points(map: &DeviceMap, keys: &[String]) -> Vec<PointId> {
    if !keys.is_empty() {
        let unique = keys.iter().enumerate().filter(|(index, key)| !keys[..*index].contains(key));
        return map.ids(unique.map(|(_, key)| key.as_str())).filter(|id| map[*id].is_numeric()).collect();
    }
    // An imported map may hold nothing but controls.
    let of_role = |role| map.ids_where(|point| point.role == role && point.is_numeric() && !point.spec.secret);
    Some(of_role(Role::Reading)).filter(|readings| !readings.is_empty()).unwrap_or_else(|| of_role(Role::Control))
}

fn check_keys(connection: &Connection, keys: &[String]) -> Result<()> {
    for key in keys {
        let maps = || connection.each().map(|(_, device)| &device.map);
        let point = maps()
            .find_map(|map| map.point(key))
            .map_or_else(|| connection.first().1.map.require(key), Ok)
            .map_err(Failure::Input)?;
        if !point.is_numeric() {
            return Err(bad_input!("{key} has no number to record. Choose a reading.", key));
        }
    }
    Ok(())
}

pub fn log(Log { targets, out, interval, duration, points }: &Log) -> Result<()> {
    let connection = Connection::to_all(targets)?;
    check_keys(&connection, points)?;
    if out.exists() {
        return Err(files::cannot_write(out, &std::io::ErrorKind::AlreadyExists.into()));
    }
    connection.run(|bus, _| bus.open())?;
    let recorder = &connection.hub.recorder;
    for (id, device) in connection.each() {
        let (map, chosen) = (&device.map, chosen_points(&device.map, points));
        // A heading holds the unit, which can follow another point. Limits are kept for the plot, except where --point says to read no more.
        let with_varying_unit =
            chosen.iter().map(|id| &map[*id]).filter(|point| point.spec.cases.iter().any(|case| case.unit.is_some()));
        let limits = chosen
            .iter()
            .flat_map(|id| map.matching(&map[*id].spec.limits))
            .filter(|_| points.is_empty())
            .map(|limit| limit.id);
        let scalers = map.with_context(with_varying_unit.flat_map(|point| map.scalers(point)).chain(limits));
        let image = match scalers.is_empty() {
            true => Default::default(),
            false => connection.run(move |bus, progress| bus.read(id, &scalers, false, progress))?.snapshot.image,
        };
        for point in chosen.iter().map(|id| &map[*id]) {
            let mut info = SeriesInfo::of(None, device.unit, map, point, &image);
            info.decimals = info.decimals.filter(|_| point.spec.cases.is_empty());
            let source = Source { device: id.0, key: point.key.clone(), unit: info.unit.clone() };
            recorder.lock().trend.add_series(LINK.0, info, Some(source));
        }
        connection.run(move |bus, _| {
            bus.watch(id, &Watch { points: chosen, is_foreground: true });
            Ok(())
        })?;
    }
    if recorder.lock().trend.series.is_empty() {
        return Err(bad_input!("These devices have no readings to record. Name points with --point."));
    }
    catch_interrupt();
    recorder.lock().start_recording(out)?;
    let poll_every = |interval| {
        connection.run(move |bus, _| {
            bus.set_interval(interval);
            Ok(())
        })
    };
    poll_every(Some(*interval))?;
    watch_over(&connection, duration.map(|duration| Clock::Real.now() + duration));
    poll_every(None)?;
    let recording = recorder.lock().stop_recording();
    recording.map_or(Ok(()), |recording| recording.finish())?;
    out!("Recorded to {}", out.display());
    Ok(())
}

/// Tells of lost devices and a full disk until the end, or Ctrl-C.
fn watch_over(connection: &Connection, end: Option<std::time::Duration>) {
    let mut told_trouble = None;
    while !is_interrupted() && end.is_none_or(|end| Clock::Real.now() < end) {
        Clock::Real.sleep_until((Clock::Real.now() + millis(100)).min(end.unwrap_or(std::time::Duration::MAX)));
        let (events, trouble) = {
            let mut recorder = connection.hub.recorder.lock();
            // Nothing is plotted here, so only the file needs the samples.
            recorder.trend.forget_samples();
            (std::mem::take(&mut recorder.trend.events), recorder.recording().and_then(|recording| recording.trouble()))
        };
        for event in events.iter().filter(|event| event.kind == EventKind::Link) {
            eprintln!("{} {} {}", time::date_and_time(event.time), event.device, event.text);
        }
        if trouble.is_some() != told_trouble.is_some() {
            trouble.as_ref().inspect(|trouble| eprintln!("{trouble}"));
            told_trouble = trouble;
        }
    }
}

pub fn sum_up(file: &Path, dates: Option<DateOrder>, out: Option<&Path>) -> Result<()> {
    let Reopened { trend, notes } = match reopen::open(file, dates, &Progress::default())? {
        Opening::Done(reopened) => reopened,
        Opening::NeedsDateOrder(doubt) => {
            return Err(Failure::Input(doubt.then(&"Say which with --dates day-first or month-first.".into()))
                .found_in(file.display()));
        }
    };
    notes.iter().for_each(|note| eprintln!("{note}"));
    let span = trend.extent().unwrap_or_default();
    out!("{} to {}, with {} events", time::iso(span.0), time::iso(span.1), trend.events.len());
    let rows = trend.series.iter().map(|series| {
        let summary = trend.summary(series, span);
        let figures = summary
            .mean()
            .map(|mean| [summary.min, summary.max, (mean * 1e6).round() / 1e6].map(|figure| figure.to_string()));
        [series.info.heading(), summary.count.to_string()].into_iter().chain(figures.into_iter().flatten()).collect()
    });
    print_table(
        &std::iter::once(["series", "samples", "min", "max", "mean"].map(String::from).to_vec())
            .chain(rows)
            .collect::<Vec<_>>(),
    );
    match out {
        Some(out) if files::has_extension(out, "svg") => {
            files::create(out, export::picture(&trend, span).as_bytes()).map(drop)
        }
        Some(out) if !files::has_extension(out, "csv") => {
            Err(bad_input!("{path} must end in .csv or .svg.", path = out.display()))
        }
        Some(out) => export::write_csv(out, span, &Progress::default(), &|use_trend| use_trend(&trend)),
        None => Ok(()),
    }
}
