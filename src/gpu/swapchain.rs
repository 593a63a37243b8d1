//! A window's surface and the images presented to it.

use std::sync::Arc;

use ash::prelude::VkResult;
use ash::{khr, vk};
use raw_window_handle::{HasDisplayHandle, HasWindowHandle};

use super::device::Device;
use super::error::Context;
use super::faults::Call;
use super::lock::lock;
use super::{Access, Commands, FRAMES_IN_FLIGHT, Gpu, Image, ImageDesc, Semaphore};
use crate::{Error, Result};

pub trait Window: HasDisplayHandle + HasWindowHandle {}
impl<T: HasDisplayHandle + HasWindowHandle> Window for T {}

/// A surface that is lost this many times with no frame shown in between is not coming back.
const MAX_LOSSES: u32 = 8;

/// Rebuilds itself when it is resized, out of date or its surface is lost.
pub struct Swapchain {
    device: Arc<Device>,
    api: khr::swapchain::Device,
    surface_api: khr::surface::Instance,
    surface: vk::SurfaceKHR,
    /// The queue family that presents to the surface.
    family: u32,
    losses: u32,
    raw: vk::SwapchainKHR,
    /// Each image, and the semaphore that says it is ready to present.
    images: Vec<(Image, Semaphore)>,
    /// One acquire semaphore a frame slot, whose fence proves that the last wait on it is over.
    acquired: Vec<Semaphore>,
    window_size: [u32; 2],
    stale: bool,
    /// An image is acquired and not yet presented.
    holds_image: bool,
    window: Arc<dyn Window>,
}

impl Swapchain {
    /// `gpu` was opened with the window's display; `size` is in physical pixels.
    pub fn new(gpu: &Gpu, window: Arc<impl Window + 'static>, size: [u32; 2]) -> Result<Self> {
        let device = gpu.device();
        let instance = &device.instance;
        assert!(instance.presents, "the device was opened with no display");
        let semaphore = |_| Semaphore::new(device, "image acquired", vk::SemaphoreType::BINARY);
        Ok(Self {
            device: device.clone(),
            api: khr::swapchain::Device::new(&instance.raw, &device.raw),
            surface_api: khr::surface::Instance::new(&instance.entry, &instance.raw),
            surface: vk::SurfaceKHR::null(),
            family: device.queues.families.graphics,
            losses: 0,
            raw: vk::SwapchainKHR::null(),
            images: Vec::new(),
            acquired: (0..FRAMES_IN_FLIGHT)
                .map(semaphore)
                .collect::<Result<_>>()?,
            window_size: size,
            stale: true,
            holds_image: false,
            window,
        })
    }

    /// A size of zero, as a minimised window has, pauses drawing.
    pub fn resize(&mut self, size: [u32; 2]) {
        self.stale |= size != self.window_size;
        self.window_size = size;
    }

    /// Whether the window has no pixels to draw.
    pub fn is_paused(&self) -> bool {
        self.window_size.contains(&0)
    }

    /// Whether the last frame was dropped or shown at the wrong size, so that another is due.
    pub fn is_stale(&self) -> bool {
        self.stale
    }

    /// The index of the image for the frame that `commands` has begun in `slot`,
    /// or `None` if the window cannot be drawn to just now.
    pub fn acquire(&mut self, slot: usize, commands: &mut Commands) -> Result<Option<u32>> {
        // Only a new swapchain gives back the image of a frame that an error cut short.
        self.stale |= std::mem::take(&mut self.holds_image);
        if self.is_paused() || (self.stale && !self.rebuild()?) {
            return Ok(None);
        }
        let (semaphore, no_fence) = (self.acquired[slot].raw(), vk::Fence::null());
        let result = self.fault("acquire").and_then(|()| {
            // SAFETY: the slot's previous frame has finished, so its semaphore is unsignalled.
            unsafe { (self.api).acquire_next_image(self.raw, u64::MAX, semaphore, no_fence) }
        });
        let Some((index, suboptimal)) = self.recover(result)? else {
            return Ok(None);
        };
        (self.stale, self.holds_image) = (suboptimal, true);
        let stage = vk::PipelineStageFlags2::COLOR_ATTACHMENT_OUTPUT;
        commands.wait_for(&self.acquired[slot], 0, stage);
        // Makes the image's first barrier start at the stage that waits for the semaphore.
        let state = &self.image(index).state;
        lock(state).advance(Access::Present, Some(vk::ImageLayout::UNDEFINED));
        Ok(Some(index))
    }

