//! The Scan page: finding devices, with results as they come.

use crate::failure::{Failure, Result};
use crate::job::{Command, tools};
use crate::link::Address;
use crate::map::IdentityField;
use crate::serial_line::{BAUD_RATES, Framing, Line};
use crate::site::{Site, SiteDevice};
use crate::sync::{Pending, Shared};
use crate::time::span_text;
use crate::ui::env::Env;
use crate::ui::link_form::LinkForm;
use crate::ui::theme::Tone;
use crate::ui::widgets::{
    self, banner, card, field, finished, form_row, model_ui, rest, small, text_cell, toned, weak, wrapped,
};
use crate::worker::scan::{Found, Scan, parse_units};
use egui::Ui;
use std::time::Duration;

pub struct ScanPage {
    link: LinkForm,
    units: String,
    bauds: [bool; BAUD_RATES.len()],
    framings: [bool; Framing::COMMON.len()],
    is_slow: bool,
    /// Where the last scan looked, and how long it waited for each unit.
    last: Option<(Address, Duration)>,
    running: Option<Pending<()>>,
    /// Each with the id of the map chosen for it.
    found: Shared<Vec<(Found, String)>>,
    failure: Option<Failure>,
}

impl ScanPage {
    pub fn new(site: &Site) -> Self {
        let (bauds, framings) = (std::array::from_fn(|index| index < 3), std::array::from_fn(|index| index == 0));

        Self {
            link: LinkForm::new(site.links.last()),
            units: "1-247".into(),
            bauds,
            framings,
            is_slow: false,
            last: None,
            running: None,
            found: Shared::default(),
            failure: None,
        }
    }

    fn plan(&self, site: &Site) -> Result<(Address, Scan)> {
        let address = self.link.address()?;
        let bauds = || BAUD_RATES.into_iter().zip(self.bauds).filter(|(_, is_on)| *is_on).map(|(baud, _)| baud);
        let framings = Framing::COMMON.into_iter().zip(self.framings).filter(|(_, is_on)| *is_on);
        let mut lines: Vec<Line> =
            framings.flat_map(|(framing, _)| bauds().map(move |baud| Line { baud, framing })).collect();
        let known = site.links.iter().find(|link| link.address == address).map(|link| link.line);
        lines.sort_by_key(|line| Some(*line) != known);
        if !address.is_serial() {
            lines = vec![known.unwrap_or(Line::at(9600))];
        }
        if lines.is_empty() {
            return Err(bad_input!("Tick at least one baud rate and one framing."));
        }
        let wait = if self.is_slow { Scan::SLOW_WAIT } else { Scan::quick_wait(&address) };
        Ok((address.clone(), Scan { units: parse_units(&self.units, &address)?, lines, wait, maps: Vec::new() }))
    }

    fn start(&mut self, env: &mut Env) -> Result<()> {
        let (address, mut scan) = self.plan(env.job.site())?;
        scan.maps = env.job.catalog().all();

        (self.found, self.last) = (Shared::default(), Some((address.clone(), scan.wait)));
        let found = self.found.clone();
        let report = move |device: Found| {
            let map = device.maps.first().map(|map| map.id.clone()).unwrap_or_default();
            found.lock().push((device, map));
        };
        self.running = Some(env.start(tools::scan(&address, scan, report)));
        Ok(())
    }

    /// A scan holds up its link, so it does not go on out of sight.
    pub fn cancel(&self) {
        self.running.as_ref().inspect(|running| running.progress.cancel());
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        if let Some(result) = finished(ui.ctx(), &mut self.running) {
            self.failure = result.err();
        }
        widgets::title_ui(ui, tr!("Scan"), tr!("Find the devices on a link. It only reads."));
        widgets::scrolled(ui, "scan", |ui| {
            card(ui, "", |ui| {
                ui.add_enabled_ui(self.running.is_none(), |ui| self.options_ui(ui, env.job.site()));
                match &self.running {
                    Some(running) => widgets::progress_ui(ui, &running.progress, tr!("Scanning")),
                    None => self.start_ui(ui, env),
                }
                self.failure.as_ref().inspect(|failure| banner(ui, Tone::Alarm, failure));
            });
            if let Some((address, wait)) =
                self.last.clone().filter(|_| self.failure.is_none() || !self.found.lock().is_empty())
            {
                card(ui, tr!("Found"), |ui| self.results_ui(ui, env, &address, wait));
            }
        });
    }

