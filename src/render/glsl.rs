//! What Rust shares with the shaders. `build.rs` copies the constants from `glsl/`, where each is
//! explained, so none is written twice.
#![allow(
    dead_code,
    non_camel_case_types,
    reason = "every constant is copied, under its own name"
)]
#![allow(
    clippy::approx_constant,
    clippy::excessive_precision,
    clippy::upper_case_acronyms
)]

use glam::{Mat3, Vec4};

include!(concat!(env!("OUT_DIR"), "/glsl.rs"));

impl Spec {
    /// The id and the bits that a pipeline is given.
    pub fn set(self, value: impl Into<u32>) -> (u32, u32) {
        (self as u32, value.into())
    }
}

/// A `mat3` as buffers hold it, with each column padded.
pub fn mat3(matrix: Mat3) -> [Vec4; 3] {
    [0, 1, 2].map(|index| matrix.col(index).extend(0.0))
}
