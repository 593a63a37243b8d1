//! Images: decoding, mip pyramids, page files and what to keep resident.

mod source;

pub use source::{Pixels, Samples, TextureSource};
