//! FBX's materials as metallic-roughness ones. `ufbx` gives every shading model the same inputs.

use glam::Vec3;
use ufbx::{MaterialMap, ShaderType};

use super::document::Document;
use super::inputs::{connected, displacement_input, number, share, weighted};
use super::lobes;
use super::texture::{Textures, inverted};
use super::uv_sets::UvSets;
use crate::formats::common::bump::Bumps;
use crate::formats::common::opacity;
use crate::scene::{Displacement, Map, MapSlot, Material, VertexColors};

/// Makes materials, which share their images.
pub struct Materials<'a> {
    document: &'a Document<'a>,
    textures: Textures<'a>,
    bumps: Bumps,
}

impl<'a> Materials<'a> {
    pub fn new(document: &'a Document<'a>) -> Self {
        Self {
            document,
            textures: Textures::new(document),
            bumps: Bumps::default(),
        }
    }

    pub fn read(&mut self, source: &ufbx::Material, uv_sets: &UvSets) -> Material {
        let mut material = constants(source);
        // In every exporter, a texture replaces its input's value.
        for (slot, map) in self.maps(source, uv_sets) {
            if let Some(map) = map {
                material.set_map(slot, map);
            }
        }
        let pbr = &source.pbr;
        if material.map(MapSlot::Color).is_some() {
            let weight = number(&pbr.base_factor).map_or(1.0, share);
            material.base_color = Vec3::splat(weight).extend(material.base_color.w);
        }
        if material.map(MapSlot::Emission).is_some() {
            material.emission = Vec3::splat(number(&pbr.emission_factor).unwrap_or(1.0).max(0.0));
        }
        let bump = number(&pbr.normal_map).filter(|_| pbr.normal_map.value_components == 1);
        material.normal_scale = bump.or(number(&source.fbx.bump_factor)).unwrap_or(1.0);
        material.displacement = self.displacement(source, uv_sets);
        lobes::read(source, &mut material, |texture| {
            self.textures.map(texture, uv_sets)
        });
        opacity::choose_alpha_mode(&mut material);
        self.name_unused_inputs(source);
        material
    }

    fn maps(&mut self, source: &ufbx::Material, uv_sets: &UvSets) -> [(MapSlot, Option<Map>); 7] {
        let (pbr, classic) = (&source.pbr, &source.fbx);
        let mut map = |inputs: &[&MaterialMap]| {
            let texture = inputs.iter().find_map(|input| connected(input))?;
            self.textures.map(texture, uv_sets)
        };
        let roughness = match source.shader_type {
            ShaderType::FbxPhong => map(&[&classic.specular_exponent]).map(inverted),
            _ => map(&[&pbr.roughness]).or_else(|| map(&[&pbr.glossiness]).map(inverted)),
        };
        // Despite their names, exporters put maps of opacity on the classic inputs.
        let opacity = map(&[
            &pbr.opacity,
            &classic.transparency_color,
            &classic.transparency_factor,
        ]);
        let normal = map(&[&pbr.normal_map, &classic.normal_map, &classic.bump]);
        [
            (
                MapSlot::Color,
                map(&[&pbr.base_color, &classic.diffuse_color]),
            ),
            (MapSlot::Opacity, opacity.map(opacity::from_alpha_if_any)),
            (MapSlot::Roughness, roughness),
            (MapSlot::Metallic, map(&[&pbr.metalness])),
            (MapSlot::Occlusion, map(&[&pbr.ambient_occlusion])),
            (MapSlot::Emission, map(&[&pbr.emission_color])),
            (
                MapSlot::Normal,
                normal.map(|it| self.bumps.as_normal_map(it)),
            ),
        ]
    }

    fn displacement(&mut self, source: &ufbx::Material, uv_sets: &UvSets) -> Option<Displacement> {
        let input = displacement_input(source)?;
        let map = self.textures.map(input.texture, uv_sets)?;
        if map.uv_set != 0 {
            let warning = "of a mesh's displacements, only those on one UV set are applied";
            self.document.omissions.add(warning);
            return None;
        }
        let scale = input.factor.map(|it| it as f32).filter(|it| it.is_finite());
        Some(Displacement {
            scale,
            mid: scale.map(|_| 0.0),
            space: input.space,
            ..Displacement::new(map)
        })
    }

    fn name_unused_inputs(&self, source: &ufbx::Material) {
        let (pbr, classic) = (&source.pbr, &source.fbx);
        let has_map = |inputs: &[&MaterialMap]| inputs.iter().any(|it| connected(it).is_some());
        let unused = [
            ("ambient maps", has_map(&[&classic.ambient_color])),
            ("reflection maps", has_map(&[&classic.reflection_color])),
            (
                "specular maps",
                !lobes::has_specular(source)
                    && has_map(&[&pbr.specular_color, &pbr.specular_factor]),
            ),
            ("maps of IOR", has_map(&[&pbr.specular_ior])),
            ("maps of a coat's colour", has_map(&[&pbr.coat_color])),
            (
                "maps of a subsurface's radius",
                has_map(&[&pbr.subsurface_radius]),
            ),
        ];
        for (inputs, _) in unused.iter().filter(|(_, is_used)| *is_used) {
            let warning = format!("{inputs} are not supported and are ignored");
            self.document.omissions.add(warning);
        }
    }
}

/// The material without its textures.
fn constants(source: &ufbx::Material) -> Material {
    let (pbr, plain) = (&source.pbr, Material::default());
    let base = weighted(&pbr.base_color, &pbr.base_factor);
    let base = base.map_or(plain.base_color.truncate(), |it| it.min(Vec3::ONE));
    let from_glossiness = number(&pbr.glossiness).map(|it| 1.0 - it);
    let matt = (source.shader_type == ShaderType::FbxLambert).then_some(1.0);
    let roughness = number(&pbr.roughness).or(from_glossiness).or(matt);
    let transmission = number(&pbr.transmission_factor).filter(|_| source.features.pbr.enabled);
    let transmission = transmission.map_or(0.0, share);
    Material {
        name: source.element.name.to_string(),
        base_color: base.extend(share(alpha(source)) * (1.0 - transmission)),
        // Beside a colour map they are a game's masks, or the paint that it was baked from.
        vertex_colors: VertexColors::UnlessMapped,
        roughness: roughness.map_or(plain.roughness, share),
        metallic: number(&pbr.metalness).map_or(0.0, share),
        emission: weighted(&pbr.emission_color, &pbr.emission_factor).unwrap_or_default(),
        glass: transmission > 0.0,
        unlit: source.features.unlit.enabled,
        ..plain
    }
}

fn alpha(source: &ufbx::Material) -> f32 {
    if source.features.pbr.enabled {
        return number(&source.pbr.opacity).unwrap_or(1.0);
    }
    // Exporters disagree on the colour and the factor, and most add this to settle it.
    let stated = ufbx::find_prop(&source.element.props, "Opacity");
    let stated = stated.map(|it| it.value_vec4.x as f32);
    let classic = &source.fbx;
    let from_transparency = || {
        let color = weighted(&classic.transparency_color, &classic.transparency_factor)?;
        // Nobody exports a surface in order not to see it.
        Some(1.0 - color.element_sum() / 3.0).filter(|&alpha| alpha > 0.0)
    };
    let stated = stated.filter(|it| it.is_finite());
    stated.or_else(from_transparency).unwrap_or(1.0)
}
