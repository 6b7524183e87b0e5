//! The Registers page: any range of any table, for a device that has no map.

mod naming;
mod writing;

use crate::failure::{Failure, Result};
use crate::job::tools::Addressee;
use crate::map::ByteOrder;
use crate::modbus::{Block, Place, Table};

use crate::site::Site;
use crate::sync::Pending;
use crate::text::Text;
use crate::time::{self, Clock, Seconds, millis};
use crate::ui::env::Env;
use crate::ui::link_form::LinkForm;
use crate::ui::theme::{Tone, palette};
use crate::ui::widgets::{
    self, banner, button, card, choose, clipped, finished, labelled_field, right_cell, small, weak,
};

use egui::{RichText, Ui};
use std::time::Duration;

const AGAIN_AFTER: Duration = millis(500);

struct Shown {
    target: Addressee,
    block: Block,
    /// `None` for an address that does not exist.
    words: Vec<Option<u16>>,
    time: Seconds,
}

pub struct RegistersPage {
    link: LinkForm,
    unit: String,
    table: Table,
    address: String,
    count: String,
    keeps_reading: bool,
    next_read: Duration,
    reading: Option<Pending<Vec<Option<u16>>>>,
    /// Whom the read that is under way asks, and for what.
    asked: Option<(Addressee, Block)>,
    is_probing: bool,
    shown: Option<Shown>,
    changed: Vec<bool>,
    failure: Option<Failure>,
    testing: Option<Pending<Text>>,
    write: Option<writing::WriteDialog>,
    naming: Option<naming::NameDialog>,
}

impl RegistersPage {
    pub fn new(site: &Site) -> Self {
        Self {
            link: LinkForm::new(site.links.last()),
            unit: "1".into(),
            table: Table::Holding,
            address: "0".into(),
            count: "16".into(),
            keeps_reading: false,
            next_read: Duration::ZERO,
            reading: None,
            asked: None,
            is_probing: false,
            shown: None,
            changed: Vec::new(),
            failure: None,
            testing: None,
            write: None,
            naming: None,
        }
    }

    pub fn stop(&mut self) {
        self.keeps_reading = false;
        self.reading.as_ref().inspect(|reading| reading.progress.cancel());
    }

    fn target(&self, env: &Env) -> Result<Addressee> {
        let (address, line) = self.link.parse()?;
        let unit = address.parse_unit(&self.unit)?;
        let known = env.job.site().devices().find(|(link, device)| link.address == address && device.unit == unit);
        let tuning = known.map(|(_, device)| device.tuning).unwrap_or_default();
        Ok(Addressee { address, line, unit, tuning })
    }

    fn read(&mut self, env: &mut Env, target: Addressee, block: Block, is_probe: bool) {
        self.is_probing = is_probe;
        self.reading = Some(env.start(if is_probe { target.probe(block) } else { target.read(block) }));
        self.asked = Some((target, block));
    }

    fn read_as_typed(&mut self, env: &mut Env, is_probe: bool) {
        let asked =
            Block::parse(self.table, &self.address, &self.count).and_then(|block| Ok((self.target(env)?, block)));
        self.failure = asked.map(|(target, block)| self.read(env, target, block, is_probe)).err();
    }

    /// Reads what is shown once more, never what is half typed.
    fn read_again(&mut self, env: &mut Env) {
        if let Some(Shown { target, block, words, .. }) = self.shown.as_ref().filter(|_| self.reading.is_none()) {
            self.read(env, target.clone(), *block, words.contains(&None));
        }
    }

    fn collect(&mut self, context: &egui::Context, env: &mut Env) {
        env.tell_when_done(context, &mut self.testing);
        if let Some(result) = finished(context, &mut self.reading) {
            self.next_read = Clock::Real.now() + AGAIN_AFTER;
            self.failure = result.as_ref().err().cloned();
            if let (Ok(words), Some((target, block))) = (result, self.asked.take()) {
                let new = Shown { target, block, words, time: time::wall_clock() };
                let old = self.shown.take().filter(|old| old.target == new.target && old.block == new.block);
                self.changed =
                    old.iter().flat_map(|old| old.words.iter().zip(&new.words).map(|(old, new)| old != new)).collect();
                self.shown = Some(new);
            }
        }
        // Reading again must not connect a link that the user has disconnected.
        let link = self.shown.as_ref().and_then(|shown| env.job.link_at(&shown.target.address));
        self.keeps_reading &= self.shown.is_none() || link.is_some_and(|link| !link.disconnected);
        if self.keeps_reading && self.shown.is_some() {
            context.request_repaint_after(AGAIN_AFTER);
            if Clock::Real.now() >= self.next_read {
                self.read_again(env);
            }
        }
    }

    pub fn ui(&mut self, ui: &mut Ui, env: &mut Env) {
        self.collect(ui.ctx(), env);
        widgets::title_ui(ui, tr!("Registers"), tr!("Read and write by address, with no map."));
        card(ui, "", |ui| self.request_ui(ui, env));
        self.failure.as_ref().inspect(|failure| banner(ui, Tone::Alarm, failure));
        match self.shown.take() {
            Some(shown) => {
                card(ui, "", |ui| self.table_ui(ui, &shown));
                self.shown = Some(shown);
            }
            None => widgets::hint(
                ui,
                tr!("Choose a range and press Read. If the device refuses it, Probe shows which addresses exist."),
            ),
        }
        if self.write.take_if(|dialog| dialog.ui(ui.ctx(), env)).is_some() {
            self.read_again(env);
        }
        self.naming.take_if(|dialog| dialog.ui(ui.ctx(), env));
    }

