//! The Listen page: a bus that another master polls, live or from a capture.

mod frames;
mod opened;
mod units;

use crate::failure::Failure;
use crate::job::Command;
use crate::listen::{Capture, Finding, Overview};
use crate::modbus::Unit;
use crate::serial_line::Line;
use crate::site::{Site, SiteDevice, SiteLink};
use crate::sync::Pending;
use crate::ui::env::Env;
use crate::ui::link_form::LinkForm;
use crate::ui::messages::Saved;
use crate::ui::page::{Page, Tab};
use crate::ui::pick::Pick;
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, banner, card, choose, right_cell, small, toned, wrapped};
use crate::worker::LinkId;
use egui::Ui;
use opened::Opened;
use std::path::PathBuf;

pub struct ListenPage {
    form: LinkForm,
    link: Option<LinkId>,
    /// Once it has stopped, what it heard is opened.
    stopping: Option<LinkId>,
    opened: Opened,
    shows_frames: bool,
    frames: frames::FrameList,
    saving: Option<Pending<Saved>>,
}

impl ListenPage {
    pub fn new(site: &Site) -> Self {
        let form = LinkForm::new(site.links.iter().rfind(|link| link.address.endpoint().is_none()));
        Self {
            form,
            link: None,
            stopping: None,
            opened: Opened::default(),
            shows_frames: false,
            frames: Default::default(),
            saving: None,
        }
    }

    pub fn open(&mut self, path: PathBuf) {
        self.opened.load(crate::files::name_of(&path), move || Capture::load(&path));
    }

    /// A save goes on when the user has moved to another page.
    pub fn work(&mut self, context: &egui::Context, env: &mut Env) {
        env.tell_when_done(context, &mut self.saving);
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        widgets::title_ui(
            ui,
            tr!("Listen"),
            tr!("Hear what another master asks, and what comes back. Nothing is sent."),
        );
        let links: Vec<&SiteLink> = env.job.site().links.iter().filter(|link| link.listen_only).collect();
        let link = links.iter().copied().find(|link| Some(link.id) == self.link).or(links.last().copied());
        if self.stopping.take_if(|link| env.job.overview(*link).is_none()).is_some() {
            env.job.last_capture().into_iter().for_each(|capture| self.opened.open_what_was_heard(capture));
        }
        self.opened.work(ui.ctx(), env);
        ui.horizontal(|ui| {
            match link {
                _ if self.opened.close_ui(ui) => {}
                Some(link) => self.link_ui(ui, env, link, &links),
                None => self.start_ui(ui, env),
            }
            right_cell(ui, ui.available_width(), |ui| {
                if ui
                    .button(tr!("Paste frames"))
                    .on_hover_text(tr!("As hex, each with its CRC, from any program's log."))
                    .clicked()
                {
                    ui.ctx().send_viewport_cmd(egui::ViewportCommand::RequestPaste);
                }
                env.pick_ui(ui, true, tr!("Open a capture…"), Pick::OpenCapture, "")
                    .into_iter()
                    .for_each(|path| self.open(path));
                if let Some(capture) = env.job.last_capture().filter(|_| self.opened.replay().is_none())
                    && ui.button(tr!("What was heard")).clicked()
                {
                    self.opened.open_what_was_heard(capture);
                }
            });
        });
        if let Some(text) = widgets::pasted_text(ui.ctx()) {
            self.opened.load(tr!("Pasted frames").into(), move || Capture::parse(&text));
        }
        self.opened.failure.as_ref().inspect(|failure: &&Failure| banner(ui, Tone::Alarm, failure));
        match (self.opened.replay(), link) {
            (Some(replay), _) => {
                let findings = crate::listen::findings(
                    &replay.overview.summary,
                    &replay.devices.iter().map(|device| device.known()).collect(),
                );
                self.heard_ui(ui, env, &replay.overview, &findings, None);
            }
            (None, _) if self.opened.is_loading() => widgets::hint(ui, tr!("Opening")),
            (None, Some(link)) => self.live_ui(ui, env, link),
            (None, None) => widgets::hint(
                ui,
                tr!(
                    "Wire the adapter's A, B and ground to the bus, with no terminator, and choose its port. The rate is found by listening. “demo” is a simulated bus with another master."
                ),
            ),
        }
    }

    fn start_ui(&mut self, ui: &mut Ui, env: &mut Env) {
        self.form.address_with_example_ui(ui, env.job.site(), 200.0, "demo");
        if widgets::primary_button(ui, true, tr!("Listen only")).clicked()
            && let Some(address) = env.check(self.form.address())
        {
            env.command(Command::SetListenOnly(address, Line::at(9600), true));
        }
    }

