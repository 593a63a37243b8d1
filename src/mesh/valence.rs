//! Finding a vertex or face with too many edges, at little cost to a cage that has none.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Cage, position_key, topology_across_seams};

impl Cage {
    /// The most faces at a welded vertex or sides on a face, if that is more than `limit`.
    pub fn valence_above(&self, limit: usize) -> Option<usize> {
        let corners = self.faces.corner_vertices();
        if corners.len() <= limit {
            return None;
        }
        let mut uses = vec![0_u32; self.positions.len()];
        corners
            .iter()
            .for_each(|&vertex| uses[vertex as usize] += 1);
        // Vertices that weld have one position, so a count by its hash can only be too high.
        let mut by_hash = vec![0_u32; uses.len()];
        for (&position, count) in self.positions.iter().zip(&uses) {
            by_hash[FxBuildHasher.hash_one(position_key(position)) as usize % uses.len()] += count;
        }
        let mut most = self.faces.iter().map(<[u32]>::len).max()?;
        if by_hash.iter().any(|&count| count as usize > limit) {
            let topology = topology_across_seams(self);
            let valences = (0..uses.len()).map(|vertex| topology.corners_at(vertex).len());
            most = valences.fold(most, usize::max);
        }
        (most > limit).then_some(most)
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;

    #[test]
    fn loose_faces_count_at_a_vertex_only_if_they_weld_there() {
        let fan = |width: f32| {
            let rim = |step: f32| Vec3::new(1.0, step, 0.0);
            let mut cage = Cage::default();
            for step in 0..20_u8 {
                let (first, step) = (3 * u32::from(step), f32::from(step));
                cage.positions
                    .extend([Vec3::ZERO, rim(step), rim(step + width)]);
                cage.faces.push(first..first + 3);
            }
            cage
        };
        assert_eq!(fan(1.0).valence_above(19), Some(20));
        assert_eq!(fan(1.0).valence_above(20), None);
        assert_eq!(fan(0.5).valence_above(19), None);
    }
}
