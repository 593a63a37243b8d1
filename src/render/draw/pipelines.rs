//! The pipelines that draw surfaces.

use std::sync::Arc;

use super::params::{PassParams, PassTarget, ShadingKey};
use super::patch_stages::PatchStages;
use crate::Result;
use crate::gpu::{
    Blend, Depth, Device, Fill, GraphicsDesc, Pipeline, PipelineLayout, Primitives, Shader, shader,
};
use crate::mesh::{Cage, Projection};
use crate::render::glsl::{self, Spec};
use crate::render::resources::environment::env_map::EnvMapKind;
use crate::render::resources::materials::{Opacity, map_bit};
use crate::render::resources::plain;
use crate::render::resources::scene::GpuScene;
use crate::render::resources::targets::{
    COLOR_FORMAT, DEPTH_FORMAT, IRRADIANCE_FORMATS, OCCLUSION_INPUT_FORMAT,
};
use crate::render::resources::textures::TextureKey;
use crate::scene::{MapSlot, Shading};

/// Everything that a pipeline depends on. What cannot matter is normalised, so that they are
/// shared.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PipelineKey {
    /// `None` for a plain mesh.
    patches: Option<PatchStages>,
    /// One of the shaders' `MAPPING_` constants.
    mapping: u32,
    target: PassTarget,
    view: ShadingKey,
    environment: EnvMapKind,
    opacity: Opacity,
    glass: bool,
    lobes: u32,
    maps: u32,
    packed_maps: u32,
    adjusted_maps: u32,
    textures: TextureKey,
}

impl PipelineKey {
    pub fn new(
        scene: &GpuScene,
        params: &PassParams,
        (cage, patches): (&Cage, Option<PatchStages>),
        material: usize,
        mut environment: EnvMapKind,
    ) -> Self {
        use EnvMapKind::{Clay, Matcap, Studio};
        let (textures, material) = (scene.textures.key(material), scene.materials.keys[material]);
        let (target, mut view) = (params.target, params.key);
        let opacity = material.opacity_in(view.shading);
        if !target.shades() {
            view.samples = 1;
        }
        (view.shading, environment) = match view.shading {
            _ if !target.shades() => (Shading::Unlit, Studio),
            _ if target == PassTarget::Layers => (Shading::Lit, Studio),
            Shading::Matcap if environment != Matcap => (Shading::Unlit, Clay),
            Shading::Lit | Shading::Matcap if environment.replaces_lighting() => {
                (Shading::Unlit, environment)
            }
            Shading::Lit if material.unlit => (Shading::Unlit, Studio),
            Shading::Lit => (Shading::Lit, environment),
            other => (other, Studio),
        };
        view.shadows &= view.shading == Shading::Lit;
        view.sky_shadows &= view.shading == Shading::Lit;
        let base_color = map_bit(MapSlot::Color) | map_bit(MapSlot::Opacity);
        let used = match (target, opacity, view.shading) {
            (PassTarget::ShadowMap, Opacity::Opaque, _) => 0,
            _ if environment.replaces_lighting() => base_color | map_bit(MapSlot::Normal),
            (_, _, Shading::Unlit) => base_color,
            _ => u32::MAX,
        };
        Self {
            patches,
            mapping: match cage.mapping.as_ref().map(|mapping| mapping.projection) {
                None => glsl::MAPPING_UV,
                Some(Projection::Cube { .. }) => glsl::MAPPING_CUBE,
                Some(Projection::Polycube) => glsl::MAPPING_POLYCUBE,
            },
            target,
            view,
            environment,
            opacity,
            glass: material.glass && view.shading == Shading::Lit,
            lobes: material.lobes * u32::from(view.shading == Shading::Lit),
            maps: material.maps & used,
            packed_maps: material.packed_maps & used,
            adjusted_maps: material.adjusted_maps & used,
            textures,
        }
    }

