//! A cage that compute shaders pose gives the surface of one posed on the CPU, and stays closed.

use glam::{IVec3, Vec3};
use rustc_hash::FxHashSet;

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, Stage, unlit, with_seams};
use crate::scene::{Scene, Tessellation};
use crate::surface::Seams;
use crate::{Result, demos};

pub const CHECK: Check = Check {
    name: "deformation",
    measure: "vertices out of place, then open edges",
    control: "the wrong moment, then --seams none",
    run,
};

const SECONDS: f64 = 0.37;
/// The creature is about 5 long.
const TOLERANCE: f32 = 1e-4;

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    let mut creature = unlit(demos::build("creature")?, 256);
    creature.settings.tessellation = Tessellation::Uniform { level: 6 };
    for material in &mut creature.materials {
        material.maps.clear();
    }
    creature.prepare()?;
    let stage_at = |scene: Scene, seconds| -> Result<Stage> {
        let mut stage = Stage::new(fixtures.gpu, scene)?;
        stage.pose.deformations = stage.scene.deformations_at(seconds);
        Ok(stage)
    };

    // Owners, and so mip levels, go by where the patches lie when the model is loaded. One offset
    // along every normal does not depend on them.
    let mut swollen = creature.clone();
    for displacement in swollen
        .materials
        .iter_mut()
        .flat_map(|it| &mut it.displacement)
    {
        (displacement.scale, displacement.base) = (Some(0.0), 0.05);
    }
    let expected = vertices(&mut stage_at(swollen.posed(SECONDS)?, 0.0)?)?;
    let mut stage = stage_at(swollen, 0.0)?;
    let mut strays_at = |seconds| -> Result<usize> {
        stage.pose.deformations = stage.scene.deformations_at(seconds);
        let found = vertices(&mut stage)?;
        Ok(strays(&found, &expected) + strays(&expected, &found))
    };
    let cracks = |seams| stage_at(with_seams(&creature, seams), SECONDS)?.cracks();
    Ok(vec![
        Case::exact("as posed on the CPU", strays_at(SECONDS)?, strays_at(0.0)?),
        Case::exact("closed", cracks(Seams::Ownership)?, cracks(Seams::None)?),
    ])
}

fn vertices(stage: &mut Stage) -> Result<Vec<Vec3>> {
    let meshes = (stage.renderer).capture(&stage.pose, &stage.scene.settings, false)?;
    let meshes = meshes.into_iter().map(|it| it.measured_from_zero());
    Ok(meshes.flat_map(|it| it.positions).collect())
}

/// How many of `points` have none of `others` in their own cell of a fine grid, or one beside it.
fn strays(points: &[Vec3], others: &[Vec3]) -> usize {
    let cell = |point: &Vec3| (point / TOLERANCE).floor().as_ivec3();
    let occupied: FxHashSet<_> = others.iter().map(cell).collect();
    let is_stray = |point: &&Vec3| {
        let mut steps = (0..27).map(|it| IVec3::new(it % 3, it / 3 % 3, it / 9) - 1);
        !steps.any(|step| occupied.contains(&cell(point).wrapping_add(step)))
    };
    points.iter().filter(is_stray).count()
}
