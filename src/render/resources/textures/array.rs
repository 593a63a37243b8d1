//! A texture as one mipmapped array image with a layer for each tile, for the resident and sparse
//! back ends. A tile of half the size starts one mip level down.

use std::sync::Arc;

use ash::vk;
use rayon::prelude::*;

use super::catalog::Entry;
use super::upload::{PageUpload, Subresource, staging};
use crate::Result;
use crate::gpu::{Buffer, Commands, Device, Image, ImageDesc};
use crate::pages::{PAGE_SIZE, Rect, SampleKind, Shape, TexelFormat, Texture};

/// Texels are uploaded in batches of about this size, which bounds staging memory.
pub const BATCH_BYTES: u64 = 2 << 20;

/// The narrowest format that holds `texture`, or else the best that the device can filter.
pub fn format_for(device: &Device, texture: &Texture) -> TexelFormat {
    let exact = TexelFormat::of(texture);
    let wide = TexelFormat {
        kind: SampleKind::F32,
        ..exact
    };
    let filters = |&format: &TexelFormat| device.supports_linear_filter(vulkan_format(format));
    [exact, wide].into_iter().find(filters).unwrap_or_else(|| {
        log::warn!(
            "{}: this device cannot filter so many bits, so its texels are rounded to half floats",
            texture.name()
        );
        TexelFormat {
            kind: SampleKind::F16,
            ..exact
        }
    })
}

fn vulkan_format(format: TexelFormat) -> vk::Format {
    use vk::Format;
    let [grey, rgba] = match format.kind {
        SampleKind::U8 if format.srgb => [Format::R8_SRGB, Format::R8G8B8A8_SRGB],
        SampleKind::U8 => [Format::R8_UNORM, Format::R8G8B8A8_UNORM],
        SampleKind::U16 => [Format::R16_UNORM, Format::R16G16B16A16_UNORM],
        SampleKind::F16 => [Format::R16_SFLOAT, Format::R16G16B16A16_SFLOAT],
        SampleKind::F32 => [Format::R32_SFLOAT, Format::R32G32B32A32_SFLOAT],
    };
    if format.channels == 1 { grey } else { rgba }
}

/// The description of a sampled array image of one level and one layer.
pub fn describe(size: [u32; 2], format: TexelFormat) -> ImageDesc {
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
    ImageDesc {
        view_type: vk::ImageViewType::TYPE_2D_ARRAY,
        ..ImageDesc::new(size, vulkan_format(format), usage)
    }
}

pub struct ArrayLayout {
    pub desc: ImageDesc,
    /// Where level 0 of each tile is.
    pub tiles: Vec<Subresource>,
    /// The size of all its texels.
    pub bytes: u64,
}

impl ArrayLayout {
    /// The error says why the device cannot hold the texture like this.
    pub fn new(
        device: &Device,
        entry: &Entry,
        flags: vk::ImageCreateFlags,
    ) -> Result<Self, &'static str> {
        let (texture, format) = (&entry.texture, entry.format);
        let shapes: Vec<Shape> = texture
            .tiles()
            .iter()
            .map(|tile| tile.image.shape())
            .collect();
        let largest = shapes.iter().fold(shapes[0], |a, &b| {
            if b.rect().area() > a.rect().area() {
                b
            } else {
                a
            }
        });
        let largest = Shape {
            channels: format.channels,
            kind: format.kind,
            ..largest
        };
        let desc = ImageDesc {
            mip_levels: largest.level_count(),
            layers: shapes.len() as u32,
            flags,
            ..describe(largest.size(), format)
        };
        let subresource = |(shape, layer): (&Shape, u32)| {
            let level = largest
                .levels()
                .position(|level| level.size() == shape.size())?;
            Some(Subresource {
                layer,
                level: level as u32,
            })
        };
        let Some(tiles) = shapes.iter().zip(0..).map(subresource).collect() else {
            return Err("its tiles' sizes do not differ by powers of two");
        };
        let bytes = largest.levels().map(Shape::bytes).sum::<u64>() * u64::from(desc.layers);
        // SAFETY: a plain query.
        let limits = unsafe {
            let (kind, tiling) = (vk::ImageType::TYPE_2D, vk::ImageTiling::OPTIMAL);
            (device.instance.raw).get_physical_device_image_format_properties(
                device.physical,
                desc.format,
                kind,
                tiling,
                desc.usage,
                flags,
            )
        };
        let Ok(limits) = limits else {
            return Err("the device has no such image of its format");
        };
        let max_bytes = limits
            .max_resource_size
            .min(device.quirks.max_sparse_image_bytes.unwrap_or(u64::MAX));
        let fits = largest.width.max(largest.height) <= device.limits.max_image_dimension2_d
            && desc.layers
                <= limits
                    .max_array_layers
                    .min(device.limits.max_image_array_layers)
            && bytes <= max_bytes;
        if fits {
            Ok(Self { desc, tiles, bytes })
        } else {
            Err("it is larger than the device's largest image")
        }
    }

    /// Makes an ordinary image that holds all of the texture.
    pub fn load(
        &self,
        commands: &mut Commands,
        entry: &Entry,
        page_table: &Buffer,
    ) -> Result<Arc<Image>> {
        let (texture, format) = (&entry.texture, entry.format);
        let target = Arc::new(Image::new(commands.device(), texture.name(), self.desc)?);
        let mut bands = Vec::new();
        for (tile, first) in texture.tiles().iter().zip(&self.tiles) {
            for (level, shape) in (0..).zip(tile.image.shape().levels()) {
                let rects = (0..shape.height.div_ceil(PAGE_SIZE))
                    .map(|row| Rect::of_cell([0, row], [shape.width, PAGE_SIZE], shape.size()));
                bands.extend(rects.map(|rect| (&tile.image, first, level, rect)));
            }
        }
        let band_bytes = u64::from(self.desc.size[0] * PAGE_SIZE) * format.bytes() as u64;
        for batch in bands.chunks(BATCH_BYTES.div_ceil(band_bytes) as usize) {
            let read = batch.par_iter().map(|&(image, _, level, rect)| {
                Ok(format.convert(image.read(level, rect)?, image.shape(), texture.role()))
            });
            let mut upload = PageUpload::default();
            for (texels, &(_, first, level, rect)) in
                read.collect::<Result<Vec<_>>>()?.into_iter().zip(batch)
            {
                upload.write(&target, first.coarser(level), rect, Arc::new(texels));
            }
            commands.begin()?;
            upload.record(commands, page_table, &mut staging())?;
            commands.submit()?;
        }
        Ok(target)
    }
}
