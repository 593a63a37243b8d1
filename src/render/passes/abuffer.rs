//! Order-independent transparency: every transparent fragment goes into a list for its pixel,
//! which the output pass sorts and blends.
//!
//! The pool of nodes grows to what frames turn out to need. Where even the largest pool is too
//! small, the picture is made in bands of rows that take turns with it.

use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage, DescriptorType as Kind};
use serde::Serialize;

use crate::Result;
use crate::gpu::{
    Access, Binding, Buffer, Commands, Descriptor, DescriptorSet, Device, FRAMES_IN_FLIGHT, Image,
    ImageDesc, Load, Location, Rendering, SetLayout, Use,
};
use crate::render::draw_list::DrawList;
use crate::render::painter::{Stroke, Surfaces};
use crate::render::pipelines::Sink;
use crate::render::targets::Targets;
use crate::render::view::View;

pub const NAME: &str = "transparent";

/// Only shaders read or write these; Rust needs their size.
#[repr(C)]
pub struct Node {
    pub color: [u32; 2],
    pub depth: f32,
    pub slope: u32,
    pub flags: u32,
    pub next: u32,
}

const NODE_BYTES: u64 = size_of::<Node>() as u64;
const LARGEST_POOL_BYTES: u64 = 512 << 20;
/// A lack of memory does not shrink the pool below this.
const FEWEST_NODES: u64 = 1 << 16;
const MOST_BANDS: u32 = 1024;

/// The A-buffer's part in a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TransparencyStats {
    /// Transparent fragments that were shaded.
    pub fragments: u64,
    /// Those of them that found no room in the pool.
    pub dropped: u64,
    /// The size of the pool.
    pub pool_bytes: u64,
    /// How many bands of rows took turns with the pool.
    pub bands: u32,
}

/// Rows that are collected and composited together.
#[derive(Clone)]
pub struct Band {
    pub index: u32,
    pub rows: Range<u32>,
}

impl Band {
    pub fn whole(height: u32) -> Self {
        Self {
            index: 0,
            rows: 0..height,
        }
    }

