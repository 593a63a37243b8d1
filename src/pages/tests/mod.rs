mod borders;
mod cache;
mod cases;
mod decode;
mod file;
mod fuzz;
mod ktx;
mod levels;
mod residency;
mod texture;
mod tiled;
mod writers;

use std::path::Path;
use std::sync::Arc;

use super::testing::*;
use super::*;

fn open(source: &TextureSource, role: Role) -> Arc<Image> {
    Texture::open(source, role).unwrap().tiles()[0]
        .image
        .clone()
}

fn at(path: impl AsRef<Path>) -> TextureSource {
    TextureSource::Path(path.as_ref().to_owned())
}

fn level(image: &Image, level: u32) -> Samples {
    image
        .read(level, image.shape().level(level).rect())
        .unwrap()
}

fn save_png(path: &Path, pixels: &Pixels) {
    let color = [
        ::image::ColorType::L8,
        ::image::ColorType::La8,
        ::image::ColorType::Rgb8,
    ][pixels.channels as usize - 1];
    ::image::save_buffer(
        path,
        pixels.samples.bytes(),
        pixels.width,
        pixels.height,
        color,
    )
    .unwrap();
}

/// One float channel in pages of 32 texels.
fn small_space(size: [u32; 2], repeats: [bool; 2]) -> Arc<PageSpace> {
    let texture = Texture::open(&generated(noise(size, 1, SampleKind::F32)), Role::Data).unwrap();
    let image = texture.tiles()[0].image.clone();
    let grid = PageGrid::new(image.shape(), [32; 2], repeats);
    let paged = PagedImage {
        image,
        role: Role::Data,
        format: TexelFormat::of(&texture),
        grid,
    };
    Arc::new(PageSpace::new(vec![paged], 3))
}
