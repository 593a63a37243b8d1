//! The bar along the top: files, the camera and the settings that are kept.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Align, Button, DragValue, Layout, MenuBar, PopupCloseBehavior, TextEdit, Ui};
use strum::{EnumMessage, VariantArray};

use super::widgets::{capitalised, file_name, on_click, remark};
use crate::choice::Choice;
use crate::viewer::action::{Action, Browse, Move};
use crate::viewer::mouse::MouseScheme;
use crate::viewer::pasted;
use crate::viewer::preferences::{FRAME_RATES, Preferences};
use crate::viewer::request::MapUse;
use crate::viewer::state::State;

const INTERFACE_PERCENTS: [f32; 5] = [75.0, 100.0, 125.0, 150.0, 200.0];

#[derive(Default)]
pub struct Menu {
    path: String,
}

impl Menu {
    pub fn show(&mut self, ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
        MenuBar::new().ui(ui, |ui| {
            ui.menu_button("File", |ui| file(ui, state, actions));
            ui.menu_button("View", |ui| view(ui, state, actions));
            let stays_open =
                MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
            MenuButton::new("Settings").config(stays_open).ui(ui, |ui| {
                settings(ui, &state.store.stored.settings, actions);
            });
            on_click(ui.button("Keys"), actions, Action::ToggleHelp);
            ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
                self.path_field(ui, actions)
            });
        });
    }

    fn path_field(&mut self, ui: &mut Ui, actions: &mut Vec<Action>) {
        let field = TextEdit::singleline(&mut self.path).hint_text("Type or paste a path to open");
        let field = ui.add(field.desired_width(296.0));
        if field.lost_focus() && ui.input(|it| it.key_pressed(egui::Key::Enter)) {
            let paths = pasted::paths(&std::mem::take(&mut self.path));
            actions.extend((!paths.is_empty()).then_some(Action::Open(paths)));
        }
    }
}

fn item(ui: &mut Ui, actions: &mut Vec<Action>, label: &str, key: &str, action: Action) {
    on_click(
        ui.add(Button::new(label).shortcut_text(key)),
        actions,
        action,
    );
}

fn file(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    item(
        ui,
        actions,
        "Open…",
        "Ctrl+O",
        Action::Browse(Some(Browse::Open)),
    );
    ui.menu_button("Use a file as", |ui| {
        for map_use in MapUse::all() {
            let label = capitalised(map_use.name()) + "…";
            item(
                ui,
                actions,
                &label,
                "",
                Action::Browse(Some(Browse::Use(map_use))),
            );
        }
    });
    item(ui, actions, "Reload", "F5", Action::Reload);
    ui.separator();
    item(ui, actions, "Save as a scene", "Ctrl+S", Action::SaveView);
    item(ui, actions, "Screenshot", "F2", Action::Screenshot);
    ui.separator();
    if !state.store.stored.recent.is_empty() {
        remark(ui, "Recent");
        for path in &state.store.stored.recent {
            let text = path.to_string_lossy();
            let button = ui.button(file_name(&text)).on_hover_text(&*text);
            on_click(button, actions, Action::Open(vec![path.clone()]));
        }
        ui.separator();
    }
    item(ui, actions, "Quit", "Escape", Action::Quit);
}

fn view(ui: &mut Ui, state: &State, actions: &mut Vec<Action>) {
    let is_flying = state
        .loaded
        .as_ref()
        .is_some_and(|it| it.navigation.is_flying());
    for (label, key, action) in [
        ("Frame the selection", "F", Action::FrameSelected),
        ("Frame everything", "Home", Action::FrameAll),
        ("The scene's camera", "R", Action::Move(Move::Reset)),
        (
            if is_flying { "Orbit" } else { "Fly" },
            "V",
            Action::FlyOrOrbit,
        ),
        ("Hide the panels", "Tab", Action::TogglePanels),
    ] {
        item(ui, actions, label, key, action);
    }
}

fn settings(ui: &mut Ui, now: &Preferences, actions: &mut Vec<Action>) {
    let mut new = now.clone();
    ui.set_width(300.0);
    ui.horizontal(|ui| {
        ui.label("Mouse");
        for &scheme in MouseScheme::VARIANTS {
            ui.selectable_value(&mut new.mouse, scheme, scheme.name());
        }
    });
    remark(ui, now.mouse.get_documentation().unwrap_or_default());
    ui.separator();
    ui.horizontal(|ui| {
        ui.label("Panels");
        for percent in INTERFACE_PERCENTS {
            ui.selectable_value(
                &mut new.interface_scale,
                percent / 100.0,
                format!("{percent}%"),
            );
        }
    });
    ui.horizontal(|ui| {
        ui.label("Frames a second on the timeline");
        ui.add(
            DragValue::new(&mut new.frames_per_second)
                .range(FRAME_RATES)
                .speed(0.25),
        );
    });
    ui.checkbox(
        &mut new.coarse_while_dragging,
        "Fewer pixels while a slow picture is dragged",
    );
    if new != *now {
        actions.push(Action::Prefer(new.into()));
    }
}
