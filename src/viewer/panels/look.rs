//! How the whole scene is lit and drawn.

use egui::Ui;

use super::widgets::{Form, file_name, on_click, remark};
use crate::envmap::Source;
use crate::scene::Tessellation;
use crate::viewer::action::{Action, Browse};
use crate::viewer::loaded_scene::LoadedScene;
use crate::viewer::request::MapUse;

const BUDGETS_MIB: [&str; 8] = ["64", "128", "256", "512", "1024", "2048", "4096", "8192"];

pub fn show(ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    let material = None;
    let form = &mut Form {
        ui,
        actions,
        material,
    };
    let settings = &loaded.scene.settings;
    form.heading("Picture");
    form.choice("Shading", "shading", settings.shading);
    form.slider("Exposure", "exposure", settings.exposure, -8.0..=8.0);
    form.choice("Tone map", "tone-map", settings.tone_map);
    form.row("Ground", "ground", |ui| {
        let mut is_on = settings.ground;
        let is_changed = ui.checkbox(&mut is_on, "Catches shadows").changed();
        is_changed.then(|| is_on.to_string())
    });
    light(form, loaded);
    surface(form, loaded);
    form.heading("Textures");
    form.choice("Filter", "filter", settings.filter);
    form.choice("Kept in", "textures", settings.textures);
    form.names(
        "Budget, MiB",
        "texture-budget",
        &settings.texture_budget_mib.to_string(),
        BUDGETS_MIB,
    );
}

fn light(form: &mut Form, loaded: &LoadedScene) {
    let (scene, sky) = (&loaded.scene, &loaded.scene.settings.environment);
    form.heading("Light");
    form.choice("Lighting", "lighting", scene.settings.lighting);
    let samples = scene
        .settings
        .samples
        .map_or("auto".into(), |it| it.to_string());
    form.names("Samples", "samples", &samples, ["1", "16", "64", "256"]);
    let name = match &scene.environment {
        Some(Source::File(file)) => file_name(&file.path.to_string_lossy()).to_owned(),
        Some(_) => "The scene's own".into(),
        None => "Studio".into(),
    };
    let mut button = None;
    form.row("Sky", "env", |ui| {
        button = Some(ui.add(egui::Button::new(name + "…").truncate()));
        None
    });
    if let Some(button) = button {
        on_click(
            button,
            form.actions,
            Action::Browse(Some(Browse::Use(MapUse::Environment))),
        );
    }
    form.slider("Sky strength", "env-intensity", sky.intensity, 0.0..=8.0);
    if scene.environment.is_some() {
        form.slider("Sky rotation", "env-rotation", sky.rotation, -180.0..=180.0);
        form.slider("Sky blur", "env-blur", sky.blur, 0.0..=1.0);
    }
    if scene.environment.is_none() || !scene.lights.is_empty() {
        form.slider(
            "Light rotation",
            "light-rotation",
            scene.light_turn.rotation,
            -180.0..=180.0,
        );
        form.slider(
            "Light tilt",
            "light-tilt",
            scene.light_turn.tilt,
            -90.0..=90.0,
        );
    }
    remark(
        form.ui,
        "Shift + right drag in the picture turns the light.",
    );
}

/// Where models differ, a control shows the selected one's value, or the first's.
fn surface(form: &mut Form, loaded: &LoadedScene) {
    let (settings, index) = (&loaded.scene.settings, loaded.selected_model.unwrap_or(0));
    form.heading("Surface");
    if let Some(model) = loaded.scene.models.get(index) {
        form.choice("Subdivision", "subdivision", loaded.subdivisions[index]);
        form.choice("Seams", "seams", model.surface.seams);
    }
    let mut adapts = matches!(settings.tessellation, Tessellation::Adaptive { .. });
    let (other, value) = if adapts {
        ("tess-level", "8")
    } else {
        ("tess-error", "0.5")
    };
    form.row("Tessellation", other, |ui| {
        ui.checkbox(&mut adapts, "Adapts to the view")
            .changed()
            .then(|| value.into())
    });
    match settings.tessellation {
        Tessellation::Uniform { level } => form.slider("Level", "tess-level", level, 1..=64),
        Tessellation::Adaptive { error_pixels } => {
            form.slider("Error, pixels", "tess-error", error_pixels, 0.1..=16.0);
        }
    }
    form.choice("Refinement", "refine", settings.refine);
}
