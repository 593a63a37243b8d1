//! A box round a posed cage, from its joints and shapes alone: no vertex is visited.

use std::collections::BTreeMap;

use glam::{Affine3A, BVec3, Vec3};

use super::{CagePose, Deformer, Joint};

/// The least and the greatest corner.
type Extent = [Vec3; 2];

const EMPTY: Extent = [Vec3::MAX, Vec3::MIN];

pub struct PoseBounds {
    /// Of the vertices that each joint moves; under `None`, of those that no joint does.
    by_joint: BTreeMap<Option<u32>, Extent>,
    /// Of the vertices that blend two joints by dual quaternions, the heavier first.
    by_pair: BTreeMap<[u32; 2], Extent>,
    /// By shape: its longest offset along each axis.
    reaches: Vec<Vec3>,
}

impl PoseBounds {
    /// `points` are those that the shapes and the skin start from, of which `vertices` count.
    pub fn new(deformer: &Deformer, points: &[Vec3], vertices: &[u32]) -> Self {
        let (mut by_joint, mut by_pair) = (BTreeMap::new(), BTreeMap::new());
        let grow = |extent: &mut Extent, point: Vec3| *extent = including(*extent, point);
        let skin = deformer.skin.as_ref();
        for vertex in vertices.iter().map(|&it| it as usize) {
            let point = points[vertex];
            let influences = skin.map_or(&[][..], |it| it.influences(vertex));
            if influences.is_empty() {
                grow(by_joint.entry(None).or_insert(EMPTY), point);
            }
            for influence in influences {
                grow(
                    by_joint.entry(Some(influence.joint)).or_insert(EMPTY),
                    point,
                );
                if skin.is_some_and(|it| it.dual_quaternion_share(vertex) > 0.0) {
                    let pair = [influences[0].joint, influence.joint];
                    grow(by_pair.entry(pair).or_insert(EMPTY), point);
                }
            }
        }
        let reaches = deformer.shapes.iter().map(|shape| {
            (shape.offsets.iter()).fold(Vec3::ZERO, |reach, (_, offset)| reach.max(offset.abs()))
        });
        Self {
            by_joint,
            by_pair,
            reaches: reaches.collect(),
        }
    }

    /// The least and the greatest corner. Linear skinning stays inside its joints' boxes.
    pub fn at(&self, pose: &CagePose) -> Extent {
        let shapes = self.reaches.iter().zip(&pose.shape_weights);
        let reach: Vec3 = shapes.map(|(reach, weight)| reach * weight.abs()).sum();
        let corners = |[low, high]: Extent| {
            let is_high = |corner: u32| BVec3::from([1, 2, 4].map(|bit| corner & bit != 0));
            (0..8).map(move |corner| Vec3::select(is_high(corner), high + reach, low - reach))
        };
        let matrix =
            |joint: Option<u32>| joint.map_or(Affine3A::IDENTITY, |it| pose.joints[it as usize]);
        let moved = self.by_joint.iter().flat_map(|(&joint, &extent)| {
            corners(extent).map(move |corner| matrix(joint).transform_point3(corner))
        });
        let [low, high] = moved.fold(EMPTY, including);

        // Dual quaternions take a vertex along an arc of at most half a turn, between the places
        // that its joints would. Each joint may also carry what another has stretched.
        let bulges = self.by_pair.iter().flat_map(|(pair, &extent)| {
            let [a, b] = pair.map(|joint| Joint::new(pose.joints[joint as usize]));
            corners(extent).map(move |it| {
                let apart = a.matrix.transform_point3(it) - b.matrix.transform_point3(it);
                apart.length() / 2.0 + (a.stretch * it).distance(b.stretch * it)
            })
        });
        let bulge = bulges.fold(0.0, f32::max);
        [low - bulge, high + bulge]
    }
}

fn including([low, high]: Extent, point: Vec3) -> Extent {
    [low.min(point), high.max(point)]
}
