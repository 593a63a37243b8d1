//! The multisampled HDR colour and depth that surfaces are drawn into.

use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};

use crate::Result;
use crate::gpu::{Attachment, Commands, Device, Image, ImageDesc, Load, Rendering};

pub const COLOR_FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
/// Light with its distance, which needs all of a float, and the subsurface radius.
pub const IRRADIANCE_FORMATS: [vk::Format; 2] = [vk::Format::R32G32B32A32_SFLOAT, COLOR_FORMAT];
pub const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;
pub const OCCLUSION_INPUT_FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

/// The output shader knows where this many samples lie.
const MAX_SAMPLES: u32 = 8;

pub struct Targets {
    pub color: Image,
    pub depth: Image,
    /// Those of `glsl/occlusion/inputs.glsl`, in a frame that is occluded.
    pub occlusion_inputs: Option<[Image; 2]>,
    /// The device may have granted another number.
    wanted_samples: u32,
}

impl Targets {
    /// Reuses what `kept` holds, if that fits.
    pub fn fit<'a>(
        kept: &'a mut Option<Self>,
        device: &Arc<Device>,
        size: [u32; 2],
        wanted_samples: u32,
    ) -> Result<&'a mut Self> {
        let samples = match kept
            .take()
            .filter(|old| old.wanted_samples == wanted_samples)
        {
            Some(old) if old.size() == size => return Ok(kept.insert(old)),
            Some(old) => old.samples(),
            None => grant_samples(device, wanted_samples),
        };
        let image = |name, format, usage| {
            let desc = ImageDesc::new(size, format, usage | Usage::SAMPLED);
            Image::new(device, name, ImageDesc { samples, ..desc })
        };
        Ok(kept.insert(Self {
            color: image("colour", COLOR_FORMAT, Usage::COLOR_ATTACHMENT)?,
            depth: image("depth", DEPTH_FORMAT, Usage::DEPTH_STENCIL_ATTACHMENT)?,
            occlusion_inputs: None,
            wanted_samples,
        }))
    }

    pub fn fit_occlusion_inputs(&mut self, device: &Arc<Device>, are_needed: bool) -> Result<()> {
        let desc = ImageDesc {
            format: OCCLUSION_INPUT_FORMAT,
            ..self.color.desc
        };
        let image = |name| Image::new(device, name, desc);
        self.occlusion_inputs = match self.occlusion_inputs.take() {
            _ if !are_needed => None,
            None => Some([image("ambient share")?, image("normal and albedo")?]),
            kept => kept,
        };
        Ok(())
    }

    pub fn size(&self) -> [u32; 2] {
        self.color.desc.size
    }

    pub fn samples(&self) -> u32 {
        self.color.desc.samples
    }

    /// Renders into colour and depth.
    pub fn render<T>(
        &mut self,
        commands: &mut Commands,
        load: Load,
        draw: impl FnOnce(&mut Commands) -> T,
    ) -> T {
        render_into(commands, [&self.color, &self.depth], load, draw)
    }

    /// Renders into colour, depth and any inputs of occlusion.
    pub fn render_opaque<T>(
        &mut self,
        commands: &mut Commands,
        load: Load,
        draw: impl FnOnce(&mut Commands) -> T,
    ) -> T {
        let Some(inputs) = &self.occlusion_inputs else {
            return self.render(commands, load, draw);
        };
        let [color, depth] = [&self.color, &self.depth].map(|image| Attachment { image, load });
        // They are read only where the depth shows a surface, so they need no clearing.
        let load = if load == Load::Keep {
            load
        } else {
            Load::Discard
        };
        let [share, surface] = inputs.each_ref().map(|image| Attachment { image, load });
        let rendering = Rendering {
            size: self.size(),
            colors: &[color, share, surface],
            depth: Some(depth),
        };
        commands.render(&rendering, draw)
    }
}

/// Renders into all of a colour image and a depth image.
pub fn render_into<T>(
    commands: &mut Commands,
    images: [&Image; 2],
    load: Load,
    draw: impl FnOnce(&mut Commands) -> T,
) -> T {
    let [color, depth] = images.map(|image| Attachment { image, load });
    let rendering = Rendering {
        size: color.image.desc.size,
        colors: &[color],
        depth: Some(depth),
    };
    commands.render(&rendering, draw)
}

/// The fewest samples that are at least those `wanted`, or else the most there are.
fn grant_samples(device: &Device, wanted: u32) -> u32 {
    let counts = device.info.sample_counts.iter().copied();
    let offered = counts.filter(|&it| it <= MAX_SAMPLES);
    let enough = offered.clone().find(|&it| it >= wanted);
    let granted = enough.or(offered.max()).unwrap_or(1);
    if granted != wanted {
        log::warn!("{wanted} samples a pixel are not available on this device; using {granted}");
    }
    granted
}
