//! Which way up a map is: the way in which the two sides of its seams agree.

use glam::{Vec2, Vec3, Vec3Swizzles};

use super::coarse_map::CoarseMap;
use super::survey::Survey;
use super::verdict::Verdict;
use crate::Result;

/// How many texels inside their islands the sides are read. The seam itself is the sharpest test,
/// but a map with no padding blends into its background there.
const INSETS: [f32; 2] = [0.0, 1.0];
/// The sides of a seam that agrees differ by less than this share of what unrelated places do.
const MOST_MISMATCH: f32 = 0.5;
/// They also differ by less than this many times what places as far apart in one island do.
const MOST_STEP: f32 = 3.0;
/// The wrong way up must be this many times worse.
const LEAST_RATIO: f32 = 2.0;
/// Where the right way up has blank seams, this share of them must be broken the wrong way up.
const LEAST_BROKEN: f32 = 0.05;

/// What of a sample does not depend on how an island is turned, and so is the same on both sides.
#[derive(Clone, Copy)]
pub enum Invariant {
    Value,
    /// How far a tangent-space normal leans.
    Lean,
    /// How far a vector is from this one.
    Distance(Vec3),
}

impl Invariant {
    fn of(self, sample: Vec3) -> Vec3 {
        match self {
            Self::Value => sample,
            Self::Lean => Vec3::splat((sample.xy() - 0.5).length()),
            Self::Distance(rest) => Vec3::splat(sample.distance(rest)),
        }
    }
}

/// Mean differences between samples, with the map one way up.
#[derive(Clone, Copy)]
struct Differences {
    /// From one side of a seam to the other.
    across: f32,
    /// As far apart, but in one island.
    within: f32,
    /// Between two places on the seams that have nothing to do with each other.
    unrelated: f32,
    /// Between two places anywhere on the surface.
    contrast: f32,
    /// The share of the seams' length along which the sides plainly differ.
    broken: f32,
}

impl Differences {
    fn measure(map: &mut CoarseMap, survey: &Survey, invariant: Invariant) -> Result<Self> {
        let mut read = |places: &mut dyn Iterator<Item = _>| -> Result<Vec<Vec3>> {
            Ok(map
                .read(places)?
                .into_iter()
                .map(|it| invariant.of(it))
                .collect())
        };
        let anywhere = read(
            &mut survey
                .points
                .iter()
                .step_by(8)
                .map(|it| (it.uv, Vec2::ZERO)),
        )?;
        let contrast = mean_distance(&anywhere, &shuffled(&anywhere));
        let mut at_inset = |inset: f32| -> Result<Self> {
            let mut side = |side: usize, depth: f32| {
                read(
                    &mut survey
                        .seams
                        .iter()
                        .map(|it| (it[side].uv, it[side].inward * depth)),
                )
            };
            let (here, there) = (side(0, inset)?, side(1, inset)?);
            let is_broken = |(a, b): &(&Vec3, &Vec3)| a.distance(**b) > contrast / 2.0;
            Ok(Self {
                across: mean_distance(&here, &there),
                within: mean_distance(&here, &side(0, inset + 2.0)?)
                    .midpoint(mean_distance(&there, &side(1, inset + 2.0)?)),
                unrelated: mean_distance(&here, &shuffled(&there)),
                contrast,
                broken: here.iter().zip(&there).filter(is_broken).count() as f32
                    / here.len() as f32,
            })
        };
        let [on_seam, inside] = INSETS.map(&mut at_inset);
        let by_mismatch = |a: &Self, b: &Self| a.mismatch().total_cmp(&b.mismatch());
        Ok(std::cmp::min_by(on_seam?, inside?, by_mismatch))
    }

    /// 0 for sides that agree, and 1 for those that have nothing to do with each other. Seams that
    /// lie in a blank part of the image agree, but score 1.
    fn mismatch(self) -> f32 {
        let floor = 0.01 * self.contrast + 1e-7;
        (self.across + floor) / (self.unrelated + floor)
    }

    fn is_continuous(self) -> bool {
        self.mismatch() < MOST_MISMATCH && self.across < MOST_STEP * self.within
    }

    /// How many times worse the `other` way up is, if that is evidence for this way.
    fn advantage_over(self, other: Self) -> Option<f32> {
        let ratio = other.mismatch() / self.mismatch();
        let is_other_as_good = other.is_continuous() && other.mismatch() < MOST_MISMATCH / 2.0;
        if self.is_continuous() && ratio >= LEAST_RATIO && !is_other_as_good {
            return Some(ratio);
        }
        // Painters keep detail away from seams. Then the islands are not blank, but their borders are.
        let ratio = other.across / (self.across + 1e-3 * other.across);
        let has_blank_seams = ratio > 10.0 && self.contrast > other.across / 4.0;
        (has_blank_seams && other.broken > LEAST_BROKEN && !other.is_continuous()).then_some(ratio)
    }
}

fn mean_distance(these: &[Vec3], those: &[Vec3]) -> f32 {
    let distances = these.iter().zip(those).map(|(a, b)| a.distance(*b));
    distances.sum::<f32>() / these.len() as f32
}

fn shuffled(samples: &[Vec3]) -> Vec<Vec3> {
    const LARGE_PRIME: usize = 7919;
    Vec::from_iter((1..=samples.len()).map(|at| samples[at * LARGE_PRIME % samples.len()]))
}

/// Whether the map should be turned over from how it is read now.
pub fn is_upside_down(
    map: &mut CoarseMap,
    survey: &Survey,
    invariant: Invariant,
) -> Result<Verdict<bool>> {
    if survey.seams.is_empty() {
        return Ok(Verdict::assumed(false, "the model has no seams to tell by"));
    }
    let mut measure = |turned_over| {
        map.turned_over = turned_over;
        Differences::measure(map, survey, invariant)
    };
    let (turned, as_read) = (measure(true)?, measure(false)?);
    Ok(
        match (
            as_read.advantage_over(turned),
            turned.advantage_over(as_read),
        ) {
            (Some(ratio), None) | (None, Some(ratio)) => Verdict::shown(
                turned.advantage_over(as_read).is_some(),
                format!("the seams' sides disagree {ratio:.1} times as much the other way up"),
            ),
            _ => Verdict::assumed(
                false,
                "the seams' sides match no better one way up than the other",
            ),
        },
    )
}
