//! Models that are subdivided or displaced, drawn through the hardware tessellator.

mod buffers;
mod clusters;
#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Mat3A, Mat4, Vec3, Vec3A, Vec4};

pub use buffers::set_layout;

use super::draw_list::Draw;
use super::geometry::Part;
use super::painter::Painter;
use super::pipelines::{FrontEnd, Sink};
use super::textures::Textures;
use super::view::Frustum;
use crate::Result;
use crate::gpu::{Commands, Primitives, SetLayout, Shader, Uploader, shader};
use crate::scene::{Model, Scene, Tessellation};
use crate::surface::{DisplacementSpace, Domain, Relief, Seams, Subdivision, Surface};
use buffers::Buffers;
use clusters::Run;

/// Every device with a tessellator reaches this level.
const HIGHEST_LEVEL: u32 = 64;

/// What a draw tells the shaders, as `glsl/surface/placement.glsl` reads it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Placement {
    world_origin: Vec3,
    world_stretch: f32,
    world_reach: f32,
    tessellation: f32,
    relief: u32,
}

/// What the shaders are specialised on, for the model as a whole.
#[derive(Clone, Copy)]
struct Traits {
    seams: Seams,
    flat_faces: bool,
    smooth_uvs: bool,
    vectors: bool,
    corner_attributes: bool,
}

/// The farthest that any material's displacement moves a point. An edge may belong to any of them.
#[derive(Clone, Copy, Default)]
struct Reach {
    in_model: f32,
    in_world: f32,
}

pub struct PatchModel {
    buffers: Buffers,
    traits: Traits,
    /// By the cage's material index.
    reliefs: Vec<Option<Relief>>,
    reach: Reach,
    origin: DVec3,
    /// How many patch sides make one edge of the cage.
    sides_per_edge: u32,
    parts: Vec<Part>,
    /// One for each part.
    runs: Vec<Run>,
    most_per_draw: u32,
}

impl PatchModel {
    pub fn new(
        uploader: &mut Uploader,
        layout: &SetLayout,
        textures: &mut Textures,
        scene: &Scene,
        model: &Model,
    ) -> Result<Self> {
        textures.share_displacement(&model.materials);
        let relief = |&index: &usize| {
            let displacement = scene.materials[index].displacement.as_ref()?;
            Some(displacement.relief(textures.displacement(index)?.1.clone(), &model.cage))
        };
        let reliefs: Vec<_> = model.materials.iter().map(relief).collect();
        let normal_mapped = model
            .materials
            .iter()
            .any(|&index| scene.materials[index].normal_map.is_some());
        let surface = Surface::new(&model.cage, &model.surface, &reliefs, normal_mapped);

        let mut reach = Reach::default();
        for relief in reliefs.iter().flatten() {
            if relief.space == DisplacementSpace::World {
                reach.in_world = reach.in_world.max(relief.reach());
                reach.in_model = reach.in_model.max(relief.base.abs());
            } else {
                reach.in_model = reach.in_model.max(relief.reach());
            }
        }
        let most_per_draw = uploader
            .device()
            .quirks
            .max_patches_per_draw
            .unwrap_or(u32::MAX);
        let runs = clusters::runs(&surface, most_per_draw);
        let part = |run: &Run| Part {
            material: model.materials[run.material as usize],
            bounds: run.bounds().grown(reach.in_model),
            world_reach: reach.in_world,
        };
        let texture_id = |&index: &usize| textures.displacement(index).map_or(0, |(id, _)| id);
        let texture_ids = model.materials.iter().map(texture_id);
        Ok(Self {
            buffers: Buffers::new(
                uploader,
                layout,
                &model.name,
                &surface,
                reliefs.iter().zip(texture_ids),
            )?,
            traits: Traits {
                seams: surface.seams,
                flat_faces: surface.patchwork.subdivision == Subdivision::None,
                smooth_uvs: surface.patchwork.smooth_uvs,
                vectors: reliefs
                    .iter()
                    .flatten()
                    .any(|relief| relief.space != DisplacementSpace::Scalar),
                corner_attributes: !surface.attributes.is_empty(),
            },
            reliefs,
            reach,
            origin: surface.origin(),
            sides_per_edge: 1 + u32::from(surface.patchwork.split),
            parts: runs.iter().map(part).collect(),
            runs,
            most_per_draw,
        })
    }

    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    pub fn reliefs(&self) -> &[Option<Relief>] {
        &self.reliefs
    }

    /// The point of the model that captured positions are measured from.
    pub fn origin(&self) -> DVec3 {
        self.origin
    }

