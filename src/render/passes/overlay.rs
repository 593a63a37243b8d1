//! The viewer's panel and messages, over the finished picture.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use egui::epaint::{ClippedPrimitive, ImageData, ImageDelta, Primitive};

use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Blend, Buffer, Commands, Descriptor, DescriptorSet, Device,
    FRAMES_IN_FLIGHT, Frames, Gpu, GraphicsDesc, GrowableBuffer, Image, ImageDesc, Load, Location,
    Pipeline, PipelineLayout, Rendering, Sampler, SetLayout, Swapchain, shader,
};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Vertex {
    /// In pixels.
    position: [f32; 2],
    uv: [f32; 2],
    color: [u8; 4],
}

/// Indices that share a scissor.
struct Batch {
    indices: std::ops::Range<u32>,
    clip: egui::Rect,
}

/// Paints egui's shapes. Their only texture is the font atlas.
pub struct Overlay {
    device: Arc<Device>,
    /// Its own frames in flight, for when there is no scene.
    frames: Option<Frames>,
    set_layout: SetLayout,
    layout: PipelineLayout,
    sampler: Sampler,
    pipelines: PipelineCache<vk::Format>,
    atlas: Option<(Image, DescriptorSet)>,
    atlas_changes: Vec<ImageDelta>,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    batches: Vec<Batch>,
    /// By frame slot: the vertices and the indices.
    buffers: [[GrowableBuffer; 2]; FRAMES_IN_FLIGHT],
}

