//! A mesh's keyed blend shapes and its skin, as a cage's deformer.

use std::sync::Arc;

use glam::{Affine3A, DAffine3, DVec4, Mat3, Vec3};

use super::skeleton::Skeleton;
use crate::Result;
use crate::mesh::{Animation, BlendShape, Cage, CagePose, Deformer, Skin, in_between_weights};
use crate::scene::{Track, looped};

/// Everything is in the mesh's space. Readers add shapes of constant weight to the points instead.
#[derive(Default)]
pub struct Rig {
    /// Those of the first channel, then those of the next.
    pub shapes: Vec<BlendShape>,
    pub channels: Vec<ShapeChannel>,
    pub skin: Option<(Skin, Arc<Skeleton>)>,
}

/// The weight of one blend shape and its in-betweens.
pub struct ShapeChannel {
    pub weight: KeyedWeight,
    /// For each of its shapes, the weight at which that is whole.
    pub stops: Vec<f32>,
}

/// A number, in the X of a track, which loops.
#[derive(Clone)]
pub struct KeyedWeight {
    pub track: Track,
    pub period: f64,
}

impl KeyedWeight {
    pub fn constant(weight: f64) -> Self {
        Self {
            track: Track::constant(DVec4::X * weight),
            period: 0.0,
        }
    }

    pub fn moves(&self) -> bool {
        self.period > 0.0 && !self.track.is_constant()
    }

    pub fn at(&self, time: f64) -> f64 {
        self.track.at(looped(time, self.period)).x
    }
}

impl Rig {
    /// Gives the cage a deformer or, if nothing moves, the one pose. The cage has its points
    /// already, which went through `mesh_to_cage`.
    pub fn attach(mut self, cage: &mut Cage, mesh_to_cage: DAffine3) -> Result<(), String> {
        if self.channels.is_empty() && self.skin.is_none() {
            return Ok(());
        }
        let linear = mesh_to_cage.matrix3.as_mat3();
        for (_, offset) in self.shapes.iter_mut().flat_map(|it| &mut it.offsets) {
            *offset = linear * *offset;
        }
        let (skin, skeleton) = self.skin.unzip();
        let animation = RigAnimation {
            channels: self.channels,
            skeleton,
            mesh_to_cage: DAffine3::from_translation(-cage.origin) * mesh_to_cage,
        };
        let deformer = Deformer::new(self.shapes, skin, Arc::new(animation));
        deformer.check(cage.positions.len())?;
        let pose = deformer.pose(0.0, cage.positions.len())?;
        match deformer.period() {
            Some(_) => cage.deformer = Some(Arc::new(deformer)),
            None => bake_skin(cage, &deformer, pose),
        }
        Ok(())
    }
}

struct RigAnimation {
    channels: Vec<ShapeChannel>,
    skeleton: Option<Arc<Skeleton>>,
    /// Measured from the cage's origin.
    mesh_to_cage: DAffine3,
}

impl Animation for RigAnimation {
    fn pose(&self, seconds: f64) -> Result<CagePose> {
        let weights =
            |it: &ShapeChannel| in_between_weights(&it.stops, it.weight.at(seconds) as f32);
        let cage_to_mesh = self.mesh_to_cage.inverse();
        let in_cage = |joint: DAffine3| {
            let joint = self.mesh_to_cage * joint * cage_to_mesh;
            Affine3A::from_mat3_translation(joint.matrix3.as_mat3(), joint.translation.as_vec3())
        };
        let joints = self.skeleton.iter().flat_map(|it| it.at(seconds));
        Ok(CagePose {
            points: None,
            shape_weights: self.channels.iter().flat_map(weights).collect(),
            joints: joints.map(in_cage).collect(),
        })
    }

    fn period(&self) -> Option<f64> {
        let of_shapes = self.channels.iter().map(|it| it.weight.period);
        let of_joints = self.skeleton.as_ref().and_then(|it| it.period());
        of_shapes.chain(of_joints).reduce(f64::max)
    }
}

/// Moves the cage's points, and turns its normals and tangents with them.
fn bake_skin(cage: &mut Cage, deformer: &Deformer, mut pose: CagePose) {
    cage.positions = deformer.apply(&cage.positions, &pose);
    // With no translations, skinning the axes gives the columns of each vertex's matrix.
    for joint in &mut pose.joints {
        joint.translation = Default::default();
    }
    let [x, y, z] = Vec3::AXES.map(|axis| deformer.apply(&vec![axis; cage.positions.len()], &pose));
    let matrices = cage.faces.corner_vertices().iter().map(|&vertex| {
        let column = |all: &[Vec3]| all.get(vertex as usize).copied().unwrap_or_default();
        Mat3::from_cols(column(&x), column(&y), column(&z))
    });
    for (normal, matrix) in cage.normals.iter_mut().zip(matrices.clone()) {
        *normal = (matrix.inverse().transpose() * *normal).normalize_or_zero();
    }
    for (tangent, matrix) in cage.tangents.iter_mut().zip(matrices) {
        let turned = (matrix * tangent.truncate()).normalize_or(tangent.truncate());
        *tangent = turned.extend(tangent.w * matrix.determinant().signum());
    }
}
