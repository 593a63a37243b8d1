//! One guess at a map's conventions, and the scale and mid level that suit it best.
//!
//! A displaced point is linear in the scale and in the bias, which is −scale × mid. So each round
//! of point-to-plane ICP (Chen and Medioni, 1992) is a least-squares problem in two unknowns.

use glam::{DMat2, DVec2, Vec3};
use rayon::prelude::*;

use super::conventions::Conventions;
use super::samples::BasePoint;
use crate::mesh::{Nearest, TriangleBvh};

/// The numbers that the user gave, which are not solved for.
#[derive(Clone, Copy, Default)]
pub struct Given {
    pub scale: Option<f32>,
    pub mid: Option<f32>,
}

#[derive(Clone)]
pub struct Candidate<'a> {
    pub conventions: Conventions,
    /// The mean distance from the sculpt, as last measured.
    pub mean: f32,
    points: &'a [BasePoint],
    values: &'a [Option<Vec3>],
    /// The scale and the bias.
    unknowns: DVec2,
    /// Its columns are the directions in which the unknowns may change, or zero.
    freedom: DMat2,
}

/// One sample's distance from the sculpt, and the derivatives of that by the two unknowns.
type Residual = (f64, DVec2);

impl<'a> Candidate<'a> {
    /// `values` are the map's at `points`. The scale and mid level of `conventions` are ignored.
    pub fn new(
        conventions: Conventions,
        points: &'a [BasePoint],
        values: &'a [Option<Vec3>],
        given: Given,
    ) -> Self {
        let by_scale = DVec2::new(1.0, -f64::from(given.mid.unwrap_or(0.0)));
        let free = |value: Option<f32>| f64::from(value.is_none());
        let mut candidate = Self {
            conventions,
            mean: f32::INFINITY,
            points,
            values,
            unknowns: DVec2::ZERO,
            freedom: DMat2::from_cols(by_scale * free(given.scale), DVec2::Y * free(given.mid)),
        };
        candidate.set_unknowns(by_scale * f64::from(given.scale.unwrap_or(0.0)));
        candidate
    }

    /// The same surface and map, with only a constant offset to solve for.
    pub fn without_map(&self) -> Self {
        let given = Given {
            scale: Some(0.0),
            mid: None,
        };
        Self::new(self.conventions, self.points, self.values, given)
    }

    /// Takes the first step from `nearest`, which is for every `stride`-th undisplaced point, and
    /// predicts the mean distance. This needs no search of the sculpt.
    pub fn estimate(&mut self, nearest: &[Option<Nearest>], stride: usize) {
        let axes = self.conventions.axes_matrix();
        let residual = |(index, nearest): (usize, &Option<Nearest>)| {
            let (distance, slopes) = residual((*nearest)?, self.motions(index * stride, axes));
            Some((distance + slopes.dot(self.unknowns), slopes))
        };
        let residuals = Vec::from_iter(nearest.iter().enumerate().filter_map(residual));
        let step = self.step(&residuals);
        let left = residuals.iter().map(|(it, slopes)| it + slopes.dot(step));
        self.mean = (left.map(f64::abs).sum::<f64>() / residuals.len().max(1) as f64) as f32;
    }

    /// Runs `rounds` of ICP on every `stride`-th point, and then measures the mean distance.
    /// A point with no sculpt within `radius` counts as that far.
    pub fn refine(&mut self, sculpt: &TriangleBvh, radius: f32, stride: usize, rounds: usize) {
        let axes = self.conventions.axes_matrix();
        for round in 0..=rounds {
            let [scale, bias] = self.unknowns.as_vec2().to_array();
            let indices = (0..self.points.len()).into_par_iter().step_by(stride);
            let count = indices.len();
            let measure = |index: usize| {
                let motions = self.motions(index, axes);
                let point = self.points[index].position + motions[0] * scale + motions[1] * bias;
                Some(residual(sculpt.nearest(point, radius)?, motions))
            };
            let residuals: Vec<_> = indices.filter_map(measure).collect();
            let lost = (count - residuals.len()) as f64 * f64::from(radius);
            let sum = residuals.iter().map(|it| it.0).sum::<f64>() + lost;
            self.mean = (sum / count.max(1) as f64) as f32;
            if round < rounds {
                self.step(&residuals);
            }
        }
    }

