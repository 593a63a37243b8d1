//! The renderer. [`frame`] has the passes in order, and is the place to start reading.
//!
//! Each of these uses only those before it: [`resources`], [`plan`], [`draw`], [`passes`],
//! [`frame`], [`renderer`].

mod averaging;
mod canvas;
mod capture;
mod capture_grids;
mod draw;
mod frame;
pub(crate) mod glsl;
mod passes;
mod picking;
mod picture;
mod plan;
mod renderer;
mod resources;
mod stats;
#[cfg(test)]
pub(crate) mod testing;
#[cfg(test)]
mod tests;

pub use canvas::Canvas;
pub use passes::abuffer::TransparencyStats;
pub use passes::cage::{CageLines, CagePass};
pub use passes::overlay::{Overlay, OverlayImage, Placement};
pub use picture::{Layer, Layers, Outputs, Picture};
pub use plan::refinement::RefinementStats;
pub use plan::sampling::WINDOW_SAMPLES;
pub use renderer::Renderer;
pub use resources::assets::Assets;
pub use resources::textures::TextureStats;
pub use stats::Stats;
