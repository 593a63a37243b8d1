//! One file for each pass. A pass borrows what it reads, returns what it makes, and takes `&mut`
//! what it draws over.

pub mod abuffer;
#[cfg(test)]
pub mod abuffer_shuffle;
pub mod accumulate;
pub mod atmosphere;
pub mod cage;
pub mod capture;
mod casters;
pub mod culling;
pub mod deform;
pub mod depth_pyramid;
pub mod ground;
pub mod layers;
pub mod occlusion;
pub mod opaque;
pub mod output;
pub mod overlay;
pub mod probes;
pub mod shadow;
pub mod sorted;
pub mod subsurface;
pub mod wireframe;
