//! The images that a headless frame is drawn into.

use std::sync::Arc;

use ash::vk;
use bytemuck::Pod;

use super::passes::layers;
use super::passes::output::Destination;
use super::picture::{Layers, Outputs, Picture};
use crate::gpu::{Access, Buffer, Commands, Device, Image, ImageDesc, Location};
use crate::{Error, Result};

pub struct Canvas {
    display: Image,
    linear: Option<Image>,
    layers: Option<[Image; 2]>,
}

impl Canvas {
    pub fn new(device: &Arc<Device>, size: [u32; 2], outputs: Outputs) -> Result<Self> {
        let usage = vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_SRC;
        let image = |name, format| Image::new(device, name, ImageDesc::new(size, format, usage));
        let linear = || image("linear picture", vk::Format::R16G16B16A16_SFLOAT);
        let [albedo, geometry] = layers::FORMATS;
        let layers = || {
            Ok::<_, Error>([
                image("albedo", albedo)?,
                image("normal and depth", geometry)?,
            ])
        };
        Ok(Self {
            layers: (outputs == Outputs::Layers).then(layers).transpose()?,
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
            layers: self.layers.as_ref(),
            keeps_alpha: true,
        }
    }

    pub fn read(self, device: &Arc<Device>, has_alpha: bool) -> Result<Picture> {
        let mut picture = Picture {
            size: self.display.desc.size,
            srgb: Vec::new(),
            linear: Vec::new(),
            layers: Layers::default(),
            has_alpha,
        };
        if let Some([albedo, geometry]) = self.layers {
            picture.layers.albedo = read_back(device, albedo)?;
            picture.layers.normal_and_depth = read_back(device, geometry)?;
            return Ok(picture);
        }
        picture.srgb = read_back(device, self.display)?;
        if let Some(linear) = self.linear {
            picture.linear = read_back(device, linear)?;
        }
        Ok(picture)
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
