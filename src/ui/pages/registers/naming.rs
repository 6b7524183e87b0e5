//! Turning a register into a named point of the unit's own map.

use crate::catalog;
use crate::failure::{Failure, Result};
use crate::files;
use crate::import::{self, Draft};
use crate::job::Command;
use crate::job::tools::Addressee;
use crate::map::{ByteOrder, Kind, Role, SourceText, parse_decimal};
use crate::modbus::Place;
use crate::site::SiteDevice;
use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::confirm_or_cancel_ui;
use crate::ui::widgets::{self, banner, choose, field, form_row};

pub struct NameDialog {
    target: Addressee,
    place: Place,
    label: String,
    kind: Kind,
    order: ByteOrder,
    swaps_bytes: bool,

    scale: String,
    unit: String,
    role: Role,
    failure: Option<Failure>,
}

impl NameDialog {
    pub fn new(target: Addressee, place: Place) -> Self {
        Self {
            target,
            place,
            label: String::new(),
            kind: Kind::U16,
            order: ByteOrder::Abcd,
            swaps_bytes: false,
            scale: "1".into(),
            unit: String::new(),
            role: Role::Reading,
            failure: None,
        }
    }

    /// Says whether it is over.
    pub fn ui(&mut self, context: &egui::Context, env: &mut Env) -> bool {
        let mut answer = None;
        let is_escaped = widgets::dialog(context, "name register", tr!("Make this a named point"), 480.0, |ui| {
            form_row(ui, tr!("Name"), |ui| {
                widgets::focus_if_nothing_has_it(&field(ui, &mut self.label, tr!("Name"), 260.0))
            });
            if !self.place.table.holds_bits() {
                let kinds = [
                    Kind::U16,
                    Kind::I16,
                    Kind::U32,
                    Kind::I32,
                    Kind::F32,
                    Kind::U64,
                    Kind::I64,
                    Kind::F64,
                    Kind::Bcd16,
                    Kind::Bcd32,
                ];
                form_row(ui, tr!("Type"), |ui| {
                    choose(ui, tr!("Type"), 80.0, &mut self.kind, kinds.map(|kind| (kind, format!("{kind:?}"))));
                    let orders = ByteOrder::ALL.map(|order| (order, order.label().to_owned()));
                    if self.kind.registers() > 1 {
                        choose(ui, tr!("Word order"), 210.0, &mut self.order, orders);
                    } else {
                        ui.checkbox(&mut self.swaps_bytes, tr!("Low byte first"));
                    }
                });
                form_row(ui, tr!("Multiply by"), |ui| field(ui, &mut self.scale, tr!("Multiply by"), 80.0));
                form_row(ui, tr!("Unit"), |ui| field(ui, &mut self.unit, tr!("Unit"), 80.0));
            }
            if self.place.table.is_writable() {
                let roles = [
                    (Role::Reading, tr!("Read only")),
                    (Role::Control, tr!("Control: never restored")),
                    (Role::Setting, tr!("Setting: kept in sets")),
                    (Role::Command, tr!("Write only: never read")),
                ];
                form_row(ui, tr!("Access"), |ui| {
                    choose(
                        ui,
                        tr!("Access"),
                        260.0,
                        &mut self.role,
                        roles.map(|(role, label)| (role, label.to_owned())),
                    )
                });
            }
            self.failure.as_ref().inspect(|failure| banner(ui, Tone::Alarm, failure));
            answer = confirm_or_cancel_ui(ui, !self.label.trim().is_empty(), tr!("Add the point"));
        });
        if answer == Some(true) {
            self.failure = self.add(env).err();
            return self.failure.is_none();
        }
        is_escaped || answer.is_some()
    }

    /// A user's map gains the point. A built-in one is included in a new map, which the device then uses.
    fn add(&self, env: &mut Env) -> Result<()> {
        let (Addressee { address, line, unit, .. }, job) = (&self.target, env.job);
        let device = job
            .site()
            .devices()
            .find(|(link, device)| link.address == *address && device.unit == *unit)
            .map(|(_, device)| device.clone());
        let view = device.as_ref().and_then(|device| job.view(device.id));
        let base = view.map_or(0, |view| view.snapshot.layout.map_or(view.map().layout.base, |layout| layout.base));
        let mut draft = Draft {
            role: self.role,
            order: if self.kind.registers() > 1 {
                Some(self.order)
            } else {
                self.swaps_bytes.then_some(ByteOrder::Badc)
            },
            scale: parse_decimal(&self.scale).map_err(Failure::Input)?,
            unit: self.unit.trim().into(),
            ..Draft::new(
                self.label.trim(),
                self.place.table,
                u32::from(self.place.address) + base,
                if self.place.table.holds_bits() { Kind::Flag } else { self.kind },
            )
        };
        if self.role == Role::Command {
            draft.allow_any_value();
        }
        let home = job.hub().home.clone();
        let path = match device
            .as_ref()
            .and_then(|device| job.catalog().path_of(&device.map))
            .map(std::path::Path::to_owned)
        {
            Some(path) => {
                let source = catalog::read_source(&path)?;
                let text = import::add_to_map(&source.text, &draft)?;
                catalog::load_text(SourceText { text: text.clone(), ..source }, &path)?;
                files::replace(&path, text.as_bytes())?;
                path
            }
            None => {
                let (id, name) =
                    (format!("unit-{unit}-{}", crate::time::file_stamp()), tr!("Own map of unit {unit}", unit));
                let text =
                    import::map_text(&id, &name, device.as_ref().map(|device| device.map.as_str()), &[draft], &[]);
                let mut catalog = job.catalog().clone();
                catalog.add(&home, SourceText { name, text })?;
                let path = catalog.path_of(&id).map(std::path::Path::to_owned).unwrap_or_default();
                env.command(Command::UseCatalog(catalog));
                env.command(match device {
                    Some(device) => Command::ExtendMap(device.id, id),
                    None => Command::AddDevice(
                        address.clone(),
                        *line,
                        SiteDevice::new(*unit, &id, &tr!("Unit {unit}", unit)),
                    ),
                });
                path
            }
        };
        env.tell(
            Tone::Good,
            say!("{label} is now a point of unit {unit}, in {path}.", label = self.label, unit, path = path.display()),
        );
        Ok(())
    }
}
