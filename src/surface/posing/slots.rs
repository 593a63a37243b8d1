//! Where posing keeps its results. All are in the buffer of the trees' points, so that a row can
//! name any of them by one index.

use crate::surface::{PatchTable, Subdivision};

pub struct Slots<'a> {
    table: &'a PatchTable,
    /// The model's posed vertices, which follow the trees' own points.
    pub first_vertex: usize,
    /// The vertices of the table's cage.
    pub first_control: usize,
    first_corner: usize,
}

impl<'a> Slots<'a> {
    /// `vertices` is the count of the model's own.
    pub fn new(table: &'a PatchTable, vertices: usize) -> Self {
        let first_vertex = table.trees.points.len();
        let first_control = first_vertex + if table.split { vertices } else { 0 };
        Self {
            table,
            first_vertex,
            first_control,
            first_corner: first_control + table.cage.positions.len(),
        }
    }

    pub fn count(&self) -> usize {
        match self.table.subdivision {
            Subdivision::None => self.first_corner,
            _ => self.first_corner + 2 * self.table.topology.corner_count(),
        }
    }

    /// The control vertex at a patch corner.
    pub fn control(&self, corner: usize) -> usize {
        self.first_control + self.table.topology.vertex(corner)
    }

    /// The surface's position at a patch corner; its normal is in the next slot. A flat face's
    /// tree holds both already.
    pub fn corner(&self, corner: usize) -> usize {
        let topology = &self.table.topology;
        match self.table.subdivision {
            Subdivision::None => {
                let facet = self.table.shapes[topology.face(corner)].root;
                facet.index() + 2 * topology.index_in_face(corner)
            }
            _ => self.first_corner + 2 * corner,
        }
    }
}

/// The indices below `count`, grouped by `key`, each group in rising order.
pub fn grouped<K: Ord>(count: usize, key: impl Fn(usize) -> K) -> Vec<(K, Vec<usize>)> {
    let mut keyed = Vec::from_iter((0..count).map(|index| (key(index), index)));
    keyed.sort_unstable();
    let mut groups = Vec::<(K, Vec<usize>)>::new();
    for (key, index) in keyed {
        match groups.last_mut() {
            Some((last, members)) if *last == key => members.push(index),
            _ => groups.push((key, vec![index])),
        }
    }
    groups
}
