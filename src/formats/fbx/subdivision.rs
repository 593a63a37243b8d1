//! A mesh's creases, and the subdivision that its file asks for.

use ufbx::{SubdivisionBoundary, SubdivisionDisplayMode};

use super::document::Document;
use crate::mesh::{BoundaryRule, Crease, SubdivisionTags, UvSmoothing};
use crate::surface::{Subdivision, SurfaceOptions};

/// FBX stores a tenth of OpenSubdiv's sharpness.
const SHARPNESS_SCALE: f64 = 10.0;

/// The tags lack holes, which go by the cage's numbering of faces.
pub fn read(document: &Document, mesh: &ufbx::Mesh) -> (SubdivisionTags, SurfaceOptions) {
    let mut tags = SubdivisionTags {
        creases: creases(mesh),
        corners: corners(mesh),
        ..SubdivisionTags::default()
    };
    // ZBrush turns the smooth preview on for everything, even a decimated scan.
    let is_smoothed = has_smooth_preview(mesh) && !document.is_from_zbrush();
    if !is_smoothed && tags == SubdivisionTags::default() {
        let surface = SurfaceOptions {
            prefers_polygons: true,
            ..SurfaceOptions::default()
        };
        return (tags, surface);
    }
    if is_smoothed {
        tags.boundary = Some(match mesh.subdivision_boundary {
            SubdivisionBoundary::SharpCorners => BoundaryRule::EdgeAndCorner,
            _ => BoundaryRule::EdgeOnly,
        });
        tags.uv_smoothing = Some(UvSmoothing::Smooth);
    }
    let surface = SurfaceOptions {
        subdivision: Some(Subdivision::CatmullClark),
        ..SurfaceOptions::default()
    };
    (tags, surface)
}

fn has_smooth_preview(mesh: &ufbx::Mesh) -> bool {
    use SubdivisionDisplayMode::{HullAndSmooth, Smooth};
    let levels = [
        mesh.subdivision_preview_levels,
        mesh.subdivision_render_levels,
    ];
    matches!(mesh.subdivision_display_mode, HullAndSmooth | Smooth) && levels != [0, 0]
}

fn sharpness(crease: f64) -> Option<f32> {
    (crease > 0.0).then(|| (crease.min(1.0) * SHARPNESS_SCALE) as f32)
}

fn creases(mesh: &ufbx::Mesh) -> Vec<Crease> {
    let vertex = |corner: u32| mesh.vertex_indices.get(corner as usize).copied();
    let crease = |(edge, &crease): (&ufbx::Edge, &f64)| {
        Some(Crease {
            sharpness: sharpness(crease)?,
            ends: [vertex(edge.a)?, vertex(edge.b)?],
        })
    };
    let edges = mesh.edges.iter().zip(&mesh.edge_crease);
    edges.filter_map(crease).collect()
}

fn corners(mesh: &ufbx::Mesh) -> Vec<(u32, f32)> {
    let ufbx::VertexReal {
        values, indices, ..
    } = &mesh.vertex_crease;
    let corner = |(vertex, &first_corner): (u32, &u32)| {
        let index = *indices.get(first_corner as usize)?;
        Some((vertex, sharpness(*values.get(index as usize)?)?))
    };
    let vertices = (0..).zip(&mesh.vertex_first_index);
    vertices.filter_map(corner).collect()
}
