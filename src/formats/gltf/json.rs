//! Parsing and validating a glTF file's JSON.

use gltf::json::validation::{Error as Invalid, Validate};
use gltf::json::{self, Root};
use serde::Deserialize;
use serde_json::Value;

use super::extensions;

/// After this, indices are in range, except those of animation targets, images and extensions.
pub fn parse(text: &str) -> Result<Root, String> {
    let root = Root::from_str(text).or_else(|cause| {
        let not_gltf = || format!("not glTF 2.0 ({cause}); export it again");
        let mut value: Value = serde_json::from_str(text).map_err(|_| not_gltf())?;
        let version = value.pointer("/asset/version").and_then(Value::as_str);
        let required = Vec::deserialize(&value["extensionsRequired"]);
        check_readable(version.ok_or_else(not_gltf)?, &required.unwrap_or_default())?;
        conform(&mut value);
        Root::deserialize(value).map_err(|_| not_gltf())
    })?;
    check_readable(&root.asset.version, &root.extensions_required)?;
    validate(&root)?;
    Ok(root)
}

pub fn other_version(version: impl std::fmt::Display) -> String {
    format!("this is glTF {version}; export it as glTF 2.0")
}

fn check_readable(version: &str, required_extensions: &[String]) -> Result<(), String> {
    if !version.starts_with("2.") {
        return Err(other_version(version));
    }
    extensions::check_required(required_extensions)
}

/// Rewrites what glTF allows and the `gltf` crate refuses: a scene with no nodes, and an animation
/// channel whose target is an extension's.
fn conform(root: &mut Value) {
    fn items<'a>(
        parent: &'a mut Value,
        key: &str,
    ) -> impl Iterator<Item = &'a mut Value> + use<'a> {
        let list = parent.get_mut(key).and_then(Value::as_array_mut);
        list.into_iter().flatten()
    }
    for scene in items(root, "scenes").filter_map(Value::as_object_mut) {
        scene.entry("nodes").or_insert(Value::Array(Vec::new()));
    }
    for animation in items(root, "animations") {
        if let Some(Value::Array(channels)) = animation.get_mut("channels") {
            channels.retain(|channel| channel.pointer("/target/node").is_some());
        }
    }
}

fn validate(root: &Root) -> Result<(), String> {
    // The crate's validation follows these indices before it checks them.
    let primitives = root.meshes.iter().flat_map(|mesh| &mesh.primitives);
    let mut attributes = primitives.flat_map(|primitive| primitive.attributes.values());
    if let Some(index) = attributes.find(|&&index| root.get(index).is_none()) {
        return Err(format!(
            "a mesh names accessor {index}, which is not there; export it again"
        ));
    }

    let mut first = None;
    root.validate(root, json::Path::new, &mut |path, error| {
        let path = path().to_string();
        let is_harmless = match error {
            Invalid::Unsupported => true,
            Invalid::IndexOutOfBounds => false,
            // Extensions supply these.
            Invalid::Missing if path.ends_with(".bufferView") || path.ends_with(".source") => true,
            // Nothing here reads an accessor's bounds, or attributes other than glTF's own.
            _ => path.contains(".attributes"),
        };
        if !is_harmless {
            first.get_or_insert(format!("{path}: {error}; export the file again"));
        }
    });
    first.map_or(Ok(()), Err)
}
