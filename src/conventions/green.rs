//! Which way a normal map's green points: the way in which the map is the gradient of a surface.
//!
//! A gradient has no curl, so its red changes along V as its green does along U. With green
//! reversed, the two changes are opposite.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::coarse_map::CoarseMap;
use super::survey::{Point, Survey};
use super::verdict::Verdict;
use crate::Result;

/// The share of places that must vote one way.
const MAJORITY: f32 = 0.62;
/// The votes must also be this many standard deviations from a tie.
const LEAST_DEVIATIONS: f32 = 5.0;
/// Or else the two changes must be of much the same size in this share of places.
const EXACT_MAJORITY: f32 = 0.6;
const FEWEST_VOTES: usize = 40;
/// A smaller change in a slope may be the rounding of 8-bit samples.
const LEAST_CHANGE: f32 = 3.0 / 255.0;
/// Places this far apart in UV vote independently, if the map has detail that fine.
const NEARBY: f32 = 1.0 / 32.0;

/// Whether green points against V. `is_down` is what to assume.
pub fn points_down(map: &mut CoarseMap, survey: &Survey, is_down: bool) -> Result<Verdict<bool>> {
    let steps = [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y].map(|step| step * 1.5);
    let around = |point: &Point| {
        let nearby =
            [steps[2], steps[3]].map(|step| (point.uv + NEARBY * Vec2::new(0.8, 0.6), step));
        steps.map(|step| (point.uv, step)).into_iter().chain(nearby)
    };
    let samples = map.read(survey.points.iter().flat_map(around))?;
    let normals = Vec::from_iter(samples.into_iter().map(|it| it * 2.0 - 1.0));
    let is_normal = |it: &Vec3| it.z > 0.1 && (0.7..1.2).contains(&it.length());
    if 4 * normals.iter().filter(|it| is_normal(it)).count() < 3 * normals.len() {
        return Ok(Verdict::assumed(
            is_down,
            "its samples are not tangent-space normals",
        ));
    }

    let places = normals.as_chunks::<6>().0.iter();
    let places = places
        .filter(|it| it[..4].iter().all(is_normal))
        .map(|normals| {
            let [right, left, above, below, nearby_above, nearby_below] =
                normals.map(|it| it.xy() / it.z);
            Changes {
                red: (above - below).x,
                green: (right - left).y,
                red_nearby: (nearby_above - nearby_below).x,
            }
        });
    Ok(match count_votes(&Vec::from_iter(places)) {
        Some((is_down, share)) => {
            let percent = 100.0 * share;
            let evidence =
                format!("that makes it the slope of a surface in {percent:.0}% of places");
            Verdict::shown(is_down, evidence)
        }
        None => Verdict::assumed(
            is_down,
            "neither way makes it more like the slope of a surface",
        ),
    })
}

/// At one place, how red changes along V and green along U.
struct Changes {
    red: f32,
    green: f32,
    red_nearby: f32,
}

/// Whether green points down, and the share of the votes for that; `None` if it may be chance.
fn count_votes(places: &[Changes]) -> Option<(bool, f32)> {
    let voters = Vec::from_iter(
        places
            .iter()
            .filter(|it| it.red.abs().max(it.green.abs()) > LEAST_CHANGE),
    );
    let count = |is_counted: &dyn Fn(&Changes) -> bool| {
        voters.iter().filter(|it| is_counted(it)).count() as f32
    };
    let [up, down] = [1.0, -1.0].map(|sign| count(&|it| sign * it.red * it.green > 0.0));
    let (sign, share) = if down > up {
        (-1.0, down / (up + down))
    } else {
        (1.0, up / (up + down))
    };
    if up + down < FEWEST_VOTES as f32 || share < MAJORITY {
        return None;
    }

    // A few broad hills cast many votes, but could all lean one way by chance.
    let sign_changes = count(&|it| it.red * it.red_nearby < 0.0) / voters.len() as f32;
    let hills = (2.0 * sign_changes / NEARBY).powi(2) * (up + down) / places.len() as f32;
    let deviations = (2.0 * share - 1.0) * hills.min(up + down).sqrt();
    let exact =
        count(&|it| (it.red - sign * it.green).abs() < 0.25 * (it.red.abs() + it.green.abs()));
    (deviations > LEAST_DEVIATIONS || exact > EXACT_MAJORITY * voters.len() as f32)
        .then_some((down > up, share))
}
