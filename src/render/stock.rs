//! The scene on the device: everything that its surfaces are drawn with, in any pass.

use std::sync::Arc;
use std::time::Instant;

use super::aim::Aim;
use super::assets::Assets;
use super::culling::Culler;
use super::environment::Environment;
use super::frame_data::FrameData;
use super::geometry::Geometry;
use super::materials::Materials;
use super::painter::{Names, Surfaces};
use super::patches::{self, Outlook, Purpose, RefinementStats};
use super::pipelines::{Look, Pipelines};
use super::textures::Textures;
use crate::Result;
use crate::gpu::{Descriptor, Device, FRAMES_IN_FLIGHT, SetLayout, Uploader};
use crate::scene::{Instance, Pose, Refine, Scene, Settings};

pub struct Stock {
    pub models: Vec<Geometry>,
    pub materials: Materials,
    pub textures: Textures,
    pub environment: Environment,
    pub culler: Culler,
    pub frame_layout: SetLayout,
    names: Names,
    pipelines: Pipelines,
    /// By frame slot.
    frame_data: Vec<FrameData>,
}

impl Stock {
    /// `abuffer` is the layout of the set that transparent surfaces write through.
    pub fn new(
        device: &Arc<Device>,
        scene: &Scene,
        assets: Assets,
        abuffer: &SetLayout,
    ) -> Result<Self> {
        let mut uploader = Uploader::new(device)?;
        let environment = Environment::new(&mut uploader, scene)?;
        let textures = Textures::new(device, assets.textures)?;
        let materials = Materials::new(&mut uploader, scene, &textures)?;
        let records = patches::set_layout(device)?;
        let geometry = |(model, surface)| {
            Geometry::new(
                &mut uploader,
                &records,
                &textures.catalog,
                scene,
                model,
                surface,
            )
        };
        let models = scene.models.iter().zip(assets.surfaces).map(geometry);
        let models = models.collect::<Result<_>>()?;
        uploader.finish()?;

        let frame_layout = FrameData::layout(device)?;
        let frame_data = (0..FRAMES_IN_FLIGHT).map(|_| FrameData::new(device, &frame_layout));
        let sets = [
            &frame_layout,
            textures.layout(),
            &records,
            abuffer,
            &environment.kit.layout,
        ];
        Ok(Self {
            pipelines: Pipelines::new(device, sets)?,
            frame_data: frame_data.collect::<Result<_>>()?,
            culler: Culler::new(device, &records)?,
            names: Names::new(scene),
            models,
            materials,
            textures,
            environment,
            frame_layout,
        })
    }

    /// How far the eye is from the ground of the nearest terrain or globe.
    pub fn altitude(&mut self, pose: &Pose) -> Option<f64> {
        let altitude = |instance: &Instance| match &mut self.models[instance.model] {
            Geometry::Patches(model) => model.altitude(&instance.transform, pose.camera.eye),
            Geometry::Plain(_) => None,
        };
        pose.instances.iter().filter_map(altitude).reduce(f64::min)
    }

    /// Readies the patches of each instance that is drawn, and refines those that need it.
    pub fn place(
        &mut self,
        slot: usize,
        pose: &Pose,
        settings: &Settings,
        aim: &Aim,
        purpose: Purpose,
    ) -> Result<RefinementStats> {
        let outlook = Outlook {
            eye: pose.camera.eye,
            view: aim.main(),
            settings,
            slot,
            purpose,
            textures_settled: self.textures.is_settled(),
        };
        let (start, mut stats) = (Instant::now(), RefinementStats::default());
        for model in &mut self.models {
            if let Geometry::Patches(model) = model {
                model.forget_unseen();
            }
        }
        for &index in aim.draws.instances() {
            let instance = &pose.instances[index];
            if let Geometry::Patches(model) = &mut self.models[instance.model] {
                model.place(index, &instance.transform, &outlook, &mut stats)?;
            }
        }
        stats.milliseconds = start.elapsed().as_secs_f64() * 1e3;
        if stats.over_budget && settings.refine != Refine::Off {
            static WARNING: std::sync::Once = std::sync::Once::new();
            WARNING.call_once(|| log::warn!("refinement has used up its triangles, so the surface is coarser than asked; raise --refine-budget"));
        }
        Ok(stats)
    }

    /// Gives the GPU the numbers of the frame in `slot`.
    pub fn write(
        &mut self,
        slot: usize,
        pose: &Pose,
        settings: &Settings,
        aim: &Aim,
        shadow_map: Descriptor,
    ) -> Result<()> {
        self.environment.write(slot, &settings.environment);
        self.frame_data[slot].point_at(&self.materials, shadow_map);
        self.frame_data[slot].write(pose, settings, aim)
    }

    pub fn surfaces<'a>(
        &'a mut self,
        slot: usize,
        settings: &'a Settings,
        look: Look,
    ) -> Surfaces<'a> {
        self.culler.forget();
        Surfaces {
            models: &self.models,
            materials: &self.materials,
            names: &self.names,
            textures: &self.textures,
            environment: &self.environment,
            pipelines: &mut self.pipelines,
            culler: &mut self.culler,
            frame_set: &self.frame_data[slot].set,
            settings,
            look,
            slot,
            draw_count: 0,
        }
    }
}
