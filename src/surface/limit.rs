//! A cage with the control meshes of its limit surface.

use super::Domain;
use super::subdivide::{INFINITELY_SHARP, Level};
use crate::mesh::{BoundaryRule, Cage, CageBuilder, CornerSource, Topology, UvSmoothing};

/// The control meshes have the same faces and corners as the cage.
pub struct LimitSurface {
    pub cage: Cage,
    pub positions: Level,
    pub texcoords: Option<Level>,
}

impl LimitSurface {
    pub fn new(
        mut cage: Cage,
        domain: Domain,
        boundary: BoundaryRule,
        uv_rule: UvSmoothing,
    ) -> Self {
        // The file's normals and tangents belong to the cage, not to its limit surface.
        (cage.normals, cage.tangents) = Default::default();
        let positions = Level::from_cage(&cage, domain, boundary);
        if boundary == BoundaryRule::None {
            let holes = faces_at_untagged_boundaries(&cage, &positions.topology);
            cage.tags.holes.extend(holes);
        }
        let texcoords =
            (uv_rule != UvSmoothing::Linear).then(|| positions.texture_space(&cage, uv_rule));
        Self {
            cage,
            positions,
            texcoords,
        }
    }

    /// After one step of subdivision, which under Catmull-Clark leaves only quads.
    pub fn refined(self) -> Self {
        let refined = |level: &Level| level.refine(|_| true).level;
        let (coarse, positions) = (&self.positions.topology, refined(&self.positions));
        let mut builder = CageBuilder::default();
        let mut child = 0;
        let mut push = |face: usize, sources: &[CornerSource]| {
            let vertices = positions.topology.faces().vertices(child).iter().copied();
            child += 1;
            builder.push(face, vertices.zip(sources.iter().copied()));
        };
        let midpoint = |side: usize| CornerSource::Midpoint(side as u32, coarse.next(side) as u32);
        let domain = positions.rules.domain;
        for face in 0..coarse.faces().len() {
            let corners = coarse.faces().corners(face);
            for corner in corners.clone() {
                let own = CornerSource::Corner(corner as u32);
                let (ahead, behind) = (midpoint(corner), midpoint(coarse.previous(corner)));
                let sources: &mut [_] = match domain {
                    Domain::Quad => {
                        &mut [own, ahead, CornerSource::FaceCentre(face as u32), behind]
                    }
                    Domain::Triangle => &mut [own, ahead, behind],
                };
                if corners.len() == sources.len() {
                    sources.rotate_right(coarse.index_in_face(corner));
                }
                push(face, sources);
            }
            if domain == Domain::Triangle {
                push(face, &[1, 2, 0].map(|side| midpoint(corners.start + side)));
            }
        }
        let cage = Cage {
            positions: positions.points.iter().map(|it| it.as_vec3()).collect(),
            // It knows only the coarse vertices.
            deformer: None,
            ..builder.apply(&self.cage)
        };
        Self {
            cage,
            positions,
            texcoords: self.texcoords.as_ref().map(refined),
        }
    }
}

/// Without a boundary rule a boundary has a limit surface only where it is tagged as a crease.
fn faces_at_untagged_boundaries(cage: &Cage, topology: &Topology) -> Vec<u32> {
    let mut tagged = vec![false; topology.edge_count()];
    for crease in &cage.tags.creases {
        if crease.sharpness >= INFINITELY_SHARP
            && let Some(edge) = topology.edge_between(crease.ends)
        {
            tagged[edge] = true;
        }
    }
    (0..topology.edge_count())
        .filter(|&edge| topology.is_open(edge) && !tagged[edge])
        .flat_map(|edge| topology.ends(topology.first_side(edge)))
        .flat_map(|vertex| topology.corners_at(vertex))
        .map(|corner| topology.face(corner) as u32)
        .collect()
}
