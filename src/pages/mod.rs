//! Images: decoding, mip pyramids, page files and what to keep resident.

mod bounds;
mod decode;
mod filter;
mod image;
mod pyramid;
mod samples;
mod shape;
mod source;
mod texture;
mod udim;

pub use self::image::Image;
pub use samples::SampleKind;
pub use shape::{PAGE_SIZE, Rect, Role, Shape};
pub use source::{Pixels, Samples, TextureSource};
pub use texture::{Texture, Tile};
