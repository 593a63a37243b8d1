//! The FBX takes that play: nodes' transforms and blend shapes' weights.

use std::sync::Arc;

use glam::{DAffine3, DMat3, DQuat, DVec3, DVec4};
use rustc_hash::{FxHashMap, FxHashSet};
use ufbx::{ElementType, Node, Ref};

use super::cache::Span;
use super::convert::{affine, quaternion, vector};
use super::document::Document;
use crate::formats::common::clips::{self, Candidate};
use crate::formats::common::node_tree::NodeTree;
use crate::formats::common::rig::KeyedWeight;
use crate::formats::common::text::quote;
use crate::scene::{Camera, Clip, Interpolation, KeyedTransform, Motion, Step, Track};

/// How many times a second a camera or light is turned to its target.
const AIM_RATE: f64 = 60.0;
const MAX_AIM_KEYS: f64 = 4096.0;

pub struct Playing {
    pub clips: Vec<Clip>,
    pub tree: NodeTree,
    /// That of the first take that plays, and moves something.
    pub span: Option<Span>,
    /// By the element that is their blend channel.
    weights: FxHashMap<u32, KeyedWeight>,
}

impl Playing {
    pub fn choose(document: &Document, wanted: Option<&str>) -> Result<Self, String> {
        let (nodes, takes) = (&document.scene.nodes, &document.scene.anim_stacks);
        let candidates = takes.iter().map(|take| Candidate {
            name: &take.element.name,
            seconds: span(take).length,
            targets: animated_elements(document, take),
        });
        let parent = |it: &Ref<Node>| Some(it.parent.as_ref()?.element.typed_id as usize);
        let saved = |it: &Ref<Node>| Step::Fixed(affine(&it.node_to_parent));
        let mut playing = Self {
            clips: clips::choose(candidates.collect(), wanted, &document.omissions),
            tree: NodeTree {
                parents: nodes.iter().map(parent).collect(),
                steps: nodes.iter().map(saved).collect(),
            },
            span: None,
            weights: FxHashMap::default(),
        };
        for (index, take) in takes.iter().enumerate() {
            if playing.clips[index].is_playing {
                let in_take = |cause| format!("take {}: {cause}", quote(&take.element.name));
                playing.apply(document, take).map_err(in_take)?;
            }
        }
        Ok(playing)
    }

    /// As a take has it, or else as it was saved.
    pub fn weight(&self, channel: &ufbx::BlendChannel) -> KeyedWeight {
        let keyed = self.weights.get(&channel.element.element_id).cloned();
        keyed.unwrap_or_else(|| KeyedWeight::constant(channel.weight))
    }

    fn apply(&mut self, document: &Document, take: &ufbx::AnimStack) -> Result<(), String> {
        let (baked, span) = (document.bake(take)?, span(take));
        let period = span.length;
        let vectors = |keys: &[ufbx::BakedVec3], factor: f64| {
            let keys = keys
                .iter()
                .map(|it| (it.time, vector(it.value).extend(0.0) * factor));
            track(keys, span.start)
        };
        let mut moves = false;
        for node in &baked.nodes {
            let rotations = node.rotation_keys.iter();
            let keyed = Step::Keyed(Arc::new(KeyedTransform {
                translation: vectors(&node.translation_keys, 1.0)?,
                rotation: track(
                    rotations.map(|it| (it.time, quaternion(it.value))),
                    span.start,
                )?,
                scale: vectors(&node.scale_keys, 1.0)?,
                period,
            }));
            let is_constant =
                node.constant_translation && node.constant_rotation && node.constant_scale;
            let is_still = is_constant || period == 0.0;
            moves |= !is_still;
            // A node is baked if any property is keyed, even one that another take moves.
            match &mut self.tree.steps[node.typed_id as usize] {
                step if !is_still => *step = keyed,
                Step::Keyed(_) => {}
                step => *step = Step::Fixed(keyed.at(0.0)),
            }
        }
        for element in &baked.elements {
            for percent in element.props.iter().filter(|it| it.name == "DeformPercent") {
                let track = vectors(&percent.keys, 0.01)?;
                let weight = KeyedWeight { track, period };
                moves |= weight.moves();
                if weight.moves() || !self.weights.contains_key(&element.element_id) {
                    self.weights.insert(element.element_id, weight);
                }
            }
        }
        self.span = self.span.or(moves.then_some(span));
        Ok(())
    }
}

/// Some exporters leave a take's span unset. It then ends with its last key.
fn span(take: &ufbx::AnimStack) -> Span {
    let start = take.time_begin;
    let keys = properties(take)
        .flat_map(curves)
        .filter_map(|it| it.keyframes.last());
    let last_key = keys.map(|it| it.time).fold(0.0, f64::max);
    let lengths = [take.time_end - take.time_begin, last_key - start];
    let length = lengths.into_iter().find(|&it| it > 0.0 && it.is_finite());
    let length = length.unwrap_or_default();
    Span { start, length }
}

fn properties(take: &ufbx::AnimStack) -> impl Iterator<Item = &ufbx::AnimProp> {
    take.layers.iter().flat_map(|it| it.anim_props.iter())
}

fn curves(property: &ufbx::AnimProp) -> impl Iterator<Item = &ufbx::AnimCurve> {
    property.anim_value.curves.iter().flatten().map(|it| &**it)
}

/// The nodes that a take keys, and the blend channels that it varies.
fn animated_elements(document: &Document, take: &ufbx::AnimStack) -> FxHashSet<u32> {
    let mut elements = FxHashSet::default();
    for property in properties(take) {
        let varies = curves(property).any(|it| it.min_value != it.max_value);
        let is_played = match property.element.type_ {
            ElementType::Node => property.prop_name != "Visibility",
            ElementType::BlendChannel => varies,
            _ => false,
        };
        if is_played {
            elements.insert(property.element.element_id);
        } else if varies {
            let warning = "only translation, rotation, scale and blend shapes are animated";
            document.omissions.add(warning);
        }
    }
    elements
}

fn track(keys: impl Iterator<Item = (f64, DVec4)>, start: f64) -> Result<Track, String> {
    let (times, values): (Vec<_>, Vec<_>) = keys.map(|(time, it)| (time - start, it)).unzip();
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
