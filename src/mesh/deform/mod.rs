//! What moves a cage's vertices: stored points, then blend shapes, then a skin.
//!
//! [`Deformer::apply`] is the reference for `glsl/deform/pose.comp`, which does the same each frame.

mod bounds;
mod shapes;
mod skin;
#[cfg(test)]
mod tests;

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use glam::{Affine3A, Vec3};

pub use bounds::PoseBounds;
pub use shapes::{BlendShape, in_between_weights};
pub use skin::{Influence, Joint, Skin};

use super::position_key;
use crate::Result;

/// One moment of a cage. Everything is measured from the cage's origin, as its positions are.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct CagePose {
    /// In place of the cage's positions, and as many.
    pub points: Option<Arc<[Vec3]>>,
    /// By blend shape. Any that are left out weigh nothing.
    pub shape_weights: Vec<f32>,
    /// By joint: from where a vertex is bound to where it goes. Any that are left out are still.
    pub joints: Vec<Affine3A>,
}

/// A pure function of time, so that a frame never depends on those before it.
pub trait Animation: Send + Sync {
    fn pose(&self, seconds: f64) -> Result<CagePose>;

    /// The seconds after which it repeats, or `None` if it does not change.
    fn period(&self) -> Option<f64>;

    /// The moments at which it has stored points.
    fn point_times(&self) -> Vec<f64> {
        Vec::new()
    }
}

impl Animation for CagePose {
    fn pose(&self, _: f64) -> Result<CagePose> {
        Ok(self.clone())
    }

    fn period(&self) -> Option<f64> {
        None
    }
}

#[derive(Clone)]
pub struct Deformer {
    pub shapes: Vec<BlendShape>,
    pub skin: Option<Skin>,
    animation: Arc<dyn Animation>,
    /// Points that a program gave, which parted vertices that had been welded.
    parting_points: Vec<Arc<[Vec3]>>,
    motion_keys: OnceLock<Vec<u64>>,
    /// The vertices that welding joins, found when a program first gives points.
    pub(super) welded_pairs: OnceLock<Vec<[usize; 2]>>,
}

impl Deformer {
    pub fn new(shapes: Vec<BlendShape>, skin: Option<Skin>, animation: Arc<dyn Animation>) -> Self {
        Self {
            shapes,
            skin,
            animation,
            parting_points: Vec::new(),
            motion_keys: OnceLock::new(),
            welded_pairs: OnceLock::new(),
        }
    }

    /// The same, but vertices that are apart in `points` are not welded.
    pub fn parted_by(&self, points: Arc<[Vec3]>) -> Self {
        let mut parted = self.clone();
        parted.parting_points.push(points);
        (parted.motion_keys, parted.welded_pairs) = Default::default();
        parted
    }

    pub fn period(&self) -> Option<f64> {
        self.animation.period().filter(|&period| period > 0.0)
    }

    pub fn joint_count(&self) -> usize {
        self.skin.as_ref().map_or(0, Skin::joint_count)
    }

    /// Refuses indices and numbers that a cage of `vertices` cannot have.
    pub fn check(&self, vertices: usize) -> Result<(), String> {
        if (self.skin.as_ref()).is_some_and(|skin| skin.vertex_count() != vertices) {
            return Err(format!("its skin is not for its {vertices} points"));
        }
        let is_sound =
            |(vertex, offset): &(u32, Vec3)| (*vertex as usize) < vertices && offset.is_finite();
        match self
            .shapes
            .iter()
            .position(|it| !it.offsets.iter().all(is_sound))
        {
            Some(shape) => Err(format!(
                "blend shape {shape} needs finite offsets for some of its {vertices} points"
            )),
            None => Ok(()),
        }
    }

    /// The pose at a moment, with a weight for every shape and a transform for every joint.
    pub fn pose(&self, seconds: f64, vertices: usize) -> Result<CagePose, String> {
        let mut pose = self.animation.pose(seconds).map_err(|it| it.to_string())?;
        pose.shape_weights.resize(self.shapes.len(), 0.0);
        pose.joints.resize(self.joint_count(), Affine3A::IDENTITY);
        let points = pose.points.as_deref();
        if let Some(count) = points.map(<[_]>::len).filter(|&it| it != vertices) {
            return Err(format!(
                "at {seconds} s it has {count} points in place of {vertices}, and topology that \
                 changes over time is not supported; export one frame"
            ));
        }
        let is_finite = points.into_iter().flatten().all(|it| it.is_finite())
            && pose.shape_weights.iter().all(|it| it.is_finite())
            && pose.joints.iter().all(Affine3A::is_finite);
        match is_finite {
            true => Ok(pose),
            false => Err(format!("at {seconds} s its animation is not finite")),
        }
    }

    /// The cage's positions in a pose that [`Self::pose`] gave.
    pub fn apply(&self, rest: &[Vec3], pose: &CagePose) -> Vec<Vec3> {
        let mut points = pose.points.as_deref().unwrap_or(rest).to_vec();
        for (shape, &weight) in self.shapes.iter().zip(&pose.shape_weights) {
            shape.add_to(&mut points, weight);
        }
        if let Some(skin) = &self.skin {
            skin.apply(&mut points, &pose.joints);
        }
        points
    }

    /// Equal for vertices that move alike throughout. The first call reads all stored points.
    pub fn motion_keys(&self, vertices: usize) -> &[u64] {
        self.motion_keys.get_or_init(|| {
            let mut keys = vec![DefaultHasher::new(); vertices];
            for (index, shape) in self.shapes.iter().enumerate() {
                for &(vertex, offset) in shape.offsets.iter().filter(|it| it.1 != Vec3::ZERO) {
                    (index, position_key(offset)).hash(&mut keys[vertex as usize]);
                }
            }
            if let Some(skin) = &self.skin {
                (keys.iter_mut().enumerate()).for_each(|(vertex, key)| skin.hash(vertex, key));
            }
            // A frame that cannot be read is reported when it is drawn.
            let times = self.animation.point_times().into_iter();
            let stored = times.filter_map(|time| self.animation.pose(time).ok()?.points);
            for points in stored.chain(self.parting_points.iter().cloned()) {
                let pairs = points.iter().zip(&mut keys);
                pairs.for_each(|(&point, key)| position_key(point).hash(key));
            }
            keys.iter().map(Hasher::finish).collect()
        })
    }
}

/// One that moves nothing until it is given points.
impl Default for Deformer {
    fn default() -> Self {
        Self::new(Vec::new(), None, Arc::new(CagePose::default()))
    }
}

/// Animations cannot be compared, so a deformer equals only itself.
impl PartialEq for Deformer {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }
}

impl fmt::Debug for Deformer {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shapes, joints) = (self.shapes.len(), self.joint_count());
        write!(out, "Deformer({shapes} shapes, {joints} joints)")
    }
}
