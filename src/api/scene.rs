//! Loading, building and changing a scene.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use glam::{DAffine3, DMat4, Vec3};

use super::Mesh;
use crate::envmap::{MapFile, Source};
use crate::options::values::{
    Coordinate, Fov, Fraction, FrameCount, Intensity, LeafBudget, Mebibytes, Number, Ranged,
    SampleCount, Size, Stops, TessError, TessLevel,
};
use crate::scene::{self, CameraRig, Instance, Material, Model, Scene, Settings, Tessellation};
use crate::surface::SurfaceOptions;
use crate::{Error, Result, formats, mesh};

/// A camera in a right-handed world.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Camera {
    /// Where it is.
    pub eye: [f64; 3],
    /// What it looks at.
    pub target: [f64; 3],
    /// The direction of the top of the picture.
    pub up: [f64; 3],
    /// The vertical field of view, in degrees.
    pub fov: f64,
    /// Rays are parallel, and the picture spans what the field of view does at the target.
    pub orthographic: bool,
}

impl Camera {
    /// An upright camera with a field of view of 35 degrees.
    pub fn look_at(eye: [f64; 3], target: [f64; 3]) -> Self {
        let rig = CameraRig {
            eye: Some(eye.into()),
            target: Some(target.into()),
            ..CameraRig::default()
        };
        Self {
            target,
            ..Self::of(rig.at(0.0))
        }
    }

    pub(super) fn of(camera: scene::Camera) -> Self {
        Self {
            eye: camera.eye.into(),
            target: camera.target.into(),
            up: camera.up.into(),
            fov: camera.fov,
            orthographic: camera.orthographic,
        }
    }
}

impl Scene {
    /// Loads a model, a folder, a scene file (TOML) or `demo:NAME`.
    pub fn load(input: impl AsRef<Path>) -> Result<Self> {
        formats::load(input.as_ref(), &Default::default())
    }

    /// Adds one instance of a mesh at the origin, and returns the instance's index. The mesh's faces
    /// choose among `materials`, which go to the end of [`Self::materials_mut`].
    pub fn add_mesh(
        &mut self,
        name: &str,
        mesh: Mesh,
        materials: impl IntoIterator<Item = Material>,
    ) -> Result<usize> {
        let materials = Vec::from_iter(materials);
        let checked = match mesh.cage.faces.is_empty() {
            true => Err("it has no faces".into()),
            false => mesh.cage.check(materials.len()),
        };
        checked.map_err(|cause| Error::input(format_args!("mesh {name}: {cause}")))?;
        let first = self.materials.len();
        self.materials.extend(materials);
        self.models.push(Model {
            name: name.to_owned(),
            cage: Arc::new(mesh.cage),
            materials: (first..self.materials.len()).collect(),
            surface: SurfaceOptions {
                subdivision: mesh.subdivision,
                ..SurfaceOptions::default()
            },
        });
        self.instances.push(Instance {
            model: self.models.len() - 1,
            transform: DAffine3::IDENTITY,
        });
        Ok(self.instances.len() - 1)
    }

    /// Adds an instance with the same mesh, materials, place and animation, and returns its index.
    /// It gets no reflection probe.
    pub fn copy_instance(&mut self, instance: usize) -> Result<usize> {
        let copy = *self.instance_mut(instance)?;
        let motion = self.moving_instances.iter().find(|it| it.0 == instance);
        self.add_instance(copy, motion.map(|it| it.1.clone()).unwrap_or_default());
        let index = self.instances.len() - 1;
        let playback = self.playbacks.get(&instance).cloned();
        self.playbacks.extend(playback.map(|it| (index, it)));
        Ok(index)
    }

    /// Moves the points of one instance's mesh, as they are numbered there, for the next pictures.
    /// Any blend shapes and skin then act on these.
    ///
    /// The first call for a mesh makes a renderer prepare the scene again. So does one that parts
    /// points which lay on each other along a seam. Other calls keep the patches and maps.
    pub fn set_points(
        &mut self,
        instance: usize,
        points: impl IntoIterator<Item = [f32; 3]>,
    ) -> Result<()> {
        let model = self.instance_mut(instance)?.model;
        let Model { name, cage, .. } = &mut self.models[model];
        let from_origin = |point| (Vec3::from(point).as_dvec3() - cage.origin).as_vec3();
        let points: Arc<[Vec3]> = points.into_iter().map(from_origin).collect();
        let count = cage.positions.len();
        if points.len() != count || !points.iter().all(|it| it.is_finite()) {
            return Err(Error::input(format_args!(
                "mesh {name}: it needs {count} finite points"
            )));
        }
        if cage.deformer.is_none() {
            Arc::make_mut(cage).deformer = Some(Default::default());
        }
        if let Some(deformer) = cage.deformer.clone()
            && mesh::parts_a_weld(cage, &deformer, &points)
        {
            Arc::make_mut(cage).deformer = Some(deformer.parted_by(points.clone()).into());
        }
        self.playbacks.entry(instance).or_default().points = Some(points);
        Ok(())
    }

