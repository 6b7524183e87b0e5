//! The figures that a test is started with, as they are typed.

use crate::job::{Command, DeviceView, FIGURES, TestView};
use crate::map::{parse_decimal, to_float};
use crate::site::{LoadStep, Procedure, Subject};
use crate::text::Text;
use crate::ui::widgets::{self, choose, field, form_row, icon_button, small, weak};
use crate::worker::DeviceId;
use egui::Ui;

#[derive(Clone, Debug, PartialEq)]
pub enum Choice {
    One(Subject),
    AllChannels,
}

impl Choice {
    pub fn of(test: &TestView) -> Self {
        if let [only] = &test.procedures[..] { Self::One(only.subject()) } else { Self::AllChannels }
    }

    pub fn covers(&self, subject: &Subject) -> bool {
        match self {
            Self::One(own) => own == subject,
            Self::AllChannels => matches!(subject, Subject::Alarm(..)),
        }
    }

    pub fn introduction(&self) -> &'static str {
        match self {
            Self::AllChannels => {
                tr!("Trip the alarms one at a time, in any order. One that does not pass can be tripped again at once.")
            }
            Self::One(Subject::Alarm(..)) => {
                tr!("Move the value slowly past its limit and back. The trip, the horn and the clearing are measured.")
            }
            Self::One(Subject::Loop(_)) => {
                tr!("Put a calibrator in place of the sensor, and hold 0, 25, 50, 75 and 100 % in turn.")
            }
            Self::One(Subject::Transfer) => {
                tr!("Open the mains with the generator cold, and close it again. Every step is timed.")
            }
            Self::One(Subject::Load) => {
                tr!("Run the generator on a load bank through its steps. Readings are taken at intervals.")
            }
        }
    }
}

fn figure(typed: &str, name: &str) -> Result<f64, Text> {
    parse_decimal(typed).map(to_float).map_err(|mistake| say!("{name}: {mistake}", name, mistake))
}

/// A length of time, as a number and a unit.
#[derive(Clone)]
struct Span {
    typed: String,
    seconds_in_unit: u32,
}

impl Span {
    fn of(seconds: f64) -> Self {
        let seconds_in_unit = [3600, 60].into_iter().find(|unit| seconds % f64::from(*unit) == 0.0).unwrap_or(1);
        Self { typed: (seconds / f64::from(seconds_in_unit)).to_string(), seconds_in_unit }
    }

    fn seconds(&self, name: &str) -> Result<f64, Text> {
        Ok(figure(&self.typed, name)? * f64::from(self.seconds_in_unit))
    }

    fn ui(&mut self, ui: &mut Ui, name: &str) {
        field(ui, &mut self.typed, name, 52.0);
        let units = [(1, "s"), (60, "min"), (3600, "h")].map(|(seconds, unit)| (seconds, unit.to_owned()));
        choose(ui, &tr!("Unit of {name}", name), 68.0, &mut self.seconds_in_unit, units);
    }
}

pub struct Setup {
    /// A tolerance, the time limit or the rated power.
    figure: String,
    with_silence: bool,
    as_left: bool,
    generator: Option<DeviceId>,
    steps: Vec<(String, Span)>,
    every: Span,
}

fn generators<'a>(view: &DeviceView, site: &'a [DeviceView]) -> Vec<&'a DeviceView> {
    site.iter().filter(|other| other.device.id != view.device.id && other.map().tests.generator.is_some()).collect()
}

