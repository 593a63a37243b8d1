//! Shadow casters that are tessellated once, and then drawn into many shadow maps as one mesh.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use glam::{DVec3, Mat4, Vec3};
use rustc_hash::FxHashSet;

use super::capture::CaptureBuffers;
use crate::Result;
use crate::gpu::{
    Buffer, Commands, Depth, Device, GraphicsDesc, Pipeline, PipelineLayout, SetLayout, Uploader,
    shader,
};
use crate::mesh::Welder;
use crate::render::draw::context::DrawContext;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::plan::draw_list::Draw;
use crate::render::plan::view::View;
use crate::render::resources::materials::Opacity;
use crate::render::resources::patches::blocks::chunks;
use crate::render::resources::targets::DEPTH_FORMAT;

const NAME: &str = "casters";

/// The budget of one mesh, which is about 18 MiB.
const MAX_TRIANGLES: usize = 1 << 20;
/// The budget of round trips to the device.
const MAX_BATCHES: usize = 256;
const BATCH_PATCHES: u32 = 512;
/// Patches that are cut this finely are better culled for each view than kept whole.
const BATCH_TRIANGLES: u32 = 512 * BATCH_PATCHES;

pub struct CasterMesh {
    positions: Buffer,
    indices: Buffer,
    index_count: u32,
    /// The instance and the part of each draw that it stands for.
    draws: FxHashSet<(usize, usize)>,
}

impl CasterMesh {
    /// The frame's opaque patches at `view`'s level of detail, nearest first, until one draw does not
    /// fit in the budget. `context` has the capture pipelines, whose own set has this `layout`.
    pub fn capture(context: &DrawContext, layout: &SetLayout, view: &View) -> Result<Option<Self>> {
        let (scene, device) = (context.scene, &context.scene.device);
        let opaque = context
            .plan
            .draws
            .all()
            .iter()
            .filter(|it| it.opacity == Opacity::Opaque);
        let mut candidates = opaque
            .filter_map(|it| {
                Some(
                    context
                        .plan
                        .patch_draw(scene.models[it.model].patches()?, it),
                )
            })
            .peekable();
        if candidates.peek().is_none() {
            return Ok(None);
        }
        let buffers = CaptureBuffers::new(device, layout, BATCH_TRIANGLES)?;
        let (mut positions, mut triangles) = (Vec::<Vec3>::new(), Vec::<[u32; 3]>::new());
        let (mut draws, mut batches) = (FxHashSet::default(), 0);
        'draws: for patches in candidates {
            let (draw, all) = (patches.draw, patches.hardware_patches());
            batches += all.len().div_ceil(BATCH_PATCHES as usize);
            if batches > MAX_BATCHES {
                break;
            }
            let (mut welder, mut count) = (Welder::new(DVec3::ZERO, false), triangles.len());
            for range in chunks(all, BATCH_PATCHES) {
                let batch = buffers.batch(range, false);
                Commands::run(device, NAME, |commands| {
                    buffers.draw_for(commands, context, view, Some(&batch), [draw])
                })?;
                let most = (MAX_TRIANGLES - count).min(BATCH_TRIANGLES as usize);
                let Some(soup) = buffers.triangles().ok().filter(|it| it.len() < most) else {
                    break 'draws;
                };
                count += soup.len();
                soup.iter().for_each(|&triangle| welder.push(triangle));
            }
            let (mesh, first) = (welder.finish(), positions.len() as u32);
            let origin = patches.instance.world_origin.as_vec3();
            let to_world = |&it: &Vec3| draw.model_to_world.transform_vector3(it) + origin;
            positions.extend(mesh.positions.iter().map(to_world));
            triangles.extend(
                mesh.triangles
                    .iter()
                    .map(|it| it.map(|index| first + index)),
            );
            draws.insert((draw.instance, draw.part));
        }
        if triangles.is_empty() {
            return Ok(None);
        }
        let mut uploader = Uploader::new(device)?;
        let mesh = Self {
            positions: uploader.buffer("caster positions", Usage::VERTEX_BUFFER, &positions)?,
            indices: uploader.buffer("caster indices", Usage::INDEX_BUFFER, &triangles)?,
            index_count: 3 * triangles.len() as u32,
            draws,
        };
        uploader.finish().map(|()| Some(mesh))
    }

    pub fn holds(&self, draw: &Draw) -> bool {
        self.draws.contains(&(draw.instance, draw.part))
    }
}

pub struct CasterPipeline {
    layout: PipelineLayout,
    pipeline: PipelineCache<()>,
}

impl CasterPipeline {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &[], size_of::<Mat4>() as u32)?,
            pipeline: PipelineCache::new(),
        })
    }

    /// Inside rendering.
    pub fn draw(&self, commands: &mut Commands, mesh: &CasterMesh, view: &View) -> Result<()> {
        self.pipeline.bind(commands, (), |()| {
            let desc = GraphicsDesc {
                shaders: &[shader!("casters.vert")],
                vertices: Some((
                    size_of::<Vec3>() as u32,
                    &[(vk::Format::R32G32B32_SFLOAT, 0)],
                )),
                depth: Some(Depth {
                    format: DEPTH_FORMAT,
                    write: true,
                }),
                ..GraphicsDesc::default()
            };
            Pipeline::graphics(&self.layout, NAME, &desc)
        })?;
        commands.push(&self.layout, 0, &view.world_to_clip);
        commands.bind_vertices(&mesh.positions);
        commands.bind_indices(&mesh.indices);
        commands.label(NAME, |commands| commands.draw_indexed(0..mesh.index_count));
        Ok(())
    }
}
