//! What a form says about a field: what is allowed, what it holds now, and what speaks against its draft.

use super::drafts::{Field, Holder, is_picked};
use super::editor::Editor;
use crate::map::{DeviceMap, Point, Value};
use crate::ui::theme::Tone;
use crate::ui::widgets::{self, cell, clipped, rest, small, toned};
use egui::Ui;

fn with_switch(text: String, switch: Option<&Value>) -> String {
    if switch == Some(&Value::Flag(false)) { tr!("{text} (off)", text) } else { text }
}

pub fn present(holder: &dyn Holder, point: &Point, shows_secrets: bool) -> String {
    let (text, switch) =
        (holder.reading(point).text(), holder.map().enable_of(point).and_then(|enable| holder.reading(enable).value));
    with_switch(if shows_secrets { text } else { point.discreetly(text) }, switch.as_ref())
}

pub fn factory(map: &DeviceMap, point: &Point) -> Option<String> {
    let text = point.text(point.spec.factory.as_ref()?, &point.plain_scaling());
    Some(with_switch(text, map.enable_of(point).and_then(|enable| enable.spec.factory.as_ref())))
}

/// What a percentage comes to, and what may be typed.
pub fn allowed(editor: &Editor, point: &Point) -> String {
    let Editor { holder, review, drafts, .. } = editor;
    let (reading, lookup) = (holder.reading(point), |key: &str| drafts.number_after(*holder, key));
    let mut scaling = point.possible_scalings(&lookup).first().copied().unwrap_or(reading.scaling);
    let unit = drafts.unit_after(*holder, point);
    scaling.unit = if point.spec.user_unit { unit.as_deref().or(scaling.unit) } else { scaling.unit };
    let value = review.wishes.get(&point.id).or(reading.value.as_ref().filter(|_| review.objects_to(point).is_none()));
    let meaning = value.and_then(|value| {
        holder.map().meaning(point, value, &lookup).map(|(amount, unit)| format!("{value} % = {amount} {unit}"))
    });
    let is_any_number = point.kind.registers() > 1 && point.is_numeric() && scaling.range.is_none();
    let allowed = match is_any_number {
        _ if is_picked(point) => None,
        true => Some(crate::text::list(scaling.unit.into_iter().chain([tr!("any number")]))),
        false => Some(point.allowed_text(&scaling)),
    };
    // Where it takes two lines, a number keeps its sign for percent.
    [meaning, allowed].into_iter().flatten().collect::<Vec<_>>().join(" · ").replace(" %", "\u{a0}%")
}

fn about(editor: &Editor, field: &Field) -> String {
    let (holder, label) = (editor.holder, field.label(editor.holder));
    let Some(point) = field.point(holder.map()) else {
        return format!("{label} · {}", tr!("Names and units are kept on the laptop. The device does not hold them."));
    };
    let held = match (holder.is_set(), holder.reading(point).believed()) {
        (true, _) => tr!("in the set: {value}", value = present(holder, point, false)),
        (false, Some(_)) => tr!("on the device: {value}", value = present(holder, point, false)),
        (false, None) => tr!("on the device: {value}", value = tr!("not known")),
    };
    let factory = factory(holder.map(), point).map(|value| tr!("factory: {value}", value));
    let parts = [
        Some(label),
        Some(held),
        Some(allowed(editor, point)),
        factory,
        point.spec.note.as_ref().map(ToString::to_string),
    ];
    parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" · ")
}

/// Two lines that are always there, so that no message ever moves a field. `refusal` is why a paste was not taken.
pub fn strip_ui(ui: &mut Ui, editor: &mut Editor, refusal: Option<&str>) -> Option<Field> {
    ui.spacing_mut().item_spacing.y = 0.0;
    let (map, active) = (editor.holder.map(), editor.focus.active(ui));
    let field = active.or(editor.focus.hovered.as_ref()).or(editor.focus.current.as_ref());
    let help = tr!(
        "Enter, Tab and the arrows move on. In a grid, Ctrl+D fills down, and Ctrl+V pastes a block from a spreadsheet."
    );
    ui.horizontal(|ui| {
        widgets::text_cell(ui, ui.available_width(), small(field.map_or(help.into(), |field| about(editor, field))))
    });
    let objections = editor.review.objections(editor.holder, active.and_then(|field| field.point(map)));
    let row = ui.horizontal(|ui| match (refusal, &objections[..]) {
        (Some(why), _) => {
            widgets::text_cell(ui, ui.available_width(), toned(ui, Tone::Alarm, why));
            None
        }
        (None, []) => cell(ui, 1.0, |_| None),
        (None, [first, more @ ..]) => {
            let tone = if first.blocks { Tone::Alarm } else { Tone::Warning };
            cell(ui, rest(ui, 150.0), |ui| clipped(ui, toned(ui, tone, &first.text)));
            let label = if more.is_empty() {
                tr!("Go to it").into()
            } else {
                tr!("Go to it ({count} more)", count = more.len())
            };
            widgets::right_cell(ui, 150.0, |ui| ui.link(label).clicked().then(|| Field::of(&map[first.point])))
        }
    });
    row.inner
}
