//! A glTF skin's joints, and how much each moves a vertex.

use std::ops::Range;

use glam::{DAffine3, DMat4};
use gltf::json::mesh::{Primitive, Semantic};
use gltf::json::validation::Checked;
use gltf::json::{self, Accessor, Index};

use super::document::Document;
use crate::formats::common::node_tree::NodeTree;
use crate::formats::common::skeleton::Skeleton;
use crate::mesh::Influence;

/// Joints alone place a skinned mesh: glTF says to ignore the transform of its own node.
pub fn skeleton(
    document: &Document,
    tree: &NodeTree,
    skin: &json::Skin,
) -> Result<Skeleton, String> {
    let inverse_binds = match skin.inverse_bind_matrices {
        Some(index) => document.read_matrices(index)?,
        None => vec![DMat4::IDENTITY; skin.joints.len()],
    };
    if skin.joints.is_empty() || inverse_binds.len() < skin.joints.len() {
        return Err("its skin needs joints, and a matrix for each; export the file again".into());
    }
    let nodes = skin.joints.iter().map(Index::value);
    let bindings = nodes.zip(inverse_binds.into_iter().map(DAffine3::from_mat4));
    let skeleton = Skeleton::new(tree, &Vec::from_iter(bindings), false);
    if !skeleton.placement.at(0.0).is_finite() {
        return Err("its skin's transform is not finite; export the file again".into());
    }
    Ok(skeleton)
}

/// The joints and the weights of each set of four.
pub fn sets(primitive: &Primitive) -> impl Iterator<Item = (Index<Accessor>, Index<Accessor>)> {
    let accessor = |semantic| primitive.attributes.get(&Checked::Valid(semantic)).copied();
    (0..)
        .map_while(move |set| accessor(Semantic::Joints(set)).zip(accessor(Semantic::Weights(set))))
}

/// Those of each of a primitive's vertices in `run`.
pub fn influences(
    document: &Document,
    primitive: &Primitive,
    run: &Range<u64>,
    skeleton: &Skeleton,
) -> Result<Vec<Vec<Influence>>, String> {
    let mut vertices = vec![Vec::new(); (run.end - run.start) as usize];
    let read = |index| document.read_attribute(index, run, &[4], |it| it);
    for (joints, weights) in sets(primitive) {
        let fours = read(joints)?.into_iter().zip(read(weights)?);
        for (own, (joints, weights)) in vertices.iter_mut().zip(fours) {
            for (joint, weight) in joints.into_iter().zip(weights).filter(|it| it.1 > 0.0) {
                if !(0.0..skeleton.joint_count() as f64).contains(&joint) {
                    return Err(format!(
                        "a vertex names joint {joint}, which its skin lacks; export the file again"
                    ));
                }
                let (joint, weight) = (joint as u32, weight as f32);
                own.push(Influence { joint, weight });
            }
        }
    }
    Ok(vertices)
}
