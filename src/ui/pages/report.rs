//! The Report page: what is left to put right, and the button that writes the report.

use crate::report::{self, Subject};
use crate::sync::{Pending, Progress};
use crate::text::{Language, Text};
use crate::ui::dialogs::Pick;
use crate::ui::env::Env;
use crate::ui::session::{DeviceView, Session};
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, banner, card, finished, form_row, text_cell, toned, weak, wrapped};
use crate::worker::{Readout, Snapshot};
use egui::Ui;
use std::path::PathBuf;

/// What should not be left as it is, for each device of the site.
pub fn left_unsafe(session: &Session) -> Vec<String> {
    let of_device = |view: DeviceView| {
        let mut snapshot = Snapshot::clone(&view.snapshot);
        if !view.is_connected || view.is_paused {
            snapshot.image.expire_all_but(&[]);
        }
        report::left_unsafe(&view.device, &snapshot)
            .into_iter()
            .map(move |concern| format!("{}: {concern}", view.title()))
    };
    session.views().into_iter().flat_map(of_device).chain(without_a_map(session)).collect()
}

fn without_a_map(session: &Session) -> impl Iterator<Item = String> {
    let lacking = session.site.devices().filter(|(_, device)| !session.catalog.has(&device.map));
    lacking.map(|(_, device)| tr!("Unit {unit} cannot be checked or reported, since its map {map} is missing. Add the map, or remove the device.", unit = device.unit, map = device.map))
}

/// A report in the making. Its devices are read one after the other.
struct Making {
    path: PathBuf,
    views: Vec<DeviceView>,
    subjects: Vec<Subject>,
    reading: Option<Pending<Readout>>,
    progress: Progress,
}

#[derive(Default)]
pub struct ReportPage {
    making: Option<Making>,
    writing: Option<Pending<Text>>,
}

impl ReportPage {
    pub fn is_saving(&self) -> bool {
        self.making.is_some() || self.writing.is_some()
    }

    pub fn work(&mut self, context: &egui::Context, env: &mut Env) {
        self.making.take_if(|making| making.progress.is_cancelled());
        if let Some(making) = &mut self.making {
            making.advance(context, &env.session);
        }
        if let Some(Making { path, subjects, .. }) =
            self.making.take_if(|making| making.subjects.len() == making.views.len())
        {
            let (site, pictures, language) =
                (env.session.site.name.clone(), env.report_pictures.clone(), Language::current());
            self.writing = Some(Pending::spawn("report", move |_| {
                crate::files::replace(
                    &path,
                    language.during(|| report::render(&site, &subjects, &pictures))?.as_bytes(),
                )?;
                Ok(say!("The report is in {path}. Open it in a browser to print it.", path = path.display()))
            }));
        }
        env.tell_when_done(context, &mut self.writing);
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        super::title_ui(ui, tr!("Report"), tr!("One printable file with each device's readings, settings and tests."));
        let views = env.session.views();
        if env.session.site.devices().next().is_none() {
            return widgets::hint(ui, tr!("Add the site's devices first."));
        }
        widgets::scrolled(ui, "report", |ui| {
            card(ui, "", |ui| self.contents_ui(ui, env, &views));
            card(ui, tr!("Before you leave"), |ui| {
                let concerns = left_unsafe(&env.session);
                concerns.iter().for_each(|concern| banner(ui, Tone::Warning, concern));
                concerns.is_empty().then(|| {
                    ui.label(toned(ui, Tone::Good, tr!("Nothing was found out of AUTO, forced or silenced.")))
                });
            });
            card(ui, tr!("Tests"), |ui| {
                for view in &views {
                    let [passed, failed, skipped] = view.device.test_counts();
                    ui.horizontal(|ui| {
                        text_cell(ui, 260.0, view.title());
                        let counts =
                            tr!("{passed} passed, {failed} failed, {skipped} skipped", passed, failed, skipped);
                        ui.label(if failed > 0 { toned(ui, Tone::Alarm, counts) } else { weak(counts) });
                    });
                }
            });
        });
    }

    fn contents_ui(&mut self, ui: &mut Ui, env: &mut Env, views: &[DeviceView]) {
        form_row(ui, tr!("Site name"), |ui| widgets::field(ui, &mut env.session.site.name, tr!("Site name"), 300.0));
        form_row(ui, tr!("Trend"), |ui| match env.report_pictures.len() {
            0 => drop(wrapped(ui, weak(tr!("To add a picture, use Export in the trend.")))),
            count => {
                ui.label(tr!("Pictures: {count}", count));
                if ui.button(tr!("Remove")).clicked() {
                    env.report_pictures.clear();
                }
            }
        });
        match &self.making {
            Some(making) => widgets::progress_ui(ui, &making.progress, tr!("Reading")),
            None if widgets::primary_button(
                ui,
                without_a_map(&env.session).next().is_none(),
                tr!("Write the report…"),
            )
            .clicked() =>
            {
                env.picker.ask(Pick::SaveReport, &env.session.site.name)
            }
            None => {}
        }
        if let Some(path) = env.picker.take(Pick::SaveReport) {
            self.making = Some(Making {
                path,
                views: views.to_vec(),
                subjects: Vec::new(),
                reading: None,
                progress: Progress::default(),
            });
        }
    }
}

impl Making {
    fn advance(&mut self, context: &egui::Context, session: &Session) {
        let Some(view) = self.views.get(self.subjects.len()) else { return };
        self.reading.get_or_insert_with(|| session.read(view, report::points(view.map())));
        let Some(result) = finished(context, &mut self.reading) else { return };
        let unread = |failure| Readout {
            snapshot: Snapshot::empty(view.device.unit, view.map().clone()),
            failure: Some(failure),
        };
        let Readout { snapshot, failure } = result.unwrap_or_else(unread);
        let link = session.site.device(view.device.id).map(|(link, _)| link.address.to_string()).unwrap_or_default();
        self.subjects.push(Subject { device: view.device.clone(), link, snapshot, failure });
        self.progress.set(self.subjects.len(), self.views.len());
    }
}
