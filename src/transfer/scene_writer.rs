//! The text of a remapped scene's file.

use std::fmt::Display;

use glam::{DAffine3, DVec3, EulerRot, Vec3};

use crate::choice::Choice;
use crate::formats::scene_file::VERSION;
use crate::mesh::{Cage, Projection, printable_point};
use crate::scene::{AlphaMode, LightKind, Lighting, Lobe, MapSlot, Material, Scene};
use crate::surface::SurfaceOptions;

pub struct SceneWriter<'a> {
    scene: &'a Scene,
    lines: Vec<String>,
}

impl<'a> SceneWriter<'a> {
    /// Begins with the camera and the lights, as they are at time 0.
    pub fn new(scene: &'a Scene) -> Self {
        let mut writer = Self {
            scene,
            lines: Vec::new(),
        };
        writer.key("version", VERSION);
        if scene.is_animated() {
            log::warn!(
                "the new scene has no animation; it shows the old one at time 0, with its cages at rest"
            );
        }
        if scene.environment.is_some()
            || !scene.probes.is_empty()
            || scene.materials.iter().any(|it| it.direction_map.is_some())
        {
            log::warn!("the new scene names no environment map, matcap or probe; add them again");
        }
        if scene.settings.lighting == Lighting::Plain {
            writer.table("[render]");
            writer.key("lighting", "\"plain\"");
        }
        let pose = scene.pose(0.0, scene.settings.aspect());
        if scene.camera != Default::default() {
            writer.table("[camera]");
            writer.vector("eye", pose.camera.eye);
            writer.vector("target", pose.camera.target);
            writer.vector("up", pose.camera.up);
            writer.key("fov", format_args!("{:?}", pose.camera.fov));
            if pose.camera.orthographic {
                writer.key("orthographic", true);
            }
        }
        for light in pose.lights.iter().take(scene.lights.len()) {
            writer.table("[[light]]");
            match light.kind {
                LightKind::Directional { direction } => writer.triple("direction", direction),
                LightKind::Point {
                    position,
                    range,
                    cone,
                } => {
                    if let Some(cone) = cone {
                        writer.triple("direction", cone.axis);
                        let angles = [cone.inner, cone.outer].map(|it| it.to_degrees().min(180.0));
                        writer.key("cone", format_args!("{angles:?}"));
                    }
                    writer.vector("position", position);
                    range
                        .into_iter()
                        .for_each(|range| writer.number("range", range));
                }
            }
            writer.triple("color", light.intensity);
            writer.number("intensity", 1.0);
        }
        writer
    }

    /// `index` is the model's in the old scene, and `stem` names its new files.
    pub fn add_model(
        &mut self,
        index: usize,
        stem: &str,
        surface: &SurfaceOptions,
        cage: &Cage,
        materials: &[Material],
    ) {
        self.table("[[model]]");
        self.text("file", format_args!("{stem}.obj"));
        match cage.mapping.as_ref().map(|mapping| mapping.projection) {
            Some(Projection::Cube { centre }) => {
                self.vector("cube-map", printable_point(cage.origin, centre));
            }
            Some(Projection::Polycube) => self.text("polycube-map", format_args!("{stem}.json")),
            None => {}
        }
        for Material { name, .. } in materials {
            self.text(&format!("materials.{name}"), format_args!("{stem}-{name}"));
        }
        self.choice("surface.subdivision", surface.subdivision);
        self.choice("surface.boundary", surface.boundary);
        self.choice(
            "surface.seams",
            Some(surface.seams).filter(|&it| it != Default::default()),
        );
        if surface.keep_winding {
            // The maps were baked for this winding.
            self.key("surface.keep-winding", true);
        }

        let instances = self.scene.pose(0.0, 1.0).instances;
        let own = instances.iter().filter(|instance| instance.model == index);
        let transforms: Vec<DAffine3> = own.map(|instance| instance.transform).collect();
        if transforms != [DAffine3::IDENTITY] {
            transforms
                .into_iter()
                .for_each(|transform| self.add_instance(transform, stem));
        }
        for material in materials {
            self.table(&format!("[materials.{stem}-{}]", material.name));
            self.add_material(material);
        }
    }

