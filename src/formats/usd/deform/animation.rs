//! A `SkelAnimation` prim: joints' transforms and blend shapes' weights, by name.

use std::sync::Arc;

use glam::DVec4;
use rustc_hash::FxHashMap;

use crate::formats::usd::stage::Prim;
use crate::formats::usd::timeline::Timeline;
use crate::formats::usd::value::Value;
use crate::formats::usd::xform::quaternion;
use crate::scene::{KeyedTransform, Step, Track};

#[derive(Default)]
pub struct SkelAnimation {
    /// Each is relative to the joint's parent.
    pub joints: FxHashMap<String, Step>,
    pub weights: FxHashMap<String, Arc<Track>>,
}

impl SkelAnimation {
    /// A part whose arrays are too short moves nothing.
    pub fn read(prim: &Prim, timeline: Timeline) -> Self {
        let warn = |part: &str, cause: String| {
            let path = prim.path();
            (prim.stage.report()).warn(format!("the {part} of {path} stay at rest: {cause}"));
        };
        let joints = joints(prim, timeline).map_err(|cause| warn("joints", cause));
        let names = prim.texts("blendShapes");
        let weights = tracks(prim, "blendShapeWeights", names.len(), timeline);
        let weights = weights.map_err(|cause| warn("blend shapes", cause));
        let weights = weights.into_iter().flatten().map(Arc::new);
        Self {
            joints: joints.unwrap_or_default(),
            weights: names.into_iter().zip(weights).collect(),
        }
    }
}

pub fn varies(track: &Track) -> bool {
    track.values.len() > 1
}

fn joints(prim: &Prim, timeline: Timeline) -> Result<FxHashMap<String, Step>, String> {
    let names = prim.texts("joints");
    let read = |attribute| tracks(prim, attribute, names.len(), timeline);
    let parts = read("translations")?.into_iter().zip(read("rotations")?);
    let steps = parts
        .zip(read("scales")?)
        .map(|((translation, mut rotation), scale)| {
            (rotation.values.iter_mut()).for_each(|it| *it = quaternion(*it));
            let moves = [&translation, &rotation, &scale].into_iter().any(varies);
            let step = Step::Keyed(Arc::new(KeyedTransform {
                translation,
                rotation,
                scale,
                period: timeline.period,
            }));
            if moves {
                step
            } else {
                Step::Fixed(step.at(0.0))
            }
        });
    Ok(names.into_iter().zip(steps).collect())
}

/// The elements of an array at each time code, which may be none.
type Samples = Vec<(f64, Vec<DVec4>)>;

fn samples(prim: &Prim, name: &str) -> Samples {
    let attribute = prim.property(name);
    let mut times = attribute.times();
    if times.is_empty() {
        times.push(prim.stage.start);
    }
    let mut samples = Samples::new();
    for (&time, value) in times.iter().zip(attribute.samples(&times)) {
        let elements = value.map(Value::into_vectors).unwrap_or_default();
        // USD does not interpolate between arrays of different lengths.
        let held = samples.last().filter(|it| it.1.len() != elements.len());
        samples.extend(held.map(|it| (time, it.1.clone())));
        samples.push((time, elements));
    }
    samples
}

/// One for each of the first `count` elements. One that does not change has a single key.
fn tracks(prim: &Prim, name: &str, count: usize, timeline: Timeline) -> Result<Vec<Track>, String> {
    let (times, samples): (Vec<_>, Vec<_>) = samples(prim, name).into_iter().unzip();
    let fits = |all: &Vec<DVec4>| {
        all.get(..count)
            .is_some_and(|it| it.iter().all(|it| it.is_finite()))
    };
    if !samples.iter().all(fits) {
        return Err(format!(
            "its {name} are not {count} finite values at every time"
        ));
    }
    let track = |index: usize| {
        let (first, values) = (samples[0][index], samples.iter().map(|it| it[index]));
        match values.clone().all(|it| it == first) {
            true => Track::constant(first),
            false => timeline.track(&times, values),
        }
    };
    Ok((0..count).map(track).collect())
}
