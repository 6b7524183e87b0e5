//! The dialogs in which the user gives their word for what the program cannot see.

use crate::job::{Command, DeviceView};
use crate::text::Text;
use crate::ui::env::Env;
use crate::ui::theme::Tone;
use crate::ui::widgets::{banner, confirm_or_cancel_ui, dialog, wrapped};
use crate::worker::DeviceId;

/// It is for the device that was there when the dialog opened.
pub struct Vouching {
    device: DeviceId,
    signature: String,
    model: Text,
    doubt: Text,
}

impl Vouching {
    pub fn new(view: &DeviceView) -> Option<Self> {
        Some(Self {
            device: view.device.id,
            signature: view.snapshot.signature.clone(),
            model: view.map().name.clone(),
            doubt: view.trust().doubt()?.clone(),
        })
    }

    pub fn ui(&self, context: &egui::Context, env: &mut Env) -> bool {
        let mut answer = None;
        let is_escaped = dialog(context, "vouch", tr!("Vouch for this device?"), 520.0, |ui| {
            banner(ui, Tone::Warning, &self.doubt);
            wrapped(
                ui,
                tr!(
                    "Do this only if you have checked at the device that it is a {model}. Its values are then believed, sets can be restored to it, and the report says that you vouched.",
                    model = self.model
                ),
            );
            answer = confirm_or_cancel_ui(ui, true, tr!("Vouch"));
        });
        if answer == Some(true) {
            env.command(Command::Vouch(self.device, Some(self.signature.clone())));
        }
        is_escaped || answer.is_some()
    }
}

pub fn forget_ui(context: &egui::Context, env: &mut Env, device: DeviceId) -> bool {
    let mut answer = None;
    let is_escaped = dialog(context, "forget", tr!("Forget the driven outputs?"), 480.0, |ui| {
        wrapped(
            ui,
            tr!("Nothing is written. Do this if you have put them back at the device, or if that device is gone."),
        );
        answer = confirm_or_cancel_ui(ui, true, tr!("Forget"));
    });
    if answer == Some(true) {
        env.command(Command::ForgetPutBacks(device));
    }
    is_escaped || answer.is_some()
}
