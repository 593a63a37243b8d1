//! A fire salamander that walks on the spot: a light cage under a skin, with its detail in maps.

mod body;
mod hide;
mod walk;

use std::path::Path;
use std::sync::Arc;

use glam::dvec3;

use crate::mesh::Deformer;
use crate::scene::Scene;
use crate::surface::Subdivision;

pub fn scene() -> Scene {
    let (mut cage, skin, breath) = body::build();
    cage.deformer = Some(Deformer::new(vec![breath], Some(skin), Arc::new(walk::Walk)).into());
    let mut scene = Scene::of_cage(Path::new("salamander"), cage, hide::materials());
    scene.models[0].surface.subdivision = Some(Subdivision::CatmullClark);
    scene.camera.eye = Some(dvec3(3.3, 2.7, 3.6));
    scene.camera.target = Some(dvec3(0.0, 0.05, 0.25));
    scene
}
