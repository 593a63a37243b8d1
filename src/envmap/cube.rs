//! Cube faces, and the ways in which files arrange them.
//!
//! A point of a face runs from -1 to 1, rightwards and downwards.

use glam::{IVec2, Mat3, UVec2, Vec2, Vec3};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::raster::{Raster, bilinear};

/// Each face's right, down and centre, as the Vulkan specification's cube map face selection has
/// them. From inside, in a right-handed world, these faces look mirrored.
pub const FACES: [Mat3; 6] = [
    Mat3::from_cols(Vec3::NEG_Z, Vec3::NEG_Y, Vec3::X),
    Mat3::from_cols(Vec3::Z, Vec3::NEG_Y, Vec3::NEG_X),
    Mat3::from_cols(Vec3::X, Vec3::Z, Vec3::Y),
    Mat3::from_cols(Vec3::X, Vec3::NEG_Z, Vec3::NEG_Y),
    Mat3::from_cols(Vec3::X, Vec3::NEG_Y, Vec3::Z),
    Mat3::from_cols(Vec3::NEG_X, Vec3::NEG_Y, Vec3::NEG_Z),
];

/// Goes between Vulkan's faces and faces that look as they do from inside, in either direction.
pub const FLIP_Z: Mat3 = Mat3::from_diagonal(Vec3::new(1.0, 1.0, -1.0));

/// The direction through a point of a face; not of unit length.
pub fn direction(face: u32, point: Vec2) -> Vec3 {
    FACES[face as usize] * point.extend(1.0)
}

/// The face and the point that a direction passes through.
pub fn locate(direction: Vec3) -> (u32, Vec2) {
    let axis = direction.abs().max_position();
    let face = 2 * axis + usize::from(direction[axis] < 0.0);
    let local = FACES[face].transpose() * direction;
    (face as u32, local.truncate() / local.z)
}

/// The texel of a column of faces that a direction passes through.
pub fn nearest(column: &Raster, direction: Vec3) -> Vec3 {
    let ((face, point), side) = (locate(direction), column.size.x);
    let texel = ((point + 1.0) / 2.0 * side as f32).as_uvec2();
    column.get(texel.min(UVec2::splat(side - 1)) + UVec2::Y * face * side)
}

fn texel_direction(face: u32, texel: IVec2, side: u32) -> Vec3 {
    direction(face, (texel.as_vec2() + 0.5) * (2.0 / side as f32) - 1.0)
}

/// The unit direction and the solid angle of each texel in a column of faces.
pub(super) fn texel_cones(side: u32) -> impl Iterator<Item = (Vec3, f32)> + Clone {
    (0..6 * side * side).map(move |index| {
        let texel = UVec2::new(index % side, index / side % side).as_ivec2();
        let vector = texel_direction(index / (side * side), texel, side);
        let inverse = vector.length_recip();
        (
            vector * inverse,
            (2.0 / side as f32).powi(2) * inverse.powi(3),
        )
    })
}

pub(super) fn sample(column: &Raster, direction: Vec3) -> Vec3 {
    let ((face, point), side) = (locate(direction), column.size.x);
    bilinear((point + 1.0) / 2.0 * side as f32, |texel| {
        if texel.min_element() >= 0 && texel.max_element() < side as i32 {
            column.get(texel.as_uvec2() + UVec2::Y * face * side)
        } else {
            nearest(column, texel_direction(face, texel, side))
        }
    })
}

/// OpenEXR's faces are Vulkan's, each mirrored, and neighbours repeat the edge that they share.
pub(super) fn sample_open_exr(column: &Raster, direction: Vec3) -> Vec3 {
    let ((face, point), side) = (locate(direction), column.size.x);
    let point = match face {
        2 | 3 => Vec2::new(point.x, -point.y),
        _ => Vec2::new(-point.x, point.y),
    };
    let at = (point + 1.0) / 2.0 * (side - 1) as f32 + 0.5;
    column.sample(at + Vec2::Y * (face * side) as f32)
}

/// A column of faces whose world is mirrored by [`FLIP_Z`].
pub(super) fn flipped(column: &Raster) -> Raster {
    let side = column.size.x;
    Raster::from_fn(column.size, |at| {
        let direction = texel_direction(at.y / side, (at % side).as_ivec2(), side);
        nearest(column, FLIP_Z * direction)
    })
}

/// How one image holds six faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Arrangement {
    /// Four by three, as seen from inside, with -Z in the middle.
    Cross,
    /// Three by four, likewise.
    VerticalCross,
    /// Vulkan's faces +X, -X, +Y, -Y, +Z and -Z, from the left.
    Strip,
    /// The same, from the top.
    VerticalStrip,
}

impl Arrangement {
    pub(super) fn of(size: UVec2) -> Option<Self> {
        let fits = |it: &Self| it.cells() * (size.x / it.cells().x) == size;
        Self::VARIANTS.iter().copied().find(fits)
    }

    pub(super) fn cells(self) -> UVec2 {
        match self {
            Self::Cross => UVec2::new(4, 3),
            Self::VerticalCross => UVec2::new(3, 4),
            Self::Strip => UVec2::new(6, 1),
            Self::VerticalStrip => UVec2::new(1, 6),
        }
    }

    fn cell(self, face: u32) -> UVec2 {
        let cross = |last| [[2, 1], [0, 1], [1, 0], [1, 2], [1, 1], last][face as usize].into();
        match self {
            Self::Cross => cross([3, 1]),
            Self::VerticalCross => cross([1, 3]),
            Self::Strip => UVec2::X * face,
            Self::VerticalStrip => UVec2::Y * face,
        }
    }

    pub(super) fn face_in(self, cell: UVec2) -> Option<u32> {
        (0..6).find(|&face| self.cell(face) == cell)
    }

    /// The bottom face of a vertical cross is upside down.
    fn orient(self, face: u32, texel: UVec2, side: u32) -> UVec2 {
        match (self, face) {
            (Self::VerticalCross, 5) => side - 1 - texel,
            _ => texel,
        }
    }

    fn is_seen_from_inside(self) -> bool {
        matches!(self, Self::Cross | Self::VerticalCross)
    }

    /// From an image in this arrangement to a column of Vulkan's faces.
    pub(super) fn unpack(self, image: &Raster) -> Raster {
        let side = image.size.x / self.cells().x;
        let column = Raster::from_fn(UVec2::new(side, 6 * side), |at| {
            let face = at.y / side;
            image.get(self.cell(face) * side + self.orient(face, at % side, side))
        });
        if self.is_seen_from_inside() {
            flipped(&column)
        } else {
            column
        }
    }

    /// The reverse of [`Self::unpack`]. Unused cells are black.
    pub(super) fn pack(self, column: &Raster) -> Raster {
        let inside = self.is_seen_from_inside().then(|| flipped(column));
        let (column, side) = (inside.as_ref().unwrap_or(column), column.size.x);
        Raster::from_fn(self.cells() * side, |at| {
            self.face_in(at / side).map_or(Vec3::ZERO, |face| {
                column.get(self.orient(face, at % side, side) + UVec2::Y * face * side)
            })
        })
    }
}
