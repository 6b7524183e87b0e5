//! What surrounds every page: the top bar, the list of devices and the status bar.

use super::dialogs::{Dialog, Pick};
use super::env::{Departure, Env};
use super::pages::{Page, Tab};
use super::session::{DeviceView, Session, Standing};
use super::theme::{GAP, RADIUS, Tone, palette};
use super::widgets::{self, clipped, icon_button, rest, right_cell, small, text_cell, toned, weak};
use crate::site::{SiteDevice, SiteLink};
use crate::text::Language;
use crate::worker::Presence;
use crate::{files, time};
use egui::{Button, Frame, Key, KeyboardShortcut, Modifiers, Panel, RichText, Sense, Ui, vec2};

/// What the site menu and the keyboard can do from anywhere.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Command {
    NewSite,
    Open,
    SaveSiteAs,
    AddDevice,
    Demo,
}

impl Command {
    pub const ALL: [Self; 5] = [Self::NewSite, Self::Open, Self::SaveSiteAs, Self::AddDevice, Self::Demo];

    fn label(self) -> &'static str {
        match self {
            Self::NewSite => tr!("New site"),
            Self::Open => tr!("Open a file…"),
            Self::SaveSiteAs => tr!("Save site as…"),
            Self::AddDevice => tr!("Add a device…"),
            Self::Demo => tr!("Try the demo"),
        }
    }

    pub fn shortcut(self) -> Option<KeyboardShortcut> {
        let key = match self {
            Self::NewSite => Key::N,
            Self::Open => Key::O,
            Self::SaveSiteAs => Key::S,
            Self::AddDevice => Key::D,
            Self::Demo => return None,
        };
        Some(KeyboardShortcut::new(Modifiers::COMMAND, key))
    }

    pub fn run(self, env: &mut Env) {
        match self {
            Self::NewSite => env.departure = Some(Departure::ToNewSite),
            Self::Open => env.picker.ask(Pick::OpenAnything, ""),
            Self::SaveSiteAs => env.picker.ask(Pick::SaveSite, &env.session.site.name),
            Self::AddDevice => env.dialog = Some(Dialog::add_device(&env.session)),
            Self::Demo => env.departure = Some(Departure::ToDemo),
        }
    }
}

pub fn bar_frame(ui: &Ui, margin: egui::Vec2) -> Frame {
    Frame::new().fill(palette(ui).surface).inner_margin(margin)
}

pub fn top_bar_ui(ui: &mut Ui, env: &mut Env, page: Page) {
    let has_dialog = ui.memory(|memory| memory.top_modal_layer().is_some());
    for command in Command::ALL {
        if command
            .shortcut()
            .is_some_and(|shortcut| !has_dialog && ui.input_mut(|input| input.consume_shortcut(&shortcut)))
        {
            command.run(env);
        }
    }
    Panel::top("top bar").frame(bar_frame(ui, vec2(GAP, 6.0))).show(ui, |ui| {
        ui.horizontal(|ui| {
            egui::Popup::menu(&ui.selectable_label(false, tr!("Site"))).show(|ui| site_menu_ui(ui, env));
            egui::Popup::menu(&ui.selectable_label(false, tr!("View"))).show(|ui| view_menu_ui(ui, env));
            ui.separator();
            let tools = [(Page::Scan, tr!("Scan")), (Page::Registers, tr!("Registers")), (Page::Import, tr!("Import"))];
            let papers =
                [(Page::SetEditor, tr!("Set editor")), (Page::Journal, tr!("Journal")), (Page::Report, tr!("Report"))];
            for (target, label) in tools.into_iter().chain(papers) {
                if ui.selectable_label(page == target, label).clicked() {
                    env.go(target);
                }
            }
            right_cell(ui, ui.available_width(), |ui| {
                let site = &mut env.session.site;
                let label = if site.read_only {
                    RichText::new(tr!("Read only")).color(palette(ui).warning)
                } else {
                    tr!("Read only").into()
                };
                ui.checkbox(&mut site.read_only, label)
                    .on_hover_text(tr!("While this is on, nothing can be written to any device."));
                ui.add_space(GAP);
                clipped(ui, weak(&site.name));
            });
        });
    });
}

