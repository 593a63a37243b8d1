//! The main light's shadow map: its views side by side in one depth image.

use std::sync::Arc;

use ash::vk;

use super::culling::{CullMode, Culler};
use crate::Result;
use crate::gpu::{
    Attachment, Commands, Descriptor, Device, Image, ImageDesc, Load, Rendering, Sampler,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::{Lighting, PassTarget};
use crate::render::plan::request::FrameKind;
use crate::render::plan::view::View;
use crate::render::resources::targets::DEPTH_FORMAT;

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

    /// Makes room for `views`. The image's size rounds into the filter's taps, so a still gets just
    /// the size that it needs; otherwise the image only grows.
    pub fn fit(&mut self, device: &Arc<Device>, views: &[View], kind: FrameKind) -> Result<()> {
        let (needed, kept) = (size_of_row(views), self.image.desc.size);
        let size = match kind {
            FrameKind::Still if !views.is_empty() => needed,
            _ => [0, 1].map(|axis| needed[axis].max(kept[axis])),
        };
        if size != kept {
            self.image = image(device, size)?;
        }
        Ok(())
    }

    pub fn descriptor(&self) -> Descriptor<'_> {
        Descriptor::Combined(&self.image, &self.sampler)
    }

    pub fn draw(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
    ) -> Result<Lighting<'_>> {
        let (views, draws) = (context.plan.views.shadow(), &context.plan.draws);
        if !views.is_empty() {
            let casters = |view| draws.seen_by(view).map(move |draw| (view, draw));
            let casters = views.iter().flat_map(casters);
            let culled = culler.cull(commands, context, CullMode::Frustum, casters)?;
            let (image, load) = (&self.image, Load::Clear);
            let rendering = Rendering {
                size: size_of_row(views),
                colors: &[],
                depth: Some(Attachment { image, load }),
            };
            commands.render_pass("shadow", &[], &rendering, |commands| {
                views.iter().zip(0..).try_for_each(|(view, column)| {
                    commands.set_viewport([column * view.size[0], 0], view.size);
                    let params = context.params(PassTarget::ShadowMap, view);
                    context.draw(commands, params.culled(culled), draws.seen_by(view))
                })
            })?;
        }
        Ok(Lighting {
            shadow_map: &self.image,
            probe_updates: 0,
        })
    }
}

fn size_of_row(views: &[View]) -> [u32; 2] {
    let [width, height] = views.first().map_or([0, 0], |view| view.size);
    [width * views.len() as u32, height]
}

fn image(device: &Arc<Device>, size: [u32; 2]) -> Result<Image> {
    let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
    let desc = ImageDesc::new(size, DEPTH_FORMAT, usage);
    Image::new(device, "shadow map", desc)
}
