//! Cutting a cage into hardware patches, each with the tree that evaluates it.

use glam::{DVec3, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::limit::LimitSurface;
use super::stencils::{LimitStencils, PatchStencils};
use super::subdivide::{self, INFINITELY_SHARP};
use super::tree::{Node, PatchTrees, SurfacePoint};
use super::{DisplacementMap, Domain, Subdivision, SurfaceOptions, TerrainShape};
use crate::mesh::{self, Cage, CageBuilder, Mapping, Projection, Topology, UvSmoothing};

pub struct PatchTable {
    /// One quad or triangle for each patch, by material, then by domain, then in Morton order.
    pub cage: Cage,
    pub topology: Topology,
    pub shapes: Vec<PatchShape>,
    pub trees: PatchTrees,
    pub subdivision: Subdivision,
    pub smooth_uvs: bool,
    /// The cage was subdivided once to make quads of it, so a cage edge is two patch sides.
    pub split: bool,
    /// Subtracted from every position, so that a model far from zero keeps precise normals.
    pub origin: Vec3,
    pub terrain_shape: Option<TerrainShape>,
    /// The patches are the triangles of a plain mesh that deforms, and are never cut further.
    pub is_plain: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct PatchShape {
    pub root: Node,
    pub uv_root: Node,
    /// A bit for each side across which the surface has continuous derivatives.
    pub smooth_sides: u8,
}

/// All that building a [`PatchTable`] needs to know of its displacement maps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DisplacementKind {
    None,
    Single,
    /// At least one map is a UDIM set.
    Udim,
}

impl DisplacementKind {
    pub fn of(are_udim: impl Iterator<Item = bool>) -> Self {
        match are_udim.max() {
            None => Self::None,
            Some(false) => Self::Single,
            Some(true) => Self::Udim,
        }
    }
}

impl PatchTable {
    pub fn new(cage: &Cage, options: &SurfaceOptions, maps: &[Option<DisplacementMap>]) -> Self {
        let are_udim = maps.iter().flatten().map(|it| it.texture.is_udim());
        Self::for_maps(cage, options, DisplacementKind::of(are_udim))
    }

    pub fn for_maps(cage: &Cage, options: &SurfaceOptions, maps: DisplacementKind) -> Self {
        Self::build(cage, options, maps, false).0
    }

    /// With stencils too, if the cage deforms.
    pub fn with_stencils(
        cage: &Cage,
        options: &SurfaceOptions,
        maps: DisplacementKind,
    ) -> (Self, Option<PatchStencils>) {
        Self::build(cage, options, maps, cage.deformer.is_some())
    }

    fn build(
        cage: &Cage,
        options: &SurfaceOptions,
        maps: DisplacementKind,
        deforms: bool,
    ) -> (Self, Option<PatchStencils>) {
        let subdivision = options.resolve(cage, maps != DisplacementKind::None);
        let uv_rule = options.uv_rule(cage, subdivision);
        let boundary = options.boundary.or(cage.tags.boundary).unwrap_or_default();

        let mut cage = mesh::weld(cage);
        if subdivision != Subdivision::CatmullClark {
            cage = mesh::without_collapsed_sides(&cage);
        }
        let origin = recentre(&mut cage);
        if maps == DisplacementKind::Udim {
            mesh::keep_off_tile_borders(&mut cage);
        }
        let split = subdivision == Subdivision::CatmullClark
            && cage.faces.iter().any(|face| face.len() != 4);
        let is_plain =
            deforms && subdivision == Subdivision::None && maps == DisplacementKind::None;

        let mut trees = PatchTrees::default();
        let mut smooth_patches = |cage: Cage, domain: Domain| {
            let limit = LimitSurface::new(cage, domain, boundary, uv_rule);
            let level = deforms.then(|| limit.positions.stencils());
            let limit = if split { limit.refined() } else { limit };
            let faces = drawing_order(&limit.cage);
            let stencils =
                level.map(|it| PatchStencils::Limit(LimitStencils::new(it, split, &faces)));
            (limit_patches(limit, &faces, &mut trees), stencils)
        };
        let ((cage, topology, shapes), stencils) = match subdivision {
            Subdivision::None => {
                cage.normals = mesh::corner_normals(&cage);
                if deforms {
                    // Posing makes MikkTSpace's, whose groups the file's need not have.
                    cage.tangents.clear();
                }
                let is_patch = |face: usize| {
                    !is_plain && cage.faces.corners(face).len() == 4 && mesh::is_convex(&cage, face)
                };
                let patches = flat_patches(&mesh::triangulated(&cage, is_patch), &mut trees);
                (patches, deforms.then(|| PatchStencils::Flat(cage.into())))
            }
            Subdivision::CatmullClark => smooth_patches(cage, Domain::Quad),
            Subdivision::Loop => {
                smooth_patches(mesh::triangulated(&cage, |_| false), Domain::Triangle)
            }
        };
        let table = Self {
            cage,
            topology,
            shapes,
            trees,
            subdivision,
            smooth_uvs: uv_rule != UvSmoothing::Linear,
            split,
            origin,
            terrain_shape: options.terrain_shape,
            is_plain,
        };
        (table, stencils)
    }

    pub fn len(&self) -> usize {
        self.shapes.len()
    }

    pub fn domain(&self, patch: usize) -> Domain {
        Domain::with_sides(self.cage.faces.corners(patch).len())
    }

    pub fn evaluate(&self, patch: usize, uv: Vec2) -> SurfacePoint {
        let point = self
            .trees
            .evaluate(self.domain(patch), self.shapes[patch].root, uv);
        let Some(TerrainShape::Globe { radius }) = self.terrain_shape else {
            return point;
        };
        let normal = point.position.normalize();
        SurfacePoint {
            position: normal * radius as f32,
            normal,
        }
    }

    /// Whether one polynomial holds a point and the quarter of the patch that it is in.
    pub fn is_polynomial_at(&self, patch: usize, uv: Vec2) -> bool {
        let root = self.shapes[patch].root;
        root.is_leaf() || self.trees.child(self.domain(patch), root, uv).0.is_leaf()
    }

    /// Where a point of a globe's patch lies on the cube that is projected to the globe. Exact
    /// for coordinates that come from repeated bisection.
    pub fn on_cube(&self, patch: usize, uv: Vec2) -> DVec3 {
        let first = self.cage.faces.corners(patch).start;
        let [origin, along_u, along_v] =
            [0, 1, 3].map(|corner| self.cage.corner_position(first + corner).as_dvec3());
        origin + (along_u - origin) * f64::from(uv.x) + (along_v - origin) * f64::from(uv.y)
    }

    /// The patch and the point of its domain that lie `t` along a side.
    pub fn on_side(&self, side: usize, t: f32) -> (usize, Vec2) {
        let patch = self.topology.face(side);
        let index = self.topology.index_in_face(side);
        (patch, self.domain(patch).on_side(index, t))
    }

    /// The surface at every patch corner, evaluated on that corner's own patch.
    pub fn corner_points(&self) -> Vec<SurfacePoint> {
        let point = |corner: usize| {
            let (patch, uv) = self.on_side(corner, 0.0);
            self.evaluate(patch, uv)
        };
        (0..self.topology.corner_count())
            .into_par_iter()
            .map(point)
            .collect()
    }

    /// Blends values that are given at every patch corner.
    pub fn interpolate(&self, values: &[Vec4], patch: usize, uv: Vec2) -> Vec4 {
        (self.domain(patch)).interpolate(&values[self.cage.faces.corners(patch)], uv)
    }

    pub fn corner_texcoord(&self, corner: usize) -> Vec2 {
        self.cage.uvs.get(corner).copied().unwrap_or_default()
    }

    /// Where a point is in the space that the cage's [`Mapping`] projects from.
    pub fn coordinate(&self, patch: usize, uv: Vec2) -> Vec3 {
        if cube_centre(&self.cage).is_some() {
            return self.evaluate(patch, uv).position;
        }
        let weights = self.domain(patch).weights(uv)[0];
        (self.cage.faces.corners(patch).zip(weights))
            .map(|(corner, weight)| self.cage.corner_coordinate(corner) * weight)
            .sum()
    }

    /// About how many squares of the cage's `mapping` each side crosses.
    pub fn mapped_sides(&self, mapping: &Mapping, patch: usize) -> [f32; 4] {
        let corners = self.domain(patch).corners();
        let ends = [0, 1, 2, 3].map(|index| self.coordinate(patch, corners[index % corners.len()]));
        [0, 1, 2, 3].map(|side| mapping.distance(ends[side], ends[(side + 1) % 4]))
    }

    pub fn texcoord(&self, patch: usize, uv: Vec2) -> Vec2 {
        if let Some(mapping) = &self.cage.mapping {
            let projected = mapping.project(self.coordinate(patch, uv));
            return mapping.uv(
                projected.square,
                mapping.unfold(projected, projected.square),
            );
        }
        let domain = self.domain(patch);
        if self.smooth_uvs {
            let root = self.shapes[patch].uv_root;
            return self.trees.evaluate(domain, root, uv).position.truncate();
        }
        let corners = self.cage.uvs.get(self.cage.faces.corners(patch));
        domain.interpolate(corners.unwrap_or_default(), uv)
    }

    pub fn is_smooth(&self, side: usize) -> bool {
        let shape = self.shapes[self.topology.face(side)];
        shape.smooth_sides >> self.topology.index_in_face(side) & 1 != 0
    }

    /// Whether texture coordinates or the material change across an edge.
    pub fn is_seam(&self, edge: usize) -> bool {
        let topology = &self.topology;
        let first = topology.first_side(edge);
        let material = |side: usize| self.cage.face_material(topology.face(side));
        topology.sides(edge).skip(1).any(|side| {
            material(side) != material(first) || !topology.agree(&self.cage.uvs, first, side)
        })
    }

    pub fn displacement_map<'a>(
        &self,
        patch: usize,
        maps: &'a [Option<DisplacementMap>],
    ) -> Option<&'a DisplacementMap> {
        maps.get(self.cage.face_material(patch) as usize)?.as_ref()
    }
}

