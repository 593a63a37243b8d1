//! `ufbx`'s vectors and matrices as `glam`'s.

use glam::{DAffine3, DVec3, DVec4};

pub fn vector(it: ufbx::Vec3) -> DVec3 {
    DVec3::new(it.x, it.y, it.z)
}

pub fn rgb(it: ufbx::Vec4) -> DVec3 {
    DVec3::new(it.x, it.y, it.z)
}

pub fn quaternion(it: ufbx::Quat) -> DVec4 {
    DVec4::new(it.x, it.y, it.z, it.w)
}

pub fn affine(it: &ufbx::Matrix) -> DAffine3 {
    DAffine3::from_cols_array_2d(&[
        [it.m00, it.m10, it.m20],
        [it.m01, it.m11, it.m21],
        [it.m02, it.m12, it.m22],
        [it.m03, it.m13, it.m23],
    ])
}
