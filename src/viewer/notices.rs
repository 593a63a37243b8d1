//! Progress, errors, confirmations and the key help.

use std::time::{Duration, Instant};

use egui::{Align2, Color32, Context, ProgressBar, RichText, Ui};

use super::CONTROLS;
use super::loader::STAGES;
use crate::Error;

const NOTE_TIME: Duration = Duration::from_secs(3);

#[derive(Default)]
pub struct Notices {
    /// When the load began, and its stage.
    pub loading: Option<(Instant, usize)>,
    /// Stays until a load succeeds, or it is dismissed.
    pub error: Option<String>,
    pub help: bool,
    note: Option<(Instant, String)>,
}

impl Notices {
    pub fn note(&mut self, text: String) {
        self.note = Some((Instant::now(), text));
    }

    pub fn report(&mut self, error: &Error) {
        log::error!("{error}");
        self.error = Some(error.to_string());
    }

    pub fn any(&mut self) -> bool {
        self.note.take_if(|(since, _)| since.elapsed() >= NOTE_TIME);
        self.help || self.loading.is_some() || self.error.is_some() || self.note.is_some()
    }

    pub fn show(&mut self, gui: &Context, name: &str) {
        if self.help {
            card(gui, "help", Align2::LEFT_TOP, false, |ui| {
                ui.monospace(CONTROLS);
            });
        }
        if self.loading.is_none() && self.error.is_none() && self.note.is_none() {
            return;
        }
        let has_button = self.error.is_some();
        card(gui, "notices", Align2::LEFT_BOTTOM, has_button, |ui| {
            ui.set_max_width((gui.content_rect().width() - 32.0).clamp(32.0, 420.0));
            if let Some(error) = &self.error {
                ui.label(RichText::new(error).color(Color32::from_rgb(255, 110, 100)));
                if ui.button("Dismiss").clicked() {
                    self.error = None;
                }
            }
            if let Some((since, stage)) = self.loading {
                let seconds = since.elapsed().as_secs();
                ui.label(format!("Loading {name}: {} ({seconds} s)", STAGES[stage]));
                let done = (stage as f32 + 0.5) / STAGES.len() as f32;
                ui.add(ProgressBar::new(done).desired_height(6.0));
                gui.request_repaint_after(Duration::from_secs(1));
            }
            if let Some((since, note)) = &self.note {
                ui.label(note);
                gui.request_repaint_after(NOTE_TIME.saturating_sub(since.elapsed()));
            }
        });
    }
}

/// The mouse goes through a card that has no button.
fn card(
    gui: &Context,
    name: &str,
    corner: Align2,
    has_button: bool,
    contents: impl FnOnce(&mut Ui),
) {
    let window = egui::Window::new(name).title_bar(false).auto_sized();
    let window = window.anchor(corner, -8.0 * corner.to_sign());
    window.interactable(has_button).show(gui, contents);
}
