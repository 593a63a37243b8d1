//! A window's contents: finished pictures, and the viewer's panels over them.

use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use egui::epaint::{ClippedPrimitive, ImageData, ImageDelta, Mesh, Primitive};
use egui::{Color32, Pos2, Rect, TextureFilter, TextureId, TexturesDelta, pos2};
use rustc_hash::FxHashMap;

use crate::Result;
use crate::gpu::{
    Access, Attachment, Binding, Blend, Buffer, Commands, Descriptor, DescriptorSet, Device,
    FRAMES_IN_FLIGHT, Frames, Gpu, GraphicsDesc, GrowableBuffer, Image, ImageDesc, Load, Location,
    Pipeline, PipelineLayout, Rendering, Sampler, SetLayout, Swapchain, shader,
};
use crate::render::draw::pipeline_cache::PipelineCache;
use crate::render::glsl::Spec;

const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

#[repr(C)]
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
struct Vertex {
    /// In pixels.
    position: [f32; 2],
    uv: [f32; 2],
    color: [u8; 4],
}

/// Indices that share a scissor and a texture.
struct Batch {
    indices: std::ops::Range<u32>,
    clip: Rect,
    texture: TextureId,
}

/// An image of sRGB bytes that the overlay can show.
pub struct OverlayImage {
    pub(in crate::render) image: Image,
    set: DescriptorSet,
}

impl OverlayImage {
    pub fn size(&self) -> [u32; 2] {
        self.image.desc.size
    }
}

/// A picture in a window. The rectangles are in pixels.
pub struct Placement<'a> {
    pub picture: &'a OverlayImage,
    pub area: Rect,
    pub clip: Rect,
}

/// It has frames of its own, so a panel can change while a slow picture is kept.
pub struct Overlay {
    frames: Frames,
    painter: Painter,
}

struct Painter {
    device: Arc<Device>,
    set_layout: SetLayout,
    layout: PipelineLayout,
    nearest: Sampler,
    bilinear: Sampler,
    pipelines: PipelineCache<vk::Format>,
    textures: FxHashMap<TextureId, OverlayImage>,
    changes: Vec<(TextureId, ImageDelta)>,
    /// The last shapes may still use these.
    freed: Vec<TextureId>,
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    batches: Vec<Batch>,
    /// By frame slot: the vertices and the indices.
    buffers: [[GrowableBuffer; 2]; FRAMES_IN_FLIGHT],
}

impl Overlay {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        Ok(Self {
            frames: Frames::new(gpu.device())?,
            painter: Painter::new(gpu.device())?,
        })
    }

    /// An image for [`Renderer::present`](crate::render::Renderer::present) to draw into.
    pub fn new_picture(&self, size: [u32; 2], filter: TextureFilter) -> Result<OverlayImage> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT;
        self.painter.new_image("view", size, usage, filter)
    }

    /// Empties `delta`.
    pub fn change_textures(&mut self, delta: &mut TexturesDelta) {
        for (id, changes) in delta.set.drain() {
            (self.painter.changes).extend(changes.into_iter().map(|it| (id, it)));
        }
        self.painter.freed.extend(delta.free.drain());
    }

    /// Shows `pictures` and then `shapes` on black, and says whether that must be done again.
    /// `scale` is in pixels a point.
    pub fn present(
        &mut self,
        swapchain: &mut Swapchain,
        pictures: &[Placement],
        shapes: &[ClippedPrimitive],
        scale: f32,
    ) -> Result<bool> {
        self.painter.set_shapes(pictures, shapes, scale);
        let (slot, commands) = self.frames.begin()?;
        match swapchain.acquire(slot, commands)? {
            Some(index) => {
                (self.painter).draw(commands, slot, pictures, swapchain.image(index))?;
                swapchain.present(index, commands)?;
            }
            None => commands.submit()?,
        }
        Ok(swapchain.is_stale() && !swapchain.is_paused())
    }
}

impl Painter {
    fn new(device: &Arc<Device>) -> Result<Self> {
        let texture = Binding::new(
            vk::DescriptorType::COMBINED_IMAGE_SAMPLER,
            vk::ShaderStageFlags::FRAGMENT,
        );
        let set_layout = SetLayout::new(device, "overlay", &[texture])?;
        let sampler = |filter| {
            let info = vk::SamplerCreateInfo::default()
                .mag_filter(filter)
                .min_filter(filter)
                .address_mode_u(vk::SamplerAddressMode::CLAMP_TO_EDGE)
                .address_mode_v(vk::SamplerAddressMode::CLAMP_TO_EDGE);
            Sampler::new(device, "overlay", &info)
        };
        let usages = [Usage::VERTEX_BUFFER, Usage::INDEX_BUFFER];
        let buffer = |usage| GrowableBuffer::new("overlay", usage, Location::Upload);
        Ok(Self {
            device: device.clone(),
            layout: PipelineLayout::new(device, "overlay", &[&set_layout], 8)?,
            set_layout,
            nearest: sampler(vk::Filter::NEAREST)?,
            bilinear: sampler(vk::Filter::LINEAR)?,
            pipelines: PipelineCache::new(),
            textures: FxHashMap::default(),
            changes: Vec::new(),
            freed: Vec::new(),
            vertices: Vec::new(),
            indices: Vec::new(),
            batches: Vec::new(),
            buffers: std::array::from_fn(|_| usages.map(buffer)),
        })
    }

