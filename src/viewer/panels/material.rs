//! One material: its maps, what was found out about them, and its numbers.

use std::collections::BTreeSet;
use std::sync::Arc;

use egui::{
    Button, Color32, ColorImage, Label, Rect, RichText, Sense, TextureHandle, Ui, Vec2, pos2,
};

use super::widgets::{Form, capitalised, file_name, heading, menu, on_click, remark, split_row};
use crate::conventions::Convention;
use crate::pages::{Texture, tile_name};
use crate::scene::{Map, MapOrigin, MapSlot, Material};
use crate::viewer::action::{Action, Browse};
use crate::viewer::hints::settings_in;
use crate::viewer::inspection::{THUMBNAIL_SIDE, Thumbnail};
use crate::viewer::loaded_scene::LoadedScene;

/// In points.
const THUMBNAIL: f32 = 56.0;
const TILES_NAMED: usize = 12;

#[derive(Default)]
pub struct MaterialPanel {
    /// By slot: the last thumbnail that was shown there, on the device.
    uploaded: [Option<(Arc<Thumbnail>, TextureHandle)>; MapSlot::COUNT],
    /// The far end of the scale's slider, which must not move during a drag.
    scale_reach: f32,
}

impl MaterialPanel {
    pub fn show(&mut self, ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
        let (index, labels) = (loaded.selected_material, &loaded.material_labels);
        let Some(material) = loaded.scene.materials.get(index) else {
            return;
        };
        ui.horizontal(|ui| {
            let names = labels.iter().map(|it| (it.as_str(), None));
            let chosen = menu(ui, ui.available_width() - 64.0, &labels[index], names);
            let chosen = labels.iter().position(|it| Some(it.as_str()) == chosen);
            actions.extend(chosen.map(Action::SelectMaterial));
            let edits = &loaded.request.options.edits;
            let is_edited = edits.materials.contains_key(&labels[index])
                || edits.muted.contains_key(&labels[index]);
            let revert = ui.add_enabled(is_edited, Button::new("Revert"));
            on_click(
                revert.on_hover_text("Undo all changes to this material"),
                actions,
                Action::RevertMaterial(index),
            );
        });
        let mut form = Form {
            ui,
            actions,
            material: Some(index),
        };
        self.numbers(&mut form, loaded, material);

        ui.collapsing("Coat, sheen and subsurface", |ui| {
            lobes(ui, loaded, actions)
        });

        heading(ui, "Maps");
        let map = |slot| material.map(slot).or(loaded.scene.muted_map(index, slot));
        // Displacement is what this program is for.
        let mut slots = MapSlot::ALL;
        slots.sort_by_key(|&it| it != MapSlot::Displacement);
        for (slot, map) in slots.into_iter().filter_map(|it| Some((it, map(it)?))) {
            ui.push_id(slot, |ui| self.map(ui, loaded, slot, map, actions));
            ui.separator();
        }
        ui.menu_button("Add a map", |ui| {
            for slot in slots.into_iter().filter(|&it| map(it).is_none()) {
                let button = ui.button(capitalised(slot.name()) + "…");
                on_click(
                    button,
                    actions,
                    Action::Browse(Some(Browse::Replace(index, slot))),
                );
            }
        });
    }

    fn numbers(&mut self, form: &mut Form, loaded: &LoadedScene, material: &Material) {
        let index = loaded.selected_material;
        if let Some([scale, mid]) = loaded.displacement(index) {
            form.heading("Displacement");
            let is_in_reach = (self.scale_reach / 50.0..self.scale_reach).contains(&scale.abs());
            if !is_in_reach
                && form.ui.ctx().dragged_id().is_none()
                && !form.ui.input(|it| it.pointer.any_down())
            {
                self.scale_reach = if scale == 0.0 {
                    self.scale_reach.max(1e-3)
                } else {
                    3.0 * scale.abs()
                };
            }
            let least = if scale < 0.0 { -self.scale_reach } else { 0.0 };
            form.slider(
                "Scale",
                "displacement-scale",
                scale,
                least..=self.scale_reach,
            );
            form.slider("Mid level", "displacement-mid", mid, 0.0..=1.0);
        }
        form.heading("Surface");
        if loaded.scene.muted_map(index, MapSlot::Color).is_none() {
            form.color("Base colour", "base-color", material.base_color.truncate());
        }
        factors(
            form,
            loaded,
            &[MapSlot::Opacity, MapSlot::Roughness, MapSlot::Metallic],
        );
        if material.map(MapSlot::Normal).is_some() {
            form.slider(
                "Normal map",
                "normal-scale",
                material.normal_scale,
                0.0..=2.0,
            );
        }
    }

