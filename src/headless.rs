//! Rendering from other programs.

use std::path::Path;

use crate::gpu::{Gpu, GpuOptions};
use crate::scene::CameraRig;
use crate::{Picture, Result, Scene, render};

/// Draws pictures of one scene, with no window.
pub struct Renderer {
    scene: Scene,
    camera: CameraRig,
    renderer: render::Renderer,
}

impl Renderer {
    /// Prepares `scene` on the best usable Vulkan device.
    pub fn new(scene: Scene) -> Result<Self> {
        let renderer = render::Renderer::new(&Gpu::new(&GpuOptions::default())?, &scene)?;
        let camera = scene.framed_camera(scene.settings.aspect());
        Ok(Self {
            scene,
            camera,
            renderer,
        })
    }

    /// The scene `time` seconds into its animation, once its textures have streamed in.
    pub fn render(&mut self, time: f64) -> Result<Picture> {
        let pose = self.scene.pose_from(self.camera.at(time), time);
        self.renderer.picture(&pose, &self.scene.settings)
    }

    /// Writes the triangles that the tessellation stages make at that moment, as PLY, OBJ or a `.qtile` set.
    pub fn export(&mut self, time: f64, path: impl AsRef<Path>) -> Result<()> {
        self.renderer
            .export(&self.scene, time, path.as_ref())
            .map(drop)
    }
}
