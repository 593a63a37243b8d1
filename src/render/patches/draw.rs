//! Recording the draws of one part of one instance.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};

use super::refinement::Refinement;
use super::{PatchModel, clusters, stretch};
use crate::Result;
use crate::gpu::{Commands, Primitives, Shader, shader};
use crate::render::draw_list::Draw;
use crate::render::materials::mapping_constant;
use crate::render::painter::Painter;
use crate::render::pipelines::{FrontEnd, Sink};
use crate::render::view::Frustum;
use crate::scene::Tessellation;
use crate::surface::{DisplacementSpace, Domain, Subdivision};

/// Every device with a tessellator reaches this level; with fractional odd spacing, one less.
const HIGHEST_LEVEL: u32 = 64;

/// Leaves in view need about half of this. It keeps the coarse ones out of view cheap.
const HIGHEST_LEAF_LEVEL: u32 = 17;

/// What a draw tells the shaders, as `glsl/surface/placement.glsl` reads it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placement {
    world_origin: Vec3,
    world_stretch: f32,
    world_reach: f32,
    highest_level: f32,
    error_pixels: f32,
    /// The material's index, above a bit that says whether leaves' bounds can be trusted.
    relief: u32,
}

impl PatchModel {
    fn refinement(&self, draw: &Draw) -> Option<&Refinement> {
        self.placed[&draw.instance].refinement.as_ref()
    }

    /// Its patches, or its leaves if the instance is refined.
    fn hardware_patches(&self, draw: &Draw) -> Range<u32> {
        match self.refinement(draw) {
            Some(refinement) => 0..refinement.leaf_count(draw.part),
            None => self.runs[draw.part].patches.clone(),
        }
    }

    /// Under uniform tessellation, the level of every side.
    fn highest_level(&self, draw: &Draw, tessellation: Tessellation) -> u32 {
        match (tessellation, self.refinement(draw)) {
            (Tessellation::Uniform { level }, None) if self.patchwork.split => level.div_ceil(2),
            (Tessellation::Uniform { level }, _) => level,
            (Tessellation::Adaptive { .. }, None) => HIGHEST_LEVEL - 1,
            (Tessellation::Adaptive { .. }, Some(_)) => HIGHEST_LEAF_LEVEL,
        }
    }

    /// The draw's hardware patches, in batches that make at most `triangles` each.
    pub fn batches(
        &self,
        draw: &Draw,
        tessellation: Tessellation,
        triangles: u32,
    ) -> impl Iterator<Item = Range<u32>> + use<> {
        let level = self.highest_level(draw, tessellation);
        clusters::chunks(self.hardware_patches(draw), triangles / (2 * level * level))
    }

    /// Draws what the view may see of a part, or captures without culling.
    pub fn draw(&self, painter: &mut Painter, draw: &Draw) -> Result<()> {
        let placement = self.bind(painter, draw)?;
        let vertices = |level: u32| (level + 1) * (level + 1);
        let most_per_draw = painter.commands.device().quirks.max_patches_per_draw;
        let most_per_draw = most_per_draw.map_or(u32::MAX, |most| {
            most * vertices(HIGHEST_LEVEL) / vertices(placement.highest_level as u32)
        });
        let draw_patches = |commands: &mut Commands, patches: Range<u32>| {
            clusters::chunks(patches, most_per_draw)
                .for_each(|patches| commands.draw(patches, 0..1));
        };

        let stroke = painter.stroke;
        if let Some(batch) = stroke.batch {
            let draw_batch =
                |commands: &mut Commands| draw_patches(commands, batch.patches.clone());
            painter
                .commands
                .capture(batch.vertices, batch.byte_count, draw_batch);
        } else if stroke.sink == Sink::Capture || self.refinement(draw).is_some() {
            draw_patches(painter.commands, self.hardware_patches(draw));
        } else {
            // The view's planes, pushed out by the displacement and taken to model space.
            let to_model = Mat4::from(draw.model_to_world).transpose();
            let planes = (stroke.view.frustum.0).map(|plane| {
                to_model * (plane + Vec4::W * placement.world_reach * plane.truncate().length())
            });
            for patches in self.runs[draw.part].visible(Frustum(planes)) {
                draw_patches(painter.commands, patches);
            }
        }
        Ok(())
    }