    fn link_ui(&mut self, ui: &mut Ui, env: &mut Env, link: &SiteLink, links: &[&SiteLink]) {
        self.link = Some(link.id);
        if links.len() > 1 {
            choose(ui, tr!("Link"), 170.0, &mut self.link, links.iter().map(|link| (Some(link.id), link.name())));
        }
        if ui.button(if link.disconnected { tr!("Listen again") } else { tr!("Stop listening") }).clicked() {
            let has_heard = env.job.overview(link.id).is_some_and(|overview| overview.summary.bytes > 0);
            self.stopping = has_heard.then_some(link.id);
            env.command(match link {
                SiteLink { disconnected: true, .. } => Command::Connect(link.id),
                _ if link.devices.is_empty() => Command::RemoveLink(link.id),
                _ => Command::Disconnect(link.id),
            });
        }
    }

    fn live_ui(&mut self, ui: &mut Ui, env: &mut Env, link: &SiteLink) {
        let Some(overview) = env.job.overview(link.id) else { return widgets::hint(ui, tr!("Not connected")) };
        ui.ctx().request_repaint_after(crate::time::millis(500));
        env.job.status(link.id).and_then(|status| status.trouble).inspect(|trouble| banner(ui, Tone::Alarm, trouble));
        self.heard_ui(ui, env, &overview, &env.job.findings(link.id, &overview), Some(link));
    }

    /// `link` is `None` for a capture.
    fn heard_ui(
        &mut self,
        ui: &mut Ui,
        env: &mut Env,
        overview: &Overview,
        findings: &[Finding],
        link: Option<&SiteLink>,
    ) {
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shows_frames, false, tr!("Summary"));
            ui.selectable_value(&mut self.shows_frames, true, tr!("Frames"));
            right_cell(ui, ui.available_width(), |ui| {
                self.save_ui(ui, env, overview, link);
                widgets::text_cell(ui, ui.available_width(), widgets::weak(overview.state_in_words()));
            });
        });
        if self.shows_frames {
            return self.frames.ui(ui, overview);
        }
        widgets::scrolled(ui, "listen", |ui| {
            if !overview.summary.units.is_empty() || link.is_some_and(|link| !link.devices.is_empty()) {
                card(ui, "", |ui| match link {
                    Some(link) => {
                        units::ui(ui, &overview.summary, link.devices.iter().map(|device| device.unit), |ui, unit| {
                            device_ui(ui, env, link, unit)
                        })
                    }
                    None => units::ui(ui, &overview.summary, [], |ui, unit| self.opened.model_ui(ui, env, unit)),
                });
            }
            if !findings.is_empty() || overview.summary.requests() > 0 {
                card(ui, tr!("Findings"), |ui| findings_ui(ui, findings));
            }
            self.opened.details_ui(ui);
        });
    }

    fn save_ui(&mut self, ui: &mut Ui, env: &mut Env, overview: &Overview, link: Option<&SiteLink>) {
        let can_save = overview.summary.line.is_some() && overview.summary.bytes > 0 && self.saving.is_none();
        let Some(path) = env.pick_ui(ui, can_save, tr!("Save the capture…"), Pick::SaveCapture, &env.job.site().name)
        else {
            return;
        };
        let Some(capture) = link.map_or_else(|| self.opened.capture(), |link| env.job.capture(link.id)) else { return };
        let length = crate::time::span_text((capture.span.1 - capture.span.0).round());
        let saved = say!("The last {length} are saved in {path}", length, path = path.display());
        self.saving =
            Some(Pending::spawn("save capture", move |_| capture.save(&path).map(|()| Saved::data(saved, &path))));
    }
}

fn findings_ui(ui: &mut Ui, findings: &[Finding]) {
    findings.iter().for_each(|finding| drop(wrapped(ui, toned(ui, Tone::Warning, &finding.text))));
    if findings.is_empty() {
        wrapped(ui, small(tr!("Nothing amiss has been heard so far.")));
    }
}

/// The way to a unit's live panel, or to giving it one.
fn device_ui(ui: &mut Ui, env: &mut Env, link: &SiteLink, unit: Unit) {
    if let Some(view) =
        link.devices.iter().find(|device| device.unit == unit).and_then(|device| env.job.view(device.id))
    {
        ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Truncate);
        if ui.link(view.title()).clicked() {
            env.go(Page::Device(view.device.id, Tab::Live));
        }
        return;
    }
    if let Some(map) = units::model_ui(ui, env.job.catalog(), unit, "").filter(|map| !map.is_empty()) {
        env.command(Command::AddDevice(link.address.clone(), link.line, SiteDevice::new(unit, &map, "")));
    }
}
