//! Parameterisations: making them, measuring them, and finding the surface under each texel.

pub mod atlas;
mod raster;
mod report;
mod sites;

pub use report::Report;
pub use sites::Sites;