    fn new_image(
        &self,
        name: &str,
        size: [u32; 2],
        usage: vk::ImageUsageFlags,
        filter: TextureFilter,
    ) -> Result<OverlayImage> {
        let desc = ImageDesc::new(size, FORMAT, usage | vk::ImageUsageFlags::SAMPLED);
        let image = Image::new(&self.device, name, desc)?;
        let sampler = match filter {
            TextureFilter::Nearest => &self.nearest,
            TextureFilter::Linear => &self.bilinear,
        };
        let descriptors = [Descriptor::Combined(&image, sampler)];
        let set = DescriptorSet::new(&self.set_layout, name, &descriptors)?;
        Ok(OverlayImage { image, set })
    }

    /// A picture's texture is `TextureId::User`, with its index.
    fn set_shapes(&mut self, pictures: &[Placement], shapes: &[ClippedPrimitive], scale: f32) {
        self.vertices.clear();
        self.indices.clear();
        self.batches.clear();
        for (placement, index) in pictures.iter().zip(0..) {
            let mut mesh = Mesh::with_texture(TextureId::User(index));
            let whole = Rect::from_min_max(Pos2::ZERO, pos2(1.0, 1.0));
            mesh.add_rect_with_uv(placement.area, whole, Color32::WHITE);
            self.add_mesh(&mesh, placement.clip, 1.0);
        }
        for shape in shapes {
            if let Primitive::Mesh(mesh) = &shape.primitive {
                self.add_mesh(mesh, shape.clip_rect, scale);
            }
        }
    }

    fn add_mesh(&mut self, mesh: &Mesh, clip: Rect, scale: f32) {
        let (base, first) = (self.vertices.len() as u32, self.indices.len() as u32);
        self.indices.extend(mesh.indices.iter().map(|it| base + it));
        self.vertices.extend(mesh.vertices.iter().map(|it| Vertex {
            position: (it.pos * scale).into(),
            uv: it.uv.into(),
            color: it.color.to_array(),
        }));
        self.batches.push(Batch {
            indices: first..self.indices.len() as u32,
            clip: clip * scale,
            texture: mesh.texture_id,
        });
    }

    fn draw(
        &mut self,
        commands: &mut Commands,
        slot: usize,
        pictures: &[Placement],
        image: &Image,
    ) -> Result<()> {
        self.update_textures(commands)?;
        let (size, format, load) = (image.desc.size, image.desc.format, Load::Clear);
        let rendering = Rendering {
            size,
            colors: &[Attachment { image, load }],
            depth: None,
        };
        if self.indices.is_empty() {
            commands.render_pass("overlay", &[], &rendering, |_| {});
            return Ok(());
        }
        let [vertices, indices] = &mut self.buffers[slot];
        vertices.reserve(&self.device, size_of_val(&self.vertices[..]) as u64)?;
        vertices.write(0, &self.vertices);
        indices.reserve(&self.device, size_of_val(&self.indices[..]) as u64)?;
        indices.write(0, &self.indices);

        let screen = egui::Vec2::from(size.map(|side| side as f32));
        let on_screen = |point: Pos2| {
            let point = point.round().clamp(Pos2::ZERO, screen.to_pos2());
            [point.x as u32, point.y as u32]
        };
        let textured = self.batches.iter().filter_map(|it| match it.texture {
            TextureId::User(index) => Some((it, pictures.get(index as usize)?.picture)),
            id => Some((it, self.textures.get(&id)?)),
        });
        for (_, texture) in textured.clone() {
            commands.barrier(&[texture.image.used_as(Access::FragmentRead)]);
        }
        commands.render_pass("overlay", &[], &rendering, |commands| -> Result<()> {
            (self.pipelines).bind(commands, format, |it| build(&self.layout, it))?;
            commands.push(&self.layout, 0, &[screen.x, screen.y]);
            commands.bind_vertices(vertices);
            commands.bind_indices(indices);
            for (batch, texture) in textured {
                let ([left, top], [right, bottom]) =
                    (on_screen(batch.clip.min), on_screen(batch.clip.max));
                if left < right && top < bottom {
                    commands.bind_set(&self.layout, 0, &texture.set);
                    commands.set_scissor([left, top], [right - left, bottom - top]);
                    commands.draw_indexed(batch.indices.clone());
                }
            }
            Ok(())
        })?;
        for id in self.freed.drain(..) {
            self.textures.remove(&id);
        }
        Ok(())
    }

    fn update_textures(&mut self, commands: &mut Commands) -> Result<()> {
        // After a failure all the changes are made again, which does no harm.
        for (id, change) in &self.changes {
            let ImageData::Color(texels) = &change.image;
            let [width, height] = texels.size.map(|side| side as u32);
            if change.is_whole() {
                let (usage, filter) = (vk::ImageUsageFlags::TRANSFER_DST, TextureFilter::Linear);
                let image = self.new_image("overlay texture", [width, height], usage, filter)?;
                self.textures.insert(*id, image);
            }
            let Some(OverlayImage { image, .. }) = self.textures.get(id) else {
                continue;
            };
            let texels: Vec<_> = texels.pixels.iter().map(|it| it.to_array()).collect();
            let staging = Buffer::mapped(&self.device, "texels", Default::default(), &texels)?;
            let [x, y] = change.pos.unwrap_or_default().map(|it| it as i32);
            let region = image
                .whole_copy()
                .image_offset(vk::Offset3D { x, y, z: 0 })
                .image_extent(vk::Extent2D { width, height }.into());
            commands.copy_to_image(&staging, image, &[region]);
        }
        self.changes.clear();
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
