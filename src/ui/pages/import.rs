//! The Import page: a register list, each guess about it open to change, beside live values that show a wrong one.

use crate::failure::{Failure, Result};
use crate::import::{FactorUse, Imported, LimitsIn, Meaning, Notation, Options, Sheet, Skipped, without_flags};
use crate::job::{Command, Preview};
use crate::map::{ByteOrder, Role, SourceText};
use crate::modbus::Table;
use crate::site::{Site, SiteDevice};
use crate::sync::Pending;
use crate::ui::env::Env;
use crate::ui::link_form::LinkForm;
use crate::ui::page::{Page, Tab};
use crate::ui::pick::Pick;
use crate::ui::theme::Tone;
use crate::ui::widgets::{
    self, banner, card, choose, clipped, finished, lazy_row, rest, right_cell, small, styled, text_cell, weak, wrapped,
};
use crate::worker::{DeviceConfig, Trust};
use egui::Ui;
use std::path::PathBuf;
use std::sync::Arc;

/// A list, and what the options make of it.
struct Attempt {
    sheet: Arc<Sheet>,
    options: Options,
    meanings: Vec<Meaning>,
    result: Result<Imported>,
}

impl Attempt {
    fn of(sheet: Arc<Sheet>, options: Options) -> Self {
        Self { meanings: sheet.meanings(&options.meanings), result: sheet.import("preview", &options), sheet, options }
    }
}

fn preview(env: &mut Env, preview: Option<Preview>) {
    if env.job.preview() != preview.as_ref() {
        env.command(Command::Preview(preview));
    }
}

pub struct ImportPage {
    attempt: Option<Attempt>,
    working: Option<Pending<Attempt>>,
    options: Options,
    failure: Option<Failure>,
    name: String,
    link: LinkForm,
    unit: String,
    shows_live_values: bool,
}

