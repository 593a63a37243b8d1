//! From a map in memory to surroundings on the device.

use std::sync::Arc;

use ash::vk;
use glam::Vec3;
use half::f16;
use rayon::prelude::*;

use super::cubes::{Cubes, SMALLEST_SIDE, cube_image};
use super::surroundings::{Form, Images, Kit, Surroundings, disc_image};
use crate::Result;
use crate::envmap::{EnvMap, Layout, Raster};
use crate::gpu::{Image, Uploader};

/// A brighter map is scaled down to fit half floats, because clipping would dim its sun.
const BRIGHTEST: f32 = 60_000.0;
/// Every device takes cubes of this side, and images of twice this width.
const LARGEST_SIDE: u32 = 2048;

/// One map, whose filtered cubes all its forms share.
pub struct Map {
    map: Arc<EnvMap>,
    /// What stored texels are to be multiplied by.
    gain: f32,
    cubes: Option<Arc<Cubes>>,
}

impl Map {
    pub fn new(map: Arc<EnvMap>) -> Self {
        Self {
            gain: (map.raster().peak() / BRIGHTEST).max(1.0),
            map,
            cubes: None,
        }
    }

    pub fn layout(&self) -> Layout {
        self.map.layout()
    }

    pub fn in_form(
        &mut self,
        form: Form,
        kit: &mut Kit,
        uploader: &mut Uploader,
    ) -> Result<Surroundings> {
        let mut images = Images::default();
        if !form.replaces_lighting() {
            images.cubes = Some(self.cubes(kit, uploader)?);
        }
        match form {
            Form::Sphere | Form::Matcap => self.discs(Layout::Sphere, uploader, &mut images)?,
            Form::Paraboloid => self.discs(Layout::Paraboloid, uploader, &mut images)?,
            Form::Lookup => {
                let side = self.map.matching_side(Layout::Cube).min(LARGEST_SIDE);
                let table = cube_image(uploader.device(), "lookup", side, 1)?;
                self.fill_faces(uploader, images.table.insert(table))?;
            }
            Form::Studio | Form::Cube | Form::Clay => {}
        }
        Surroundings::new(kit, form, images, self.gain)
    }

    fn cubes(&mut self, kit: &mut Kit, uploader: &mut Uploader) -> Result<Arc<Cubes>> {
        if let Some(cubes) = &self.cubes {
            return Ok(cubes.clone());
        }
        let mut side = self.map.matching_side(Layout::Cube).next_power_of_two();
        // Resampling softens, which shows in a small map behind a scene.
        if self.layout() != Layout::Cube && side <= 256 {
            side *= 2;
        }
        let cubes = kit.cubes(side.clamp(SMALLEST_SIDE, LARGEST_SIDE))?;
        self.fill_faces(uploader, &cubes.sharp)?;
        cubes.halve(uploader.commands());
        cubes.blur(uploader.commands());
        Ok(self.cubes.insert(cubes).clone())
    }

    fn fill_faces(&self, uploader: &mut Uploader, cube: &Image) -> Result<()> {
        let texels = self.halves(self.map.convert(Layout::Cube, cube.desc.size[0]).raster());
        uploader.image(cube, bytemuck::cast_slice(&texels), &[cube.whole_copy()])
    }

    fn discs(&self, layout: Layout, uploader: &mut Uploader, images: &mut Images) -> Result<()> {
        let side = self.map.matching_side(layout).min(LARGEST_SIDE);
        let map = self.map.convert(layout, side);
        let mut raster = map.padded();
        let image = disc_image(uploader.device(), raster.size.into(), side.ilog2() + 1)?;
        for level in 0..image.desc.mip_levels {
            let [width, height] = raster.size.into();
            let mut region = image.whole_copy();
            region.image_subresource.mip_level = level;
            region.image_extent = vk::Extent2D { width, height }.into();
            let texels = self.halves(&raster);
            uploader.image(&image, bytemuck::cast_slice(&texels), &[region])?;
            raster = raster.halved();
        }
        images.discs = Some(image);
        images.behind = self.stored(map.sample(Vec3::NEG_Z));
        Ok(())
    }

    fn stored(&self, color: Vec3) -> Vec3 {
        color.max(Vec3::ZERO) / self.gain
    }

    fn halves(&self, raster: &Raster) -> Vec<[f16; 4]> {
        let half = |&color| self.stored(color).extend(1.0).to_array().map(f16::from_f32);
        raster.texels.par_iter().map(half).collect()
    }
}
