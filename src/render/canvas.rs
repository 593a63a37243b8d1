//! The images that a headless frame is drawn into.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use super::passes::output::Destination;
use super::picture::{Outputs, Picture};
use crate::Result;
use crate::gpu::{Access, Buffer, Commands, Device, Image, ImageDesc, Location};

pub struct Canvas {
    display: Image,
    linear: Option<Image>,
}

impl Canvas {
    pub fn new(device: &Arc<Device>, size: [u32; 2], outputs: Outputs) -> Result<Self> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        let image = |name, format| Image::new(device, name, ImageDesc::new(size, format, usage));
        let linear = || image("linear picture", vk::Format::R16G16B16A16_SFLOAT);
        Ok(Self {
            display: image("picture", vk::Format::R8G8B8A8_UNORM)?,
            linear: (outputs == Outputs::DisplayAndLinear)
                .then(linear)
                .transpose()?,
        })
    }

    pub fn destination(&self) -> Destination<'_> {
        Destination {
            display: &self.display,
            linear: self.linear.as_ref(),
            keeps_alpha: true,
        }
    }

    pub fn read(self, device: &Arc<Device>, has_alpha: bool) -> Result<Picture> {
        let linear = self.linear.map(|image| read_back(device, image));
        Ok(Picture {
            size: self.display.desc.size,
            srgb: read_back(device, self.display)?,
            linear: linear.transpose()?.unwrap_or_default(),
            has_alpha,
        })
    }
}

fn read_back<Pixel: Pod>(device: &Arc<Device>, image: Image) -> Result<Vec<Pixel>> {
    let [width, height] = image.desc.size.map(u64::from);
    let size = width * height * size_of::<Pixel>() as u64;
    let usage = vk::BufferUsageFlags::empty();
    let buffer = Buffer::new(device, "pixels", size, usage, Location::Readback)?;
    Commands::run(device, "read back", |commands| {
        commands.pass("read back", &[], |commands| {
            commands.copy_from_image(&image, &buffer, &[image.whole_copy()]);
            commands.barrier(&[buffer.used_as(Access::HostRead)]);
        });
        Ok(())
    })?;
    Ok(buffer.read().to_vec())
}
