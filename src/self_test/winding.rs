//! The tessellator's triangles face outwards, so that a one-sided material shows its front.

use glam::DVec3;

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, Stage, differing_pixels};
use crate::Result;
use crate::scene::{Camera, Shading};
use crate::surface::Subdivision;

pub const CHECK: Check = Check {
    name: "winding",
    measure: "pixels that change when back faces are culled",
    control: "the same ball from inside",
    run,
};

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    let case = |(name, subdivision): (&str, Subdivision)| {
        let mut ball = fixtures.rough_ball(subdivision);
        ball.settings.shading = Shading::Normals;
        let views = |double_sided: bool| -> Result<_> {
            let mut ball = ball.clone();
            ball.materials[0].double_sided = double_sided;
            let mut stage = Stage::new(fixtures.gpu, ball)?;
            let outside = stage.picture()?;
            stage.pose.camera = Camera::looking(DVec3::ZERO, DVec3::Z, 60.0);
            Ok((outside, stage.picture()?))
        };
        let (both, front) = (views(true)?, views(false)?);
        Ok(Case {
            name: name.to_owned(),
            found: differing_pixels(&both.0, &front.0),
            // The step at a seam can fold a triangle over.
            allowed: both.0.srgb().len() / 100,
            control: differing_pixels(&both.1, &front.1),
        })
    };
    let domains = [
        ("quads", Subdivision::CatmullClark),
        ("triangles", Subdivision::Loop),
    ];
    domains.into_iter().map(case).collect()
}
