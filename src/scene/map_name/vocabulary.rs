//! The words that programs and people put in the names of maps.
//!
//! Each is in lower case with no separators, so `basecolor` is also `Base_Color` and `BaseColor`.

use crate::scene::MapSlot::{self, *};

/// What an image holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Content {
    Map(MapSlot),
    /// A map in each of red, green, blue and alpha.
    Packed([Option<MapSlot>; 4]),
    /// One minus the roughness, in the last channel of these.
    Gloss(&'static [Option<MapSlot>]),
    /// Heights that were meant for shading alone.
    Bump,
    /// Vector displacement.
    Vectors,
    Matcap,
    Environment,
    /// Something that no material here has a use for.
    Other,
}

const fn rgb(red: MapSlot, green: MapSlot, blue: MapSlot) -> Content {
    Content::Packed([Some(red), Some(green), Some(blue), None])
}

/// A content, the words that mean it anywhere in a name, and those that mean it only at the end.
#[rustfmt::skip]
pub const CONTENTS: &[(Content, &str, &str)] = &[
    (Content::Map(Color), "color colour basecolor basecolour albedo diffuse diff col albedotransparency basemap", "tm d bc c alb dif"),
    (Content::Map(Opacity), "opacity", "alpha"),
    (Content::Map(Roughness), "roughness rough rgh specularroughness specroughness", "r"),
    (Content::Map(Metallic), "metallic metalness", "metal m"),
    (Content::Map(Occlusion), "occlusion ambientocclusion ao mixedao", "occ"),
    (Content::Map(Normal), "normal normals nor nrm nrml norm normalbump", "nm n"),
    (Content::Map(Emission), "emission emissive emissioncolor emissivecolor", "emit e"),
    (Content::Map(Displacement), "displacement displace disp dsp height heights", "dm h"),
    (Content::Vectors, "vdm vdisp vectordisplacement vectordisp", "vd vector vectors"),
    (Content::Bump, "bump", ""),
    (Content::Gloss(&[Some(Roughness)]), "gloss glossiness smoothness", ""),
    (Content::Gloss(&[Some(Metallic), None, None, Some(Roughness)]), "metallicsmoothness", ""),
    (Content::Gloss(&[Some(Metallic), Some(Occlusion), None, Some(Roughness)]), "maskmap", ""),
    (rgb(Occlusion, Roughness, Metallic), "orm aorm occlusionroughnessmetallic aoroughnessmetallic", "arm"),
    (rgb(Occlusion, Roughness, Displacement), "ordp", "ord"),
    (rgb(Roughness, Metallic, Occlusion), "rma rmao rmo", ""),
    (rgb(Metallic, Roughness, Occlusion), "mra mrao", ""),
    (Content::Packed([None, Some(Roughness), Some(Metallic), None]), "metallicroughness roughnessmetallic metalroughness metalrough", "mr"),
    (Content::Matcap, "matcap", ""),
    (Content::Environment, "env environment sky pano panorama hdri", ""),
    (Content::Other, "specular spec specularcolor specularlevel reflection cavity curvature thickness position \
                      translucency transmission scattering subsurface sss subsurfacecolor sheencolor fuzz \
                      coatcolor coatroughness coatnormal clearcoatroughness clearcoatnormal roughao \
                      worldspacenormal worldspacenormals worldnormal objectspacenormal objectnormal \
                      bentnormal bentnormals colorid preview thumb thumbnail screenshot", "cv id mask render out output"),
];

/// Words that count only in a name that has none of the above.
pub const LAST_RESORT: [(Content, &str); 2] = [
    (Content::Map(Color), "texture tex"),
    (Content::Map(Normal), "tangent"),
];

pub const GREEN_UP: &str = "gl ogl opengl";
pub const GREEN_DOWN: &str = "dx directx";

/// File formats, colour spaces and the like, which say nothing of what an image is for.
pub const NOISE: &str = "jpg jpeg png tif tiff exr tga srgb srgbtexture linear raw utilityraw acescg acesacescg \
                         noncolor 8bit 16bit 32bit udim map maps textures images";
