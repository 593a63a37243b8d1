//! The main light's shadow map: its views side by side in one depth image.

use std::sync::Arc;

use ash::vk;

use crate::Result;
use crate::gpu::{
    Access, Attachment, Commands, Descriptor, Device, Image, ImageDesc, Load, Rendering, Sampler,
};
use crate::render::culling::Sieve;
use crate::render::draw_list::DrawList;
use crate::render::painter::{Stroke, Surfaces};
use crate::render::pipelines::Sink;
use crate::render::targets::DEPTH_FORMAT;
use crate::render::view::View;

pub struct ShadowMap {
    image: Image,
    sampler: Sampler,
}

impl ShadowMap {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let compare = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .compare_enable(true)
            .compare_op(vk::CompareOp::GREATER_OR_EQUAL);
        Ok(Self {
            image: image(device, [1, 1])?,
            sampler: Sampler::new(device, "shadow", &compare)?,
        })
    }

    /// Grows to hold `views`.
    pub fn fit(&mut self, device: &Arc<Device>, views: &[View]) -> Result<()> {
        let ([width, height], kept) = (size_of_row(views), self.image.desc.size);
        if width > kept[0] || height > kept[1] {
            self.image = image(device, [width.max(kept[0]), height.max(kept[1])])?;
        }
        Ok(())
    }

    pub fn descriptor(&self) -> Descriptor<'_> {
        Descriptor::Combined(&self.image, &self.sampler)
    }

    /// Leaves the map ready to sample, even with no views.
    pub fn draw(
        &self,
        commands: &mut Commands,
        surfaces: &mut Surfaces,
        draws: &DrawList,
        views: &[View],
    ) -> Result<()> {
        let rendering = Rendering {
            size: size_of_row(views),
            colors: &[],
            depth: Some(Attachment {
                image: &self.image,
                load: Load::Clear,
            }),
        };
        if !views.is_empty() {
            surfaces.cull(commands, Sieve::InView, views, |view| draws.seen_by(view))?;
            commands.render_pass("shadow", &[], &rendering, |commands| {
                views.iter().zip(0..).try_for_each(|(view, place)| {
                    commands.set_viewport([place * view.size[0], 0], view.size);
                    surfaces.draw(
                        commands,
                        Stroke::new(Sink::ShadowMap, view),
                        draws.seen_by(view),
                    )
                })
            })?;
        }
        commands.barrier(&[self.image.used_as(Access::FragmentRead)]);
        Ok(())
    }
}

fn size_of_row(views: &[View]) -> [u32; 2] {
    let [width, height] = views.first().map_or([0, 0], |view| view.size);
    [width * views.len() as u32, height]
}

fn image(device: &Arc<Device>, size: [u32; 2]) -> Result<Image> {
    let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
    Image::new(
        device,
        "shadow map",
        ImageDesc::new(size, DEPTH_FORMAT, usage),
    )
}