fn site_menu_ui(ui: &mut Ui, env: &mut Env) {
    for command in Command::ALL {
        let shortcut = command.shortcut().map(|shortcut| ui.ctx().format_shortcut(&shortcut)).unwrap_or_default();
        if ui.add(Button::new(command.label()).shortcut_text(shortcut)).clicked() {
            command.run(env);
        }
    }
    ui.separator();
    if let Some(path) = &env.session.path {
        ui.label(small(tr!("Every change is saved at once to {file}", file = files::name_of(path))))
            .on_hover_text(path.display().to_string());
    }
    ui.label(small(format!("panelwright {}", env!("CARGO_PKG_VERSION"))));
}

fn view_menu_ui(ui: &mut Ui, env: &mut Env) {
    let preferences = &mut env.preferences;
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.label(small(tr!("Language")));
    ui.radio_value(&mut preferences.language, None, tr!("The system's language"));
    for language in [Language::English, Language::TraditionalChinese] {
        ui.radio_value(&mut preferences.language, Some(language), language.own_name());
    }
    ui.separator();
    ui.label(small(tr!("Theme")));
    for (dark, label) in [(None, tr!("The system's theme")), (Some(false), tr!("Light")), (Some(true), tr!("Dark"))] {
        ui.radio_value(&mut preferences.dark, dark, label);
    }
    ui.separator();
    ui.label(small(tr!("Poll every")));
    for interval in [100, 250, 1000, 5000] {
        ui.radio_value(&mut env.session.site.poll_interval_ms, interval, time::span_text(f64::from(interval) / 1000.0));
    }
}

pub fn sidebar_ui(ui: &mut Ui, env: &mut Env, page: Page) {
    Panel::left("devices").resizable(false).exact_size(212.0).frame(bar_frame(ui, vec2(8.0, 8.0))).show(ui, |ui| {
        Panel::bottom("add device").show_separator_line(false).frame(Frame::new().inner_margin(vec2(0.0, 2.0))).show(
            ui,
            |ui| {
                if ui.add_sized([ui.available_width(), 28.0], Button::new(Command::AddDevice.label())).clicked() {
                    Command::AddDevice.run(env);
                }
            },
        );
        widgets::scrolled(ui, "device list", |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            let label = if env.session.site.devices().next().is_none() { tr!("Start page") } else { tr!("Overview") };
            if entry_ui(ui, page == Page::Home, label, None).clicked() {
                env.go(Page::Home);
            }
            for link in env.session.site.links.clone() {
                ui.push_id(link.id, |ui| link_ui(ui, env, &link));
                link.devices.iter().for_each(|device| device_ui(ui, env, page, device));
            }
        });
    });
}

fn link_ui(ui: &mut Ui, env: &mut Env, link: &SiteLink) {
    ui.horizontal(|ui| {
        ui.add_space(8.0);
        let has_trouble = env.session.status(link.id).is_some_and(|status| status.trouble.is_some());
        text_cell(
            ui,
            rest(ui, 28.0),
            toned(ui, if has_trouble { Tone::Alarm } else { Tone::Plain }, link.title()).small(),
        );
        egui::Popup::menu(&icon_button(ui, "▼", &tr!("Options of {name}", name = link.name()))).show(|ui| {
            if ui.button(if link.disconnected { tr!("Connect") } else { tr!("Disconnect") }).clicked() {
                env.session.site.link_mut(link.id).into_iter().for_each(|link| link.disconnected = !link.disconnected);
            }
            if ui.button(tr!("Change port or baud rate…")).clicked() {
                env.dialog = Some(Dialog::edit_link(link));
            }
            if widgets::button(ui, link.devices.is_empty(), tr!("Remove link"))
                .on_disabled_hover_text(tr!("Remove its devices first."))
                .clicked()
            {
                env.session.site.links.retain(|other| other.id != link.id);
            }
        });
    });
}

fn device_ui(ui: &mut Ui, env: &mut Env, page: Page, device: &SiteDevice) {
    let (title, (tone, state)) = match env.session.view(device.id) {
        Some(view) => (view.title(), standing_text(&view)),
        None => (format!("{} {}", device.map, device.name), (Tone::Alarm, tr!("Map is missing").into())),
    };
    let detail = format!("{} · {state}", tr!("Unit {unit}", unit = device.unit));
    if entry_ui(ui, page.device() == Some(device.id), &title, Some((tone, &detail))).clicked() {
        // The same tab of the next device, for going down a row of them.
        env.go(Page::Device(device.id, if let Page::Device(_, tab) = page { tab } else { Tab::Live }));
    }
}

