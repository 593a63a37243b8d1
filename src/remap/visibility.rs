//! Each face's visibility, from depth maps all round the cage.

use std::f32::consts::PI;

use glam::{Affine3A, IVec2, Quat, Vec3, Vec3Swizzles};
use rayon::prelude::*;

use super::raster::rasterize;
use super::triangles_of;
use crate::mesh::{self, Cage};

const VIEWS: usize = 48;
const VIEW_SIZE: i32 = 128;

/// From 0 for a hidden face to about 1. Views from below count for little.
pub fn visibility(cage: &Cage) -> Vec<f32> {
    let (triangles, (low, high)) = (triangles_of(cage), cage.extent());
    let to_unit = Affine3A::from_scale(Vec3::splat(low.distance(high).recip()))
        * Affine3A::from_translation(-low.midpoint(high));
    let look = |view: usize| {
        let height = 1.0 - (2 * view + 1) as f32 / VIEWS as f32;
        let (sine, cosine) = (view as f32 * PI * (3.0 - 5_f32.sqrt())).sin_cos();
        let across = (1.0 - height * height).sqrt();
        let toward_eye = Vec3::new(across * cosine, height, across * sine);
        let weight = (1.0 + 1.5 * height).clamp(0.05, 1.0) * 4.0 / VIEWS as f32;
        let depths = DepthMap::new(cage, &triangles, to_unit, toward_eye);
        (toward_eye, weight, depths)
    };
    let views: Vec<_> = (0..VIEWS).into_par_iter().map(look).collect();
    let visibility = |face: usize| {
        let centre = cage.face_centre(face);
        let normal = mesh::polygon_normal(cage, face).normalize_or_zero();
        let seeing = views.iter().filter(|(_, _, depths)| depths.sees(centre));
        seeing.fold(0.0, |sum, (eye, weight, _)| {
            sum + normal.dot(*eye).abs() * weight
        })
    };
    (0..cage.faces.len())
        .into_par_iter()
        .map(visibility)
        .collect()
}

/// The nearest surface at each pixel of an orthographic view.
struct DepthMap {
    to_view: Affine3A,
    heights: Vec<f32>,
}

impl DepthMap {
    /// `to_unit` puts the cage within a ball of unit diameter about the origin.
    fn new(cage: &Cage, triangles: &[[u32; 3]], to_unit: Affine3A, toward_eye: Vec3) -> Self {
        let mut map = Self {
            to_view: Affine3A::from_quat(Quat::from_rotation_arc(toward_eye, Vec3::Z)) * to_unit,
            heights: vec![0.0; (VIEW_SIZE * VIEW_SIZE) as usize],
        };
        for triangle in triangles {
            let points = triangle.map(|vertex| map.project(cage.positions[vertex as usize]));
            let whole = [IVec2::ZERO, IVec2::splat(VIEW_SIZE)];
            rasterize(points.map(Vec3::xy), whole, 0.0, |at, weights| {
                let height = &mut map.heights[(at.y * VIEW_SIZE + at.x) as usize];
                *height = height.max(weights.dot(points.map(|point| point.z).into()));
            });
        }
        map
    }

    /// To view space, with all three axes in pixels.
    fn project(&self, point: Vec3) -> Vec3 {
        (self.to_view.transform_point3(point) + 0.5) * VIEW_SIZE as f32
    }

    fn sees(&self, point: Vec3) -> bool {
        const SLACK: f32 = 2.0;
        let point = self.project(point);
        let at = point
            .xy()
            .as_ivec2()
            .clamp(IVec2::ZERO, IVec2::splat(VIEW_SIZE - 1));
        point.z + SLACK > self.heights[(at.y * VIEW_SIZE + at.x) as usize]
    }
}
