//! The three texture back ends, against a CPU reference and against each other.

mod baking;
mod budget;
mod displacement;
mod reference;
mod sampling;
mod sparse_binds;
mod streaming;

use std::path::{Path, PathBuf};

use glam::{DVec3, Vec2, vec2, vec3};

use super::Stage;
use crate::gpu::Gpu;
use crate::mesh::Cage;
use crate::pages::testing;
use crate::pages::{Pixels, Role, TextureSource};
use crate::render::{Canvas, Outputs};
use crate::render::{Picture, Renderer};
use crate::scene::{Camera, Map, MapSlot, Material, Pose, Settings, Shading, TextureBackend};

/// The back ends that stream, as far as the device has them. A test of the refusal covers the rest.
fn paged_backends(gpu: &Gpu) -> Vec<TextureBackend> {
    let sparse = gpu
        .device()
        .capabilities
        .sparse_residency
        .then_some(TextureBackend::Sparse);
    [TextureBackend::Atlas].into_iter().chain(sparse).collect()
}

fn all_backends(gpu: &Gpu) -> Vec<TextureBackend> {
    [vec![TextureBackend::Resident], paged_backends(gpu)].concat()
}

/// A page file always streams, whereas an image in memory is loaded whole if it fits.
fn baked(folder: &Path, name: &str, pixels: Pixels) -> PathBuf {
    testing::bake(folder.join(name), pixels, Role::Color)
}

/// The square from -1 to 1 of the plane y = 0 in `cuts` by `cuts` faces, with v along -Z.
fn floor(uv_min: Vec2, uv_max: Vec2, cuts: u32) -> Cage {
    let mut cage = Cage::default();
    for face in 0..cuts * cuts {
        let cell = vec2((face % cuts) as f32, (face / cuts) as f32);
        for corner in [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y] {
            let along = (cell + corner) / cuts as f32;
            cage.positions
                .push(vec3(2.0 * along.x - 1.0, 0.0, 1.0 - 2.0 * along.y));
            cage.uvs.push(uv_min + (uv_max - uv_min) * along);
        }
        cage.faces.push(4 * face..4 * face + 4);
        cage.face_materials.push(0);
    }
    cage
}

/// An unlit floor seen at a slant from just above it, so that it fills the picture.
fn stage(floor: Cage, map: Map, side: u32) -> Stage {
    let mut stage = Stage::new(Shading::Unlit);
    stage.settings.size = [side; 2];
    stage.camera = Camera::looking(
        DVec3::new(0.05, 0.17, 0.8),
        DVec3::new(0.0, 0.0, 0.55),
        50.0,
    );
    let material = Material {
        base_color: glam::Vec4::ONE,
        maps: [(MapSlot::Color, map)].into(),
        ..Material::default()
    };
    stage.add(floor, material);
    stage
}

fn file_map(path: impl Into<PathBuf>) -> Map {
    Map::new(TextureSource::Path(path.into()))
}

/// Looks straight down on (x, z) of the floor, and sees `reach` to each side.
fn overhead(x: f64, z: f64, reach: f64) -> Camera {
    Camera::looking(DVec3::new(x, reach, z), DVec3::new(x, 0.0, z), 90.0)
}

/// The share of pixels whose channels are all within 2/255.
fn agreement(a: &[[u8; 4]], b: &[[u8; 4]]) -> f32 {
    let close = |(a, b): &(&[u8; 4], &[u8; 4])| a.iter().zip(*b).all(|(a, b)| a.abs_diff(*b) <= 2);
    a.iter().zip(b).filter(close).count() as f32 / a.len() as f32
}

/// One frame as a window draws it, with whatever pages have arrived.
fn frame(renderer: &mut Renderer, pose: &Pose, settings: &Settings) -> Picture {
    let canvas = Canvas::new(renderer.device(), settings.size, Outputs::DisplayAndLinear).unwrap();
    renderer.frame(pose, settings, &canvas).unwrap();
    canvas.read(renderer.device(), false).unwrap()
}

/// Draws frames until the textures have settled, and shows each to `check`.
fn stream(
    renderer: &mut Renderer,
    pose: &Pose,
    settings: &Settings,
    mut check: impl FnMut(&mut Renderer, &Picture),
) -> Picture {
    renderer.recorder.scene.textures.prepare(settings).unwrap();
    renderer.recorder.scene.textures.expect_new_demand();
    for _ in 0..20_000 {
        let picture = frame(renderer, pose, settings);
        check(renderer, &picture);
        if renderer.recorder.scene.textures.is_settled() {
            return picture;
        }
    }
    panic!(
        "the textures never settled: {:?}",
        renderer.stats().textures
    );
}

impl Stage {
    fn frame(&self, renderer: &mut Renderer) -> Picture {
        frame(renderer, &self.pose(), &self.settings)
    }

    fn stream(
        &self,
        renderer: &mut Renderer,
        check: impl FnMut(&mut Renderer, &Picture),
    ) -> Picture {
        stream(renderer, &self.pose(), &self.settings, check)
    }
}
