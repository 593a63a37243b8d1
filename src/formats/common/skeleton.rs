//! The nodes that a skin is bound to. What they do together places the mesh's instance, and only
//! the rest deforms its cage, which so keeps the units and the precision of its bind pose.

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

use super::node_tree::NodeTree;
use crate::scene::{Motion, Step};

/// A node, and the transform from the mesh's space to the node's when it was bound.
pub type Binding = (usize, DAffine3);

/// The carrier is the lowest node that has every joint at or below it, or else the world.
pub struct Skeleton {
    /// From the mesh's space to the world's.
    pub placement: Motion,
    /// The nodes below the carrier, parents first, each with its parent's place in this list.
    bones: Vec<(Option<usize>, Step)>,
    /// Each one's place in `bones`, unless it is the carrier, and its inverse bind transform.
    joints: Vec<(Option<usize>, DAffine3)>,
    carrier_to_mesh: DAffine3,
}

impl Skeleton {
    /// Dual quaternions need a space that `keeps_angles`, in which a joint's turn is still a turn.
    pub fn new(tree: &NodeTree, bindings: &[Binding], keeps_angles: bool) -> Self {
        let carrier = common_ancestor(tree, bindings);
        let (mut bones, mut places) = (Vec::new(), FxHashMap::default());
        let joint = |&(node, inverse_bind): &Binding| {
            let is_new = |it: &usize| Some(*it) != carrier && !places.contains_key(it);
            let new = Vec::from_iter(tree.lineage(node).take_while(is_new));
            for node in new.into_iter().rev() {
                let parent = tree.parents[node].and_then(|it| places.get(&it).copied());
                places.insert(node, bones.len());
                bones.push((parent, tree.steps[node].clone()));
            }
            (places.get(&node).copied(), inverse_bind)
        };
        let joints = bindings.iter().map(joint).collect();
        let unplaced = Self {
            placement: carrier.map(|it| tree.motion(it)).unwrap_or_default(),
            bones,
            joints,
            carrier_to_mesh: DAffine3::IDENTITY,
        };

        // The mesh's space is as the highest joint has it, of those not scaled to nothing.
        let at_start = unplaced.at(0.0).into_iter().zip(bindings);
        let usable = at_start.filter(|(transform, _)| transform.inverse().is_finite());
        let highest = usable.min_by_key(|(_, binding)| tree.lineage(binding.0).count());
        let to_carrier = match highest {
            Some((transform, _)) if keeps_angles => evenly_scaled(transform),
            Some((transform, _)) => transform,
            None => DAffine3::IDENTITY,
        };
        Self {
            placement: unplaced.placement.with_step(Step::Fixed(to_carrier)),
            carrier_to_mesh: to_carrier.inverse(),
            ..unplaced
        }
    }

    /// What each joint does within the mesh's space: nothing, in the bind pose.
    pub fn at(&self, time: f64) -> Vec<DAffine3> {
        let mut placed = Vec::with_capacity(self.bones.len());
        let to_mesh = |placed: &[DAffine3], bone: Option<usize>| {
            bone.map_or(self.carrier_to_mesh, |it| placed[it])
        };
        for (parent, step) in &self.bones {
            placed.push(to_mesh(&placed, *parent) * step.at(time));
        }
        let joints = self.joints.iter();
        Vec::from_iter(joints.map(|&(bone, inverse_bind)| to_mesh(&placed, bone) * inverse_bind))
    }

    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    /// `None` if no joint moves against another.
    pub fn period(&self) -> Option<f64> {
        let period = |(_, step): &(_, Step)| match step {
            Step::Keyed(keyed) if !keyed.is_constant() => Some(keyed.period),
            _ => None,
        };
        let periods = self.bones.iter().filter_map(period);
        periods.filter(|&it| it > 0.0).reduce(f64::max)
    }

    /// Whether it never changes a mesh's shape, to within the rounding of its matrices.
    pub fn stays_in_bind_pose(&self) -> bool {
        let is_identity = |it: &DAffine3| it.abs_diff_eq(DAffine3::IDENTITY, 1e-6);
        self.period().is_none() && self.at(0.0).iter().all(is_identity)
    }
}

fn common_ancestor(tree: &NodeTree, bindings: &[Binding]) -> Option<usize> {
    let line = Vec::from_iter(tree.lineage(bindings.first()?.0));
    let heights = FxHashMap::from_iter(line.iter().copied().zip(0..));
    let mut highest: usize = 0;
    for &(node, _) in bindings {
        highest = highest.max(*tree.lineage(node).find_map(|it| heights.get(&it))?);
    }
    Some(line[highest])
}

fn evenly_scaled(transform: DAffine3) -> DAffine3 {
    let (_, rotation, translation) = transform.to_scale_rotation_translation();
    let scale = DVec3::splat(transform.matrix3.determinant().abs().cbrt());
    DAffine3::from_scale_rotation_translation(scale, rotation.normalize(), translation)
}
