//! A glTF mesh as one cage, so that displacement stays closed between its primitives.

use std::ops::Range;

use glam::{DVec3, DVec4, Vec2, Vec3, Vec4};
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};

use super::deform::Deformers;
use super::document::Document;
use crate::limits;
use crate::mesh::Cage;

/// A cage, but for its points and what moves them.
pub struct Mesh<'a> {
    pub cage: Cage,
    pub points: Vec<DVec3>,
    pub slots: Vec<Slot<'a>>,
    pub deformers: Deformers,
}

/// The primitives that share a material.
pub struct Slot<'a> {
    /// The first of them.
    pub primitive: &'a Primitive,
    pub corners: Vec<Range<usize>>,
}

pub fn read<'a>(
    document: &Document,
    mesh: &'a json::Mesh,
    deformers: Deformers,
) -> Result<Mesh<'a>, String> {
    // Primitives can share accessors, so the file's length does not bound this.
    let faces = mesh
        .primitives
        .iter()
        .map(|it| triangle_count(document, it));
    limits::FACES.check(faces.fold(0, u64::saturating_add))?;
    deformers.check_size(document, mesh)?;
    let mut whole = Mesh {
        cage: Cage::default(),
        points: Vec::new(),
        slots: Vec::new(),
        deformers,
    };
    for primitive in &mesh.primitives {
        whole.add(document, primitive)?;
    }
    let cage = &mut whole.cage;
    let corners = cage.faces.corner_vertices().len();
    fill_up(&mut cage.uvs, corners, Vec2::ZERO);
    fill_up(&mut cage.second_uvs, corners, Vec2::ZERO);
    fill_up(&mut cage.normals, corners, Vec3::ZERO);
    fill_up(&mut cage.colors, corners, Vec4::ONE);
    // With any missing, all are made afresh.
    if cage.tangents.len() < corners || cage.tangents.contains(&Vec4::ZERO) {
        cage.tangents.clear();
    }
    Ok(whole)
}

/// At most how many triangles a primitive has. An accessor whose count is a lie is refused for
/// that, later.
fn triangle_count(document: &Document, primitive: &Primitive) -> u64 {
    let positions = primitive
        .attributes
        .get(&Checked::Valid(Semantic::Positions));
    let corners = primitive.indices.or(positions.copied());
    let corners = corners.map_or(0, |index| {
        document.count(index).min(document.most_elements())
    });
    match primitive.mode.unwrap() {
        Mode::Triangles => corners / 3,
        Mode::TriangleFan | Mode::TriangleStrip => corners,
        _ => 0,
    }
}

/// Gives the corners of primitives that lack an attribute a value, if any primitive has it.
fn fill_up<T: Clone>(values: &mut Vec<T>, corners: usize, absent: T) {
    if !values.is_empty() {
        values.resize(corners, absent);
    }
}

impl<'a> Mesh<'a> {
    fn add(&mut self, document: &Document, primitive: &'a Primitive) -> Result<(), String> {
        let Self {
            cage,
            points,
            slots,
            deformers,
        } = self;
        let accessor = |semantic| primitive.attributes.get(&Checked::Valid(semantic)).copied();
        let Some(positions) = accessor(Semantic::Positions) else {
            document.warn("primitives with no positions are not drawn");
            return Ok(());
        };
        let mut triangles = triangles(document, primitive, positions)?;
        // Some exporters give all primitives one array of vertices, of which each uses a run.
        let used = triangles.as_flattened().iter().copied();
        let Some((lowest, highest)) = used.clone().min().zip(used.max()) else {
            return Ok(());
        };
        let run = u64::from(lowest)..u64::from(highest) + 1;
        triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|vertex| *vertex -= lowest);
        limits::VERTICES.check(points.len() as u64 + run.end - run.start)?;
        deformers.add(document, primitive, &run, points.len() as u32)?;
        let morphed = |index, semantic: &Semantic, widths: &[usize]| -> Result<_, String> {
            let mut values = document.read_attribute(index, &run, widths, DVec4::from)?;
            deformers.morph(document, primitive, &run, semantic, &mut values)?;
            Ok(values)
        };
        let positions = morphed(positions, &Semantic::Positions, &[3])?;
        let positions = Vec::from_iter(positions.into_iter().map(DVec4::truncate));
        if !positions.iter().all(|it| it.as_vec3().is_finite()) {
            return Err("a position is not a finite number; export the file again".into());
        }