    fn options_ui(&mut self, ui: &mut Ui, site: &Site) {
        form_row(ui, tr!("Port or address"), |ui| self.link.address_ui(ui, site, 280.0));
        form_row(ui, tr!("Unit ids"), |ui| {
            field(ui, &mut self.units, tr!("Unit ids"), 120.0);
            ui.checkbox(&mut self.is_slow, tr!("Slow pass, for devices that take their time"));
        });
        if self.link.address().is_ok_and(|address| !address.is_serial()) {
            return;
        }
        form_row(ui, tr!("Baud rates"), |ui| {
            let mut rates: Vec<(u32, &mut bool)> = BAUD_RATES.into_iter().zip(&mut self.bauds).collect();
            rates.sort_by_key(|(baud, _)| *baud);
            ui.spacing_mut().item_spacing.x = 7.0;
            rates.into_iter().for_each(|(baud, is_on)| drop(ui.checkbox(is_on, baud.to_string())));
        });
        form_row(ui, tr!("Framing"), |ui| {
            Framing::COMMON
                .iter()
                .zip(&mut self.framings)
                .for_each(|(framing, is_on)| drop(ui.checkbox(is_on, framing.to_string())))
        });
    }

    fn start_ui(&mut self, ui: &mut Ui, env: &mut Env) {
        ui.horizontal(|ui| {
            if widgets::primary_button(ui, true, tr!("Start the scan")).clicked() {
                self.failure = self.start(env).err();
            }
            if let Ok((_, scan)) = self.plan(env.job.site()) {
                widgets::clipped(
                    ui,
                    small(tr!(
                        "Takes up to {time}. Low ids are tried first.",
                        time = span_text(scan.duration().as_secs_f64().ceil())
                    )),
                );
            }
        });
    }

    fn results_ui(&mut self, ui: &mut Ui, env: &mut Env, address: &Address, wait: Duration) {
        let mut found = self.found.lock();
        for (device, map) in found.iter_mut() {
            ui.push_id((device.unit, device.line.baud), |ui| {
                ui.horizontal(|ui| found_ui(ui, env, address, device, map))
            });
            device.warning().inspect(|warning| banner(ui, Tone::Warning, warning));
        }
        let is_empty = found.is_empty();
        drop(found);
        if self.running.is_none() {
            if is_empty {
                wrapped(
                    ui,
                    tr!("Nothing answered. Check the port and the power, swap A and B, or tick more baud rates."),
                );
            }
            ui.horizontal(|ui| {
                ui.label(small(tr!("It waited {time} for each unit.", time = span_text(wait.as_secs_f64()))));
                if wait < Scan::SLOW_WAIT && ui.button(tr!("One missing? Run a slow pass")).clicked() {
                    self.is_slow = true;
                    self.failure = self.start(env).err();
                }
            });
        }
    }
}

fn found_ui(ui: &mut Ui, env: &mut Env, address: &Address, device: &Found, map: &mut String) {
    text_cell(ui, 64.0, tr!("Unit {unit}", unit = device.unit));
    text_cell(ui, 84.0, weak(if address.is_serial() { device.line.to_string() } else { String::new() }));
    model_ui(ui, env.job.catalog(), map, 250.0);
    let link = env.job.site().links.iter().find(|link| link.address == *address && !link.devices.is_empty());
    let model = device.identity.as_ref().and_then(|identity| identity.get(IdentityField::Model));
    let remark = match device.maps.len() {
        0 => tr!("No map fits. Choose one, or import its list.").into(),
        1 => String::new(),
        _ => tr!("Fits: {maps}", maps = crate::text::list(device.maps.iter().map(|map| &map.id))),
    };
    let is_other_rate = link.is_some_and(|link| link.line != device.line && address.is_serial());
    let remark = if is_other_rate {
        tr!("The link runs at another rate for its other devices. Set this device to match.").into()
    } else {
        remark
    };
    widgets::cell(ui, 80.0, |ui| {
        if env.job.require_free_unit(address, device.unit, None).is_err() && !is_other_rate {
            ui.label(toned(ui, Tone::Good, tr!("Added")));
        } else if widgets::button(ui, !is_other_rate && !map.is_empty(), tr!("Add"))
            .accessible_name(tr!("Add unit {unit}", unit = device.unit))
            .clicked()
        {
            env.command(Command::AddDevice(address.clone(), device.line, SiteDevice::new(device.unit, map, "")));
        }
    });
    text_cell(ui, rest(ui, 0.0), small(format!("{} {remark}", model.unwrap_or_default()).trim()));
}
