//! The mean of finished frames. They are tone-mapped first, as the samples of MSAA are.

use std::sync::Arc;

use ash::vk::{self, DescriptorType as Kind, Format, ImageUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};

use super::output::{Destination, is_srgb};
use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Commands, Descriptor, DescriptorSet, Device, GraphicsDesc, Image,
    ImageDesc, Load, Pipeline, PipelineLayout, Rendering, SetLayout, shader,
};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;
use crate::render::resources::targets::COLOR_FORMAT;

const NAME: &str = "accumulate";

/// The push constants.
#[repr(C)]
#[derive(Clone, Copy, Default, Pod, Zeroable)]
pub struct FrameCounts {
    pub summed: u32,
    pub added: u32,
}

/// What is kept for one image of a destination.
struct Plane {
    frame: Image,
    sum: Image,
    set: DescriptorSet,
}

pub struct Accumulator {
    set_layout: SetLayout,
    layout: PipelineLayout,
    /// The display's, then the linear picture's if there is one.
    planes: Vec<Plane>,
    /// How many frames the sums hold.
    count: u32,
    /// By the destination's format, and whether it is the display.
    pipelines: PipelineCache<(Format, bool)>,
}

impl Accumulator {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let bindings = [Kind::SAMPLED_IMAGE, Kind::STORAGE_IMAGE]
            .map(|kind| Binding::new(kind, vk::ShaderStageFlags::FRAGMENT));
        let set_layout = SetLayout::new(device, NAME, &bindings)?;
        let push_bytes = size_of::<FrameCounts>() as u32;
        Ok(Self {
            layout: PipelineLayout::new(device, NAME, &[&set_layout], push_bytes)?,
            set_layout,
            planes: Vec::new(),
            count: 0,
            pipelines: PipelineCache::new(),
        })
    }

    /// Where to draw a frame that is to be averaged into `to`.
    pub fn input_for<'a>(
        &'a mut self,
        device: &Arc<Device>,
        to: Destination<'a>,
    ) -> Result<Destination<'a>> {
        let size = to.display.desc.size;
        self.planes.retain(|plane| plane.sum.desc.size == size);
        while self.planes.len() < 1 + usize::from(to.linear.is_some()) {
            let image =
                |name, format, usage| Image::new(device, name, ImageDesc::new(size, format, usage));
            let frame = image(
                "sampled frame",
                COLOR_FORMAT,
                Usage::COLOR_ATTACHMENT | Usage::SAMPLED,
            )?;
            let sum = image("sum of frames", Format::R32G32B32A32_SFLOAT, Usage::STORAGE)?;
            let set = DescriptorSet::new(
                &self.set_layout,
                NAME,
                &[&frame, &sum].map(Descriptor::Image),
            )?;
            self.planes.push(Plane { frame, sum, set });
        }
        Ok(Destination {
            display: &self.planes[0].frame,
            linear: to.linear.map(|_| &self.planes[1].frame),
            ..to
        })
    }

    /// Draws the mean. With an `index`, the input joins it first as that frame; frame 0 starts afresh.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        index: Option<u32>,
        to: Destination,
    ) -> Result<()> {
        let counts = FrameCounts {
            summed: index.unwrap_or(self.count),
            added: index.is_some().into(),
        };
        self.count = counts.summed + counts.added;
        let images = [(Some(to.display), true), (to.linear, false)];
        for (plane, (image, is_display)) in self.planes.iter().zip(images) {
            let Some(image) = image else { continue };
            let uses = [
                plane.frame.used_as(Access::FragmentRead),
                plane.sum.used_as(Access::FragmentReadWrite),
            ];
            let rendering = Rendering {
                size: image.desc.size,
                colors: &[Attachment {
                    image,
                    load: Load::Discard,
                }],
                depth: None,
            };
            let (layout, key) = (&self.layout, (image.desc.format, is_display));
            commands.render_pass(NAME, &uses, &rendering, |commands| -> Result<()> {
                self.pipelines
                    .bind(commands, key, |key| build(layout, key))?;
                commands.bind_set(layout, 0, &plane.set);
                commands.push(layout, 0, &counts);
                commands.draw(0..3, 0..1);
                Ok(())
            })?;
        }
        Ok(())
    }
}

fn build(layout: &PipelineLayout, (format, is_display): (Format, bool)) -> Result<Pipeline> {
    let desc = GraphicsDesc {
        shaders: &[
            shader!("fullscreen.vert.spvasm"),
            shader!("accumulate.frag"),
        ],
        constants: &[
            Spec::AVERAGES_DISPLAY.set(is_display),
            Spec::MEAN_IN_SRGB.set(is_display && !is_srgb(format)),
        ],
        colors: &[format],
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, NAME, &desc)
}
