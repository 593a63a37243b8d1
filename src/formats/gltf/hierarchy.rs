//! Where each glTF node is, at rest and in motion.

use glam::DAffine3;
use gltf::json::{Index, Node, Root};

use super::animation;
use super::document::Document;
use crate::limits;
use crate::scene::{Motion, Step};

pub struct Hierarchy {
    /// The nodes of the default scene, parents first.
    pub shown: Vec<usize>,
    parents: Vec<Option<usize>>,
    /// From each node's space to its parent's.
    steps: Vec<Step>,
    /// From each node's space to the world's, with no animation; `None` until it is reached.
    at_rest: Vec<Option<DAffine3>>,
}

impl Hierarchy {
    pub fn new(document: &Document) -> Result<Self, String> {
        let root = &document.root;
        let mut hierarchy = Self {
            shown: Vec::new(),
            parents: vec![None; root.nodes.len()],
            steps: animation::node_steps(document)?,
            at_rest: vec![None; root.nodes.len()],
        };
        let scene = root.scenes.get(root.scene.map_or(0, |scene| scene.value()));
        let tops = scene.map_or_else(
            || orphans(root),
            |it| it.nodes.iter().map(Index::value).collect(),
        );
        for top in tops {
            let reached = hierarchy.descend(root, top)?;
            hierarchy.shown.extend(reached);
        }
        // A skin's joints may lie outside the scene. Faults there stop nothing.
        for top in orphans(root) {
            _ = hierarchy.descend(root, top);
        }
        Ok(hierarchy)
    }

    /// Places `top` and all below it, and lists them.
    fn descend(&mut self, root: &Root, top: usize) -> Result<Vec<usize>, String> {
        let (mut reached, mut pending) = (Vec::new(), vec![(top, None, 0)]);
        while let Some((index, parent, depth)) = pending.pop() {
            if self.at_rest[index].is_some() {
                return Err(format!(
                    "node {index} has two parents or is its own ancestor; export the file again"
                ));
            }
            limits::NODE_DEPTH.check(depth)?;
            let node = &root.nodes[index];
            let outer = parent.map_or(DAffine3::IDENTITY, |it| self.at_rest(it));
            self.at_rest[index] = Some(outer * animation::rest_transform(node));
            self.parents[index] = parent;
            reached.push(index);
            pending.extend(
                children(node)
                    .rev()
                    .map(|child| (child, Some(index), depth + 1)),
            );
        }
        Ok(reached)
    }

    pub fn parent(&self, node: usize) -> Option<usize> {
        self.parents[node]
    }

    pub fn at_rest(&self, node: usize) -> DAffine3 {
        self.at_rest[node].unwrap_or_default()
    }

    /// The node, its parent, and so on.
    pub fn lineage(&self, node: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(node), |&it| self.parents[it])
    }

    /// From the node's space to the world's.
    pub fn motion(&self, node: usize) -> Result<Motion, String> {
        let steps = Vec::from_iter(self.lineage(node).map(|it| self.steps[it].clone()));
        let steps = steps.into_iter().rev();
        let motion = steps.fold(Motion::default(), Motion::with_step);
        if !motion.at(0.0).is_finite() {
            return Err("its transform is not finite; export the file again".into());
        }
        Ok(motion)
    }
}

/// Every node that has no parent.
fn orphans(root: &Root) -> Vec<usize> {
    let mut is_child = vec![false; root.nodes.len()];
    for child in root.nodes.iter().flat_map(children) {
        is_child[child] = true;
    }
    Vec::from_iter((0..root.nodes.len()).filter(|&node| !is_child[node]))
}

fn children(node: &Node) -> impl DoubleEndedIterator<Item = usize> {
    node.children.iter().flatten().map(Index::value)
}
