//! The bump maps of MTL and FBX, which some tools use for normals and others for heights.

use std::sync::Arc;

use glam::Vec3;
use rustc_hash::FxHashMap;

use crate::files;
use crate::pages::{Decoder, Pixels, Samples, TextureSource, find_tiles};
use crate::scene::Map;

/// How high white stands above black, as a share of the image's width. No file says.
const HEIGHT_SCALE: f32 = 0.01;
/// A normal map is about twice as blue as it is red.
const LEAST_BLUE_EXCESS: f32 = 0.125;
/// A larger image has to stream, so it is used as it is.
const MAX_BYTES: u64 = 512 << 20;
const LUMA: Vec3 = Vec3::new(0.2126, 0.7152, 0.0722);

/// The normals made from each image of heights, which many materials may share.
#[derive(Default)]
pub struct Bumps(FxHashMap<String, Option<Arc<Pixels>>>);

impl Bumps {
    /// Turns a grey image into the normal map of its heights, and leaves any other as it is.
    pub fn as_normal_map(&mut self, mut map: Map) -> Map {
        let name = map.source.name();
        let make = || Some(Arc::new(normals(&read_heights(&map)?)));
        if let Some(pixels) = self.0.entry(name.clone()).or_insert_with(make).clone() {
            map.source = TextureSource::Generated { name, pixels };
        }
        map
    }
}

fn read_heights(map: &Map) -> Option<Pixels> {
    let is_paged = |path| files::extension(path) == "svt" || !matches!(find_tiles(path), Ok(None));
    if map.path().is_some_and(is_paged)
        || Decoder::open(&map.source).ok()?.shape().bytes() > MAX_BYTES
    {
        return None;
    }
    let image = Pixels::read(&map.source).ok()?;
    let diagonal = (0..image.height).map(|y| color(&image, y % image.width, y));
    let mean = diagonal.sum::<Vec3>() / image.height as f32;
    (mean.z - mean.x <= LEAST_BLUE_EXCESS).then_some(image)
}

fn color(image: &Pixels, x: u32, y: u32) -> Vec3 {
    let first = (y as usize * image.width as usize + x as usize) * image.channels as usize;
    match image.channels {
        1 | 2 => Vec3::splat(image.samples.value(first)),
        _ => [0, 1, 2]
            .map(|channel| image.samples.value(first + channel))
            .into(),
    }
}

fn normals(heights: &Pixels) -> Pixels {
    let &Pixels { width, height, .. } = heights;
    let at = |x: u32, y: u32| color(heights, x.min(width - 1), y.min(height - 1)).dot(LUMA);
    let slope = HEIGHT_SCALE * width as f32 / 2.0;
    let normal = |(x, y): (u32, u32)| {
        let along_u = at(x + 1, y) - at(x.saturating_sub(1), y);
        let along_v = at(x, y.saturating_sub(1)) - at(x, y + 1);
        let normal = Vec3::new(-along_u * slope, -along_v * slope, 1.0).normalize_or(Vec3::Z);
        (normal * 127.5 + 128.0).to_array().map(|value| value as u8)
    };
    let texels = (0..height).flat_map(|y| (0..width).map(move |x| (x, y)));
    Pixels {
        width,
        height,
        channels: 3,
        samples: Samples::U8(texels.flat_map(normal).collect()),
    }
}
