//! Animation. Everything is a pure function of time, so a frame never depends on those before it.

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};

/// A transform that may change with time: the product of its steps, outermost first.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Motion(Vec<Step>);

#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Fixed(DAffine3),
    /// One turn about the vertical through `center`, counter-clockwise from above, each `period`.
    Spin {
        center: DVec3,
        period: f64,
    },
    Keyed(Arc<KeyedTransform>),
    /// A motion that is this many seconds ahead.
    Advanced(f64, Arc<Motion>),
    Matrix(Arc<KeyedMatrix>),
    Turn(Arc<KeyedTurn>),
}

impl Motion {
    /// Appends `step` as the innermost, so that it acts first.
    pub fn with_step(mut self, step: Step) -> Self {
        match (self.0.last_mut(), step) {
            (Some(Step::Fixed(outer)), Step::Fixed(inner)) => *outer *= inner,
            (_, step) => self.0.push(step),
        }
        self
    }

    /// The product: `inner` acts first, then this.
    pub fn compose(&self, inner: &Self) -> Self {
        inner.0.iter().cloned().fold(self.clone(), Self::with_step)
    }

    pub fn advanced(&self, seconds: f64) -> Self {
        match seconds {
            0.0 => self.clone(),
            _ => Self(vec![Step::Advanced(seconds, self.clone().into())]),
        }
    }

    pub fn at(&self, time: f64) -> DAffine3 {
        let transforms = self.0.iter().map(|step| step.at(time));
        transforms.fold(DAffine3::IDENTITY, |outer, inner| outer * inner)
    }

    /// How long the slowest step takes to repeat, or `None` if nothing moves.
    pub fn period(&self) -> Option<f64> {
        let period = |step: &Step| match step {
            Step::Fixed(_) => None,
            Step::Spin { period, .. } => Some(period.abs()),
            Step::Keyed(keyed) => Some(keyed.period),
            Step::Advanced(_, motion) => motion.period(),
            Step::Matrix(keyed) => Some(keyed.period),
            Step::Turn(keyed) => Some(keyed.period),
        };
        self.0.iter().filter_map(period).reduce(f64::max)
    }
}

impl Step {
    pub fn at(&self, time: f64) -> DAffine3 {
        match self {
            Self::Fixed(transform) => *transform,
            Self::Spin { center, period } => {
                let rotation = DQuat::from_rotation_y(TAU * (time / period).rem_euclid(1.0));
                DAffine3::from_rotation_translation(rotation, center - rotation * center)
            }
            Self::Keyed(keyed) => keyed.at(time),
            Self::Advanced(seconds, motion) => motion.at(time + seconds),
            Self::Matrix(keyed) => {
                let time = looped(time, keyed.period);
                let [x, y, z, w] = keyed.columns.each_ref().map(|column| column.at(time));
                DAffine3::from_mat4(DMat4::from_cols(x, y, z, w))
            }
            Self::Turn(keyed) => {
                let radians = keyed.radians.at(looped(time, keyed.period)).x;
                DAffine3::from_axis_angle(keyed.axis, radians)
            }
        }
    }
}

pub fn looped(time: f64, period: f64) -> f64 {
    if period > 0.0 {
        time.rem_euclid(period)
    } else {
        0.0
    }
}

/// A matrix whose numbers are interpolated one by one, as USD's are. It loops.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyedMatrix {
    pub columns: [Track; 4],
    pub period: f64,
}

/// An angle about a unit `axis`, which unlike a quaternion can go round many times between two
/// keys. It loops.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyedTurn {
    pub axis: DVec3,
    pub radians: Track,
    pub period: f64,
}

/// An animated translation, rotation and scale, which loops.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyedTransform {
    pub translation: Track,
    pub rotation: Track,
    pub scale: Track,
    pub period: f64,
}

impl KeyedTransform {
    pub fn is_constant(&self) -> bool {
        let tracks = [&self.translation, &self.rotation, &self.scale];
        tracks.into_iter().all(Track::is_constant)
    }

    fn at(&self, time: f64) -> DAffine3 {
        let time = looped(time, self.period);
        DAffine3::from_scale_rotation_translation(
            self.scale.at(time).truncate(),
            self.rotation.rotation_at(time),
            self.translation.at(time).truncate(),
        )
    }
}

