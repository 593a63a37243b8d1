//! Two-dimensional images, arrays of them, and samplers.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use ash::vk;

use super::access::{Access, AccessState, Resource, Use};
use super::buffer::Memory;
use super::device::Device;
use super::error::Context;
use super::lock::lock;
use super::owned::Owned;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ImageDesc {
    pub size: [u32; 2],
    pub format: vk::Format,
    pub usage: vk::ImageUsageFlags,
    pub mip_levels: u32,
    pub layers: u32,
    pub samples: u32,
    /// The type of the view that covers the whole image.
    pub view_type: vk::ImageViewType,
    /// With `SPARSE_BINDING` the image gets no memory of its own.
    pub flags: vk::ImageCreateFlags,
}

impl ImageDesc {
    /// A plain 2D image, with one level, one layer and one sample.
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

    /// The subresource range of every level and layer.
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

/// An image and one view of it. All its levels and layers share one layout.
pub struct Image {
    pub desc: ImageDesc,
    raw: vk::Image,
    view: Owned<vk::ImageView>,
    /// The view's layer count, if it came from [`Self::subview`].
    pub(super) subview_layers: Option<u32>,
    /// `None` for a swapchain image. A sparse image has no memory here: its user binds that.
    owned: Option<Arc<(Owned<vk::Image>, Option<Memory>)>>,
    pub(super) state: Arc<Mutex<AccessState>>,
}

impl Image {
    pub fn new(device: &Arc<Device>, name: &str, desc: ImageDesc) -> Result<Self> {
        let [width, height] = desc.size;
        let limit = match desc.flags.contains(vk::ImageCreateFlags::CUBE_COMPATIBLE) {
            true => device.limits.max_image_dimension_cube,
            false => device.limits.max_image_dimension2_d,
        };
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
            owned: Some(Arc::new((handle, own_memory))),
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
        Ok(Self {
            desc,
            raw,
            view: create_view(device, name, raw, &desc, desc.range())?,
            subview_layers: None,
            owned: None,
            state: Arc::default(),
        })
    }

    /// The same image, with an array view of some layers of one level. Its `desc` and its
    /// barriers are still those of the whole.
    pub fn subview(&self, name: &str, level: u32, layers: Range<u32>) -> Result<Self> {
        let range = vk::ImageSubresourceRange {
            base_mip_level: level,
            level_count: 1,
            base_array_layer: layers.start,
            layer_count: layers.len() as u32,
            ..self.desc.range()
        };
        let array = ImageDesc {
            view_type: vk::ImageViewType::TYPE_2D_ARRAY,
            ..self.desc
        };
        Ok(Self {
            desc: self.desc,
            raw: self.raw,
            view: create_view(self.view.device(), name, self.raw, &array, range)?,
            subview_layers: Some(range.layer_count),
            owned: self.owned.clone(),
            state: self.state.clone(),
        })
    }

    pub fn raw(&self) -> vk::Image {
        self.raw
    }

    pub fn view(&self) -> vk::ImageView {
        self.view.raw()
    }

    pub fn used_as(&self, access: Access) -> Use<'_> {
        Use {
            resource: Resource::Image(self.raw, self.desc.range()),
            access,
            state: &self.state,
        }
    }

    /// Tells the next barrier that the contents need not be kept. Ignored for a partial view,
    /// because the barrier covers the whole image.
    pub fn discard(&self) {
        if self.subview_layers.is_none() {
            lock(&self.state).layout = vk::ImageLayout::UNDEFINED;
        }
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

fn create_view(
    device: &Arc<Device>,
    name: &str,
    image: vk::Image,
    desc: &ImageDesc,
    range: vk::ImageSubresourceRange,
) -> Result<Owned<vk::ImageView>> {
    let info = vk::ImageViewCreateInfo::default()
        .image(image)
        .view_type(desc.view_type)
        .format(desc.format)
        .subresource_range(range);
    // SAFETY: `desc` describes the image, which is sparse or has its memory.
    let view = unsafe { device.raw.create_image_view(&info, None) };
    Owned::new(device, name, view)
}

pub struct Sampler(Owned<vk::Sampler>);

impl Sampler {
    pub fn new(device: &Arc<Device>, name: &str, info: &vk::SamplerCreateInfo) -> Result<Self> {
        // SAFETY: `info` is a complete structure.
        let sampler = unsafe { device.raw.create_sampler(info, None) };
        Owned::new(device, name, sampler).map(Self)
    }

    pub fn raw(&self) -> vk::Sampler {
        self.0.raw()
    }
}
