//! The models and materials of a scene, each made once however many nodes share it.

use std::sync::Arc;

use glam::Vec3;
use rustc_hash::FxHashMap;

use super::animation::Playing;
use super::cache::Caches;
use super::document::Document;
use super::material::Materials;
use super::uv_sets::UvSets;
use super::{deform, mesh};
use crate::mesh::Cage;
use crate::scene::{Material, Model, Motion, Scene, UvRange, Wrap};
use crate::surface::SurfaceOptions;

/// Meshes and materials are known by `ufbx`'s indices.
pub struct Models<'a> {
    document: &'a Document<'a>,
    playing: &'a Playing,
    caches: Caches<'a>,
    materials: Materials<'a>,
    meshes: FxHashMap<u32, Geometry<'a>>,
    /// By mesh and its node's materials.
    model_indices: FxHashMap<(u32, Vec<usize>), usize>,
    material_indices: FxHashMap<MaterialKey, usize>,
}

#[derive(Clone)]
struct Geometry<'a> {
    cage: Arc<Cage>,
    surface: SurfaceOptions,
    uv_sets: UvSets<'a>,
    skin_placement: Option<Motion>,
}

/// A material, and all that it takes from the mesh that wears it.
#[derive(PartialEq, Eq, Hash)]
struct MaterialKey {
    material: Option<u32>,
    uv_set_of_each_texture: Vec<Option<u32>>,
    is_painted: bool,
}

impl<'a> Models<'a> {
    pub fn new(document: &'a Document<'a>, playing: &'a Playing) -> Self {
        Self {
            document,
            playing,
            caches: Caches::new(document),
            materials: Materials::new(document),
            meshes: FxHashMap::default(),
            model_indices: FxHashMap::default(),
            material_indices: FxHashMap::default(),
        }
    }

    /// The index in `scene` of the model that `node` shows, unless it has no polygons.
    pub fn add(
        &mut self,
        scene: &mut Scene,
        node: &'a ufbx::Node,
        name: &str,
    ) -> Result<Option<usize>, String> {
        let Some(mesh) = &node.mesh else {
            return Ok(None);
        };
        let geometry = self.geometry(mesh)?;
        if geometry.cage.faces.is_empty() {
            return Ok(None);
        }
        let slots = (0..mesh::slot_count(mesh)).map(|slot| node.materials.get(slot));
        let materials = slots.map(|it| self.material(scene, it.map(|it| &**it), &geometry));
        let materials = Vec::from_iter(materials);
        let key = (mesh.element.typed_id, materials.clone());
        Ok(Some(*self.model_indices.entry(key).or_insert_with(|| {
            scene.models.push(Model {
                name: name.to_owned(),
                cage: geometry.cage,
                materials,
                surface: geometry.surface,
            });
            scene.models.len() - 1
        })))
    }

    /// From the space of a mesh that has been added to the world's, if its skin places it.
    pub fn skin_placement(&self, mesh: &ufbx::Mesh) -> Option<&Motion> {
        self.meshes
            .get(&mesh.element.typed_id)?
            .skin_placement
            .as_ref()
    }

    fn geometry(&mut self, mesh: &'a ufbx::Mesh) -> Result<Geometry<'a>, String> {
        if let Some(known) = self.meshes.get(&mesh.element.typed_id) {
            return Ok(known.clone());
        }
        let uv_sets = UvSets::choose(mesh);
        let (mut cage, surface) = mesh::read(self.document, mesh, &uv_sets);
        let skin_placement = deform::read(self.playing, &mut self.caches, mesh, &mut cage)?;
        cage.check(mesh::slot_count(mesh))?;
        let geometry = Geometry {
            cage: Arc::new(cage),
            surface,
            uv_sets,
            skin_placement,
        };
        self.meshes.insert(mesh.element.typed_id, geometry.clone());
        Ok(geometry)
    }

    fn material(
        &mut self,
        scene: &mut Scene,
        source: Option<&ufbx::Material>,
        Geometry { cage, uv_sets, .. }: &Geometry,
    ) -> usize {
        // ZBrush gives polypaint a grey material, which is not meant to darken it.
        let is_placeholder = source.is_none() || self.document.is_from_zbrush();
        let is_painted = is_placeholder && !cage.colors.is_empty();
        let textures = source.iter().flat_map(|it| it.textures.iter());
        let key = MaterialKey {
            material: source.map(|it| it.element.typed_id),
            uv_set_of_each_texture: textures.map(|it| uv_sets.read_by(&it.texture)).collect(),
            is_painted,
        };
        *self.material_indices.entry(key).or_insert_with(|| {
            let read = |source| self.materials.read(source, uv_sets);
            let mut material = source.map_or_else(|| Material::plain("", cage), read);
            if is_painted {
                material.base_color = Vec3::ONE.extend(material.base_color.w);
            }
            scene.materials.push(material);
            scene.materials.len() - 1
        })
    }
}

/// Exporters write `Repeat` whether or not a map tiles, so it counts as no choice.
pub fn clamp_maps_that_do_not_tile(scene: &mut Scene) {
    let cages = scene
        .models
        .iter()
        .map(|it| (Arc::as_ptr(&it.cage), &*it.cage));
    let uvs = UvRange::of(FxHashMap::from_iter(cages).into_values());
    for map in scene.materials.iter_mut().flat_map(Material::maps_mut) {
        if map.uv_set == 0 && uvs.wrap(map.transform) == Wrap::Clamp {
            map.wrap = [Wrap::Clamp; 2];
        }
    }
}
