//! Recording draws: what every pass over surfaces has in common.

use std::fmt::{self, Display};
use std::mem::offset_of;
use std::ops::Range;

use ash::vk;
use bytemuck::{Pod, Zeroable};

use super::culling::{Culler, Remains, Sieve};
use super::draw_list::Draw;
use super::environment::Environment;
use super::geometry::Geometry;
use super::materials::Materials;
use super::pipelines::{BackEnd, FrontEnd, Look, Pipelines, Sink};
use super::textures::Textures;
use super::view::View;
use crate::Result;
use crate::gpu::{Buffer, Commands, DescriptorSet, PipelineLayout};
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

    fn of(&self, draw: &Draw) -> impl Display {
        let (model, instance) = (&self.models[draw.model], draw.instance);
        let material = self.materials[draw.material].as_str();
        fmt::from_fn(move |out| match material {
            "" => write!(out, "{model} #{instance}"),
            material => write!(out, "{model} #{instance}: {material}"),
        })
    }
}

/// The scene's surfaces, ready for the passes of one frame to draw.
pub struct Surfaces<'a> {
    pub models: &'a [Geometry],
    pub materials: &'a Materials,
    pub names: &'a Names,
    pub textures: &'a Textures,
    pub environment: &'a Environment,
    pub pipelines: &'a mut Pipelines,
    pub culler: &'a mut Culler,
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
    /// Makes, side by side, the pipelines that these draws would otherwise make one by one.
    pub fn compile<'d>(
        &mut self,
        draws: impl Iterator<Item = (Stroke<'d>, &'d Draw)>,
    ) -> Result<()> {
        let ends: Vec<_> = draws
            .map(|(stroke, draw)| self.ends(&stroke, draw))
            .collect();
        self.pipelines.make(ends.into_iter())
    }

    fn ends(&self, stroke: &Stroke, draw: &Draw) -> (FrontEnd, BackEnd) {
        let back = BackEnd::new(
            stroke.sink,
            self.look,
            self.materials.traits(draw.material),
            self.environment.around(draw).form,
            self.textures.constants(draw.material),
        );
        (
            self.models[draw.model].front_end(draw, stroke, self.settings),
            back,
        )
    }

    /// Decides what is left of each view's draws for the next pass. Not inside rendering.
    pub fn cull<'d, Draws: Iterator<Item = &'d Draw> + Clone>(
        &mut self,
        commands: &mut Commands,
        sieve: Sieve,
        views: &'d [View],
        draws: impl Fn(&'d View) -> Draws + Clone,
    ) -> Result<()> {
        let pairs = views
            .iter()
            .flat_map(move |view| draws(view).map(move |draw| (view, draw)));
        self.culler.sweep(commands, self.models, sieve, pairs)
    }

    /// Inside rendering.
    pub fn draw<'d>(
        &mut self,
        commands: &mut Commands,
        stroke: Stroke,
        draws: impl IntoIterator<Item = &'d Draw>,
    ) -> Result<()> {
        commands.bind_set(&self.pipelines.layout, 0, self.frame_set);
        let mut bound = None;
        for draw in draws {
            let traits = self.materials.traits(draw.material);
            let mut cull = stroke.cull;
            // A one-sided sheet still stops light from behind.
            if !traits.double_sided && stroke.sink.shades() {
                cull |= vk::CullModeFlags::BACK;
            }
            let remains = self.culler.remains(stroke.view, draw);
            if cull == vk::CullModeFlags::FRONT_AND_BACK || matches!(remains, Remains::Nothing) {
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

            let ends = self.ends(&stroke, draw);
            if bound.replace(ends) != Some(ends) {
                commands.bind_pipeline(self.pipelines.get(ends)?);
            }
            commands.label(self.names.of(draw), |commands| {
                let mut painter = Painter {
                    commands,
                    stroke,
                    remains,
                    settings: self.settings,
                    slot: self.slot,
                    layout: &self.pipelines.layout,
                };
                self.models[draw.model].draw(&mut painter, draw);
            });
            self.draw_count += 1;
        }
        Ok(())
    }
}

/// What geometry records one draw with. Its pipeline, instance, material and winding are already set.
pub struct Painter<'a> {
    pub commands: &'a mut Commands,
    pub stroke: Stroke<'a>,
    pub remains: Remains<'a>,
    pub settings: &'a Settings,
    /// The frame's slot among those in flight.
    pub slot: usize,
    layout: &'a PipelineLayout,
}

impl Painter<'_> {
    /// Binds set 2.
    pub fn bind_geometry(&mut self, set: &DescriptorSet) {
        self.commands.bind_set(self.layout, 2, set);
    }

    /// Sets the start of the shaders' `draw.geometry`.
    pub fn push_geometry<T: Pod>(&mut self, value: &T) {
        const OFFSET: usize = offset_of!(DrawConstants, geometry);
        const { assert!(OFFSET + size_of::<T>() <= size_of::<DrawConstants>()) };
        self.commands.push(self.layout, OFFSET as u32, value);
    }
}
