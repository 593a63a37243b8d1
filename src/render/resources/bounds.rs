//! Bounding boxes, and the frusta that they are tested against.

use glam::{Affine3A, Mat4, Vec3, Vec4};

/// An axis-aligned box.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Aabb {
    pub min: Vec3,
    pub max: Vec3,
}

impl Aabb {
    pub const EMPTY: Self = Self {
        min: Vec3::MAX,
        max: Vec3::MIN,
    };

    pub fn around(points: impl IntoIterator<Item = Vec3>) -> Self {
        let grow = |all: Self, point| {
            all.union(Self {
                min: point,
                max: point,
            })
        };
        points.into_iter().fold(Self::EMPTY, grow)
    }

    pub fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    pub fn grown(self, margin: f32) -> Self {
        Self {
            min: self.min - margin,
            max: self.max + margin,
        }
    }

    pub fn center(&self) -> Vec3 {
        self.min.midpoint(self.max)
    }

    pub fn half_size(&self) -> Vec3 {
        self.max * 0.5 - self.min * 0.5
    }

    pub fn transformed(&self, transform: &Affine3A) -> Self {
        let center = transform.transform_point3(self.center());
        let half_size = transform.matrix3.abs() * self.half_size();
        Self {
            min: center - half_size,
            max: center + half_size,
        }
    }
}

/// Six planes whose positive sides are inside. They are not normalised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frustum(pub [Vec4; 6]);

impl Frustum {
    /// The planes are in whichever space the matrix starts from.
    pub fn new(to_clip: &Mat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| to_clip.row(row));
        Self([w + x, w - x, w + y, w - y, z, w - z])
    }

    pub fn may_see(&self, bounds: &Aabb) -> bool {
        self.overlaps(bounds.center(), bounds.half_size())
    }

    /// Whether all of the box is inside.
    pub fn contains(&self, bounds: &Aabb) -> bool {
        self.overlaps(bounds.center(), -bounds.half_size())
    }

    fn overlaps(&self, center: Vec3, half_size: Vec3) -> bool {
        let center = center.extend(1.0);
        let overlaps =
            |plane: &Vec4| plane.dot(center) + plane.truncate().abs().dot(half_size) >= 0.0;
        self.0.iter().all(overlaps)
    }
}
