//! The triangles that the tessellation stages make form a closed surface, with no tolerance.

use glam::DVec3;

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, Stage, with_seams};
use crate::Result;
use crate::scene::Camera;
use crate::surface::Seams;

pub const CHECK: Check = Check {
    name: "open edges",
    measure: "edges that only one triangle uses",
    control: "--seams none",
    run,
};

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    // Near and off every axis, so that adaptive levels differ from side to side of a patch.
    let camera = Camera::looking(DVec3::new(0.7, 0.9, 1.6), DVec3::ZERO, 60.0);
    let case = |(name, scene)| {
        let cracks = |seams| {
            let mut stage = Stage::new(fixtures.gpu, with_seams(&scene, seams))?;
            stage.pose.camera = camera;
            stage.cracks()
        };
        let (found, control) = (cracks(Seams::Ownership)?, cracks(Seams::None)?);
        Ok(Case::exact(name, found, control))
    };
    fixtures.surfaces().into_iter().map(case).collect()
}
