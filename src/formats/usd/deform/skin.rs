//! A mesh's joint influences, and the space in which its cage is skinned.
//!
//! USD takes a point through `geomBindTransform` and its joints into the skeleton's space, whose
//! units and origin can be far from the mesh's. What the rest pose does to the whole mesh is
//! therefore taken out of the joints, and given to the instance.

use std::sync::Arc;

use glam::{Affine3A, DAffine3, DVec3};

use super::binding::{GEOM_BIND, JOINT_INDICES, JOINT_WEIGHTS, JOINTS, METHOD, SkelBinding};
use super::skeleton::Skeleton;
use crate::formats::usd::stage::{Prim, Property};
use crate::formats::usd::value::Value;
use crate::limits;
use crate::mesh::{Influence, Joint, Skin};

/// A skin's joints over time.
pub struct Joints {
    skeleton: Arc<Skeleton>,
    /// By joint of the skin: the skeleton's, unless it has none of that name.
    order: Vec<Option<usize>>,
    pub mesh_to_cage: DAffine3,
    cage_to_bind: DAffine3,
    pub cage_to_skeleton: DAffine3,
    pub moves: bool,
}

impl Joints {
    pub fn at(&self, seconds: f64, origin: DVec3) -> Vec<Affine3A> {
        let origin = DAffine3::from_translation(origin);
        let (before, after) = (
            self.cage_to_bind * origin,
            (self.cage_to_skeleton * origin).inverse(),
        );
        let skinning = self.skeleton.skinning_at(seconds);
        let joint = |index: &Option<usize>| index.map_or(DAffine3::IDENTITY, |it| skinning[it]);
        Vec::from_iter(
            self.order
                .iter()
                .map(|it| (after * joint(it) * before).as_affine3a()),
        )
    }
}

/// `None` if the mesh has no influences.
pub fn read(
    prim: &Prim,
    binding: &SkelBinding,
    vertices: usize,
    skeleton: impl FnOnce() -> Result<Arc<Skeleton>, String>,
) -> Result<Option<(Skin, Joints)>, String> {
    let attribute = |name| binding.attribute(prim, name);
    let value = |name| attribute(name)?.value();
    let Some((indices, weights)) = attribute(JOINT_INDICES).zip(attribute(JOINT_WEIGHTS)) else {
        return Ok(None);
    };
    let indices = PerVertex::read(&indices, vertices, Value::into_ints)?;
    let weights = PerVertex::read(&weights, vertices, Value::into_floats)?;
    let skeleton = skeleton()?;
    let order = match value(JOINTS).map(Value::into_texts) {
        Some(names) => Vec::from_iter(names.iter().map(|it| skeleton.find(it))),
        None => Vec::from_iter((0..skeleton.joint_count()).map(Some)),
    };
    let is_dual = value(METHOD).is_some_and(|it| it.into_texts() == ["dualQuaternion"]);
    let skin = skin(&indices, &weights, vertices, order.len(), is_dual)?;

    let geom_bind = value(GEOM_BIND)
        .and_then(|it| it.into_matrices().pop())
        .unwrap_or_default();
    let units = uniform_scale(geom_bind).ok_or("its geomBindTransform has no finite inverse")?;
    // Dual quaternions blend differently in a space that is stretched or has another origin.
    let (mesh_to_cage, cage_to_bind) = match is_dual {
        true => (units.inverse() * geom_bind, units),
        false => (DAffine3::IDENTITY, geom_bind),
    };
    let influences = (0..vertices).flat_map(|vertex| skin.influences(vertex));
    let mut used = influences.filter_map(|it| order[it.joint as usize]);
    let at_rest = used.clone().min().map(|it| skeleton.skinning_at_rest()[it]);
    let moving = skeleton.moving();
    let joints = Joints {
        moves: used.any(|it| moving[it]),
        cage_to_skeleton: similarity(at_rest.unwrap_or_default() * cage_to_bind).unwrap_or(units),
        mesh_to_cage,
        cage_to_bind,
        skeleton,
        order,
    };
    Ok(Some((skin, joints)))
}

fn skin(
    indices: &PerVertex<i32>,
    weights: &PerVertex<f32>,
    vertices: usize,
    joints: usize,
    is_dual: bool,
) -> Result<Skin, String> {
    if indices.size != weights.size {
        return Err("its jointIndices and jointWeights differ in elementSize".into());
    }
    let influences = |vertex| {
        let pairs = indices.of(vertex).iter().zip(weights.of(vertex));
        pairs.map(|(&joint, &weight)| Influence {
            joint: joint as u32,
            weight,
        })
    };
    for Influence { joint, weight } in (0..vertices).flat_map(influences) {
        if !weight.is_finite() {
            return Err("one of its jointWeights is not finite".into());
        }
        if weight != 0.0 && joint as usize >= joints {
            return Err(format!(
                "it names joint {}, but has only {joints}",
                joint as i32
            ));
        }
    }
    let share = f32::from(is_dual);
    Ok(Skin::new(
        joints,
        (0..vertices).map(|it| (influences(it), share)),
    ))
}

/// The uniform scale that changes volumes, and mirrors, as `matrix` does.
fn uniform_scale(matrix: DAffine3) -> Option<DAffine3> {
    let scale = matrix.matrix3.determinant().cbrt();
    (matrix.is_finite() && scale.is_normal()).then(|| DAffine3::from_scale(DVec3::splat(scale)))
}

/// `matrix` without its stretch.
fn similarity(matrix: DAffine3) -> Option<DAffine3> {
    let rotation = Joint::new(matrix.as_affine3a()).real.as_dquat().normalize();
    Some(DAffine3::from_rotation_translation(rotation, matrix.translation) * uniform_scale(matrix)?)
}

/// A primvar whose elements are `size` numbers each.
struct PerVertex<T> {
    numbers: Vec<T>,
    size: usize,
    /// By vertex.
    elements: Vec<usize>,
}

impl<T> PerVertex<T> {
    fn read(
        primvar: &Property,
        vertices: usize,
        convert: fn(Value) -> Vec<T>,
    ) -> Result<Self, String> {
        let name = primvar.name();
        let numbers = primvar.value().map(convert).unwrap_or_default();
        let size = primvar.number("elementSize").map_or(1, |it| it as usize);
        let stored = numbers.len().checked_div(size).unwrap_or(0);
        let mut elements = match primvar.prim().value(&format!("{name}:indices")) {
            Some(indices) => Vec::from_iter(indices.into_ints().into_iter().map(|it| it as usize)),
            None => Vec::from_iter(0..stored),
        };
        let is_constant = primvar
            .metadata("interpolation")
            .is_none_or(|it| it == "constant");
        if let (true, &[element]) = (is_constant, &elements[..]) {
            elements = vec![element; vertices];
        }
        if elements.len() != vertices || elements.iter().any(|&it| it >= stored) {
            return Err(format!(
                "its {name} do not have {size} for each of its {vertices} points"
            ));
        }
        // One influence for each point takes no more room than the points do.
        let repeated = vertices
            .saturating_sub(stored)
            .saturating_mul(size.saturating_sub(1));
        limits::REPEATED_INFLUENCES.check(repeated)?;
        Ok(Self {
            numbers,
            size,
            elements,
        })
    }

    fn of(&self, vertex: usize) -> &[T] {
        &self.numbers[self.elements[vertex] * self.size..][..self.size]
    }
}