impl Setup {
    /// As the last such test of the device had them, or else the usual ones.
    pub fn new(choice: &Choice, view: &DeviceView, site: &[DeviceView], running: Option<&TestView>) -> Self {
        let figure = match choice {
            Choice::One(Subject::Loop(_)) => FIGURES.loop_tolerance_percent.to_string(),
            Choice::One(Subject::Transfer) => FIGURES.transfer_seconds.to_string(),
            _ => String::new(),
        };
        let last = view.device.records.iter().rfind(|record| *choice == Choice::One(record.procedure.subject()));
        let partner = last.and_then(|record| record.specimens.get(1));
        let generator = match (running, partner, &generators(view, site)[..]) {
            (Some(test), ..) => test.partner,
            (_, Some(partner), all) => {
                all.iter().find(|other| other.device.unit == partner.unit).map(|other| other.device.id)
            }
            (_, None, [only]) => Some(only.device.id),
            _ => None,
        };
        let mut setup = Self {
            figure,
            with_silence: true,
            as_left: last.is_some(),
            generator,
            steps: Vec::new(),
            every: Span::of(60.0),
        };
        FIGURES.load_presets.first().inspect(|preset| setup.set_steps(&preset.steps, preset.every));
        let asked = running.filter(|test| Choice::of(test) == *choice).and_then(|test| test.procedures.first());
        if let Some(Procedure::Loop { as_left, .. }) = asked {
            setup.as_left = *as_left;
        }
        asked.or(last.map(|record| &record.procedure)).inspect(|procedure| setup.adopt(procedure));
        setup
    }

    fn adopt(&mut self, procedure: &Procedure) {
        match procedure {
            Procedure::Alarm { tolerance, with_silence, .. } => {
                (self.figure, self.with_silence) =
                    (tolerance.map(|figure| figure.to_string()).unwrap_or_default(), *with_silence);
            }
            Procedure::Loop { tolerance: figure, .. } | Procedure::Transfer { within: figure } => {
                self.figure = figure.to_string()
            }
            Procedure::Load { rated_kw, steps, every } => {
                self.figure = rated_kw.to_string();
                self.set_steps(steps, *every);
            }
        }
    }

    fn set_steps(&mut self, steps: &[LoadStep], every: f64) {
        self.steps = steps.iter().map(|step| (step.percent.to_string(), Span::of(step.seconds))).collect();
        self.every = Span::of(every);
    }

    fn typed_steps(&self) -> Result<Vec<LoadStep>, Text> {
        let step = |(percent, span): &(String, Span)| {
            Ok(LoadStep { percent: figure(percent, tr!("Load"))?, seconds: span.seconds(tr!("Time"))? })
        };
        self.steps.iter().map(step).collect()
    }

    fn procedure(&self, subject: Subject, view: &DeviceView, choice: &Choice) -> Result<Procedure, Text> {
        Ok(match subject {
            Subject::Alarm(channel, side) => {
                let typed =
                    (!self.figure.trim().is_empty()).then(|| figure(&self.figure, tr!("Tolerance"))).transpose()?;
                let tolerance = match typed {
                    Some(percent) if *choice == Choice::AllChannels => Some(view.span_of(&channel)? * percent / 100.0),
                    typed => typed,
                };
                Procedure::Alarm { channel, side, tolerance, with_silence: self.with_silence }
            }
            Subject::Loop(channel) => {
                Procedure::Loop { channel, tolerance: figure(&self.figure, tr!("Tolerance"))?, as_left: self.as_left }
            }
            Subject::Transfer => Procedure::Transfer { within: figure(&self.figure, tr!("Power within"))? },
            Subject::Load => Procedure::Load {
                rated_kw: figure(&self.figure, tr!("Rated power"))?,
                steps: self.typed_steps()?,
                every: self.every.seconds(tr!("Readings every"))?,
            },
        })
    }

    pub fn command(&self, choice: &Choice, view: &DeviceView) -> Result<Command, Text> {
        let subjects = match choice {
            Choice::One(subject) => vec![subject.clone()],
            Choice::AllChannels => view.subjects().into_iter().filter(|subject| choice.covers(subject)).collect(),
        };
        let procedures =
            subjects.into_iter().map(|subject| self.procedure(subject, view, choice)).collect::<Result<_, _>>()?;
        let partner = self.generator.filter(|_| *choice == Choice::One(Subject::Transfer));
        Ok(Command::StartTest(std::iter::once(view.device.id).chain(partner).collect(), procedures))
    }

    /// The next run of a loop is after whatever was adjusted.
    pub fn note_result(&mut self) {
        self.as_left = true;
    }

