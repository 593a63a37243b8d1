//! A skin, held in the pose that its joints have with no animation.

use std::ops::Range;

use glam::{DAffine3, DMat4};
use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Index};
use rustc_hash::FxHashSet;

use super::document::Document;
use super::hierarchy::Hierarchy;
use crate::scene::{Motion, Step};

/// Joints alone place a skinned mesh: glTF says to ignore the transform of its own node.
pub struct Skin {
    /// From the mesh's space to the world's, as the first joint has it.
    pub placement: Motion,
    /// What each joint does within the mesh's space: nothing, in the bind pose.
    joints: Vec<DAffine3>,
}

impl Skin {
    pub fn read(
        document: &Document,
        hierarchy: &Hierarchy,
        skin: &json::Skin,
    ) -> Result<Self, String> {
        let nodes = Vec::from_iter(skin.joints.iter().map(Index::value));
        let inverse_binds = match skin.inverse_bind_matrices {
            Some(index) => document.read_matrices(index)?,
            None => vec![DMat4::IDENTITY; nodes.len()],
        };
        let to_world =
            |(&node, inverse_bind)| hierarchy.at_rest(node) * DAffine3::from_mat4(inverse_bind);
        let to_world = Vec::from_iter(nodes.iter().zip(inverse_binds).map(to_world));
        if nodes.is_empty() || to_world.len() < nodes.len() {
            return Err(
                "its skin needs joints, and a matrix for each; export the file again".into(),
            );
        }
        // A joint can be scaled to nothing, to hide what it carries.
        let is_invertible = |it: &DAffine3| it.inverse().is_finite();
        let frame = to_world
            .iter()
            .copied()
            .find(is_invertible)
            .unwrap_or_default();

        // The joints stay still, but whatever carries the whole skeleton still moves it.
        let is_joint = FxHashSet::from_iter(nodes.iter().copied());
        let root = hierarchy
            .lineage(nodes[0])
            .filter(|it| is_joint.contains(it))
            .last();
        let carrier = root.and_then(|root| hierarchy.parent(root));
        let placement = match carrier.filter(|&it| is_invertible(&hierarchy.at_rest(it))) {
            Some(node) => {
                let within = hierarchy.at_rest(node).inverse() * frame;
                hierarchy.motion(node)?.with_step(Step::Fixed(within))
            }
            None => Motion::default().with_step(Step::Fixed(frame)),
        };
        let from_world = frame.inverse();
        let joints = to_world.into_iter().map(|it| from_world * it).collect();
        Ok(Self { placement, joints })
    }

    /// Whether it leaves a mesh's shape as it is, to within the rounding of its matrices.
    pub fn is_in_bind_pose(&self) -> bool {
        let is_identity = |it: &DAffine3| it.abs_diff_eq(DAffine3::IDENTITY, 1e-6);
        self.joints.iter().all(is_identity)
    }

    /// The transform of each of a primitive's vertices in `run`.
    pub fn blend(
        &self,
        document: &Document,
        primitive: &Primitive,
        run: &Range<u64>,
    ) -> Result<Vec<DAffine3>, String> {
        let mut sums = vec![DMat4::ZERO; (run.end - run.start) as usize];
        let accessor = |semantic| primitive.attributes.get(&Checked::Valid(semantic)).copied();
        let sets = (0..)
            .map_while(|set| accessor(Semantic::Joints(set)).zip(accessor(Semantic::Weights(set))));
        for (joints, weights) in sets {
            let read = |index| document.read_attribute(index, run, &[4], |it| it);
            for (sum, (joints, weights)) in sums
                .iter_mut()
                .zip(read(joints)?.into_iter().zip(read(weights)?))
            {
                for (joint, weight) in joints.into_iter().zip(weights).filter(|it| it.1 > 0.0) {
                    let missing = || {
                        format!(
                            "a vertex names joint {joint}, which its skin lacks; export the file again"
                        )
                    };
                    *sum +=
                        DMat4::from(*self.joints.get(joint as usize).ok_or_else(missing)?) * weight;
                }
            }
        }
        // The last element is the sum of the weights, which rounding leaves a little off 1.
        let mean = |sum: DMat4| match sum.w_axis.w {
            0.0 => DAffine3::IDENTITY,
            total => DAffine3::from_mat4(sum / total),
        };
        Ok(sums.into_iter().map(mean).collect())
    }
}
