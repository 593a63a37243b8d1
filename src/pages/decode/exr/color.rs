//! The colour space that an EXR declares.

use exr::meta::attribute::AttributeValue;
use exr::meta::header::Header;

use crate::pages::color_space::{ColorEncoding, Primaries};

/// By the Color Interop Forum's ID, which newer writers give in place of chromaticities.
const INTEROP_IDS: [(&str, Primaries); 7] = [
    ("lin_rec709_scene", Primaries::REC_709),
    ("lin_ap0_scene", Primaries::AP0),
    ("lin_ap1_scene", Primaries::AP1),
    ("lin_p3d65_scene", Primaries::P3),
    ("lin_rec2020_scene", Primaries::REC_2020),
    ("lin_adobergb_scene", Primaries::ADOBE_RGB),
    ("lin_ciexyzd65_scene", Primaries::XYZ),
];

pub fn declared(header: &Header) -> Option<ColorEncoding> {
    let primaries = chromaticities(header).or_else(|| named(header));
    primaries.map(ColorEncoding::linear)
}

fn chromaticities(header: &Header) -> Option<Primaries> {
    let given = header.shared_attributes.chromaticities?;
    Some(Primaries {
        rgb: [given.red, given.green, given.blue].map(|it| [it.0, it.1]),
        white: [given.white.0, given.white.1],
    })
}

fn named(header: &Header) -> Option<Primaries> {
    let mut attributes = header.own_attributes.other.iter();
    let (_, AttributeValue::Text(id)) = attributes.find(|it| it.0.eq("colorInteropID"))? else {
        return None;
    };
    Some(INTEROP_IDS.iter().find(|it| id.eq(it.0))?.1)
}
