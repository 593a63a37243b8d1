//! The frame, pass by pass. [`frame`] is the place to start reading.

mod aim;
mod assets;
mod canvas;
mod capture;
mod capture_grids;
mod catcher;
mod culling;
mod draw_list;
mod environment;
mod frame;
mod frame_data;
mod geometry;
mod materials;
mod painter;
mod passes;
mod patches;
mod picture;
mod pipelines;
mod plain;
mod recovery;
mod stats;
mod stock;
mod targets;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;
mod textures;
mod view;

use std::sync::Arc;

pub use assets::Assets;
pub use canvas::Canvas;
pub use passes::abuffer::TransparencyStats;
pub use passes::overlay::Overlay;
pub use patches::RefinementStats;
pub use picture::{Forms, Picture};
pub use stats::Stats;
pub use textures::TextureStats;

use crate::Result;
use crate::gpu::{Device, FRAMES_IN_FLIGHT, Frames, Gpu, Load, Swapchain};
use crate::scene::{Pose, Scene, Settings};
use crate::surface::DisplacementMap;
use frame::FramePath;
use geometry::Geometry;
use passes::output::Destination;
use patches::Purpose;
use stock::Stock;

/// One scene on one device.
pub struct Renderer {
    device: Arc<Device>,
    frames: Frames,
    path: FramePath,
    watch: Watch,
}

/// What the last frames showed.
#[derive(Default)]
struct Watch {
    /// By a window, and for how many frames running.
    shown: Option<(Pose, Settings, [u32; 2])>,
    repeats: usize,
    /// By the last picture, while the probes still hold it.
    pictured: Option<(Pose, Settings)>,
}

impl Watch {
    /// Tells streaming and the probes whether a window's next frame differs from its last.
    fn follow(&mut self, stock: &mut Stock, pose: &Pose, settings: &Settings, to: Destination) {
        let size = to.display.desc.size;
        let shown = self
            .shown
            .get_or_insert_with(|| (pose.clone(), settings.clone(), [0; 2]));
        if (&shown.0, &shown.1, shown.2) == (pose, settings, size) {
            self.repeats += 1;
        } else {
            shown.0.copy_from(pose);
            (shown.1, shown.2, self.repeats) = (settings.clone(), size, 0);
            stock.textures.expect_new_demand();
        }
        self.pictured = None;
        stock
            .environment
            .probes
            .follow(pose, settings, stock.textures.is_settled());
    }
}

impl Renderer {
    /// Prepares the scene's geometry and opens its textures.
    pub fn new(gpu: &Gpu, scene: &Scene) -> Result<Self> {
        Self::with_assets(gpu, scene, Assets::new(scene)?)
    }

    pub fn with_assets(gpu: &Gpu, scene: &Scene, assets: Assets) -> Result<Self> {
        let device = gpu.device();
        Ok(Self {
            device: device.clone(),
            frames: Frames::new(device)?,
            path: FramePath::new(device, scene, assets)?,
            watch: Watch::default(),
        })
    }

    /// One attempt at [`Self::picture`].
    fn try_picture(&mut self, forms: Forms, pose: &Pose, settings: &Settings) -> Result<Picture> {
        let canvas = Canvas::new(&self.device, settings.size, forms)?;
        self.path.stock.textures.prepare(settings)?;
        // Even the camera counts, because it is the origin that the probes' numbers were rounded at.
        let subject = Some((pose.clone(), settings.clone()));
        let mut probes_are_stale = self.watch.pictured.take() != subject
            || self.path.stock.environment.probes.schedule().any_always()
            || self.path.stock.textures.stats().mip_bias > 0;
        self.path.stock.textures.start_picture();
        loop {
            if probes_are_stale {
                self.path.stock.environment.probes.start_over();
            }
            let (slot, commands) = self.frames.begin()?;
            self.path.frame_finished(slot, commands);
            self.path.record(
                slot,
                commands,
                pose,
                settings,
                canvas.destination(),
                Purpose::Picture,
            )?;
            commands.submit()?;
            commands.wait()?;
            self.path.frame_finished(slot, commands);
            probes_are_stale = !self.path.stock.textures.settle(slot)?;
            if !probes_are_stale && !self.path.abuffer.wants_redraw() {
                self.watch.pictured = subject;
                return canvas.read(&self.device, settings.transparent_background);
            }
        }
    }

    /// Makes the next picture draw its probes, even if nothing has changed.
    pub(crate) fn forget_picture(&mut self) {
        self.watch.pictured = None;
    }

    /// One attempt at [`Self::frame`].
    fn try_frame(&mut self, pose: &Pose, settings: &Settings, canvas: &Canvas) -> Result<()> {
        self.path.stock.textures.prepare(settings)?;
        let (slot, commands) = self.frames.begin()?;
        self.path.frame_finished(slot, commands);
        let destination = canvas.destination();
        self.watch
            .follow(&mut self.path.stock, pose, settings, destination);
        self.path
            .record(slot, commands, pose, settings, destination, Purpose::Motion)?;
        commands.submit()
    }

    /// Waits for the frame that was started last.
    pub(crate) fn wait(&mut self) -> Result<()> {
        let (slot, commands) = self.frames.current();
        commands.wait()?;
        self.path.frame_finished(slot, commands);
        Ok(())
    }

    pub(crate) fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// One attempt at [`Self::present`].
    fn try_present(
        &mut self,
        swapchain: &mut Swapchain,
        pose: &Pose,
        settings: &Settings,
        overlay: &mut Overlay,
    ) -> Result<bool> {
        self.path.stock.textures.prepare(settings)?;
        let (slot, commands) = self.frames.begin()?;
        self.path.frame_finished(slot, commands);
        let Some(index) = swapchain.acquire(slot, commands)? else {
            commands.submit()?;
            return Ok(!swapchain.is_paused());
        };
        let destination = Destination {
            display: swapchain.image(index),
            linear: None,
            keeps_alpha: false,
        };
        self.watch
            .follow(&mut self.path.stock, pose, settings, destination);
        self.path
            .record(slot, commands, pose, settings, destination, Purpose::Motion)?;
        overlay.draw(commands, slot, destination.display, Load::Keep)?;
        swapchain.present(index, commands)?;
        // What a frame lacked is known only when its slot comes round again.
        Ok(self.watch.repeats < FRAMES_IN_FLIGHT
            || swapchain.is_stale()
            || !self.path.stock.environment.probes.schedule().is_done()
            || self.path.abuffer.wants_redraw()
            || !self.path.stock.textures.is_settled())
    }

    /// Takes in changes to the scene's materials, other than to their maps and displacement.
    pub(crate) fn update_materials(&mut self, gpu: &Gpu, scene: &Scene) -> Result<()> {
        *self = Self::new(gpu, scene)?;
        Ok(())
    }

    /// How far the eye is from the ground of the nearest terrain or globe.
    pub(crate) fn altitude(&mut self, pose: &Pose) -> Option<f64> {
        self.path.stock.altitude(pose)
    }

    /// A model's displacement, by its cage's material index; empty if it is a plain mesh.
    pub(crate) fn displacement_maps(&self, model: usize) -> &[Option<DisplacementMap>] {
        match &self.path.stock.models[model] {
            Geometry::Patches(model) => model.displacement_maps(),
            Geometry::Plain(_) => &[],
        }
    }

    /// Facts about the last frame that the GPU has finished.
    pub fn stats(&self) -> Stats {
        self.path.stats()
    }
}
