//! The part of loading that needs no device, so that it can run while one is being opened.

use rayon::prelude::*;

use super::materials;
use super::textures::Catalog;
use crate::Result;
use crate::pages::{TextureSource, find_tiles};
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
    pub displacement_maps: Vec<Option<DisplacementMap>>,
}

impl Assets {
    pub fn new(scene: &Scene) -> Result<Self> {
        let maps: Vec<_> = scene.materials.iter().map(materials::maps).collect();
        // Decoding an image is serial, and cutting a cage into patches needs none of it.
        let (textures, patch_tables): (_, Vec<_>) = rayon::join(
            || Catalog::open(&maps),
            || {
                scene
                    .models
                    .par_iter()
                    .map(|model| patch_table(scene, model))
                    .collect()
            },
        );
        let mut textures = textures?;
        let displacement_maps: Vec<_> = (scene.models.iter())
            .map(|model| {
                textures.share_displacement(&model.materials);
                displacement_maps(scene, model, &textures)
            })
            .collect();
        let surface = |(model, patch_table, displacement_maps): (&Model, Option<_>, Vec<_>)| {
            let normal_mapped =
                materials_of(scene, model).any(|it| it.map(MapSlot::Normal).is_some());
            let surface = Surface::new(
                patch_table?,
                model.surface.seams,
                &displacement_maps,
                normal_mapped,
            );
            Some(DisplacedSurface {
                surface,
                displacement_maps,
            })
        };
        let surfaces = (&scene.models, patch_tables, displacement_maps)
            .into_par_iter()
            .map(surface)
            .collect();
        Ok(Self { textures, surfaces })
    }
}

fn materials_of<'a>(scene: &'a Scene, model: &'a Model) -> impl Iterator<Item = &'a Material> {
    model.materials.iter().map(|&index| &scene.materials[index])
}

fn patch_table(scene: &Scene, model: &Model) -> Option<PatchTable> {
    let displacements = materials_of(scene, model).filter_map(|it| it.displacement.as_ref());
    let maps = DisplacementKind::of(displacements.map(
        |displacement| match &displacement.map.source {
            TextureSource::Path(path) => matches!(find_tiles(path), Ok(Some(_))),
            _ => false,
        },
    ));
    let is_plain = maps == DisplacementKind::None
        && model.surface.resolve(&model.cage, false) == Subdivision::None;
    (!is_plain).then(|| PatchTable::for_maps(&model.cage, &model.surface, maps))
}

fn displacement_maps(
    scene: &Scene,
    model: &Model,
    textures: &Catalog,
) -> Vec<Option<DisplacementMap>> {
    let displacement_map = |&index: &usize| {
        let displacement = scene.materials[index].displacement.as_ref()?;
        Some(displacement.resolve(textures.displacement(index)?.1.clone(), &model.cage))
    };
    model.materials.iter().map(displacement_map).collect()
}
