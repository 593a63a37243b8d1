//! Recording the draws of surfaces, for any pass.

use std::cell::Cell;
use std::fmt;

use ash::vk;
use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use super::params::{PassParams, PassTarget, ShadingKey};
use super::patch_stages::PatchStages;
use super::pipeline_cache::PipelineCache;
use super::pipelines::PipelineKey;
use crate::Result;
use crate::gpu::{Commands, DescriptorSet, PipelineLayout, SetLayout};
use crate::render::plan::FramePlan;
use crate::render::plan::draw_list::Draw;
use crate::render::plan::patch_draw::{MAX_LEVEL, PatchDraw, max_scale};
use crate::render::plan::request::FrameRequest;
use crate::render::plan::view::View;
use crate::render::resources::environment::env_map::GpuEnvMap;
use crate::render::resources::patches::blocks::chunks;
use crate::render::resources::scene::{Geometry, GpuScene};
use crate::scene::Settings;

/// The push constants of a draw. `glsl/draw.glsl` explains them.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct DrawConstants {
    pub view: u32,
    pub instance: u32,
    pub material: u32,
    pub band: u32,
    pub world_origin: Vec3,
    pub max_scale: f32,
    pub max_offset: f32,
    pub max_level: f32,
    pub error_pixels: f32,
    pub displacement: u32,
    pub leaf_bounds_valid: u32,
    pub first_primitive: u32,
}

/// Pipelines for surfaces that share one layout, so that sets stay bound from one to the next.
pub struct SurfacePipelines {
    pub layout: PipelineLayout,
    cache: PipelineCache<PipelineKey>,
}

impl SurfacePipelines {
    /// The descriptor set that a pass binds for itself, such as the A-buffer.
    pub const PASS_SET: u32 = 3;

    pub fn new(scene: &GpuScene, name: &str, frame: &SetLayout, pass: &SetLayout) -> Result<Self> {
        let (textures, environment) = (scene.textures.layout(), scene.environment.layout());
        let sets = [frame, textures, &scene.patch_layout, pass, environment];
        let push_bytes = size_of::<DrawConstants>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(&scene.device, name, &sets, push_bytes)?,
            cache: PipelineCache::new(),
        })
    }
}

/// What every pass of one frame reads.
pub struct DrawContext<'a> {
    pub scene: &'a GpuScene,
    pub plan: &'a FramePlan,
    pub settings: &'a Settings,
    /// The frame's index among those in flight.
    pub slot: usize,
    pub frame_set: &'a DescriptorSet,
    pub pipelines: &'a SurfacePipelines,
    /// How the main view is shaded.
    pub key: ShadingKey,
    /// A statistic: the draws that have been recorded.
    pub draw_count: Cell<u32>,
}

impl<'a> DrawContext<'a> {
    /// The shading key starts as that of one view, with one sample a pixel.
    pub fn new(
        scene: &'a GpuScene,
        plan: &'a FramePlan,
        request: &FrameRequest<'a>,
        frame_set: &'a DescriptorSet,
        pipelines: &'a SurfacePipelines,
    ) -> Self {
        let FrameRequest { settings, slot, .. } = *request;
        let key = ShadingKey {
            shading: settings.shading,
            filter: settings.filter,
            shadows: !plan.views.shadow().is_empty(),
            sky_shadows: !plan.views.sky().is_empty(),
            occlusion_inputs: false,
            lines: false,
            samples: 1,
            views: 1,
        };
        Self {
            scene,
            plan,
            settings,
            slot,
            frame_set,
            pipelines,
            key,
            draw_count: Cell::new(0),
        }
    }

