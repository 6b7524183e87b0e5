//! The window as a whole: what it starts with, how a frame is put together, and how it is left.

use super::dialogs::{self, Dialog, Pick};
use super::dock::Dock;
use super::env::{Departure, Env};
use super::pages::{Page, Pages};
use super::preferences::Preferences;
use super::session::Session;
use super::shell;
use super::theme::{self, GAP, Tone, palette};
use super::widgets::finished;
use crate::catalog;
use crate::failure::Result;
use crate::files::{self, Home, MEGABYTE, ron::Outline};
use crate::site::{Site, View};
use crate::sync::Pending;
use crate::text::Text;
use crate::time::millis;
use crate::worker::Hub;
use std::path::PathBuf;

#[derive(Clone)]
pub struct Launch {
    pub home: Home,
    pub file: Option<PathBuf>,
    pub demo: bool,
    /// The log of a crash that ended the last run.
    pub earlier_crash: Option<PathBuf>,
}

/// What a file turned out to be.
enum Opened {
    Site(PathBuf),
    Set(PathBuf),
    Recording(PathBuf),
    List(PathBuf),
    MapAdded(Text),
}

/// Tells our kinds of file apart by what they hold.
fn recognise(home: &Home, path: PathBuf) -> Result<Opened> {
    if !files::has_extension(&path, "ron") {
        return Ok(if crate::trend::reopen::is_recording(&path) {
            Opened::Recording(path)
        } else {
            Opened::List(path)
        });
    }
    let outline = Outline::of(&files::read_text(&path, 16 * MEGABYTE)?);
    if outline.has("values") || outline.has("map") {
        Ok(Opened::Set(path))
    } else if outline.has("id") || outline.has("groups") {
        let map = catalog::Catalog::read(home).add(home, catalog::read_source(&path)?)?;
        Ok(Opened::MapAdded(say!(
            "The map {name} was added. Choose it as the model when you add a device.",
            name = map.name
        )))
    } else {
        Ok(Opened::Site(path))
    }
}

pub struct App {
    pub(super) env: Env,
    page: Page,
    pages: Pages,
    dock: Dock,
    saved_preferences: Preferences,
    opening: Option<Pending<Opened>>,
    /// A departure that waits for the user's word.
    held: Option<Departure>,
    may_close: bool,
}

impl App {
    pub fn new(context: &egui::Context, launch: Launch) -> Self {
        theme::install(context);
        let preferences = Preferences::load(&launch.home);
        preferences.apply(context);
        let waker = context.clone();
        // The delay gathers changes, which keeps the window under 30 frames a second.
        let hub = Hub::new(launch.home, move || waker.request_repaint_after(millis(60)));
        let last_site = preferences.open_site.clone().filter(|path| path.exists());
        let (env, (pages, dock)) = (Env::new(Session::new(hub), preferences.clone()), Default::default());
        let mut app = Self {
            env,
            page: Page::Home,
            pages,
            dock,
            saved_preferences: preferences,
            opening: None,
            held: None,
            may_close: false,
        };
        match (launch.demo, last_site) {
            (true, _) => app.depart(context, Departure::ToDemo),
            (false, Some(path)) if launch.file.is_none() => app.depart(context, Departure::ToSite(path)),
            _ => {}
        }
        if let Some(file) = launch.file {
            app.open(file);
        }
        if let Some(log) = launch.earlier_crash {
            app.env.messages.tell(
                Tone::Warning,
                say!(
                    "panelwright crashed last time. Your site was kept. Attach {log} when you report it.",
                    log = log.display()
                ),
            );
        }
        app
    }

    fn open(&mut self, path: PathBuf) {
        let home = self.env.session.hub.home.clone();
        self.opening = Some(Pending::spawn("open", move |_| recognise(&home, path)));
    }

    fn take_files(&mut self, context: &egui::Context) {
        let dropped = context.input(|input| input.raw.dropped_files.first().map(|file| file.path().to_owned()));
        let is_free = !self.env.writes.is_open() && self.env.dialog.is_none();
        let dropped = dropped.and_then(|path| self.env.picker.take_dropped(path)).filter(|_| is_free);
        if let Some(path) = dropped.or_else(|| self.env.picker.take(Pick::OpenAnything)) {
            self.open(path);
        }
        if let Some(path) = self.env.picker.take(Pick::SaveSite) {
            self.env.session.path = Some(path.clone());
            self.env.session.save();
            self.env.preferences.remember_site(path);
        }
        match finished(context, &mut self.opening).and_then(|opened| self.env.check(opened)) {
            Some(Opened::Site(path)) => self.env.departure = Some(Departure::ToSite(path)),
            Some(Opened::Set(path)) => self.pages.open_set(&mut self.env, self.page, path),
            Some(Opened::Recording(path)) => self.dock.open_recording(path),
            Some(Opened::List(path)) => self.pages.open_list(&mut self.env, path),
            Some(Opened::MapAdded(news)) => self.env.messages.tell(Tone::Good, news),
            None => {}
        }
    }

