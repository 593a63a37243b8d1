//! From a cage to hardware patches that share their edges and corners exactly.

mod options;

pub use options::{Seams, Subdivision, SurfaceOptions, UvSmoothing};
