//! A glTF file's validated JSON and its buffers.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use gltf::json::validation::{Error as Invalid, Validate};
use gltf::json::{self, Index, Root};
use percent_encoding::percent_decode_str;

use crate::formats::common::locate::{folder_of, locate};
use crate::formats::common::omissions::Omissions;
use crate::formats::common::{self, text};

const EXTENSIONS: [&str; 5] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

pub struct Document<'a> {
    pub root: Root,
    pub path: &'a Path,
    buffers: Vec<Cow<'a, [u8]>>,
    pub omissions: Omissions,
}

/// What a URI stands for.
pub enum Resource {
    Bytes(Vec<u8>),
    File(PathBuf),
}

impl<'a> Document<'a> {
    pub fn parse(bytes: &'a [u8], path: &'a Path) -> Result<Self, String> {
        let (json, mut blob) = split_container(bytes)?;
        let json = text::decode(json.into_owned());
        let root = Root::from_str(json.trim_end_matches('\0'))
            .map_err(|cause| format!("not glTF 2.0 ({cause}); export it again"))?;
        validate(&root)?;

        let buffer = |(index, buffer): (usize, &json::Buffer)| match &buffer.uri {
            None => blob
                .take()
                .ok_or_else(|| format!("buffer {index} has no data")),
            Some(uri) => Ok(Cow::Owned(match resolve(uri, path)? {
                Resource::Bytes(bytes) => bytes,
                Resource::File(path) => common::read(&path).map_err(|error| error.to_string())?,
            })),
        };
        let buffers = root
            .buffers
            .iter()
            .enumerate()
            .map(buffer)
            .collect::<Result<_, _>>()?;
        let omissions = Omissions::default();
        for name in unsupported(&root.extensions_used) {
            omissions.add(format!(
                "the extension {name} is not supported and is ignored"
            ));
        }
        Ok(Self {
            root,
            path,
            buffers,
            omissions,
        })
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.omissions.add(warning);
    }

    /// That an accessor can honestly have: one for each byte of data, and some over for a sparse
    /// one with no buffer view, which takes no room.
    pub fn most_elements(&self) -> u64 {
        let bytes: usize = self.buffers.iter().map(|buffer| buffer.len()).sum();
        bytes as u64 + (1 << 16)
    }

    pub fn view(&self, index: Index<json::buffer::View>) -> Result<&[u8], String> {
        let view = &self.root.buffer_views[index.value()];
        let bytes = || {
            let start = usize::try_from(view.byte_offset.unwrap_or_default().0).ok()?;
            let rest = self.buffers[view.buffer.value()].get(start..)?;
            rest.get(..usize::try_from(view.byte_length.0).ok()?)
        };
        bytes().ok_or_else(|| {
            format!("buffer view {index} runs past the end of its buffer; export the file again")
        })
    }
}

type Container<'a> = (Cow<'a, [u8]>, Option<Cow<'a, [u8]>>);

/// The JSON, and a GLB's binary chunk.
fn split_container(bytes: &[u8]) -> Result<Container<'_>, String> {
    let damaged =
        |cause: &dyn std::fmt::Display| format!("a damaged GLB ({cause}); export it again");
    match bytes {
        [b'g', b'l', b'T', b'F', _, _, _, _, ..12, 0, 0, 0, ..] => {
            Err(damaged(&"its length is too small"))
        }
        [b'g', b'l', b'T', b'F', ..] => match gltf::Glb::from_slice(bytes) {
            Ok(glb) => Ok((glb.json, glb.bin)),
            Err(cause) => Err(damaged(&cause)),
        },
        _ => Ok((bytes.into(), None)),
    }
}

fn unsupported(extensions: &[String]) -> impl Iterator<Item = &str> {
    extensions
        .iter()
        .map(String::as_str)
        .filter(|name| !EXTENSIONS.contains(name))
}

/// After this, indices other than those of animation targets and lights are in range.
fn validate(root: &Root) -> Result<(), String> {
    let version = &root.asset.version;
    if !version.starts_with("2.") {
        return Err(format!("this is glTF {version}; export it as glTF 2.0"));
    }
    if let Some(name) = unsupported(&root.extensions_required).next() {
        return Err(format!(
            "it requires the extension {name}, which is not supported; export it without"
        ));
    }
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
        // Nothing here reads an accessor's bounds, or attributes other than glTF's own.
        let is_harmless = match error {
            Invalid::Unsupported => true,
            Invalid::IndexOutOfBounds => false,
            _ => path.contains(".attributes"),
        };
        if !is_harmless {
            first.get_or_insert(format!("{path}: {error}; export the file again"));
        }
    });
    first.map_or(Ok(()), Err)
}

/// Nothing is fetched from a network: any other URI names a file.
pub fn resolve(uri: &str, model: &Path) -> Result<Resource, String> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (kind, data) = data.split_once(',').unwrap_or_default();
        if !kind.ends_with("base64") {
            return Ok(Resource::Bytes(percent_decode_str(data).collect()));
        }
        let lenient =
            GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
        let bytes = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient).decode(data);
        return bytes
            .map(Resource::Bytes)
            .map_err(|_| "embedded data is not valid base64".into());
    }
    let folders = [folder_of(model)];
    let name = percent_decode_str(uri).decode_utf8_lossy();
    let found = locate(&name, &folders).or_else(|| locate(uri, &folders));
    found.map(Resource::File).ok_or_else(|| {
        let name = text::quote_path(&name);
        format!("cannot find {name}; put it beside the model")
    })
}
