//! The window's way to write points: plan, show old and new, ask, write, and give the account.

use crate::failure::Failure;
use crate::journal::Outcome;
use crate::map::plan::{Change, Purpose, Wishes};
use crate::map::{Point, Role, Value};
use crate::sync::Pending;
use crate::text::Text;
use crate::ui::env::Messages;
use crate::ui::session::{DeviceView, Session};
use crate::ui::theme::{Tone, palette};
use crate::ui::widgets::{
    self, banner, dialog_body, dialog_buttons, finished, focus_if_nothing_has_it, rest, right_cell, small, text_cell,
    toned, weak, wrapped,
};
use crate::worker::{Account, DeviceId, Proposal};
use egui::{RichText, Ui};

/// Who wants to hear how a write ended.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Origin {
    #[default]
    Plain,
    Form,
    TestDrive,
    /// The user agreed to this when they drove the output.
    TestPutBack,
}

enum Step {
    Waiting(Wishes),
    Planning,
    Planned(Proposal),
    Writing(Proposal),
    Done(Proposal, Account),
    Failed(Failure),
}

struct Job {
    view: DeviceView,
    step: Step,
}

#[derive(Default)]
pub struct WriteFlow {
    jobs: Vec<Job>,
    purpose: Option<Purpose>,
    origin: Origin,
    is_agreed: bool,
    planning: Option<Pending<Proposal>>,
    writing: Option<Pending<Account>>,
    finished: Vec<(Origin, DeviceId, Option<Account>)>,
}

pub fn outcome_tone(outcome: Outcome) -> Tone {
    match outcome {
        Outcome::Verified | Outcome::Sent => Tone::Good,
        Outcome::NotWritten | Outcome::PutBack => Tone::Warning,
        Outcome::Refused | Outcome::Differs | Outcome::Unknown | Outcome::NotPutBack => Tone::Alarm,
    }
}

impl WriteFlow {
    pub fn start(&mut self, purpose: Purpose, origin: Origin, targets: impl IntoIterator<Item = (DeviceView, Wishes)>) {
        if !self.is_open() {
            self.jobs = targets.into_iter().map(|(view, wishes)| Job { view, step: Step::Waiting(wishes) }).collect();
            (self.purpose, self.origin, self.is_agreed) = (Some(purpose), origin, false);
        }
    }

    pub fn set_one(&mut self, view: &DeviceView, point: &Point, value: Value, origin: Origin) {
        self.start(Purpose::Edit, origin, [(view.clone(), Wishes::from([(point.id, value)]))]);
    }

    pub fn is_open(&self) -> bool {
        !self.jobs.is_empty()
    }

    pub fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    /// Each job once it is over. It has no account if nothing was written.
    pub fn take_finished(&mut self) -> Vec<(Origin, DeviceId, Option<Account>)> {
        std::mem::take(&mut self.finished)
    }

    fn proposals(&self) -> impl Iterator<Item = &Proposal> {
        self.jobs.iter().filter_map(|job| if let Step::Planned(proposal) = &job.step { Some(proposal) } else { None })
    }

    fn change_count(&self) -> usize {
        self.proposals().map(|proposal| proposal.plan.changes().count()).sum()
    }

    fn collect_results(&mut self, context: &egui::Context) {
        let was_cancelled = self.writing.as_ref().is_some_and(|writing| writing.progress.is_cancelled());
        let (planned, written) = (finished(context, &mut self.planning), finished(context, &mut self.writing));
        if let (Some(result), Some(job)) =
            (planned, self.jobs.iter_mut().find(|job| matches!(job.step, Step::Planning)))
        {
            job.step = result.map_or_else(Step::Failed, Step::Planned);
            let needs_no_question = |proposal: &Proposal| {
                let is_harmless = proposal.plan.changes().all(|change| proposal.map[change.point].spec.harmless);
                proposal.bus_warnings.is_empty() && (is_harmless || self.origin == Origin::TestPutBack)
            };
            self.is_agreed = self.jobs.len() == 1 && self.change_count() > 0 && self.proposals().all(needs_no_question);
        }
        let Some(result) = written else { return };
        for job in &mut self.jobs {
            match &job.step {
                Step::Writing(proposal) => {
                    self.finished.extend(
                        result.iter().map(|account| (self.origin.clone(), job.view.device.id, Some(account.clone()))),
                    );
                    job.step =
                        result.clone().map_or_else(Step::Failed, |account| Step::Done(proposal.clone(), account));
                }
                Step::Planned(_) if was_cancelled => job.step = Step::Failed(bad_input!("Cancelled.")),
                _ => {}
            }
        }
    }

