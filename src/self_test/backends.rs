//! Textures that stream through the atlas or sparse images look as fully loaded ones do.

use glam::{Affine2, DVec3, Vec2};

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, Stage, differing_pixels, unlit};
use crate::choice::Choice;
use crate::render::{Canvas, Outputs, Picture};
use crate::scene::{Camera, MapSlot, Scene, Tessellation, TextureBackend};
use crate::{Error, Result};

pub const CHECK: Check = Check {
    name: "texture back ends",
    measure: "pixels over 2/255 from those of resident textures",
    control: "the colour map moved by a texel",
    run,
};

const SIDE: u32 = 256;
/// Too little for the knot's maps, so that they stream, and enough for one view of them.
const BUDGET_MIB: u32 = 24;
const WINDOW_FRAMES: usize = 8;
const TEXEL: f32 = 1.0 / 1920.0;

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    let mut knot = unlit(fixtures.knot.clone(), SIDE);
    knot.settings.tessellation = Tessellation::Uniform { level: 16 };
    knot.settings.texture_budget_mib = BUDGET_MIB;
    let mut moved = knot.clone();
    if let Some(map) = moved.materials[0].maps.get_mut(&MapSlot::Color) {
        map.transform = Affine2::from_translation(Vec2::splat(TEXEL));
    }
    let mut stage = close_up(fixtures, knot)?;
    let expected = draw(&mut stage, TextureBackend::Resident)?;
    let control = draw(&mut close_up(fixtures, moved)?, TextureBackend::Resident)?;

    let has_sparse = fixtures.gpu.device().capabilities.sparse_residency;
    let sparse = has_sparse.then_some(TextureBackend::Sparse);
    let case = |backend| {
        stream_as_a_window(&mut stage, backend)?;
        let picture = draw(&mut stage, backend)?;
        Ok(Case {
            name: backend.name().to_owned(),
            found: differing_pixels(&picture, &expected),
            // Filtering rounds the displacement differently, which can move an outline's pixel.
            allowed: (SIDE * SIDE / 1000) as usize,
            control: differing_pixels(&picture, &control),
        })
    };
    let backends = [TextureBackend::Atlas].into_iter().chain(sparse);
    backends.map(case).collect()
}

/// Near enough for the finest mip level, with coarser ones behind.
fn close_up(fixtures: &Fixtures, knot: Scene) -> Result<Stage> {
    let mut stage = Stage::new(fixtures.gpu, knot)?;
    let target = DVec3::new(0.0, -1.0, 0.0);
    stage.pose.camera = Camera::looking(DVec3::new(0.3, -2.4, 1.0), target, 50.0);
    Ok(stage)
}

/// A picture waits for every upload and bind. Here they run beside frames in flight, and the next
/// picture reads the pages that they leave.
fn stream_as_a_window(stage: &mut Stage, backend: TextureBackend) -> Result<()> {
    stage.scene.settings.textures = backend;
    let (renderer, settings) = (&mut stage.renderer, &stage.scene.settings);
    let canvas = Canvas::new(renderer.device(), settings.size, Outputs::DisplayAndLinear)?;
    (0..WINDOW_FRAMES).try_for_each(|_| renderer.frame(&stage.pose, settings, &canvas))
}

fn draw(stage: &mut Stage, backend: TextureBackend) -> Result<Picture> {
    stage.scene.settings.textures = backend;
    let picture = stage.picture()?;
    match stage.renderer.stats().textures.backends.contains(&backend) {
        true => Ok(picture),
        false => Err(Error::device(format_args!(
            "the device could hold no texture as {}",
            backend.name()
        ))),
    }
}