fn cube_centre(cage: &Cage) -> Option<Vec3> {
    match cage.mapping.as_ref()?.projection {
        Projection::Cube { centre } => Some(centre),
        Projection::Polycube => None,
    }
}

/// Under a cube map the origin is the cube's centre, so that a position is its own direction.
fn recentre(cage: &mut Cage) -> Vec3 {
    let (low, high) = cage.extent();
    let centre = cube_centre(cage).unwrap_or(low.midpoint(high));
    if cube_centre(cage).is_none() && centre.length() <= 4.0 * low.distance(high) {
        return Vec3::ZERO;
    }
    cage.positions
        .iter_mut()
        .for_each(|position| *position -= centre);
    centre
}

/// The faces that are drawn, ordered so that a run of them is one draw and one small volume.
fn drawing_order(cage: &Cage) -> Vec<usize> {
    let (low, high) = cage.extent();
    let cells_per_unit = 1023.0 / (high - low).max_element();
    let key = |&face: &usize| {
        let corners = cage.faces.corners(face);
        let centre = cage
            .corner_position(corners.start)
            .midpoint(cage.corner_position(corners.start + 2));
        let cell = ((centre - low) * cells_per_unit).as_uvec3();
        let morton = (0..10).fold(0, |code, bit: u32| {
            code | (cell >> bit & 1_u32).dot([1, 2, 4].into()) << (3 * bit)
        });
        let domain = Domain::with_sides(corners.len());
        (cage.face_material(face), domain, morton)
    };
    let is_hole = cage.faces.mask(&cage.tags.holes);
    let mut faces: Vec<usize> = (0..cage.faces.len())
        .filter(|&face| !is_hole[face])
        .collect();
    faces.sort_by_cached_key(key);
    faces
}

