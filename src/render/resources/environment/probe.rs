//! A dynamic cube map: its render targets, and the environment map that they make.

use std::sync::Arc;

use ash::vk;
use glam::{DVec3, Vec3};

use super::cubes::FilteredCubes;
use super::env_map::{EnvMapFactory, EnvMapImages, EnvMapKind, GpuEnvMap, clear_to_black};
use crate::Result;
use crate::envmap::cube::FLIP_Z;
use crate::gpu::{Commands, Image, ImageDesc};
use crate::render::resources::targets::DEPTH_FORMAT;
use crate::scene::{MapSlot, Material, Probe, Scene};

pub struct GpuProbe {
    pub desc: Probe,
    pub cubes: Arc<FilteredCubes>,
    /// Colour and depth of all six faces, for a multiview pass.
    pub all_faces: [Image; 2],
    /// Colour and depth of each face.
    pub faces: Vec<[Image; 2]>,
    /// A perfect mirror reads only the radiance cube.
    pub needs_prefilter: bool,
    pub map: GpuEnvMap,
}

impl GpuProbe {
    pub fn new(
        commands: &mut Commands,
        factory: &mut EnvMapFactory,
        scene: &Scene,
        desc: &Probe,
    ) -> Result<Self> {
        let cubes = factory.cubes(desc.side)?;
        clear_to_black(commands, &cubes.prefiltered);
        clear_to_black(commands, &cubes.irradiance);
        let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        let depth = ImageDesc {
            layers: 6,
            view_type: vk::ImageViewType::TYPE_2D_ARRAY,
            ..ImageDesc::new([desc.side; 2], DEPTH_FORMAT, usage)
        };
        let depth = Image::new(commands.device(), "probe depth", depth)?;
        let targets = |first, end| -> Result<_> {
            let part = |image: &Image| image.subview("probe faces", 0, first..end);
            Ok([part(&cubes.radiance)?, part(&depth)?])
        };
        let faces = (0..6).map(|face| targets(face, face + 1));
        let images = EnvMapImages {
            cubes: Some(cubes.clone()),
            ..EnvMapImages::default()
        };
        Ok(Self {
            desc: desc.clone(),
            all_faces: targets(0, 6)?,
            faces: faces.collect::<Result<_>>()?,
            needs_prefilter: needs_prefilter(scene, desc),
            map: GpuEnvMap::new(factory, EnvMapKind::Cube, images, 1.0)?,
            cubes,
        })
    }

    pub fn update_materials(&mut self, scene: &Scene) {
        self.needs_prefilter = needs_prefilter(scene, &self.desc);
    }

    /// Writes this frame's uniforms. `center` is relative to `eye`, and `exposure` is in stops.
    pub fn write(&mut self, slot: usize, eye: DVec3, center: Vec3, exposure: f32) {
        // What was drawn into the probe has had the exposure already.
        self.map
            .write(slot, FLIP_Z, (-exposure).exp2(), |uniforms| {
                uniforms.center = center;
                (uniforms.is_sunless, uniforms.is_probe) = (1, 1);
                if let Some(walls) = self.desc.parallax_box {
                    uniforms.has_box = 1;
                    uniforms.box_min = (walls.min - eye).as_vec3();
                    uniforms.box_max = (walls.max - eye).as_vec3();
                }
            });
    }
}

fn needs_prefilter(scene: &Scene, probe: &Probe) -> bool {
    let is_mirror = |it: &Material| {
        (it.roughness, it.metallic) == (0.0, 1.0) && it.map(MapSlot::Metallic).is_none()
    };
    !scene.materials_of(probe.instances.clone()).all(is_mirror)
}
