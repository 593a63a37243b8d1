//! The models and materials of a scene, each made once however many nodes share it.

use std::collections::hash_map::Entry;
use std::sync::Arc;

use glam::{Affine2, DAffine3};
use gltf::json::{self, Index};
use rustc_hash::FxHashMap;

use super::animation::Playing;
use super::deform::{Deformers, Weights};
use super::document::Document;
use super::material::Materials;
use super::mesh::{self, Mesh, Slot};
use super::quantization;
use crate::formats::common::points::set_points;
use crate::formats::common::skeleton::Skeleton;
use crate::mesh::Cage;
use crate::scene::{Material, Model, Scene};
use crate::surface::SurfaceOptions;

/// `None` is glTF's default material.
type MaterialIndex = Option<Index<json::Material>>;

/// All that a model's cage depends on.
#[derive(PartialEq, Eq, Hash)]
pub struct ModelKey {
    pub mesh: Index<json::Mesh>,
    pub skin: Option<Index<json::Skin>>,
    pub weights: Weights,
}

/// A model's index in the scene, and the transform from its cage's space to its mesh's.
type PlacedModel = (usize, DAffine3);

pub struct Models<'a> {
    document: &'a Document<'a>,
    playing: &'a Playing<'a>,
    materials: Materials<'a>,
    /// `None` for a mesh with no triangles.
    models: FxHashMap<ModelKey, Option<PlacedModel>>,
    known_materials: FxHashMap<MaterialIndex, KnownMaterial>,
}

struct KnownMaterial {
    as_read: Material,
    /// Its index in the scene, for each way in which its meshes' UVs have been restored.
    added: Vec<([Affine2; 2], usize)>,
}

impl<'a> Models<'a> {
    pub fn new(document: &'a Document<'a>, playing: &'a Playing<'a>) -> Self {
        Self {
            document,
            playing,
            materials: Materials::new(document),
            models: FxHashMap::default(),
            known_materials: FxHashMap::default(),
        }
    }

    /// `innermost` is the transform that acts on the mesh first.
    pub fn add(
        &mut self,
        scene: &mut Scene,
        key: ModelKey,
        skeleton: Option<&Arc<Skeleton>>,
        innermost: DAffine3,
    ) -> Result<Option<PlacedModel>, String> {
        if let Some(&known) = self.models.get(&key) {
            return Ok(known);
        }
        let index = key.mesh;
        let json = &self.document.root.meshes[index.value()];
        let name = json.name.clone().unwrap_or_else(|| format!("mesh {index}"));
        let model = (key.weights.read(self.playing, json))
            .map(|weights| Deformers::new(weights, skeleton.cloned()))
            .and_then(|deformers| mesh::read(self.document, json, deformers))
            .and_then(|mesh| self.add_mesh(scene, name, mesh, innermost))
            .map_err(|cause| format!("mesh {index}: {cause}"))?;
        self.models.insert(key, model);
        Ok(model)
    }

    fn add_mesh(
        &mut self,
        scene: &mut Scene,
        name: String,
        Mesh {
            mut cage,
            mut points,
            slots,
            deformers,
        }: Mesh,
        innermost: DAffine3,
    ) -> Result<Option<PlacedModel>, String> {
        let Some(first) = slots.first() else {
            return Ok(None);
        };
        let restored = quantization::position_transform(self.document, first.primitive, innermost);
        points
            .iter_mut()
            .for_each(|point| *point = restored.transform_point3(*point));
        set_points(&mut cage, &points);
        let materials = slots
            .iter()
            .map(|slot| self.material(scene, slot, &mut cage));
        let materials: Vec<_> = materials.collect::<Result<_, _>>()?;
        (deformers.into_rig().attach(&mut cage, restored))
            .and_then(|()| cage.check(materials.len()))
            .map_err(|cause| format!("{cause}; export the file again"))?;
        scene.models.push(Model {
            name,
            cage: Arc::new(cage),
            materials,
            surface: SurfaceOptions::default(),
        });
        Ok(Some((scene.models.len() - 1, restored.inverse())))
    }

    /// The slot's material in the scene. Restores the slot's UVs, if they are quantised.
    fn material(
        &mut self,
        scene: &mut Scene,
        slot: &Slot,
        cage: &mut Cage,
    ) -> Result<usize, String> {
        let index = slot.primitive.material;
        let known = match self.known_materials.entry(index) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(KnownMaterial {
                as_read: self.materials.read(index)?,
                added: Vec::new(),
            }),
        };
        let restored = quantization::uv_transforms(self.document, slot.primitive, &known.as_read);
        for (uvs, transform) in [&mut cage.uvs, &mut cage.second_uvs]
            .into_iter()
            .zip(restored)
        {
            for corners in &slot.corners {
                let uvs = uvs.get_mut(corners.clone()).unwrap_or_default();
                uvs.iter_mut()
                    .for_each(|uv| *uv = transform.transform_point2(*uv));
            }
        }
        if let Some(&(_, added)) = known.added.iter().find(|it| it.0 == restored) {
            return Ok(added);
        }
        let mut material = known.as_read.clone();
        quantization::compensate(&mut material, restored);
        known.added.push((restored, scene.materials.len()));
        scene.materials.push(material);
        Ok(scene.materials.len() - 1)
    }
}
