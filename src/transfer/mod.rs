//! Giving a scene's models a new parameterisation, and writing them with their maps as a new scene.

mod baked_map;
mod folder;
mod layer;
mod resample;
mod scene_writer;

use std::path::Path;

use serde::Serialize;

use crate::formats::{self, obj};
use crate::mesh::{Cage, Projection};
use crate::remap::polycube::{self, ThinParts};
use crate::remap::{Report, atlas, cube};
use crate::scene::{Material, Model, Scene};
use crate::surface::{Subdivision, SurfaceOptions};
use crate::{Error, Result};
use folder::OutputFolder;
use resample::Transfer;
use scene_writer::SceneWriter;
use strum::{EnumMessage, IntoStaticStr, VariantArray};

pub const SCENE_FILE: &str = "scene.toml";
/// A smaller share of the surface that overlaps is within the error of measuring it.
const NOTABLE_OVERLAP: f32 = 0.005;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[derive(IntoStaticStr, VariantArray, EnumMessage)]
#[strum(serialize_all = "kebab-case")]
pub enum Target {
    /// Ordinary UVs: flat charts packed into one image.
    Atlas,
    /// Looked up by direction from a centre, for shapes like a sphere.
    Cube,
    /// Projected onto a solid of cubes that follows the shape, with no seams at any genus.
    Polycube,
}

#[derive(Clone, Copy, Debug)]
pub struct RemapOptions {
    pub target: Target,
    /// The most that a chart of an atlas may be stretched on average.
    pub stretch: f32,
    /// The cubes of a polycube along the model's longest side.
    pub resolution: u32,
    /// A power of two. Without one, each map is made large enough to keep its detail.
    pub texture_size: Option<u32>,
}

#[derive(Serialize)]
pub struct Remapped {
    pub name: String,
    pub mapping: Report,
    /// What is too thin for a polycube's resolution.
    pub too_thin: Option<ThinParts>,
}

/// Writes [`SCENE_FILE`] and all that it names into `output`, or else nothing.
pub fn remap(scene: &Scene, options: &RemapOptions, output: &Path) -> Result<Vec<Remapped>> {
    let mut folder = OutputFolder::new(output)?;
    let mut writer = SceneWriter::new(scene);
    let is_shown = |&index: &usize| scene.instances.iter().any(|it| it.model == index);
    let shown: Vec<usize> = (0..scene.models.len()).filter(is_shown).collect();
    let names = shown.iter().map(|&index| {
        let stem = Path::new(&scene.models[index].name).file_stem();
        stem.unwrap_or_default().to_str().unwrap_or_default()
    });
    let mut remapped = Vec::new();
    for (&index, name) in shown.iter().zip(plain_names(names)) {
        let model = &scene.models[index];
        let surface = scene.resolved_surface(model);
        let (old, new, too_thin) = parameterise(model, &surface, options)?;
        let mapping = Report::of(&new, &surface).unwrap_or_default();
        warn_of_faults(&model.name, options.target, &mapping, too_thin);
        let stem = format!("{name}-{}", mapping.kind);
        let projection = new.mapping.as_ref().map(|mapping| mapping.projection);
        if let (Some(mapping), Some(Projection::Polycube)) = (&new.mapping, projection) {
            folder.write(&format!("{stem}.json"), |out| {
                formats::polycube::write(out, mapping, &new)
            })?;
        }

        let own = model.materials.iter().map(|&index| &scene.materials[index]);
        let mut materials: Vec<Material> = own.clone().cloned().collect();
        let transfer = Transfer::new([&old, &new], &surface, own.clone().collect(), &model.cage);
        transfer.write(
            &mut materials,
            options.texture_size,
            mapping.texel_use,
            &stem,
            &mut folder,
        )?;
        for (material, name) in materials
            .iter_mut()
            .zip(plain_names(own.map(|it| &*it.name)))
        {
            material.name = name;
        }
        let library = format!("{stem}.mtl");
        folder.write(&library, |out| obj::write::library(out, &new, &materials))?;
        folder.write(&format!("{stem}.obj"), |out| {
            obj::write::cage(out, &new, &materials, &library)
        })?;
        writer.add_model(index, &stem, &surface, &new, &materials);
        let name = model.name.clone();
        remapped.push(Remapped {
            name,
            mapping,
            too_thin,
        });
    }
    folder.write_text(SCENE_FILE, &writer.finish())?;
    folder.commit()?;
    Ok(remapped)
}

