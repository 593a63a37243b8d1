//! The edges of the cages, over a finished picture.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind, ShaderStageFlags as Stage};
use bytemuck::{Pod, Zeroable};
use glam::{Mat4, Vec3, Vec4};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Blend, Buffer, Commands, Descriptor, DescriptorSet, Device,
    FRAMES_IN_FLIGHT, GraphicsDesc, Image, Load, Pipeline, PipelineLayout, Rendering, SetLayout,
    shader,
};
use crate::mesh::Cage;
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::plan::FramePlan;
use crate::render::plan::draw_list::relative_to;
use crate::render::plan::request::FrameRequest;
use crate::render::resources::scene::GpuScene;
use crate::scene::{Deformation, Scene, stretch};

/// A denser cage would cover its picture, and its edges outgrow the smallest storage buffer.
const MAX_CORNERS: usize = 2_000_000;

/// The push constants of a draw.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct CageDraw {
    model_to_clip: Mat4,
    depth_to_distance: Vec4,
    size: [f32; 2],
    half_width: f32,
    model_scale: f32,
}

/// What to draw the cages from, and how.
#[derive(Clone, Copy)]
pub struct CageLines<'a> {
    pub scene: &'a Scene,
    /// In pixels.
    pub width: f32,
}

/// A model, and the instance if each has its own pose.
type EdgesKey = (usize, Option<usize>);

struct Edges {
    deformation: Option<Deformation>,
    count: u32,
    set: DescriptorSet,
    _ends: Buffer,
}

pub struct CagePass {
    edges_layout: SetLayout,
    layout: PipelineLayout,
    /// By frame slot.
    depth_sets: Vec<DescriptorSet>,
    /// By the target's format, and whether the depth has several samples.
    pipelines: PipelineCache<(vk::Format, bool)>,
    edges: FxHashMap<EdgesKey, Edges>,
}

impl CagePass {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let layout = |kind, stage| SetLayout::new(device, "cage", &[Binding::new(kind, stage)]);
        let edges = layout(Kind::STORAGE_BUFFER, Stage::VERTEX)?;
        let depth = layout(Kind::SAMPLED_IMAGE, Stage::FRAGMENT)?;
        let set = |_| DescriptorSet::new(&depth, "cage depth", &[]);
        let push_bytes = size_of::<CageDraw>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, "cage", &[&edges, &depth], push_bytes)?,
            depth_sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            pipelines: PipelineCache::new(),
            edges: FxHashMap::default(),
            edges_layout: edges,
        })
    }

    /// `depth` is that of the picture in `image`, which `plan` was made for.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        lines: CageLines,
        (scene, plan, request): (&GpuScene, &FramePlan, &FrameRequest),
        [image, depth]: [&Image; 2],
    ) -> Result<()> {
        let (pose, view) = (request.pose, plan.views.main());
        let posed = |instance: usize| {
            let deformations = &pose.deformations;
            let found = deformations.binary_search_by_key(&instance, |it| it.instance);
            let deformation = found.ok().map(|index| &deformations[index]);
            let model = pose.instances[instance].model;
            ((model, deformation.map(|it| it.instance)), deformation)
        };
        for &instance in plan.draws.instances() {
            let (key, deformation) = posed(instance);
            self.update_edges(scene, lines.scene, key, deformation)?;
        }
        let depth_set = &mut self.depth_sets[request.slot];
        depth_set.write(0, 0, Descriptor::Image(depth));

        let load = Load::Keep;
        let rendering = Rendering {
            size: view.size,
            colors: &[Attachment { image, load }],
            depth: None,
        };
        let (layout, uses) = (&self.layout, [depth.used_as(Access::FragmentRead)]);
        commands.render_pass("cage", &uses, &rendering, |commands| {
            let key = (image.desc.format, depth.desc.samples > 1);
            (self.pipelines).bind(commands, key, |key| build(layout, key))?;
            commands.bind_set(layout, 1, depth_set);
            for &instance in plan.draws.instances() {
                let Some(edges) = self.edges.get(&posed(instance).0) else {
                    continue;
                };
                let placement = scene.placement(&pose.instances[instance]);
                let draw = CageDraw {
                    model_to_clip: view.world_to_clip * relative_to(pose.camera.eye, &placement),
                    depth_to_distance: plan.views.camera.depth_to_distance(),
                    size: view.size.map(|side| side as f32),
                    half_width: lines.width / 2.0,
                    model_scale: stretch(placement.matrix3) as f32,
                };
                commands.bind_set(layout, 0, &edges.set);
                commands.push(layout, 0, &draw);
                commands.draw(0..6 * edges.count, 0..1);
            }
            Ok(())
        })
    }

    fn update_edges(
        &mut self,
        on_device: &GpuScene,
        scene: &Scene,
        key: EdgesKey,
        deformation: Option<&Deformation>,
    ) -> Result<()> {
        let model = &scene.models[key.0];
        let is_current = |it: &Edges| it.deformation.as_ref() == deformation;
        if self.edges.get(&key).is_some_and(is_current) || !Self::draws(&model.cage) {
            return Ok(());
        }
        let posed = deformation.map(|it| it.points(model)).transpose()?;
        let positions = posed.as_ref().unwrap_or(&model.cage.positions);
        let patches = on_device.models[key.0].patches();
        let displacement = patches.map_or(0.0, |it| it.max_offset.in_model);
        let ends = edge_ends(&model.cage, positions, displacement);
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER;
        let buffer = Buffer::mapped(&on_device.device, "cage edges", usage, &ends)?;
        let descriptors = [Descriptor::Buffer(&buffer)];
        let edges = Edges {
            deformation: deformation.cloned(),
            count: ends.len() as u32,
            set: DescriptorSet::new(&self.edges_layout, "cage edges", &descriptors)?,
            _ends: buffer,
        };
        self.edges.insert(key, edges);
        Ok(())
    }

    /// Whether the cage has edges, and few enough.
    pub fn draws(cage: &Cage) -> bool {
        (1..=MAX_CORNERS).contains(&cage.faces.corner_vertices().len())
    }
}

/// Each edge once. In w is how far the surface can be over it: a share of its length for
/// subdivision, and the displacement.
fn edge_ends(cage: &Cage, positions: &[Vec3], displacement: f32) -> Vec<[Vec4; 2]> {
    let mut edges = Vec::new();
    for face in cage.faces.iter() {
        let sides = face.iter().zip(face.iter().cycle().skip(1));
        edges.extend(sides.map(|(&a, &b)| [a.min(b), a.max(b)]));
    }
    edges.sort_unstable();
    edges.dedup();
    let ends = |edge: [u32; 2]| {
        let ends = edge.map(|vertex| positions[vertex as usize]);
        ends.map(|it| it.extend(0.2 * ends[0].distance(ends[1]) + 1.5 * displacement))
    };
    edges.into_iter().map(ends).collect()
}

fn build(layout: &PipelineLayout, (format, has_samples): (vk::Format, bool)) -> Result<Pipeline> {
    let fragment = match has_samples {
        true => shader!("cage.frag", "msaa"),
        false => shader!("cage.frag"),
    };
    let desc = GraphicsDesc {
        shaders: &[shader!("cage.vert"), fragment],
        colors: &[format],
        blend: Blend::Over,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "cage", &desc)
}
