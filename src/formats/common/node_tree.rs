//! A file's nodes, each placed within its parent.

use crate::scene::{Motion, Step};

/// Both lists are by node, and no node is its own ancestor.
pub struct NodeTree {
    pub parents: Vec<Option<usize>>,
    /// From each node's space to its parent's.
    pub steps: Vec<Step>,
}

impl NodeTree {
    /// The node, its parent, and so on.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&it| self.parents[it])
    }

    /// From the node's space to the world's.
    pub fn motion(&self, node: usize) -> Motion {
        let steps = Vec::from_iter(self.lineage(node).map(|it| self.steps[it].clone()));
        let outermost_first = steps.into_iter().rev();
        outermost_first.fold(Motion::default(), Motion::with_step)
    }
}
