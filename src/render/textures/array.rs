//! A texture as one mipmapped array image with a layer for each tile, for the resident and sparse
//! back ends. A tile of half the size starts one mip level down.

use std::sync::Arc;

use ash::vk;
use rayon::prelude::*;

use super::transfer::{Subresource, Transfer};
use crate::gpu::{Buffer, Commands, Device, Image, ImageDesc};
use crate::pages::{PAGE_SIZE, Rect, SampleKind, Shape, TexelFormat, Texture};
use crate::{Error, Result};

/// Texels are uploaded in batches of about this size, which bounds staging memory.
pub const BATCH_BYTES: u64 = 8 << 20;

/// The description of a sampled array image of one level and one layer.
pub fn describe(device: &Device, size: [u32; 2], format: TexelFormat) -> Result<ImageDesc> {
    use vk::Format;
    let [grey, rgba] = match format.kind {
        SampleKind::U8 if format.srgb => [Format::R8_SRGB, Format::R8G8B8A8_SRGB],
        SampleKind::U8 => [Format::R8_UNORM, Format::R8G8B8A8_UNORM],
        SampleKind::U16 => [Format::R16_UNORM, Format::R16G16B16A16_UNORM],
        SampleKind::F16 => [Format::R16_SFLOAT, Format::R16G16B16A16_SFLOAT],
        SampleKind::F32 => [Format::R32_SFLOAT, Format::R32G32B32A32_SFLOAT],
    };
    let format = if format.channels == 1 { grey } else { rgba };
    if !device
        .format_features(format)
        .contains(vk::FormatFeatureFlags::SAMPLED_IMAGE_FILTER_LINEAR)
    {
        return Err(Error::device(format_args!(
            "this device cannot filter {format:?} textures; save the maps as half-float EXR"
        )));
    }
    let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST;
    Ok(ImageDesc {
        view_type: vk::ImageViewType::TYPE_2D_ARRAY,
        ..ImageDesc::new(size, format, usage)
    })
}

pub struct ArrayLayout {
    pub desc: ImageDesc,
    /// Where level 0 of each tile is.
    pub tiles: Vec<Subresource>,
    /// Of all its texels.
    pub bytes: u64,
}

impl ArrayLayout {
    /// The inner error says why the device cannot hold the texture like this.
    pub fn new(
        device: &Device,
        texture: &Texture,
        flags: vk::ImageCreateFlags,
    ) -> Result<Result<Self, &'static str>> {
        let format = TexelFormat::of(texture);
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
            ..describe(device, largest.size(), format)?
        };
        let place = |(shape, layer): (&Shape, u32)| {
            let level = largest
                .levels()
                .position(|level| level.size() == shape.size())?;
            Some(Subresource {
                layer,
                level: level as u32,
            })
        };
        let Some(tiles) = shapes.iter().zip(0..).map(place).collect() else {
            return Ok(Err("its tiles' sizes do not differ by powers of two"));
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
            return Ok(Err("the device has no such image of its format"));
        };
        let max_bytes = limits
            .max_resource_size
            .min(device.quirks.max_sparse_image_bytes.unwrap_or(u64::MAX));
        let fits = largest.width.max(largest.height) <= device.limits.max_image_dimension2_d
            && desc.layers <= limits.max_array_layers
            && bytes <= max_bytes;
        Ok(if fits {
            Ok(Self { desc, tiles, bytes })
        } else {
            Err("it is larger than the device's largest image")
        })
    }

    /// Makes an ordinary image that holds all of `texture`.
    pub fn load(
        &self,
        commands: &mut Commands,
        texture: &Texture,
        page_table: &Buffer,
    ) -> Result<Arc<Image>> {
        let target = Arc::new(Image::new(commands.device(), texture.name(), self.desc)?);
        let format = TexelFormat::of(texture);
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
            let mut transfer = Transfer::default();
            for (texels, &(_, first, level, rect)) in
                read.collect::<Result<Vec<_>>>()?.into_iter().zip(batch)
            {
                transfer.write(
                    &target,
                    Subresource {
                        level: first.level + level,
                        ..*first
                    },
                    rect,
                    Arc::new(texels),
                );
            }
            commands.begin()?;
            transfer.record(commands, page_table)?;
            commands.submit()?;
        }
        Ok(target)
    }
}
