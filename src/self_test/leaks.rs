//! A camera inside a closed surface sees no background. Unlike a count of open edges, this runs
//! the shaders that draw, and the rasterizer.

use glam::DVec3;

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, Stage, with_seams};
use crate::Result;
use crate::scene::{Camera, Scene};
use crate::surface::Seams;

pub const CHECK: Check = Check {
    name: "leaked pixels",
    measure: "pixels that show the background from inside a ball",
    control: "--seams none",
    run,
};

/// Off centre, because a crack that displacement opens is edge-on from the centre.
const EYE: DVec3 = DVec3::new(0.31, -0.22, 0.27);

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    let case = |(name, scene)| {
        let leaks = |seams| leaks(fixtures, with_seams(&scene, seams));
        let (found, control) = (leaks(Seams::Ownership)?, leaks(Seams::None)?);
        Ok(Case::exact(name, found, control))
    };
    fixtures.surfaces().into_iter().map(case).collect()
}

/// Over six views that together see every direction.
fn leaks(fixtures: &Fixtures, scene: Scene) -> Result<usize> {
    let mut stage = Stage::new(fixtures.gpu, scene)?;
    let mut leaks = 0;
    for direction in DVec3::AXES.into_iter().flat_map(|axis| [axis, -axis]) {
        stage.pose.camera = Camera::looking(EYE, EYE + direction, 95.0);
        let picture = stage.picture()?;
        leaks += picture.srgb().iter().filter(|pixel| pixel[0] < 255).count();
    }
    Ok(leaks)
}
