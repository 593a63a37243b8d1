//! From a map in memory to its images on the device.

use std::sync::Arc;

use ash::vk;
use glam::Vec3;
use half::f16;
use rayon::prelude::*;

use super::cubes::{FilteredCubes, MIN_SIDE, cube_image};
use super::env_map::{EnvMapFactory, EnvMapImages, EnvMapKind, GpuEnvMap, disc_image};
use crate::Result;
use crate::envmap::{EnvMap, Layout, Raster};
use crate::gpu::{Image, Uploader};
use crate::render::glsl::MAX_RADIANCE;

/// Every device takes cubes of this side, and images of twice this width.
const MAX_SIDE: u32 = 2048;

/// The side of a map's radiance cube, which is a power of two.
pub fn cube_side(map: &EnvMap) -> u32 {
    let mut side = map.matching_side(Layout::Cube).next_power_of_two();
    // Resampling softens, which shows in a small map behind a scene.
    if map.layout() != Layout::Cube && side <= 256 {
        side *= 2;
    }
    side.clamp(MIN_SIDE, MAX_SIDE)
}

/// One map, whose filtered cubes all its kinds share.
pub struct SourceMap {
    pub map: Arc<EnvMap>,
    /// What stored texels are to be multiplied by.
    gain: f32,
    cubes: Option<Arc<FilteredCubes>>,
}

impl SourceMap {
    pub fn new(map: Arc<EnvMap>) -> Self {
        Self {
            // Too bright a map is scaled down to fit half floats: clipping would dim its sun.
            gain: (map.raster().peak() / MAX_RADIANCE).max(1.0),
            map,
            cubes: None,
        }
    }

    pub fn layout(&self) -> Layout {
        self.map.layout()
    }

    pub fn upload(
        &mut self,
        kind: EnvMapKind,
        factory: &mut EnvMapFactory,
        uploader: &mut Uploader,
    ) -> Result<GpuEnvMap> {
        let mut images = EnvMapImages::default();
        if !kind.replaces_lighting() {
            images.cubes = Some(self.cubes(factory, uploader)?);
        }
        match kind {
            EnvMapKind::Sphere | EnvMapKind::Matcap => {
                self.discs(Layout::Sphere, uploader, &mut images)?
            }
            EnvMapKind::Paraboloid => self.discs(Layout::Paraboloid, uploader, &mut images)?,
            EnvMapKind::Lookup => {
                let side = self.map.matching_side(Layout::Cube).min(MAX_SIDE);
                let table = cube_image(uploader.device(), "lookup", side, 1)?;
                self.fill_faces(uploader, images.table.insert(table))?;
            }
            EnvMapKind::Studio | EnvMapKind::Cube | EnvMapKind::Clay => {}
        }
        GpuEnvMap::new(factory, kind, images, self.gain)
    }

    fn cubes(
        &mut self,
        factory: &mut EnvMapFactory,
        uploader: &mut Uploader,
    ) -> Result<Arc<FilteredCubes>> {
        if let Some(cubes) = &self.cubes {
            return Ok(cubes.clone());
        }
        let cubes = factory.cubes(cube_side(&self.map))?;
        self.fill_faces(uploader, &cubes.radiance)?;
        cubes.generate_mips(uploader.commands());
        cubes.prefilter(uploader.commands());
        Ok(self.cubes.insert(cubes).clone())
    }

    fn fill_faces(&self, uploader: &mut Uploader, cube: &Image) -> Result<()> {
        let texels = self.half_floats(self.map.convert(Layout::Cube, cube.desc.size[0]).raster());
        uploader.image(cube, bytemuck::cast_slice(&texels), &[cube.whole_copy()])
    }

    fn discs(
        &self,
        layout: Layout,
        uploader: &mut Uploader,
        images: &mut EnvMapImages,
    ) -> Result<()> {
        let side = self.map.matching_side(layout).min(MAX_SIDE);
        let map = self.map.convert(layout, side);
        let mut raster = map.padded();
        let image = disc_image(uploader.device(), raster.size.into(), side.ilog2() + 1)?;
        for level in 0..image.desc.mip_levels {
            let [width, height] = raster.size.into();
            let mut region = image.whole_copy();
            region.image_subresource.mip_level = level;
            region.image_extent = vk::Extent2D { width, height }.into();
            let texels = self.half_floats(&raster);
            uploader.image(&image, bytemuck::cast_slice(&texels), &[region])?;
            raster = raster.downsampled();
        }
        images.discs = Some(image);
        images.rim_color = self.stored(map.sample(Vec3::NEG_Z));
        Ok(())
    }

    fn stored(&self, color: Vec3) -> Vec3 {
        color.max(Vec3::ZERO) / self.gain
    }

    fn half_floats(&self, raster: &Raster) -> Vec<[f16; 4]> {
        let half = |&color| self.stored(color).extend(1.0).to_array().map(f16::from_f32);
        raster.texels.par_iter().map(half).collect()
    }
}
