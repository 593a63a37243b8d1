//! Primitives that Draco has compressed.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use draco_core::{DataType, DecodeLimits, DecoderBuffer, MeshDecoder, PointAttribute, PointIndex};
use gltf::json::accessor::{ComponentType, GenericComponentType, Type};
use gltf::json::buffer::View;
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index};
use serde::Deserialize;

use super::document::Document;
use super::extensions::{self, DRACO};
use crate::limits;

const NEWEST_VERSION: (u8, u8) = (2, 2);
const DAMAGED: &str = "its Draco data is damaged; export the file again";

#[derive(Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "camelCase")]
struct Compressed {
    buffer_view: Index<View>,
    /// Draco's number for each attribute.
    attributes: BTreeMap<Checked<Semantic>, u32>,
}

/// The accessors of a primitive's decoded data.
struct Decoded {
    indices: Index<Accessor>,
    attributes: Vec<(Checked<Semantic>, Index<Accessor>)>,
}

/// Points each compressed primitive at new accessors that hold its data.
pub fn decompress(document: &mut Document) -> Result<(), String> {
    let mut meshes = std::mem::take(&mut document.root.meshes);
    let mut known = BTreeMap::new();
    for (index, mesh) in meshes.iter_mut().enumerate() {
        for primitive in &mut mesh.primitives {
            replace_data(document, primitive, &mut known)
                .map_err(|cause| format!("mesh {index}: {cause}"))?;
        }
    }
    document.root.meshes = meshes;
    Ok(())
}

fn replace_data(
    document: &mut Document,
    primitive: &mut Primitive,
    known: &mut BTreeMap<Compressed, Decoded>,
) -> Result<(), String> {
    let others = primitive.extensions.as_ref().map(|it| &it.others);
    let Some(compressed) = extensions::find::<Compressed>(others, DRACO)? else {
        return Ok(());
    };
    // A file may hold its data uncompressed too. Points and lines are not drawn in any case.
    let positions = primitive
        .attributes
        .get(&Checked::Valid(Semantic::Positions));
    let has_fallback =
        positions.is_some_and(|it| document.root.accessors[it.value()].buffer_view.is_some());
    if has_fallback
        || !matches!(
            primitive.mode.unwrap(),
            Mode::Triangles | Mode::TriangleStrip
        )
    {
        return Ok(());
    }
    let decoded = match known.entry(compressed) {
        Entry::Occupied(entry) => entry.into_mut(),
        Entry::Vacant(entry) => {
            let decoded = decode(document, primitive, entry.key())?;
            entry.insert(decoded)
        }
    };
    primitive
        .attributes
        .extend(decoded.attributes.iter().cloned());
    primitive.indices = Some(decoded.indices);
    primitive.mode = Checked::Valid(Mode::Triangles);
    Ok(())
}

fn decode(
    document: &mut Document,
    primitive: &Primitive,
    compressed: &Compressed,
) -> Result<Decoded, String> {
    let mesh = decode_mesh(document.view(compressed.buffer_view)?)?;
    let mut attributes = Vec::new();
    for (semantic, &id) in &compressed.attributes {
        let (Checked::Valid(_), Some(declared)) = (semantic, primitive.attributes.get(semantic))
        else {
            continue;
        };
        let declared = document.root.accessors[declared.value()].clone();
        let attribute = mesh.attribute_by_unique_id(id).ok_or(DAMAGED)?;
        let width = declared.type_.unwrap().multiplicity();
        let component = component_type(attribute.data_type());
        let component = component.filter(|_| usize::from(attribute.num_components()) == width);
        let values = point_values(attribute, mesh.num_points());
        let (component, values) = component.zip(values).ok_or(DAMAGED)?;
        attributes.push((
            semantic.clone(),
            add_accessor(document, declared, component, values),
        ));
    }

    let corners = mesh.faces().iter().flatten();
    let indices = corners.flat_map(|point| point.0.to_le_bytes()).collect();
    let &(_, first) = attributes.first().ok_or(DAMAGED)?;
    let scalars = Accessor {
        type_: Checked::Valid(Type::Scalar),
        normalized: false,
        ..document.root.accessors[first.value()].clone()
    };
    Ok(Decoded {
        indices: add_accessor(document, scalars, ComponentType::U32, indices),
        attributes,
    })
}

fn decode_mesh(encoded: &[u8]) -> Result<draco_core::Mesh, String> {
    if let Some(&[major, minor, ..]) = encoded.strip_prefix(b"DRACO")
        && (major, minor) > NEWEST_VERSION
    {
        return Err(format!(
            "version {major}.{minor} of Draco data is not supported; export it with compression turned off"
        ));
    }
    let limits = DecodeLimits::default()
        .with_max_faces(limits::FACES.most)
        .with_max_decoded_bytes(limits::DECODED_BYTES);
    let mut mesh = draco_core::Mesh::new();
    let mut buffer = DecoderBuffer::new(encoded).with_limits(limits);
    let decoded = MeshDecoder::new().decode(&mut buffer, &mut mesh);
    decoded.map_err(|_| DAMAGED)?;
    Ok(mesh)
}

/// The attribute's bytes for each point in turn. Draco stores each distinct value once.
fn point_values(attribute: &PointAttribute, points: usize) -> Option<Vec<u8>> {
    let size = usize::from(attribute.num_components()) * attribute.data_type().byte_length();
    let stride = usize::try_from(attribute.byte_stride()).ok()?;
    let mut values = Vec::new();
    for point in 0..u32::try_from(points).ok()? {
        let value = attribute.mapped_index(PointIndex(point)).0 as usize;
        let rest = attribute
            .buffer()
            .data()
            .get(value.checked_mul(stride)?..)?;
        values.extend_from_slice(rest.get(..size)?);
    }
    Some(values)
}

fn component_type(data_type: DataType) -> Option<ComponentType> {
    Some(match data_type {
        DataType::Int8 => ComponentType::I8,
        DataType::Uint8 => ComponentType::U8,
        DataType::Int16 => ComponentType::I16,
        DataType::Uint16 => ComponentType::U16,
        DataType::Uint32 => ComponentType::U32,
        DataType::Float32 => ComponentType::F32,
        _ => return None,
    })
}

/// Adds an accessor of `bytes`, of the same shape as `like`.
fn add_accessor(
    document: &mut Document,
    like: Accessor,
    component: ComponentType,
    bytes: Vec<u8>,
) -> Index<Accessor> {
    let count = bytes.len() / (component.size() * like.type_.unwrap().multiplicity());
    let view = document.add_buffer(bytes);
    let buffer_view = Some(document.root.push(view));
    document.root.push(Accessor {
        buffer_view,
        byte_offset: None,
        count: count.into(),
        component_type: Checked::Valid(GenericComponentType(component)),
        sparse: None,
        ..like
    })
}