pub fn standing_text(view: &DeviceView) -> (Tone, String) {
    match (view.standing(), &view.snapshot.presence) {
        (Standing::Disconnected, _) => (Tone::Plain, tr!("disconnected").into()),
        (Standing::Silent, Presence::Lost { since, .. }) => {
            (Tone::Warning, tr!("silent since {time}", time = time::format_local(*since, "%H:%M")))
        }
        (Standing::Waiting | Standing::Silent, _) => (Tone::Plain, tr!("waiting").into()),
        (Standing::Doubtful, _) => (Tone::Warning, tr!("needs a look").into()),
        (Standing::Alarms(gravest, 1), _) => (gravest.into(), gravest.label().into()),
        (Standing::Alarms(gravest, count), _) => (gravest.into(), format!("{} +{}", gravest.label(), count - 1)),
        (Standing::Healthy, _) => (Tone::Good, tr!("OK").into()),
    }
}

fn entry_ui(ui: &mut Ui, is_selected: bool, title: &str, detail: Option<(Tone, &str)>) -> egui::Response {
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), if detail.is_some() { 41.0 } else { 28.0 }), Sense::click());
    let name = detail.map_or(title.to_owned(), |(_, detail)| format!("{title}, {detail}"));
    response.widget_info(|| egui::WidgetInfo::selected(egui::Role::Button, true, is_selected, &name));
    let palette = palette(ui);
    if is_selected || response.hovered() || response.has_focus() {
        let stroke = if response.has_focus() { egui::Stroke::new(1.5, palette.accent) } else { egui::Stroke::NONE };
        ui.painter().rect(
            rect,
            RADIUS,
            if is_selected { palette.accent_fill } else { palette.control },
            stroke,
            egui::StrokeKind::Inside,
        );
    }
    let left = if detail.is_some() { 26.0 } else { 8.0 };
    let line = |text: RichText, top: f32| {
        let galley = egui::WidgetText::from(text).into_galley(
            ui,
            Some(egui::TextWrapMode::Truncate),
            rect.width() - left - 4.0,
            egui::TextStyle::Body,
        );
        ui.painter().galley(rect.min + vec2(left, top), galley, palette.text);
    };
    line(title.into(), if detail.is_some() { 2.0 } else { 4.0 });
    if let Some((tone, detail)) = detail {
        line(
            RichText::new(detail).small().color(if tone == Tone::Good { palette.weak } else { tone.colour(ui) }),
            21.0,
        );
        let mark = match tone {
            Tone::Plain => "○",
            Tone::Good => "●",
            abnormal => abnormal.mark().trim(),
        };
        ui.painter().text(
            rect.min + vec2(13.0, 12.0),
            egui::Align2::CENTER_CENTER,
            mark,
            egui::FontId::proportional(11.0),
            tone.colour(ui),
        );
    }
    response
}

pub fn status_bar_ui(ui: &mut Ui, session: &Session) {
    let statuses: Vec<_> = session.site.links.iter().filter_map(|link| session.status(link.id)).collect();
    let figures = match statuses.iter().any(|status| status.is_open) {
        true => tr!(
            "Connected · about {rate} polls/s · errors: {errors}",
            rate = statuses.iter().map(|status| status.polls_per_second).sum::<f32>().round(),
            errors = statuses.iter().map(|status| status.errors).sum::<u64>()
        ),
        false => tr!("Not connected").into(),
    };
    let recording = session.hub.recorder.lock().recording().and_then(|recording| recording.trouble());
    let of_links = statuses.into_iter().flat_map(|status| status.trouble.into_iter().chain(status.diagnosis));
    let trouble = recording.into_iter().chain(session.save_trouble()).chain(of_links).next();
    Panel::bottom("status bar").frame(bar_frame(ui, vec2(GAP, 0.0))).show(ui, |ui| {
        ui.horizontal(|ui| {
            ui.label(small(figures));
            trouble.map(|trouble| clipped(ui, toned(ui, Tone::Warning, trouble).small()));
        });
    });
}
