//! Images: decoding, mip pyramids, page files and what to keep resident.

mod baker;
mod band;
mod borders;
mod bounds;
mod budget;
mod cache;
mod color_space;
mod decode;
mod file;
mod filter;
mod grid;
mod image;
mod levels;
mod loader;
mod procedural;
mod pyramid;
mod residency;
mod sampler;
mod samples;
mod shape;
mod source;
mod space;
mod texel;
mod texture;
mod tiled;
mod udim;

pub use self::image::Image;
pub use baker::Baker;
pub use borders::Borders;
pub use bounds::{CellEstimate, MapBounds};
pub use color_space::ColorSpace;
pub use decode::{DecodeOptions, Decoder, is_image, layer_report};
pub use file::bake;
pub use filter::{linear_to_srgb, srgb_to_linear};
pub use grid::{Page, PageEdges, PageGrid};
pub use loader::Loader;
pub use procedural::Procedure;
pub use residency::{Demand, LoadedPage, Residency, ResidencyUpdate};
pub use sampler::{Sampler, Wrap};
pub use samples::{SampleKind, Samples};
pub use shape::{PAGE_SIZE, Rect, Role, Shape};
pub use source::{HeightFixup, Pixels, TextureSource, TileSource};
pub use space::{PageSpace, PagedImage};
pub use texel::TexelFormat;
pub use texture::{Texture, Tile};
pub use udim::{around_tile_token, find_tiles, pair_tiles, tile_name, tile_pattern};

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
