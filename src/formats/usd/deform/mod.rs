//! What moves a mesh's points: time samples, and UsdSkel's blend shapes and skins.

mod animation;
mod binding;
mod cache;
mod shapes;
mod skeleton;
mod skin;
mod still;

use std::rc::Rc;
use std::sync::Arc;

use glam::{DAffine3, DVec3};
use rustc_hash::FxHashMap;

pub use binding::SkelBinding;

use super::stage::{Prim, Stage, lineage};
use super::timeline::Timeline;
use crate::mesh::{Animation, Cage, CagePose, Deformer};
use crate::{Error, Result};
use animation::SkelAnimation;
use cache::{PointCache, Store};
use shapes::{Channel, Shapes};
use skeleton::Skeleton;
use skin::Joints;

/// Where a skinned cage stands. Its prim's own transform does not count.
#[derive(Clone)]
pub struct Anchor {
    pub skeleton: String,
    pub cage_to_skeleton: DAffine3,
}

/// What the meshes of a stage share.
pub struct Rigs {
    timeline: Timeline,
    store: Store,
    /// By path.
    animations: FxHashMap<String, Rc<SkelAnimation>>,
    /// By path.
    skeletons: FxHashMap<String, Result<Arc<Skeleton>, String>>,
}

/// Whether the cage of `prim` depends on more than the prim's own specs: on a skeleton, or on the
/// time offsets and value clips of its ancestors.
pub fn may_deform(prim: &Prim, binding: &SkelBinding) -> bool {
    binding.skeleton.is_some() || prim.property("points").times().len() > 1
}

impl Rigs {
    pub fn new(timeline: Timeline) -> Self {
        Self {
            timeline,
            store: Store::default(),
            animations: FxHashMap::default(),
            skeletons: FxHashMap::default(),
        }
    }

    /// Gives the checked cage of `prim` its deformer, or poses it if nothing changes with time.
    pub fn deform(
        &mut self,
        cage: &mut Cage,
        prim: &Prim,
        binding: &SkelBinding,
    ) -> Result<Option<Anchor>, String> {
        let vertices = cage.positions.len();
        let (mut skinned, mut shapes, mut anchor) = (None, Shapes::default(), None);
        let mut to_cage = DAffine3::IDENTITY;
        if let Some(skeleton) = bound(prim.stage, binding.skeleton.as_deref(), "Skeleton") {
            let animation = self.animation(&skeleton);
            skinned = skin::read(prim, binding, vertices, || {
                self.skeleton(&skeleton, &animation)
            })?;
            if let Some((_, joints)) = &skinned {
                to_cage = joints.mesh_to_cage;
                anchor = Some(Anchor {
                    skeleton: skeleton.path().to_owned(),
                    cage_to_skeleton: joints.cage_to_skeleton,
                });
            }
            shapes = Shapes::read(prim, &animation, vertices, to_cage.matrix3.as_mat3())?;
        }
        if to_cage != DAffine3::IDENTITY {
            still::transform(cage, to_cage);
        }
        let from_origin = DAffine3::from_translation(-cage.origin) * to_cage;
        let (skin, joints) = skinned.unzip();
        let rig = Rig {
            cache: PointCache::read(prim, vertices, from_origin, self.timeline, &self.store)?,
            channels: shapes.channels,
            joints,
            origin: cage.origin,
            period: self.timeline.period,
        };
        let deformer = Deformer::new(shapes.of_points, skin, Arc::new(rig));
        deformer.check(vertices)?;
        if deformer.period().is_some() {
            deformer.pose(0.0, vertices)?;
            cage.deformer = Some(deformer.into());
        } else if deformer.skin.is_some() || !deformer.shapes.is_empty() {
            still::bake(cage, deformer, shapes.of_normals)?;
        }
        Ok(anchor)
    }

    /// The one that `skeleton` binds or inherits.
    fn animation(&mut self, skeleton: &Prim) -> Rc<SkelAnimation> {
        let prims = lineage(skeleton.path()).map(|path| skeleton.stage.prim(path));
        let binding = prims.fold(SkelBinding::default(), |binding, prim| {
            binding.through(&prim, &prim.property_names())
        });
        let Some(prim) = bound(
            skeleton.stage,
            binding.animation.as_deref(),
            "SkelAnimation",
        ) else {
            return Rc::default();
        };
        let known = self.animations.entry(prim.path().to_owned());
        (known.or_insert_with(|| SkelAnimation::read(&prim, self.timeline).into())).clone()
    }

    fn skeleton(
        &mut self,
        prim: &Prim,
        animation: &SkelAnimation,
    ) -> Result<Arc<Skeleton>, String> {
        let known = self.skeletons.entry(prim.path().to_owned());
        let skeleton = known
            .or_insert_with(|| Skeleton::read(prim, animation))
            .clone();
        skeleton.map_err(|cause| format!("its skeleton {} {cause}", prim.path()))
    }
}

/// The prim at `path`, or a warning if it is not of this `kind`.
fn bound<'a>(stage: &'a Stage, path: Option<&str>, kind: &str) -> Option<Prim<'a>> {
    let path = path?;
    let prim = Some(stage.prim(path)).filter(|it| it.type_name() == kind);
    if prim.is_none() {
        (stage.report()).warn(format!("{path} is bound, but is not a {kind} on the stage"));
    }
    prim
}

struct Rig {
    cache: Option<PointCache>,
    channels: Vec<Channel>,
    joints: Option<Joints>,
    /// The cage's.
    origin: DVec3,
    period: f64,
}

impl Animation for Rig {
    fn pose(&self, seconds: f64) -> Result<CagePose> {
        let seconds = seconds.rem_euclid(self.period);
        let points = self.cache.as_ref().map(|it| it.at(seconds)).transpose();
        let weights = self.channels.iter().flat_map(|it| it.weights_at(seconds));
        let joints = self.joints.as_ref().map(|it| it.at(seconds, self.origin));
        Ok(CagePose {
            points: points.map_err(|cause| {
                Error::input(format_args!("cannot read its stored points: {cause}"))
            })?,
            shape_weights: weights.collect(),
            joints: joints.unwrap_or_default(),
        })
    }

    fn period(&self) -> Option<f64> {
        let moves = self.cache.is_some()
            || self.channels.iter().any(Channel::moves)
            || self.joints.as_ref().is_some_and(|it| it.moves);
        moves.then_some(self.period)
    }

    fn point_times(&self) -> Vec<f64> {
        (self.cache.as_ref()).map_or_else(Vec::new, |it| it.times().to_vec())
    }
}
