//! Keeping a face's texture coordinates in its own UDIM tile.

use glam::Vec2;

use super::Cage;

/// A coordinate exactly on a UDIM tile's border belongs to the tile that its face lies in. This
/// moves it inward by more than interpolation can round it out again.
pub fn keep_off_tile_borders(cage: &mut Cage) {
    for face in 0..cage.faces.len() {
        let Some(uvs) = cage.uvs.get_mut(cage.faces.corners(face)) else {
            return;
        };
        let low = uvs.iter().fold(Vec2::MAX, |low, &uv| low.min(uv)).floor();
        let high = uvs.iter().fold(low + 1.0, |high, &uv| high.max(uv)).ceil();
        let margin = high.abs().max(Vec2::ONE) * 8.0 * f32::EPSILON;
        uvs.iter_mut()
            .for_each(|uv| *uv = uv.max(low + margin).min(high - margin));
    }
}
