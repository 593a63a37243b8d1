//! The colours that programs put in a binary STL's spare bytes: five bits a channel for each facet,
//! and in the header one for the whole object.

use glam::{Vec3, Vec4};

use crate::formats::common::color::linear;
use crate::scene::Material;

/// In VisCAM's layout it marks a facet that has a colour, and in Magics' one that has none.
const FLAG: u16 = 1 << 15;
const MAGICS_KEY: &[u8] = b"COLOR=";
/// MeshLab writes Magics' order of channels with VisCAM's flag, under this fixed header.
const MESHLAB_HEADER: &[u8] = b"COLOR=\x7f\x7f\x7f MATERIAL=";

/// A colour for each facet, or none at all. `attributes` are each facet's two spare bytes.
pub fn facet_colors(header: &[u8], attributes: &[u16]) -> Vec<Vec4> {
    let is_meshlab = header.starts_with(MESHLAB_HEADER);
    let object = object_color(header).filter(|_| !is_meshlab);
    // Programs with no colours to give fill the bytes with black or white.
    let is_filler = |filler: &u16| attributes.iter().all(|it| it == filler);
    let is_blank = [0, FLAG, u16::MAX].iter().any(is_filler);
    let own = |bits: u16| {
        let low_first = Vec3::from([0, 5, 10].map(|shift| f32::from(bits >> shift & 31)));
        let high_first = Vec3::new(low_first.z, low_first.y, low_first.x);
        let (has_color, color) = match object {
            Some(_) => (bits & FLAG == 0, low_first),
            None if is_meshlab => (bits & FLAG != 0, low_first),
            None => (bits & FLAG != 0, high_first),
        };
        (has_color && !is_blank).then(|| linear(color, 31.0))
    };
    if object.is_none() && attributes.iter().all(|&bits| own(bits).is_none()) {
        return Vec::new();
    }
    let fallback = object.unwrap_or(Material::default().base_color);
    Vec::from_iter(attributes.iter().map(|&bits| own(bits).unwrap_or(fallback)))
}

fn object_color(header: &[u8]) -> Option<Vec4> {
    let mut places = header.windows(MAGICS_KEY.len() + 3);
    let rgb = places.find_map(|it| it.strip_prefix(MAGICS_KEY))?;
    Some(linear(
        Vec3::from([0, 1, 2].map(|it| f32::from(rgb[it]))),
        255.0,
    ))
}
