//! The part of loading that needs no device, so that it can run while one is being opened.

use rayon::prelude::*;

use super::materials;
use super::textures::Catalog;
use crate::Result;
use crate::pages::{TextureSource, find_tiles};
use crate::scene::{Material, Model, Scene};
use crate::surface::{Patchwork, Relief, ReliefMaps, Subdivision, Surface};

/// A scene's opened textures and prepared surfaces.
pub struct Assets {
    pub(super) textures: Catalog,
    /// By model; `None` for a plain mesh.
    pub(super) surfaces: Vec<Option<DisplacedSurface>>,
}

pub struct DisplacedSurface {
    pub surface: Surface,
    /// By the cage's material index.
    pub reliefs: Vec<Option<Relief>>,
}

impl Assets {
    pub fn new(scene: &Scene) -> Result<Self> {
        let maps: Vec<_> = scene.materials.iter().map(materials::maps).collect();
        // Decoding an image is serial, and cutting a cage into patches needs none of it.
        let (textures, patchworks): (_, Vec<_>) = rayon::join(
            || Catalog::open(&maps),
            || {
                scene
                    .models
                    .par_iter()
                    .map(|model| patchwork(scene, model))
                    .collect()
            },
        );
        let mut textures = textures?;
        let reliefs: Vec<_> = (scene.models.iter())
            .map(|model| {
                textures.share_displacement(&model.materials);
                reliefs(scene, model, &textures)
            })
            .collect();
        let surface = |(model, patchwork, reliefs): (&Model, Option<_>, Vec<_>)| {
            let normal_mapped = materials_of(scene, model).any(|it| it.normal_map.is_some());
            let surface = Surface::new(patchwork?, model.surface.seams, &reliefs, normal_mapped);
            Some(DisplacedSurface { surface, reliefs })
        };
        let surfaces = (&scene.models, patchworks, reliefs)
            .into_par_iter()
            .map(surface)
            .collect();
        Ok(Self { textures, surfaces })
    }
}

fn materials_of<'a>(scene: &'a Scene, model: &'a Model) -> impl Iterator<Item = &'a Material> {
    model.materials.iter().map(|&index| &scene.materials[index])
}

fn patchwork(scene: &Scene, model: &Model) -> Option<Patchwork> {
    let displacements = materials_of(scene, model).filter_map(|it| it.displacement.as_ref());
    let maps = ReliefMaps::of(
        displacements.map(|displacement| match &displacement.map.source {
            TextureSource::Path(path) => matches!(find_tiles(path), Ok(Some(_))),
            _ => false,
        }),
    );
    let is_plain =
        maps == ReliefMaps::None && model.surface.resolve(&model.cage, false) == Subdivision::None;
    (!is_plain).then(|| Patchwork::for_maps(&model.cage, &model.surface, maps))
}

fn reliefs(scene: &Scene, model: &Model, textures: &Catalog) -> Vec<Option<Relief>> {
    let relief = |&index: &usize| {
        let displacement = scene.materials[index].displacement.as_ref()?;
        Some(displacement.relief(textures.displacement(index)?.1.clone(), &model.cage))
    };
    model.materials.iter().map(relief).collect()
}