    /// What the user should know before this departure.
    fn concerns(&self, departure: &Departure) -> Vec<String> {
        let mut concerns: Vec<String> = self.pages.unsaved_work(self.page).into_iter().collect();
        if !matches!(departure, Departure::ToPage(_)) {
            let session = &self.env.session;
            concerns.extend(session.is_recording().then(|| tr!("A recording is running, and will stop.").to_owned()));
            concerns.extend(self.pages.is_saving().then(|| tr!("A set or a report is still being saved.").to_owned()));
            concerns.extend(session.save_trouble().map(|trouble| trouble.to_string()));
            concerns.extend(super::pages::left_unsafe(session));
        }
        concerns
    }

    fn handle_departure(&mut self, context: &egui::Context) {
        if context.input(|input| input.viewport().close_requested()) && !self.may_close {
            context.send_viewport_cmd(egui::ViewportCommand::CancelClose);
            self.env.departure = Some(Departure::Exit);
        }
        // A write is never cut off half way.
        let is_real =
            |departure: &Departure| *departure != Departure::ToPage(self.page) && !self.env.writes.is_writing();
        self.held = self.env.departure.take().filter(is_real).or(self.held.take());
        let Some(departure) = self.held.clone() else { return };
        let concerns = self.concerns(&departure);
        match if concerns.is_empty() { Some(true) } else { dialogs::leave_ui(context, &departure, &concerns) } {
            Some(true) => self.depart(context, departure),
            Some(false) => self.held = None,
            None => {}
        }
    }

    fn depart(&mut self, context: &egui::Context, departure: Departure) {
        self.held = None;
        context.request_repaint();
        let (site, path) = match departure {
            Departure::ToPage(page) => {
                self.pages.leave(&mut self.env, self.page);
                self.page = page;
                return self.dock.make_room();
            }
            Departure::Exit => {
                self.may_close = true;
                return context.send_viewport_cmd(egui::ViewportCommand::Close);
            }
            Departure::ToDemo => (Session::demo_site(), None),
            Departure::ToNewSite => {
                self.env.preferences.open_site = None;
                (Site::default(), Some(Session::untitled_path(&self.env.session.hub.home)))
            }
            Departure::ToSite(path) => {
                let path = std::path::absolute(&path).unwrap_or(path);
                let opened = Site::load(&path).and_then(|site| self.env.session.claim(&path).map(|()| site));
                let Some(site) = self.env.check(opened) else { return };
                self.env.preferences.remember_site(path.clone());
                (site, Some(path))
            }
        };
        let device = site.view.device.and_then(|index| site.devices().nth(index)).map(|(_, device)| device.id);
        (self.page, self.dock, self.pages) =
            (Page::named(&site.view.page, device), Dock::named(&site.view.dock), Pages::default());
        self.env.report_pictures.clear();
        self.env.session.replace_site(site, path);
    }

    /// Everything that follows from this frame's changes.
    fn settle(&mut self, context: &egui::Context) {
        for (origin, device, account) in self.env.writes.take_finished() {
            if let Some(reach) = account.as_ref().and_then(|account| account.moved_to.as_ref()) {
                self.env.session.follow(device, reach);
            }
            self.pages.write_finished(&mut self.env, &origin, device, account.as_ref());
        }
        self.pages.work(context, &mut self.env, self.page);
        let Env { session, preferences, .. } = &mut self.env;
        if self.page.device().is_some_and(|id| session.site.device(id).is_none()) {
            self.page = Page::Home;
            self.pages.forget_device();
        }
        if !session.site.links.is_empty() {
            let device = session.site.devices().position(|(_, device)| Some(device.id) == self.page.device());
            session.site.view = View { device, page: self.page.name().into(), dock: self.dock.name().into() };
        }
        session.reconcile(|device| self.page.focus(device));
        if let Some(path) = session.path.clone().filter(|_| session.save_if_changed()) {
            preferences.remember_site(path);
        }
        if *preferences != self.saved_preferences {
            self.saved_preferences = preferences.clone();
            preferences.apply(context);
            session.save_preferences(preferences.clone());
            context.request_repaint();
        }
    }
}

impl eframe::App for App {
    fn ui(&mut self, ui: &mut egui::Ui, _: &mut eframe::Frame) {
        let context = ui.ctx().clone();
        self.take_files(&context);
        let has_site = !self.env.session.site.links.is_empty();
        shell::top_bar_ui(ui, &mut self.env, self.page);
        if has_site {
            shell::status_bar_ui(ui, &self.env.session);
        }
        if has_site || self.page != Page::Home {
            shell::sidebar_ui(ui, &mut self.env, self.page);
        }
        if has_site || self.dock.has_recording_open() {
            self.dock.ui(ui, &mut self.env);
        }
        let frame = egui::Frame::new().fill(palette(ui).page).inner_margin(egui::vec2(GAP + 4.0, GAP));
        if ui.available_height() > 60.0 {
            egui::CentralPanel::default().frame(frame).show(ui, |ui| self.pages.ui(ui, &mut self.env, self.page));
        }
        let env = &mut self.env;
        Dialog::ui(&context, env);
        env.picker.ui(&context, &mut env.preferences);
        env.writes.ui(&context, &env.session, &mut env.messages);
        self.handle_departure(&context);
        self.env.messages.ui(&context);
        self.settle(&context);
    }
}
