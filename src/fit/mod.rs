//! Finding a displacement map's conventions from the sculpt that it was baked from, and measuring
//! a bake against its sculpt. None of it needs a device.

mod candidate;
mod conventions;
mod deviation;
mod mismatch;
mod report;
mod samples;
mod search;
mod surfaces;

pub use deviation::Deviation;
pub use report::FitReport;

use crate::mesh::TriangleBvh;
use crate::options::Overrides;
use crate::scene::{MapOrigin, MapSlot, Scene};
use crate::{Error, Result};
use candidate::Candidate;
use conventions::Conventions;
use report::{RunnerUp, Solution};
use search::{HEATS, Search};
use surfaces::SampledSurface;

/// A bake fits within either of these limits on its mean distance: a share of the sculpt's
/// diagonal, and a share of the distance with no map. The first is for fine detail on a dense
/// cage, much of which a map cannot resolve.
const LIMITS: [[f32; 2]; 2] = [[0.0002, 0.7], [0.002, 0.15]];

/// Mean distances within this factor of the best are too close to choose a UV rule by.
const UV_TIE: f32 = 1.02;

/// Solves for the conventions that `typed`, which has been applied to the still `scene`, leaves open.
/// `progress` is told the share of the work that is done.
pub fn fit(
    scene: &Scene,
    typed: &Overrides,
    sculpt: &TriangleBvh,
    progress: impl Fn(f32),
) -> Result<FitReport> {
    check(scene)?;
    let (instances, choices) = (&scene.instances, surfaces::choices(scene, typed));
    let mut steps = (1..).map(|done| done as f32 / (choices.len() + HEATS.len() + 3) as f32);
    let mut advance = || steps.next().into_iter().for_each(&progress);

    let mut surfaces = Vec::<SampledSurface>::new();
    for &choice in &choices {
        let surface = SampledSurface::new(scene, instances, choice, sculpt.origin());
        if surfaces.is_empty() {
            let points = Vec::from_iter(surface.points.iter().map(|it| it.position));
            if let Some(cause) = mismatch::explain(&points, sculpt) {
                return Ok(report(Some(cause), None));
            }
        }
        if !surfaces.iter().any(|known| known.is_same_as(&surface)) {
            surfaces.push(surface);
        }
        advance();
    }
    surfaces::read(scene, typed, &mut surfaces)?;
    advance();

    let radius = deviation::search_radius(sculpt);
    let mut search = Search::new(&surfaces, instances, typed, sculpt, radius);
    for heat in &HEATS {
        advance();
        search.run(heat);
    }
    let mut finalists = Vec::from_iter(search.finish());
    break_uv_tie(scene, sculpt, &mut finalists)?;
    let best = &finalists[0];
    let mut without_map = best.without_map();
    without_map.refine(sculpt, radius, 7, 3);
    advance();

    // A sculpt's facets lie inside its true surface, and pull the numbers by about this much.
    let tolerance = (best.mean / sculpt.diagonal()).clamp(2e-6, 5e-5) * sculpt.diagonal();
    let is_typed = typed.material.flip_v || typed.material.no_flip_v;
    let conventions_of = |candidate: &Candidate| Conventions {
        flip_v: candidate.conventions.flip_v != is_flipped(scene),
        states_flip: candidate.conventions.flip_v || is_typed,
        ..candidate.rounded(tolerance)
    };
    let solution = Solution {
        conventions: conventions_of(best),
        deviation: Deviation::measure(&with(scene, best.rounded(tolerance))?, sculpt)?,
        mean_without_map: without_map.mean,
        runner_up: finalists.get(1).map(|second| RunnerUp {
            conventions: conventions_of(second),
            ratio: second.mean / best.mean.max(f32::MIN_POSITIVE),
        }),
    };
    advance();
    Ok(report(judge(&solution), Some(solution)))
}

