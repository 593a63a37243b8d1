//! A glTF mesh's morph targets and skin, gathered primitive by primitive.

use std::ops::Range;
use std::sync::Arc;

use glam::{DVec4, Vec3};
use gltf::json;
use gltf::json::mesh::{MorphTarget, Primitive, Semantic};
use gltf::json::validation::Checked;

use super::animation::{Playing, SamplerId};
use super::document::Document;
use super::skin;
use crate::formats::common::rig::{KeyedWeight, Rig, ShapeChannel};
use crate::formats::common::skeleton::Skeleton;
use crate::limits;
use crate::mesh::{BlendShape, Influence, Skin};

/// Where a node's morph weights come from. Nodes that agree in this can share a cage.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Weights {
    Keyed(SamplerId),
    /// The bits of each.
    Fixed(Vec<u32>),
}

impl Weights {
    pub fn of(playing: &Playing, index: usize, node: &json::Node, mesh: &json::Mesh) -> Self {
        match playing.weights_sampler(index) {
            Some(sampler) if target_count(mesh) > 0 => Self::Keyed(sampler),
            _ => {
                let given = node.weights.as_ref().or(mesh.weights.as_ref());
                Self::Fixed(given.into_iter().flatten().map(|it| it.to_bits()).collect())
            }
        }
    }

    /// By morph target. Any that are left out weigh nothing.
    pub fn read(&self, playing: &Playing, mesh: &json::Mesh) -> Result<Vec<KeyedWeight>, String> {
        let constant = |&bits| KeyedWeight::constant(f32::from_bits(bits).into());
        match self {
            Self::Keyed(sampler) => playing.weights(*sampler, target_count(mesh)),
            Self::Fixed(weights) => Ok(weights.iter().map(constant).collect()),
        }
    }
}

pub struct Deformers {
    /// By morph target, with its shape if the weight moves.
    targets: Vec<(KeyedWeight, Option<BlendShape>)>,
    skeleton: Option<Arc<Skeleton>>,
    /// By vertex.
    influences: Vec<Vec<Influence>>,
}

impl Deformers {
    pub fn new(weights: Vec<KeyedWeight>, skeleton: Option<Arc<Skeleton>>) -> Self {
        let target = |weight: KeyedWeight| {
            let shape = weight.moves().then(BlendShape::default);
            (weight, shape)
        };
        Self {
            targets: weights.into_iter().map(target).collect(),
            skeleton,
            influences: Vec::new(),
        }
    }

    /// Targets and joint sets can share accessors, so the file's length does not bound them.
    pub fn check_size(&self, document: &Document, mesh: &json::Mesh) -> Result<(), String> {
        let size = |primitive: &Primitive| {
            let pairs = targets(primitive).iter().zip(&self.targets);
            let used =
                pairs.filter(|(_, (weight, shape))| shape.is_some() || weight.at(0.0) != 0.0);
            let sets = self.skeleton.iter().flat_map(|_| skin::sets(primitive));
            let positions = primitive
                .attributes
                .get(&Checked::Valid(Semantic::Positions));
            let vertices =
                positions.map_or(0, |&it| document.count(it).min(document.most_elements()));
            vertices.saturating_mul((used.count() + 4 * sets.count()) as u64)
        };
        let sizes = mesh.primitives.iter().map(size);
        limits::OFFSETS_AND_WEIGHTS.check(sizes.fold(0, u64::saturating_add))
    }

    /// Adds the targets whose weights do not move to an attribute's `values`, those of a `run`.
    pub fn morph(
        &self,
        document: &Document,
        primitive: &Primitive,
        run: &Range<u64>,
        semantic: &Semantic,
        values: &mut [DVec4],
    ) -> Result<(), String> {
        for (target, (weight, shape)) in targets(primitive).iter().zip(&self.targets) {
            let accessor = match semantic {
                Semantic::Positions => target.positions,
                Semantic::Normals => target.normals,
                Semantic::Tangents => target.tangents,
                _ => None,
            };
            let weight = weight.at(0.0);
            if let Some(index) = accessor.filter(|_| shape.is_none() && weight != 0.0) {
                let offsets = document.read_attribute(index, run, &[3], DVec4::from)?;
                for (value, offset) in values.iter_mut().zip(offsets) {
                    *value += offset.with_w(0.0) * weight;
                }
            }
        }
        Ok(())
    }

    /// Takes a `run` of a primitive's vertices, which are the cage's from `first` on.
    pub fn add(
        &mut self,
        document: &Document,
        primitive: &Primitive,
        run: &Range<u64>,
        first: u32,
    ) -> Result<(), String> {
        for (target, (_, shape)) in targets(primitive).iter().zip(&mut self.targets) {
            if let Some((index, shape)) = target.positions.zip(shape.as_mut()) {
                let offset = |it| DVec4::from(it).truncate().as_vec3();
                let offsets = (first..).zip(document.read_attribute(index, run, &[3], offset)?);
                shape
                    .offsets
                    .extend(offsets.filter(|it| it.1 != Vec3::ZERO));
            }
        }
        if let Some(skeleton) = &self.skeleton {
            let influences = skin::influences(document, primitive, run, skeleton)?;
            self.influences.extend(influences);
        }
        Ok(())
    }

    pub fn into_rig(self) -> Rig {
        let moving = self.targets.into_iter().filter_map(|(weight, shape)| {
            let stops = vec![1.0];
            Some((shape?, ShapeChannel { weight, stops }))
        });
        let (shapes, channels) = moving.filter(|it| !it.0.offsets.is_empty()).unzip();
        let linear = self.influences.into_iter().map(|own| (own, 0.0));
        let skin = (self.skeleton).map(|it| (Skin::new(it.joint_count(), linear), it));
        Rig {
            shapes,
            channels,
            skin,
        }
    }
}

fn targets(primitive: &Primitive) -> &[MorphTarget] {
    primitive.targets.as_deref().unwrap_or_default()
}

fn target_count(mesh: &json::Mesh) -> usize {
    let counts = mesh.primitives.iter().map(|it| targets(it).len());
    counts.max().unwrap_or(0)
}
