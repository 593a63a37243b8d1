//! Detects a layout from an image's shape and from where it is blank.

use glam::{UVec2, Vec3};

use super::discs::{Disc, DiscBorder, is_beyond_gutter};
use super::{Arrangement, Layout, Raster};

/// Allows for the noise of a lossy file.
const BLANK_TOLERANCE: f32 = 0.01;

/// The layout if it is unambiguous, or else why it is not.
pub fn layout(image: &Raster) -> Result<Layout, &'static str> {
    let UVec2 { x, y } = image.size;
    if let Some(arrangement) = Arrangement::of(image.size) {
        let side = x / arrangement.cells().x;
        // Only the middle of a cell counts, because lossy files ring at its edges.
        let is_middle = |at: UVec2| (at % side * 4 / side % 3).min_element() > 0;
        let is_unused = |at| is_middle(at) && arrangement.face_in(at / side).is_none();
        return match is_blank(image, is_unused) {
            true => Ok(Layout::Cube),
            false => Err("it has the shape of a cube's cross, but its corners are not blank"),
        };
    }
    match (x == y, x == 2 * y) {
        (true, _) if rim_contrast(image, 1) > 0.5 => Ok(Layout::Sphere),
        (true, _) => Err("it is square, but shows no ball on a blank ground"),
        (_, true) => match rim_contrast(image, 2) {
            0.5.. => Ok(Layout::Paraboloid),
            0.1.. => Err("it could be an equirect or a paraboloid map"),
            _ => Ok(Layout::Equirect),
        },
        _ => Err("no layout has that shape"),
    }
}

fn is_like_corner(image: &Raster, color: Vec3) -> bool {
    color.abs_diff_eq(image.texels[0], BLANK_TOLERANCE)
}

/// Whether the texels that `is_picked` picks all look like the top left one.
fn is_blank(image: &Raster, is_picked: impl Fn(UVec2) -> bool) -> bool {
    let [width, height] = image.size.to_array();
    let step = (width.min(height) as usize / 128).max(1);
    let row = |y| (0..width).step_by(step).map(move |x| UVec2::new(x, y));
    let texels = (0..height).step_by(step).flat_map(row);
    texels
        .filter(|&at| is_picked(at))
        .all(|at| is_like_corner(image, image.get(at)))
}

/// How much of the rims of `count` discs stands out from a blank background; 0 with no such
/// background.
fn rim_contrast(image: &Raster, count: u32) -> f32 {
    let disc = |index| Disc::new(image, index, count, DiscBorder::default());
    let side = image.size.y;
    let is_outside = |at: UVec2| is_beyond_gutter(0.92 * disc(at.x / side).point_of(at), side);
    let has_background = is_outside(UVec2::ZERO) && is_blank(image, is_outside);
    let rims: Vec<_> = (0..count).flat_map(|index| disc(index).rim()).collect();
    let stands_out = |color: &&Vec3| has_background && !is_like_corner(image, **color);
    rims.iter().filter(stands_out).count() as f32 / rims.len() as f32
}
