//! What a displacement map's samples say of its mid level, its scale and its vectors' space.

use glam::{Mat3, Vec3};

use super::survey::Point;
use super::verdict::{Verdict, rounded};
use crate::scene::{AxisOrder, DEFAULT_SCALE, DisplacementSpace};

/// The mid levels that bakers write.
const USUAL_MIDS: [f32; 2] = [0.0, 0.5];
/// A median this near one of them is evidence for it.
const NEAR: f32 = 0.1;
/// Where nothing was sculpted, the samples are all the mid level. This share makes such a plateau.
const PLATEAU_SHARE: f32 = 0.25;

/// The most that heights plausibly move a model, as a share of its diagonal.
const MOST_HEIGHT: f32 = 0.1;
/// The same for heights that fill 0..1, which were more likely scaled to fit it.
const MOST_NORMALIZED_HEIGHT: f32 = 0.03;
/// The same for vectors, which can raise an ear from a plane, and for a scale that someone chose.
const MOST_OFFSET: f32 = 0.5;

/// How much more of the movement must be along the normal in one space than in any other.
const MARGIN: f32 = 0.1;

type VectorSpace = (DisplacementSpace, AxisOrder);

/// A map's samples at a survey's points.
pub struct Offsets {
    samples: Vec<Vec3>,
    /// Every channel that is in use, in ascending order.
    sorted: Vec<f32>,
    is_vector: bool,
}

impl Offsets {
    /// There is at least one sample.
    pub fn new(samples: Vec<Vec3>, is_vector: bool) -> Self {
        let channels = if is_vector { 3 } else { 1 };
        let values = samples
            .iter()
            .flat_map(|it| it.to_array().into_iter().take(channels));
        let mut sorted = Vec::from_iter(values);
        sorted.sort_unstable_by(f32::total_cmp);
        Self {
            samples,
            sorted,
            is_vector,
        }
    }

    fn quantile(&self, share: f32) -> f32 {
        self.sorted[((self.sorted.len() - 1) as f32 * share) as usize]
    }

    /// Less the strays that an unpadded island's background makes, unless they are all the detail.
    fn range(&self) -> [f32; 2] {
        match [0.03, 0.97].map(|share| self.quantile(share)) {
            [low, high] if !is_same(low, high) => [low, high],
            _ => [0.0, 1.0].map(|share| self.quantile(share)),
        }
    }

    fn is_within_unit_range(&self) -> bool {
        let [low, high] = self.range();
        low > -1e-3 && high < 1.0 + 1e-3
    }

    pub fn mid(&self, is_unsigned: bool) -> Verdict<f32> {
        let ([low, high], median) = (self.range(), self.quantile(0.5));
        let usual_near =
            |value: f32, by| USUAL_MIDS.into_iter().find(|it| (it - value).abs() <= by);
        let is_picture = is_unsigned || (self.is_within_unit_range() && median > 0.25);
        let assumed = usual_near(median, NEAR).unwrap_or(if is_picture { 0.5 } else { 0.0 });
        if is_same(self.sorted[0], self.quantile(1.0)) {
            return Verdict::assumed(assumed, format!("every sample is {}", rounded(median)));
        }
        if let Some((level, share)) = self.plateau()
            && let Some(mid) =
                usual_near(level, 0.01).or(self.is_within_unit_range().then_some(rounded(level)))
        {
            let (percent, level) = (100.0 * share, rounded(level));
            return Verdict::shown(mid, format!("{percent:.0}% of the samples are {level}"));
        }
        let [low, high, middle] = [low, high, median].map(rounded);
        Verdict {
            value: assumed,
            confident: usual_near(median, NEAR).is_some(),
            evidence: format!("most samples run from {low} to {high}, round a median of {middle}"),
        }
    }

    /// Whether two mid levels are too close for the samples to tell apart.
    pub fn are_near(&self, mids: [f32; 2]) -> bool {
        let [low, high] = self.range();
        (mids[0] - mids[1]).abs() <= 0.05 * (high - low)
    }