    fn bind(&self, painter: &mut Painter, draw: &Draw) -> Result<Placement> {
        let (run, refinement) = (&self.runs[draw.part], self.refinement(draw));
        let tessellation = painter.settings.tessellation;
        let adaptive = matches!(tessellation, Tessellation::Adaptive { .. });
        let captures = painter.stroke.sink == Sink::Capture;
        let [control, evaluation] = stages(
            refinement.is_none().then_some(run.domain),
            adaptive,
            captures,
            !painter.commands.device().capabilities.transform_feedback,
        );
        let mut reliefs = self.reliefs.iter().flatten();
        painter.bind(&FrontEnd {
            shaders: &[shader!("surface/patch.vert"), control, evaluation],
            primitives: Primitives::Patches { control_points: 1 },
            vertices: None,
            // As `glsl/surface/records.glsl` numbers them.
            constants: &[
                (40, self.seams as u32),
                (41, (self.patchwork.subdivision == Subdivision::None).into()),
                (42, (run.domain == Domain::Triangle).into()),
                (43, adaptive.into()),
                (44, self.patchwork.smooth_uvs.into()),
                (45, reliefs.clone().next().is_some().into()),
                (
                    46,
                    reliefs
                        .any(|relief| relief.space != DisplacementSpace::Scalar)
                        .into(),
                ),
                (47, self.corner_attributes.into()),
                (
                    48,
                    (!captures && self.reliefs[run.material as usize].is_some()).into(),
                ),
                (49, (!captures).into()),
                mapping_constant(&self.patchwork.cage),
                (50, self.is_globe().into()),
                (
                    51,
                    painter
                        .stroke
                        .batch
                        .is_some_and(|batch| batch.in_domain)
                        .into(),
                ),
            ],
        })?;
        painter.bind_geometry(
            refinement.map_or(&self.buffers.set, |it| it.set(draw.part, painter.slot)),
        );

        let world_stretch =
            stretch(glam::Mat3::from(draw.model_to_world.matrix3).as_dmat3()) as f32;
        let placement = Placement {
            world_origin: self.placed[&draw.instance].world_origin.as_vec3(),
            world_stretch,
            world_reach: self.reach.in_model * world_stretch + self.reach.in_world,
            highest_level: self.highest_level(draw, tessellation) as f32,
            error_pixels: tessellation.error_pixels(),
            relief: run.material << 1 | u32::from(self.placed[&draw.instance].bounds_hold),
        };
        painter.push_geometry(&placement);
        Ok(placement)
    }
}

/// The control and evaluation shaders for whole patches of a domain, or with none for leaves.
/// A capture `stores` its vertices itself where there is no transform feedback.
#[rustfmt::skip]
fn stages(domain: Option<Domain>, adaptive: bool, captures: bool, stores: bool) -> [Shader; 2] {
    use Domain::{Quad, Triangle};
    let control = if domain.is_some() { shader!("surface/patch.tesc") } else { shader!("surface/leaf.tesc") };
    let evaluation = match (domain, adaptive, captures) {
        (Some(Quad), false, false) => shader!("surface/patch.tese"),
        (Some(Quad), true, false) => shader!("surface/patch.tese", "quads-adaptive"),
        (Some(Quad), false, true) if stores => shader!("surface/patch.tese", "quads-store"),
        (Some(Quad), false, true) => shader!("surface/patch.tese", "quads-capture"),
        (Some(Quad), true, true) if stores => shader!("surface/patch.tese", "quads-adaptive-store"),
        (Some(Quad), true, true) => shader!("surface/patch.tese", "quads-adaptive-capture"),
        (Some(Triangle), false, false) => shader!("surface/patch.tese", "triangles"),
        (Some(Triangle), true, false) => shader!("surface/patch.tese", "triangles-adaptive"),
        (Some(Triangle), false, true) if stores => shader!("surface/patch.tese", "triangles-store"),
        (Some(Triangle), false, true) => shader!("surface/patch.tese", "triangles-capture"),
        (Some(Triangle), true, true) if stores => shader!("surface/patch.tese", "triangles-adaptive-store"),
        (Some(Triangle), true, true) => shader!("surface/patch.tese", "triangles-adaptive-capture"),
        (None, false, false) => shader!("surface/patch.tese", "leaves"),
        (None, true, false) => shader!("surface/patch.tese", "leaves-adaptive"),
        (None, false, true) if stores => shader!("surface/patch.tese", "leaves-store"),
        (None, false, true) => shader!("surface/patch.tese", "leaves-capture"),
        (None, true, true) if stores => shader!("surface/patch.tese", "leaves-adaptive-store"),
        (None, true, true) => shader!("surface/patch.tese", "leaves-adaptive-capture"),
    };
    [control, evaluation]
}
