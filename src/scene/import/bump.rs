//! MTL's `bump`, which Blender uses for normal maps and older tools for heights.

use std::path::Path;
use std::sync::Arc;

use glam::Vec3;
use image::{GenericImageView, ImageReader};

use crate::pages::{Pixels, Samples, TextureSource};
use crate::scene::Map;

/// How high white stands above black, as a share of the image's width. MTL does not say.
const RELIEF: f32 = 0.01;

/// Turns a grey image into the normal map of its heights, and leaves any other as it is.
pub fn as_normal_map(mut map: Map) -> Map {
    if let Some(path) = map.path()
        && let Some(pixels) = normals_from_heights(path)
    {
        map.source = TextureSource::Generated {
            name: path.display().to_string(),
            pixels: Arc::new(pixels),
        };
    }
    map
}

fn normals_from_heights(path: &Path) -> Option<Pixels> {
    let reader = ImageReader::open(path).ok()?.with_guessed_format().ok()?;
    let image = reader.decode().ok()?;
    let (width, height) = image.dimensions();
    let blue_excess = |y: u32| {
        let [red, _, blue, _] = image.get_pixel(y % width, y).0;
        i64::from(blue) - i64::from(red)
    };
    if width == 0 || (0..height).map(blue_excess).sum::<i64>() > 32 * i64::from(height) {
        return None;
    }

    let heights = image.into_luma16();
    let at = |x: u32, y: u32| f32::from(heights[(x.min(width - 1), y.min(height - 1))].0[0]);
    let slope = RELIEF * width as f32 / (2.0 * f32::from(u16::MAX));
    let normal = |(x, y, _): (u32, u32, _)| {
        let along_u = at(x + 1, y) - at(x.saturating_sub(1), y);
        let along_v = at(x, y.saturating_sub(1)) - at(x, y + 1);
        let normal = Vec3::new(-along_u * slope, -along_v * slope, 1.0).normalize();
        (normal * 127.5 + 128.0).to_array().map(|value| value as u8)
    };
    Some(Pixels {
        width,
        height,
        channels: 3,
        samples: Samples::U8(heights.enumerate_pixels().flat_map(normal).collect()),
    })
}