    /// The patches of one part, in batches that make at most `triangles` each.
    pub fn batches(
        &self,
        part: usize,
        tessellation: Tessellation,
        triangles: u32,
    ) -> impl Iterator<Item = Range<u32>> + use<> {
        let level = self.uniform_level(tessellation).unwrap_or(HIGHEST_LEVEL);
        clusters::chunks(
            self.runs[part].patches.clone(),
            triangles / (2 * level * level),
        )
    }

    fn uniform_level(&self, tessellation: Tessellation) -> Option<u32> {
        match tessellation {
            Tessellation::Uniform { level } => {
                Some(level.div_ceil(self.sides_per_edge).clamp(1, HIGHEST_LEVEL))
            }
            Tessellation::Adaptive { .. } => None,
        }
    }

    /// Draws what the view may see of a part, or captures without culling.
    pub fn draw(&self, painter: &mut Painter, draw: &Draw) -> Result<()> {
        let placement = self.bind(painter, draw)?;
        let (run, stroke) = (&self.runs[draw.part], painter.stroke);
        let draw_patches = |commands: &mut Commands, patches: Range<u32>| {
            for patches in clusters::chunks(patches, self.most_per_draw) {
                commands.draw(patches, 0..1);
            }
        };
        match (stroke.sink, stroke.batch) {
            (Sink::Capture, None) => draw_patches(painter.commands, run.patches.clone()),
            (Sink::Capture, Some(batch)) => {
                painter
                    .commands
                    .capture(batch.vertices, batch.byte_count, |commands| {
                        draw_patches(commands, batch.patches.clone())
                    })
            }
            _ => {
                // The view's planes, pushed out by the displacement and taken to model space.
                let to_model = Mat4::from(draw.model_to_world).transpose();
                let planes = stroke.view.frustum.0.map(|plane| {
                    to_model * (plane + Vec4::W * placement.world_reach * plane.truncate().length())
                });
                run.visible(Frustum(planes))
                    .for_each(|patches| draw_patches(painter.commands, patches));
            }
        }
        Ok(())
    }

    fn bind(&self, painter: &mut Painter, draw: &Draw) -> Result<Placement> {
        let run = &self.runs[draw.part];
        let captures = painter.stroke.sink == Sink::Capture;
        let (adaptive, tessellation) = match painter.settings.tessellation {
            Tessellation::Adaptive { error_pixels } => (true, error_pixels),
            uniform => (false, self.uniform_level(uniform).unwrap_or(1) as f32),
        };
        let traits = self.traits;
        painter.bind(&FrontEnd {
            shaders: &[
                shader!("surface/patch.vert"),
                shader!("surface/patch.tesc"),
                evaluation_shader(run.domain, adaptive, captures),
            ],
            primitives: Primitives::Patches { control_points: 1 },
            vertices: None,
            constants: &[
                (40, traits.seams as u32),
                (41, traits.flat_faces.into()),
                (42, (run.domain == Domain::Triangle).into()),
                (43, adaptive.into()),
                (44, traits.smooth_uvs.into()),
                (45, self.reliefs.iter().any(Option::is_some).into()),
                (46, traits.vectors.into()),
                (47, traits.corner_attributes.into()),
                (48, self.reliefs[run.material as usize].is_some().into()),
                (49, (!captures).into()),
            ],
        })?;
        painter.bind_geometry(&self.buffers.set);

        let world_stretch = stretch(draw.model_to_world.matrix3);
        let placement = Placement {
            world_origin: draw.model_to_world.transform_point3(self.origin.as_vec3()),
            world_stretch,
            world_reach: self.reach.in_model * world_stretch + self.reach.in_world,
            tessellation,
            relief: run.material,
        };
        painter.push_geometry(&placement);
        Ok(placement)
    }
}

/// At least the most that a matrix lengthens a vector, and exactly that unless it shears.
fn stretch(matrix: Mat3A) -> f32 {
    let squares = (matrix.transpose() * matrix).abs() * Vec3A::ONE;
    squares.max_element().sqrt().max(f32::MIN_POSITIVE)
}

fn evaluation_shader(domain: Domain, adaptive: bool, captures: bool) -> Shader {
    match (domain, adaptive, captures) {
        (Domain::Quad, false, false) => shader!("surface/patch.tese"),
        (Domain::Quad, true, false) => shader!("surface/patch.tese", "quads-adaptive"),
        (Domain::Quad, false, true) => shader!("surface/patch.tese", "quads-capture"),
        (Domain::Quad, true, true) => shader!("surface/patch.tese", "quads-adaptive-capture"),
        (Domain::Triangle, false, false) => shader!("surface/patch.tese", "triangles"),
        (Domain::Triangle, true, false) => shader!("surface/patch.tese", "triangles-adaptive"),
        (Domain::Triangle, false, true) => shader!("surface/patch.tese", "triangles-capture"),
        (Domain::Triangle, true, true) => {
            shader!("surface/patch.tese", "triangles-adaptive-capture")
        }
    }
}
