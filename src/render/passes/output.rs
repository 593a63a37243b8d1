//! From samples to pixels: transparent layers, backdrop, tone map and the MSAA resolve.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;

use super::abuffer::{ABuffer, Band};
use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Commands, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT,
    GraphicsDesc, Image, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::environment::{Form, Surroundings};
use crate::render::targets::Targets;
use crate::scene::Settings;

/// Where a frame ends up.
#[derive(Clone, Copy)]
pub struct Destination<'a> {
    /// Tone-mapped sRGB.
    pub display: &'a Image,
    /// The same picture with no tone map.
    pub linear: Option<&'a Image>,
    /// A window has nothing behind it to show.
    pub keeps_alpha: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Backdrop {
    Sky(Form),
    Flat,
    None,
}

/// Everything that the pipeline is specialised on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Key {
    samples: u32,
    backdrop: Backdrop,
    tone_map: bool,
    layers: bool,
    display: vk::Format,
    linear: Option<vk::Format>,
}

/// What one frame's output is made from.
pub struct Sources<'a> {
    pub frame_set: &'a DescriptorSet,
    pub sky: &'a Surroundings,
    pub targets: &'a Targets,
    pub settings: &'a Settings,
    pub tone_map: bool,
    pub slot: usize,
}

pub struct Output {
    layout: PipelineLayout,
    /// By frame slot.
    sets: Vec<DescriptorSet>,
    pipelines: FxHashMap<Key, Pipeline>,
}

impl Output {
    pub fn new(
        device: &Arc<Device>,
        frame: &SetLayout,
        abuffer: &SetLayout,
        sky: &SetLayout,
    ) -> Result<Self> {
        let target = Binding::new(
            vk::DescriptorType::SAMPLED_IMAGE,
            vk::ShaderStageFlags::FRAGMENT,
        );
        let targets = SetLayout::new(device, "targets", &[target; 2])?;
        let set = |_| DescriptorSet::new(&targets, "targets", &[]);
        Ok(Self {
            layout: PipelineLayout::new(device, "output", &[frame, &targets, abuffer, sky], 0)?,
            sets: (0..FRAMES_IN_FLIGHT).map(set).collect::<Result<_>>()?,
            pipelines: FxHashMap::default(),
        })
    }

    /// Draws the band whose transparent layers the A-buffer holds, or with `None` the whole
    /// picture without any.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        from: &Sources,
        abuffer: &ABuffer,
        layers: Option<&Band>,
        to: Destination,
    ) -> Result<()> {
        let Targets { color, depth, .. } = from.targets;
        let size = from.targets.size();
        let band = layers.cloned().unwrap_or(Band::whole(size[1]));
        let set = &mut self.sets[from.slot];
        let mut load = Load::Keep;
        if band.index == 0 {
            set.write(0, 0, Descriptor::Image(color));
            set.write(1, 0, Descriptor::Image(depth));
            load = Load::Discard;
        }

        let key = Key {
            samples: from.targets.samples(),
            backdrop: match from.settings.background {
                _ if from.settings.transparent_background && to.keeps_alpha => Backdrop::None,
                Some(_) => Backdrop::Flat,
                None => Backdrop::Sky(from.sky.form),
            },
            tone_map: from.tone_map,
            layers: layers.is_some(),
            display: to.display.desc.format,
            linear: to.linear.map(|image| image.desc.format),
        };
        let pipeline = match self.pipelines.entry(key) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(build(&self.layout, key)?),
        };

        let [heads, nodes] = abuffer.reads();
        let uses = [
            color.used_as(Access::FragmentRead),
            depth.used_as(Access::FragmentRead),
            heads,
            nodes,
        ];
        let colors =
            [to.display, to.linear.unwrap_or(to.display)].map(|image| Attachment { image, load });
        let rendering = Rendering {
            size,
            colors: &colors[..1 + usize::from(to.linear.is_some())],
            depth: None,
        };
        commands.render_pass("output", &uses, &rendering, |commands| {
            band.scissor(commands, size[0]);
            commands.bind_pipeline(pipeline);
            commands.bind_set(&self.layout, 0, from.frame_set);
            commands.bind_set(&self.layout, 1, set);
            commands.bind_set(&self.layout, 2, abuffer.set());
            commands.bind_set(&self.layout, 3, from.sky.set(from.slot));
            commands.draw(0..3, 0..1);
        });
        Ok(())
    }
}

/// Whether writing to this format turns linear values into sRGB.
pub fn encodes_itself(format: vk::Format) -> bool {
    matches!(
        format,
        vk::Format::B8G8R8A8_SRGB | vk::Format::R8G8B8A8_SRGB
    )
}

fn build(layout: &PipelineLayout, key: Key) -> Result<Pipeline> {
    let fragment = match (key.samples, key.linear) {
        (1, None) => shader!("output.frag"),
        (1, Some(_)) => shader!("output.frag", "picture"),
        (_, None) => shader!("output.frag", "msaa"),
        (_, Some(_)) => shader!("output.frag", "msaa-picture"),
    };
    let (backdrop, form) = match key.backdrop {
        Backdrop::Sky(form) => (0, form),
        Backdrop::Flat => (1, Form::Studio),
        Backdrop::None => (2, Form::Studio),
    };
    let colors: Vec<_> = [key.display].into_iter().chain(key.linear).collect();
    let desc = GraphicsDesc {
        shaders: &[shader!("fullscreen.vert.spvasm"), fragment],
        constants: &[
            (0, key.samples),
            (1, backdrop),
            (2, key.tone_map.into()),
            (3, key.layers.into()),
            (4, (!encodes_itself(key.display)).into()),
            form.constant(),
        ],
        colors: &colors,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "output", &desc)
}