    /// One request at a time, so that cloning to many units never fills the queue.
    fn send_next(&mut self, context: &egui::Context, session: &Session) {
        if self.planning.is_some() || self.writing.is_some() {
            return;
        }
        for job in &mut self.jobs {
            let (id, link, purpose) = (job.view.device.id, job.view.link, self.purpose.unwrap_or(Purpose::Edit));
            match &job.step {
                Step::Waiting(wishes) => {
                    let (wishes, map) = (wishes.clone(), std::sync::Arc::clone(job.view.map()));
                    self.planning = Some(session.request(link, move |bus, _| {
                        bus.require_map(id, &map).and_then(|()| bus.propose(id, &wishes, purpose))
                    }));
                    job.step = Step::Planning;
                }
                Step::Planned(proposal) if self.is_agreed && !proposal.plan.steps().is_empty() => {
                    let agreed = proposal.clone();
                    job.step = Step::Writing(agreed.clone());
                    self.writing = Some(session.request(link, move |bus, progress| bus.carry_out(&agreed, progress)));
                }
                _ => continue,
            }
            return context.request_repaint();
        }
    }

    /// A control or command that simply worked needs no more than a word.
    fn brief_success(&self) -> Option<Text> {
        let [Job { view, step: Step::Done(proposal, account) }] = &self.jobs[..] else { return None };
        let is_live = account
            .rows
            .iter()
            .all(|(change, outcome)| !proposal.map[change.point].role.is_stored() && outcome.is_success());
        let (first, outcome) =
            account.rows.first().filter(|_| is_live && account.failure.is_none() && account.notes.is_empty())?;
        let point = &proposal.map[first.point];
        Some(Text::in_each_language(|| {
            format!(
                "{}: {}",
                if point.spec.clock.is_some() { tr!("Clock").into() } else { view.label(point) },
                outcome.label()
            )
        }))
    }

    fn close(&mut self, context: &egui::Context) {
        let unwritten = self.jobs.drain(..).filter(|job| !matches!(job.step, Step::Done(..)));
        self.finished.extend(unwritten.map(|job| (self.origin.clone(), job.view.device.id, None)));
        self.planning = None;
        context.request_repaint();
    }

    pub fn ui(&mut self, context: &egui::Context, session: &Session, messages: &mut Messages) {
        if !self.is_open() {
            return;
        }
        self.collect_results(context);
        self.send_next(context, session);
        if let Some(news) = self.brief_success() {
            messages.tell(Tone::Good, news);
            return self.close(context);
        }
        let title = match self.purpose {
            _ if self.is_writing() => tr!("Writing"),
            _ if self.jobs.iter().any(|job| matches!(job.step, Step::Done(..))) => tr!("How the write went"),
            _ if self.planning.is_none() && self.change_count() == 0 => tr!("Nothing was written"),
            Some(Purpose::Restore) => tr!("Restore these settings?"),
            Some(Purpose::Undo) => tr!("Put these values back?"),
            _ => tr!("Write this?"),
        };
        let mut wants_close = false;
        let is_escaped = widgets::dialog(context, "write", title, 720.0, |ui| {
            dialog_body(ui, |ui| self.jobs.iter().for_each(|job| job.ui(ui)));
            wants_close = self.buttons_ui(ui, session);
        });
        match &self.writing {
            Some(writing) if is_escaped => writing.progress.cancel(),
            None if is_escaped || wants_close => self.close(context),
            _ => {}
        }
    }

