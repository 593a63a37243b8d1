//! A finer cage for the same surface.

use super::limit::LimitSurface;
use super::subdivide::INFINITELY_SHARP;
use super::{Domain, Subdivision, SurfaceOptions};
use crate::mesh::{self, Cage, Crease, UvSmoothing};

/// A welded cage after one step of subdivision, with its attributes and what is left of its tags.
pub fn subdivided(cage: &Cage, options: &SurfaceOptions) -> Cage {
    let boundary = options.boundary.or(cage.tags.boundary).unwrap_or_default();
    let subdivision = options.resolve(cage, false);
    let uv_rule = options.uv_rule(cage, subdivision);
    let triangles =
        |cage: &Cage| mesh::triangulated(&mesh::without_collapsed_sides(cage), |_| false);
    let limit = match subdivision {
        Subdivision::CatmullClark => {
            LimitSurface::new(cage.clone(), Domain::Quad, boundary, uv_rule)
        }
        Subdivision::Loop => {
            LimitSurface::new(triangles(cage), Domain::Triangle, boundary, uv_rule)
        }
        Subdivision::None => {
            let normals = mesh::corner_normals(cage);
            let flat = triangles(&Cage {
                normals,
                ..cage.clone()
            });
            // With every edge and vertex sharp, subdivision only halves the edges.
            let mut limit = LimitSurface::new(
                flat.clone(),
                Domain::Triangle,
                boundary,
                UvSmoothing::Linear,
            );
            limit.positions.edge_sharpness.fill(INFINITELY_SHARP);
            limit.positions.vertex_sharpness.fill(INFINITELY_SHARP);
            limit.cage = flat;
            let mut finer = limit.refined().cage;
            (finer.tags.creases, finer.tags.corners) = Default::default();
            return finer;
        }
    };

    let LimitSurface {
        mut cage,
        positions,
        texcoords,
    } = limit.refined();
    if let Some(level) = texcoords {
        let point = |corner: usize| level.point(corner).truncate().as_vec2();
        cage.uvs = (0..cage.uvs.len()).map(point).collect();
    }
    let topology = &positions.topology;
    let crease = |(edge, &sharpness): (usize, &f32)| Crease {
        ends: topology
            .ends(topology.first_side(edge))
            .map(|vertex| vertex as u32),
        sharpness,
    };
    let edges = positions.edge_sharpness.iter().enumerate();
    cage.tags.creases = edges.filter(|(_, it)| **it > 0.0).map(crease).collect();
    let vertices = (0..).zip(positions.vertex_sharpness);
    cage.tags.corners = vertices.filter(|&(_, it)| it > 0.0).collect();
    cage
}