    /// Parameters that shade as the main view does, with no probe of this frame and no culling.
    pub fn params<'v>(&self, target: PassTarget, view: &'v View) -> PassParams<'v> {
        PassParams {
            target,
            view,
            key: self.key,
            probe_updates: 0,
            culled: None,
            cull_faces: vk::CullModeFlags::NONE,
            band: 0,
            batch: None,
        }
    }

    /// Builds, side by side, the pipelines that these draws would otherwise build one by one.
    pub fn precompile<'d>(
        &self,
        draws: impl Iterator<Item = (PassParams<'d>, &'d Draw)>,
    ) -> Result<()> {
        let (device, layout) = (&self.scene.device, &self.pipelines.layout);
        let keys = draws.map(|(params, draw)| self.pipeline_key(&params, draw));
        (self.pipelines.cache).precompile(keys, |key| key.build(device, layout))
    }

    /// Records draws, inside rendering.
    pub fn draw<'d>(
        &self,
        commands: &mut Commands,
        params: PassParams,
        draws: impl IntoIterator<Item = &'d Draw>,
    ) -> Result<()> {
        let (scene, SurfacePipelines { layout, cache }) = (self.scene, self.pipelines);
        commands.bind_set(layout, 0, self.frame_set);
        let (mut bound, mut first_primitive) = (None, 0);
        for draw in draws {
            let mut cull_faces = params.cull_faces;
            // A one-sided sheet still stops light from behind.
            if !scene.materials.keys[draw.material].double_sided && params.target.shades() {
                cull_faces |= vk::CullModeFlags::BACK;
            }
            if cull_faces == vk::CullModeFlags::FRONT_AND_BACK {
                continue;
            }
            let front = match draw.model_to_world.matrix3.determinant() {
                ..0.0 => vk::FrontFace::CLOCKWISE,
                _ => vk::FrontFace::COUNTER_CLOCKWISE,
            };
            commands.set_culling(cull_faces, front);
            commands.push(layout, 0, &self.constants(&params, draw, first_primitive));
            commands.bind_set(layout, 1, scene.textures.set(draw.material));
            commands.bind_set(layout, 4, self.env_map(&params, draw).set(self.slot));
            let key = self.pipeline_key(&params, draw);
            if bound.replace(key) != Some(key) {
                cache.bind(commands, key, |key| key.build(&scene.device, layout))?;
            }

            let model = &scene.models[draw.model];
            let label = fmt::from_fn(|out| match scene.materials.names[draw.material].as_str() {
                "" => write!(out, "{} #{}", model.name, draw.instance),
                material => write!(out, "{} #{}: {material}", model.name, draw.instance),
            });
            commands.label(label, |commands| match &model.geometry {
                Geometry::Plain(mesh) => mesh.draw(commands, draw.part),
                Geometry::Patches(it) => {
                    self.draw_patches(commands, &params, self.plan.patch_draw(it, draw))
                }
            });
            first_primitive = first_primitive.wrapping_add(self.primitive_end(draw));
            self.draw_count.update(|count| count + 1);
        }
        Ok(())
    }

    /// Draws what the view may see of a part, or captures without culling.
    fn draw_patches(&self, commands: &mut Commands, params: &PassParams, patches: PatchDraw) {
        let set = match &patches.instance.refinement {
            Some(refinement) => refinement.set(patches.draw.part, self.slot),
            None => patches.model.records(patches.draw.instance),
        };
        commands.bind_set(&self.pipelines.layout, 2, set);

        let vertices = |level: u32| (level + 1) * (level + 1);
        let level = patches.max_level(self.settings.tessellation);
        let limit = self.scene.device.quirks.max_patches_per_draw;
        let limit = limit.map_or(u32::MAX, |it| it * vertices(MAX_LEVEL) / vertices(level));
        let draw = |commands: &mut Commands, range| {
            chunks(range, limit).for_each(|range| commands.draw(range, 0..1));
        };
        if let Some(batch) = params.batch {
            let draw_batch = |commands: &mut Commands| draw(commands, batch.patches.clone());
            commands.capture(batch.vertices, batch.byte_count, draw_batch);
        } else if params.target == PassTarget::Capture || patches.is_refined() {
            draw(commands, patches.hardware_patches());
        } else if let Some(culled) = params.culled
            && let Some(range) = culled.range(params.view, patches.draw)
        {
            culled.draw(commands, range);
        } else if self.scene.device.quirks.patch_draws_restart_pass {
            draw(commands, patches.span_in_view(params.view));
        } else {
            for block in patches.blocks_in_view(params.view) {
                draw(commands, block);
            }
        }
    }

    /// One more than the highest number that a shader sees for a triangle or patch of the draw.
    fn primitive_end(&self, draw: &Draw) -> u32 {
        match &self.scene.models[draw.model].geometry {
            Geometry::Plain(mesh) => mesh.triangle_count(draw.part),
            Geometry::Patches(model) => model.runs[draw.part].patches.end,
        }
    }

    fn env_map(&self, params: &PassParams, draw: &Draw) -> &GpuEnvMap {
        let is_ready =
            |&probe: &usize| self.plan.probes.placed[probe].is_ready(params.probe_updates);
        let probe = self.scene.environment.probe_of(draw.instance);
        (self.scene.environment).map_for(draw.material, probe.filter(is_ready))
    }

    fn pipeline_key(&self, params: &PassParams, draw: &Draw) -> PipelineKey {
        let geometry = match &self.scene.models[draw.model].geometry {
            Geometry::Plain(mesh) => (&*mesh.cage, None),
            Geometry::Patches(model) => {
                let patches = self.plan.patch_draw(model, draw);
                let stages = PatchStages::new(patches, params, self.settings.tessellation);
                (&model.table.cage, Some(stages))
            }
        };
        let environment = self.env_map(params, draw).kind;
        PipelineKey::new(self.scene, params, geometry, draw.material, environment)
    }

    fn constants(&self, params: &PassParams, draw: &Draw, first_primitive: u32) -> DrawConstants {
        let common = DrawConstants {
            view: params.view.index,
            instance: draw.instance as u32,
            material: draw.material as u32,
            band: params.band,
            first_primitive,
            ..DrawConstants::default()
        };
        let model = self.scene.models[draw.model].patches();
        let patches = model.map(|model| self.plan.patch_draw(model, draw));
        patches.map_or(common, |patches| DrawConstants {
            world_origin: patches.instance.world_origin.as_vec3(),
            max_scale: max_scale(&draw.model_to_world),
            max_offset: patches.max_offset(),
            max_level: patches.max_level(self.settings.tessellation) as f32,
            error_pixels: self.settings.tessellation.error_pixels(),
            displacement: patches.run().material,
            leaf_bounds_valid: patches.instance.leaf_bounds_valid.into(),
            ..common
        })
    }
}
