//! The shadow maps of the lights and of the sky, each with its views as tiles of one depth image.

use std::ops::Range;
use std::sync::Arc;

use ash::vk;

use super::casters::{CasterMesh, CasterPipeline};
use super::culling::{CullMode, Culler};
use crate::Result;
use crate::gpu::{
    Attachment, Commands, Descriptor, Device, Image, ImageDesc, Load, Rendering, Sampler, SetLayout,
};
use crate::render::draw::context::DrawContext;
use crate::render::draw::params::{PassTarget, ShadingInputs};
use crate::render::plan::draw_list::Draw;
use crate::render::plan::frame_views::FrameViews;
use crate::render::plan::request::FrameKind;
use crate::render::plan::view::View;
use crate::render::resources::targets::DEPTH_FORMAT;

pub struct ShadowMaps {
    lights: Atlas,
    /// It lasts for all the frames that share a set of directions.
    sky: Atlas,
    sampler: Sampler,
    caster_pipeline: CasterPipeline,
}

impl ShadowMaps {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let compare = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .compare_enable(true)
            .compare_op(vk::CompareOp::GREATER_OR_EQUAL);
        Ok(Self {
            lights: Atlas::new(device, ["shadow", "shadow map"])?,
            sky: Atlas::new(device, ["sky shadow", "sky shadow map"])?,
            sampler: Sampler::new(device, "shadow", &compare)?,
            caster_pipeline: CasterPipeline::new(device)?,
        })
    }

    /// Makes room for `views`.
    pub fn fit(&mut self, device: &Arc<Device>, views: &FrameViews, kind: FrameKind) -> Result<()> {
        self.lights.fit(device, views.shadow(), kind)?;
        self.sky.fit(device, views.sky(), kind)
    }

    /// The lights' map, the sky's, and their sampler.
    pub fn descriptors(&self) -> [Descriptor<'_>; 3] {
        let [lights, sky] = [&self.lights.image, &self.sky.image].map(Descriptor::Image);
        [lights, sky, Descriptor::Sampler(&self.sampler)]
    }

    /// Tessellates the casters once, for all the sampled frames that follow. It waits for the device.
    pub fn keep_casters(&mut self, context: &DrawContext, layout: &SetLayout) -> Result<()> {
        let views = &context.plan.views;
        if !views.shadow().is_empty() {
            // As the camera sees them, so that no surface is shadowed by another version of itself.
            self.lights.casters = CasterMesh::capture(context, layout, views.main())?;
        }
        if let Some(view) = views.sky().first() {
            self.sky.casters = CasterMesh::capture(context, layout, view)?;
        }
        Ok(())
    }

    pub fn drop_casters(&mut self) {
        (self.lights.casters, self.sky.casters) = (None, None);
    }

    /// Draws some of the sky's views. The first clears the map.
    pub fn draw_sky(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
        some: Range<u32>,
    ) -> Result<()> {
        let load = if some.start == 0 {
            Load::Clear
        } else {
            Load::Keep
        };
        let all = context.plan.views.sky();
        let views = all
            .get(some.start as usize..some.end as usize)
            .unwrap_or_default();
        let tiles = (views, size_of_tiles(all), load);
        (self.sky).draw(commands, context, culler, &self.caster_pipeline, tiles)
    }

    pub fn draw_lights(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culler: &mut Culler,
    ) -> Result<ShadingInputs<'_>> {
        let views = context.plan.views.shadow();
        let tiles = (views, size_of_tiles(views), Load::Clear);
        (self.lights).draw(commands, context, culler, &self.caster_pipeline, tiles)?;
        Ok(ShadingInputs {
            shadow_maps: [&self.lights.image, &self.sky.image],
            probe_updates: 0,
        })
    }
}

struct Atlas {
    /// The pass's and the image's.
    names: [&'static str; 2],
    image: Image,
    casters: Option<CasterMesh>,
}

impl Atlas {
    fn new(device: &Arc<Device>, names: [&'static str; 2]) -> Result<Self> {
        Ok(Self {
            names,
            image: image(device, names[1], [1, 1])?,
            casters: None,
        })
    }

    /// The image's size rounds into the filter's taps, so a still gets just the size that it needs;
    /// otherwise the image only grows.
    fn fit(&mut self, device: &Arc<Device>, views: &[View], kind: FrameKind) -> Result<()> {
        if kind.sample().is_none() {
            self.casters = None;
        }
        let (needed, kept) = (size_of_tiles(views), self.image.desc.size);
        let size = match kind {
            _ if views.is_empty() => kept,
            FrameKind::Still | FrameKind::Sampled(_) => needed,
            _ => [0, 1].map(|axis| needed[axis].max(kept[axis])),
        };
        if size != kept {
            self.image = image(device, self.names[1], size)?;
        }
        Ok(())
    }

    /// Draws `views`, which lie within `size`.
    fn draw<'a>(
        &self,
        commands: &mut Commands,
        context: &DrawContext<'a>,
        culler: &mut Culler,
        caster_pipeline: &CasterPipeline,
        (views, size, load): (&'a [View], [u32; 2], Load),
    ) -> Result<()> {
        if views.is_empty() {
            return Ok(());
        }
        let (draws, mesh) = (&context.plan.draws, self.casters.as_ref());
        let is_left = move |draw: &&Draw| mesh.is_none_or(|it| !it.holds(draw));
        let left_for = move |view: &'a View| draws.seen_by(view).filter(is_left);
        let pairs = views
            .iter()
            .flat_map(move |view| left_for(view).map(move |draw| (view, draw)));
        let culled = culler.cull(commands, context, CullMode::Frustum, pairs)?;
        let image = &self.image;
        let rendering = Rendering {
            size,
            colors: &[],
            depth: Some(Attachment { image, load }),
        };
        commands.render_pass(self.names[0], &[], &rendering, |commands| {
            views.iter().try_for_each(|view| {
                commands.set_viewport(view.tile.map(|it| it * view.size[0]), view.size);
                if let Some(mesh) = mesh {
                    caster_pipeline.draw(commands, mesh, view)?;
                }
                let params = context.params(PassTarget::ShadowMap, view);
                context.draw(commands, params.culled(culled), left_for(view))
            })
        })
    }
}

fn size_of_tiles(views: &[View]) -> [u32; 2] {
    let end = |axis: usize| {
        views
            .iter()
            .map(|it| (it.tile[axis] + 1) * it.size[axis])
            .max()
    };
    [0, 1].map(|axis| end(axis).unwrap_or(0))
}

fn image(device: &Arc<Device>, name: &str, size: [u32; 2]) -> Result<Image> {
    let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT | vk::ImageUsageFlags::SAMPLED;
    Image::new(device, name, ImageDesc::new(size, DEPTH_FORMAT, usage))
}