    pub fn ui(&mut self, ui: &mut Ui, choice: &Choice, view: &DeviceView, site: &[DeviceView]) {
        match choice {
            Choice::AllChannels => self.alarm_ui(ui, Some(FIGURES.alarm_tolerance_percent), tr!("% of each span")),
            Choice::One(Subject::Alarm(item, _)) => {
                let usual = view.span_of(item).ok().map(|span| span * FIGURES.alarm_tolerance_percent / 100.0);
                let value = view.map().tests.channel(item).and_then(|channel| view.read_key(&channel.value));
                self.alarm_ui(ui, usual, value.and_then(|reading| reading.scaling.unit).unwrap_or_default());
            }
            Choice::One(Subject::Loop(_)) => form_row(ui, tr!("Tolerance"), |ui| {
                field(ui, &mut self.figure, tr!("Tolerance"), 70.0);
                ui.label(weak(tr!("% of the span")));
                ui.add_space(16.0);
                ui.radio_value(&mut self.as_left, false, tr!("As found"));
                ui.radio_value(&mut self.as_left, true, tr!("As left"));
            }),
            Choice::One(Subject::Transfer) => form_row(ui, tr!("Power within"), |ui| {
                field(ui, &mut self.figure, tr!("Power within"), 70.0);
                ui.label(weak("s"));
                ui.add_space(16.0);
                ui.label(weak(tr!("Its generator")));
                let others = generators(view, site).into_iter().map(|other| (Some(other.device.id), other.title()));
                choose(
                    ui,
                    tr!("Its generator"),
                    240.0,
                    &mut self.generator,
                    others.chain([(None, tr!("Not watched").into())]),
                );
            }),
            Choice::One(Subject::Load) => self.load_ui(ui),
        }
    }

    fn alarm_ui(&mut self, ui: &mut Ui, usual: Option<f64>, unit: &str) {
        form_row(ui, tr!("Tolerance"), |ui| {
            let usual = usual.map(|usual| usual.to_string()).unwrap_or_default();
            ui.add(widgets::text_edit(&mut self.figure, 70.0).hint_text(widgets::placeholder(&usual)))
                .accessible_name(tr!("Tolerance"));
            ui.label(weak(unit));
            ui.add_space(16.0);
            ui.checkbox(&mut self.with_silence, tr!("Test Silence too"));
        });
    }

    fn load_ui(&mut self, ui: &mut Ui) {
        form_row(ui, tr!("Rated power"), |ui| {
            field(ui, &mut self.figure, tr!("Rated power"), 70.0);
            ui.label(weak(tr!("kW, from its nameplate")));
        });
        form_row(ui, tr!("Preset"), |ui| {
            let (presets, steps) = (&FIGURES.load_presets, self.typed_steps().unwrap_or_default());
            let mut chosen = presets.iter().position(|preset| preset.steps == steps);
            let names = presets.iter().enumerate().map(|(index, preset)| (Some(index), preset.name.to_string()));
            let has_picked = choose(ui, tr!("Preset"), 160.0, &mut chosen, names);
            if let Some(preset) = chosen.map(|index| &presets[index]) {
                ui.label(small(&preset.source));
                has_picked.then(|| self.set_steps(&preset.steps, preset.every));
            }
        });
        let (count, mut removed) = (self.steps.len(), None);
        for (index, (percent, span)) in self.steps.iter_mut().enumerate() {
            let name = tr!("Step {number}", number = index + 1);
            form_row(ui, &name, |ui| {
                field(ui, percent, &format!("{name} %"), 70.0);
                ui.label(weak(tr!("% for")));
                span.ui(ui, &name);
                if count > 1 && icon_button(ui, "×", &tr!("Remove {name}", name)).clicked() {
                    removed = Some(index);
                }
            });
        }
        removed.map(|index| self.steps.remove(index));
        form_row(ui, tr!("Readings every"), |ui| {
            self.every.ui(ui, tr!("Readings every"));
            ui.add_space(16.0);
            if ui.button(tr!("Add a step")).clicked() {
                self.steps.extend(self.steps.last().cloned());
            }
        });
    }
}
