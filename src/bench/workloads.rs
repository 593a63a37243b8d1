//! The CPU's jobs, for `benches/cpu.rs` to time. This is no part of the library's interface.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use crate::pages::{Role, Texture, TextureSource};
use crate::roam::{Refiner, Viewpoint};
use crate::scene::{Displacement, Map};
use crate::surface::{DisplacementMap, PatchTable, Surface};
use crate::{Result, formats};

type Workload = (&'static str, Box<dyn Fn()>);

/// Each job by name, on a cage and a height map for it.
pub fn workloads(cage: &Path, height: &Path, scale: f32) -> Result<Vec<Workload>> {
    let load = |path: &Path| formats::load(path, &Default::default());
    let (path, source) = (cage.to_owned(), TextureSource::Path(height.to_owned()));
    let model = Arc::new(load(cage)?.models.swap_remove(0));
    let displacement = Displacement {
        scale: Some(scale),
        ..Displacement::new(Map::new(source.clone()))
    };
    let displacement_map = displacement.resolve(Texture::open(&source, Role::Height)?, &model.cage);
    let displacement_maps = vec![Some(displacement_map); model.materials.len()];

    let patch_table = {
        let (model, displacement_maps) = (model.clone(), displacement_maps.clone());
        move || PatchTable::new(&model.cage, &model.surface, &displacement_maps)
    };
    let surface = {
        let (patch_table, displacement_maps) = (patch_table.clone(), displacement_maps.clone());
        move || {
            Surface::new(
                patch_table().into(),
                model.surface.seams,
                &displacement_maps,
                None,
            )
        }
    };
    let patches = Arc::new(patch_table());
    Ok(vec![
        job("read the cage", move || load(&path)),
        job("open the height map", move || {
            Texture::open(&source, Role::Height)
        }),
        job("refine into patches", patch_table),
        job("patches, owners and error tables", surface),
        job("ROAM from the base mesh", move || {
            refined(&patches, &displacement_maps)
        }),
    ])
}

fn job<T>(name: &'static str, work: impl Fn() -> T + 'static) -> Workload {
    (name, Box::new(move || drop(black_box(work()))))
}

/// From just outside the cage's box, with every direction in view.
fn refined(
    patch_table: &Arc<PatchTable>,
    displacement_maps: &[Option<DisplacementMap>],
) -> Refiner {
    let viewpoint = Viewpoint {
        eye: patch_table.cage.extent().1.as_dvec3(),
        sides: [DVec3::ZERO; 4],
        tolerance: 1e-4,
        occluder_radius: 0.0,
    };
    let mut refiner = Refiner::new(patch_table.clone(), displacement_maps, vec![0], viewpoint);
    refiner.update(viewpoint, 1 << 16);
    refiner
}
