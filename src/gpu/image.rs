//! Two-dimensional images, arrays of them, and samplers.

use std::sync::{Arc, Mutex};

use ash::vk;

use super::access::{Access, History, Use};
use super::buffer::Memory;
use super::device::{Context, Device, lock};
use super::lifetime::Owned;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImageDesc {
    pub size: [u32; 2],
    pub format: vk::Format,
    pub usage: vk::ImageUsageFlags,
    pub mip_levels: u32,
    pub layers: u32,
    pub samples: u32,
    /// Of the view that covers the whole image.
    pub view_type: vk::ImageViewType,
    /// With `SPARSE_BINDING` the image gets no memory of its own.
    pub flags: vk::ImageCreateFlags,
}

impl ImageDesc {
    /// One level, one layer, one sample.
    pub fn new(size: [u32; 2], format: vk::Format, usage: vk::ImageUsageFlags) -> Self {
        Self {
            size,
            format,
            usage,
            mip_levels: 1,
            layers: 1,
            samples: 1,
            view_type: vk::ImageViewType::TYPE_2D,
            flags: vk::ImageCreateFlags::empty(),
        }
    }

    pub(super) fn extent(&self) -> vk::Extent2D {
        let [width, height] = self.size;
        vk::Extent2D { width, height }
    }

    /// Every level and layer.
    pub fn range(&self) -> vk::ImageSubresourceRange {
        let aspect = match self.format {
            vk::Format::D16_UNORM | vk::Format::D32_SFLOAT => vk::ImageAspectFlags::DEPTH,
            _ => vk::ImageAspectFlags::COLOR,
        };
        vk::ImageSubresourceRange::default()
            .aspect_mask(aspect)
            .level_count(self.mip_levels)
            .layer_count(self.layers)
    }
}

/// An image and a view of all of it. All its levels and layers are in one layout.
pub struct Image {
    pub desc: ImageDesc,
    raw: vk::Image,
    view: Owned<vk::ImageView>,
    /// A swapchain owns its images, and a sparse image's user its memory.
    _handle: Option<Owned<vk::Image>>,
    _memory: Option<Memory>,
    pub(super) history: Mutex<History>,
}

impl Image {
    pub fn new(device: &Arc<Device>, name: &str, desc: ImageDesc) -> Result<Self> {
        let ([width, height], limit) = (desc.size, device.limits.max_image_dimension2_d);
        if width.min(height) == 0 || width.max(height) > limit {
            return Err(Error::input(format_args!(
                "\"{name}\" would be {width}x{height}, but this device takes 1 to {limit} a side"
            )));
        }
        let info = vk::ImageCreateInfo::default()
            .flags(desc.flags)
            .image_type(vk::ImageType::TYPE_2D)
            .format(desc.format)
            .extent(desc.extent().into())
            .mip_levels(desc.mip_levels)
            .array_layers(desc.layers)
            .samples(vk::SampleCountFlags::from_raw(desc.samples))
            .usage(desc.usage);
        let api = &device.raw;
        // SAFETY: `info` is complete and its size is within the device's limits.
        let handle = Owned::new(device, name, unsafe { api.create_image(&info, None) })?;
        let raw = handle.raw();

        let mut own_memory = None;
        if !desc.flags.contains(vk::ImageCreateFlags::SPARSE_BINDING) {
            // SAFETY: the image was just made.
            let requirements = unsafe { api.get_image_memory_requirements(raw) };
            let memory = own_memory.insert(Memory::for_images(device, name, requirements)?);
            // SAFETY: the memory meets the image's requirements and lives as long as it does.
            unsafe { api.bind_image_memory(raw, memory.raw(), memory.offset()) }
                .context(format_args!("give \"{name}\" its memory"))?;
        }
        Ok(Self {
            _handle: Some(handle),
            _memory: own_memory,
            ..Self::borrowed(device, name, desc, raw)?
        })
    }

    /// Wraps an image that something else owns and keeps alive.
    pub(super) fn borrowed(
        device: &Arc<Device>,
        name: &str,
        desc: ImageDesc,
        raw: vk::Image,
    ) -> Result<Self> {
        let info = vk::ImageViewCreateInfo::default()
            .image(raw)
            .view_type(desc.view_type)
            .format(desc.format)
            .subresource_range(desc.range());
        // SAFETY: `desc` describes the image, which is sparse or has its memory.
        let view = unsafe { device.raw.create_image_view(&info, None) };
        Ok(Self {
            desc,
            raw,
            view: Owned::new(device, name, view)?,
            _handle: None,
            _memory: None,
            history: Mutex::default(),
        })
    }

    pub fn raw(&self) -> vk::Image {
        self.raw
    }

    pub fn view(&self) -> vk::ImageView {
        self.view.raw()
    }

    pub fn used_as(&self, access: Access) -> Use<'_> {
        Use::Image(self, access)
    }

    /// Tells the next barrier that the contents need not be kept.
    pub fn discard(&self) {
        lock(&self.history).layout = vk::ImageLayout::UNDEFINED;
    }

    /// A copy between all of level 0 and the start of a tightly packed buffer.
    pub fn whole_copy(&self) -> vk::BufferImageCopy {
        let layers = vk::ImageSubresourceLayers::default()
            .aspect_mask(self.desc.range().aspect_mask)
            .layer_count(self.desc.layers);
        vk::BufferImageCopy::default()
            .image_subresource(layers)
            .image_extent(self.desc.extent().into())
    }
}

pub struct Sampler(Owned<vk::Sampler>);

impl Sampler {
    pub fn new(device: &Arc<Device>, name: &str, info: &vk::SamplerCreateInfo) -> Result<Self> {
        // SAFETY: `info` is a complete structure.
        Owned::new(device, name, unsafe {
            device.raw.create_sampler(info, None)
        })
        .map(Self)
    }

    pub fn raw(&self) -> vk::Sampler {
        self.0.raw()
    }
}
