//! Catmull-Clark and Loop subdivision by OpenSubdiv's rules.
//!
//! Faces are refined only until they are splines (Nießner et al., 2012), and the pieces of each
//! face are kept in a tree (Brainerd et al., 2016).

mod face_varying;
mod isolate;
mod level;
mod limit;
mod point;
mod refine;
mod regular;

pub use isolate::isolate;
pub use level::{INFINITELY_SHARP, Level};
pub use point::{Point, PointStencil, Stencil};
