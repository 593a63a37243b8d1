//! A glTF file's validated JSON and its buffers.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use gltf::json::buffer::View;
use gltf::json::{self, Index, Root};
use percent_encoding::percent_decode_str;

use super::extensions::{self, MESHOPT};
use super::json::{other_version, parse};
use super::transform::{self, NodeTransform};
use crate::formats::common::locate::{folder_of, locate};
use crate::formats::common::omissions::Omissions;
use crate::formats::common::{self, text};

pub struct Document<'a> {
    pub root: Root,
    /// By node, in place of those in `root`.
    pub transforms: Vec<NodeTransform>,
    pub path: &'a Path,
    buffers: Vec<Cow<'a, [u8]>>,
    data_bytes: usize,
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
        let json = json.trim_end_matches('\0');
        let (root, transforms) = (parse(json)?, transform::parse(json)?);

        let buffer = |(index, buffer): (usize, &json::Buffer)| match &buffer.uri {
            _ if is_fallback(buffer) => Ok(Cow::default()),
            None => blob
                .take()
                .ok_or_else(|| format!("buffer {index} has no data")),
            Some(uri) => Ok(Cow::Owned(match resolve(uri, path)? {
                Resource::Bytes(bytes) => bytes,
                Resource::File(path) => common::read(&path).map_err(|error| error.to_string())?,
            })),
        };
        let buffers: Vec<_> = root
            .buffers
            .iter()
            .enumerate()
            .map(buffer)
            .collect::<Result<_, _>>()?;
        let omissions = Omissions::default();
        extensions::warnings(&root).for_each(|it| omissions.add(it));
        Ok(Self {
            root,
            transforms,
            path,
            data_bytes: buffers.iter().map(|it| it.len()).sum(),
            buffers,
            omissions,
        })
    }

    pub fn warn(&self, warning: impl Into<String>) {
        self.omissions.add(warning);
    }

    /// The length of all the buffers.
    pub fn data_bytes(&self) -> usize {
        self.data_bytes
    }

    /// That an accessor can honestly have: one for each byte of data, and some over for a sparse
    /// one with no buffer view, which takes no room.
    pub fn most_elements(&self) -> u64 {
        self.data_bytes as u64 + (1 << 16)
    }

    pub fn view(&self, index: Index<View>) -> Result<&[u8], String> {
        let bytes = self.root.get(index).and_then(|view| {
            let start = view.byte_offset.unwrap_or_default();
            self.bytes(view.buffer, start.0, view.byte_length.0)
        });
        bytes.ok_or_else(|| {
            format!("buffer view {index} runs past the end of its buffer; export the file again")
        })
    }

    pub fn bytes(&self, buffer: Index<json::Buffer>, start: u64, length: u64) -> Option<&[u8]> {
        let rest = self
            .buffers
            .get(buffer.value())?
            .get(usize::try_from(start).ok()?..)?;
        rest.get(..usize::try_from(length).ok()?)
    }

    /// Keeps data that has been decompressed, and returns a view of all of it.
    pub fn add_buffer(&mut self, bytes: Vec<u8>) -> View {
        let view = View {
            buffer: Index::new(self.buffers.len() as u32),
            byte_length: bytes.len().into(),
            byte_offset: None,
            byte_stride: None,
            name: None,
            target: None,
            extensions: None,
            extras: Default::default(),
        };
        self.data_bytes += bytes.len();
        self.buffers.push(bytes.into());
        view
    }
}

/// Whether a buffer is only for readers that cannot decompress. It is often left out.
fn is_fallback(buffer: &json::Buffer) -> bool {
    let mut extensions = buffer.extensions.iter().flat_map(|it| &it.others);
    extensions.any(|(name, it)| MESHOPT.contains(&name.as_str()) && it["fallback"] == true)
}

type Container<'a> = (Cow<'a, [u8]>, Option<Cow<'a, [u8]>>);

/// The JSON, and a GLB's binary chunk.
fn split_container(bytes: &[u8]) -> Result<Container<'_>, String> {
    let damaged =
        |cause: &dyn std::fmt::Display| format!("a damaged GLB ({cause}); export it again");
    match bytes {
        [b'g', b'l', b'T', b'F', 1, 0, 0, 0, ..] => Err(other_version("1.0")),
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