/// Values at rising times, never none. The first and the last hold before and after.
#[derive(Clone, Debug, PartialEq)]
pub struct Track {
    pub times: Vec<f64>,
    pub values: Vec<DVec4>,
    pub interpolation: Interpolation,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Interpolation {
    Step,
    Linear,
    /// A Hermite spline, with each key's rate of change on the way in and on the way out.
    Cubic(Vec<[DVec4; 2]>),
}

impl Track {
    pub fn constant(value: DVec4) -> Self {
        Self {
            times: vec![0.0],
            values: vec![value],
            interpolation: Interpolation::Step,
        }
    }

    /// A Catmull-Rom spline, which goes through every key with no jolt.
    pub fn smooth(times: Vec<f64>, values: Vec<DVec4>) -> Self {
        let rate = |key: usize| {
            let (before, after) = (key.saturating_sub(1), (key + 1).min(times.len() - 1));
            let span = (times[after] - times[before]).max(f64::MIN_POSITIVE);
            [(values[after] - values[before]) / span; 2]
        };
        Self {
            interpolation: Interpolation::Cubic((0..times.len()).map(rate).collect()),
            times,
            values,
        }
    }

    pub fn is_constant(&self) -> bool {
        let is_flat = match &self.interpolation {
            Interpolation::Cubic(rates) => rates.as_flattened().iter().all(|it| *it == DVec4::ZERO),
            _ => true,
        };
        is_flat && self.values.iter().all(|&it| it == self.values[0])
    }

    /// The keys on either side of `time`, and how far it is from the one to the other.
    fn span(&self, time: f64) -> (usize, usize, f64) {
        let passed = self.times.partition_point(|&key| key <= time);
        let (from, to) = (passed.saturating_sub(1), passed.min(self.times.len() - 1));
        let length = self.times[to] - self.times[from];
        let share = if from == to {
            0.0
        } else {
            (time - self.times[from]) / length
        };
        (from, to, share)
    }

    pub fn at(&self, time: f64) -> DVec4 {
        let (from, to, t) = self.span(time);
        let (start, end) = (self.values[from], self.values[to]);
        match &self.interpolation {
            Interpolation::Step => start,
            Interpolation::Linear => start.lerp(end, t),
            Interpolation::Cubic(rates) => {
                let bend = rates[from][1] * (1.0 - t) - rates[to][0] * t;
                let length = self.times[to] - self.times[from];
                start.lerp(end, t * t * (3.0 - 2.0 * t)) + bend * length * t * (1.0 - t)
            }
        }
    }

    fn rotation_at(&self, time: f64) -> DQuat {
        let rotation = |value: DVec4| DQuat::from_vec4(value.normalize_or(DVec4::W));
        if self.interpolation != Interpolation::Linear {
            return rotation(self.at(time));
        }
        let (from, to, share) = self.span(time);
        rotation(self.values[from]).slerp(rotation(self.values[to]), share)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn track(values: [DVec4; 2], interpolation: Interpolation) -> Track {
        Track {
            times: vec![1.0, 3.0],
            values: values.into(),
            interpolation,
        }
    }

    #[test]
    fn keys_are_interpolated_and_the_ends_hold() {
        // The keys and rates of time cubed.
        let values = [DVec4::splat(1.0), DVec4::splat(27.0)];
        let rates = vec![
            [DVec4::ZERO, DVec4::splat(3.0)],
            [DVec4::splat(27.0), DVec4::ZERO],
        ];
        for (interpolation, expected) in [
            (Interpolation::Step, 1.0),
            (Interpolation::Linear, 7.5),
            (Interpolation::Cubic(rates), 1.5 * 1.5 * 1.5),
        ] {
            let track = track(values, interpolation);
            assert_eq!(
                [0.0, 1.5, 9.0].map(|time| track.at(time).x),
                [1.0, expected, 27.0]
            );
        }
    }

    #[test]
    fn rotations_go_the_short_way_at_an_even_pace() {
        let turn = |angle| DVec4::from(DQuat::from_rotation_z(angle));
        let track = track([turn(0.0), -turn(2.0)], Interpolation::Linear);
        assert!(
            track
                .rotation_at(1.5)
                .angle_between(DQuat::from_rotation_z(0.5))
                < 1e-6
        );
    }

    #[test]
    fn inner_steps_act_first() {
        let lift = Step::Fixed(DAffine3::from_translation(DVec3::new(10.0, 0.0, 0.0)));
        let spin = Step::Spin {
            center: DVec3::X,
            period: 4.0,
        };
        let moved = Motion::default()
            .with_step(lift)
            .with_step(spin)
            .at(1.0)
            .transform_point3(DVec3::ZERO);
        assert!(moved.abs_diff_eq(DVec3::new(11.0, 0.0, 1.0), 1e-12));
    }
}
