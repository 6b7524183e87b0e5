//! Choosing a link: a listed port, a typed one or a network address, with its baud rate and framing.

use super::widgets::{self, choose, field, finished, form_row, small, text_edit, wrapped};
use crate::failure::{Failure, Result};
use crate::link::{Address, serial};
use crate::serial_line::{BAUD_RATES, Framing, Line};
use crate::site::{Site, SiteLink};
use crate::sync::Pending;
use egui::Ui;

pub struct LinkForm {
    address: String,
    baud: String,
    framing: Framing,
    ports: Vec<serial::Port>,
    listing: Option<Pending<Vec<serial::Port>>>,
    /// Whether the user has set the rate, after which a map's default no longer does.
    has_own_line: bool,
}

impl LinkForm {
    /// Starts from `link`, or from the first adapter that is found.
    pub fn new(link: Option<&SiteLink>) -> Self {
        let line = link.map_or(Line::at(9600), |link| link.line);
        let address = link.map(|link| link.address.to_string()).unwrap_or_default();
        Self {
            address,
            baud: line.baud.to_string(),
            framing: line.framing,
            ports: Vec::new(),
            listing: Some(list_ports()),
            has_own_line: false,
        }
    }

    pub fn suggest(&mut self, line: Line) {
        if !self.has_own_line {
            (self.baud, self.framing) = (line.baud.to_string(), line.framing);
        }
    }

    pub fn address(&self) -> Result<Address> {
        self.address.parse()
    }

    pub fn parse(&self) -> Result<(Address, Line)> {
        let baud = self.baud.trim().parse().map_err(|_| {
            bad_input!("{baud} is not a baud rate. Common ones are 9600, 19200 and 38400.", baud = self.baud)
        })?;
        Ok((self.address()?, Line { baud, framing: self.framing }.check().map_err(Failure::Input)?))
    }

    /// The address field, with a list of the site's links and the system's ports beside it.
    pub fn address_ui(&mut self, ui: &mut Ui, site: &Site, width: f32) {
        if let Some(Ok(ports)) = finished(ui.ctx(), &mut self.listing) {
            self.ports = ports;
            // Only an adapter is a fair guess: built-in ports are rarely wired to anything.
            if let Some(adapter) =
                self.ports.first().filter(|port| self.address.is_empty() && !port.description.is_empty())
            {
                self.address = adapter.name.clone();
            }
        }
        let example = if cfg!(windows) { "COM3, tcp://192.168.0.50" } else { "/dev/ttyUSB0, tcp://192.168.0.50" };
        ui.add(text_edit(&mut self.address, width).hint_text(widgets::placeholder(example)))
            .accessible_name(tr!("Port or address"));
        let list = ui.button(tr!("Ports"));
        if list.clicked() {
            self.listing = Some(list_ports());
        }
        egui::Popup::menu(&list).show(|ui| {
            let known = site.links.iter().map(|link| (link.address.to_string(), tr!("in this site")));
            let is_new = |port: &&serial::Port| site.links.iter().all(|link| link.address.to_string() != port.name);
            let ports = self.ports.iter().filter(is_new).map(|port| (port.name.clone(), port.description.as_str()));
            let network = [("tcp://".into(), "Modbus TCP"), ("rtu+tcp://".into(), tr!("serial gateway"))];
            if self.ports.is_empty() {
                ui.label(small(tr!("No serial port was found. Plug the adapter in.")));
            }
            egui::ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                for (address, remark) in known.chain(ports).chain(network) {
                    if ui.add(egui::Button::new(&address).shortcut_text(remark)).clicked() {
                        self.address = address;
                    }
                }
            });
        });
    }

    /// Baud rate and framing, where they matter. With `site` given, a link that has devices keeps its own.
    pub fn line_ui(&mut self, ui: &mut Ui, site: Option<&Site>) {
        let address = self.address().ok();
        let in_use = site.and_then(|site| {
            site.links.iter().find(|link| Some(&link.address) == address.as_ref() && !link.devices.is_empty())
        });
        if let Some(link) = in_use {
            (self.baud, self.framing) = (link.line.baud.to_string(), link.line.framing);
        }
        ui.add_enabled_ui(in_use.is_none() && !matches!(address, Some(Address::Tcp(_) | Address::Demo)), |ui| {
            self.has_own_line |= field(ui, &mut self.baud, tr!("Baud rate"), 72.0).changed();
            egui::Popup::menu(&widgets::icon_button(ui, "▼", tr!("Common baud rates"))).show(|ui| {
                let mut rates = BAUD_RATES;
                rates.sort_unstable();
                for rate in rates {
                    self.has_own_line |=
                        ui.selectable_value(&mut self.baud, rate.to_string(), rate.to_string()).clicked();
                }
            });
            self.has_own_line |= choose(
                ui,
                tr!("Framing"),
                70.0,
                &mut self.framing,
                Framing::COMMON.map(|framing| (framing, framing.to_string())),
            );
        });
    }

    /// Both, as rows of a dialog.
    pub fn rows_ui(&mut self, ui: &mut Ui, site: &Site, keeps_site_rate: bool) {
        form_row(ui, tr!("Port or address"), |ui| self.address_ui(ui, site, widgets::rest(ui, 70.0)));
        form_row(ui, tr!("Baud rate"), |ui| self.line_ui(ui, keeps_site_rate.then_some(site)));
        if matches!(self.address(), Ok(Address::RtuOverTcp(_))) {
            wrapped(
                ui,
                small(tr!(
                    "Give the rate that the gateway uses on its serial side. It sets how long replies may take."
                )),
            );
        }
    }

    /// Both, with a unit id, in one line of a page.
    pub fn with_unit_ui(&mut self, ui: &mut Ui, site: &Site, unit: &mut String) {
        self.address_ui(ui, site, 190.0);
        self.line_ui(ui, Some(site));
        widgets::labelled_field(ui, unit, tr!("Unit id"), 48.0);
    }
}

fn list_ports() -> Pending<Vec<serial::Port>> {
    Pending::spawn("list ports", |_| Ok(serial::ports()))
}