impl ImportPage {
    pub fn new(site: &Site) -> Self {
        Self {
            attempt: None,
            working: None,
            options: Options::default(),
            failure: None,
            name: String::new(),
            link: LinkForm::new(site.links.last()),
            unit: "1".into(),
            shows_live_values: false,
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.begin(&name, move || Sheet::read(&path));
    }

    fn begin(&mut self, name: &str, read: impl FnOnce() -> Result<Sheet> + Send + 'static) {
        (self.name, self.options, self.attempt, self.failure) = (name.to_owned(), Options::default(), None, None);
        self.working = Some(Pending::spawn("import", |_| Ok(Attempt::of(Arc::new(read()?), Options::default()))));
    }

    fn work(&mut self, context: &egui::Context) {
        let is_typing = context
            .memory(|memory| memory.focused())
            .is_some_and(|id| egui::TextEdit::load_state(context, id).is_some());
        let pasted = context.input(|input| {
            input
                .events
                .iter()
                .find_map(|event| if let egui::Event::Paste(text) = event { Some(text.clone()) } else { None })
        });
        if let Some(text) = pasted.filter(|_| !is_typing) {
            let name = tr!("Pasted list");
            self.begin(name, move || Sheet::of_text(name, &text));
        }
        if let Some(result) = finished(context, &mut self.working) {
            self.failure = result.map(|attempt| self.attempt = Some(attempt)).err();
        }
        if let Some(attempt) =
            self.attempt.as_ref().filter(|attempt| attempt.options != self.options && self.working.is_none())
        {
            let (sheet, options) = (Arc::clone(&attempt.sheet), self.options.clone());
            self.working = Some(Pending::spawn("import", move |_| Ok(Attempt::of(sheet, options))));
            context.request_repaint();
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        widgets::title_ui(ui, tr!("Import"), tr!("Make a device of any model from its maker's register list."));
        ui.horizontal(|ui| {
            if let Some(path) = env.pick_ui(ui, true, tr!("Open a list…"), Pick::OpenList, "") {
                self.open(path);
            }
            if ui.button(tr!("Paste a table")).clicked() {
                ui.ctx().send_viewport_cmd(egui::ViewportCommand::RequestPaste);
            }
            if self.attempt.is_some() {
                right_cell(ui, ui.available_width(), |ui| self.finish_ui(ui, env));
            }
        });
        self.failure.as_ref().inspect(|failure| banner(ui, Tone::Alarm, failure));
        match self.attempt.take() {
            Some(attempt) => {
                widgets::scrolled(ui, "import", |ui| self.attempt_ui(ui, env, &attempt));
                self.attempt = Some(attempt);
            }
            None if self.working.is_some() => widgets::hint(ui, tr!("Reading the list…")),
            None => widgets::hint(
                ui,
                tr!("Open a CSV, TSV or xlsx file, or copy the table from a spreadsheet and paste it here."),
            ),
        }
        self.work(ui.ctx());
    }

    fn finish_ui(&mut self, ui: &mut Ui, env: &mut Env) {
        let is_ready = self.working.is_none()
            && !self.name.trim().is_empty()
            && self.attempt.as_ref().is_some_and(|attempt| attempt.result.is_ok());
        let adds_device = self.link.address().is_ok();
        if widgets::primary_button(
            ui,
            is_ready,
            if adds_device { tr!("Save the map and add the device") } else { tr!("Save the map") },
        )
        .clicked()
        {
            self.failure = self.finish(env, adds_device).err();
        }
        widgets::field(ui, &mut self.name, tr!("Model name"), 170.0);
        ui.label(weak(tr!("Model name")));
    }

    fn finish(&mut self, env: &mut Env, adds_device: bool) -> Result<()> {
        let (Some(attempt), name, job) = (&self.attempt, self.name.trim(), env.job) else { return Ok(()) };
        let place = adds_device
            .then(|| self.link.parse().and_then(|(address, line)| Ok((address.parse_unit(&self.unit)?, address, line))))
            .transpose()?;
        place.iter().try_for_each(|(unit, address, _)| job.require_free_unit(address, *unit, None))?;
        let source = SourceText { name: name.into(), text: attempt.sheet.import(name, &self.options)?.text };
        let mut catalog = job.catalog().clone();
        let map = catalog.add(&job.hub().home, source)?;
        env.command(Command::UseCatalog(catalog));
        env.tell(Tone::Good, say!("The map {name} was added. Choose it as the model when you add a device.", name));
        if let Some((unit, address, line)) = place {
            let device = SiteDevice::new(unit, &map.id, "");
            env.go(Page::Device(device.id, Tab::Live));
            env.command(Command::AddDevice(address, line, device));
        }
        (self.attempt, self.shows_live_values) = (None, false);
        preview(env, None);
        Ok(())
    }

    fn attempt_ui(&mut self, ui: &mut Ui, env: &mut Env, attempt: &Attempt) {
        attempt.result.as_ref().err().inspect(|failure| banner(ui, Tone::Alarm, without_flags(failure.text())));
        card(ui, tr!("How the list is read"), |ui| {
            egui::ScrollArea::horizontal().show(ui, |ui| ui.horizontal_top(|ui| self.columns_ui(ui, attempt)));
            self.options_ui(ui);
        });
        let Ok(imported) = &attempt.result else { return preview(env, None) };
        card(ui, "", |ui| {
            egui::CollapsingHeader::new(tr!("What was assumed")).default_open(true).show(ui, |ui| {
                imported
                    .assumptions
                    .iter()
                    .skip(1)
                    .for_each(|assumption| drop(wrapped(ui, small(without_flags(assumption)))));
            });
            let tone = if imported.skipped.is_empty() { Tone::Plain } else { Tone::Warning };
            egui::CollapsingHeader::new(widgets::toned(
                ui,
                tone,
                tr!("Skipped rows: {count}", count = imported.skipped.len()),
            ))
            .id_salt("skipped")
            .show(ui, |ui| {
                for Skipped { line, text, why } in &imported.skipped {
                    lazy_row(ui, |ui| {
                        drop(clipped(ui, format!("{}  {}  ({text})", tr!("Line {line}", line), without_flags(why))))
                    });
                }
            });
        });
        card(ui, &tr!("Points: {count}", count = imported.map.points.len()), |ui| self.points_ui(ui, env, imported));
    }

    fn columns_ui(&mut self, ui: &mut Ui, Attempt { sheet, meanings, .. }: &Attempt) {
        const WIDTH: f32 = 128.0;
        for (column, meaning) in
            meanings.iter().enumerate().filter(|(column, _)| sheet.rows.iter().any(|row| !row.cell(*column).is_empty()))
        {
            ui.vertical(|ui| {
                ui.set_width(WIDTH);
                ui.spacing_mut().item_spacing.y = 1.0;
                let (mut chosen, name) = (*meaning, tr!("Column {number}", number = column + 1));
                clipped(
                    ui,
                    Some(sheet.heading_of(column))
                        .filter(|heading| !heading.is_empty())
                        .unwrap_or(&name)
                        .replace('\n', " "),
                );
                if choose(
                    ui,
                    &name,
                    WIDTH,
                    &mut chosen,
                    Meaning::ALL.map(|meaning| (meaning, meaning.label().to_owned())),
                ) {
                    self.options.meanings.retain(|_, other| *other != chosen || chosen == Meaning::Unused);
                    self.options.meanings.insert(column, chosen);
                }
                let samples = sheet
                    .rows
                    .iter()
                    .filter(|row| row.filled().count() > 1)
                    .map(|row| row.cell(column))
                    .filter(|cell| !cell.is_empty());
                samples.take(2).for_each(|cell| drop(clipped(ui, small(crate::text::excerpt(cell)))));
            });
        }
    }

    fn options_ui(&mut self, ui: &mut Ui) {
        fn option_ui<T: PartialEq + Clone>(
            ui: &mut Ui,
            name: &str,
            chosen: &mut Option<T>,
            options: impl IntoIterator<Item = (T, String)>,
        ) {
            let automatic = (None, tr!("{name}: from the list", name));
            let width = (ui.max_rect().width() - 16.0) / 3.0;
            choose(
                ui,
                name,
                width,
                chosen,
                [automatic].into_iter().chain(options.into_iter().map(|(option, label)| (Some(option), label))),
            );
        }
        let options = &mut self.options;
        ui.horizontal(|ui| {
            option_ui(ui, tr!("Table"), &mut options.table, Table::ALL.map(|table| (table, table.label().into())));
            option_ui(
                ui,
                tr!("Address base"),
                &mut options.base,
                [0, 1].map(|base| (base, tr!("The manual's {base} is address 0", base))),
            );
            option_ui(
                ui,
                tr!("Word order"),
                &mut options.order,
                ByteOrder::ALL.map(|order| (order, order.label().into())),
            );
        });
        ui.horizontal(|ui| {
            option_ui(
                ui,
                tr!("Addresses"),
                &mut options.notation,
                [
                    (Notation::Plain, tr!("Plain addresses").into()),
                    (Notation::Prefixed, tr!("First digit is the table").into()),
                ],
            );
            option_ui(
                ui,
                tr!("Factor"),
                &mut options.factor,
                [
                    (FactorUse::Multiply, tr!("The factor multiplies").into()),
                    (FactorUse::Divide, tr!("The factor divides").into()),
                ],
            );
            option_ui(
                ui,
                tr!("Limits"),
                &mut options.limits,
                [(LimitsIn::Raw, tr!("Limits are raw").into()), (LimitsIn::Unit, tr!("Limits are in the unit").into())],
            );
        });
        ui.checkbox(&mut options.settings, tr!("Writable rows are settings, except commands and link settings"));
    }

    fn points_ui(&mut self, ui: &mut Ui, env: &mut Env, Imported { map, .. }: &Imported) {
        let before = (self.link.parse(), self.unit.clone());
        ui.horizontal(|ui| {
            self.link.with_unit_ui(ui, env.job.site(), &mut self.unit);
            // An address that is half typed must never be dialled.
            self.shows_live_values &= before == (self.link.parse(), self.unit.clone());
            ui.checkbox(&mut self.shows_live_values, tr!("Live values"));
        });
        let view = env.job.preview_view().filter(|view| Arc::ptr_eq(view.map(), map));
        if let Some(Trust::Silent { why, .. }) = view.as_ref().map(|view| view.trust()) {
            banner(ui, Tone::Warning, why);
        }
        view.as_ref()
            .and_then(|view| view.snapshot.trouble.as_ref())
            .inspect(|refusal| banner(ui, Tone::Warning, refusal));
        ui.spacing_mut().item_spacing.y = 0.0;
        let mut on_screen = Vec::new();
        for point in &map.points {
            lazy_row(ui, |ui| {
                on_screen.push(point.id);
                let scaling = point.plain_scaling();
                text_cell(ui, rest(ui, 500.0).min(420.0), point.label.as_str());
                text_cell(ui, 160.0, small(point.block));
                text_cell(
                    ui,
                    130.0,
                    small(format!("{:?} × {} {}", point.kind, scaling.scale, scaling.unit.unwrap_or_default())),
                );
                let role = match point.role {
                    Role::Reading => tr!("reading"),
                    Role::Setting | Role::Link => tr!("setting"),
                    Role::Control => tr!("control"),
                    Role::Command => tr!("command"),
                };
                text_cell(ui, 56.0, small(role));
                right_cell(ui, 120.0, |ui| {
                    view.as_ref().map(|view| clipped(ui, styled(ui, &view.read(point), view.read(point).text())))
                });
            });
        }
        let asked = self.shows_live_values.then(|| {
            self.link.parse().and_then(|(address, line)| Ok((address.parse_unit(&self.unit)?, address, line)))
        });
        let asked = asked.and_then(|asked| env.check(asked));
        self.shows_live_values = asked.is_some();
        let config = |unit| DeviceConfig::new(unit, Arc::clone(map));
        preview(
            env,
            asked.map(|(unit, address, line)| Preview { address, line, config: config(unit), points: on_screen }),
        );
    }
}
