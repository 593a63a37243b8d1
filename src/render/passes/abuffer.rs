//! Order-independent transparency: every transparent fragment goes into a list for its pixel,
//! which the output pass sorts and blends.
//!
//! The pool of nodes grows to what frames turn out to need. Where even the largest pool is too
//! small, the picture is made in bands of rows that take turns with it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Kind};
use serde::Serialize;

#[cfg(test)]
use super::abuffer_shuffle::Shuffle;
use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device,
    FRAMES_IN_FLIGHT, Image, ImageDesc, Load, Location, Rendering, SetLayout, Use,
};
use crate::render::draw::context::{DrawContext, SurfacePipelines};
use crate::render::draw::cull_result::CullResult;
use crate::render::draw::params::{PassTarget, ShadingInputs};
use crate::render::resources::targets::Targets;

pub const NAME: &str = "transparent";

/// One fragment in a list. Only shaders read or write it; Rust needs its size.
#[repr(C)]
pub struct Node {
    pub color: [u32; 2],
    pub depth: f32,
    pub slope: u32,
    pub flags: u32,
    pub primitive: u32,
    pub next: u32,
}

const NODE_BYTES: u64 = size_of::<Node>() as u64;
const MAX_POOL_BYTES: u64 = 512 << 20;
/// A lack of memory does not shrink the pool below this.
const MIN_NODES: u64 = 1 << 16;
const MAX_BANDS: u32 = 1024;

/// The A-buffer's part in a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TransparencyStats {
    /// Transparent fragments that were shaded.
    pub fragments: u64,
    /// The fragments that found no room in the pool.
    pub dropped: u64,
    /// The size of the pool.
    pub pool_bytes: u64,
    /// How many bands of rows took turns with the pool.
    pub bands: u32,
}

/// Rows that are collected and composited together.
pub struct Band {
    pub index: u32,
    pub rows: Range<u32>,
}

impl Band {
    pub fn scissor(&self, commands: &mut Commands, width: u32) {
        commands.set_scissor([0, self.rows.start], [width, self.rows.len() as u32]);
    }
}

/// The transparent fragments that the output pass composites.
pub struct Layers<'a> {
    /// The rows that they are for. `None` is the whole picture, with no fragments.
    pub band: Option<Band>,
    pub set: &'a DescriptorSet,
    pub reads: [Use<'a>; 2],
}

#[derive(Clone, Copy, PartialEq)]
struct Capacity {
    nodes: u64,
    bands: u32,
}

struct FragmentLists {
    heads: Image,
    nodes: Buffer,
    set: DescriptorSet,
}

pub struct ABuffer {
    device: Arc<Device>,
    pub layout: SetLayout,
    pub max_nodes: u64,
    capacity: Capacity,
    lists: FragmentLists,
    counts: Buffer,
    /// By frame slot: the counts, and the capacity that they were reached under.
    readbacks: Vec<(Buffer, Option<Capacity>)>,
    /// The counts of the last finished frame.
    pub stats: TransparencyStats,
    /// The last finished frame lost fragments that the next will have room for.
    pub wants_redraw: bool,
    warned: bool,
    #[cfg(test)]
    pub shuffle: Option<Shuffle>,
}

