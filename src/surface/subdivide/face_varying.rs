//! Texture coordinates as a control mesh of their own, under OpenSubdiv's face-varying rules.

use glam::{DVec3, Vec2};

use super::level::{INFINITELY_SHARP, Level, is_semi_sharp};
use crate::mesh::{Cage, Topology, UvSmoothing};

/// The faces round a vertex that no seam separates.
#[derive(Clone, Default)]
struct Wedge {
    uv: Vec2,
    faces: usize,
    /// A seam or the cage's boundary ends it, where otherwise it goes right round.
    is_open: bool,
    /// The sharpest edge between two of its faces.
    sharpness: f32,
}

impl Level {
    /// The same faces over the cage's texture coordinates, cut open at the seams.
    pub fn texture_space(&self, cage: &Cage, rule: UvSmoothing) -> Self {
        let is_joined = |side, twin| self.topology.agree(&cage.uvs, side, twin);
        let (labels, count) = self.topology.wedges(is_joined);
        let topology = Topology::new(cage.faces.with_vertices(labels), count);
        let mut wedges = vec![Wedge::default(); count];
        for side in 0..topology.corner_count() {
            let wedge = &mut wedges[topology.vertex(side)];
            (wedge.uv, wedge.faces) = (cage.uvs[side], wedge.faces + 1);
            match self.topology.twin(side) {
                Some(twin) if is_joined(side, twin) => {
                    wedge.sharpness = wedge.sharpness.max(self.side_sharpness(side));
                }
                _ => wedge.is_open = true,
            }
        }

        let (mut vertex_sharpness, mut around) = (vec![0.0; count], Vec::new());
        for vertex in 0..self.points.len() {
            around.clear();
            around.extend(
                self.topology
                    .corners_at(vertex)
                    .map(|it| topology.vertex(it)),
            );
            around.sort_unstable();
            around.dedup();
            for &index in &around {
                let others = around.iter().filter(|&&it| it != index);
                let added = self.added_sharpness(
                    rule,
                    vertex,
                    &wedges[index],
                    others.map(|&it| &wedges[it]),
                );
                vertex_sharpness[index] = self.vertex_sharpness[vertex].max(added);
            }
        }
        let point = |wedge: &Wedge| DVec3::from((wedge.uv.as_dvec2(), 0.0));
        let points = wedges.iter().map(point).collect();
        Self::new(self.rules, topology, points, vertex_sharpness, |side| {
            self.side_sharpness(side)
        })
    }

    /// The sharpness that `rule` gives to one wedge of a vertex, beside its `others`.
    fn added_sharpness<'a>(
        &self,
        rule: UvSmoothing,
        vertex: usize,
        wedge: &Wedge,
        mut others: impl Iterator<Item = &'a Wedge> + Clone,
    ) -> f32 {
        if !wedge.is_open {
            return 0.0;
        }
        let is_disjoint = others.clone().any(|it| it.uv == wedge.uv);
        let (other, is_junction) = (others.next(), others.next().is_some());
        let is_on_boundary =
            (self.topology.edges_at(vertex)).any(|(edge, _)| self.topology.is_open(edge));
        let is_dart = other.is_none() && !is_on_boundary;
        let is_concave = other.is_some_and(|it| it.faces == 1);

        // Each rule pins what those before it do, and more.
        let pinned_from = [
            (
                UvSmoothing::SmoothAll,
                is_disjoint || self.topology.is_non_manifold_vertex(vertex),
            ),
            (UvSmoothing::CornersOnly, wedge.faces == 1),
            (UvSmoothing::CornersPlus1, is_junction),
            (UvSmoothing::CornersPlus2, is_dart || is_concave),
            (UvSmoothing::Smooth, true),
        ];
        if pinned_from
            .iter()
            .any(|&(from, holds)| holds && rule >= from)
        {
            return INFINITELY_SHARP;
        }
        // A crease that ends on a seam sharpens its far side too, so that the two stay in step.
        match other.filter(|_| rule >= UvSmoothing::CornersPlus1) {
            Some(other) if is_semi_sharp(other.sharpness) && wedge.sharpness > 0.0 => 0.0,
            Some(other) => other.sharpness,
            None => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use strum::VariantArray;

    use super::*;
    use crate::surface::{PatchTable, SurfaceOptions};

    /// The furthest that a coordinate under `ours` is from OpenSubdiv's under `theirs`.
    fn worst_difference(name: &str, ours: UvSmoothing, theirs: UvSmoothing) -> f32 {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/uv-rules/{name}.obj"));
        let mut cage = Cage::clone(&crate::Scene::load(&path).unwrap().models[0].cage);
        // Patches are ordered by material first.
        cage.face_materials = (0..cage.faces.len() as u32).collect();
        let options = SurfaceOptions {
            uv_smoothing: Some(ours),
            ..SurfaceOptions::default()
        };
        let table = PatchTable::new(&cage, &options, &[]);

        let (text, prefix) = (
            std::fs::read_to_string(path).unwrap(),
            format!("#= {} ", theirs as u32),
        );
        let rows = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix(&prefix)));
        assert_eq!(rows.len(), cage.faces.len());
        let mut worst = 0.0_f32;
        for (patch, row) in rows.into_iter().enumerate() {
            let numbers = Vec::from_iter(row.split(' ').skip(1).map(|it| it.parse().unwrap()));
            for (index, expected) in numbers.chunks(2).enumerate() {
                let at = table
                    .domain(patch)
                    .on_side(index / 2, (index % 2) as f32 / 2.0);
                worst = worst.max(
                    table
                        .texcoord(patch, at)
                        .distance(Vec2::from_slice(expected)),
                );
            }
        }
        worst
    }

    #[test]
    fn each_rule_gives_opensubdivs_coordinates_and_no_other_does() {
        for name in ["catmull-clark-1", "catmull-clark-2", "loop"] {
            for &ours in UvSmoothing::VARIANTS {
                for &theirs in UvSmoothing::VARIANTS {
                    let worst = worst_difference(name, ours, theirs);
                    let holds = if ours == theirs {
                        worst < 2e-5
                    } else {
                        worst > 1e-3
                    };
                    assert!(holds, "{name}: {ours:?} is {worst} from {theirs:?}");
                }
            }
        }
    }
}
