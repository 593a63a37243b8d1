//! The panel. Each control edits one option.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{Align2, CollapsingHeader, ComboBox, Context, DragValue, Grid, Slider, TextEdit, Ui};

use super::controls::Action;
use super::graph::Graph;
use super::loaded_scene::LoadedScene;
use super::request::MapUse;
use crate::choice::Choice;
use crate::options::values::{Number, Ranged, TessError, TessLevel};
use crate::options::{EnvironmentOptions, Overrides};
use crate::scene::Tessellation;

const WIDTH: f32 = 250.0;

#[derive(Default)]
pub struct Panel {
    pub graph: Graph,
    /// What the next dropped map is for; `None` goes by its name.
    pub map_use: Option<MapUse>,
    path: String,
}

impl Panel {
    pub fn show(
        &mut self,
        gui: &Context,
        loaded: &LoadedScene,
        options: &Overrides,
        actions: &mut Vec<Action>,
    ) {
        let window = egui::Window::new("Selvage")
            .anchor(Align2::RIGHT_TOP, [-8.0, 8.0])
            .title_bar(false)
            .auto_sized();
        let height = (gui.content_rect().height() - 32.0).max(32.0);
        window.show(gui, |ui| {
            ui.set_width(WIDTH);
            ui.spacing_mut().slider_width = 90.0;
            let scrolled = egui::ScrollArea::vertical().max_height(height);
            scrolled.min_scrolled_height(height).show(ui, |ui| {
                self.buttons(ui, loaded.is_flying(), actions);
                ui.separator();
                self.graph.show(ui);
                ui.separator();
                let mut edited = options.clone();
                edit_options(ui, loaded, &mut edited);
                if edited != *options {
                    actions.push(Action::SetOptions(edited.into()));
                }
            });
        });
    }

    fn buttons(&mut self, ui: &mut Ui, is_flying: bool, actions: &mut Vec<Action>) {
        let field = TextEdit::singleline(&mut self.path).hint_text("Open a model or a map");
        let field = ui.add(field.desired_width(f32::INFINITY));
        let is_entered = field.lost_focus() && ui.input(|it| it.key_pressed(egui::Key::Enter));
        if is_entered && !self.path.trim().is_empty() {
            actions.push(Action::Open(std::mem::take(&mut self.path).trim().into()));
        }
        let name = |it: Option<MapUse>| it.map_or("what its name says", MapUse::name);
        ui.horizontal(|ui| {
            ui.label("A new map is");
            let menu = ComboBox::from_id_salt("map").selected_text(name(self.map_use));
            menu.show_ui(ui, |ui| {
                for map_use in [None].into_iter().chain(MapUse::all().map(Some)) {
                    ui.selectable_value(&mut self.map_use, map_use, name(map_use));
                }
            });
        });
        ui.horizontal(|ui| {
            for (label, action) in [
                (if is_flying { "Orbit" } else { "Fly" }, Action::FlyOrOrbit),
                ("Screenshot", Action::Screenshot),
                ("Save view", Action::SaveView),
                ("Keys", Action::ToggleHelp),
            ] {
                if ui.button(label).clicked() {
                    actions.push(action);
                }
            }
        });
    }
}