fn with_faces(cage: &Cage, faces: &[usize]) -> Cage {
    let mut builder = CageBuilder::default();
    for &face in faces {
        builder.keep(cage, face, cage.faces.corners(face));
    }
    builder.apply(cage)
}

fn flat_patches(cage: &Cage, trees: &mut PatchTrees) -> (Cage, Topology, Vec<PatchShape>) {
    let cage = with_faces(cage, &drawing_order(cage));
    let shape = |face: usize| {
        let point = |corner: usize| {
            [cage.corner_position(corner), cage.normals[corner]].map(|it| it.extend(0.0))
        };
        let root = trees.push_facet(cage.faces.corners(face).map(point));
        PatchShape {
            root,
            uv_root: Node::default(),
            smooth_sides: 0,
        }
    };
    let shapes = (0..cage.faces.len()).map(shape).collect();
    let topology = cage.topology();
    (cage, topology, shapes)
}

fn limit_patches(
    limit: LimitSurface,
    faces: &[usize],
    trees: &mut PatchTrees,
) -> (Cage, Topology, Vec<PatchShape>) {
    let reorder = || {
        let cage = with_faces(&limit.cage, faces);
        (cage.topology(), cage)
    };
    let ((topology, cage), roots) = rayon::join(reorder, || {
        subdivide::isolate(&limit.positions, faces, trees)
    });
    let uv_roots = limit
        .texcoords
        .map(|level| subdivide::isolate(&level, faces, trees));
    let shape = |(patch, &face): (usize, &usize)| {
        let is_smooth = |side: usize| limit.positions.side_sharpness(side) < INFINITELY_SHARP;
        let sides = limit.cage.faces.corners(face).rev();
        PatchShape {
            root: roots[patch],
            uv_root: uv_roots
                .as_ref()
                .map_or(Node::default(), |roots| roots[patch]),
            smooth_sides: sides.fold(0, |bits, side| bits << 1 | u8::from(is_smooth(side))),
        }
    };
    let shapes = faces.iter().enumerate().map(shape).collect();
    (cage, topology, shapes)
}
