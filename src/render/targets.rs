//! The multisampled HDR colour and depth that surfaces are drawn into.

use std::sync::Arc;

use ash::vk::{self, ImageUsageFlags as Usage};

use crate::Result;
use crate::gpu::{Attachment, Commands, Device, Image, ImageDesc, Load, Rendering};

pub const COLOR_FORMAT: vk::Format = vk::Format::R16G16B16A16_SFLOAT;
pub const DEPTH_FORMAT: vk::Format = vk::Format::D32_SFLOAT;

/// The output shader knows where this many samples lie.
const MOST_SAMPLES: u32 = 8;

pub struct Targets {
    pub color: Image,
    pub depth: Image,
    /// The device may have granted another number.
    wanted_samples: u32,
}

impl Targets {
    /// Reuses what `kept` holds, if that fits.
    pub fn fit<'a>(
        kept: &'a mut Option<Self>,
        device: &Arc<Device>,
        size: [u32; 2],
        samples: u32,
    ) -> Result<&'a Self> {
        let old = kept.take();
        let granted = match &old {
            Some(old) if old.wanted_samples == samples => old.samples(),
            _ => grant_samples(device, samples),
        };
        if let Some(old) = old.filter(|old| old.size() == size && old.wanted_samples == samples) {
            return Ok(kept.insert(old));
        }
        let image = |name, format, usage| {
            let desc = ImageDesc::new(size, format, usage | Usage::SAMPLED);
            Image::new(
                device,
                name,
                ImageDesc {
                    samples: granted,
                    ..desc
                },
            )
        };
        Ok(kept.insert(Self {
            color: image("colour", COLOR_FORMAT, Usage::COLOR_ATTACHMENT)?,
            depth: image("depth", DEPTH_FORMAT, Usage::DEPTH_STENCIL_ATTACHMENT)?,
            wanted_samples: samples,
        }))
    }

    pub fn size(&self) -> [u32; 2] {
        self.color.desc.size
    }

    pub fn samples(&self) -> u32 {
        self.color.desc.samples
    }

    /// A pass that draws into both.
    pub fn pass<T>(
        &self,
        commands: &mut Commands,
        name: &'static str,
        load: Load,
        draw: impl FnOnce(&mut Commands) -> T,
    ) -> T {
        let [color, depth] = self.attachments(load);
        let rendering = Rendering {
            size: self.size(),
            colors: &[color],
            depth: Some(depth),
        };
        commands.render_pass(name, &[], &rendering, draw)
    }

    /// Colour and depth.
    pub fn attachments(&self, load: Load) -> [Attachment<'_>; 2] {
        [&self.color, &self.depth].map(|image| Attachment { image, load })
    }
}

/// The fewest samples that are at least those `wanted`, or else the most there are.
fn grant_samples(device: &Device, wanted: u32) -> u32 {
    let offered = || {
        device
            .info
            .sample_counts
            .iter()
            .copied()
            .filter(|&it| it <= MOST_SAMPLES)
    };
    let granted = offered()
        .find(|&it| it >= wanted)
        .or(offered().max())
        .unwrap_or(1);
    if granted != wanted {
        log::warn!("{wanted} samples a pixel are not available on this device; using {granted}");
    }
    granted
}
