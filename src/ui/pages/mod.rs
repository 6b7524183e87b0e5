//! The pages in the middle of the window, and the way to each.

mod compare;
mod device;
mod home;
mod import;
mod journal;
mod live;
mod registers;
mod report;
mod scan;
mod set_editor;
mod sets;
mod settings;
mod testing;

pub use report::left_unsafe;

use super::dialogs::Origin;
use super::env::Env;
use super::session::Focus;
use crate::worker::{Account, DeviceId};
use egui::Ui;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tab {
    Live,
    Settings,
    Sets,
    Tests,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Page {
    /// The start page, or the overview once the site has devices.
    Home,
    Device(DeviceId, Tab),
    Scan,
    Registers,
    Import,
    SetEditor,
    Journal,
    Report,
}

impl Page {
    pub fn device(self) -> Option<DeviceId> {
        if let Self::Device(id, _) = self { Some(id) } else { None }
    }

    /// As the site file spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Home => "overview",
            Self::Device(_, Tab::Live) => "live",
            Self::Device(_, Tab::Settings) => "settings",
            Self::Device(_, Tab::Sets) => "sets",
            Self::Device(_, Tab::Tests) => "tests",
            Self::Scan => "scan",
            Self::Registers => "registers",
            Self::Import => "import",
            Self::SetEditor => "set-editor",
            Self::Journal => "journal",
            Self::Report => "report",
        }
    }

    pub fn named(name: &str, device: Option<DeviceId>) -> Self {
        let candidates = match device {
            Some(id) => [Tab::Live, Tab::Settings, Tab::Sets, Tab::Tests].map(|tab| Self::Device(id, tab)).to_vec(),
            None => vec![
                Self::Home,
                Self::Scan,
                Self::Registers,
                Self::Import,
                Self::SetEditor,
                Self::Journal,
                Self::Report,
            ],
        };
        candidates.iter().copied().find(|page| page.name() == name).unwrap_or(candidates[0])
    }

    pub fn focus(self, device: DeviceId) -> Focus {
        match self {
            Self::Home => Focus::Summary,
            Self::Device(id, Tab::Live) if id == device => Focus::Live,
            Self::Device(id, Tab::Settings | Tab::Sets) if id == device => Focus::Settings,
            Self::Device(id, Tab::Tests) if id == device => Focus::Tests,
            _ => Focus::Nothing,
        }
    }
}

#[derive(Default)]
pub struct Pages {
    settings: settings::SettingsPage,
    sets: sets::SetsPage,
    tests: testing::TestsPage,
    scan: Option<scan::ScanPage>,
    registers: Option<registers::RegistersPage>,
    import: Option<import::ImportPage>,
    set_editor: set_editor::SetEditor,
    journal: journal::JournalPage,
    report: report::ReportPage,
}

impl Pages {
    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env, page: Page) {
        match page {
            Page::Home => home::ui(ui, env),
            Page::Device(id, tab) => {
                let Some(view) = device::header_ui(ui, env, id, tab) else { return };
                ui.push_id((id, page.name()), |ui| match tab {
                    Tab::Live => live::ui(ui, env, &view),
                    Tab::Settings => self.settings.ui(ui, env, &view),
                    Tab::Sets => self.sets.ui(ui, env, &view),
                    Tab::Tests => self.tests.ui(ui, env, &view),
                });
            }
            Page::Scan => self.scan.get_or_insert_with(|| scan::ScanPage::new(&env.session.site)).ui(ui, env),
            Page::Registers => {
                self.registers.get_or_insert_with(|| registers::RegistersPage::new(&env.session.site)).ui(ui, env)
            }
            Page::Import => self.import.get_or_insert_with(|| import::ImportPage::new(&env.session.site)).ui(ui, env),
            Page::SetEditor => self.set_editor.ui(ui, env),
            Page::Journal => self.journal.ui(ui, env),
            Page::Report => self.report.ui(ui, env),
        }
    }

    /// What goes on whichever page is shown.
    pub fn work(&mut self, context: &egui::Context, env: &mut Env, page: Page) {
        self.sets.work(context, env);
        self.report.work(context, env);
        self.tests.put_back_what_is_done(env, page);
    }

    pub fn unsaved_work(&self, page: Page) -> Option<String> {
        match page {
            Page::Device(_, Tab::Settings) if self.settings.has_changes => {
                Some(tr!("Settings were edited, but not written to the device.").into())
            }
            Page::SetEditor if self.set_editor.has_changes => Some(tr!("The set was edited, but not saved.").into()),
            _ => None,
        }
    }

    pub fn is_saving(&self) -> bool {
        self.sets.is_saving() || self.report.is_saving()
    }

    /// Drafts and ticks belong to the device that was on screen, and must never pass to the next.
    pub fn forget_device(&mut self) {
        self.settings = Default::default();
        self.tests.leave();
        self.sets.leave();
    }

    pub fn leave(&mut self, env: &mut Env, page: Page) {
        (env.session.preview, self.journal) = Default::default();
        self.forget_device();
        match page {
            Page::SetEditor => self.set_editor.discard(),
            Page::Scan => self.scan.iter().for_each(scan::ScanPage::cancel),
            Page::Registers => self.registers.iter_mut().for_each(registers::RegistersPage::stop),
            _ => {}
        }
    }

    pub fn write_finished(&mut self, env: &mut Env, origin: &Origin, device: DeviceId, account: Option<&Account>) {
        let (Some(account), Some(view)) = (account, env.session.view(device)) else { return };
        match origin {
            Origin::Plain => {}
            Origin::Form => self.settings.written(&view, account),
            Origin::TestDrive => self.tests.driven(env, &view, account),
            Origin::TestPutBack => testing::was_put_back(env, &view, account),
        }
    }

    /// On a device's Sets page a set is compared with the device. Anywhere else it is opened for editing.
    pub fn open_set(&mut self, env: &mut Env, page: Page, path: PathBuf) {
        match page.device().filter(|id| page == Page::Device(*id, Tab::Sets)).and_then(|id| env.session.view(id)) {
            Some(view) => self.sets.open(&view, path),
            None => {
                self.set_editor.open(env, path);
                env.go(Page::SetEditor);
            }
        }
    }

    pub fn open_list(&mut self, env: &mut Env, path: PathBuf) {
        self.import.get_or_insert_with(|| import::ImportPage::new(&env.session.site)).open(path);
        env.go(Page::Import);
    }
}

/// A page's title, with a line on what it is for.
fn title_ui(ui: &mut Ui, title: &str, purpose: &str) {
    ui.horizontal(|ui| {
        ui.heading(title);
        super::widgets::clipped(ui, super::widgets::weak(purpose));
    });
}
