//! What moves an FBX mesh's vertices: a point cache, or else its blend shapes and skin.

use std::sync::Arc;

use glam::{DAffine3, DVec3};

use super::animation::Playing;
use super::cache::Caches;
use super::convert::{affine, vector};
use crate::formats::common::points::set_points;
use crate::formats::common::rig::{Rig, ShapeChannel};
use crate::formats::common::skeleton::{Binding, Skeleton};
use crate::limits;
use crate::mesh::{BlendShape, Cage, Influence, Skin, in_between_weights};
use crate::scene::Motion;

/// Gives a cage, which has all else, its points and their deformer. Joints alone place a skinned
/// mesh, and for one this returns the motion from the mesh's space to the world's.
pub fn read(
    playing: &Playing,
    caches: &mut Caches,
    mesh: &ufbx::Mesh,
    cage: &mut Cage,
) -> Result<Option<Motion>, String> {
    if let Some(cache) = caches.find(mesh, playing.span) {
        cache.attach(cage)?;
        return Ok(None);
    }
    let mut points = Vec::from_iter(mesh.vertices.iter().copied().map(vector));
    let mut rig = Rig::default();
    add_shapes(playing, mesh, &mut points, &mut rig)?;
    let skin = skin(playing, mesh);
    let placement = skin.as_ref().map(|it| it.1.placement.clone());
    rig.skin = skin.filter(|it| !it.1.stays_in_bind_pose());
    set_points(cage, &points);
    rig.attach(cage, DAffine3::IDENTITY)?;
    Ok(placement)
}

/// Adds the shapes whose weights move to the rig, and the others to the points.
fn add_shapes(
    playing: &Playing,
    mesh: &ufbx::Mesh,
    points: &mut [DVec3],
    rig: &mut Rig,
) -> Result<(), String> {
    let mut size = 0;
    for channel in mesh
        .blend_deformers
        .iter()
        .flat_map(|it| it.channels.iter())
    {
        // Channels can share shapes, so the file's length does not bound them.
        let keys = channel.keyframes.iter();
        size += keys.clone().map(|it| it.shape.num_offsets).sum::<usize>();
        limits::OFFSETS_AND_WEIGHTS.check(size)?;
        let stops = Vec::from_iter(keys.clone().map(|it| it.target_weight as f32));
        let shapes = keys.map(|it| offsets(&it.shape, mesh.vertices.len()));
        let weight = playing.weight(channel);
        if weight.moves() {
            rig.shapes.extend(shapes.map(|offsets| BlendShape {
                offsets: offsets.map(|(vertex, it)| (vertex, it.as_vec3())).collect(),
            }));
            rig.channels.push(ShapeChannel { weight, stops });
            continue;
        }
        let shares = in_between_weights(&stops, weight.at(0.0) as f32);
        for (offsets, share) in shapes.zip(shares).filter(|it| it.1 != 0.0) {
            offsets.for_each(|(vertex, it)| points[vertex as usize] += it * f64::from(share));
        }
    }
    Ok(())
}

/// Those of a shape that a mesh of so many `vertices` has.
fn offsets(shape: &ufbx::BlendShape, vertices: usize) -> impl Iterator<Item = (u32, DVec3)> {
    let weights = shape.offset_weights.iter().chain(std::iter::repeat(&1.0));
    let offsets = (shape.position_offsets.iter().zip(weights)).map(|(&it, by)| vector(it) * by);
    let all = shape.offset_vertices.iter().copied().zip(offsets);
    all.filter(move |it| (it.0 as usize) < vertices)
}

/// The mesh's first. FBX's rigid skinning is its linear one by another name.
fn skin(playing: &Playing, mesh: &ufbx::Mesh) -> Option<(Skin, Arc<Skeleton>)> {
    let (skin, node) = (
        mesh.skin_deformers.first()?,
        mesh.element.instances.first()?,
    );
    let vertices = skin.vertices.get(..mesh.vertices.len())?;
    let binding = |node: &ufbx::Node, bind| (node.element.typed_id as usize, affine(bind));
    let own_node = binding(node, &node.geometry_to_node);
    let bones = skin.clusters.iter().map(|cluster| {
        let bone = cluster.bone_node.as_ref();
        bone.map_or(own_node, |it| binding(it, &cluster.geometry_to_bone))
    });
    let mut bindings: Vec<Binding> = bones.collect();

    // A vertex with no weights follows the mesh's own node, as one more joint.
    let unweighted = Influence {
        joint: bindings.len() as u32,
        weight: 1.0,
    };
    let all_weights: &[ufbx::SkinWeight] = &skin.weights;
    let weighted = |vertex: &ufbx::SkinVertex| {
        let weights = &all_weights[vertex.weight_begin as usize..][..vertex.num_weights as usize];
        weights
            .iter()
            .filter(|it| it.weight > 0.0)
            .map(|it| Influence {
                joint: it.cluster_index,
                weight: it.weight as f32,
            })
    };
    let has_none = |vertex: &ufbx::SkinVertex| weighted(vertex).next().is_none();
    if vertices.iter().any(has_none) {
        bindings.push(own_node);
    }
    let influences = vertices.iter().map(|vertex| {
        let own = weighted(vertex).chain(has_none(vertex).then_some(unweighted));
        (own, vertex.dq_weight as f32)
    });
    let has_dual_quaternions = vertices.iter().any(|it| it.dq_weight > 0.0);
    let skeleton = Skeleton::new(&playing.tree, &bindings, has_dual_quaternions);
    Some((Skin::new(bindings.len(), influences), Arc::new(skeleton)))
}