/// On a dense cage, UV rules differ on few faces, which the search's points sample too thinly. Those
/// that it could not tell apart are ordered by a far denser measure.
fn break_uv_tie(scene: &Scene, sculpt: &TriangleBvh, finalists: &mut [Candidate]) -> Result<()> {
    let Candidate {
        conventions: best,
        mean,
        ..
    } = finalists[0];
    let surface = |it: &Conventions| (it.subdivision, it.flip_v, it.space, it.axes);
    let is_tied =
        |it: &&Candidate| it.mean <= mean * UV_TIE && surface(&it.conventions) == surface(&best);
    let tied = finalists.iter().take_while(is_tied).count();
    if tied < 2 {
        return Ok(());
    }
    // Opened once, for the role that all of them share.
    let mut scene = with(
        scene,
        Conventions {
            flip_v: false,
            ..best
        },
    )?;
    scene.open_displacement(|_| true)?;
    let mut scored = Vec::new();
    for candidate in &finalists[..tied] {
        let uv_smoothing = candidate.conventions.uv_smoothing;
        let scene = with(
            &scene,
            Conventions {
                uv_smoothing,
                ..best
            },
        )?;
        scored.push((deviation::robust_score(&scene, sculpt)?, candidate.clone()));
    }
    scored.sort_by(|a, b| a.0.total_cmp(&b.0));
    (finalists.iter_mut().zip(scored)).for_each(|(place, (_, it))| *place = it);
    Ok(())
}

fn check(scene: &Scene) -> Result<()> {
    let mut displaced = scene.models.iter().filter(|it| scene.is_displaced(it));
    if displaced.clone().next().is_none() {
        return Err(Error::input(
            "there is no displacement map to fit; name one with --displacement",
        ));
    }
    match displaced.any(|model| !model.cage.uvs.is_empty()) {
        true => Ok(()),
        false => Err(Error::input(
            "the model has no UVs, so no map fits it; export the cage with the UVs of the bake",
        )),
    }
}

/// Whether an option, or a folder's inference, has turned the displacement over.
fn is_flipped(scene: &Scene) -> bool {
    scene.materials.iter().any(|material| {
        material
            .displacement
            .as_ref()
            .is_some_and(|it| match it.map.origin {
                MapOrigin::Folder => it.map.transform.matrix2.determinant() < 0.0,
                _ => material.flipped,
            })
    })
}

/// The scene under a candidate's `conventions`.
fn with(scene: &Scene, conventions: Conventions) -> Result<Scene> {
    let (mut scene, mut overrides) = (scene.clone(), Overrides::default());
    Conventions {
        states_flip: false,
        ..conventions
    }
    .write_to(&mut overrides);
    for material in (0..scene.materials.len()).filter(|_| conventions.flip_v) {
        scene.flip_maps(material, &[MapSlot::Displacement]);
    }
    overrides.material.apply(&mut scene, |_| true)?;
    overrides.surface.apply(&mut scene);
    Ok(scene)
}

fn report(cause: Option<String>, best: Option<Solution>) -> FitReport {
    FitReport {
        fits: cause.is_none(),
        cause,
        best,
    }
}

/// Why even the best solution is no fit.
fn judge(best: &Solution) -> Option<String> {
    let mean = best.deviation.to_sculpt.mean;
    let (of_diagonal, unexplained) = (mean / best.deviation.diagonal, mean / best.mean_without_map);
    if (LIMITS.iter()).any(|limit| of_diagonal <= limit[0] && unexplained <= limit[1]) {
        return None;
    }
    let explained = 100.0 * (1.0 - unexplained).max(0.0);
    let suspects = match explained < 10.0 {
        true => "it may belong to another model, sculpt, UV layout or subdivision level",
        false => {
            "it may have been baked from another subdivision level than this cage, or have too few texels"
        }
    };
    Some(format!(
        "at best, the map explains {explained:.0}% of the distance to the sculpt; {suspects}"
    ))
}