    fn request_ui(&mut self, ui: &mut Ui, env: &mut Env) {
        ui.horizontal(|ui| {
            self.link.with_unit_ui(ui, env.job.site(), &mut self.unit);
            if button(ui, self.testing.is_none(), tr!("Loopback test")).clicked() {
                let target = self.target(env);
                self.testing = env.check(target).map(|target| env.start(target.loop_back()));
            }
        });
        ui.horizontal(|ui| {
            choose(ui, tr!("Table"), 150.0, &mut self.table, Table::ALL.map(|table| (table, table.label().to_owned())));
            let fields = [
                labelled_field(ui, &mut self.address, tr!("Wire address"), 72.0),
                labelled_field(ui, &mut self.count, tr!("Count"), 56.0),
            ];
            if widgets::primary_button(ui, true, tr!("Read")).clicked()
                || fields.iter().any(|field| widgets::was_submitted(ui, field))
            {
                self.read_as_typed(env, false);
            }
            if ui.button(tr!("Probe")).on_hover_text(tr!("Find out which addresses of this range exist.")).clicked() {
                self.read_as_typed(env, true);
            }
            ui.checkbox(&mut self.keeps_reading, tr!("Keep reading"));
        });
        let is_long =
            |reading: &&Pending<_>| !self.keeps_reading && (self.is_probing || reading.progress.fraction() > 0.0);
        self.reading
            .as_ref()
            .filter(is_long)
            .inspect(|reading| widgets::progress_ui(ui, &reading.progress, tr!("Reading")));
    }

    fn table_ui(&mut self, ui: &mut Ui, shown: &Shown) {
        let (block, has_words) = (shown.block, !shown.block.table.holds_bits());
        let present = shown.words.iter().flatten().count();
        let read_at = time::format_local(shown.time, "%H:%M:%S");
        clipped(
            ui,
            small(tr!(
                "Unit {unit}, {block}, as read at {time}. Addresses that exist: {present}. ● marks a change.",
                unit = shown.target.unit,
                block,
                time = read_at,
                present
            )),
        );
        let mut columns =
            vec![(tr!("Address").to_owned(), 62.0), (tr!("Number").into(), 58.0), (tr!("Unsigned").into(), 62.0)];
        if has_words {
            columns.extend([
                (tr!("Signed").into(), 56.0),
                (tr!("Hex").into(), 40.0),
                (tr!("Bits").into(), 134.0),
                (tr!("Text").into(), 34.0),
            ]);
            columns.extend(ByteOrder::ALL.map(|order| (tr!("Float {order}", order = order.name()), 84.0)));
        }
        egui::ScrollArea::horizontal().auto_shrink(false).show(ui, |ui| {
            ui.set_min_width(columns.iter().map(|(_, width)| width + 8.0).sum::<f32>() + 150.0);
            ui.horizontal(|ui| {
                widgets::cell(ui, 130.0, |_| {});
                columns.iter().for_each(|(title, width)| drop(right_cell(ui, *width, |ui| clipped(ui, small(title)))));
            });
            widgets::long_list(ui, "registers", shown.words.len(), |ui, index| {
                let (place, word) =
                    (Place { table: block.table, address: block.start + index as u16 }, shown.words[index]);
                widgets::cell(ui, 130.0, |ui| word.map(|_| self.actions_ui(ui, &shown.target, place)));
                let has_changed = self.changed.get(index) == Some(&true);
                let mut texts = vec![
                    format!("{}{}", if has_changed { "● " } else { "" }, place.address),
                    place.traditional_number(),
                ];
                texts.extend(
                    word.map_or(vec!["—".into()], |word| {
                        spellings(word, shown.words.get(index + 1).copied().flatten())
                    }),
                );
                for (text, (_, width)) in texts.into_iter().zip(&columns) {
                    let text = match word {
                        _ if self.failure.is_some() => weak(text).strikethrough(),
                        None => weak(text),
                        Some(_) => {
                            RichText::new(text).color(if has_changed { palette(ui).accent } else { palette(ui).text })
                        }
                    };
                    right_cell(ui, *width, |ui| clipped(ui, text.monospace()));
                }
            });
        });
    }

    fn actions_ui(&mut self, ui: &mut Ui, target: &Addressee, place: Place) {
        let link =
            |ui: &mut Ui, label: &str| ui.link(label).accessible_name(format!("{label} {}", place.address)).clicked();
        if link(ui, tr!("Name…")) {
            self.naming = Some(naming::NameDialog::new(target.clone(), place));
        }
        if place.table.is_writable() && link(ui, tr!("Write…")) {
            self.write = Some(writing::WriteDialog::new(target.clone(), place));
        }
    }
}

/// A register in every usual spelling. With the next one it is also a float, in each order.
fn spellings(word: u16, next: Option<u16>) -> Vec<String> {
    let [high, low] = word.to_be_bytes();
    let text = [high, low].map(|byte| if byte.is_ascii_graphic() { char::from(byte) } else { '·' }).iter().collect();
    let float = |order: ByteOrder| match f32::from_bits(order.join(&[word, next?]) as u32) {
        ordinary if ordinary == 0.0 || (1e-3..1e7).contains(&ordinary.abs()) => {
            Some(format!("{:.9}", ordinary.to_string()))
        }
        extreme => Some(format!("{extreme:.2e}")),
    };
    let plain = [
        word.to_string(),
        word.cast_signed().to_string(),
        format!("{word:04X}"),
        format!("{high:08b} {low:08b}"),
        text,
    ];
    plain.into_iter().chain(ByteOrder::ALL.into_iter().filter_map(float)).collect()
}