    /// The conventions with the simplest numbers that move the surface by at most `tolerance`.
    pub fn rounded(&self, tolerance: f32) -> Conventions {
        let mut rounded = self.conventions;
        let axes = rounded.axes_matrix();
        // The change in a number that moves the points by `tolerance`, on average.
        let slack = |motion: &dyn Fn([Vec3; 2]) -> Vec3| {
            let motions = (0..self.points.len()).map(|index| motion(self.motions(index, axes)));
            tolerance * self.points.len() as f32 / motions.map(Vec3::length).sum::<f32>()
        };
        let Conventions { scale, mid, .. } = rounded;
        if self.freedom.y_axis != DVec2::ZERO {
            let slack = slack(&|[_, by_bias]| by_bias * scale);
            rounded.mid = simplest(mid, &[0.0, 0.5], slack);
        }
        if self.freedom.x_axis != DVec2::ZERO {
            let slack = slack(&|[by_scale, by_bias]| by_scale - by_bias * rounded.mid);
            rounded.scale = simplest(scale, &[1.0], slack);
        }
        rounded
    }

    /// How a point moves with the scale, and with the bias.
    fn motions(&self, index: usize, axes: glam::Mat3) -> [Vec3; 2] {
        let frame = self.points[index].axes(self.conventions.space);
        let moved = |value: Vec3| [value, Vec3::ONE].map(|it| frame * (axes * it));
        self.values[index].map_or([Vec3::ZERO; 2], moved)
    }

    /// Moves the unknowns to the least-squares solution, and returns the change.
    fn step(&mut self, residuals: &[Residual]) -> DVec2 {
        let mean = residuals.iter().map(|it| it.0.abs()).sum::<f64>() / residuals.len() as f64;
        let (mut normal, mut gradient) = (DMat2::ZERO, DVec2::ZERO);
        for &(distance, slopes) in residuals {
            // Huber's weights, so that a spike that the map clipped does not bend the scale.
            let weight = (mean / distance.abs()).min(1.0);
            let slopes = self.freedom.transpose() * slopes;
            normal += DMat2::from_cols(slopes * slopes.x, slopes * slopes.y) * weight;
            gradient += slopes * distance * weight;
        }
        // Damping keeps the system regular where an unknown is fixed, or the map is constant.
        let damping = DVec2::new(normal.x_axis.x, normal.y_axis.y) * 1e-9 + 1e-100;
        let step = self.freedom * ((normal + DMat2::from_diagonal(damping)).inverse() * -gradient);
        let step = if step.is_finite() { step } else { DVec2::ZERO };
        self.set_unknowns(self.unknowns + step);
        step
    }

    fn set_unknowns(&mut self, unknowns: DVec2) {
        let [scale, mid] = [unknowns.x, -unknowns.y / unknowns.x].map(|it| it as f32);
        self.unknowns = unknowns;
        self.conventions.scale = scale;
        self.conventions.mid = if mid.is_finite() { mid } else { 0.0 };
    }
}

fn residual(nearest: Nearest, motions: [Vec3; 2]) -> Residual {
    let slopes = motions.map(|motion| f64::from(motion.dot(nearest.gradient)));
    (nearest.distance.into(), slopes.into())
}

/// One of the `usual` values if it is within `slack`, or else the fewest digits that are well within.
fn simplest(value: f32, usual: &[f32], slack: f32) -> f32 {
    let shortened = (0..7).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    let shortened = shortened.filter(|it: &f32| (it - value).abs() <= slack / 5.0);
    let usual = usual.iter().filter(|it| (*it - value).abs() <= slack);
    usual.copied().chain(shortened).next().unwrap_or(value)
}