    /// The one value that many samples have, and their share.
    fn plateau(&self) -> Option<(f32, f32)> {
        let [low, high] = self.range();
        let runs = self.sorted.chunk_by(|a, b| b - a <= 1e-6 * (high - low));
        let mut runs = Vec::from_iter(runs);
        runs.sort_by_key(|it| std::cmp::Reverse(it.len()));
        let share = runs[0].len() as f32 / self.sorted.len() as f32;
        let is_alone = runs.get(1).is_none_or(|it| 3 * it.len() < runs[0].len());
        (share >= PLATEAU_SHARE && is_alone).then_some((runs[0][0], share))
    }

    /// The scale stays as it is `now`, unless that is absurd. For floats it starts as 1, because
    /// bakers write them in model units.
    pub fn scale(&self, mid: f32, diagonal: f32, now: f32, is_unsigned: bool) -> Verdict<f32> {
        let [low, high] = self.range();
        let reach = (high - mid).max(mid - low);
        if is_same(low, high) || diagonal <= 0.0 {
            return Verdict::assumed(now, "the map is blank");
        }
        let is_in_model_units = now == 1.0 && !is_unsigned;
        let is_normalized = is_unsigned || (self.is_within_unit_range() && high - low > 0.25);
        let most = match (is_normalized, self.is_vector) {
            _ if !is_in_model_units => MOST_OFFSET,
            (true, false) => MOST_NORMALIZED_HEIGHT,
            (true, true) | (false, false) => MOST_HEIGHT,
            (false, true) => MOST_OFFSET,
        };
        let share = reach * now.abs() / diagonal;
        let percent = rounded(100.0 * share);
        let evidence =
            format!("at a scale of {now} it moves points by {percent}% of the model's size");
        let span = if is_normalized { 1.0 } else { 2.0 * reach };
        Verdict {
            value: if share <= most {
                now
            } else {
                rounded(DEFAULT_SCALE * diagonal / span)
            },
            confident: share <= most && is_in_model_units,
            evidence,
        }
    }

    /// Sculpting moves points mostly along the normal, so the reading in which the vectors do so wins.
    /// That leaves the signs of the axes open, so the reading `now` stays unless it is beaten.
    pub fn space(&self, points: &[Point], mid: f32, now: VectorSpace) -> Verdict<VectorSpace> {
        use DisplacementSpace::{Object, Tangent};
        let (x, y, z) = (Vec3::X, Vec3::Y, Vec3::Z);
        let usual = [
            (Tangent, AxisOrder([x, y, z])),
            (Tangent, AxisOrder([x, z, y])),
            (Object, AxisOrder([x, y, z])),
            (Object, AxisOrder([x, -z, y])),
        ];
        let total: f32 = self
            .samples
            .iter()
            .map(|it| (it - mid).length_squared())
            .sum();
        let along_normal = |(space, AxisOrder([red, green, blue]))| {
            let squares = self.samples.iter().zip(points).map(|(sample, point)| {
                let normal = if space == Tangent { y } else { point.normal };
                normal
                    .dot(Mat3::from_cols(red, green, blue) * (sample - mid))
                    .powi(2)
            });
            squares.sum::<f32>() / total.max(f32::MIN_POSITIVE)
        };
        let mut ranked = usual.map(|it| (along_normal(it), it));
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let [(best, reading), (second, _), ..] = ranked;
        let (share, reading) = match along_normal(now) {
            share if share > best - MARGIN => (share, now),
            _ => (best, reading),
        };
        if share < 0.5 || share < second + MARGIN {
            return Verdict::assumed(now, "it holds vectors, but their space is unclear");
        }
        let percent = 100.0 * share;
        let evidence = format!(
            "it holds vectors, and in this space {percent:.0}% of their movement is along the normal"
        );
        Verdict::shown(reading, evidence)
    }
}

/// Filtering a constant map leaves differences in the last digits.
fn is_same(low: f32, high: f32) -> bool {
    high - low <= 1e-5 * low.abs().max(high.abs())
}
