//! The scenes that several checks share, and a way to draw one.

use std::path::Path;

use glam::{DVec3, Vec2, Vec3, Vec4};

use crate::Result;
use crate::demos::{self, ball};
use crate::gpu::Gpu;
use crate::mesh::Cage;
use crate::render::{Picture, Renderer};
use crate::scene::{
    Camera, Lighting, Material, Pose, Refine, Scene, Settings, Shading, Tessellation,
};
use crate::surface::{Seams, Subdivision};
use crate::verify::verify;

pub struct Fixtures<'a> {
    pub gpu: &'a Gpu,
    /// `demo:seams`, with its displacement map opened once for all.
    pub knot: Scene,
}

impl<'a> Fixtures<'a> {
    pub fn new(gpu: &'a Gpu) -> Result<Self> {
        let mut knot = demos::build("seams")?;
        knot.prepare()?;
        Ok(Self { gpu, knot })
    }

    /// A white ball of 24 faces round the origin. Its six UV islands lie anywhere on the knot's
    /// displacement map, so the two sides of each seam disagree.
    pub fn rough_ball(&self, subdivision: Subdivision) -> Scene {
        let material = Material {
            base_color: Vec4::ONE,
            displacement: self.knot.materials[0].displacement.clone(),
            ..Material::default()
        };
        let mut scene = unlit(scene_of(ball::cage(2), material), 256);
        scene.models[0].surface.subdivision = Some(subdivision);
        scene
    }

    /// The rough ball through each of the tessellation shaders' paths, by name.
    pub fn surfaces(&self) -> [(&'static str, Scene); 5] {
        use Refine::{Off, Roam};
        use Subdivision::{CatmullClark, Loop};
        let adaptive = Tessellation::Adaptive { error_pixels: 2.0 };
        let level = |level| Tessellation::Uniform { level };
        let cases = [
            ("Catmull-Clark, level 64", CatmullClark, level(64), Off),
            ("Catmull-Clark, adaptive", CatmullClark, adaptive, Off),
            ("Loop, adaptive", Loop, adaptive, Off),
            ("flat faces, level 7", Subdivision::None, level(7), Off),
            ("ROAM, adaptive", CatmullClark, adaptive, Roam),
        ];
        cases.map(|(name, subdivision, tessellation, refine)| {
            let mut scene = self.rough_ball(subdivision);
            (scene.settings.tessellation, scene.settings.refine) = (tessellation, refine);
            (name, scene)
        })
    }
}

pub fn scene_of(cage: Cage, material: Material) -> Scene {
    let mut scene = Scene::of_cage(Path::new("self-test"), cage, vec![material]);
    scene.models[0].surface.subdivision = Some(Subdivision::None);
    scene
}

/// With a square picture of exact colours on black.
pub fn unlit(scene: Scene, side: u32) -> Scene {
    let settings = Settings {
        size: [side; 2],
        shading: Shading::Unlit,
        background: Some([0; 3]),
        msaa: 1,
        shadows: false,
        lighting: Lighting::Plain,
        refine: Refine::Off,
        ..Settings::default()
    };
    Scene { settings, ..scene }
}

pub fn with_seams(scene: &Scene, seams: Seams) -> Scene {
    let mut scene = scene.clone();
    scene.models[0].surface.seams = seams;
    scene
}

/// Adds a face of one colour, with vertices of its own.
pub fn add_quad(cage: &mut Cage, corners: [Vec3; 4], color: Vec4) {
    let first = cage.positions.len() as u32;
    cage.positions.extend(corners);
    cage.colors.extend([color; 4]);
    cage.faces.push(first..first + 4);
    cage.face_materials.push(0);
}

/// The corners of the square from -1 to 1, counter-clockwise.
pub const SQUARE: [Vec2; 4] = [
    Vec2::NEG_ONE,
    Vec2::new(1.0, -1.0),
    Vec2::ONE,
    Vec2::new(-1.0, 1.0),
];

/// A scene on the device, with no lamps. Its pose and settings may change.
pub struct Stage {
    pub scene: Scene,
    pub pose: Pose,
    pub renderer: Renderer,
}

impl Stage {
    pub const EYE: Vec3 = Vec3::new(0.0, 0.0, 4.0);

    /// Seen from [`Self::EYE`], so that the picture spans -1 to 1 in the plane z = 0.
    pub fn new(gpu: &Gpu, scene: Scene) -> Result<Self> {
        let eye = Self::EYE.as_dvec3();
        let fov = 2.0 * eye.z.recip().atan().to_degrees();
        let mut pose = scene.pose_from(Camera::looking(eye, DVec3::ZERO, fov), 0.0);
        pose.lights.clear();
        Ok(Self {
            renderer: Renderer::new(gpu, &scene)?,
            pose,
            scene,
        })
    }

    pub fn picture(&mut self) -> Result<Picture> {
        self.renderer.picture(&self.pose, &self.scene.settings)
    }

    /// The open edges that the cage does not have, as `selvage verify` counts them.
    pub fn cracks(&mut self) -> Result<usize> {
        Ok(verify(&mut self.renderer, &self.scene, &self.pose)?.cracks)
    }

    /// Draws from the first camera, and counts the pixels that are further than `tolerance` from
    /// what `trace` expects. That gets the directions of a pixel's corners, and may abstain.
    pub fn wrong_pixels(
        &mut self,
        tolerance: f32,
        trace: impl Fn([Vec3; 4]) -> Option<Vec3>,
    ) -> Result<usize> {
        let side = self.scene.settings.size[0];
        let is_wrong = |&(seen, pixel): &([f32; 4], u32)| {
            let centre = Vec2::new((pixel % side) as f32, (pixel / side) as f32) + 0.5;
            let rays = SQUARE.map(|corner| {
                let at = (2.0 * centre + corner) / side as f32 - 1.0;
                (Vec3::new(at.x, -at.y, 0.0) - Self::EYE).normalize()
            });
            trace(rays).is_some_and(|it| !it.abs_diff_eq(Vec3::from_slice(&seen), tolerance))
        };
        Ok(self.picture()?.linear().zip(0..).filter(is_wrong).count())
    }
}

pub fn differing_pixels(a: &Picture, b: &Picture) -> usize {
    let differ = |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).any(|(a, b)| a.abs_diff(*b) > 2);
    a.srgb().iter().zip(b.srgb()).filter(differ).count()
}
