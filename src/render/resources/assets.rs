//! The part of loading that needs no device, so that it can run while one is being opened.

use rayon::prelude::*;

use super::textures::{Catalog, Sources};
use crate::Result;
use crate::scene::{MapSlot, Material, Model, Scene};
use crate::surface::{DisplacementKind, DisplacementMap, PatchTable, Subdivision, Surface};

/// A scene's opened textures and prepared surfaces.
pub struct Assets {
    pub(super) textures: Catalog,
    /// By model; `None` for a plain mesh.
    pub(super) surfaces: Vec<Option<DisplacedSurface>>,
}

pub struct DisplacedSurface {
    pub surface: Surface,
    /// By the cage's material index.
    pub displacements: Vec<Option<DisplacementMap>>,
}

impl Assets {
    pub fn new(scene: &Scene) -> Result<Self> {
        let sources = Sources::list(&scene.materials)?;
        let table = |model| patch_table(scene, model, &sources);
        // Decoding an image is serial, and cutting a cage into patches needs none of it.
        let (textures, tables): (_, Vec<_>) = rayon::join(
            || Catalog::open(&scene.materials, &sources),
            || scene.models.par_iter().map(table).collect(),
        );
        let mut textures = textures?;
        for model in &scene.models {
            textures.share_displacement(&model.materials);
        }
        let surface = |(model, table): (&Model, Option<_>)| {
            let displacement = |&index: &usize| {
                let displacement = scene.materials[index].displacement.as_ref()?;
                Some(displacement.resolve(textures.displacement(index)?.1.clone(), &model.cage))
            };
            let displacements: Vec<_> = model.materials.iter().map(displacement).collect();
            let has_normal_map =
                materials_of(scene, model).any(|it| it.map(MapSlot::Normal).is_some());
            Some(DisplacedSurface {
                surface: Surface::new(table?, model.surface.seams, &displacements, has_normal_map),
                displacements,
            })
        };
        let surfaces = scene.models.par_iter().zip(tables).map(surface).collect();
        Ok(Self { textures, surfaces })
    }
}

fn materials_of<'a>(scene: &'a Scene, model: &'a Model) -> impl Iterator<Item = &'a Material> {
    model.materials.iter().map(|&index| &scene.materials[index])
}

/// `None` for a model that is neither subdivided nor displaced.
fn patch_table(scene: &Scene, model: &Model, sources: &Sources) -> Option<PatchTable> {
    let maps = materials_of(scene, model).filter_map(|it| it.map(MapSlot::Displacement));
    let kind = DisplacementKind::of(maps.map(|map| sources.is_udim(map)));
    let is_plain = kind == DisplacementKind::None
        && model.surface.resolve(&model.cage, false) == Subdivision::None;
    (!is_plain).then(|| PatchTable::for_maps(&model.cage, &model.surface, kind))
}