    fn map(
        &mut self,
        ui: &mut Ui,
        loaded: &LoadedScene,
        slot: MapSlot,
        map: &Map,
        actions: &mut Vec<Action>,
    ) {
        let (index, name) = (loaded.selected_material, map.source.name());
        let is_muted = loaded.scene.muted_map(index, slot).is_some();
        let inspection = loaded.inspection.get();
        let thumbnail = inspection.and_then(|it| it.thumbnails.get(&(index, slot)));
        ui.horizontal_top(|ui| {
            self.thumbnail(ui, slot, thumbnail, is_muted);
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing = Vec2::new(4.0, 2.0);
                let title = |ui: &mut Ui| _ = ui.strong(capitalised(slot.name()));
                split_row(ui, title, |ui| {
                    let replace = Action::Browse(Some(Browse::Replace(index, slot)));
                    on_click(ui.button("Replace…"), actions, replace);
                    let mute = ui.add(Button::new("Mute").selected(is_muted));
                    on_click(mute, actions, Action::MuteMap(index, slot, !is_muted));
                });
                ui.add(Label::new(file_name(&name)).truncate())
                    .on_hover_text(&name);
                remark(ui, facts(map, slot, thumbnail.map(|it| &*it.texture)));
            });
        });
        if !map.missing_tiles.is_empty() {
            let text = format!(
                "Faces lie in {} tiles that have no image.",
                map.missing_tiles.len()
            );
            ui.label(
                RichText::new(text)
                    .small()
                    .color(ui.visuals().warn_fg_color),
            );
        }
        // One image may be in several slots.
        let is_own = |it: &&Convention| match it.flags.split('-').nth(2) {
            Some(first @ ("displacement" | "normal")) => first == slot.name(),
            _ => true,
        };
        let conventions = inspection.iter().flat_map(|it| &it.conventions);
        let mut listed = BTreeSet::new();
        for convention in conventions
            .filter(|it| it.map == name && !is_muted)
            .filter(is_own)
        {
            if listed.insert(&convention.flags) {
                finding(ui, convention, index, actions);
            }
        }
    }

    fn thumbnail(
        &mut self,
        ui: &mut Ui,
        slot: MapSlot,
        thumbnail: Option<&Arc<Thumbnail>>,
        is_muted: bool,
    ) {
        let (area, response) = ui.allocate_exact_size(Vec2::splat(THUMBNAIL), Sense::hover());
        ui.painter()
            .rect_filled(area, 0.0, ui.visuals().extreme_bg_color);
        let Some(thumbnail) = thumbnail else {
            return;
        };
        let uploaded = &mut self.uploaded[slot as usize];
        uploaded.take_if(|it| !Arc::ptr_eq(&it.0, thumbnail));
        let (_, texture) = uploaded.get_or_insert_with(|| {
            let image = ColorImage::from_rgba_unmultiplied(
                [THUMBNAIL_SIDE; 2],
                thumbnail.pixels.as_flattened(),
            );
            (
                thumbnail.clone(),
                ui.ctx()
                    .load_texture("thumbnail", image, Default::default()),
            )
        });
        let tint = if is_muted {
            Color32::from_gray(70)
        } else {
            Color32::WHITE
        };
        let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
        ui.painter().image(texture.id(), area, whole, tint);
        response.on_hover_ui(|ui| _ = ui.image((texture.id(), Vec2::splat(3.0 * THUMBNAIL))));
    }
}

/// A slider for each of `slots` that has no map.
fn factors(form: &mut Form, loaded: &LoadedScene, slots: &[MapSlot]) {
    let (scene, index) = (&loaded.scene, loaded.selected_material);
    let material = &scene.materials[index];
    for &slot in slots {
        if material
            .map(slot)
            .or(scene.muted_map(index, slot))
            .is_none()
        {
            form.slider(
                &capitalised(slot.name()),
                slot.key(),
                material.factor(slot),
                0.0..=1.0,
            );
        }
    }
}

fn lobes(ui: &mut Ui, loaded: &LoadedScene, actions: &mut Vec<Action>) {
    let index = loaded.selected_material;
    let material = Some(index);
    let form = &mut Form {
        ui,
        actions,
        material,
    };
    factors(
        form,
        loaded,
        &[
            MapSlot::Specular,
            MapSlot::Clearcoat,
            MapSlot::ClearcoatRoughness,
        ],
    );
    if loaded.scene.muted_map(index, MapSlot::SheenColor).is_none() {
        form.color(
            "Sheen",
            "sheen-color",
            loaded.scene.materials[index].lobes.sheen_color,
        );
    }
    factors(
        form,
        loaded,
        &[MapSlot::SheenRoughness, MapSlot::Subsurface],
    );
}

/// Its size, its tiles, the channel that is read, and why the material has it.
fn facts(map: &Map, slot: MapSlot, texture: Option<&Texture>) -> String {
    let mut facts = Vec::new();
    if let Some(texture) = texture {
        let [width, height] = texture.tiles()[0].image.shape().size();
        facts.push(format!("{width} × {height}"));
        if texture.is_udim() {
            let names = texture.tiles().iter().map(|it| tile_name(it.origin));
            let mut names = Vec::from_iter(names.take(TILES_NAMED)).join(" ");
            if let more @ 1.. = texture.tiles().len().saturating_sub(TILES_NAMED) {
                names += &format!(" and {more} more");
            }
            facts.push(format!("tiles {names}"));
        }
    }
    if slot.row().is_scalar && map.channel > 0 {
        facts.push(["red", "green", "blue", "alpha"][map.channel as usize].into());
    }
    facts.push(String::from(match map.origin {
        MapOrigin::Model => "named by the model",
        MapOrigin::User => "chosen by you",
        MapOrigin::Folder => "found by its name",
    }));
    facts.join(" · ")
}

/// One thing that the map's samples say, and why. It can be applied if the scene differs.
fn finding(ui: &mut Ui, convention: &Convention, material: usize, actions: &mut Vec<Action>) {
    let standing = match (convention.agrees, convention.confident) {
        (true, true) => "",
        (true, false) => " (assumed)",
        (false, _) => " (not in use)",
    };
    let title = RichText::new(format!("{}{standing}", convention.flags.replace("--", ""))).small();
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.y = 0.0;
        ui.horizontal_wrapped(|ui| {
            if convention.agrees {
                ui.label(title);
                return;
            }
            ui.label(title.color(ui.visuals().warn_fg_color));
            if ui.small_button("Apply").clicked() {
                let settings = settings_in(&convention.flags).into_iter().flatten();
                actions.extend(settings.map(|it| Action::SetInMaterial(material, it)));
            }
        });
        remark(ui, &convention.evidence);
    });
}
