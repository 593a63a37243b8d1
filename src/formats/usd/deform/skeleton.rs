//! A `Skeleton` prim, with the animation that is bound to it.

use std::sync::Arc;

use glam::DAffine3;
use rustc_hash::FxHashMap;

use super::animation::SkelAnimation;
use crate::formats::common::text::quote;
use crate::formats::usd::stage::Prim;
use crate::formats::usd::value::Value;
use crate::limits;
use crate::scene::Step;

pub struct Skeleton {
    /// Parents come before their children.
    joints: Vec<Joint>,
    indices: FxHashMap<String, usize>,
}

struct Joint {
    parent: Option<usize>,
    inverse_bind: DAffine3,
    /// Relative to the parent, as `local` is.
    rest: DAffine3,
    local: Step,
}

impl Skeleton {
    pub fn read(prim: &Prim, animation: &SkelAnimation) -> Result<Arc<Self>, String> {
        let names = prim.texts("joints");
        let indices = FxHashMap::from_iter(names.iter().cloned().zip(0..));
        let matrices = |name| {
            let given = prim.value(name).map(Value::into_matrices);
            given.filter(|it| it.len() == names.len() && it.iter().all(DAffine3::is_finite))
        };
        let binds =
            matrices("bindTransforms").ok_or("lacks a finite bind transform for a joint")?;
        let rests = matrices("restTransforms");
        let mut joints = Vec::<Joint>::new();
        for (index, (name, bind)) in names.iter().zip(binds).enumerate() {
            let depth = limits::NODE_DEPTH.check(name.matches('/').count());
            depth.map_err(|cause| format!("is too deep: {cause}"))?;
            let mut ancestors = name.rmatch_indices('/').map(|(end, _)| &name[..end]);
            let parent = ancestors.find_map(|it| indices.get(it).copied());
            if parent.is_some_and(|it| it > index) {
                return Err(format!("lists {} before its parent", quote(name)));
            }
            let as_bound = || parent.map_or(bind, |it| joints[it].inverse_bind * bind);
            let rest = rests.as_ref().map_or_else(as_bound, |it| it[index]);
            joints.push(Joint {
                parent,
                // Exporters leave zeros for joints that nothing is bound to.
                inverse_bind: Some(bind.inverse())
                    .filter(DAffine3::is_finite)
                    .unwrap_or_default(),
                rest,
                local: animation
                    .joints
                    .get(name)
                    .cloned()
                    .unwrap_or(Step::Fixed(rest)),
            });
        }
        Ok(Arc::new(Self { joints, indices }))
    }

    pub fn joint_count(&self) -> usize {
        self.joints.len()
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// By joint: whether it or an ancestor changes with time.
    pub fn moving(&self) -> Vec<bool> {
        let mut moving = Vec::new();
        for joint in &self.joints {
            let is_carried = joint.parent.is_some_and(|it| moving[it]);
            moving.push(is_carried || !matches!(joint.local, Step::Fixed(_)));
        }
        moving
    }

    /// By joint: from the space in which it was bound to the skeleton's.
    pub fn skinning_at(&self, seconds: f64) -> Vec<DAffine3> {
        self.skinning(|joint| joint.local.at(seconds))
    }

    pub fn skinning_at_rest(&self) -> Vec<DAffine3> {
        self.skinning(|joint| joint.rest)
    }

    fn skinning(&self, local: impl Fn(&Joint) -> DAffine3) -> Vec<DAffine3> {
        let mut posed = Vec::<DAffine3>::new();
        for joint in &self.joints {
            posed.push(joint.parent.map_or(DAffine3::IDENTITY, |it| posed[it]) * local(joint));
        }
        let pairs = posed.into_iter().zip(&self.joints);
        Vec::from_iter(pairs.map(|(posed, joint)| posed * joint.inverse_bind))
    }
}
