//! Where each glTF node is, and which are shown.

use glam::DMat4;
use gltf::json::{Index, Node, Root};

use super::animation::Playing;
use crate::formats::common::node_tree::NodeTree;
use crate::limits;
use crate::scene::Motion;

pub struct Hierarchy {
    /// The nodes of the default scene, parents first.
    pub shown: Vec<usize>,
    pub tree: NodeTree,
    is_reached: Vec<bool>,
}

impl Hierarchy {
    pub fn new(root: &Root, playing: &Playing) -> Result<Self, String> {
        let steps = (0..root.nodes.len()).map(|node| playing.step(node));
        let mut hierarchy = Self {
            shown: Vec::new(),
            tree: NodeTree {
                parents: vec![None; root.nodes.len()],
                steps: steps.collect::<Result<_, _>>()?,
            },
            is_reached: vec![false; root.nodes.len()],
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
            if self.is_reached[index] {
                return Err(format!(
                    "node {index} has two parents or is its own ancestor; export the file again"
                ));
            }
            limits::NODE_DEPTH.check(depth)?;
            let node = &root.nodes[index];
            self.is_reached[index] = true;
            self.tree.parents[index] = parent;
            reached.push(index);
            pending.extend(
                children(node)
                    .rev()
                    .map(|child| (child, Some(index), depth + 1)),
            );
        }
        Ok(reached)
    }

    /// From the node's space to the world's.
    pub fn motion(&self, node: usize) -> Result<Motion, String> {
        let motion = self.tree.motion(node);
        if !DMat4::from(motion.at(0.0)).as_mat4().is_finite() {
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