        let at_corners = |semantic: Semantic, widths: &[usize]| -> Result<Vec<Vec4>, String> {
            let Some(index) = accessor(semantic.clone()) else {
                return Ok(Vec::new());
            };
            let values = morphed(index, &semantic, widths)?;
            let values = triangles
                .as_flattened()
                .iter()
                .map(|&vertex| values[vertex as usize].as_vec4());
            Ok(values
                .map(|value| if value.is_finite() { value } else { Vec4::ZERO })
                .collect())
        };
        let first = cage.faces.corner_vertices().len();
        let uv = |value: Vec4| Vec2::new(value.x, 1.0 - value.y);
        let unit = |value: Vec4| value.truncate().normalize_or_zero();
        // glTF's bitangent points up the image, as v does once it is turned over.
        let tangent =
            |value: Vec4| unit(value).extend(value.w.signum() * unit(value).length().round());
        let (uvs, normals) = (
            at_corners(Semantic::TexCoords(0), &[2])?,
            at_corners(Semantic::Normals, &[3])?,
        );
        let faces = cage.faces.len() as u32..(cage.faces.len() + triangles.len()) as u32;
        if uvs.is_empty() {
            cage.faces_without_uvs.extend(faces.clone());
        }
        // Primitives with no normals are flat.
        cage.smoothing_groups
            .resize(faces.end as usize, u32::from(!normals.is_empty()));
        append(&mut cage.uvs, first, Vec2::ZERO, uvs, uv);
        append(
            &mut cage.second_uvs,
            first,
            Vec2::ZERO,
            at_corners(Semantic::TexCoords(1), &[2])?,
            uv,
        );
        append(&mut cage.normals, first, Vec3::ZERO, normals, unit);
        append(
            &mut cage.tangents,
            first,
            Vec4::ZERO,
            at_corners(Semantic::Tangents, &[4])?,
            tangent,
        );
        append(
            &mut cage.colors,
            first,
            Vec4::ONE,
            at_corners(Semantic::Colors(0), &[3, 4])?,
            |color| color,
        );

        let slot = slots
            .iter()
            .position(|it| it.primitive.material == primitive.material);
        let slot = slot.unwrap_or_else(|| {
            let corners = Vec::new();
            slots.push(Slot { primitive, corners });
            slots.len() - 1
        });
        slots[slot].corners.push(first..first + 3 * triangles.len());
        cage.face_materials.resize(faces.end as usize, slot as u32);
        let base = points.len() as u32;
        for triangle in &triangles {
            cage.faces.push(triangle.map(|vertex| base + vertex));
        }
        points.extend(positions);
        Ok(())
    }
}

fn append<T: Clone>(
    all: &mut Vec<T>,
    first: usize,
    absent: T,
    new: Vec<Vec4>,
    convert: impl Fn(Vec4) -> T,
) {
    if !new.is_empty() {
        all.resize(first, absent);
        all.extend(new.into_iter().map(convert));
    }
}

fn triangles(
    document: &Document,
    primitive: &Primitive,
    positions: Index<json::Accessor>,
) -> Result<Vec<[u32; 3]>, String> {
    // Reading none of them checks that they are all there.
    document.read_part(positions, 0..0, &[3], drop)?;
    let vertices = document.count(positions);
    let indices = match primitive.indices {
        Some(indices) => document.read(indices, &[1], |[index, ..]| index as u32)?,
        None => (0..vertices as u32).collect(),
    };
    if let Some(index) = indices.iter().find(|&&index| u64::from(index) >= vertices) {
        return Err(format!(
            "a primitive names vertex {index}, but has {vertices}; export the file again"
        ));
    }
    let threes = indices.windows(3);
    let mut triangles: Vec<_> = match primitive.mode.unwrap() {
        Mode::Triangles => indices.as_chunks().0.to_vec(),
        Mode::TriangleFan => threes
            .map(|three| [three[1], three[2], indices[0]])
            .collect(),
        Mode::TriangleStrip => threes
            .enumerate()
            .map(|(nth, three)| [three[0], three[1 + nth % 2], three[2 - nth % 2]])
            .collect(),
        Mode::Points => {
            document.warn("points are not drawn");
            Vec::new()
        }
        Mode::Lines | Mode::LineLoop | Mode::LineStrip => {
            document.warn("lines are not drawn");
            Vec::new()
        }
    };
    // Strips are joined by repeating a vertex.
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    Ok(triangles)
}
