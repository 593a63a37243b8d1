//! The panel. Each control sets the command-line flag of its name.

use std::ops::RangeInclusive;

use clap::ValueEnum;
use egui::{Align2, CollapsingHeader, ComboBox, Context, DragValue, Grid, Slider, TextEdit, Ui};

use super::controls::Action;
use super::graph::Graph;
use super::recipe::MAP_USES;
use super::stage::Stage;
use crate::scene::Tessellation;
use crate::scene::options::Flags;

const WIDTH: f32 = 250.0;

#[derive(Default)]
pub struct Panel {
    pub graph: Graph,
    /// The flag that the next dropped map is for; `None` goes by its name.
    pub map_use: Option<&'static str>,
    path: String,
}

impl Panel {
    pub fn show(&mut self, gui: &Context, stage: &Stage, flags: &Flags, actions: &mut Vec<Action>) {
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
                self.buttons(ui, stage.is_flying(), actions);
                ui.separator();
                self.graph.show(ui);
                ui.separator();
                Form { flags, actions }.show(ui, stage);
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
        let guess = "what its name says";
        ui.horizontal(|ui| {
            ui.label("A new map is");
            let menu = ComboBox::from_id_salt("map").selected_text(self.map_use.unwrap_or(guess));
            menu.show_ui(ui, |ui| {
                for flag in [None].into_iter().chain(MAP_USES.map(|it| Some(it.0))) {
                    ui.selectable_value(&mut self.map_use, flag, flag.unwrap_or(guess));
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

pub fn name_of(choice: &impl ValueEnum) -> String {
    let value = choice.to_possible_value().unwrap_or_default();
    value.get_name().to_owned()
}

/// Controls that show a flag's value, or where it has none the scene's.
struct Form<'a> {
    flags: &'a Flags,
    actions: &'a mut Vec<Action>,
}

impl Form<'_> {
    fn show(&mut self, ui: &mut Ui, stage: &Stage) {
        let (scene, settings) = (&stage.scene, &stage.scene.settings);
        section(ui, "Shading", true, |ui| {
            self.choice(ui, "shading", settings.shading);
            self.slider(ui, "exposure", settings.exposure, -8.0..=8.0);
        });
        section(ui, "Displacement and seams", true, |ui| {
            if let Some([scale, mid]) = stage.displacement() {
                let step = scale.abs().max(1e-4) / 100.0;
                self.number(ui, "displacement-scale", scale, step);
                self.number(ui, "displacement-mid", mid, 0.005);
            }
            if let Some(model) = scene.models.first() {
                self.choice(ui, "seams", model.surface.seams);
            }
        });
        section(ui, "Tessellation", true, |ui| {
            let mut adapts = matches!(settings.tessellation, Tessellation::Adaptive { .. });
            ui.label("adaptive");
            if ui.checkbox(&mut adapts, "").changed() {
                match adapts {
                    true => self.set("tess-error", settings.tessellation.error_pixels()),
                    false => self.set("tess-level", 8),
                }
            }
            ui.end_row();
            match settings.tessellation {
                Tessellation::Uniform { level } => self.slider(ui, "tess-level", level, 1..=64),
                Tessellation::Adaptive { error_pixels } => {
                    self.slider(ui, "tess-error", error_pixels, 0.1..=16.0);
                }
            }
            self.choice(ui, "refine", settings.refine);
            if let Some(scheme) = stage.subdivision {
                self.choice(ui, "subdivision", scheme);
            }
        });
        section(ui, "Textures", false, |ui| {
            self.choice(ui, "textures", settings.textures);
            self.choice(ui, "filter", settings.filter);
            self.slider(ui, "texture-budget", settings.texture_budget_mib, 1..=8192);
        });
        section(ui, "Environment", false, |ui| {
            let environment = &settings.environment;
            self.slider(ui, "env-rotation", environment.rotation, -180.0..=180.0);
            self.slider(ui, "env-intensity", environment.intensity, 0.0..=8.0);
            self.slider(ui, "env-blur", environment.blur, 0.0..=1.0);
        });
    }

    fn set(&mut self, flag: &'static str, value: impl ToString) {
        self.actions.push(Action::Set(flag, value.to_string()));
    }

    /// Starts a row, and gives the value to show in it.
    fn row<T: std::str::FromStr>(&self, ui: &mut Ui, flag: &str, own: T) -> T {
        let label = flag.split_once('-').map_or(flag, |(_, rest)| rest);
        ui.label(label).on_hover_text(format!("--{flag}"));
        let given = self.flags.get(flag).and_then(|text| text.parse().ok());
        given.unwrap_or(own)
    }

    fn choice<T: ValueEnum>(&mut self, ui: &mut Ui, flag: &'static str, own: T) {
        let chosen = self.row(ui, flag, name_of(&own));
        let menu = ComboBox::from_id_salt(flag).selected_text(&chosen);
        menu.height(400.0).show_ui(ui, |ui| {
            for name in T::value_variants().iter().map(name_of) {
                if ui.selectable_label(name == chosen, &name).clicked() {
                    self.set(flag, name);
                }
            }
        });
        ui.end_row();
    }

    fn slider<T>(&mut self, ui: &mut Ui, flag: &'static str, own: T, range: RangeInclusive<T>)
    where
        T: egui::emath::Numeric + std::str::FromStr + ToString,
    {
        let mut value = self.row(ui, flag, own);
        let is_ratio = range.start().to_f64() > 0.0;
        let slider = Slider::new(&mut value, range).logarithmic(is_ratio);
        let slider = slider.clamping(egui::SliderClamping::Edits);
        if ui.add(slider.update_while_editing(false)).changed() {
            self.set(flag, value);
        }
        ui.end_row();
    }

    fn number(&mut self, ui: &mut Ui, flag: &'static str, own: f32, step: f32) {
        let mut value = self.row(ui, flag, own);
        let field = DragValue::new(&mut value).speed(step);
        if ui.add(field.update_while_editing(false)).changed() && value.is_finite() {
            self.set(flag, value);
        }
        ui.end_row();
    }
}

fn section(ui: &mut Ui, title: &str, is_open: bool, rows: impl FnOnce(&mut Ui)) {
    let header = CollapsingHeader::new(title).default_open(is_open);
    header.show(ui, |ui| Grid::new(title).min_col_width(64.0).show(ui, rows));
}
