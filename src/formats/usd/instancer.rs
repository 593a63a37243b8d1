//! Where a point instancer puts its prototypes.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec4};
use rustc_hash::FxHashSet;

use super::stage::Prim;
use super::timeline::Timeline;
use super::value::Value;
use super::xform::quaternion;
use crate::limits;
use crate::scene::{KeyedTransform, Step, Track};

/// The prototype's number and the transform of each instance that is shown. If its arrays do not
/// fit together there are none, with a warning. Only a limit is an error.
pub fn placements(prim: &Prim, timeline: Timeline) -> Result<Vec<(usize, Step)>, String> {
    let prototypes = prim.ints("protoIndices");
    let count = prototypes.len();
    limits::INSTANCES.check(count)?;
    let orientations = match prim.value("orientationsf") {
        Some(_) => "orientationsf",
        None => "orientations",
    };
    let (Some(positions), Some(mut rotations), Some(scales)) = (
        Samples::read(prim, "positions", count, DVec4::ZERO)?,
        Samples::read(prim, orientations, count, DVec4::X)?,
        Samples::read(prim, "scales", count, DVec4::ONE)?,
    ) else {
        return Ok(Vec::new());
    };
    for name in ["protoIndices", "invisibleIds"] {
        if prim.property(name).changes() {
            prim.stage
                .report()
                .leave_out(format!("changes of `{name}`"));
        }
    }
    for rotation in rotations.values.iter_mut().flatten() {
        *rotation = quaternion(*rotation);
    }
    let is_still = [&positions, &rotations, &scales].map(|it| it.values.len()) == [1; 3];
    let step = |index: usize| {
        if is_still {
            return Step::Fixed(DAffine3::from_scale_rotation_translation(
                scales.values[0][index].truncate(),
                DQuat::from_vec4(rotations.values[0][index]),
                positions.values[0][index].truncate(),
            ));
        }
        Step::Keyed(Arc::new(KeyedTransform {
            translation: positions.track(index, timeline),
            rotation: rotations.track(index, timeline),
            scale: scales.track(index, timeline),
            period: timeline.period,
        }))
    };

    let whole = |value: Option<Value>| {
        let numbers = value.map(Value::into_doubles).unwrap_or_default();
        numbers.into_iter().map(|id| id as i64)
    };
    let ids = Vec::from_iter(whole(prim.value("ids")));
    let hidden = whole(prim.value("invisibleIds")).chain(whole(prim.metadata("inactiveIds")));
    let hidden = FxHashSet::from_iter(hidden);
    let is_shown = |&index: &usize| !hidden.contains(ids.get(index).unwrap_or(&(index as i64)));
    let shown = (0..count).filter(is_shown);
    Ok(Vec::from_iter(
        shown.map(|index| (prototypes[index] as usize, step(index))),
    ))
}

/// An array with a value for each instance, at one time or more.
struct Samples {
    times: Vec<f64>,
    values: Vec<Vec<DVec4>>,
}

impl Samples {
    fn read(prim: &Prim, name: &str, count: usize, absent: DVec4) -> Result<Option<Self>, String> {
        let attribute = prim.property(name);
        let fits = |it: &Vec<DVec4>| it.len() == count && it.iter().all(|it| it.is_finite());
        let times = attribute.times();
        if times.len() > 1 {
            limits::INSTANCE_KEYS.check(times.len() * count)?;
            let samples = attribute.sampled(&times).into_iter().flatten();
            let values = Vec::from_iter(samples.map(Value::into_vectors));
            if !values.is_empty() && values.iter().all(fits) {
                return Ok(Some(Self { times, values }));
            }
            let report = prim.stage.report();
            report.leave_out("animation of instancers whose count changes");
        }
        let given = attribute.value().map(Value::into_vectors);
        let values = given.filter(|it| !it.is_empty());
        let values = values.unwrap_or_else(|| vec![absent; count]);
        if !fits(&values) {
            let cause = format!("it needs finite {name} for each of its {count} instances");
            (prim.stage.report()).warn(format!("{} is left out: {cause}", prim.path()));
            return Ok(None);
        }
        Ok(Some(Self {
            times: vec![0.0],
            values: vec![values],
        }))
    }

    fn track(&self, instance: usize, timeline: Timeline) -> Track {
        timeline.track(&self.times, self.values.iter().map(|it| it[instance]))
    }
}