    fn fragment_shader(&self) -> Option<Shader> {
        let [plain, patches] = match (self.target, self.opacity) {
            (PassTarget::ShadowMap, Opacity::Opaque) | (PassTarget::Capture, _) => return None,
            (PassTarget::ShadowMap, _) => {
                [shader!("shadow.frag"), shader!("shadow.frag", "patches")]
            }
            (PassTarget::Color, Opacity::Masked) if self.view.occlusion_inputs => [
                shader!("shade.frag", "occluded-masked"),
                shader!("shade.frag", "occluded-masked-patches"),
            ],
            (PassTarget::Color, _) if self.view.occlusion_inputs => [
                shader!("shade.frag", "occluded"),
                shader!("shade.frag", "occluded-patches"),
            ],
            (PassTarget::Color, Opacity::Masked) => [
                shader!("shade.frag", "masked"),
                shader!("shade.frag", "masked-patches"),
            ],
            (PassTarget::Color, _) => [shader!("shade.frag"), shader!("shade.frag", "patches")],
            (PassTarget::Irradiance, Opacity::Opaque) => [
                shader!("subsurface/irradiance.frag"),
                shader!("subsurface/irradiance.frag", "patches"),
            ],
            (PassTarget::Irradiance, _) => [
                shader!("subsurface/irradiance.frag", "masked"),
                shader!("subsurface/irradiance.frag", "masked-patches"),
            ],
            (PassTarget::Layers, Opacity::Opaque) => [
                shader!("layers/surface.frag"),
                shader!("layers/surface.frag", "patches"),
            ],
            (PassTarget::Layers, _) => [
                shader!("layers/surface.frag", "masked"),
                shader!("layers/surface.frag", "masked-patches"),
            ],
            (PassTarget::ABuffer, _) => [
                shader!("abuffer/collect.frag"),
                shader!("abuffer/collect.frag", "patches"),
            ],
        };
        Some(self.patches.map_or(plain, |_| patches))
    }

    pub fn build(self, device: &Arc<Device>, layout: &PipelineLayout) -> Result<Pipeline> {
        let (view, fragment) = (self.view, self.fragment_shader());
        let mut shaders = match self.patches {
            Some(stages) => stages.shaders(!device.capabilities.transform_feedback),
            None => vec![shader!("plain.vert")],
        };
        shaders.extend(fragment);
        let mut constants = vec![
            Spec::SHADING.set(view.shading as u32),
            Spec::TEXTURE_FILTER.set(view.filter as u32),
            Spec::SHADOWS.set(view.shadows),
            Spec::SKY_SHADOWS.set(view.sky_shadows),
            Spec::WIREFRAME_LINES.set(view.lines),
            Spec::MULTIVIEW.set(view.views > 1),
            Spec::IDLE_QUADS.set(device.quirks.shades_uncovered_quads && view.samples > 1),
            Spec::SHADED.set(fragment.is_some()),
            Spec::MAPPING.set(self.mapping),
            Spec::ENV_KIND.set(self.environment as u32),
            Spec::BLENDED.set(self.opacity == Opacity::Blended),
            Spec::GLASS.set(self.glass),
            Spec::LOBES.set(self.lobes),
            Spec::MAPS.set(self.maps),
            Spec::ADJUSTED_MAPS.set(self.adjusted_maps),
            Spec::PACKED_MAPS.set(self.packed_maps),
        ];
        constants.extend(self.textures.constants());
        constants.extend(self.patches.iter().flat_map(|stages| stages.constants));

        let blends = self.opacity == Opacity::Blended
            && !matches!(self.target, PassTarget::ShadowMap | PassTarget::Layers);
        let desc = GraphicsDesc {
            shaders: &shaders,
            constants: &constants,
            primitives: match self.patches {
                Some(_) => Primitives::Patches { control_points: 1 },
                None => Primitives::Triangles,
            },
            vertices: self.patches.is_none().then_some(plain::VERTICES),
            discard: self.target == PassTarget::Capture,
            fill: match view.shading {
                _ if view.lines => Fill::Lines,
                Shading::Wireframe => Fill::DepthBiased,
                _ => Fill::Solid,
            },
            samples: view.samples,
            views: view.views,
            colors: match self.target {
                PassTarget::Color if view.occlusion_inputs => {
                    &[COLOR_FORMAT, OCCLUSION_INPUT_FORMAT, OCCLUSION_INPUT_FORMAT]
                }
                PassTarget::Color => &[COLOR_FORMAT],
                PassTarget::Irradiance => &IRRADIANCE_FORMATS,
                PassTarget::Layers => &[COLOR_FORMAT; 2],
                _ => &[],
            },
            blend: if blends { Blend::Over } else { Blend::Replace },
            depth: (self.target != PassTarget::Capture).then_some(Depth {
                format: DEPTH_FORMAT,
                write: !blends,
            }),
        };
        let names: Vec<_> = shaders.iter().map(|shader| shader.name).collect();
        Pipeline::graphics(layout, &names.join(" + "), &desc)
    }
}
