//! Recording draws: what every pass over surfaces has in common.

use std::mem::offset_of;
use std::ops::Range;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use super::draw_list::Draw;
use super::environment::Environment;
use super::geometry::Geometry;
use super::materials::Materials;
use super::pipelines::{BackEnd, FrontEnd, Look, Pipelines, Sink};
use super::textures::Textures;
use super::view::View;
use crate::Result;
use crate::gpu::{Buffer, Commands, DescriptorSet};
use crate::scene::{Scene, Settings};

/// The push constants of a draw.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub(super) struct DrawConstants {
    pub view: u32,
    pub instance: u32,
    pub material: u32,
    pub band: u32,
    pub geometry: [u32; 8],
}

/// What draws are called in a graphics debugger.
pub struct Names {
    models: Vec<String>,
    materials: Vec<String>,
}

impl Names {
    pub fn new(scene: &Scene) -> Self {
        Self {
            models: scene.models.iter().map(|it| it.name.clone()).collect(),
            materials: scene.materials.iter().map(|it| it.name.clone()).collect(),
        }
    }

    fn of(&self, draw: &Draw) -> String {
        let (model, instance) = (&self.models[draw.model], draw.instance);
        match self.materials[draw.material].as_str() {
            "" => format!("{model} #{instance}"),
            material => format!("{model} #{instance}: {material}"),
        }
    }
}

/// The scene's surfaces, ready for the passes of one frame to draw.
pub struct Surfaces<'a> {
    pub models: &'a mut [Geometry],
    pub materials: &'a Materials,
    pub names: &'a Names,
    pub textures: &'a Textures,
    pub environment: &'a Environment,
    pub pipelines: &'a mut Pipelines,
    pub frame_set: &'a DescriptorSet,
    pub settings: &'a Settings,
    pub look: Look,
    pub slot: usize,
    pub draw_count: u32,
}

/// What a pass asks of its draws.
#[derive(Clone, Copy)]
pub struct Stroke<'a> {
    pub sink: Sink,
    pub view: &'a View,
    /// Faces to leave out, besides those that a material leaves out.
    pub cull: vk::CullModeFlags,
    pub band: u32,
    /// With [`Sink::Capture`], what to keep. Without one every patch runs and none is kept.
    pub batch: Option<&'a Batch<'a>>,
}

/// Some patches of one draw, and the buffers that take their triangles.
pub struct Batch<'a> {
    pub patches: Range<u32>,
    /// Keep each vertex's place in its patch's domain, in place of its texture coordinates.
    pub in_domain: bool,
    pub vertices: &'a Buffer,
    pub byte_count: &'a Buffer,
}

impl<'a> Stroke<'a> {
    pub fn new(sink: Sink, view: &'a View) -> Self {
        Self {
            sink,
            view,
            cull: vk::CullModeFlags::NONE,
            band: 0,
            batch: None,
        }
    }
}

impl Surfaces<'_> {
    /// Inside rendering.
    pub fn draw<'d>(
        &mut self,
        commands: &mut Commands,
        stroke: Stroke,
        draws: impl IntoIterator<Item = &'d Draw>,
    ) -> Result<()> {
        commands.bind_set(&self.pipelines.layout, 0, self.frame_set);
        let mut bound = vk::Pipeline::null();
        for draw in draws {
            let traits = self.materials.traits(draw.material);
            let mut cull = stroke.cull;
            // A one-sided sheet still stops light from behind.
            if !traits.double_sided && stroke.sink.shades() {
                cull |= vk::CullModeFlags::BACK;
            }
            if cull == vk::CullModeFlags::FRONT_AND_BACK {
                continue;
            }
            let front = match draw.model_to_world.matrix3.determinant() {
                ..0.0 => vk::FrontFace::CLOCKWISE,
                _ => vk::FrontFace::COUNTER_CLOCKWISE,
            };
            commands.set_faces(cull, front);
            let constants = DrawConstants {
                view: stroke.view.index,
                instance: draw.instance as u32,
                material: draw.material as u32,
                band: stroke.band,
                geometry: [0; 8],
            };
            commands.push(&self.pipelines.layout, 0, &constants);
            commands.bind_set(&self.pipelines.layout, 1, self.textures.set(draw.material));
            let surroundings = self.environment.around(draw);
            commands.bind_set(&self.pipelines.layout, 4, surroundings.set(self.slot));

            commands.label(self.names.of(draw), |commands| {
                let mut painter = Painter {
                    commands,
                    stroke,
                    settings: self.settings,
                    slot: self.slot,
                    pipelines: self.pipelines,
                    back_end: BackEnd::new(
                        stroke.sink,
                        self.look,
                        traits,
                        surroundings.form,
                        self.textures.constants(draw.material),
                    ),
                    bound: &mut bound,
                };
                self.models[draw.model].draw(&mut painter, draw)
            })?;
            self.draw_count += 1;
        }
        Ok(())
    }
}

/// What geometry records one draw with. Its instance, material and winding are already set.
pub struct Painter<'a> {
    pub commands: &'a mut Commands,
    pub stroke: Stroke<'a>,
    pub settings: &'a Settings,
    /// The frame's slot among those in flight.
    pub slot: usize,
    pipelines: &'a mut Pipelines,
    back_end: BackEnd,
    bound: &'a mut vk::Pipeline,
}

impl Painter<'_> {
    /// Binds the pipeline that joins `front` to this pass and material.
    pub fn bind(&mut self, front: &FrontEnd) -> Result<()> {
        let pipeline = self.pipelines.get(front, self.back_end)?;
        if std::mem::replace(self.bound, pipeline.raw()) != pipeline.raw() {
            self.commands.bind_pipeline(pipeline);
        }
        Ok(())
    }

    /// Binds set 2.
    pub fn bind_geometry(&mut self, set: &DescriptorSet) {
        self.commands.bind_set(&self.pipelines.layout, 2, set);
    }

    /// Sets the start of the shaders' `draw.geometry`.
    pub fn push_geometry<T: Pod>(&mut self, value: &T) {
        const OFFSET: usize = offset_of!(DrawConstants, geometry);
        const { assert!(OFFSET + size_of::<T>() <= size_of::<DrawConstants>()) };
        self.commands
            .push(&self.pipelines.layout, OFFSET as u32, value);
    }
}
