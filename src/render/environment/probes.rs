//! Dynamic cube maps: their images, and where they stand in a frame.

use std::cell::Cell;
use std::sync::Arc;

use ash::vk;
use glam::{Mat3, Vec2, Vec3};

use super::cubes::Cubes;
use super::schedule::{Job, Schedule};
use super::surroundings::{Form, Images, Kit, Surroundings, blacken};
use crate::Result;
use crate::envmap::cube::{FACES, FLIP_Z};
use crate::gpu::{Commands, Image, ImageDesc};
use crate::render::draw_list::DrawList;
use crate::render::targets::DEPTH_FORMAT;
use crate::render::view::{Aabb, Detail, Lens, View};
use crate::scene::{self, MapSlot, Material, Pose, Scene, Settings, Shading};

pub struct Probe {
    pub rule: scene::Probe,
    pub cubes: Arc<Cubes>,
    /// Colour and depth: of all faces together, and of each alone.
    pub whole: [Image; 2],
    pub faces: Vec<[Image; 2]>,
    /// A perfect mirror never reads the blurred cubes.
    pub needs_blur: bool,
    /// Until it is, its object reflects the sky.
    pub is_drawn: Cell<bool>,
    surroundings: Surroundings,
    /// Its object's, in this frame.
    bounds: Aabb,
}

impl Probe {
    fn new(
        commands: &mut Commands,
        kit: &mut Kit,
        scene: &Scene,
        rule: &scene::Probe,
    ) -> Result<Self> {
        let cubes = kit.cubes(rule.side)?;
        blacken(commands, &cubes.glossy);
        blacken(commands, &cubes.diffuse);
        let usage = vk::ImageUsageFlags::DEPTH_STENCIL_ATTACHMENT;
        let desc = ImageDesc {
            layers: 6,
            view_type: vk::ImageViewType::TYPE_2D_ARRAY,
            ..ImageDesc::new([rule.side; 2], DEPTH_FORMAT, usage)
        };
        let depth = Image::new(commands.device(), "probe depth", desc)?;
        let targets = |first, end| -> Result<_> {
            let part = |image: &Image| image.part("probe faces", 0, first..end);
            Ok([part(&cubes.sharp)?, part(&depth)?])
        };
        let is_mirror = |it: &Material| {
            (it.roughness, it.metallic) == (0.0, 1.0) && it.map(MapSlot::Metallic).is_none()
        };
        let images = Images {
            cubes: Some(cubes.clone()),
            ..Images::default()
        };
        Ok(Self {
            rule: rule.clone(),
            whole: targets(0, 6)?,
            faces: (0..6)
                .map(|face| targets(face, face + 1))
                .collect::<Result<_>>()?,
            needs_blur: !scene.materials_of(rule.instances.clone()).all(is_mirror),
            is_drawn: Cell::new(false),
            surroundings: Surroundings::new(kit, Form::Cube, images, 1.0)?,
            bounds: Aabb::EMPTY,
            cubes,
        })
    }

    /// Vulkan's faces are mirrored, which would turn every triangle's winding over. So a probe
    /// holds the world under [`FLIP_Z`], and each face is an ordinary camera's picture.
    fn lens(&self, face: usize) -> Lens {
        let axes = FLIP_Z * FACES[face];
        let size = Some(self.bounds.half_size().length()).filter(|it| it.is_normal());
        Lens {
            eye: self.bounds.center(),
            axes: Mat3::from_cols(axes.x_axis, -axes.y_axis, -axes.z_axis),
            slopes: Vec2::ONE,
            near: 1e-4 * size.unwrap_or(1.0),
        }
    }

    pub fn detail(&self) -> Detail {
        Detail {
            eye: self.bounds.center(),
            pixels_per_radian: self.rule.side as f32 / 2.0,
            slack_pixels: 0.0,
        }
    }
}

pub struct Probes {
    pub all: Vec<Probe>,
    /// What the frame that is being recorded draws, in order.
    pub jobs: Vec<Job>,
    /// By instance, an index into `all`.
    owners: Vec<Option<usize>>,
    schedule: Schedule,
}

impl Probes {
    pub fn new(commands: &mut Commands, kit: &mut Kit, scene: &Scene) -> Result<Self> {
        let mut owners = vec![None; scene.instances.len()];
        let mut all = Vec::new();
        for rule in &scene.probes {
            owners[rule.instances.clone()].fill(Some(all.len()));
            all.push(Probe::new(commands, kit, scene, rule)?);
        }
        Ok(Self {
            all,
            jobs: Vec::new(),
            owners,
            schedule: Schedule::new(&scene.probes),
        })
    }

    /// Has the next frame draw every probe afresh, so that it does not depend on earlier frames.
    pub fn start_over(&mut self) {
        self.forget();
        self.jobs.extend(self.schedule.everything());
    }

    /// Takes every probe for undrawn, as after a frame that was cut short.
    pub fn forget(&mut self) {
        self.all.iter().for_each(|probe| probe.is_drawn.set(false));
        self.jobs.clear();
        self.schedule.forget();
    }

    /// Has a window's next frame draw its share of what is out of date.
    pub fn follow(&mut self, pose: &Pose, settings: &Settings, textures_settled: bool) {
        self.jobs.clear();
        self.jobs
            .extend(self.schedule.next(pose, settings, textures_settled));
    }

    pub fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    /// Moves each probe to its object, and sets this frame's numbers.
    pub fn place(&mut self, slot: usize, pose: &Pose, settings: &Settings, draws: &DrawList) {
        if settings.shading != Shading::Lit {
            self.jobs.clear();
        }
        for probe in &mut self.all {
            let own = draws
                .all()
                .iter()
                .filter(|it| probe.rule.instances.contains(&it.instance));
            let bounds = own.map(|draw| draw.bounds).reduce(Aabb::union);
            probe.bounds = bounds.unwrap_or(Aabb::around([Vec3::ZERO]));
            // What was drawn into it has had the exposure already.
            let gain = (-settings.exposure).exp2();
            probe.surroundings.write(slot, FLIP_Z, gain, |numbers| {
                numbers.center = probe.bounds.center();
                if let Some(walls) = probe.rule.parallax_box {
                    numbers.has_box = 1;
                    numbers.box_min = (walls.min - pose.camera.eye).as_vec3();
                    numbers.box_max = (walls.max - pose.camera.eye).as_vec3();
                }
            });
        }
    }

    /// Appends six views for each job.
    pub fn aim(&self, views: &mut Vec<View>) {
        for probe in self.jobs.iter().map(|job| &self.all[job.probe]) {
            for face in 0..6 {
                let (index, size) = (views.len() as u32, [probe.rule.side; 2]);
                views.push(View::new(
                    index,
                    probe.lens(face).world_to_clip(),
                    size,
                    probe.detail(),
                ));
            }
        }
    }

    /// The level of detail of the first probe that this frame draws.
    pub fn first_detail(&self) -> Option<Detail> {
        Some(self.all[self.jobs.first()?.probe].detail())
    }

    /// Ends a frame, and says how many faces it drew.
    pub fn finish(&mut self) -> u32 {
        self.jobs.drain(..).map(|job| job.count).sum()
    }

    pub(super) fn of_instance(&self, instance: usize) -> Option<&Surroundings> {
        let probe = &self.all[(*self.owners.get(instance)?)?];
        probe.is_drawn.get().then_some(&probe.surroundings)
    }
}
