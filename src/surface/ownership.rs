//! Giving every edge and corner one owner among the patches that meet there.

use bytemuck::Zeroable;
use glam::{Vec2, Vec3};
use rayon::prelude::*;

use super::detail::{self, PatchDetail};
use super::tree::SurfacePoint;
use super::{
    Corner, CornerPoint, DisplacementMap, Edge, EdgeDetail, Patch, PatchSide, PatchTable, SideLink,
};
use crate::mesh::{self, DisjointSets};

pub struct Owners<'a> {
    table: &'a PatchTable,
    /// For each edge, the side that owns it.
    of_edges: Vec<usize>,
    /// For each vertex, the patch corner that owns it, if any patch uses the vertex.
    of_vertices: Vec<Option<usize>>,
}

impl<'a> Owners<'a> {
    pub fn new(table: &'a PatchTable, maps: &[Option<DisplacementMap>]) -> Self {
        let topology = &table.topology;
        let mut islands = DisjointSets::new(table.len());
        for edge in (0..topology.edge_count()).filter(|&edge| !table.is_seam(edge)) {
            let first = topology.face(topology.first_side(edge));
            for side in topology.sides(edge) {
                islands.join(topology.face(side), first);
            }
        }
        let (islands, _) = islands.into_labels();
        let lacks_uvs = table.cage.faces.mask(&table.cage.faces_without_uvs);
        // A patch that has a map to read comes first. Then one island owns the whole of its seam
        // with another, which would otherwise zigzag between the two.
        let rank = |&corner: &usize| {
            let patch = topology.face(corner);
            let lacks_map = table.displacement_map(patch, maps).is_none();
            (lacks_map, lacks_uvs[patch], islands[patch])
        };
        let edge_owner = |edge: usize| topology.sides(edge).min_by_key(rank);
        let vertex_owner = |vertex: usize| topology.corners_at(vertex).min_by_key(rank);
        Self {
            table,
            of_edges: (0..topology.edge_count()).filter_map(edge_owner).collect(),
            of_vertices: (0..topology.vertex_count()).map(vertex_owner).collect(),
        }
    }

    fn owner_of_side(&self, side: usize) -> usize {
        self.of_edges[self.table.topology.edge(side)]
    }

    fn is_reversed(&self, side: usize) -> bool {
        let topology = &self.table.topology;
        topology.vertex(side) != topology.vertex(self.owner_of_side(side))
    }

    fn patch_side(&self, corner: usize, reversed: bool) -> PatchSide {
        let topology = &self.table.topology;
        let patch = topology.face(corner);
        let side = topology.index_in_face(corner);
        PatchSide::new(patch, self.table.domain(patch), side, reversed)
    }

    fn link(&self, side: usize) -> SideLink {
        let edge = self.table.topology.edge(side);
        let open = self.table.topology.is_open(edge);
        let collapsed = self.table.topology.is_collapsed(side);
        let flags = [
            (SideLink::REVERSED, self.is_reversed(side)),
            (SideLink::HARD, !open && !self.table.is_smooth(side)),
            (SideLink::SEAM, self.table.is_seam(edge)),
            (SideLink::OPEN, open && !collapsed),
            (SideLink::COLLAPSED, collapsed),
        ];
        let bits = flags.map(|(flag, set)| flag * u32::from(set));
        SideLink::new(edge, bits.iter().sum())
    }

    pub fn patches(&self) -> Vec<Patch> {
        let PatchTable { cage, topology, .. } = self.table;
        let shapes = &self.table.shapes;
        let patch = |patch: usize| {
            let corners = cage.faces.corners(patch);
            // A triangle repeats its last corner.
            let padded = [0, 1, 2, 3].map(|index| (corners.start + index).min(corners.end - 1));
            Patch {
                sides: padded.map(|side| self.link(side)),
                corners: padded.map(|corner| topology.vertex(corner) as u32),
                root: shapes[patch].root,
                uv_root: shapes[patch].uv_root,
                material: cage.face_material(patch),
                first_corner: corners.start as u32,
            }
        };
        (0..shapes.len()).into_par_iter().map(patch).collect()
    }

    pub fn edges(&self) -> Vec<Edge> {
        let topology = &self.table.topology;
        let edge = |(edge, &owner): (usize, &usize)| {
            let partner = topology
                .sides(edge)
                .find(|&side| side != owner)
                .unwrap_or(owner);
            Edge {
                owner: self.patch_side(owner, false),
                partner: self.patch_side(partner, self.is_reversed(partner)),
            }
        };
        self.of_edges.par_iter().enumerate().map(edge).collect()
    }

    pub fn corners(&self) -> Vec<Corner> {
        let corner = |owner: usize| Corner {
            owner: self.patch_side(owner, false),
            edge: self.table.topology.edge(owner) as u32,
        };
        let owners = self.of_vertices.iter();
        Vec::from_iter(owners.map(|it| it.map_or_else(Zeroable::zeroed, corner)))
    }

    pub fn edge_details(&self, detail: &[PatchDetail]) -> Vec<EdgeDetail> {
        let of_edge = |&owner: &usize| detail::of_edge(self.table, detail, owner);
        self.of_edges.par_iter().map(of_edge).collect()
    }

    /// `points` is the surface at every patch corner.
    pub fn corner_points(&self, points: &[SurfacePoint]) -> Vec<CornerPoint> {
        let PatchTable { cage, topology, .. } = self.table;
        let weighted_normal =
            |corner: usize| points[corner].normal * mesh::corner_angle(cage, topology, corner);
        let corner = |(vertex, owner): (usize, &Option<usize>)| {
            let Some(owner) = *owner else {
                return Zeroable::zeroed();
            };
            let sum: Vec3 = topology.corners_at(vertex).map(weighted_normal).sum();
            let direction = match sum.length_squared() < 1e-6 {
                true => points[owner].normal,
                false => sum.normalize(),
            };
            CornerPoint {
                position: points[owner].position.extend(0.0),
                direction: direction.extend(0.0),
            }
        };
        let owners = self.of_vertices.par_iter().enumerate();
        owners.map(corner).collect()
    }

    pub fn texcoords(&self) -> Vec<[Vec2; 4]> {
        let topology = &self.table.topology;
        let texcoords = |corner: usize| {
            let vertex = topology.vertex(corner);
            let at_this_end = |side: usize| {
                let owner = self.owner_of_side(side);
                if topology.vertex(owner) == vertex {
                    owner
                } else {
                    topology.next(owner)
                }
            };
            let leaving = at_this_end(corner);
            let arriving = at_this_end(topology.previous(corner));
            let owner = self.of_vertices[vertex].unwrap_or(corner);
            [corner, leaving, arriving, owner].map(|source| self.table.corner_texcoord(source))
        };
        (0..topology.corner_count()).map(texcoords).collect()
    }

    pub fn contributors(&self) -> Vec<u32> {
        let topology = &self.table.topology;
        let (edges, vertices) = (topology.edge_count(), topology.vertex_count());
        let mut lists = vec![0; edges + vertices + 1];
        for edge in 0..edges {
            lists[edge] = lists.len() as u32;
            let sides = topology.sides(edge);
            lists.extend(sides.map(|side| self.patch_side(side, self.is_reversed(side)).0));
        }
        for vertex in 0..vertices {
            lists[edges + vertex] = lists.len() as u32;
            let corners = topology.corners_at(vertex);
            lists.extend(corners.map(|corner| self.patch_side(corner, false).0));
        }
        lists[edges + vertices] = lists.len() as u32;
        lists
    }
}
