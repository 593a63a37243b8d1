//! A bench for displaced cages, with the two checks that see a crack.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use crate::gpu::Gpu;
use crate::mesh::{Cage, TriangleMesh};
use crate::render::{Picture, Renderer};
use crate::scene::{
    Camera, Instance, Lighting, Material, Model, Pose, Refine, Scene, Settings, Shading,
    Tessellation,
};
use crate::surface::{Seams, Subdivision, SurfaceOptions};

pub const BACKGROUND: [u8; 3] = [255, 0, 255];
pub const ADAPTIVE: Tessellation = Tessellation::Adaptive { error_pixels: 0.5 };

pub fn level(level: u32) -> Tessellation {
    Tessellation::Uniform { level }
}

pub fn options(subdivision: Subdivision, seams: Seams) -> SurfaceOptions {
    SurfaceOptions {
        subdivision: Some(subdivision),
        seams,
        ..SurfaceOptions::default()
    }
}

/// Adds a model with one instance at the origin.
pub fn add_model(scene: &mut Scene, cage: Cage, surface: SurfaceOptions, materials: &[Material]) {
    let first = scene.materials.len();
    scene.materials.extend_from_slice(materials);
    scene.instances.push(Instance {
        model: scene.models.len(),
        transform: DAffine3::IDENTITY,
    });
    scene.models.push(Model {
        name: format!("model {}", scene.models.len()),
        cage: Arc::new(cage),
        materials: (first..scene.materials.len()).collect(),
        surface,
    });
}

pub struct Rig {
    pub renderer: Renderer,
    pub pose: Pose,
    pub settings: Settings,
}

impl Rig {
    /// Unlit, on [`BACKGROUND`], seen from (0, 0, 5).
    pub fn new(gpu: &Gpu, scene: &Scene) -> Self {
        Self {
            renderer: Renderer::new(gpu, scene).unwrap(),
            pose: Pose {
                camera: Camera::looking(DVec3::Z * 5.0, DVec3::ZERO, 35.0),
                instances: scene.instances.clone(),
                deformations: scene.deformations_at(0.0),
                lights: Vec::new(),
            },
            settings: Settings {
                size: [128; 2],
                shading: Shading::Unlit,
                background: Some(BACKGROUND),
                lighting: Lighting::Plain,
                msaa: 1,
                refine: Refine::Off,
                ..Settings::default()
            },
        }
    }

    pub fn of_cage(gpu: &Gpu, cage: Cage, surface: SurfaceOptions, materials: &[Material]) -> Self {
        let mut scene = Scene::default();
        add_model(&mut scene, cage, surface, materials);
        Self::new(gpu, &scene)
    }

    /// By instance.
    pub fn meshes(&mut self, tessellation: Tessellation) -> Vec<TriangleMesh> {
        self.settings.tessellation = tessellation;
        let meshes = self.renderer.capture(&self.pose, &self.settings, true);
        Vec::from_iter(
            meshes
                .unwrap()
                .into_iter()
                .map(TriangleMesh::measured_from_zero),
        )
    }

    pub fn mesh(&mut self, tessellation: Tessellation) -> TriangleMesh {
        self.meshes(tessellation).swap_remove(0)
    }

    pub fn picture(&mut self, tessellation: Tessellation) -> Picture {
        self.settings.tessellation = tessellation;
        self.renderer.picture(&self.pose, &self.settings).unwrap()
    }

    /// The background pixels that a very wide camera at `eye` sees, ahead and behind.
    pub fn leaks(&mut self, eye: DVec3, tessellation: Tessellation) -> usize {
        let before = self.pose.camera;
        let leaked = [1.0, -1.0].into_iter().map(|way| {
            self.pose.camera = Camera::looking(eye, eye + DVec3::new(1.0, 2.0, 3.0) * way, 150.0);
            background_pixels(&self.picture(tessellation))
        });
        let leaked = leaked.sum();
        self.pose.camera = before;
        leaked
    }
}

pub fn background_pixels(picture: &Picture) -> usize {
    picture
        .srgb()
        .iter()
        .filter(|pixel| pixel[..3] == BACKGROUND)
        .count()
}