impl Overlay {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let device = gpu.device();
        let atlas = Binding::new(
            vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
            vk::ShaderStageFlags::FRAGMENT,
        );
        let set_layout = SetLayout::new(device, "overlay", &[atlas])?;
        let bilinear = vk::SamplerCreateInfo::default()
            .mag_filter(vk::Filter::LINEAR)
            .min_filter(vk::Filter::LINEAR)
            .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
            .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE);
        let usages = [Usage::VERTEX_BUFFER, Usage::INDEX_BUFFER];
        let buffer = |usage| GrowableBuffer::new("overlay", usage, Location::Upload);
        Ok(Self {
            device: device.clone(),
            frames: None,
            layout: PipelineLayout::new(device, "overlay", &[&set_layout], 8)?,
            set_layout,
            sampler: Sampler::new(device, "font atlas", &bilinear)?,
            pipelines: PipelineCache::new(),
            atlas: None,
            atlas_changes: Vec::new(),
            vertices: Vec::new(),
            indices: Vec::new(),
            batches: Vec::new(),
            buffers: std::array::from_fn(|_| usages.map(buffer)),
        })
    }

    pub fn change_atlas(&mut self, changes: impl IntoIterator<Item = ImageDelta>) {
        self.atlas_changes.extend(changes);
    }

    /// What the next frames show. `scale` is in pixels a point.
    pub fn set_shapes(&mut self, shapes: &[ClippedPrimitive], scale: f32) {
        self.vertices.clear();
        self.indices.clear();
        self.batches.clear();
        for shape in shapes {
            let Primitive::Mesh(mesh) = &shape.primitive else {
                continue;
            };
            let (base, first) = (self.vertices.len() as u32, self.indices.len() as u32);
            self.indices.extend(mesh.indices.iter().map(|it| base + it));
            self.vertices.extend(mesh.vertices.iter().map(|it| Vertex {
                position: (it.pos * scale).into(),
                uv: it.uv.into(),
                color: it.color.to_array(),
            }));
            self.batches.push(Batch {
                indices: first..self.indices.len() as u32,
                clip: shape.clip_rect * scale,
            });
        }
    }

    /// Shows the shapes on black, and says whether that must be done again.
    pub fn present_alone(&mut self, swapchain: &mut Swapchain) -> Result<bool> {
        let frames = self.frames.take();
        let mut frames = frames.map_or_else(|| Frames::new(&self.device), Ok)?;
        let (slot, commands) = frames.begin()?;
        match swapchain.acquire(slot, commands)? {
            Some(index) => {
                self.draw(commands, slot, swapchain.image(index), Load::Clear)?;
                swapchain.present(index, commands)?;
            }
            None => commands.submit()?,
        }
        self.frames = Some(frames);
        Ok(swapchain.is_stale() && !swapchain.is_paused())
    }

    pub fn draw(
        &mut self,
        commands: &mut Commands,
        slot: usize,
        image: &Image,
        load: Load,
    ) -> Result<()> {
        self.update_atlas(commands)?;
        let (size, format) = (image.desc.size, image.desc.format);
        let rendering = Rendering {
            size,
            colors: &[Attachment { image, load }],
            depth: None,
        };
        let Some((atlas, set)) = self.atlas.as_ref().filter(|_| !self.indices.is_empty()) else {
            if load == Load::Clear {
                commands.render_pass("overlay", &[], &rendering, |_| {});
            }
            return Ok(());
        };
        let [vertices, indices] = &mut self.buffers[slot];
        vertices.reserve(&self.device, size_of_val(&self.vertices[..]) as u64)?;
        vertices.write(0, &self.vertices);
        indices.reserve(&self.device, size_of_val(&self.indices[..]) as u64)?;
        indices.write(0, &self.indices);

        let screen = egui::Vec2::from(size.map(|side| side as f32));
        let on_screen = |point: egui::Pos2| {
            let point = point.round().clamp(egui::Pos2::ZERO, screen.to_pos2());
            [point.x as u32, point.y as u32]
        };
        let uses = [atlas.used_as(Access::ShaderRead)];
        commands.render_pass("overlay", &uses, &rendering, |commands| {
            (self.pipelines).bind(commands, format, |it| build(&self.layout, it))?;
            commands.bind_set(&self.layout, 0, set);
            commands.push(&self.layout, 0, &[screen.x, screen.y]);
            commands.bind_vertices(vertices);
            commands.bind_indices(indices);
            for batch in &self.batches {
                let ([left, top], [right, bottom]) =
                    (on_screen(batch.clip.min), on_screen(batch.clip.max));
                if left < right && top < bottom {
                    commands.set_scissor([left, top], [right - left, bottom - top]);
                    commands.draw_indexed(batch.indices.clone());
                }
            }
            Ok(())
        })
    }

    fn update_atlas(&mut self, commands: &mut Commands) -> Result<()> {
        // After a failure all the changes are made again, which does no harm.
        for change in &self.atlas_changes {
            let ImageData::Color(texels) = &change.image;
            let [width, height] = texels.size.map(|side| side as u32);
            if change.is_whole() {
                let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
                let desc = ImageDesc::new([width, height], vk::Format::R8G8B8A8_UNORM, usage);
                let image = Image::new(&self.device, "font atlas", desc)?;
                let descriptor = Descriptor::Combined(&image, &self.sampler);
                let set = DescriptorSet::new(&self.set_layout, "font atlas", &[descriptor])?;
                self.atlas = Some((image, set));
            }
            let Some((atlas, _)) = &self.atlas else {
                continue;
            };
            let texels: Vec<_> = texels.pixels.iter().map(|it| it.to_array()).collect();
            let staging = Buffer::mapped(&self.device, "glyphs", Default::default(), &texels)?;
            let [x, y] = change.pos.unwrap_or_default().map(|it| it as i32);
            let region = atlas
                .whole_copy()
                .image_offset(vk::Offset3D { x, y, z: 0 })
                .image_extent(vk::Extent2D { width, height }.into());
            commands.copy_to_image(&staging, atlas, &[region]);
        }
        self.atlas_changes.clear();
        Ok(())
    }
}

fn build(layout: &PipelineLayout, format: vk::Format) -> Result<Pipeline> {
    let attributes = [
        (vk::Format::R32G32_SFLOAT, 0),
        (vk::Format::R32G32_SFLOAT, 8),
        (vk::Format::R8G8B8A8_UNORM, 16),
    ];
    let desc = GraphicsDesc {
        shaders: &[shader!("overlay.vert"), shader!("overlay.frag")],
        constants: &[Spec::TARGET_ENCODES.set(super::output::is_srgb(format))],
        vertices: Some((size_of::<Vertex>() as u32, &attributes)),
        colors: &[format],
        blend: Blend::Over,
        ..GraphicsDesc::default()
    };
    Pipeline::graphics(layout, "overlay", &desc)
}
