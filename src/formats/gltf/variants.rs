//! Material variants, which are offered as the variant set `material`.

use gltf::json::mesh::Primitive;
use gltf::json::{Index, Material, Root};
use serde::Deserialize;

use super::extensions::{self, VARIANTS};
use crate::options::InputOptions;
use crate::scene::VariantSet;

const SET: &str = "material";

#[derive(Deserialize)]
struct Offered {
    variants: Vec<Variant>,
}

#[derive(Deserialize)]
struct Variant {
    name: String,
}

#[derive(Deserialize)]
struct Mappings {
    mappings: Vec<Mapping>,
}

#[derive(Deserialize)]
struct Mapping {
    material: Index<Material>,
    variants: Vec<usize>,
}

/// Gives each primitive its material in the variant that `options` choose, if the file has it.
pub fn choose(root: &mut Root, options: &InputOptions) -> Result<Option<VariantSet>, String> {
    let others = root.extensions.as_ref().map(|it| &it.others);
    let Some(Offered { variants }) = extensions::find(others, VARIANTS)? else {
        return Ok(None);
    };
    let names = Vec::from_iter(variants.into_iter().map(|it| it.name));
    let wanted = options.variants.0.get(SET);
    let chosen = names.iter().position(|name| Some(name) == wanted);
    if let Some(variant) = chosen {
        for primitive in root.meshes.iter_mut().flat_map(|it| &mut it.primitives) {
            let material = material_in(primitive, variant)?;
            if let Some(index) = material.filter(|it| it.value() >= root.materials.len()) {
                return Err(format!(
                    "a variant names material {index}, which is not there; export it again"
                ));
            }
            primitive.material = material.or(primitive.material);
        }
    }
    Ok(Some(VariantSet {
        name: SET.to_owned(),
        selected: chosen.and(wanted.cloned()),
        variants: names,
    }))
}

fn material_in(primitive: &Primitive, variant: usize) -> Result<Option<Index<Material>>, String> {
    let others = primitive.extensions.as_ref().map(|it| &it.others);
    let found = extensions::find::<Mappings>(others, VARIANTS)?;
    let mut mappings = found.into_iter().flat_map(|it| it.mappings);
    let mapping = mappings.find(|it| it.variants.contains(&variant));
    Ok(mapping.map(|it| it.material))
}