    pub fn finish(self) -> String {
        self.lines.join("\n") + "\n"
    }

    fn add_instance(&mut self, mut transform: DAffine3, stem: &str) {
        let wanted = transform.matrix3;
        if wanted.determinant() == 0.0 {
            // A scene file cannot squash a model flat, only very thin.
            transform.matrix3 += glam::DMat3::from_diagonal(DVec3::splat(1e-9));
        }
        let (scale, rotation, translation) = transform.to_scale_rotation_translation();
        let rotation = rotation.normalize();
        let kept = DAffine3::from_scale_rotation_translation(scale, rotation, translation);
        if !kept.matrix3.abs_diff_eq(wanted, 1e-4 * scale.length()) {
            log::warn!("{stem}: an instance is sheared, which the new scene leaves out");
        }
        let (z, y, x) = rotation.to_euler(EulerRot::ZYX);
        self.table("[[model.instance]]");
        self.vector("scale", scale);
        self.vector("rotate", [x, y, z].map(f64::to_degrees).into());
        self.vector("translate", translation);
    }

    fn add_material(&mut self, material: &Material) {
        self.triple("base-color", material.base_color.truncate());
        self.triple("emission", material.emission);
        self.add_lobes(material);
        let is_used = |&slot: &MapSlot| Lobe::of(slot).is_none_or(|it| material.has_lobe(it));
        for slot in MapSlot::ALL.into_iter().filter(is_used) {
            match material.map(slot) {
                Some(map) => self.text(slot.key(), map.source.name()),
                None if slot.row().takes_number => {
                    self.number(slot.key(), material.factor(slot).clamp(0.0, 1.0));
                }
                None => {}
            }
        }
        match material.alpha_mode {
            AlphaMode::Opaque => self.text("alpha-mode", "opaque"),
            AlphaMode::Blend => self.text("alpha-mode", "blend"),
            AlphaMode::Mask { cutoff } => self.number("alpha-cutoff", cutoff.clamp(0.0, 1.0)),
        }
        self.key("double-sided", material.double_sided);
        self.key("unlit", material.unlit);
        self.key("glass", material.glass);
        self.text("wrap", "clamp");
        if let Some(displacement) = &material.displacement {
            self.choice("displacement-space", Some(displacement.space));
            self.number("displacement-scale", displacement.scale.unwrap_or(1.0));
            self.number("displacement-mid", displacement.mid.unwrap_or(0.0));
        }
    }

    /// The keys of its lobes that are not rows of the map table.
    fn add_lobes(&mut self, material: &Material) {
        let lobes = material.lobes;
        if material.has_lobe(Lobe::Specular) {
            self.number("ior", lobes.ior);
            self.triple("specular-color", lobes.specular_color);
        }
        if material.has_lobe(Lobe::Clearcoat) {
            self.key("clearcoat-bumpy", lobes.clearcoat_bumpy);
        }
        if material.has_lobe(Lobe::Sheen) {
            self.triple("sheen-color", lobes.sheen_color);
        }
        if material.has_lobe(Lobe::Subsurface) {
            let keys = [
                ("subsurface-color", lobes.subsurface_color),
                ("subsurface-radius", lobes.subsurface_radius),
            ];
            for (key, value) in keys {
                value.into_iter().for_each(|it| self.triple(key, it));
            }
        }
    }

    fn table(&mut self, header: &str) {
        self.lines.push(format!("\n{header}"));
    }

    fn key(&mut self, key: &str, value: impl Display) {
        self.lines.push(format!("{key} = {value}"));
    }

    /// `text` needs no escapes.
    fn text(&mut self, key: &str, text: impl Display) {
        self.key(key, format_args!("\"{text}\""));
    }

    fn number(&mut self, key: &str, number: f32) {
        self.key(key, format_args!("{number:?}"));
    }

    fn triple(&mut self, key: &str, triple: Vec3) {
        self.key(key, format_args!("{:?}", triple.to_array()));
    }

    fn vector(&mut self, key: &str, vector: DVec3) {
        self.key(key, format_args!("{:?}", vector.to_array()));
    }

    fn choice(&mut self, key: &str, choice: Option<impl Choice>) {
        if let Some(choice) = choice {
            self.text(key, choice.name());
        }
    }
}
