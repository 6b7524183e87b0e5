//! The Scan page: finding devices, with results as they come.

use crate::failure::{Failure, Result};
use crate::job::{Command, tools};
use crate::link::Address;
use crate::serial_line::{BAUD_RATES, Framing, Line};
use crate::site::{Site, SiteDevice};
use crate::sync::{Pending, Shared};
use crate::time::span_text;
use crate::ui::env::Env;
use crate::ui::link_form::LinkForm;
use crate::ui::theme::Tone;
use crate::ui::widgets::{
    self, banner, card, finished, form_row, model_ui, rest, small, text_cell, toned, weak, wrapped,
};
use crate::worker::scan::{Found, Scan, ScanNews, parse_units};
use egui::Ui;
use std::time::Duration;

/// What the running scan has reported.
#[derive(Default)]
struct Results {
    /// In the order of their ids, each with the id of the map chosen for it.
    found: Vec<(Found, String)>,
    trying: Option<(Line, Duration)>,
}

impl Results {
    fn take(&mut self, news: ScanNews) {
        match news {
            ScanNews::Trying { line, time_left } => self.trying = Some((line, time_left)),
            ScanNews::Found(device) => {
                let map = device.maps.first().map(|map| map.id.clone()).unwrap_or_default();
                self.found.push((device, map));
                self.found.sort_by_key(|(device, _)| (device.unit, device.line));
            }
        }
    }
}

pub struct ScanPage {
    link: LinkForm,
    /// Empty for all.
    units: String,
    bauds: [bool; BAUD_RATES.len()],
    framings: [bool; Framing::COMMON.len()],
    is_ascii: bool,
    is_slow: bool,
    /// Where the last scan looked, and how long it waited for each unit.
    last: Option<(Address, Duration)>,
    running: Option<Pending<()>>,
    results: Shared<Results>,
    failure: Option<Failure>,
}

impl ScanPage {
    pub fn new(site: &Site) -> Self {
        Self {
            link: LinkForm::new(site.links.last()),
            units: String::new(),
            bauds: std::array::from_fn(|index| index < 3),
            framings: std::array::from_fn(|index| index == 0),
            is_ascii: false,
            is_slow: false,
            last: None,
            running: None,
            results: Shared::default(),
            failure: None,
        }
    }

    fn lines(&self, known: Option<Line>) -> Vec<Line> {
        let bauds = || BAUD_RATES.into_iter().zip(self.bauds).filter(|(_, is_on)| *is_on).map(|(baud, _)| baud);
        let ticked =
            Framing::COMMON.into_iter().zip(self.framings).filter(|(_, is_on)| *is_on).map(|(framing, _)| framing);
        let framings = self.is_ascii.then_some(Framing::SEVEN_BIT[0]).into_iter().chain(ticked);
        let line = |baud, framing| Line { framing, ascii: self.is_ascii, ..Line::at(baud) };
        let mut lines: Vec<Line> = framings.flat_map(|framing| bauds().map(move |baud| line(baud, framing))).collect();
        lines.sort_by_key(|line| Some(*line) != known);
        lines
    }

    fn plan(&self, site: &Site) -> Result<(Address, Scan)> {
        let (address, typed) = self.link.parse()?;
        let known =
            site.links.iter().find(|link| link.address == address && !link.devices.is_empty()).map(|link| link.line);
        let ascii = self.is_ascii && matches!(address, Address::RtuOverTcp(_));
        let on_network = Line { ascii, connect_pause_ms: typed.connect_pause_ms, ..Line::at(9600) };
        let lines = if address.is_serial() { self.lines(known) } else { vec![known.unwrap_or(on_network)] };
        if lines.is_empty() {
            return Err(bad_input!("Tick at least one baud rate and one framing."));
        }
        let units = if self.units.trim().is_empty() { Scan::default_units(&address) } else { &self.units };
        let scan = Scan {
            units: parse_units(units, &address)?,
            lines,
            tries_even_parity: address.is_serial(),
            wait: if self.is_slow { Scan::SLOW_WAIT } else { Scan::quick_wait(&address) },
            is_slow: self.is_slow,
            maps: Vec::new(),
        };
        Ok((address, scan))
    }

