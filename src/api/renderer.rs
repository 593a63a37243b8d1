//! Drawing a scene with no window.

use std::path::Path;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::{Camera, Device, Triangles};
use crate::render::{self, Assets, Layer, Layers, Outputs, Picture, Stats};
use crate::scene::{CameraRig, Material, Model, Pose, Scene};
use crate::verify::{self, VerifyReport};
use crate::{Error, Result, conventions, export};

/// Draws pictures of one scene, with no window.
pub struct Renderer {
    scene: Scene,
    /// The scene that `inner` and `camera` are for, once `scene` may differ from it.
    before_changes: Option<Scene>,
    camera: CameraRig,
    pub(crate) inner: render::Renderer,
    device: Device,
}

/// A renderer whose maps and surfaces are being prepared, while its device is opened.
pub struct PendingRenderer {
    scene: Scene,
    /// Not a scoped thread, so that an error from the device need not wait for a long bake.
    assets: JoinHandle<Result<Assets>>,
}

impl PendingRenderer {
    pub fn start(mut scene: Scene) -> Result<Self> {
        check(&scene)?;
        scene.prepare()?;
        let copy = scene.clone();
        let assets = thread::spawn(move || Assets::new(&copy));
        Ok(Self { scene, assets })
    }

    pub fn finish(self, device: &Device) -> Result<Renderer> {
        let Self { scene, assets } = self;
        let assets = assets
            .join()
            .unwrap_or_else(|it| std::panic::resume_unwind(it));
        Ok(Renderer {
            inner: render::Renderer::with_assets(&device.0, &scene, assets?)?,
            camera: scene.framed_camera(scene.settings.aspect()),
            before_changes: None,
            device: device.clone(),
            scene,
        })
    }
}

impl Renderer {
    /// Prepares `scene` on the best usable Vulkan device.
    pub fn new(scene: Scene) -> Result<Self> {
        PendingRenderer::start(scene)?.finish(&Device::best()?)
    }

    /// Prepares `scene` on a device of your choice.
    pub fn with_device(device: &Device, scene: Scene) -> Result<Self> {
        PendingRenderer::start(scene)?.finish(device)
    }

    /// The device that it draws on.
    pub fn device(&self) -> &Device {
        &self.device
    }

    /// The scene that it draws.
    pub fn scene(&self) -> &Scene {
        &self.scene
    }

    /// Lets the scene change between pictures. The next is what a new renderer would draw.
    ///
    /// The camera, settings, transforms and a material's numbers, its displacement's among them,
    /// change in place. A new mesh, instance, map or environment makes the renderer prepare the scene again.
    /// A map is known by its path: naming a file again does not make the renderer read it again.
    pub fn scene_mut(&mut self) -> &mut Scene {
        self.before_changes
            .get_or_insert_with(|| self.scene.clone());
        &mut self.scene
    }

    /// The scene `time` seconds into its animation, once its textures have streamed in.
    pub fn render(&mut self, time: f64) -> Result<Picture> {
        self.render_in(Outputs::DisplayAndLinear, time)
    }

    /// The triangles that the tessellation stages make at that moment, unculled, by instance.
    pub fn triangles(&mut self, time: f64) -> Result<Vec<Triangles>> {
        let pose = self.update(time)?;
        let meshes = self.inner.capture(&pose, &self.scene.settings, true)?;
        Ok(meshes.into_iter().map(Triangles::new).collect())
    }

    /// Writes the triangles that the tessellation stages make at that moment, as PLY, OBJ or a `.qtile` set.
    pub fn export(&mut self, time: f64, path: impl AsRef<Path>) -> Result<()> {
        self.export_counted(time, path.as_ref()).map(drop)
    }

    /// Checks that the surface is closed at that moment, and measures its seams.
    pub fn verify(&mut self, time: f64) -> Result<VerifyReport> {
        let pose = self.update(time)?;
        verify::verify(&mut self.inner, &self.scene, &pose)
    }

    pub(crate) fn print_hints(&self) {
        let textures = |material, slot| self.inner.texture(material, slot);
        conventions::print_hints(&self.scene, &textures);
    }

    /// The camera at that moment. A scene that was given none is framed whole.
    pub fn camera(&mut self, time: f64) -> Result<Camera> {
        Ok(Camera::of(self.update(time)?.camera))
    }

    /// Counts, memory and GPU time of the last picture's last frame.
    pub fn stats(&self) -> Stats {
        self.inner.stats()
    }

    pub(crate) fn render_in(&mut self, outputs: Outputs, time: f64) -> Result<Picture> {
        let pose = self.update(time)?;
        self.inner.picture_in(outputs, &pose, &self.scene.settings)
    }

    pub(crate) fn layers(&mut self, saved: &[Layer], time: f64) -> Result<Layers> {
        if saved.is_empty() {
            return Ok(Layers::default());
        }
        let pose = self.update(time)?;
        self.inner.layers(saved, &pose, &self.scene.settings)
    }

    /// Draws the last picture again for RenderDoc, which so gets one whole frame and no streaming.
    pub(crate) fn render_captured(&mut self, time: f64) -> Result<Picture> {
        self.inner.forget_picture();
        self.device.0.clone().capture(|| self.render(time))
    }

    pub(crate) fn export_counted(&mut self, time: f64, path: &Path) -> Result<usize> {
        let pose = self.update(time)?;
        export::export(&mut self.inner, &self.scene, &pose, path)
    }

    pub(crate) fn pose(&self, time: f64) -> Pose {
        self.scene.pose_from(self.camera.at(time), time)
    }

    /// Brings the device up to date with the scene. After an error, the next call tries again.
    fn update(&mut self, time: f64) -> Result<Pose> {
        if !time.is_finite() {
            return Err(Error::input("the time must be a finite number of seconds"));
        }
        if let Some(old) = &self.before_changes {
            check(&self.scene)?;
            self.scene.open_unbounded_displacement()?;
            if !has_same_resources(old, &self.scene) {
                self.scene.prepare()?;
                self.inner = render::Renderer::new(&self.device.0, &self.scene)?;
            } else if old.materials != self.scene.materials {
                self.inner.update_materials(&self.scene)?;
            }
            if !self.scene.keeps_ground_of(old) {
                self.scene.place_ground();
            }
            self.camera = self.scene.framed_camera(self.scene.settings.aspect());
            self.before_changes = None;
        }
        Ok(self.pose(time))
    }
}

/// Checks what a program can set with no check of its own.
fn check(scene: &Scene) -> Result<()> {
    scene.settings.check()?;
    scene.materials.iter().try_for_each(Material::check)
}

/// Whether the two need the same geometry, textures and environment on the device.
fn has_same_resources(old: &Scene, new: &Scene) -> bool {
    fn all<T>(old: &[T], new: &[T], is_same: impl Fn(&T, &T) -> bool) -> bool {
        old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_same(old, new))
    }
    let is_same_model = |old: &Model, new: &Model| {
        Arc::ptr_eq(&old.cage, &new.cage)
            && (old.surface, &old.materials) == (new.surface, &new.materials)
    };
    all(&old.models, &new.models, is_same_model)
        && all(&old.materials, &new.materials, Material::has_same_textures)
        && all(&old.instances, &new.instances, |old, new| {
            old.model == new.model
        })
        && (&old.environment, &old.probes) == (&new.environment, &new.probes)
}
