//! Buffer views that meshoptimizer has compressed.

use bytemuck::{Pod, cast_slice, pod_collect_to_vec};
use gltf::json::Index;
use gltf::json::buffer::Buffer;
use serde::Deserialize;

use super::document::Document;
use super::extensions::{self, MESHOPT};
use crate::limits;

/// The most that the codec gains: two bits stand for a byte of each of 256 vertices.
const BEST_RATIO: usize = 1024;
const MAX_STRIDE: usize = 256;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Compressed {
    buffer: Index<Buffer>,
    #[serde(default)]
    byte_offset: u64,
    byte_length: u64,
    byte_stride: usize,
    count: usize,
    mode: Mode,
    #[serde(default)]
    filter: Filter,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Mode {
    Attributes,
    Triangles,
    Indices,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
enum Filter {
    #[default]
    None,
    Octahedral,
    Quaternion,
    Exponential,
    Color,
}

/// Points each compressed view at a new buffer that holds its data.
pub fn decompress(document: &mut Document) -> Result<(), String> {
    let mut room = document.data_bytes().saturating_mul(BEST_RATIO);
    for index in 0..document.root.buffer_views.len() {
        let in_view = |cause| format!("buffer view {index}: {cause}");
        let others = document.root.buffer_views[index].extensions.as_ref();
        let find = |name| extensions::find(others.map(|it| &it.others), name).transpose();
        let Some(compressed) = MESHOPT.into_iter().find_map(find) else {
            continue;
        };
        let compressed: Compressed = compressed.map_err(in_view)?;
        let length = compressed.count.saturating_mul(compressed.byte_stride);
        let encoded = document.bytes(
            compressed.buffer,
            compressed.byte_offset,
            compressed.byte_length,
        );
        let fits = length <= room && length as u64 <= limits::DECODED_BYTES;
        let decoded = encoded
            .filter(|_| fits)
            .and_then(|it| compressed.decode(it));
        let damaged = || in_view("its meshopt data is damaged; export the file again".into());
        let decoded = document.add_buffer(decoded.ok_or_else(damaged)?);
        room -= length;
        let view = &mut document.root.buffer_views[index];
        (view.buffer, view.byte_offset, view.byte_length) =
            (decoded.buffer, None, decoded.byte_length);
    }
    Ok(())
}

impl Compressed {
    /// The decoders abort on a stride or count that they do not take, so those end here as `None`.
    fn decode(&self, encoded: &[u8]) -> Option<Vec<u8>> {
        let (count, stride) = (self.count, self.byte_stride);
        let indices = match (self.mode, stride) {
            (Mode::Attributes, 4..=MAX_STRIDE) if stride % 4 == 0 => {
                return self
                    .filter
                    .undo(decode_attributes(encoded, count, stride)?, stride);
            }
            (Mode::Triangles, 2 | 4) if count % 3 == 0 => {
                ::meshopt::decode_index_buffer::<u32>(encoded, count)
            }
            (Mode::Indices, 2 | 4) => ::meshopt::decode_index_sequence::<u32>(encoded, count),
            _ => return None,
        };
        let narrowed = |index: u32| index.to_le_bytes().into_iter().take(stride);
        Some(indices.ok()?.into_iter().flat_map(narrowed).collect())
    }
}

/// The crate's safe function needs the stride at compile time.
fn decode_attributes(encoded: &[u8], count: usize, stride: usize) -> Option<Vec<u8>> {
    let mut decoded = vec![0_u8; count * stride];
    let (to, from) = (decoded.as_mut_ptr().cast(), encoded.as_ptr());
    // SAFETY: it writes `count * stride` bytes, and reads no more than the length that it is given.
    let status = unsafe {
        ::meshopt::ffi::meshopt_decodeVertexBuffer(to, count, stride, from, encoded.len())
    };
    (status == 0).then_some(decoded)
}

impl Filter {
    fn undo(self, bytes: Vec<u8>, stride: usize) -> Option<Vec<u8>> {
        fn with<T: Pod>(bytes: &[u8], undo: fn(&mut [T])) -> Vec<u8> {
            let mut aligned = pod_collect_to_vec(bytes);
            undo(&mut aligned);
            cast_slice(&aligned).to_vec()
        }
        Some(match (self, stride) {
            (Self::None, _) => bytes,
            (Self::Octahedral, 4) => with(&bytes, ::meshopt::decode_filter_oct::<i8>),
            (Self::Octahedral, 8) => with(&bytes, ::meshopt::decode_filter_oct::<i16>),
            (Self::Quaternion, 8) => with(&bytes, ::meshopt::decode_filter_quat),
            (Self::Exponential, _) => with(&bytes, ::meshopt::decode_filter_exp::<1>),
            (Self::Color, 4) => with(&bytes, ::meshopt::decode_filter_color::<u8>),
            (Self::Color, 8) => with(&bytes, ::meshopt::decode_filter_color::<u16>),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// gltfpack writes this mode only for lines and points, so no packed model in the tests has it.
    #[test]
    fn a_sequence_of_indices_comes_out_at_its_stride() {
        let encoded = ::meshopt::encode_index_sequence(&[258, 0, 7, 1], 259).unwrap();
        let decode = |byte_stride| {
            let view = Compressed {
                buffer: Index::new(0),
                byte_offset: 0,
                byte_length: encoded.len() as u64,
                byte_stride,
                count: 4,
                mode: Mode::Indices,
                filter: Filter::None,
            };
            view.decode(&encoded)
        };
        assert_eq!(decode(2), Some(vec![2, 1, 0, 0, 7, 0, 1, 0]));
        assert_eq!(decode(3), None);
    }
}