impl ABuffer {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        let kinds = [
            Kind::STORAGE_IMAGE,
            Kind::STORAGE_BUFFER,
            Kind::STORAGE_BUFFER,
        ];
        let bindings = kinds.map(|kind| Binding::new(kind, vk::ShaderStageFlags::FRAGMENT));
        let layout = SetLayout::new(device, "A-buffer", &bindings)?;
        let (size, usage) = (4 * u64::from(MAX_BANDS), Usage::STORAGE_BUFFER);
        let counts_in = |location| Buffer::new(device, "A-buffer counts", size, usage, location);
        let counts = counts_in(Location::Device)?;
        let readback = |_| Ok((counts_in(Location::Readback)?, None));
        let largest_pool = MAX_POOL_BYTES.min(device.limits.max_storage_buffer_range.into());
        Ok(Self {
            device: device.clone(),
            // The output pass binds these even in a scene with nothing transparent.
            lists: FragmentLists::new(device, &layout, [1, 1], 1, &counts)?,
            layout,
            max_nodes: largest_pool / NODE_BYTES,
            capacity: Capacity { nodes: 1, bands: 1 },
            counts,
            readbacks: (0..FRAMES_IN_FLIGHT).map(readback).collect::<Result<_>>()?,
            stats: TransparencyStats::default(),
            wants_redraw: false,
            warned: false,
            #[cfg(test)]
            shuffle: None,
        })
    }

    /// Empties the lists, and returns the bands to [`collect`](Self::collect) and composite.
    pub fn begin(
        &mut self,
        commands: &mut Commands,
        size: [u32; 2],
    ) -> Result<impl Iterator<Item = Band> + use<>> {
        let [width, height] = size;
        let two_layers = 2 * u64::from(width) * u64::from(height);
        self.capacity.nodes = self.capacity.nodes.max(two_layers).min(self.max_nodes);
        self.capacity.bands = self.capacity.bands.min(height);
        let Capacity { nodes, bands } = self.capacity;
        if self.lists.heads.desc.size != size || self.lists.nodes.size() != nodes * NODE_BYTES {
            self.lists = FragmentLists::new(&self.device, &self.layout, size, nodes, &self.counts)?;
        }
        commands.pass("clear A-buffer", &[], |commands| {
            commands.clear(&self.lists.heads, vk::ClearColorValue::default());
            commands.fill(&self.counts, 0);
        });
        Ok((0..bands).map(move |index| Band {
            index,
            rows: index * height / bands..(index + 1) * height / bands,
        }))
    }

    /// Links the transparent fragments of one band that are in front of the targets' depth.
    pub fn collect(
        &self,
        commands: &mut Commands,
        context: &DrawContext,
        culled: &CullResult,
        lighting: ShadingInputs,
        targets: &Targets,
        band: Band,
    ) -> Result<Layers<'_>> {
        let view = context.plan.views.main();
        let mut params = context.params(PassTarget::ABuffer, view).lit_by(lighting);
        params.band = band.index;
        let uses = [
            lighting.reads()[0],
            lighting.reads()[1],
            self.lists.heads.used_as(Access::FragmentReadWrite),
            self.lists.nodes.used_as(Access::FragmentReadWrite),
            self.counts.used_as(Access::FragmentReadWrite),
        ];
        let (image, load) = (&targets.depth, Load::Keep);
        let rendering = Rendering {
            size: view.size,
            colors: &[],
            depth: Some(Attachment { image, load }),
        };
        commands.render_pass(NAME, &uses, &rendering, |commands| {
            band.scissor(commands, view.size[0]);
            let layout = &context.pipelines.layout;
            commands.bind_set(layout, SurfacePipelines::PASS_SET, &self.lists.set);
            let draws = context.plan.draws.transparent(view);
            context.draw(commands, params.culled(culled), draws)
        })?;
        #[cfg(test)]
        if let Some(shuffle) = self.shuffle {
            shuffle.record(commands, &self.lists.heads, &self.lists.nodes)?;
        }
        let band = Some(band);
        Ok(Layers {
            band,
            ..self.no_layers()
        })
    }

    /// What the output pass binds in a frame that collects nothing.
    pub fn no_layers(&self) -> Layers<'_> {
        // A storage image stays in the layout for writing.
        let heads = self.lists.heads.used_as(Access::FragmentReadWrite);
        Layers {
            band: None,
            set: &self.lists.set,
            reads: [heads, self.lists.nodes.used_as(Access::FragmentRead)],
        }
    }

    /// Sends the counts back for [`Self::frame_finished`].
    pub fn end(&mut self, commands: &mut Commands, slot: usize) {
        let (readback, capacity) = &mut self.readbacks[slot];
        commands.copy_buffer(&self.counts, readback);
        commands.barrier(&[readback.used_as(Access::HostRead)]);
        *capacity = Some(self.capacity);
    }

    /// Learns from the frame that last used `slot`, which has finished.
    pub fn frame_finished(&mut self, slot: usize) {
        let (readback, used) = &mut self.readbacks[slot];
        (self.stats, self.wants_redraw) = Default::default();
        let Some(used) = used.take() else { return };
        let counts = &readback.read::<u32>()[..used.bands as usize];
        let counts = || counts.iter().map(|&it| u64::from(it));
        self.stats = TransparencyStats {
            fragments: counts().sum(),
            dropped: counts().map(|count| count.saturating_sub(used.nodes)).sum(),
            pool_bytes: used.nodes * NODE_BYTES,
            bands: used.bands,
        };

        // Growing ahead of need spares a moving camera any frame with fragments missing.
        let with_headroom = |count: u64| count + count / 2;
        let fullest = counts().max().unwrap_or(0);
        if with_headroom(self.stats.fragments) <= self.capacity.nodes {
            self.capacity.bands = 1;
        } else if fullest + fullest / 8 > used.nodes {
            let bands = (with_headroom(fullest) * u64::from(used.bands)).div_ceil(self.max_nodes);
            let max_bands = MAX_BANDS.min(self.lists.heads.desc.size[1]);
            self.capacity = Capacity {
                nodes: (with_headroom(fullest) * u64::from(used.bands)).min(self.max_nodes),
                bands: bands.min(max_bands.into()) as u32,
            };
        }

        let dropped = self.stats.dropped;
        self.wants_redraw = dropped > 0 && self.capacity != used;
        if dropped > 0 && !self.wants_redraw && !std::mem::replace(&mut self.warned, true) {
            log::warn!(
                "{dropped} transparent fragments did not fit in the A-buffer and are missing; \
                 use a smaller picture or sorted transparency"
            );
        }
    }

    /// What [`Self::shrink_pool`] would free.
    pub fn spare_bytes(&self) -> u64 {
        match self.capacity.nodes / 2 {
            ..MIN_NODES => 0,
            nodes => nodes * NODE_BYTES,
        }
    }

    /// Keeps the pool to half of what it is, or was about to be. Not while a frame is recorded.
    pub fn shrink_pool(&mut self) {
        self.capacity.nodes /= 2;
        self.max_nodes = self.capacity.nodes;
        self.readbacks.iter_mut().for_each(|(_, used)| *used = None);
        // The old pool must go before the new one comes. If even this fails, so will that.
        if let Ok(empty) = FragmentLists::new(&self.device, &self.layout, [1, 1], 1, &self.counts) {
            self.lists = empty;
        }
    }
}

impl FragmentLists {
    fn new(
        device: &Arc<Device>,
        layout: &SetLayout,
        size: [u32; 2],
        nodes: u64,
        counts: &Buffer,
    ) -> Result<Self> {
        let usage = vk::ImageUsageFlags::STORAGE | vk::ImageUsageFlags::TRANSFER_DST;
        let desc = ImageDesc::new(size, vk::Format::R32_UINT, usage);
        let heads = Image::new(device, "A-buffer heads", desc)?;
        let (bytes, usage) = (nodes * NODE_BYTES, Usage::STORAGE_BUFFER);
        let nodes = Buffer::new(device, "A-buffer nodes", bytes, usage, Location::Device)?;
        let [pool, counts] = [&nodes, counts].map(Descriptor::Buffer);
        let descriptors = [Descriptor::Image(&heads), pool, counts];
        let set = DescriptorSet::new(layout, "A-buffer", &descriptors)?;
        Ok(Self { heads, nodes, set })
    }
}
