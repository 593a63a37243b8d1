//! One file for each pass of the frame.

pub mod abuffer;
pub mod opaque;
pub mod output;
pub mod overlay;
pub mod probes;
pub mod shadow;
pub mod shadow_views;
pub mod sorted;
pub mod wireframe;
