//! Each glTF node's transform, still or animated.

use std::sync::Arc;

use glam::{DAffine3, DVec4, Mat4, Vec3, Vec4};
use gltf::json::Node;
use gltf::json::animation::{Interpolation as Kind, Property, Sampler};
use gltf::json::validation::Checked;

use super::document::Document;
use crate::scene::Step;
use crate::scene::{Interpolation, KeyedTransform, Track};

/// A step for every node. The first animation plays, and with it each later one that moves nothing
/// already moved: some exporters write one for each node, others one for each action.
pub fn node_steps(document: &Document) -> Result<Vec<Step>, String> {
    let nodes = &document.root.nodes;
    let mut tracks = vec![[const { None }; 3]; nodes.len()];
    let mut period = 0.0_f64;
    for (number, animation) in document.root.animations.iter().enumerate() {
        let mut channels = Vec::new();
        for channel in &animation.channels {
            let (node, sampler) = (
                channel.target.node.value(),
                &animation.samplers[channel.sampler.value()],
            );
            if node >= nodes.len() {
                return Err(format!(
                    "animation {number} names node {node}, which is not there"
                ));
            }
            match channel.target.path {
                Checked::Valid(Property::Translation) => channels.push((node, 0, sampler)),
                Checked::Valid(Property::Rotation) => channels.push((node, 1, sampler)),
                Checked::Valid(Property::Scale) => channels.push((node, 2, sampler)),
                _ => document.warn("only translation, rotation and scale are animated"),
            }
        }
        if channels
            .iter()
            .any(|&(node, part, _)| tracks[node][part].is_some())
        {
            document.warn("of animations that move the same node, only the first plays");
            continue;
        }
        for (node, part, sampler) in channels {
            let track = read_track(document, sampler)
                .map_err(|cause| format!("animation {number}: {cause}"))?;
            period = track.times.iter().copied().fold(period, f64::max);
            tracks[node][part] = Some(track);
        }
    }
    Ok(nodes
        .iter()
        .zip(tracks)
        .map(|(node, tracks)| step(node, tracks, period))
        .collect())
}

/// From the node's space to its parent's, with no animation.
pub fn rest_transform(node: &Node) -> DAffine3 {
    match node.matrix {
        Some(matrix) => DAffine3::from_mat4(Mat4::from_cols_array(&matrix).as_dmat4()),
        None => keyed_step(node, Default::default(), 0.0).at(0.0),
    }
}

fn step(node: &Node, tracks: [Option<Track>; 3], period: f64) -> Step {
    if tracks.iter().all(Option::is_none) {
        return Step::Fixed(rest_transform(node));
    }
    keyed_step(node, tracks, period)
}

fn keyed_step(node: &Node, tracks: [Option<Track>; 3], period: f64) -> Step {
    let [translation, rotation, scale] = tracks;
    let or_rest = |track: Option<Track>, rest: Vec4| {
        track.unwrap_or_else(|| Track::constant(rest.as_dvec4()))
    };
    Step::Keyed(Arc::new(KeyedTransform {
        translation: or_rest(
            translation,
            node.translation.map_or(Vec3::ZERO, Vec3::from).extend(0.0),
        ),
        rotation: or_rest(rotation, node.rotation.unwrap_or_default().0.into()),
        scale: or_rest(scale, node.scale.map_or(Vec3::ONE, Vec3::from).extend(0.0)),
        period,
    }))
}

fn read_track(document: &Document, sampler: &Sampler) -> Result<Track, String> {
    let times = document.read(sampler.input, &[1], |[time, ..]| time)?;
    let output = document.read(sampler.output, &[3, 4], DVec4::from)?;
    let is_finite =
        times.iter().all(|time| time.is_finite()) && output.iter().all(|value| value.is_finite());
    let (values, interpolation) = match sampler.interpolation.unwrap() {
        Kind::Step => (output, Interpolation::Step),
        Kind::Linear => (output, Interpolation::Linear),
        Kind::CubicSpline => {
            let keys = output.as_chunks().0.iter();
            let (values, rates) = keys
                .map(|&[arriving, value, leaving]| (value, [arriving, leaving]))
                .unzip();
            (values, Interpolation::Cubic(rates))
        }
    };
    if times.is_empty() || times.len() != values.len() || !times.is_sorted() || !is_finite {
        return Err(
            "it needs one finite value at each of its rising times; export the file again".into(),
        );
    }
    Ok(Track {
        times,
        values,
        interpolation,
    })
}
