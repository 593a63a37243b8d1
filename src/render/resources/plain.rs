//! Models that are neither subdivided nor displaced, as indexed triangles.

use std::borrow::Cow;
use std::mem::offset_of;
use std::ops::Range;
use std::sync::Arc;

use ash::vk::{self, BufferUsageFlags as Usage};
use bytemuck::{Pod, Zeroable};
use glam::{Vec2, Vec3, Vec4};
use half::f16;

use super::bounds::Aabb;
use super::part::Part;
use crate::Result;
use crate::gpu::{Buffer, Commands, Uploader};
use crate::mesh::{self, Cage};
use crate::scene::{Model, Scene};

#[repr(C)]
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
struct Vertex {
    position: Vec3,
    normal: Vec3,
    tangent: [i16; 4],
    uvs: [Vec2; 2],
    color: [f16; 4],
}

/// The stride, and the format and offset at each location.
#[rustfmt::skip]
pub const VERTICES: (u32, &[(vk::Format, u32)]) = (size_of::<Vertex>() as u32, &[
    (vk::Format::R32G32B32_SFLOAT, offset_of!(Vertex, position) as u32),
    (vk::Format::R32G32B32_SFLOAT, offset_of!(Vertex, normal) as u32),
    (vk::Format::R16G16B16A16_SNORM, offset_of!(Vertex, tangent) as u32),
    (vk::Format::R32G32_SFLOAT, offset_of!(Vertex, uvs) as u32),
    (vk::Format::R32G32_SFLOAT, offset_of!(Vertex, uvs) as u32 + 8),
    (vk::Format::R16G16B16A16_SFLOAT, offset_of!(Vertex, color) as u32),
]);

pub struct PlainMesh {
    pub cage: Arc<Cage>,
    vertices: Buffer,
    indices: Buffer,
    pub parts: Vec<Part>,
    /// Each part's run of `indices`.
    ranges: Vec<Range<u32>>,
}

impl PlainMesh {
    pub fn new(
        uploader: &mut Uploader,
        scene: &Scene,
        model: &Model,
        has_udims: bool,
    ) -> Result<Self> {
        let mut cage = Cow::Borrowed(&*model.cage);
        if has_udims {
            mesh::keep_off_tile_borders(cage.to_mut());
        }
        let cage = &*cage;
        let normals = mesh::corner_normals(cage);
        let tangents = match scene.normal_map_uv_set(model) {
            Some(uv_set) => mesh::corner_tangents(cage, &normals, uv_set),
            None => Vec::new(),
        };
        let (vertices, vertex_of_corner) = share_vertices(cage, |corner| Vertex {
            position: cage.corner_position(corner),
            normal: normals[corner],
            tangent: (tangents.get(corner).copied().unwrap_or_default() * f32::from(i16::MAX))
                .round()
                .as_i16vec4()
                .to_array(),
            uvs: [&cage.uvs, &cage.second_uvs]
                .map(|set| set.get(corner).copied().unwrap_or_default()),
            color: (cage.colors.get(corner).unwrap_or(&Vec4::ONE).to_array()).map(f16::from_f32),
        });

        let max_vertices = u64::from(uploader.device().limits.max_draw_indexed_index_value) + 1;
        if vertices.len() as u64 > max_vertices {
            return Err(crate::Error::device(format_args!(
                "{} has {} vertices, but this device can index {max_vertices}; split the model",
                model.name,
                vertices.len()
            )));
        }

        let mut by_material = vec![Vec::new(); model.materials.len()];
        for face in drawn_faces(cage) {
            let triangles = &mut by_material[cage.face_material(face) as usize];
            mesh::triangulate(cage, face, triangles);
        }
        let (mut indices, mut parts, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
        for (triangles, &material) in by_material.iter().zip(&model.materials) {
            if triangles.is_empty() {
                continue;
            }
            let start = indices.len();
            let corners = triangles.as_flattened().iter();
            indices.extend(corners.map(|&corner| vertex_of_corner[corner as usize]));
            let points = indices[start..]
                .iter()
                .map(|&it| vertices[it as usize].position);
            let bounds = Aabb::around(points);
            parts.push(Part {
                material,
                bounds,
                world_margin: 0.0,
            });
            ranges.push(start as u32..indices.len() as u32);
        }

        let name = |what| format!("{} {what}", model.name);
        Ok(Self {
            cage: model.cage.clone(),
            vertices: uploader.buffer(&name("vertices"), Usage::VERTEX_BUFFER, &vertices)?,
            indices: uploader.buffer(&name("indices"), Usage::INDEX_BUFFER, &indices)?,
            parts,
            ranges,
        })
    }

    /// The triangles that are drawn, as corners of [`Self::cage`].
    pub fn triangles(&self) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        for face in drawn_faces(&self.cage) {
            mesh::triangulate(&self.cage, face, &mut triangles);
        }
        triangles
    }

    pub fn triangle_count(&self, part: usize) -> u32 {
        self.ranges[part].len() as u32 / 3
    }

    pub fn draw(&self, commands: &mut Commands, part: usize) {
        commands.bind_vertices(&self.vertices);
        commands.bind_indices(&self.indices);
        commands.draw_indexed(self.ranges[part].clone());
    }
}

fn drawn_faces(cage: &Cage) -> impl Iterator<Item = usize> {
    let is_hole = cage.faces.mask(&cage.tags.holes);
    (0..cage.faces.len()).filter(move |&face| !is_hole[face])
}

/// One vertex for each group of equal corners, and each corner's index among them.
fn share_vertices(cage: &Cage, vertex_at: impl Fn(usize) -> Vertex) -> (Vec<Vertex>, Vec<u32>) {
    /// Keeps the search linear at a pole where thousands of different corners meet.
    const MAX_COMPARED: usize = 16;
    let mut vertices: Vec<Vertex> = Vec::new();
    // The vertices made at one position form a chain, newest first.
    let mut newest: Vec<Option<u32>> = vec![None; cage.positions.len()];
    let mut older: Vec<Option<u32>> = Vec::new();

    let share = |(corner, &position): (usize, &u32)| {
        let (vertex, newest) = (vertex_at(corner), &mut newest[position as usize]);
        let equal = std::iter::successors(*newest, |&index| older[index as usize])
            .take(MAX_COMPARED)
            .find(|&index| vertices[index as usize] == vertex);
        equal.unwrap_or_else(|| {
            let index = vertices.len() as u32;
            vertices.push(vertex);
            older.push(newest.replace(index));
            index
        })
    };
    let indices = cage
        .faces
        .corner_vertices()
        .iter()
        .enumerate()
        .map(share)
        .collect();
    (vertices, indices)
}
