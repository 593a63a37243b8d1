//! Judging a bake: other versions to wipe to, the cage, and the worst seams.

use egui::{Button, RadioButton, Ui};
use strum::{EnumMessage, VariantArray};

use super::widgets::{heading, on_click, remark, split_row};
use crate::choice::Choice;
use crate::scene::Shading;
use crate::viewer::action::{Action, Browse};
use crate::viewer::comparison::Version;
use crate::viewer::loaded_scene::LoadedScene;
use crate::viewer::request::{MapUse, Setting};
use crate::viewer::state::State;

pub fn show(ui: &mut Ui, state: &State, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    heading(ui, "Wipe to");
    let compared = state.review.version;
    on_click(
        ui.radio(compared.is_none(), "Nothing"),
        actions,
        Action::Compare(None),
    );
    for &version in Version::VARIANTS {
        ui.horizontal(|ui| {
            let help = version.get_documentation().unwrap_or_default();
            let button = RadioButton::new(compared == Some(version), version.name());
            let button = ui.add_enabled(state.offers(version), button);
            let button = button.on_hover_text(help).on_disabled_hover_text(help);
            on_click(button, actions, Action::Compare(Some(version)));
            if version == Version::Sculpt {
                let choose = Action::Browse(Some(Browse::Use(MapUse::Sculpt)));
                on_click(ui.small_button("Choose…"), actions, choose);
            }
        });
    }

    heading(ui, "Show");
    let mut shows_cage = state.review.shows_cage;
    on_click(
        ui.checkbox(&mut shows_cage, "The cage").on_hover_text("C"),
        actions,
        Action::ToggleCage,
    );
    for (mode, label, is_offered) in [
        (Shading::Seams, "Seams, from green to red", true),
        (
            Shading::Distance,
            "Distance from the sculpt",
            loaded.scene.sculpt.is_some(),
        ),
    ] {
        let mut is_on = loaded.scene.settings.shading == mode;
        let next = if is_on { Shading::Lit } else { mode };
        let checkbox = ui.add_enabled(is_offered, egui::Checkbox::new(&mut is_on, label));
        on_click(
            checkbox,
            actions,
            Action::Set(Setting::new("shading", next.name())),
        );
    }
    seams(ui, loaded, actions);
}

fn seams(ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    heading(ui, "Worst seams");
    let seams = match loaded.seams.get() {
        None => return remark(ui, "Measuring…"),
        Some(Err(error)) => return remark(ui, error.to_string()),
        Some(Ok(seams)) if seams.is_empty() => return remark(ui, "No seam is displaced."),
        Some(Ok(seams)) => seams,
    };
    remark(
        ui,
        "How far the map's two sides disagree, in model units. Click one to fly there.",
    );
    split_row(
        ui,
        |ui| _ = ui.weak("Model"),
        |ui| _ = ui.weak("Worst (mean)"),
    );
    ui.spacing_mut().item_spacing.y = 1.0;
    for (index, it) in seams.iter().enumerate() {
        let label = format!("{}.  {}", index + 1, loaded.model_labels[it.model]);
        let row = Button::selectable(loaded.visited_seam == Some(index), label).truncate();
        let row = row.right_text(format!("{:.2e} ({:.1e})", it.seam.worst, it.seam.mean));
        let row = ui.add(row.min_size(egui::vec2(ui.available_width(), 0.0)));
        let [here, there] = it.seam.uvs;
        on_click(
            row.on_hover_text(format!("UV {here:.4?} and {there:.4?}")),
            actions,
            Action::VisitSeam(index),
        );
    }
}
