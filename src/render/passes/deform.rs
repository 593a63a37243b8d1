//! Posing deforming surfaces in compute, ahead of every pass that draws them.

use bytemuck::{Pod, Zeroable};
use glam::Vec3;

use crate::Result;
use crate::gpu::{Access, Commands, Pipeline, PipelineLayout, Shader, Use, shader};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::{self, Spec};
use crate::render::plan::draw_list::DrawList;
use crate::render::resources::patches::PatchModel;
use crate::render::resources::patches::posed::PosedSurface;
use crate::render::resources::patches::rig::GpuRig;
use crate::render::resources::scene::GpuScene;
use crate::surface::{Kernel, Subdivision};

const NAME: &str = "deform";

/// The push constants of a dispatch. `glsl/deform/rows.glsl` explains them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct DeformConstants {
    pub origin: Vec3,
    pub row_count: u32,
    pub has_points: u32,
}

/// A model's index, and that of one of its posed surfaces.
type SurfaceId = (usize, usize);

pub struct DeformPass {
    layout: PipelineLayout,
    pipelines: PipelineCache<(Kernel, [(u32, u32); 2])>,
}

impl DeformPass {
    pub fn new(scene: &GpuScene) -> Result<Self> {
        let rig = &scene.rig_layouts;
        let sets = [&rig.rows, &rig.inputs, &scene.patch_layout];
        let push_bytes = size_of::<DeformConstants>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(&scene.device, NAME, &sets, push_bytes)?,
            pipelines: PipelineCache::new(),
        })
    }

    /// The surfaces that `draws` need and that have a pending pose. Others wait until they are seen.
    pub fn pending(scene: &GpuScene, draws: &DrawList) -> Vec<SurfaceId> {
        let mut ids = Vec::from_iter(draws.all().iter().filter_map(|draw| {
            let rig = scene.models[draw.model].patches()?.rig.as_ref()?;
            let index = rig.surface_of(draw.instance)?;
            rig.surfaces[index]
                .pending
                .as_ref()
                .map(|_| (draw.model, index))
        }));
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// Poses the `pending` surfaces, and leaves them ready for any shader to read.
    pub fn record(
        &self,
        commands: &mut Commands,
        scene: &mut GpuScene,
        pending: &[SurfaceId],
        slot: usize,
    ) -> Result<()> {
        if pending.is_empty() {
            return Ok(());
        }
        for &(model, index) in pending {
            let surface = scene.models[model].posed_surface_mut(index);
            surface.write_inputs(&scene.device, &scene.rig_layouts.inputs, slot)?;
        }
        let jobs = Vec::from_iter(pending.iter().filter_map(|&(model, index)| {
            let model = scene.models[model].patches()?;
            let rig = model.rig.as_deref()?;
            Some((model, rig, &rig.surfaces[index]))
        }));
        let uses = |access: Access| -> Vec<Use> {
            let tables = jobs.iter().flat_map(|job| &job.2.geometry.buffers);
            tables.map(|it| it.used_as(access)).collect()
        };
        commands.pass(NAME, &[], |commands| -> Result<()> {
            for (model, _, surface) in jobs.iter().filter(|job| !job.2.is_initialized) {
                model.buffers.copy_rest_to(commands, &surface.geometry);
            }
            for kernels in Kernel::PHASES {
                commands.barrier(&uses(Access::ComputeReadWrite));
                for &job in &jobs {
                    self.dispatch(commands, job, kernels, slot)?;
                }
            }
            commands.barrier(&uses(Access::ShaderRead));
            Ok(())
        })?;
        for &(model, index) in pending {
            let surface = scene.models[model].posed_surface_mut(index);
            (surface.pending, surface.is_initialized) = (None, true);
        }
        Ok(())
    }

    fn dispatch(
        &self,
        commands: &mut Commands,
        (model, rig, surface): (&PatchModel, &GpuRig, &PosedSurface),
        kernels: &[Kernel],
        slot: usize,
    ) -> Result<()> {
        let (layout, table) = (&self.layout, &model.table);
        let specialization = [
            Spec::FLAT_FACES.set(table.subdivision == Subdivision::None),
            Spec::TRIANGLES.set(table.subdivision == Subdivision::Loop),
        ];
        let has_points = surface.pending.iter().any(|it| it.points.is_some());
        commands.bind_compute_set(layout, 1, surface.inputs(slot));
        commands.bind_compute_set(layout, 2, &surface.geometry.set);
        for batch in rig.batches.iter().filter(|it| kernels.contains(&it.kernel)) {
            let build = |(kernel, _)| Pipeline::compute(layout, shader_of(kernel), &specialization);
            (self.pipelines).bind(commands, (batch.kernel, specialization), build)?;
            commands.bind_compute_set(layout, 0, &batch.set);
            let constants = DeformConstants {
                origin: table.origin,
                row_count: batch.rows,
                has_points: has_points.into(),
            };
            commands.push(layout, 0, &constants);
            commands.dispatch([batch.rows.div_ceil(glsl::DEFORM_GROUP_SIZE), 1, 1]);
        }
        Ok(())
    }
}

fn shader_of(kernel: Kernel) -> Shader {
    match kernel {
        Kernel::Pose => shader!("deform/pose.comp"),
        Kernel::Stencils => shader!("deform/stencils.comp"),
        Kernel::Normals => shader!("deform/normals.comp"),
        Kernel::Patches => shader!("deform/patches.comp"),
        Kernel::Corners => shader!("deform/corners.comp"),
        Kernel::Edges => shader!("deform/edges.comp"),
        Kernel::Tangents => shader!("deform/tangents.comp"),
    }
}
