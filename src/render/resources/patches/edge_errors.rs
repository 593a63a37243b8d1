//! Tells quickly whether any edge in view needs more segments than the tessellator has.

use glam::Vec4;

use crate::roam::Viewpoint;
use crate::surface::{Patch, Surface};

/// A length, in multiples of the allowed error. Leaves take several times the triangles of whole
/// patches, which is not worth it for detail under segments shorter than this.
const LONG_SEGMENT: f32 = 16.0;

/// The error that is left at the highest tessellation level, and the sphere that it is in.
#[derive(Clone, Copy)]
struct Residual {
    bounds: Vec4,
    error: f32,
}

pub struct EdgeErrorIndex {
    /// For each run of neighbouring patches, a bound on its edges, and the edges.
    groups: Vec<(Residual, Vec<Residual>)>,
}

impl EdgeErrorIndex {
    pub fn new(surface: &Surface) -> Self {
        let residual = |edge: usize| {
            let detail = surface.geometry.edge_details[edge];
            let bounds = detail.bounds;
            let error = detail.error(6).min(2.0 * bounds.w / 64.0 / LONG_SEGMENT);
            Residual { bounds, error }
        };
        let group = |(patches, spheres): (&[Patch], &[Vec4])| {
            let links = patches.iter().flat_map(|patch| patch.sides);
            let mut edges: Vec<_> = links.map(|link| link.edge()).collect();
            edges.sort_unstable();
            edges.dedup();
            let edges: Vec<_> = edges.into_iter().map(residual).collect();
            let centre = spheres[spheres.len() / 2].truncate();
            let radius = |edge: &Residual| edge.bounds.truncate().distance(centre) + edge.bounds.w;
            let bounds = centre.extend(edges.iter().map(radius).fold(0.0, f32::max));
            let error = edges.iter().map(|edge| edge.error).fold(0.0, f32::max);
            (Residual { bounds, error }, edges)
        };
        let spheres = surface.geometry.patch_bounds.chunks(64);
        Self {
            groups: surface.patches.chunks(64).zip(spheres).map(group).collect(),
        }
    }

    pub fn exceeds_tolerance(&self, viewpoint: &Viewpoint) -> bool {
        let may_show = |Residual { bounds, error }: Residual| {
            let distance =
                viewpoint.eye.distance(bounds.truncate().as_dvec3()) - f64::from(bounds.w);
            f64::from(error) > distance * viewpoint.tolerance
        };
        let near = self.groups.iter().filter(|(worst, _)| may_show(*worst));
        near.flat_map(|(_, edges)| edges)
            .any(|edge| viewpoint.priority(edge.bounds, edge.error).value > 1.0)
    }
}