    pub fn scissor(&self, commands: &mut Commands, width: u32) {
        commands.set_scissor([0, self.rows.start], [width, self.rows.len() as u32]);
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Plan {
    nodes: u64,
    bands: u32,
}

struct Lists {
    heads: Image,
    nodes: Buffer,
    set: DescriptorSet,
}

pub struct ABuffer {
    device: Arc<Device>,
    pub layout: SetLayout,
    pub most_nodes: u64,
    plan: Plan,
    lists: Lists,
    counts: Buffer,
    /// By frame slot: the counts, and the plan that they were reached under.
    reports: Vec<(Buffer, Option<Plan>)>,
    stats: TransparencyStats,
    wants_redraw: bool,
    warned: bool,
}

impl ABuffer {
    pub fn new(device: &Arc<Device>) -> Result<Self> {
        // A capture may put its own buffers in this set.
        let fragment = vk::ShaderStageFlags::FRAGMENT;
        let evaluation = vk::ShaderStageFlags::TESSELLATION_EVALUATION;
        let buffer = Binding::new(Kind::STORAGE_BUFFER, fragment | evaluation);
        let bindings = [Binding::new(Kind::STORAGE_IMAGE, fragment), buffer, buffer];
        let layout = SetLayout::new(device, "A-buffer", &bindings)?;
        let counts_in = |location| {
            let size = 4 * u64::from(MOST_BANDS);
            Buffer::new(
                device,
                "A-buffer counts",
                size,
                Usage::STORAGE_BUFFER,
                location,
            )
        };
        let counts = counts_in(Location::Device)?;
        let report = |_| Ok((counts_in(Location::Readback)?, None));
        let largest_pool = LARGEST_POOL_BYTES.min(device.limits.max_storage_buffer_range.into());
        Ok(Self {
            device: device.clone(),
            // The output pass binds these even in a scene with nothing transparent.
            lists: Lists::new(device, &layout, [1, 1], 1, &counts)?,
            layout,
            most_nodes: largest_pool / NODE_BYTES,
            plan: Plan { nodes: 1, bands: 1 },
            counts,
            reports: (0..FRAMES_IN_FLIGHT).map(report).collect::<Result<_>>()?,
            stats: TransparencyStats::default(),
            wants_redraw: false,
            warned: false,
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
        self.plan.nodes = self.plan.nodes.max(two_layers).min(self.most_nodes);
        self.plan.bands = self.plan.bands.min(height);
        let Plan { nodes, bands } = self.plan;
        if self.lists.heads.desc.size != size || self.lists.nodes.size() != nodes * NODE_BYTES {
            self.lists = Lists::new(&self.device, &self.layout, size, nodes, &self.counts)?;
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

    pub fn collect(
        &self,
        commands: &mut Commands,
        surfaces: &mut Surfaces,
        draws: &DrawList,
        view: &View,
        targets: &Targets,
        band: &Band,
    ) -> Result<()> {
        let uses = [
            self.lists.heads.used_as(Access::FragmentReadWrite),
            self.lists.nodes.used_as(Access::FragmentReadWrite),
            self.counts.used_as(Access::FragmentReadWrite),
        ];
        let [_, depth] = targets.attachments(Load::Keep);
        let rendering = Rendering {
            size: view.size,
            colors: &[],
            depth: Some(depth),
        };
        commands.render_pass(NAME, &uses, &rendering, |commands| {
            band.scissor(commands, view.size[0]);
            commands.bind_set(&surfaces.pipelines.layout, 3, &self.lists.set);
            let stroke = Stroke {
                band: band.index,
                ..Stroke::new(Sink::ABuffer, view)
            };
            surfaces.draw(commands, stroke, draws.transparent(view))
        })
    }

    pub fn set(&self) -> &DescriptorSet {
        &self.lists.set
    }

    /// A set like [`Self::set`], with other buffers in place of the nodes and their counts.
    pub fn set_with(&self, items: &Buffer, count: &Buffer) -> Result<DescriptorSet> {
        descriptor_set(&self.layout, &self.lists.heads, [items, count])
    }

    /// What compositing reads. A storage image stays in the layout for writing.
    pub fn reads(&self) -> [Use<'_>; 2] {
        [
            self.lists.heads.used_as(Access::FragmentReadWrite),
            self.lists.nodes.used_as(Access::FragmentRead),
        ]
    }

    /// Sends the counts back for [`Self::frame_finished`].
    pub fn end(&mut self, commands: &mut Commands, slot: usize) {
        let (report, plan) = &mut self.reports[slot];
        commands.copy_buffer(&self.counts, report);
        commands.barrier(&[report.used_as(Access::HostRead)]);
        *plan = Some(self.plan);
    }

    /// Learns from the frame that last used `slot`, which has finished.
    pub fn frame_finished(&mut self, slot: usize) {
        let (report, used) = &mut self.reports[slot];
        (self.stats, self.wants_redraw) = Default::default();
        let Some(used) = used.take() else { return };
        let counts = || {
            report.read::<u32>()[..used.bands as usize]
                .iter()
                .map(|&it| u64::from(it))
        };
        self.stats = TransparencyStats {
            fragments: counts().sum(),
            dropped: counts().map(|count| count.saturating_sub(used.nodes)).sum(),
            pool_bytes: used.nodes * NODE_BYTES,
            bands: used.bands,
        };

        // Growing ahead of need spares a moving camera any frame with fragments missing.
        let with_room = |count: u64| count + count / 2;
        let fullest = counts().max().unwrap_or(0);
        if with_room(self.stats.fragments) <= self.plan.nodes {
            self.plan.bands = 1;
        } else if fullest + fullest / 8 > used.nodes {
            let bands = (with_room(fullest) * u64::from(used.bands)).div_ceil(self.most_nodes);
            let most_bands = MOST_BANDS.min(self.lists.heads.desc.size[1]);
            self.plan = Plan {
                nodes: (with_room(fullest) * u64::from(used.bands)).min(self.most_nodes),
                bands: bands.min(most_bands.into()) as u32,
            };
        }

        let dropped = self.stats.dropped;
        self.wants_redraw = dropped > 0 && self.plan != used;
        if dropped > 0 && !self.wants_redraw && !std::mem::replace(&mut self.warned, true) {
            log::warn!(
                "{dropped} transparent fragments did not fit in the A-buffer and are missing; \
                 use a smaller picture or sorted transparency"
            );
        }
    }

    /// What [`Self::halve`] would free.
    pub fn spare_bytes(&self) -> u64 {
        match self.plan.nodes / 2 {
            ..FEWEST_NODES => 0,
            nodes => nodes * NODE_BYTES,
        }
    }

    /// Keeps the pool to half of what it is, or was about to be. Not while a frame is recorded.
    pub fn halve(&mut self) {
        self.plan.nodes /= 2;
        self.most_nodes = self.plan.nodes;
        self.reports.iter_mut().for_each(|(_, used)| *used = None);
        // The old pool must go before the new one comes. If even this fails, so will that.
        if let Ok(empty) = Lists::new(&self.device, &self.layout, [1, 1], 1, &self.counts) {
            self.lists = empty;
        }
    }

    /// Whether the last finished frame lost fragments that the next will have room for.
    pub fn wants_redraw(&self) -> bool {
        self.wants_redraw
    }

    pub fn stats(&self) -> TransparencyStats {
        self.stats
    }
}

impl Lists {
    fn new(
        device: &Arc<Device>,
        layout: &SetLayout,
        size: [u32; 2],
        nodes: u64,
        counts: &Buffer,
    ) -> Result<Self> {
        let usage = vk::ImageUsageFlags::STORAGE | vk::ImageUsageFlags::TRANSFER_DST;
        let heads = Image::new(
            device,
            "A-buffer heads",
            ImageDesc::new(size, vk::Format::R32_UINT, usage),
        )?;
        let nodes = Buffer::new(
            device,
            "A-buffer nodes",
            nodes * NODE_BYTES,
            Usage::STORAGE_BUFFER,
            Location::Device,
        )?;
        let set = descriptor_set(layout, &heads, [&nodes, counts])?;
        Ok(Self { heads, nodes, set })
    }
}

fn descriptor_set(
    layout: &SetLayout,
    heads: &Image,
    buffers: [&Buffer; 2],
) -> Result<DescriptorSet> {
    let [nodes, counts] = buffers.map(Descriptor::Buffer);
    DescriptorSet::new(
        layout,
        "A-buffer",
        &[Descriptor::Image(heads), nodes, counts],
    )
}
