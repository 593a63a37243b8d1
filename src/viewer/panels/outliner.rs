//! The scene's models and variants.

use std::collections::BTreeSet;

use egui::{Button, RichText, ScrollArea, TextEdit, Ui};

use super::widgets::{Form, heading, menu, on_click, remark, split_row};
use crate::choice::Choice;
use crate::viewer::action::{Action, Tab, Visibility};
use crate::viewer::loaded_scene::LoadedScene;

/// A longer list scrolls, and can be searched.
const ROWS_SHOWN: usize = 12;

#[derive(Default)]
pub struct Outliner {
    filter: String,
    /// The selection that the list was last scrolled to.
    revealed: Option<usize>,
}

impl Outliner {
    pub fn show(&mut self, ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
        variants(ui, loaded, actions);
        heading(ui, "Models");
        self.list(ui, loaded, actions);
        ui.horizontal_wrapped(|ui| {
            let has_selection = loaded.selected_model.is_some();
            let has_hidden = !loaded.scene.left_out.hidden.is_empty();
            for (label, key, is_enabled, action) in [
                ("Frame", "F", has_selection, Action::FrameSelected),
                (
                    "Hide",
                    "X",
                    has_selection,
                    Action::Visibility(Visibility::HideSelected),
                ),
                (
                    "Isolate",
                    "I",
                    has_selection,
                    Action::Visibility(Visibility::IsolateSelected),
                ),
                (
                    "Show all",
                    "U",
                    has_hidden,
                    Action::Visibility(Visibility::ShowAll),
                ),
            ] {
                let button = ui.add_enabled(is_enabled, Button::new(label));
                on_click(button.on_hover_text(key), actions, action);
            }
        });
        match loaded.selected_model {
            Some(model) => details(ui, loaded, model, actions),
            None => remark(ui, "Click a model, here or in the picture."),
        }
    }

    fn list(&mut self, ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
        let labels = &loaded.model_labels;
        if labels.len() > ROWS_SHOWN {
            let field = TextEdit::singleline(&mut self.filter).hint_text("Search");
            ui.add(field.desired_width(f32::INFINITY));
        } else {
            self.filter.clear();
        }
        let filter = self.filter.to_lowercase();
        let matches = |&model: &usize| labels[model].to_lowercase().contains(&filter);
        let listed = Vec::from_iter((0..labels.len()).filter(matches));

        let height = ui.spacing().interact_size.y + 2.0;
        let pitch = height + ui.spacing().item_spacing.y;
        let mut scrolled = ScrollArea::vertical().max_height(pitch * ROWS_SHOWN as f32);
        if std::mem::replace(&mut self.revealed, loaded.selected_model) != loaded.selected_model
            && let Some(row) = listed
                .iter()
                .position(|&it| Some(it) == loaded.selected_model)
        {
            scrolled =
                scrolled.vertical_scroll_offset(pitch * row.saturating_sub(ROWS_SHOWN / 2) as f32);
        }
        scrolled.show_rows(ui, height, listed.len(), |ui, rows| {
            for &model in &listed[rows] {
                if row(ui, loaded, model, height, actions) {
                    // The list keeps still under the pointer.
                    self.revealed = Some(model);
                }
            }
        });
    }
}

/// Says whether the model's name was clicked.
fn row(
    ui: &mut Ui,
    loaded: &LoadedScene,
    model: usize,
    height: f32,
    actions: &mut Vec<Action>,
) -> bool {
    let contents = |ui: &mut Ui| {
        ui.set_height(height);
        let mut is_shown = !loaded.scene.is_hidden(model);
        let name = RichText::new(last_parts(&loaded.model_labels[model]));
        let name = if is_shown { name } else { name.weak() };
        let toggle = Action::Visibility(Visibility::Toggle(model));
        on_click(
            ui.checkbox(&mut is_shown, "").on_hover_text("Shown"),
            actions,
            toggle,
        );
        let is_selected = loaded.selected_model == Some(model);
        let button = Button::selectable(is_selected, name)
            .truncate()
            .right_text("");
        let name = ui.add(button.min_size(egui::vec2(ui.available_width(), 0.0)));
        actions.extend(name.clicked().then_some(Action::SelectModel(model)));
        actions.extend(name.double_clicked().then_some(Action::FrameSelected));
        name.clicked()
    };
    ui.horizontal(contents).inner
}

/// The end of a USD prim's path tells it from the others.
fn last_parts(label: &str) -> &str {
    let start = label.rmatch_indices('/').nth(1);
    &label[start.map_or(0, |it| it.0 + 1)..]
}

fn details(ui: &mut Ui, loaded: &LoadedScene, index: usize, actions: &mut Vec<Action>) {
    let (scene, model) = (&loaded.scene, &loaded.scene.models[index]);
    heading(ui, &loaded.model_labels[index]);
    let instances = scene
        .instances
        .iter()
        .filter(|it| it.model == index)
        .count();
    let facts = [
        ("Faces", model.cage.faces.len().to_string()),
        ("Vertices", model.cage.positions.len().to_string()),
        ("Instances", instances.to_string()),
        ("Subdivision", loaded.subdivisions[index].name().to_owned()),
    ];
    for (name, value) in facts {
        split_row(ui, |ui| _ = ui.weak(name), |ui| _ = ui.label(value));
    }
    ui.weak("Materials");
    for &material in &model.materials {
        if ui
            .add(Button::new(&loaded.material_labels[material]).truncate())
            .clicked()
        {
            actions.extend([
                Action::SelectMaterial(material),
                Action::ShowTab(Tab::Material),
            ]);
        }
    }
}

fn variants(ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    let sets = &loaded.scene.variant_sets;
    if sets.is_empty() {
        return;
    }
    let material = None;
    let mut form = Form {
        ui,
        actions,
        material,
    };
    form.heading("Variants");
    // One choice goes for every set of a name.
    let mut names = Vec::from_iter(sets.iter().map(|it| &it.name));
    names.sort();
    names.dedup();
    for name in names {
        let mut alike = sets.iter().filter(|it| it.name == *name);
        let offered = BTreeSet::from_iter(alike.clone().flat_map(|it| it.names()));
        let now = alike
            .find_map(|it| it.selected.as_deref())
            .unwrap_or("none");
        form.row(name, "variant", |ui| {
            let chosen = menu(
                ui,
                ui.available_width(),
                now,
                offered.iter().map(|&it| (it, None)),
            );
            chosen.map(|chosen| format!("{name}={chosen}"))
        });
    }
}
