//! Points of view. World space is in `f32` with the main camera at its origin, so that precision
//! is greatest where the picture needs it.

use glam::{Affine3A, DMat4, DVec3, Mat3, Mat4, Vec2, Vec3, Vec4};

use crate::render::resources::bounds::{Aabb, Frustum};
use crate::scene::Camera;

/// What drives level of detail. A shadow view has the main camera's eye, to see the same surface.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LodParams {
    pub eye: Vec3,
    pub pixels_per_radian: f32,
    /// An error of this many of the view's own pixels is always allowed.
    pub tolerance_pixels: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// Its index in the shaders' `views`.
    pub index: u32,
    pub world_to_clip: Mat4,
    pub frustum: Frustum,
    pub size: [u32; 2],
    /// Its column and row in a shadow map.
    pub tile: [u32; 2],
    pub lod: LodParams,
}

impl View {
    /// `projection` has Y up; Vulkan's Y points down.
    pub fn new(index: u32, projection: Mat4, size: [u32; 2], lod: LodParams) -> Self {
        let world_to_clip = Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0)) * projection;
        Self {
            index,
            world_to_clip,
            frustum: Frustum::new(&world_to_clip),
            size,
            tile: [0; 2],
            lod,
        }
    }

    /// The main camera's view, whose index is 0.
    pub fn main(projection: &Projection, size: [u32; 2]) -> Self {
        let mut lod = LodParams {
            eye: Vec3::ZERO,
            pixels_per_radian: size[1] as f32 / (2.0 * projection.tan_half_fov.y),
            tolerance_pixels: 0.0,
        };
        if let Some(Orthographic { focus, .. }) = projection.orthographic {
            lod.eye = projection.axes.z_axis * focus * (ORTHOGRAPHIC_EYE_DISTANCE - 1.0);
            lod.pixels_per_radian *= ORTHOGRAPHIC_EYE_DISTANCE;
        }
        Self::new(0, projection.world_to_clip(), size, lod)
    }

    /// Takes (x, y, depth, 1), in pixels from the top left, to a homogeneous point of the world.
    pub fn pixel_to_world(&self) -> DMat4 {
        let [width, height] = self.size.map(f64::from);
        let pixel_to_clip = DMat4::from_translation(DVec3::new(-1.0, -1.0, 0.0))
            * DMat4::from_scale(DVec3::new(2.0 / width, 2.0 / height, 1.0));
        self.world_to_clip.as_dmat4().inverse() * pixel_to_clip
    }

    /// Shifts the picture by a part of a pixel. The frustum stays, and so does what ROAM refines.
    pub fn jitter(&mut self, pixels: Vec2) {
        let shift = 2.0 * pixels / Vec2::from(self.size.map(|side| side as f32));
        self.world_to_clip = Mat4::from_translation(shift.extend(0.0)) * self.world_to_clip;
    }
}

/// An orthographic view's detail and shading go by an eye this many focus distances back, from
/// which rays are as good as parallel.
const ORTHOGRAPHIC_EYE_DISTANCE: f32 = 1000.0;

/// Distances along the line of sight.
#[derive(Clone, Copy, Debug)]
pub struct Orthographic {
    /// Where the picture spans what the field of view does.
    focus: f32,
    far: f32,
}

/// A projection with reversed Z. In perspective it has no far plane.
#[derive(Clone, Copy, Debug, Default)]
pub struct Projection {
    pub eye: Vec3,
    /// Right, up and backwards.
    pub axes: Mat3,
    /// The tangents of half the horizontal and half the vertical field of view.
    pub tan_half_fov: Vec2,
    pub near: f32,
    pub orthographic: Option<Orthographic>,
}

impl Projection {
    /// The main camera's projection, for a scene within `bounds`.
    pub fn main(camera: &Camera, [width, height]: [u32; 2], bounds: &Aabb) -> Self {
        let [right, up, back] = camera.axes().map(|axis: DVec3| axis.as_vec3());
        let tan_half_angle = (camera.fov.to_radians() / 2.0).tan() as f32;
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
            tan_half_fov: Vec2::new(
                tan_half_angle * width as f32 / height as f32,
                tan_half_angle,
            ),
            near: 1e-4 * scale.unwrap_or(1.0),
            orthographic: camera.orthographic.then(|| Orthographic {
                focus: lengths[0],
                far: 2.0 * (bounds.center().length() + lengths[1]).max(lengths[0]),
            }),
        }
    }

    pub fn world_to_view(&self) -> Affine3A {
        Affine3A::from_mat3(self.axes.transpose()) * Affine3A::from_translation(-self.eye)
    }

    pub fn world_to_clip(&self) -> Mat4 {
        let (x, y) = (Vec4::X / self.tan_half_fov.x, Vec4::Y / self.tan_half_fov.y);
        let view_to_clip = match self.orthographic {
            None => Mat4::from_cols(x, y, Vec4::NEG_W, Vec4::Z * self.near),
            Some(Orthographic { focus, far }) => {
                Mat4::from_cols(x / focus, y / focus, Vec4::Z / far, Vec4::Z + Vec4::W)
            }
        };
        view_to_clip * self.world_to_view()
    }

    /// Depth d is (x d + y) / (z d + w) along the line of sight.
    pub fn depth_to_distance(&self) -> Vec4 {
        match self.orthographic {
            None => Vec4::new(0.0, self.near, 1.0, 0.0),
            Some(Orthographic { far, .. }) => Vec4::new(-far, far, 0.0, 1.0),
        }
    }

    /// The corners of what is seen at `distance` along the line of sight.
    pub fn corners_at(&self, distance: f32) -> [Vec3; 4] {
        [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)].map(|corner| {
            let ray = self.ray(corner.into());
            self.eye
                + match self.orthographic {
                    None => ray * distance,
                    Some(Orthographic { focus, .. }) => {
                        ray * focus + self.axes.z_axis * (focus - distance)
                    }
                }
        })
    }

    /// The perspective ray through a point of the picture, which runs from -1 to 1 with y up.
    fn ray(&self, at: Vec2) -> Vec3 {
        self.axes * (self.tan_half_fov * at).extend(-1.0)
    }

    /// Takes (x, y, 1), in pixels from the top left, to the direction seen there. The sky is in
    /// perspective under any camera, because parallel rays would see one point of it.
    pub fn pixel_to_ray(&self, [width, height]: [u32; 2]) -> Mat3 {
        Mat3::from_cols(
            self.axes.x_axis * (2.0 * self.tan_half_fov.x / width as f32),
            self.axes.y_axis * (-2.0 * self.tan_half_fov.y / height as f32),
            self.ray(Vec2::new(-1.0, 1.0)),
        )
    }
}
