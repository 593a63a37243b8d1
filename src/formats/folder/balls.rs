//! Balls to show maps on, for a folder that has no model.

use std::f32::consts::{PI, TAU};
use std::path::Path;
use std::sync::Arc;

use glam::{DAffine3, DVec3, UVec2, Vec2, Vec3};

use super::texture_set::TextureSet;
use crate::mesh::Cage;
use crate::scene::{Instance, Material, Model, Scene};
use crate::surface::{Subdivision, SurfaceOptions};

/// Quads round the equator, and from pole to pole.
const QUADS: UVec2 = UVec2::new(96, 48);
/// Between the centres of neighbours, in radii.
const SPACING: f64 = 2.4;

/// The sets that make up each material. Those with no map in common are parts of one.
pub fn materials(sets: &[TextureSet]) -> Vec<Vec<&TextureSet>> {
    let (named, unnamed): (Vec<_>, Vec<_>) = sets.iter().partition(|it| !it.slots().is_empty());
    let mut materials: Vec<Vec<&TextureSet>> = Vec::new();
    for set in named {
        match materials.last_mut() {
            Some(parts) if !parts.iter().any(|it| it.overlaps(set)) => parts.push(set),
            _ => materials.push(vec![set]),
        }
    }
    if materials.is_empty() && !unnamed.is_empty() {
        materials.push(unnamed);
    }
    materials
}

/// A ball for each of `materials`, in rows that face +Z.
pub fn scene(folder: &Path, materials: &[Vec<&TextureSet>]) -> Scene {
    let cage = Arc::new(ball());
    let columns = (materials.len() as f64).sqrt().ceil() as usize;
    let mut scene = Scene::default();
    for (index, sets) in materials.iter().enumerate() {
        let name = match sets[0].name.join(" ") {
            name if name.is_empty() => folder.display().to_string(),
            name => name,
        };
        let mut material = Material::plain(&name, &cage);
        // Maps that were made for no model have no seams to tell their way up by.
        material.stated.flip_v = true;
        scene.materials.push(material);
        scene.models.push(Model {
            name,
            cage: cage.clone(),
            materials: vec![index],
            surface: SurfaceOptions {
                subdivision: Some(Subdivision::None),
                ..SurfaceOptions::default()
            },
        });
        let place = DVec3::new((index % columns) as f64, -((index / columns) as f64), 0.0);
        scene.instances.push(Instance {
            model: index,
            transform: DAffine3::from_translation(place * SPACING),
        });
    }
    scene
}

/// Of radius 1. A map goes twice round it, so that texels are square at the equator, and a map
/// that tiles shows no seam.
fn ball() -> Cage {
    let mut cage = Cage::default();
    for at in (0..=QUADS.y).flat_map(|y| (0..QUADS.x).map(move |x| UVec2::new(x, y))) {
        let turn = at.as_vec2() / QUADS.as_vec2() * Vec2::new(TAU, PI);
        let ((east, north), (ring, down)) = (turn.x.sin_cos(), turn.y.sin_cos());
        cage.positions
            .push(Vec3::new(-east * ring, -down, -north * ring));
    }
    let is_pole = |at: UVec2| at.y.is_multiple_of(QUADS.y);
    for quad in (0..QUADS.y).flat_map(|y| (0..QUADS.x).map(move |x| UVec2::new(x, y))) {
        let corners = [UVec2::ZERO, UVec2::X, UVec2::ONE, UVec2::Y].map(|it| quad + it);
        let corners = corners
            .into_iter()
            .filter(|&at| !is_pole(at) || at.x == quad.x);
        let vertices = corners.map(|at| {
            let column = if is_pole(at) { 0 } else { at.x % QUADS.x };
            let vertex = at.y * QUADS.x + column;
            let middle = Vec2::X * 0.5 * f32::from(is_pole(at));
            cage.uvs.push((at.as_vec2() + middle) / QUADS.y as f32);
            cage.normals.push(cage.positions[vertex as usize]);
            vertex
        });
        cage.faces.push(vertices);
        cage.face_materials.push(0);
    }
    cage
}