    fn buttons_ui(&mut self, ui: &mut Ui, session: &Session) -> bool {
        if let Some(writing) = &self.writing {
            widgets::progress_ui(ui, &writing.progress, tr!("Writing and reading back"));
            return false;
        }
        let (count, mut wants_close) = (self.change_count(), false);
        let is_open_question = !self.is_agreed && (count > 0 || self.planning.is_some());
        if is_open_question && session.site.read_only {
            banner(
                ui,
                Tone::Warning,
                tr!("Read only is switched on, so nothing is written. Switch it off at the top of the window."),
            );
        }
        dialog_buttons(ui, |ui| {
            if is_open_question {
                let label = if count > 1 { tr!("Write {count} values", count) } else { tr!("Write").into() };
                let write = |ui: &mut Ui| {
                    widgets::primary_button(ui, self.planning.is_none() && !session.site.read_only, &label)
                };
                self.is_agreed = ui.push_id("write", write).inner.clicked();
            }
            // Enter must never be the key that starts an engine.
            let close =
                ui.push_id("close", |ui| ui.button(if is_open_question { tr!("Cancel") } else { tr!("Close") })).inner;
            focus_if_nothing_has_it(&close);
            wants_close = close.clicked();
        });
        wants_close
    }
}

impl Job {
    fn ui(&self, ui: &mut Ui) {
        ui.label(
            RichText::new(format!("{} · {}", self.view.title(), tr!("Unit {unit}", unit = self.view.device.unit)))
                .color(palette(ui).accent),
        );
        match &self.step {
            Step::Waiting(_) | Step::Planning => drop(ui.label(weak(tr!("Reading the device…")))),
            Step::Failed(failure) => banner(ui, Tone::Alarm, failure),
            Step::Planned(proposal) if proposal.plan.steps().is_empty() => {
                drop(ui.label(toned(ui, Tone::Good, tr!("The device already has these values."))))
            }
            Step::Planned(proposal) | Step::Writing(proposal) => {
                proposal.questions.iter().for_each(|question| banner(ui, Tone::Warning, question));
                proposal
                    .plan
                    .changes()
                    .for_each(|change| self.change_ui(ui, &proposal.map[change.point], change, None));
                if proposal.plan.purpose() == Purpose::Restore {
                    wrapped(
                        ui,
                        small(tr!(
                            "A backup is taken first. If a write fails or you cancel, what was changed is put back."
                        )),
                    );
                }
            }
            Step::Done(proposal, account) => {
                account.failure.as_ref().inspect(|failure| banner(ui, Tone::Alarm, failure));
                account.notes.iter().for_each(|note| banner(ui, Tone::Warning, note));
                account.rows.iter().for_each(|(change, outcome)| {
                    self.change_ui(ui, &proposal.map[change.point], change, Some(*outcome))
                });
                account.backup.as_ref().map(|backup| {
                    wrapped(ui, small(tr!("The settings from before are in {path}", path = backup.display())))
                });
            }
        }
        ui.add_space(4.0);
    }

    fn change_ui(&self, ui: &mut Ui, point: &Point, change: &Change, outcome: Option<Outcome>) {
        let with_unit = |text: &Text| crate::map::with_unit(text.to_string(), self.view.device.user_unit(point));
        widgets::lazy_row(ui, |ui| {
            let (value_width, outcome_width) = if outcome.is_some() { (105.0, 200.0) } else { (150.0, 0.0) };
            text_cell(ui, rest(ui, 2.0 * value_width + 40.0 + outcome_width), self.view.label(point));
            let is_command = point.role == Role::Command;
            right_cell(ui, value_width, |ui| {
                widgets::clipped(ui, weak(if is_command { String::new() } else { with_unit(&change.old_text) }))
            });
            text_cell(ui, 16.0, weak(if is_command { "" } else { "→" }));
            text_cell(ui, value_width, if is_command { tr!("sent once").into() } else { with_unit(&change.new_text) });
            outcome.map(|outcome| widgets::clipped(ui, toned(ui, outcome_tone(outcome), outcome.label())));
        });
    }
}
