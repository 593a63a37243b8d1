//! A polygon mesh as importers deliver it.

use std::sync::Arc;

use glam::{DVec3, Vec2, Vec3, Vec4};
use strum::{EnumMessage, IntoStaticStr, VariantArray};

use super::{Deformer, Faces, Mapping, Topology};

/// What subdivision does at the cage's open edges, as in OpenSubdiv.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum BoundaryRule {
    /// Faces that touch a boundary shape their neighbours but are not drawn.
    None,
    /// Boundaries are smooth curves.
    EdgeOnly,
    /// Boundaries are smooth curves, and a vertex with one face stays where it is.
    #[default]
    EdgeAndCorner,
}

/// OpenSubdiv's face-varying rules, in its order: each keeps more of the UV layout still.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
#[serde(rename_all = "kebab-case")]
pub enum UvSmoothing {
    /// Texture coordinates are subdivided like the surface, island boundaries too.
    SmoothAll,
    /// Smooth, but a corner that has one face is kept.
    CornersOnly,
    /// So are junctions of three islands or more; USD's default.
    CornersPlus1,
    /// So are the ends of seams and concave corners.
    CornersPlus2,
    /// Smooth inside, with island boundaries kept.
    Smooth,
    /// Texture coordinates are linear across each face.
    Linear,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Crease {
    pub ends: [u32; 2],
    /// 0 is smooth; 10 and above is infinitely sharp.
    pub sharpness: f32,
}

/// OpenSubdiv's annotations of a cage.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct SubdivisionTags {
    pub creases: Vec<Crease>,
    /// Vertices and their sharpness.
    pub corners: Vec<(u32, f32)>,
    /// Faces that shape their neighbours but are not drawn.
    pub holes: Vec<u32>,
    pub boundary: Option<BoundaryRule>,
    /// Sharpness is blended along a crease as it decays.
    pub chaikin: bool,
    /// Catmull-Clark weights that round triangles better.
    pub smooth_triangles: bool,
    pub uv_smoothing: Option<UvSmoothing>,
}

/// A polygon mesh. Indices are in range, numbers are finite and faces have three corners or more;
/// it may be split at seams, non-manifold, inconsistently wound or degenerate.
///
/// Each attribute is either empty or holds one value for every corner of `faces`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cage {
    /// The point of the model that `positions` are measured from; zero unless the model is far away.
    pub origin: DVec3,
    pub positions: Vec<Vec3>,
    pub faces: Faces,
    /// For every face, an index into its model's materials.
    pub face_materials: Vec<u32>,
    /// (0, 0) is the bottom left of an image, as in OBJ and UDIM.
    pub uvs: Vec<Vec2>,
    pub second_uvs: Vec<Vec2>,
    /// Unit length, or zero where the file gives none.
    pub normals: Vec<Vec3>,
    /// Along increasing u, with `bitangent = w * cross(normal, tangent)` along increasing v.
    pub tangents: Vec<Vec4>,
    /// Linear RGBA.
    pub colors: Vec<Vec4>,
    /// Empty, or for every face its smoothing group; group 0 is flat.
    pub smoothing_groups: Vec<u32>,
    /// Faces that came without texture coordinates. Their entries in `uvs`, if any, are zero.
    pub faces_without_uvs: Vec<u32>,
    pub tags: SubdivisionTags,
    /// A cube or polycube map. With one, `uvs` and the u of `second_uvs` form a 3D coordinate.
    pub mapping: Option<Arc<Mapping>>,
    /// With one, `positions` and `normals` are those of the rest pose.
    pub deformer: Option<Arc<Deformer>>,
}

impl Cage {
    pub fn topology(&self) -> Topology {
        Topology::new(self.faces.clone(), self.positions.len())
    }

    pub fn corner_position(&self, corner: usize) -> Vec3 {
        self.positions[self.faces.corner_vertices()[corner] as usize]
    }

    pub fn face_centre(&self, face: usize) -> Vec3 {
        let corners = self.faces.corners(face);
        let count = corners.len() as f32;
        corners.map(|at| self.corner_position(at) / count).sum()
    }

    /// A set of texture coordinates. The first stands in for a second that the cage lacks.
    pub fn uv_set(&self, set: usize) -> &[Vec2] {
        match set > 0 && !self.second_uvs.is_empty() {
            true => &self.second_uvs,
            false => &self.uvs,
        }
    }

    /// By material index, up to the last that a face has: the vertices of its faces.
    pub fn vertices_by_material(&self) -> Vec<Vec<u32>> {
        let last = self.face_materials.iter().max().copied().unwrap_or(0);
        let mut lists = vec![Vec::new(); last as usize + 1];
        for (face, vertices) in self.faces.iter().enumerate() {
            lists[self.face_material(face) as usize].extend(vertices);
        }
        for list in &mut lists {
            list.sort_unstable();
            list.dedup();
        }
        lists
    }

    pub fn face_material(&self, face: usize) -> u32 {
        self.face_materials.get(face).copied().unwrap_or(0)
    }

    /// Replaces the texture coordinates with directions from `centre`.
    pub fn map_to_cube(&mut self, centre: Vec3) {
        let directions: Vec<Vec3> = self.positions.iter().map(|it| it - centre).collect();
        self.map_to(Mapping::cube(centre), &directions);
    }

    /// Replaces the texture coordinates with a three-dimensional one for each vertex.
    pub fn map_to(&mut self, mapping: Mapping, coordinates: &[Vec3]) {
        let corners = self.faces.corner_vertices().iter();
        (self.uvs, self.second_uvs) = corners
            .map(|&vertex| coordinates[vertex as usize])
            .map(|point| (point.truncate(), Vec2::new(point.z, 0.0)))
            .unzip();
        (self.faces_without_uvs, self.tangents) = Default::default();
        self.mapping = Some(Arc::new(mapping));
    }

    /// The three-dimensional texture coordinate of a corner. Only for a cage with a [`Mapping`].
    pub fn corner_coordinate(&self, corner: usize) -> Vec3 {
        self.uvs[corner].extend(self.second_uvs[corner].x)
    }

    /// For every vertex, whether a face has it.
    pub fn used_vertices(&self) -> Vec<bool> {
        let mut used = vec![false; self.positions.len()];
        for &vertex in self.faces.corner_vertices() {
            used[vertex as usize] = true;
        }
        used
    }

    /// The corners of the faces' bounding box; zero if there are none.
    pub fn extent(&self) -> (Vec3, Vec3) {
        let used = self.faces.corner_vertices().iter();
        used.map(|&vertex| self.positions[vertex as usize])
            .map(|point| (point, point))
            .reduce(|(low, high), (point, _)| (low.min(point), high.max(point)))
            .unwrap_or_default()
    }
}
