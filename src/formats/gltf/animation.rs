//! The glTF animations that play: nodes' transforms and morph targets' weights.

use glam::DVec4;
use gltf::json::animation::{Interpolation as Kind, Property, Sampler};
use gltf::json::validation::Checked;
use gltf::json::{Animation, Index};
use rustc_hash::{FxHashMap, FxHashSet};

use super::document::Document;
use crate::formats::common::clips::{self, Candidate};
use crate::formats::common::rig::KeyedWeight;
use crate::limits;
use crate::scene::{Clip, Interpolation, Step, Track};

/// What a channel moves on its node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Translation,
    Rotation,
    Scale,
    Weights,
}

/// An animation's index, and that of one of its samplers.
pub type SamplerId = (usize, usize);

pub struct Playing<'a> {
    document: &'a Document<'a>,
    pub clips: Vec<Clip>,
    /// By node and part.
    samplers: FxHashMap<(usize, Part), SamplerId>,
    /// All that play loop together.
    period: f64,
}

impl<'a> Playing<'a> {
    pub fn choose(document: &'a Document<'a>, wanted: Option<&str>) -> Result<Self, String> {
        let root = &document.root;
        let joints = root.skins.iter().flat_map(|it| &it.joints);
        let joints = FxHashSet::from_iter(joints.map(Index::value));
        let mut candidates = Vec::new();
        for (number, animation) in root.animations.iter().enumerate() {
            if let Some((node, ..)) = channels(animation).find(|it| it.0 >= root.nodes.len()) {
                return Err(format!(
                    "animation {number} names node {node}, which is not there"
                ));
            }
            // Two actions must not share a joint, even if one turns it and the other shifts it.
            let target = |(node, part, _)| {
                let is_whole = part != Part::Weights && joints.contains(&node);
                (node, (!is_whole).then_some(part))
            };
            let ends =
                channels(animation).filter_map(|it| end(document, &animation.samplers[it.2]));
            candidates.push(Candidate {
                name: animation.name.as_deref().unwrap_or_default(),
                seconds: ends.fold(0.0, f64::max),
                targets: channels(animation).map(target).collect(),
            });
        }
        let clips = clips::choose(candidates, wanted, &document.omissions);
        let (mut samplers, mut period) = (FxHashMap::default(), 0.0_f64);
        for (number, clip) in clips.iter().enumerate().filter(|it| it.1.is_playing) {
            let channels = channels(&root.animations[number]);
            samplers
                .extend(channels.map(|(node, part, sampler)| ((node, part), (number, sampler))));
            period = period.max(clip.seconds);
        }
        let keys = |&(animation, sampler): &SamplerId| {
            document.count(root.animations[animation].samplers[sampler].output)
        };
        let on_nodes = samplers.iter().filter(|it| it.0.1 != Part::Weights);
        limits::INSTANCE_KEYS.check(on_nodes.map(|it| keys(it.1)).fold(0, u64::saturating_add))?;
        Ok(Self {
            document,
            clips,
            samplers,
            period,
        })
    }

    /// From the node's space to its parent's.
    pub fn step(&self, node: usize) -> Result<Step, String> {
        let track = |part| -> Result<_, String> {
            let sampler = self.samplers.get(&(node, part));
            let tracks = sampler.map(|&it| self.tracks(it, &[3, 4], 1)).transpose()?;
            Ok(tracks.and_then(|mut it| it.pop()))
        };
        let tracks = [
            track(Part::Translation)?,
            track(Part::Rotation)?,
            track(Part::Scale)?,
        ];
        Ok(self.document.transforms[node].step(tracks, self.period))
    }

    pub fn weights_sampler(&self, node: usize) -> Option<SamplerId> {
        self.samplers.get(&(node, Part::Weights)).copied()
    }

    /// The weight of each of a mesh's `targets`.
    pub fn weights(&self, sampler: SamplerId, targets: usize) -> Result<Vec<KeyedWeight>, String> {
        let tracks = self.tracks(sampler, &[1], targets)?.into_iter();
        let period = self.period;
        Ok(tracks.map(|track| KeyedWeight { track, period }).collect())
    }

    fn tracks(&self, id: SamplerId, widths: &[usize], count: usize) -> Result<Vec<Track>, String> {
        let sampler = &self.document.root.animations[id.0].samplers[id.1];
        read_tracks(self.document, sampler, widths, count)
            .map_err(|cause| format!("animation {}: {cause}", id.0))
    }
}

/// Each one's node, part and sampler.
fn channels(animation: &Animation) -> impl Iterator<Item = (usize, Part, usize)> {
    animation.channels.iter().filter_map(|channel| {
        let part = match channel.target.path {
            Checked::Valid(Property::Translation) => Part::Translation,
            Checked::Valid(Property::Rotation) => Part::Rotation,
            Checked::Valid(Property::Scale) => Part::Scale,
            Checked::Valid(Property::MorphTargetWeights) => Part::Weights,
            Checked::Invalid => return None,
        };
        Some((channel.target.node.value(), part, channel.sampler.value()))
    })
}

/// The time of its last key. A faulty sampler is refused only if it plays.
fn end(document: &Document, sampler: &Sampler) -> Option<f64> {
    let count = document.count(sampler.input);
    let last = count.checked_sub(1)?..count;
    let times = document.read_part(sampler.input, last, &[1], |[time, ..]| time);
    times.ok()?.pop().filter(|it| it.is_finite())
}

/// The `count` tracks whose values a sampler interleaves.
fn read_tracks(
    document: &Document,
    sampler: &Sampler,
    widths: &[usize],
    count: usize,
) -> Result<Vec<Track>, String> {
    let times = document.read(sampler.input, &[1], |[time, ..]| time)?;
    let output = document.read(sampler.output, widths, DVec4::from)?;
    let kind = sampler.interpolation.unwrap();
    let per_key = count * if kind == Kind::CubicSpline { 3 } else { 1 };
    let is_finite =
        times.iter().all(|time| time.is_finite()) && output.iter().all(|value| value.is_finite());
    let is_whole = !times.is_empty() && times.len().checked_mul(per_key) == Some(output.len());
    if !(is_whole && is_finite && times.is_sorted()) {
        return Err(
            "it needs one finite value at each of its rising times; export the file again".into(),
        );
    }
    let track = |nth: usize| {
        let own = Vec::from_iter(output.iter().copied().skip(nth).step_by(count));
        let (values, interpolation) = match kind {
            Kind::Step => (own, Interpolation::Step),
            Kind::Linear => (own, Interpolation::Linear),
            Kind::CubicSpline => {
                let keys = own.as_chunks().0.iter();
                let (values, rates) = keys
                    .map(|&[arriving, value, leaving]| (value, [arriving, leaving]))
                    .unzip();
                (values, Interpolation::Cubic(rates))
            }
        };
        Track {
            times: times.clone(),
            values,
            interpolation,
        }
    };
    Ok((0..count).map(track).collect())
}
