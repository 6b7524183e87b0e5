//! What the check of settings has found, for a device or a set, with the way to each field.

use super::theme::Tone;
use super::widgets::{banner, card, choose, field, small, toned, weak, wrapped};
use crate::job::{Audit, Concern, FIGURES, Flaw, profiles_of};
use crate::map::{DeviceMap, Point, parse_decimal, to_float};
use crate::site::ProfileChoice;
use crate::text::{excerpt, list};
use egui::Ui;

#[derive(Default)]
pub struct ProfileForm {
    limit: Option<String>,
}

impl ProfileForm {
    /// Says whether the user changed the choice.
    pub fn ui(&mut self, ui: &mut Ui, map: &DeviceMap, choice: &mut Option<ProfileChoice>) -> bool {
        let (profiles, before) = (profiles_of(map), choice.clone());
        if profiles.is_empty() {
            return false;
        }
        ui.horizontal(|ui| {
            ui.label(weak(tr!("Profile")));
            let name = |id: &str| FIGURES.profile(id).map_or_else(|| id.to_owned(), |profile| profile.name.to_string());
            let options = profiles.into_iter().map(|id| (Some(id.to_owned()), name(id)));
            let mut id = choice.as_ref().map(|choice| choice.id.clone());
            if choose(
                ui,
                tr!("Profile"),
                190.0,
                &mut id,
                std::iter::once((None, tr!("No profile").into())).chain(options),
            ) {
                (*choice, self.limit) = (id.map(|id| ProfileChoice { id, limit: None }), None);
            }
            choice.iter_mut().for_each(|choice| self.limit_ui(ui, choice));
        });
        *choice != before
    }

    fn limit_ui(&mut self, ui: &mut Ui, choice: &mut ProfileChoice) {
        let usual = FIGURES.profile(&choice.id);
        let name = usual.map_or(tr!("Limit"), |usual| usual.limit_name.as_str());
        let in_force = choice.limit.or(usual.map(|usual| usual.limit));
        let typed = self.limit.get_or_insert_with(|| in_force.map(|limit| limit.to_string()).unwrap_or_default());
        ui.label(weak(name));
        let has_changed = field(ui, typed, name, 60.0).changed();
        usual.inspect(|usual| _ = ui.label(weak(&usual.unit)));
        match parse_decimal(typed).map(to_float) {
            Ok(limit) if has_changed => choice.limit = Some(limit),
            Ok(_) => {
                _ = usual.map(|usual| {
                    ui.label(small(tr!("Usually {limit}, after {source}", limit = usual.limit, source = usual.source)))
                })
            }
            Err(mistake) => _ = ui.label(toned(ui, Tone::Alarm, mistake)),
        }
    }
}

/// Gives the point that the user wants to go to.
pub fn ui<'a>(ui: &mut Ui, map: &'a DeviceMap, audit: &Audit, label: &dyn Fn(&Point) -> String) -> Option<&'a Point> {
    match (audit.unknown.is_empty(), audit.concerns.len()) {
        (true, 0) => banner(ui, Tone::Good, tr!("Every setting was checked, and nothing was found.")),
        (true, _) => {}
        (false, _) => {
            let unknown =
                excerpt(&list(audit.unknown.iter().map(|key| map.point(key).map_or_else(|| key.clone(), label))));
            banner(ui, Tone::Warning, tr!("Not all could be checked, since these are not known: {unknown}", unknown));
        }
    }
    let (off, others): (Vec<&Concern>, Vec<&Concern>) =
        audit.concerns.iter().partition(|concern| concern.flaw == Flaw::ProtectionOff);
    let mut wanted = None;
    let mut link = |ui: &mut Ui, point: &'a Point, text: String| {
        if ui.link(egui::RichText::new(text).underline()).clicked() {
            wanted = Some(point);
        }
    };
    if !others.is_empty() {
        card(ui, &tr!("To put right: {count}", count = others.len()), |ui| {
            for concern in others {
                wrapped(ui, toned(ui, Tone::Warning, &concern.say));
                let mut fields: Vec<&Point> = concern.points.iter().map(|id| map.owner_of(&map[*id])).collect();
                fields.dedup_by_key(|point| point.id);
                ui.horizontal_wrapped(|ui| {
                    ui.spacing_mut().item_spacing.x = 16.0;
                    ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                    ui.add_space(18.0);
                    match fields[..] {
                        [first, ..] if concern.flaw == Flaw::WrongClock => {
                            link(ui, first, tr!("Go to the clock").into())
                        }
                        _ => fields.into_iter().for_each(|point| link(ui, point, label(point))),
                    }
                });
            }
        });
    }
    if !off.is_empty() {
        card(ui, "", |ui| {
            wrapped(ui, toned(ui, Tone::Warning, tr!("Protections that are off: {count}", count = off.len())));
            for point in off.iter().flat_map(|concern| &concern.points).map(|id| map.owner_of(&map[*id])) {
                link(ui, point, label(point));
            }
        });
    }
    wanted
}
