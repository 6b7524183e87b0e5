//! Putting things in their places: cells in a row, cards, tiles and long lists.

use super::{clipped, weak};
use crate::ui::theme::{GAP, RADIUS, ROW, palette};
use egui::{Align, Frame, Layout, Rect, Response, RichText, Stroke, StrokeKind, Ui, UiBuilder, WidgetText, vec2};

const CARD_MARGIN: f32 = 12.0;

/// A place of fixed width in a row.
pub fn cell<R>(ui: &mut Ui, width: f32, add: impl FnOnce(&mut Ui) -> R) -> R {
    cell_in(ui, width, Layout::left_to_right(Align::Center), add)
}

pub fn right_cell<R>(ui: &mut Ui, width: f32, add: impl FnOnce(&mut Ui) -> R) -> R {
    cell_in(ui, width, Layout::right_to_left(Align::Center), add)
}

fn cell_in<R>(ui: &mut Ui, width: f32, layout: Layout, add: impl FnOnce(&mut Ui) -> R) -> R {
    let (_, rect) = ui.allocate_space(vec2(width.max(0.0), ui.spacing().interact_size.y));
    add(&mut ui.new_child(UiBuilder::new().max_rect(rect).layout(layout)))
}

pub fn text_cell(ui: &mut Ui, width: f32, text: impl Into<WidgetText>) -> Response {
    cell(ui, width, |ui| clipped(ui, text))
}

/// The rest of the row, less `kept` for what follows.
pub fn rest(ui: &Ui, kept: f32) -> f32 {
    (ui.available_width() - kept - if kept > 0.0 { ui.spacing().item_spacing.x } else { 0.0 }).max(20.0)
}

/// A row with a label and then its input, as in a dialog.
pub fn form_row<R>(ui: &mut Ui, label: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let row = ui.horizontal(|ui| {
        text_cell(ui, 130.0, weak(label));
        add(ui)
    });
    row.inner
}

/// A line of a list that is drawn only when it is near the screen, so that long lists stay quick.
pub fn lazy_row(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    // Near, not on: Tab must find the next row before it has scrolled into view.
    let is_near = ui.clip_rect().expand(6.0 * ROW).y_range().contains(ui.cursor().top());
    ui.horizontal(|ui| if is_near { add(ui) } else { ui.set_height(ui.spacing().interact_size.y) });
}

pub fn card_frame(ui: &Ui) -> Frame {
    let palette = palette(ui);
    Frame::new()
        .fill(palette.surface)
        .stroke(Stroke::new(1.0, palette.border))
        .corner_radius(RADIUS + 2)
        .inner_margin(CARD_MARGIN)
}

pub fn card_title(ui: &mut Ui, title: &str) {
    if !title.is_empty() {
        clipped(ui, RichText::new(title).size(15.0).color(palette(ui).accent));
    }
}

pub fn card<R>(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui) -> R) -> R {
    let inner = card_frame(ui).show(ui, |ui| {
        ui.set_width(ui.available_width());
        card_title(ui, title);
        add(ui)
    });
    ui.add_space(GAP - ui.spacing().item_spacing.y);
    inner.inner
}

/// Boxes side by side, all as tall as the tallest. Each share is a fraction of the width.
pub fn boxes(ui: &mut Ui, shares: &[f32], mut add: impl FnMut(&mut Ui, usize) -> Frame) {
    let (origin, whole) = (ui.cursor().min, ui.available_width() + GAP);
    let (mut left, mut height, mut placed) = (origin.x, 0.0_f32, Vec::new());
    for (index, share) in shares.iter().enumerate() {
        let width = (whole * share - GAP).floor();
        let background = ui.painter().add(egui::Shape::Noop);
        let inside =
            Rect::from_min_size(egui::pos2(left, origin.y), vec2(width, 2.0 * CARD_MARGIN + 1.0)).shrink(CARD_MARGIN);
        let mut child = ui.new_child(UiBuilder::new().max_rect(inside).layout(Layout::top_down(Align::Min)));
        let frame = add(&mut child, index);
        height = height.max(child.min_rect().height() + 2.0 * CARD_MARGIN);
        placed.push((background, left, width, frame));
        left += width + GAP;
    }
    for (background, left, width, frame) in placed {
        let rect = Rect::from_min_size(egui::pos2(left, origin.y), vec2(width, height));
        ui.painter().set(
            background,
            egui::epaint::RectShape::new(rect, frame.corner_radius, frame.fill, frame.stroke, StrokeKind::Inside),
        );
    }
    ui.allocate_space(vec2(whole - GAP, height + GAP - ui.spacing().item_spacing.y));
}

/// How many things of at least this width stand in a row. Even rows look calmer than a full one and a stub.
pub fn column_count(ui: &Ui, count: usize, least_width: f32) -> usize {
    let fitting = (((ui.available_width() + GAP) / (least_width + GAP)) as usize).max(1);
    count.max(1).div_ceil(count.max(1).div_ceil(fitting))
}

pub fn tiles(ui: &mut Ui, count: usize, columns: usize, mut add: impl FnMut(&mut Ui, usize) -> Frame) {
    for first in (0..count).step_by(columns) {
        boxes(ui, &vec![1.0 / columns as f32; columns.min(count - first)], |ui, index| add(ui, first + index));
    }
}

/// The page's own scrolling. What has the keyboard's focus is kept in view.
pub fn scrolled(ui: &mut Ui, id: impl egui::AsIdSalt, add: impl FnOnce(&mut Ui)) {
    egui::ScrollArea::vertical().id_salt(id).auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
        add(ui);
        follow_focus(ui);
    });
}

pub(super) fn follow_focus(ui: &Ui) {
    let focused = ui.memory(|memory| memory.focused()).and_then(|id| ui.ctx().read_response(id));
    let is_inside = |focused: &Response| focused.layer_id == ui.layer_id() && ui.min_rect().contains_rect(focused.rect);
    if let Some(focused) = focused
        .filter(|focused| focused.gained_focus() && is_inside(focused) && !ui.clip_rect().contains_rect(focused.rect))
    {
        ui.scroll_to_rect(focused.rect.expand(ROW), None);
    }
}

/// A list of lines of one height, of which only those on screen are drawn.
pub fn long_list(ui: &mut Ui, id: &str, count: usize, mut add: impl FnMut(&mut Ui, usize)) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        let height = ui.spacing().interact_size.y;
        egui::ScrollArea::vertical().id_salt(id).auto_shrink(false).min_scrolled_height(height).show_rows(
            ui,
            height,
            count,
            |ui, visible| {
                for index in visible {
                    if index % 2 == 1 {
                        ui.painter().rect_filled(
                            Rect::from_min_size(ui.cursor().min, vec2(ui.available_width(), height)),
                            0,
                            palette(ui).inset,
                        );
                    }
                    ui.horizontal(|ui| add(ui, index));
                }
                follow_focus(ui);
            },
        );
    });
}
