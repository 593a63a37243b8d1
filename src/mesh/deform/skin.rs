//! Linear and dual-quaternion skinning (Kavan et al., 2008).

use std::hash::{Hash, Hasher};

use glam::{Affine3A, DMat3, Mat3, Quat, Vec3, Vec4};
use rayon::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Influence {
    pub joint: u32,
    pub weight: f32,
}

/// A vertex has any number of influences, whose weights sum to 1, or none and stays where it is.
#[derive(Clone, Debug)]
pub struct Skin {
    starts: Vec<u32>,
    /// Each vertex's heaviest is first.
    influences: Vec<Influence>,
    /// By vertex: 0 for linear blending, 1 for dual quaternions, or between.
    dual_quaternion_shares: Vec<f32>,
    joint_count: usize,
}

/// A joint's transform, and the same as a stretch that a rigid motion follows.
#[derive(Clone, Copy, Debug)]
pub struct Joint {
    pub matrix: Affine3A,
    pub stretch: Mat3,
    pub real: Quat,
    pub dual: Quat,
}

impl Skin {
    /// Takes each vertex's influences, and its share of dual-quaternion skinning. Weights are
    /// scaled to sum to 1; those that are not positive, or are of no joint, are dropped.
    pub fn new<I: IntoIterator<Item = Influence>>(
        joint_count: usize,
        vertices: impl IntoIterator<Item = (I, f32)>,
    ) -> Self {
        let (mut starts, mut influences) = (vec![0], Vec::<Influence>::new());
        let mut dual_quaternion_shares = Vec::new();
        let counts = |it: &Influence| {
            (it.joint as usize) < joint_count && (f32::MIN_POSITIVE..1e30).contains(&it.weight)
        };
        for (given, share) in vertices {
            let first = influences.len();
            influences.extend(given.into_iter().filter(counts));
            let own = &mut influences[first..];
            own.sort_by(|a, b| b.weight.total_cmp(&a.weight).then(a.joint.cmp(&b.joint)));
            let sum: f32 = own.iter().map(|it| it.weight).sum();
            own.iter_mut().for_each(|it| it.weight /= sum);
            starts.push(influences.len() as u32);
            dual_quaternion_shares.push(if share > 0.0 { share.min(1.0) } else { 0.0 });
        }
        Self {
            starts,
            influences,
            dual_quaternion_shares,
            joint_count,
        }
    }

    pub fn joint_count(&self) -> usize {
        self.joint_count
    }

    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn influences(&self, vertex: usize) -> &[Influence] {
        &self.influences[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
    }

    pub fn dual_quaternion_share(&self, vertex: usize) -> f32 {
        self.dual_quaternion_shares[vertex]
    }

    pub(super) fn hash(&self, vertex: usize, state: &mut impl Hasher) {
        self.dual_quaternion_share(vertex).to_bits().hash(state);
        for influence in self.influences(vertex) {
            (influence.joint, influence.weight.to_bits()).hash(state);
        }
    }

    pub(super) fn apply(&self, points: &mut [Vec3], joints: &[Affine3A]) {
        let joints = Vec::from_iter(joints.iter().copied().map(Joint::new));
        let points = points.par_iter_mut().enumerate();
        points.for_each(|(vertex, point)| *point = self.moved(vertex, *point, &joints));
    }

    fn moved(&self, vertex: usize, point: Vec3, joints: &[Joint]) -> Vec3 {
        let influences = self.influences(vertex).iter();
        let weighted = influences.map(|it| (&joints[it.joint as usize], it.weight));
        let Some((heaviest, _)) = weighted.clone().next() else {
            return point;
        };
        let by_matrix =
            |(joint, weight): (&Joint, f32)| joint.matrix.transform_point3(point) * weight;
        let linear: Vec3 = weighted.clone().map(by_matrix).sum();
        let share = self.dual_quaternion_share(vertex);
        if share == 0.0 {
            return linear;
        }

        let (mut stretched, mut real, mut dual) = (Vec3::ZERO, Vec4::ZERO, Vec4::ZERO);
        for (joint, weight) in weighted {
            stretched += joint.stretch * point * weight;
            // Of a rotation's two quaternions, the nearer turns the short way.
            let signed = weight.copysign(joint.real.dot(heaviest.real));
            real += Vec4::from(joint.real) * signed;
            dual += Vec4::from(joint.dual) * signed;
        }
        let [real, dual] = [real, dual].map(|it| Quat::from_vec4(it / real.length()));
        let translation = (dual * real.conjugate()).xyz() * 2.0;
        linear.lerp(real * stretched + translation, share)
    }
}

impl Joint {
    pub fn new(matrix: Affine3A) -> Self {
        let linear = Mat3::from(matrix.matrix3);
        let real = nearest_rotation(linear.as_dmat3());
        let half_translation = Quat::from_vec4(matrix.translation.extend(0.0) / 2.0);
        Self {
            matrix,
            stretch: Mat3::from_quat(real.conjugate()) * linear,
            real,
            dual: half_translation * real,
        }
    }
}

/// The rotation of the polar decomposition, by Higham's scaled iteration (1986). A matrix that
/// flattens has none, and is all stretch.
fn nearest_rotation(matrix: DMat3) -> Quat {
    let mut rotation = matrix;
    for _ in 0..10 {
        // The sign of the scale takes a mirroring out.
        let scaled = rotation / rotation.determinant().cbrt();
        if !scaled.is_finite() {
            return Quat::IDENTITY;
        }
        rotation = (scaled + scaled.inverse().transpose()) / 2.0;
    }
    glam::DQuat::from_mat3(&rotation).normalize().as_quat()
}