    pub fn image(&self, index: u32) -> &Image {
        &self.images[index as usize].0
    }

    /// Submits `commands`, and shows the image when they have run.
    pub fn present(&mut self, index: u32, commands: &mut Commands) -> Result<()> {
        let (image, drawn) = &self.images[index as usize];
        commands.barrier(&[image.used_as(Access::Present)]);
        commands.signal(drawn, 0);
        commands.submit()?;

        let (drawn, swapchains, indices) = ([drawn.raw()], [self.raw], [index]);
        let info = vk::PresentInfoKHR::default()
            .wait_semaphores(&drawn)
            .swapchains(&swapchains)
            .image_indices(&indices);
        // SAFETY: the image is acquired, its semaphore's signal is submitted, the queue is locked.
        let result =
            unsafe { (self.api).queue_present(*self.device.queues.lock(self.family), &info) };
        if let Some(suboptimal) = self.recover(self.fault("present").and(result))? {
            (self.holds_image, self.losses) = (false, 0);
            self.stale |= suboptimal;
        }
        Ok(())
    }

    fn fault(&self, name: &str) -> VkResult<()> {
        self.device.faults.check(Call::Window, name)
    }

    /// Turns the failures that a rebuild cures into `None`.
    fn recover<T>(&mut self, result: VkResult<T>) -> Result<Option<T>> {
        match result {
            Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {}
            Err(vk::Result::ERROR_SURFACE_LOST_KHR) => {
                self.destroy();
                self.losses += 1;
                if self.losses == MAX_LOSSES {
                    return Err(Error::device(
                        "the window's surface was lost and cannot be made again; start the viewer anew",
                    ));
                }
            }
            other => return other.map(Some).context("draw to the window"),
        }
        self.stale = true;
        Ok(None)
    }

    /// Returns `false` if the new surface is already lost.
    fn create_surface(&mut self) -> Result<bool> {
        let unusable = |cause| Error::device(format_args!("cannot draw to the window: {cause}"));
        let display = self.window.display_handle().map_err(unusable)?.as_raw();
        let window = self.window.window_handle().map_err(unusable)?.as_raw();
        let device = &self.device;
        let (entry, instance) = (&device.instance.entry, &device.instance.raw);
        // SAFETY: `self.window` keeps both handles alive for as long as the surface.
        self.surface =
            unsafe { ash_window::create_surface(entry, instance, display, window, None) }
                .context("draw to the window")?;
        for index in 0..self.device.queues.families.opened.len() {
            let (api, physical) = (&self.surface_api, self.device.physical);
            self.family = self.device.queues.families.opened[index];
            // SAFETY: a plain query.
            let presents = unsafe {
                api.get_physical_device_surface_support(physical, self.family, self.surface)
            };
            match self.recover(self.fault("support").and(presents))? {
                Some(false) => {}
                answer => return Ok(answer.is_some()),
            }
        }
        Err(Error::device(format_args!(
            "{} cannot draw to this display; choose another with --device",
            self.device.info.name
        )))
    }

