//! The copies of its mesh that a node asks for.

use glam::{DAffine3, DQuat, DVec4};
use gltf::json::{Accessor, Index, Node};
use serde::Deserialize;

use super::document::Document;
use super::extensions::{self, INSTANCING};
use crate::limits;

#[derive(Deserialize)]
struct Instancing {
    attributes: Attributes,
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
struct Attributes {
    translation: Option<Index<Accessor>>,
    rotation: Option<Index<Accessor>>,
    scale: Option<Index<Accessor>>,
}

/// Each copy's transform within the node; one copy, unless it asks for more. The scene has
/// `placed` instances already.
pub fn copies(document: &Document, node: &Node, placed: usize) -> Result<Vec<DAffine3>, String> {
    let others = node.extensions.as_ref().map(|it| &it.others);
    let Some(Instancing { attributes }) = extensions::find(others, INSTANCING)? else {
        return Ok(vec![DAffine3::IDENTITY]);
    };
    let damaged = || format!("its {INSTANCING} is damaged; export the file again");
    let Attributes {
        translation,
        rotation,
        scale,
    } = attributes;
    let mut count = None;
    for index in [translation, rotation, scale].into_iter().flatten() {
        let own = document.root.get(index).ok_or_else(damaged)?.count.0;
        if *count.get_or_insert(own) != own {
            return Err(damaged());
        }
    }
    let count = count.unwrap_or(1);
    limits::INSTANCES.check(count.saturating_add(placed as u64))?;

    let read = |index: Option<_>, width| {
        let values = index.map(|index| document.read(index, &[width], DVec4::from));
        values.transpose().map(Option::unwrap_or_default)
    };
    let (translations, rotations, scales) =
        (read(translation, 3)?, read(rotation, 4)?, read(scale, 3)?);
    let copy = |copy: usize| {
        let or = |values: &[DVec4], absent| values.get(copy).copied().unwrap_or(absent);
        let transform = DAffine3::from_scale_rotation_translation(
            or(&scales, DVec4::ONE).truncate(),
            DQuat::from_vec4(or(&rotations, DVec4::W).normalize_or(DVec4::W)),
            or(&translations, DVec4::ZERO).truncate(),
        );
        transform
            .is_finite()
            .then_some(transform)
            .ok_or_else(damaged)
    };
    (0..count as usize).map(copy).collect()
}