    fn start(&mut self, env: &mut Env) -> Result<()> {
        let (address, mut scan) = self.plan(env.job.site())?;
        scan.maps = env.job.catalog().all();
        (self.results, self.last) = (Shared::default(), Some((address.clone(), scan.wait)));
        let results = self.results.clone();
        self.running = Some(env.start(tools::scan(&address, scan, move |news| results.lock().take(news))));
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
                    Some(running) => {
                        widgets::progress_ui(ui, &running.progress, tr!("Scanning"));
                        self.trying_ui(ui);
                    }
                    None => self.start_ui(ui, env),
                }
                self.failure.as_ref().inspect(|failure| banner(ui, Tone::Alarm, failure));
            });
            if let Some((address, wait)) =
                self.last.clone().filter(|_| self.failure.is_none() || !self.results.lock().found.is_empty())
            {
                card(ui, tr!("Found"), |ui| self.results_ui(ui, env, &address, wait));
            }
        });
    }

    fn trying_ui(&self, ui: &mut Ui) {
        let Some((line, time_left)) = self.results.lock().trying else { return };
        let left = tr!("About {time} left.", time = span_text(time_left.as_secs_f64().ceil()));
        let is_serial = self.last.as_ref().is_some_and(|(address, _)| address.is_serial());
        ui.label(small(if is_serial { format!("{} {left}", tr!("Trying {line}.", line)) } else { left }));
    }

    fn options_ui(&mut self, ui: &mut Ui, site: &Site) {
        form_row(ui, tr!("Port or address"), |ui| self.link.address_ui(ui, site, 280.0));
        self.link.connect_pause_ui(ui);
        let address = self.link.address().ok();
        form_row(ui, tr!("Unit ids"), |ui| {
            let all = address.as_ref().map_or("1-247", Scan::default_units);
            ui.add(widgets::text_edit(&mut self.units, 120.0).hint_text(widgets::placeholder(all)))
                .accessible_name(tr!("Unit ids"));
            ui.checkbox(&mut self.is_slow, tr!("Slow pass, for devices that take their time"));
        });
        if !matches!(address, Some(Address::Tcp(_) | Address::Demo)) {
            form_row(ui, tr!("Protocol"), |ui| {
                ui.radio_value(&mut self.is_ascii, false, "RTU");
                ui.radio_value(&mut self.is_ascii, true, "ASCII");
            });
        }
        if address.is_some_and(|address| !address.is_serial()) {
            return;
        }
        form_row(ui, tr!("Baud rates"), |ui| {
            let mut rates: Vec<(u32, &mut bool)> = BAUD_RATES.into_iter().zip(&mut self.bauds).collect();
            rates.sort_by_key(|(baud, _)| *baud);
            ui.spacing_mut().item_spacing.x = 7.0;
            for (baud, is_on) in rates {
                ui.checkbox(is_on, baud.to_string());
            }
        });
        form_row(ui, tr!("Framing"), |ui| {
            for (framing, is_on) in Framing::COMMON.iter().zip(&mut self.framings) {
                ui.checkbox(is_on, framing.to_string());
            }
            let also = if self.is_ascii {
                tr!("7E1 is always tried.")
            } else {
                tr!("8E1 is always tried on the first 16 ids.")
            };
            widgets::clipped(ui, small(also));
        });
    }

    fn start_ui(&mut self, ui: &mut Ui, env: &mut Env) {
        ui.horizontal(|ui| {
            if widgets::primary_button(ui, true, tr!("Start the scan")).clicked() {
                self.failure = self.start(env).err();
            }
            if let Ok((address, scan)) = self.plan(env.job.site()) {
                let estimate = match address.is_modbus_tcp() {
                    true => {
                        tr!("A gateway may take seconds over each id that nobody has. Low ids are tried first.").into()
                    }
                    false => tr!(
                        "Takes up to {time}. Low ids are tried first.",
                        time = span_text(scan.duration().as_secs_f64().ceil())
                    ),
                };
                widgets::clipped(ui, small(estimate));
            }
        });
    }

    fn results_ui(&mut self, ui: &mut Ui, env: &mut Env, address: &Address, wait: Duration) {
        let mut results = self.results.lock();
        add_all_ui(ui, env, address, &results.found);
        for (device, map) in &mut results.found {
            ui.push_id((device.unit, device.line.to_string()), |ui| {
                ui.horizontal(|ui| found_ui(ui, env, address, device, map))
            });
            device.warning().inspect(|warning| banner(ui, Tone::Warning, warning));
        }
        let is_empty = results.found.is_empty();
        drop(results);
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

fn add(env: &mut Env, address: &Address, device: &Found, map: &str) {
    env.command(Command::AddDevice(address.clone(), device.line, SiteDevice::new(device.unit, map, "")));
}

fn add_all_ui(ui: &mut Ui, env: &mut Env, address: &Address, found: &[(Found, String)]) {
    let is_new = |device: &Found| env.job.require_free_unit(address, device.unit, None).is_ok();
    let mut new: Vec<&(Found, String)> =
        found.iter().filter(|(device, map)| !map.is_empty() && is_new(device)).collect();
    new.dedup_by_key(|(device, _)| device.unit);
    ui.horizontal(|ui| {
        if !found.is_empty() && widgets::primary_button(ui, !new.is_empty(), tr!("Add all")).clicked() {
            new.iter().for_each(|(device, map)| add(env, address, device, map));
        }
        if found.iter().any(|(device, _)| device.line != found[0].0.line) {
            widgets::clipped(
                ui,
                small(tr!("Each keeps its own rate here. A building management system will need one for all.")),
            );
        }
    });
}

fn found_ui(ui: &mut Ui, env: &mut Env, address: &Address, device: &Found, map: &mut String) {
    text_cell(ui, 64.0, tr!("Unit {unit}", unit = device.unit));
    text_cell(ui, 124.0, weak(if address.is_serial() { device.line.to_string() } else { String::new() }));
    model_ui(ui, env.job.catalog(), map, 250.0);
    let link = env.job.link_at(address);
    let line_in_site =
        link.and_then(|link| Some(link.line_of(link.devices.iter().find(|own| own.unit == device.unit)?)));
    let is_taken = line_in_site.is_some_and(|line| line != device.line && address.is_serial());
    let remark = match device.maps.len() {
        _ if is_taken => {
            tr!("The site has this id at another rate. Give one of the two another id, or correct its Options.").into()
        }
        0 => tr!("No map fits. Choose one, or import its list.").into(),
        1 if device.ignores_its_id => tr!("It answers to any id.").into(),
        1 => String::new(),
        _ => tr!("Fits: {maps}", maps = crate::text::list(device.maps.iter().map(|map| &map.id))),
    };
    widgets::cell(ui, 80.0, |ui| {
        if line_in_site.is_some() && !is_taken {
            ui.label(toned(ui, Tone::Good, tr!("Added")));
        } else if widgets::button(ui, !is_taken && !map.is_empty(), tr!("Add"))
            .accessible_name(tr!("Add unit {unit}", unit = device.unit))
            .clicked()
        {
            add(env, address, device, map);
        }
    });
    text_cell(ui, rest(ui, 0.0), small(format!("{} {remark}", device.says_of_itself()).trim()));
}
