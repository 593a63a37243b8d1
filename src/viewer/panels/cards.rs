//! What floats over the picture for a while: progress, errors, notes and the keys.

use std::time::Duration;

use egui::{Align2, Area, Color32, Context, Frame, Id, ProgressBar, Rect, RichText, Ui};
use strum::EnumMessage;

use super::widgets::on_click;
use crate::choice::Choice;
use crate::viewer::action::Action;
use crate::viewer::controls::CONTROLS;
use crate::viewer::loader::STAGES;
use crate::viewer::mouse::MouseScheme;
use crate::viewer::state::State;

const ERROR_COLOR: Color32 = Color32::from_rgb(255, 110, 100);

pub fn show(gui: &Context, picture: Rect, state: &State, actions: &mut Vec<Action>) {
    if state.shows_help {
        card(gui, picture, Align2::LEFT_TOP, false, |ui| {
            ui.add(egui::Label::new(RichText::new(CONTROLS).monospace()).extend());
            let mouse = state.store.stored.settings.mouse;
            if mouse != MouseScheme::default() {
                let drags = mouse.get_documentation().unwrap_or_default();
                ui.strong(format!("The mouse is set as in {}. {drags}", mouse.name()));
            }
        });
    }
    if gui.input(|it| !it.raw.hovered_files.is_empty()) {
        card(gui, picture, Align2::CENTER_CENTER, false, |ui| {
            _ = ui.heading("Drop to open")
        });
    }
    let stats = state
        .loaded
        .as_ref()
        .filter(|it| !it.scene.held_back.is_empty());
    let stats = stats.map(|it| it.renderer.stats());
    if let Some(unbaked @ 1..) = stats.map(|it| it.textures.unbaked_tiles) {
        card(gui, picture, Align2::RIGHT_BOTTOM, false, |ui| {
            _ = ui.label(format!("Images not yet baked: {unbaked}"))
        });
    }
    let (notices, note) = (&state.notices, state.notices.current_note());
    if notices.loading.is_none() && notices.error.is_none() && note.is_none() {
        return;
    }
    card(
        gui,
        picture,
        Align2::LEFT_BOTTOM,
        notices.error.is_some(),
        |ui| {
            ui.set_max_width((picture.width() - 32.0).clamp(32.0, 420.0));
            if let Some(error) = &notices.error {
                ui.label(RichText::new(error).color(ERROR_COLOR));
                on_click(ui.button("Dismiss"), actions, Action::DismissError);
            }
            if let Some((since, stage)) = notices.loading {
                let (name, seconds) = (state.wanted.name(), since.elapsed().as_secs());
                ui.label(format!("Loading {name}: {} ({seconds} s)", STAGES[stage]));
                let done = (stage as f32 + 0.5) / STAGES.len() as f32;
                ui.add(ProgressBar::new(done).desired_height(6.0));
                gui.request_repaint_after(Duration::from_secs(1));
            }
            if let Some((text, time_left)) = note {
                ui.label(text);
                gui.request_repaint_after(time_left);
            }
        },
    );
}

/// The mouse goes through a card that has no button.
fn card(
    gui: &Context,
    picture: Rect,
    corner: Align2,
    has_button: bool,
    contents: impl FnOnce(&mut Ui),
) {
    let area = Area::new(Id::new(("card", corner.0)))
        .pivot(corner)
        .interactable(has_button);
    let area = area.fixed_pos(corner.pos_in_rect(&picture.shrink(8.0)));
    area.show(gui, |ui| Frame::popup(ui.style()).show(ui, contents));
}
