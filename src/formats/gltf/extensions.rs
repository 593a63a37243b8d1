//! Which extensions are read, and what to tell the user about the rest.

use gltf::json::Root;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

pub const CLEARCOAT: &str = "KHR_materials_clearcoat";
pub const DRACO: &str = "KHR_draco_mesh_compression";
pub const INSTANCING: &str = "EXT_mesh_gpu_instancing";
pub const IOR: &str = "KHR_materials_ior";
pub const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
pub const QUANTIZATION: &str = "KHR_mesh_quantization";
pub const SHEEN: &str = "KHR_materials_sheen";
pub const SPECULAR: &str = "KHR_materials_specular";
pub const SPECULAR_GLOSSINESS: &str = "KHR_materials_pbrSpecularGlossiness";
pub const TEXTURE_SOURCES: [&str; 2] = ["EXT_texture_webp", "KHR_texture_basisu"];
pub const TEXTURE_TRANSFORM: &str = "KHR_texture_transform";
pub const VARIANTS: &str = "KHR_materials_variants";

const SUPPORTED: [&[&str]; 6] = [
    &[
        DRACO,
        INSTANCING,
        QUANTIZATION,
        SPECULAR_GLOSSINESS,
        TEXTURE_TRANSFORM,
        VARIANTS,
    ],
    &[CLEARCOAT, IOR, SHEEN, SPECULAR],
    &MESHOPT,
    &TEXTURE_SOURCES,
    &["KHR_lights_punctual"],
    &["KHR_materials_emissive_strength", "KHR_materials_unlit"],
];

/// A part of an extension's name, and how to export a file that does not need it.
const REMEDIES: [(&str, &str); 7] = [
    ("_texture_", "with its images as PNG, JPEG, WebP or KTX2"),
    ("_materials_", "with plain metallic-roughness materials"),
    (
        "_technique",
        "with metallic-roughness materials in place of shaders",
    ),
    (
        "_compression",
        "uncompressed, or with Draco or meshopt compression",
    ),
    (
        "_animation_pointer",
        "with only the nodes' transforms animated",
    ),
    ("_gaussian_splatting", "as a mesh of triangles"),
    ("_lights_", "with punctual lights or none"),
];

fn unsupported(names: &[String]) -> impl Iterator<Item = &String> {
    let is_supported = |name: &str| SUPPORTED.iter().any(|group| group.contains(&name));
    names.iter().filter(move |name| !is_supported(name))
}

pub fn check_required(required: &[String]) -> Result<(), String> {
    let Some(name) = unsupported(required).next() else {
        return Ok(());
    };
    let remedy = REMEDIES.iter().find(|(part, _)| name.contains(part));
    let remedy = remedy.map_or("with that extension turned off", |it| it.1);
    Err(format!(
        "it requires the extension {name}, which is not supported; export it {remedy}"
    ))
}

pub fn warnings(root: &Root) -> impl Iterator<Item = String> {
    unsupported(&root.extensions_used)
        .map(|name| format!("the extension {name} is not supported and is ignored"))
}

/// The extension `name` among those that the `gltf` crate leaves unparsed on an object.
pub fn find<T: DeserializeOwned>(
    others: Option<&Map<String, Value>>,
    name: &str,
) -> Result<Option<T>, String> {
    let parsed = others.and_then(|all| all.get(name)).map(T::deserialize);
    let damaged = |cause| format!("its {name} is damaged ({cause}); export the file again");
    parsed.transpose().map_err(damaged)
}