    /// Returns whether there are images to draw to.
    fn rebuild(&mut self) -> Result<bool> {
        if self.surface == vk::SurfaceKHR::null() && !self.create_surface()? {
            return Ok(false);
        }
        let (api, physical) = (&self.surface_api, self.device.physical);
        // SAFETY: plain queries of a live surface.
        let queried = unsafe {
            api.get_physical_device_surface_formats(physical, self.surface)
                .and_then(|formats| {
                    api.get_physical_device_surface_capabilities(physical, self.surface)
                        .map(|limits| (formats, limits))
                })
        };
        let Some((formats, limits)) = self.recover(self.fault("query").and(queried))? else {
            return Ok(false);
        };
        let size = image_size(&limits, self.window_size);
        if size.contains(&0) {
            return Ok(false);
        }
        let format = best_format(&formats)?;
        let desc = ImageDesc::new(size, format, vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let max_images = Some(limits.max_image_count).filter(|&count| count > 0);
        // The lowest bit is OPAQUE, where that is offered.
        let alpha = 1 << limits.supported_composite_alpha.as_raw().trailing_zeros();
        let mut info = vk::SwapchainCreateInfoKHR::default()
            .surface(self.surface)
            .min_image_count((limits.min_image_count + 1).min(max_images.unwrap_or(u32::MAX)))
            .image_format(format)
            .image_color_space(vk::ColorSpaceKHR::SRGB_NONLINEAR)
            .image_extent(desc.extent())
            .image_array_layers(1)
            .image_usage(desc.usage)
            .pre_transform(limits.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(alpha))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true);
        let families = [self.device.queues.families.graphics, self.family];
        if families[0] != families[1] {
            info = (info.image_sharing_mode(vk::SharingMode::CONCURRENT))
                .queue_family_indices(&families);
        }

        self.destroy_images();
        let created = self.fault("create").and_then(|()| {
            // SAFETY: `info` keeps to what the surface offers, and it has no other swapchain.
            unsafe { self.api.create_swapchain(&info, None) }
        });
        let Some(raw) = self.recover(created)? else {
            return Ok(false);
        };
        self.raw = raw;
        // SAFETY: the swapchain was just made.
        for image in unsafe { self.api.get_swapchain_images(raw) }.context("draw to the window")? {
            self.device.set_name(image, "window");
            self.images.push((
                Image::borrowed(&self.device, "window", desc, image)?,
                Semaphore::new(&self.device, "image drawn", vk::SemaphoreType::BINARY)?,
            ));
        }
        self.stale = false;
        Ok(true)
    }

    fn destroy_images(&mut self) {
        // Presentation has no fence to wait for. If this fails the device is lost, and so idle.
        _ = self.device.wait_idle();
        self.images.clear();
        // SAFETY: the device is idle; a null handle is allowed.
        unsafe { (self.api).destroy_swapchain(std::mem::take(&mut self.raw), None) };
    }

    fn destroy(&mut self) {
        self.destroy_images();
        // SAFETY: the surface's swapchain is gone; a null handle is allowed.
        unsafe { (self.surface_api).destroy_surface(std::mem::take(&mut self.surface), None) };
    }
}

impl Drop for Swapchain {
    fn drop(&mut self) {
        self.destroy();
    }
}

fn image_size(limits: &vk::SurfaceCapabilitiesKHR, [width, height]: [u32; 2]) -> [u32; 2] {
    let (min, max) = (limits.min_image_extent, limits.max_image_extent);
    match limits.current_extent {
        // The surface takes its size from the swapchain, as on Wayland.
        vk::Extent2D {
            width: u32::MAX, ..
        } => [
            width.clamp(min.width, max.width),
            height.clamp(min.height, max.height),
        ],
        fixed => [fixed.width, fixed.height],
    }
}

/// Prefers UNORM formats, so that a window shows the same bytes as a saved picture.
fn best_format(offered: &[vk::SurfaceFormatKHR]) -> Result<vk::Format> {
    let preferred = [
        vk::Format::B8G8R8A8_UNORM,
        vk::Format::R8G8B8A8_UNORM,
        vk::Format::A2B10G10R10_UNORM_PACK32,
        vk::Format::A2R10G10B10_UNORM_PACK32,
        vk::Format::B8G8R8A8_SRGB,
        vk::Format::R8G8B8A8_SRGB,
    ];
    let is_offered = |&format: &vk::Format| {
        (offered.iter())
            .any(|it| it.format == format && it.color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR)
    };
    (preferred.into_iter().find(is_offered))
        .ok_or_else(|| Error::device("the window offers no 8- or 10-bit sRGB format"))
}