/// Each control shows its option's value, or where that has none the scene's.
fn edit_options(ui: &mut Ui, loaded: &LoadedScene, options: &mut Overrides) {
    let (scene, settings) = (&loaded.scene, &loaded.scene.settings);
    let Overrides {
        material,
        surface,
        environment,
        render,
        ..
    } = options;
    section(ui, "Shading", true, |ui| {
        choice(ui, "shading", &mut render.shading, settings.shading);
        slider(
            ui,
            "exposure",
            &mut render.exposure,
            settings.exposure,
            -8.0..=8.0,
        );
    });
    section(ui, "Displacement and seams", true, |ui| {
        if let Some([scale, mid]) = loaded.displacement() {
            let step = scale.abs().max(1e-4) / 100.0;
            number(
                ui,
                "displacement-scale",
                &mut material.displacement_scale,
                scale,
                step,
            );
            number(
                ui,
                "displacement-mid",
                &mut material.displacement_mid,
                mid,
                0.005,
            );
        }
        if let Some(model) = scene.models.first() {
            choice(ui, "seams", &mut surface.seams, model.surface.seams);
        }
    });
    section(ui, "Tessellation", true, |ui| {
        let mut adapts = matches!(settings.tessellation, Tessellation::Adaptive { .. });
        ui.label("adaptive");
        let error = TessError(settings.tessellation.error_pixels());
        let is_toggled = ui.checkbox(&mut adapts, "").changed();
        ui.end_row();
        match settings.tessellation {
            Tessellation::Uniform { level } => {
                slider(ui, "tess-level", &mut render.tess_level, level, 1..=64)
            }
            Tessellation::Adaptive { .. } => slider(
                ui,
                "tess-error",
                &mut render.tess_error,
                error.0,
                0.1..=16.0,
            ),
        }
        if is_toggled {
            render.tess_error = adapts.then_some(error);
            render.tess_level = (!adapts).then_some(TessLevel(8));
        }
        choice(ui, "refine", &mut render.refine, settings.refine);
        if let Some(scheme) = loaded.subdivision {
            choice(ui, "subdivision", &mut surface.subdivision, scheme);
        }
    });
    section(ui, "Textures", false, |ui| {
        choice(ui, "textures", &mut render.textures, settings.textures);
        choice(ui, "filter", &mut render.filter, settings.filter);
        let budget = settings.texture_budget_mib;
        slider(
            ui,
            "texture-budget",
            &mut render.texture_budget,
            budget,
            1..=8192,
        );
    });
    section(ui, "Environment", false, |ui| {
        let EnvironmentOptions {
            rotation,
            intensity,
            blur,
            ..
        } = environment;
        let own = &settings.environment;
        slider(ui, "env-rotation", rotation, own.rotation, -180.0..=180.0);
        slider(ui, "env-intensity", intensity, own.intensity, 0.0..=8.0);
        slider(ui, "env-blur", blur, own.blur, 0.0..=1.0);
    });
}

fn label(ui: &mut Ui, flag: &str) {
    let label = flag.split_once('-').map_or(flag, |(_, rest)| rest);
    ui.label(label).on_hover_text(format!("--{flag}"));
}

fn choice<T: Choice>(ui: &mut Ui, flag: &str, option: &mut Option<T>, own: T) {
    label(ui, flag);
    let chosen = option.unwrap_or(own);
    let menu = ComboBox::from_id_salt(flag).selected_text(chosen.name());
    menu.height(400.0).show_ui(ui, |ui| {
        for &variant in T::VARIANTS {
            if ui
                .selectable_label(variant == chosen, variant.name())
                .clicked()
            {
                *option = Some(variant);
            }
        }
    });
    ui.end_row();
}

fn slider<T: Ranged<Number: Numeric>>(
    ui: &mut Ui,
    flag: &str,
    option: &mut Option<T>,
    own: T::Number,
    range: RangeInclusive<T::Number>,
) {
    label(ui, flag);
    let mut value = option.map_or(own, T::get);
    let is_ratio = range.start().to_f64() > 0.0;
    let slider = Slider::new(&mut value, range).logarithmic(is_ratio);
    let slider = slider.clamping(egui::SliderClamping::Edits);
    if ui.add(slider.update_while_editing(false)).changed() {
        *option = T::new(value).ok().or(*option);
    }
    ui.end_row();
}

fn number(ui: &mut Ui, flag: &str, option: &mut Option<Number>, own: f32, step: f32) {
    label(ui, flag);
    let mut value = option.map_or(own, Number::get);
    let field = DragValue::new(&mut value).speed(step);
    if ui.add(field.update_while_editing(false)).changed() {
        *option = Number::new(value).ok().or(*option);
    }
    ui.end_row();
}

fn section(ui: &mut Ui, title: &str, is_open: bool, rows: impl FnOnce(&mut Ui)) {
    let header = CollapsingHeader::new(title).default_open(is_open);
    header.show(ui, |ui| Grid::new(title).min_col_width(64.0).show(ui, rows));
}
