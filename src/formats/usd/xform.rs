//! A prim's transform: a list of operations, each with time samples of its own.

use std::sync::Arc;

use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4, Vec4Swizzles};

use super::stage::{Prim, Property, is_within, lineage};
use super::timeline::Timeline;
use super::value::Value;
use crate::formats::common::text::quote;
use crate::scene::{KeyedMatrix, KeyedTransform, KeyedTurn, Motion, Step, Track};

#[derive(Clone, Default)]
pub struct Xform {
    pub motion: Motion,
    /// It ignores the transforms of its ancestors.
    pub resets: bool,
}

pub fn read(prim: &Prim, timeline: Timeline) -> Result<Xform, String> {
    let mut xform = Xform::default();
    for name in prim.texts("xformOpOrder") {
        if name == "!resetXformStack!" {
            (xform.motion, xform.resets) = (Motion::default(), true);
            continue;
        }
        let inverted = name.strip_prefix("!invert!");
        let attribute = prim.property(inverted.unwrap_or(&name));
        if attribute.has_field("spline") {
            prim.stage.report().leave_out("animation by splines");
        }
        let Some(operation) = Operation::read(&attribute, inverted.is_some(), timeline) else {
            continue;
        };
        let steps = operation.steps().ok_or_else(|| {
            let (path, name) = (prim.path(), quote(&name));
            format!("{name} of {path} is not a finite transform; export the file again")
        })?;
        xform.motion = steps.into_iter().fold(xform.motion, Motion::with_step);
    }
    Ok(xform)
}

/// From the space of `prim` to that of the nearest ancestor that it shares with the prim at `other`.
pub fn read_up_to(prim: &Prim, other: &str, timeline: Timeline) -> Result<Xform, String> {
    let mut whole = Xform::default();
    for path in lineage(prim.path()).filter(|it| !is_within(other, it)) {
        match read(&prim.stage.prim(path), timeline)? {
            inner if inner.resets => whole = inner,
            inner => whole.motion = whole.motion.compose(&inner.motion),
        }
    }
    Ok(whole)
}

/// A quaternion as USD writes it, in glam's order.
pub fn quaternion(real_first: DVec4) -> DVec4 {
    real_first.yzwx().normalize_or(DVec4::W)
}

struct Operation {
    /// Such as `translate` or `rotateXYZ`.
    kind: String,
    is_inverted: bool,
    times: Vec<f64>,
    /// The numbers at each time.
    samples: Vec<Vec<f64>>,
    timeline: Timeline,
}

impl Operation {
    fn read(attribute: &Property, is_inverted: bool, timeline: Timeline) -> Option<Self> {
        let mut times = attribute.times();
        let values = attribute.sampled(&times).filter(|it| !it.is_empty());
        let values = values.or_else(|| Some(vec![attribute.value()?]))?;
        let mut samples = Vec::from_iter(values.into_iter().map(Value::into_doubles));
        if samples.iter().all(|it| *it == samples[0]) {
            samples.truncate(1);
            times = vec![0.0];
        }
        Some(Self {
            kind: attribute.name().split(':').nth(1)?.to_owned(),
            is_inverted,
            times,
            samples,
            timeline,
        })
    }

    /// Outermost first. `None` if the operation is unknown, or its values do not fit it.
    fn steps(&self) -> Option<Vec<Step>> {
        let name = self.kind.trim_end_matches(['X', 'Y', 'Z']);
        let axes = self.kind[name.len()..].bytes();
        let mut axes = Vec::from_iter(axes.map(|letter| usize::from(letter - b'X')));
        let vector = |numbers: &[f64], rest: f64| match (numbers, &axes[..]) {
            (&[x, y, z], _) => Some(DVec3::new(x, y, z)),
            (&[number], &[axis]) => Some(rest + (number - rest) * DVec3::AXES[axis]),
            _ => None,
        };
        let steps = match name {
            "translate" => {
                vec![self.matrices(|it| vector(it, 0.0).map(DAffine3::from_translation))?]
            }
            "scale" => vec![self.matrices(|it| vector(it, 1.0).map(DAffine3::from_scale))?],
            "transform" => vec![self.matrices(|numbers| {
                let matrix = DMat4::from_cols_array(numbers.try_into().ok()?);
                Some(DAffine3::from_mat4(matrix))
            })?],
            "orient" => vec![self.orientation()?],
            "rotate" => {
                let angles = self.each(|numbers| vector(numbers, 0.0))?;
                // The first axis that is named acts first.
                if !self.is_inverted {
                    axes.reverse();
                }
                Vec::from_iter(axes.iter().map(|&axis| self.turn(axis, &angles)))
            }
            _ => return None,
        };
        let frozen = |step: Step| match self.samples.len() {
            1 => Step::Fixed(step.at(0.0)),
            _ => step,
        };
        Some(steps.into_iter().map(frozen).collect())
    }

    /// `None` unless every sample is finite and converts.
    fn each<T>(&self, convert: impl Fn(&[f64]) -> Option<T>) -> Option<Vec<T>> {
        let finite = |it: &Vec<f64>| it.iter().all(|it| it.is_finite()).then(|| convert(it))?;
        self.samples.iter().map(finite).collect()
    }

    fn matrices(&self, matrix: impl Fn(&[f64]) -> Option<DAffine3>) -> Option<Step> {
        let directed = |it: DAffine3| if self.is_inverted { it.inverse() } else { it };
        let matrices = self.each(|it| matrix(it).map(directed).filter(DAffine3::is_finite))?;
        let column = |index| {
            let values = matrices.iter().map(|&it| DMat4::from(it).col(index));
            self.timeline.track(&self.times, values)
        };
        Some(Step::Matrix(Arc::new(KeyedMatrix {
            columns: [0, 1, 2, 3].map(column),
            period: self.timeline.period,
        })))
    }

    fn orientation(&self) -> Option<Step> {
        let rotations = self.each(|numbers| {
            let rotation =
                DQuat::from_vec4(quaternion(DVec4::from_array(numbers.try_into().ok()?)));
            let directed = if self.is_inverted {
                rotation.inverse()
            } else {
                rotation
            };
            Some(DVec4::from(directed))
        })?;
        Some(Step::Keyed(Arc::new(KeyedTransform {
            translation: Track::constant(DVec4::ZERO),
            rotation: self.timeline.track(&self.times, rotations),
            scale: Track::constant(DVec4::ONE),
            period: self.timeline.period,
        })))
    }

    fn turn(&self, axis: usize, degrees: &[DVec3]) -> Step {
        let sign = if self.is_inverted { -1.0 } else { 1.0 };
        let radians = degrees.iter().map(|it| DVec4::splat(it[axis].to_radians()));
        Step::Turn(Arc::new(KeyedTurn {
            axis: sign * DVec3::AXES[axis],
            radians: self.timeline.track(&self.times, radians),
            period: self.timeline.period,
        }))
    }
}
