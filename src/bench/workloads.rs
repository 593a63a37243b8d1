//! The CPU's jobs, for `benches/cpu.rs` to time. This is no part of the library's interface.

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use glam::DVec3;

use crate::Result;
use crate::pages::{Role, Texture, TextureSource};
use crate::roam::{Refiner, Viewpoint};
use crate::scene::{Displacement, Map, Scene};
use crate::surface::{Patchwork, Relief, Surface};

type Workload = (&'static str, Box<dyn Fn()>);

/// Each job by name, on a cage and a height map for it.
pub fn workloads(cage: &Path, height: &Path, scale: f32) -> Result<Vec<Workload>> {
    let (path, source) = (cage.to_owned(), TextureSource::Path(height.to_owned()));
    let model = Arc::new(Scene::load(cage)?.models.swap_remove(0));
    let displacement = Displacement {
        scale: Some(scale),
        ..Displacement::new(Map::new(source.clone()))
    };
    let relief = displacement.relief(Texture::open(&source, Role::Height)?, &model.cage);
    let reliefs = vec![Some(relief); model.materials.len()];

    let patchwork = {
        let (model, reliefs) = (model.clone(), reliefs.clone());
        move || Patchwork::new(&model.cage, &model.surface, &reliefs)
    };
    let surface = {
        let (patchwork, reliefs) = (patchwork.clone(), reliefs.clone());
        move || Surface::new(patchwork(), model.surface.seams, &reliefs, false)
    };
    let patches = Arc::new(patchwork());
    Ok(vec![
        job("read the cage", move || Scene::load(&path)),
        job("open the height map", move || {
            Texture::open(&source, Role::Height)
        }),
        job("refine into patches", patchwork),
        job("patches, owners and error tables", surface),
        job("ROAM from the base mesh", move || {
            refined(&patches, &reliefs)
        }),
    ])
}

fn job<T>(name: &'static str, work: impl Fn() -> T + 'static) -> Workload {
    (name, Box::new(move || drop(black_box(work()))))
}

/// From just outside the cage's box, with every direction in view.
fn refined(patchwork: &Arc<Patchwork>, reliefs: &[Option<Relief>]) -> Refiner {
    let viewpoint = Viewpoint {
        eye: patchwork.cage.extent().1.as_dvec3(),
        sides: [DVec3::ZERO; 4],
        tolerance: 1e-4,
        core: 0.0,
    };
    let mut refiner = Refiner::new(patchwork.clone(), reliefs, vec![0], viewpoint);
    refiner.update(viewpoint, 1 << 16);
    refiner
}
