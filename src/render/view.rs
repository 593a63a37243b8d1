//! Points of view. World space is in `f32` with the main camera at its origin, so that precision
//! is greatest where the picture needs it.

use bytemuck::{Pod, Zeroable};
use glam::{Affine3A, DVec3, Mat3, Mat4, Vec2, Vec3, Vec4};

use crate::scene::Camera;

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
    /// In whichever space the matrix starts from.
    pub fn new(to_clip: &Mat4) -> Self {
        let [x, y, z, w] = [0, 1, 2, 3].map(|row| to_clip.row(row));
        Self([w + x, w - x, w + y, w - y, z, w - z])
    }

    pub fn may_see(&self, bounds: &Aabb) -> bool {
        self.reaches(bounds.center(), bounds.half_size())
    }

    /// Whether all of the box is inside.
    pub fn holds(&self, bounds: &Aabb) -> bool {
        self.reaches(bounds.center(), -bounds.half_size())
    }

    fn reaches(&self, center: Vec3, half_size: Vec3) -> bool {
        let center = center.extend(1.0);
        let reaches =
            |plane: &Vec4| plane.dot(center) + plane.truncate().abs().dot(half_size) >= 0.0;
        self.0.iter().all(reaches)
    }
}

/// What drives level of detail. A shadow view has the main camera's eye, to see the same surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detail {
    pub eye: Vec3,
    pub pixels_per_radian: f32,
    /// An error of this many of the view's own pixels is always allowed.
    pub slack_pixels: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// Its place in the shaders' `views`.
    pub index: u32,
    pub world_to_clip: Mat4,
    pub frustum: Frustum,
    pub size: [u32; 2],
    pub detail: Detail,
}

impl View {
    /// `projection` has Y up; Vulkan's Y points down.
    pub fn new(index: u32, projection: Mat4, size: [u32; 2], detail: Detail) -> Self {
        let world_to_clip = Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0)) * projection;
        Self {
            index,
            world_to_clip,
            frustum: Frustum::new(&world_to_clip),
            size,
            detail,
        }
    }

    /// View 0.
    pub fn main(lens: &Lens, size: [u32; 2]) -> Self {
        let detail = Detail {
            eye: Vec3::ZERO,
            pixels_per_radian: size[1] as f32 / (2.0 * lens.slopes.y),
            slack_pixels: 0.0,
        };
        Self::new(0, lens.world_to_clip(), size, detail)
    }

    pub(super) fn to_gpu(self) -> GpuView {
        let size = Vec2::from(self.size.map(|side| side as f32));
        GpuView {
            world_to_clip: self.world_to_clip,
            eye: self.detail.eye,
            pixels_per_radian: self.detail.pixels_per_radian,
            size,
            pixel_size: 2.0 / (size.x * self.world_to_clip.row(0).truncate().length()),
            slack_pixels: self.detail.slack_pixels,
        }
    }
}

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub(super) struct GpuView {
    pub world_to_clip: Mat4,
    pub eye: Vec3,
    pub pixels_per_radian: f32,
    pub size: Vec2,
    pub pixel_size: f32,
    pub slack_pixels: f32,
}

/// A perspective projection with reversed Z and no far plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Lens {
    pub eye: Vec3,
    /// Right, up and backwards.
    pub axes: Mat3,
    /// The tangents of half the horizontal and half the vertical field of view.
    pub slopes: Vec2,
    pub near: f32,
}

impl Lens {
    /// The main camera's, for a scene within `bounds`.
    pub fn main(camera: &Camera, [width, height]: [u32; 2], bounds: &Aabb) -> Self {
        let [right, up, back] = camera.axes().map(|axis: DVec3| axis.as_vec3());
        let slope = (camera.fov.to_radians() / 2.0).tan() as f32;
        // Reversed float depth is as precise with a close near plane as with a distant one.
        let lengths = [
            camera.eye.distance(camera.target) as f32,
            bounds.half_size().length(),
        ];
        let scale = lengths
            .into_iter()
            .filter(|it| it.is_normal())
            .reduce(f32::min);
        Self {
            eye: Vec3::ZERO,
            axes: Mat3::from_cols(right, up, back),
            slopes: Vec2::new(slope * width as f32 / height as f32, slope),
            near: 1e-4 * scale.unwrap_or(1.0),
        }
    }

    pub fn world_to_view(&self) -> Affine3A {
        Affine3A::from_mat3(self.axes.transpose()) * Affine3A::from_translation(-self.eye)
    }

    pub fn world_to_clip(&self) -> Mat4 {
        let (x, y) = (Vec4::X / self.slopes.x, Vec4::Y / self.slopes.y);
        Mat4::from_cols(x, y, Vec4::NEG_W, Vec4::Z * self.near) * self.world_to_view()
    }

    /// The corners of what is seen at `distance` along the line of sight.
    pub fn corners_at(&self, distance: f32) -> [Vec3; 4] {
        [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)].map(|corner| {
            self.eye + self.axes * (self.slopes * Vec2::from(corner)).extend(-1.0) * distance
        })
    }

    /// Takes (x, y, 1), in pixels from the top left, to the direction seen there.
    pub fn pixel_to_ray(&self, [width, height]: [u32; 2]) -> Mat3 {
        let [_, _, top_left, _] = self.corners_at(1.0);
        Mat3::from_cols(
            self.axes.x_axis * (2.0 * self.slopes.x / width as f32),
            self.axes.y_axis * (-2.0 * self.slopes.y / height as f32),
            top_left - self.eye,
        )
    }
}