    /// The name of each instance's mesh, by the instance's index.
    pub fn instance_names(&self) -> impl ExactSizeIterator<Item = &str> {
        (self.instances.iter()).map(|it| self.models[it.model].name.as_str())
    }

    /// Places an instance by an affine matrix, given column by column, and ends its animation.
    pub fn set_transform(&mut self, instance: usize, columns: [[f64; 4]; 4]) -> Result<()> {
        let matrix = DMat4::from_cols_array_2d(&columns);
        if !matrix.is_finite() || !matrix.row(3).abs_diff_eq(glam::DVec4::W, 1e-9) {
            return Err(Error::input(
                "a transform is finite, with its translation in the last column and 0, 0, 0, 1 in the last row",
            ));
        }
        self.instance_mut(instance)?.transform = DAffine3::from_mat4(matrix);
        self.moving_instances.retain(|it| it.0 != instance);
        Ok(())
    }

    /// Every material of every mesh.
    pub fn materials(&self) -> &[Material] {
        &self.materials
    }

    /// The same, to change.
    pub fn materials_mut(&mut self) -> &mut [Material] {
        &mut self.materials
    }

    /// Replaces the scene's camera, and its animation.
    pub fn set_camera(&mut self, camera: Camera) -> Result<()> {
        let [eye, target, up] = [camera.eye, camera.target, camera.up].map(glam::DVec3::from);
        if (target - eye).cross(up).try_normalize().is_none() {
            return Err(Error::input(
                "a camera needs a finite eye and target that differ, and an up that is not along its view",
            ));
        }
        self.camera = CameraRig {
            eye: Some(eye),
            target: Some(target),
            up: up.try_normalize(),
            orthographic: camera.orthographic,
            fov: Some(named("fov", Fov::new(camera.fov))?.0),
            ..CameraRig::default()
        };
        Ok(())
    }

    /// Lights the scene by a panorama or a cube map, which is its sky too.
    pub fn set_environment(&mut self, path: impl Into<PathBuf>) {
        self.environment = Some(Source::File(MapFile::new(&path.into(), None)));
    }

    /// How the scene is drawn.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// The values are checked when the scene is next drawn.
    pub fn settings_mut(&mut self) -> &mut Settings {
        &mut self.settings
    }

    /// Sets the size of the scene's pictures, in pixels.
    pub fn set_size(&mut self, width: u32, height: u32) -> Result<()> {
        self.settings.size = Size::new([width, height]).map_err(Error::input)?.0;
        Ok(())
    }

    fn instance_mut(&mut self, index: usize) -> Result<&mut Instance> {
        let count = self.instances.len();
        let missing = || {
            Error::input(format_args!(
                "there is no instance {index}; the scene has {count}"
            ))
        };
        self.instances.get_mut(index).ok_or_else(missing)
    }
}

impl Settings {
    /// Holds each value to the range of its flag.
    pub(super) fn check(&self) -> Result<()> {
        match self.tessellation {
            Tessellation::Uniform { level } => named("level", TessLevel::new(level)).map(drop),
            Tessellation::Adaptive { error_pixels } => {
                named("error_pixels", TessError::new(error_pixels)).map(drop)
            }
        }?;
        named("size", Size::new(self.size))?;
        named("msaa", SampleCount::new(self.msaa))?;
        named("samples", FrameCount::new(self.samples.unwrap_or(1)))?;
        named("exposure", Stops::new(self.exposure))?;
        named("refine_budget", LeafBudget::new(self.refine_budget))?;
        named(
            "texture_budget_mib",
            Mebibytes::new(self.texture_budget_mib),
        )?;
        named(
            "ground_height",
            Coordinate::new(self.ground_height.unwrap_or(0.0)),
        )?;
        named("rotation", Number::new(self.environment.rotation))?;
        named("intensity", Intensity::new(self.environment.intensity))?;
        named("blur", Fraction::new(self.environment.blur)).map(drop)
    }
}

fn named<T>(name: &str, checked: Result<T, String>) -> Result<T> {
    checked.map_err(|cause| Error::input(format_args!("{name}: {cause}")))
}