/// The model's surface as two cages with the same faces: one for its old maps, one for the new.
fn parameterise(
    model: &Model,
    surface: &SurfaceOptions,
    options: &RemapOptions,
) -> Result<(Cage, Cage, Option<ThinParts>)> {
    if surface.terrain_shape.is_some() {
        return Err(Error::input(format_args!(
            "{}: a terrain or globe has no mesh to remap; make one with `selvage export`",
            model.name
        )));
    }
    let (low, high) = model.cage.extent();
    if !low.distance_squared(high).is_normal() {
        return Err(Error::input(format_args!(
            "{}: it is {} across, which leaves no surface to map; scale it nearer to 1",
            model.name,
            high - low
        )));
    }
    let old = match options.target {
        Target::Atlas | Target::Cube => Cage::clone(&model.cage),
        Target::Polycube => polycube::refined(&model.cage, surface, options.resolution),
    };
    if old.faces.is_empty() {
        return Err(Error::input(format_args!(
            "{}: all its faces are lines, which leaves no surface to map",
            model.name
        )));
    }
    let (mut new, mut too_thin) = (without_mapping(&old), None);
    match options.target {
        Target::Atlas => {
            let subdivided = surface.subdivision != Some(Subdivision::None);
            new.uvs = atlas::unwrap(&old, options.stretch, subdivided);
        }
        Target::Cube => new.map_to_cube(cube::centre(&old)),
        Target::Polycube => {
            let fit = polycube::fit(&old, options.resolution);
            new.map_to(fit.mapping, &fit.coordinates);
            too_thin = fit.thin;
        }
    }
    Ok((old, new, too_thin))
}

fn warn_of_faults(name: &str, target: Target, report: &Report, too_thin: Option<ThinParts>) {
    if let Some(ThinParts { share, position }) = too_thin {
        log::warn!(
            "{name}: {:.1}% of the surface is on parts or gaps too thin for the polycube, as at {position:.3}, \
             so its texels are distorted; raise --resolution",
            100.0 * share
        );
    }
    let (cause, remedy) = match target {
        _ if report.overlap < NOTABLE_OVERLAP => return,
        Target::Atlas => return,
        Target::Cube => ("it is not star-shaped", "use --to polycube or --to atlas"),
        Target::Polycube => (
            "it has folds finer than the polycube",
            "raise --resolution or use --to atlas",
        ),
    };
    let percent = 100.0 * report.overlap;
    log::warn!(
        "{name}: {cause}, so {percent:.1}% of its surface overlaps and shares texels; {remedy}"
    );
}

/// Without the attributes that the old parameterisation needed or that the new maps take over.
fn without_mapping(cage: &Cage) -> Cage {
    let mut bare = Cage {
        origin: cage.origin,
        positions: cage.positions.clone(),
        faces: cage.faces.clone(),
        face_materials: cage.face_materials.clone(),
        normals: cage.normals.clone(),
        smoothing_groups: cage.smoothing_groups.clone(),
        tags: cage.tags.clone(),
        ..Cage::default()
    };
    bare.tags.uv_smoothing = None;
    bare
}

/// The names, made safe for files, OBJ and TOML alike, and all different.
fn plain_names<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = rustc_hash::FxHashSet::default();
    let plain = |name: &str| {
        let safe = |letter: char| {
            if letter.is_ascii_alphanumeric() {
                letter
            } else {
                '_'
            }
        };
        let base: String = name.chars().take(64).map(safe).collect();
        let base = if base.is_empty() {
            "unnamed".into()
        } else {
            base
        };
        let (mut name, mut number) = (base.clone(), 1);
        while !taken.insert(name.to_ascii_lowercase()) {
            number += 1;
            name = format!("{base}_{number}");
        }
        name
    };
    names.map(plain).collect()
}
