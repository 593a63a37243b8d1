//! Each FBX node's transform, still or animated.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4};
use rustc_hash::FxHashSet;

use super::convert::{affine, quaternion, vector};
use super::document::Document;
use crate::formats::common::text::quote;
use crate::scene::{Camera, Interpolation, KeyedTransform, Motion, Step, Track};

/// How many times a second a camera or light is turned to its target.
const AIM_RATE: f64 = 60.0;
const MAX_AIM_KEYS: f64 = 4096.0;

/// A step for every node. The first take plays, and with it each later one that moves nothing
/// already moved: Blender writes one for each object.
pub fn node_steps(document: &Document) -> Result<Vec<Step>, String> {
    let nodes = document.scene.nodes.iter();
    let mut steps = Vec::from_iter(nodes.map(|it| Step::Fixed(affine(&it.node_to_parent))));
    let mut moved = FxHashSet::default();
    for take in &document.scene.anim_stacks {
        let animated = animated_nodes(document, take);
        if !moved.is_disjoint(&animated) {
            let warning = "of takes that move the same node, only the first plays";
            document.omissions.add(warning);
        } else if !animated.is_empty() {
            moved.extend(animated);
            apply_take(document, take, &mut steps)
                .map_err(|cause| format!("take {}: {cause}", quote(&take.element.name)))?;
        }
    }
    Ok(steps)
}

fn animated_nodes(document: &Document, take: &ufbx::AnimStack) -> FxHashSet<u32> {
    let mut nodes = FxHashSet::default();
    for property in take.layers.iter().flat_map(|it| it.anim_props.iter()) {
        let curves = property.anim_value.curves.iter().flatten();
        let varies = curves.into_iter().any(|it| it.min_value != it.max_value);
        let kind = property.element.type_;
        if kind == ufbx::ElementType::Node && property.prop_name != "Visibility" {
            nodes.insert(property.element.typed_id);
        } else if varies && kind != ufbx::ElementType::BlendChannel {
            let warning = "only translation, rotation and scale are animated";
            document.omissions.add(warning);
        }
    }
    nodes
}

fn apply_take(
    document: &Document,
    take: &ufbx::AnimStack,
    steps: &mut [Step],
) -> Result<(), String> {
    let baked = document.bake(take)?;
    // Some exporters leave a take's span unset.
    let spans = [baked.playback_duration, baked.key_time_max];
    let period = spans.into_iter().find(|&it| it > 0.0 && it.is_finite());
    for node in &baked.nodes {
        let vectors = |keys: &[ufbx::BakedVec3]| {
            track(
                keys.iter()
                    .map(|it| (it.time, vector(it.value).extend(0.0))),
            )
        };
        let rotations = node.rotation_keys.iter();
        let keyed = Step::Keyed(Arc::new(KeyedTransform {
            translation: vectors(&node.translation_keys)?,
            rotation: track(rotations.map(|it| (it.time, quaternion(it.value))))?,
            scale: vectors(&node.scale_keys)?,
            period: period.unwrap_or_default(),
        }));
        let is_still = node.constant_translation && node.constant_rotation && node.constant_scale;
        steps[node.typed_id as usize] = if is_still || period.is_none() {
            Step::Fixed(keyed.at(0.0))
        } else {
            keyed
        };
    }
    Ok(())
}

fn track(keys: impl Iterator<Item = (f64, DVec4)>) -> Result<Track, String> {
    let (times, values): (Vec<_>, Vec<_>) = keys.unzip();
    if times.is_empty() || !times.is_sorted() || !values.iter().all(|it| it.is_finite()) {
        return Err("it needs a finite value at each of its rising times; export it again".into());
    }
    Ok(Track {
        times,
        values,
        interpolation: Interpolation::Linear,
    })
}

/// Stays at the origin of `eye`, upright, with its -Z towards the origin of `target`.
pub fn aimed(eye: &Motion, target: &Motion) -> Motion {
    let at = |time: f64| {
        let [eye, target] = [eye, target].map(|motion| motion.at(time).translation);
        let [right, up, back] = Camera::looking(eye, target, 0.0).axes();
        (DQuat::from_mat3(&DMat3::from_cols(right, up, back)), eye)
    };
    let periods = [eye, target].into_iter().filter_map(Motion::period);
    let Some(period) = periods.reduce(f64::max) else {
        let (rotation, eye) = at(0.0);
        let still = DAffine3::from_rotation_translation(rotation, eye);
        return Motion::default().with_step(Step::Fixed(still));
    };
    let count = (period * AIM_RATE).clamp(1.0, MAX_AIM_KEYS) as u32;
    let times = Vec::from_iter((0..count).map(|key| period * f64::from(key) / f64::from(count)));
    let keys = times.iter().map(|&time| at(time));
    let (rotations, eyes) = keys
        .map(|(it, eye)| (DVec4::from(it), eye.extend(0.0)))
        .unzip();
    let linear = |values| Track {
        times: times.clone(),
        values,
        interpolation: Interpolation::Linear,
    };
    Motion::default().with_step(Step::Keyed(Arc::new(KeyedTransform {
        translation: linear(eyes),
        rotation: linear(rotations),
        scale: Track::constant(DVec3::ONE.extend(0.0)),
        period,
    })))
}
