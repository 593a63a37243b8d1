//! The part of loading that needs no device, so that it can run while one is being opened.

use std::sync::Arc;

use rayon::prelude::*;

use super::textures::{Catalog, Sources};
use crate::Result;
use crate::scene::{MapSlot, Material, Model, Scene};
use crate::surface::{
    DisplacedGrids, DisplacementKind, DisplacementMap, PatchStencils, PatchTable, PosingTables,
    Subdivision, Surface,
};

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
    pub stencils: Option<Arc<PatchStencils>>,
    pub posing: Option<PosingTables>,
    /// The block `SculptDistances` of `glsl/surface/fragment.glsl`.
    pub sculpt_distances: Vec<u32>,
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
        textures.held_back.clone_from(&scene.held_back);
        for model in &scene.models {
            textures.share_displacement(&model.materials);
        }
        let surface = |index: usize, (table, stencils): (PatchTable, Option<PatchStencils>)| {
            DisplacedSurface::new(
                scene,
                index,
                table.into(),
                stencils.map(Arc::new),
                &textures,
            )
        };
        let surfaces = (tables.into_par_iter().enumerate())
            .map(|(index, table)| table.map(|it| surface(index, it)).transpose())
            .collect::<Result<_>>()?;
        Ok(Self { textures, surfaces })
    }
}

impl DisplacedSurface {
    /// `table` and `stencils` are of the scene's model at `index`.
    pub fn new(
        scene: &Scene,
        index: usize,
        table: Arc<PatchTable>,
        stencils: Option<Arc<PatchStencils>>,
        textures: &Catalog,
    ) -> Result<Self> {
        let model = &scene.models[index];
        let displacement = |&index: &usize| {
            let displacement = scene.materials[index].displacement.as_ref()?;
            Some(displacement.resolve(textures.displacement(index)?.1.clone(), &model.cage))
        };
        let displacements: Vec<_> = model.materials.iter().map(displacement).collect();
        let sculpt_distances = sculpt_distances(scene, index, &table, &displacements)?;
        let uv_set = scene.normal_map_uv_set(model);
        let surface = Surface::new(table, model.surface.seams, &displacements, uv_set);
        let posing = (model.cage.deformer.as_ref().zip(stencils.as_ref()))
            .map(|(deformer, it)| PosingTables::new(&model.cage, deformer, &surface, it));
        Ok(Self {
            surface,
            displacements,
            stencils,
            posing,
            sculpt_distances,
        })
    }
}

/// Measured on the model's first instance, where that starts.
fn sculpt_distances(
    scene: &Scene,
    model: usize,
    table: &PatchTable,
    maps: &[Option<DisplacementMap>],
) -> Result<Vec<u32>> {
    const SCENE_POINTS: usize = 1 << 20;
    let first_instance = || (scene.instances_at(0.0).into_iter()).find(|it| it.model == model);
    let Some((sculpt, instance)) = scene
        .sculpt
        .as_ref()
        .and_then(|it| Some((it, first_instance()?)))
    else {
        return Ok(vec![0]);
    };
    let placement = table.placement(instance.transform, sculpt.triangles.origin());
    let grids = DisplacedGrids::new(table, maps, placement, SCENE_POINTS / scene.models.len())?;
    let range = sculpt.range();
    let share = |&point| (sculpt.triangles.distance(point, range) / range).to_bits();
    let mut block = vec![grids.steps as u32];
    block.par_extend(grids.points.par_iter().map(share));
    Ok(block)
}

fn materials_of<'a>(scene: &'a Scene, model: &'a Model) -> impl Iterator<Item = &'a Material> {
    model.materials.iter().map(|&index| &scene.materials[index])
}

/// `None` for a model that is not subdivided, displaced, deformed or measured against a sculpt.
fn patch_table(
    scene: &Scene,
    model: &Model,
    sources: &Sources,
) -> Option<(PatchTable, Option<PatchStencils>)> {
    let maps = materials_of(scene, model).filter_map(|it| it.map(MapSlot::Displacement));
    let kind = DisplacementKind::of(maps.map(|map| sources.is_udim(map)));
    let is_plain = kind == DisplacementKind::None
        && scene.sculpt.is_none()
        && model.cage.deformer.is_none()
        && model.surface.resolve(&model.cage, false) == Subdivision::None;
    (!is_plain).then(|| PatchTable::with_stencils(&model.cage, &model.surface, kind))
}
