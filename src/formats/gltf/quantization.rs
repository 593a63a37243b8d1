//! Undoing quantisation in the cage itself.
//!
//! A quantised file leaves that to a node's scale and to each texture's transform. Displacement is
//! in the cage's units, and a map that the user adds has no such transform, so both would be wrong.

use glam::{Affine2, DAffine3, DVec3};
use gltf::json::accessor::ComponentType;
use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::Checked;

use super::document::Document;
use super::extensions::QUANTIZATION;
use crate::scene::Material;

fn is_quantized(document: &Document, primitive: &Primitive, semantic: Semantic) -> bool {
    let root = &document.root;
    let index = primitive.attributes.get(&Checked::Valid(semantic));
    let component = index.map(|it| root.accessors[it.value()].component_type.unwrap().0);
    component.is_some_and(|it| it != ComponentType::F32)
        && root.extensions_used.iter().any(|name| name == QUANTIZATION)
}

/// What restores the primitive's positions: the even scale and the shift in `innermost`, the
/// transform that acts on them first.
pub fn position_transform(
    document: &Document,
    primitive: &Primitive,
    innermost: DAffine3,
) -> DAffine3 {
    let scale = innermost.matrix3.determinant().abs().cbrt();
    if !((scale as f32).is_normal() && is_quantized(document, primitive, Semantic::Positions)) {
        return DAffine3::IDENTITY;
    }
    let shift = innermost.matrix3.inverse() * innermost.translation;
    DAffine3::from_scale(DVec3::splat(scale)) * DAffine3::from_translation(shift)
}

/// What restores each of the primitive's UV sets: the transform of the first map that reads it.
pub fn uv_transforms(
    document: &Document,
    primitive: &Primitive,
    material: &Material,
) -> [Affine2; 2] {
    [0, 1].map(|set| {
        let first = material.maps.values().find(|map| map.uv_set == set);
        let transform = first
            .map(|map| map.transform)
            .filter(|it| it.inverse().is_finite());
        let is_quantized = is_quantized(document, primitive, Semantic::TexCoords(set));
        transform.filter(|_| is_quantized).unwrap_or_default()
    })
}

/// Makes the maps read the same texels from UVs that have been through `restored`.
pub fn compensate(material: &mut Material, restored: [Affine2; 2]) {
    for map in material.maps.values_mut() {
        map.transform = match restored[map.uv_set as usize] {
            same if same == map.transform => Affine2::IDENTITY,
            other => map.transform * other.inverse(),
        };
    }
}
