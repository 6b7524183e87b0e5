//! The Report page: what is left to put right, and the button that writes the report.

use crate::job::{Command, Survey};
use crate::report;
use crate::sync::Pending;
use crate::text::{Language, Text};
use crate::ui::env::Env;
use crate::ui::pick::Pick;
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, card, form_row, text_cell, toned, weak, wrapped};
use egui::Ui;
use std::path::PathBuf;

#[derive(Default)]
pub struct ReportPage {
    reading: Option<(Survey, PathBuf)>,
    writing: Option<Pending<Text>>,
}

impl ReportPage {
    pub fn is_saving(&self) -> bool {
        self.reading.is_some() || self.writing.is_some()
    }

    pub fn work(&mut self, context: &egui::Context, env: &mut Env) {
        self.reading.take_if(|(survey, _)| survey.progress.is_cancelled());
        if let Some(visits) = self.reading.as_mut().and_then(|(survey, _)| survey.advance(env.job))
            && let Some((_, path)) = self.reading.take()
        {
            let (site, pictures, language) =
                (env.job.site().name.clone(), env.job.pictures().to_vec(), Language::current());
            self.writing = Some(Pending::spawn("report", move |_| {
                crate::files::replace(
                    &path,
                    language.during(|| report::render(&site, &visits, &pictures))?.as_bytes(),
                )?;
                Ok(say!("The report is in {path}. Open it in a browser to print it.", path = path.display()))
            }));
        }
        env.tell_when_done(context, &mut self.writing);
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        widgets::title_ui(
            ui,
            tr!("Report"),
            tr!("One printable file with each device's readings, settings and tests."),
        );
        let (views, device_count) = (env.job.views(), env.job.site().devices().count());
        if device_count == 0 {
            return widgets::hint(ui, tr!("Add the site's devices first."));
        }
        widgets::scrolled(ui, "report", |ui| {
            card(ui, "", |ui| self.contents_ui(ui, env, views.len() == device_count));
            card(ui, tr!("Before you leave"), |ui| {
                let list = env.job.leaving_list();
                widgets::leaving_list_ui(ui, &list);
                if list.is_empty() {
                    wrapped(ui, toned(ui, Tone::Good, report::all_ready_text()));
                }
            });
            card(ui, tr!("Tests"), |ui| {
                for view in &views {
                    let tally = view.tally(&views);
                    ui.horizontal(|ui| {
                        text_cell(ui, 260.0, view.title());
                        ui.label(match (tally.failed, tally.open) {
                            (0, 0) => weak(tally),
                            (0, _) => toned(ui, Tone::Warning, tally),
                            _ => toned(ui, Tone::Alarm, tally),
                        });
                    });
                }
            });
        });
    }

    fn contents_ui(&mut self, ui: &mut Ui, env: &mut Env, has_every_map: bool) {
        let mut name = env.job.site().name.clone();
        form_row(ui, tr!("Site name"), |ui| {
            if widgets::field(ui, &mut name, tr!("Site name"), 300.0).changed() {
                env.command(Command::NameSite(name.clone()));
            }
        });
        form_row(ui, tr!("Trend"), |ui| match env.job.pictures().len() {
            0 => _ = wrapped(ui, weak(tr!("To add a picture, use Export in the trend."))),
            count => {
                ui.label(tr!("Pictures: {count}", count));
                if ui.button(tr!("Remove")).clicked() {
                    env.command(Command::RemovePictures);
                }
            }
        });
        if let Some((survey, _)) = &self.reading {
            widgets::progress_ui(ui, &survey.progress, tr!("Reading"));
        } else if widgets::primary_button(ui, has_every_map, tr!("Write the report…")).clicked() {
            env.ask_for(Pick::SaveReport, &name);
        }
        if let Some(path) = env.picked(Pick::SaveReport) {
            self.reading = Some((Survey::new(env.job, report::points), path));
            ui.ctx().request_repaint();
        }
    }
}
