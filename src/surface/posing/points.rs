//! The rows that pose a cage, and make its trees' points of it.

use glam::{Vec3, Vec4};

use super::rows::{Batch, Kernel, Row, batches};
use super::slots::{Slots, grouped};
use crate::mesh::{self, Cage, Deformer, Groups, position_key};
use crate::surface::stencils::LimitStencils;
use crate::surface::subdivide::PointStencil;
use crate::surface::{PatchTable, tangent_frame};

/// Each corner's row lists its whole face, so a larger face is stood in for by the corner alone.
const MAX_LISTED_SIDES: usize = 16;

pub fn pose(cage: &Cage, deformer: &Deformer, slots: &Slots) -> Vec<Batch> {
    let shapes = deformer.shapes.iter().enumerate();
    let offsets = shapes.flat_map(|(shape, it)| it.offsets.iter().map(move |it| (shape, it)));
    let offsets = Vec::from_iter(offsets);
    let vertices = Vec::from_iter(offsets.iter().map(|(_, it)| it.0));
    let by_vertex = Groups::by_key(&vertices, cage.positions.len());
    let positions = cage.positions.iter().enumerate();
    batches(Kernel::Pose, positions, |row, (vertex, &position)| {
        row.index(vertex).index(slots.first_vertex + vertex);
        row.value(position).index(by_vertex.get(vertex).len());
        for &entry in by_vertex.get(vertex) {
            let (shape, &(_, offset)) = offsets[entry as usize];
            row.index(shape).value(offset);
        }
        let skin = deformer.skin.as_ref();
        row.value(skin.map_or(0.0, |it| it.dual_quaternion_share(vertex)));
        for influence in skin.into_iter().flat_map(|it| it.influences(vertex)) {
            row.value(influence.joint).value(influence.weight);
        }
    })
}

pub fn limit_points(stencils: &LimitStencils, slots: &Slots) -> Vec<Batch> {
    let points = (0..).zip(&stencils.points);
    let all = points.chain((slots.first_control..).zip(&stencils.control));
    let moving = all.filter(|(_, it)| !matches!(it, PointStencil::Zero));
    let write_stencil = |row: &mut Row, weights: &[(u32, f32)]| {
        row.index(weights.len());
        for &(vertex, weight) in weights {
            row.index(slots.first_vertex + vertex as usize)
                .value(weight);
        }
    };
    batches(Kernel::Stencils, moving, |row, (slot, stencil)| {
        row.index(slot);
        match stencil {
            PointStencil::Zero => {}
            PointStencil::Position(weights) => write_stencil(row, weights),
            PointStencil::Normal(pairs) => {
                (pairs.as_flattened().iter()).for_each(|it| write_stencil(row, it));
            }
        }
    })
}

/// `cage` is the table's before its polygons were cut.
pub fn flat_points(cage: &Cage, table: &PatchTable, slots: &Slots) -> Vec<Batch> {
    let wedges = |cage: &Cage| {
        let vertices = cage.faces.corner_vertices();
        grouped(vertices.len(), |it| {
            (vertices[it], position_key(cage.normals[it]))
        })
    };
    let (topology, sources) = (cage.topology(), wedges(cage));
    batches(
        Kernel::Normals,
        wedges(&table.cage),
        |row, (key, targets)| {
            let found = sources.binary_search_by_key(&key, |it| it.0);
            let corners = &sources[found.expect("cutting a face keeps its corners")].1;
            let outline = |corner: usize| match topology.face_size(corner) {
                sides @ ..=MAX_LISTED_SIDES => {
                    let round = std::iter::successors(Some(corner), |&it| Some(topology.next(it)));
                    Vec::from_iter(round.take(sides))
                }
                _ => vec![corner, topology.next(corner), topology.previous(corner)],
            };
            let spoke =
                |corner: usize, to: usize| cage.corner_position(to) - cage.corner_position(corner);
            let weighted_normal = |&corner: &usize| {
                let outline = outline(corner);
                let fan = outline[1..].windows(2);
                let area: Vec3 = fan
                    .map(|it| spoke(corner, it[0]).cross(spoke(corner, it[1])))
                    .sum();
                area.normalize_or_zero() * mesh::corner_angle(cage, &topology, corner)
            };
            // The file's normal keeps its place in the frame that the faces round it give.
            let mean = corners.iter().map(weighted_normal).sum::<Vec3>();
            let along = spoke(corners[0], topology.next(corners[0]));
            let frame = tangent_frame(mean.normalize_or_zero(), Vec4::from((along, 1.0)));
            let in_frame = frame.transpose() * cage.normals[corners[0]];
            row.value(in_frame.normalize_or(Vec3::Y));
            row.indices(targets.iter().map(|&it| slots.corner(it)));
            for &corner in corners {
                let vertex = |corner: usize| slots.first_vertex + topology.vertex(corner);
                row.indices(outline(corner).into_iter().map(vertex));
            }
        },
    )
}
