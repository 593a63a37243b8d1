//! From what the user names to a scene that is ready to draw.

use std::path::Path;

use strum::VariantArray;

use super::common::lobes;
use super::table;
use crate::choice::Choice;
use crate::envmap::Source;
use crate::options::{Overrides, hints};
use crate::scene::{Lighting, MapSlot, Model, Scene, Shading};
use crate::surface::Subdivision;
use crate::{Error, Result, conventions};

/// Loads a model, a folder, a scene file or `demo:NAME`, and applies `overrides` to all of it.
pub fn load(input: &Path, overrides: &Overrides) -> Result<Scene> {
    load_without_hints(input, overrides).inspect(report)
}

/// [`load`], but any map that would keep the user waiting goes into [`Scene::held_back`].
pub fn load_preview(input: &Path, overrides: &Overrides) -> Result<Scene> {
    let mut scene = table::read(input, &overrides.for_readers())?;
    scene.is_preview = true;
    finish(scene, input, overrides).inspect(report)
}

/// For a command that finds out for itself what the hints would guess at.
pub fn load_without_hints(input: &Path, overrides: &Overrides) -> Result<Scene> {
    finish(
        table::read(input, &overrides.for_readers())?,
        input,
        overrides,
    )
}

fn report(scene: &Scene) {
    hints::print_hints(scene);
    report_chosen_schemes(scene);
}

fn finish(mut scene: Scene, input: &Path, overrides: &Overrides) -> Result<Scene> {
    let chosen = overrides.input.check(&scene);
    chosen.map_err(|cause| Error::file(input, cause))?;
    overrides.apply(&mut scene)?;
    lobes::suit_to_lighting(&mut scene);
    choose_mip_levels(&mut scene);
    if scene.environment.is_some() {
        let up = &mut scene.settings.environment.up;
        *up = up.or(scene.camera.up_axis().map(|it| it.as_vec3().into()));
    }
    conventions::infer(&mut scene)?;
    scene.remove_muted_maps();
    scene.prepare()?;
    scene.warn_of_missing_tiles();
    if let Some(Source::File(file)) = &scene.environment {
        file.report_layer("--env-layer");
    }
    read_sculpt(&mut scene)?;
    Ok(scene)
}

/// Plain lighting is the look of version 1 scenes, which never shows a file's own mip levels.
fn choose_mip_levels(scene: &mut Scene) {
    let is_plain = scene.settings.lighting == Lighting::Plain;
    for material in &mut scene.materials {
        for slot in MapSlot::ALL {
            if let Some(map) = material.map_mut(slot) {
                map.remakes_levels = is_plain && !map.source.is_made_by_code();
            }
        }
    }
}

fn read_sculpt(scene: &mut Scene) -> Result<()> {
    let Some(sculpt) = &mut scene.sculpt else {
        return match scene.settings.shading {
            Shading::Distance => Err(Error::input(
                "--shading distance needs a mesh to measure against; name it with --sculpt",
            )),
            _ => Ok(()),
        };
    };
    let triangles = table::read(&sculpt.path, &Default::default())?
        .posed(0.0)?
        .into_triangles();
    if !triangles.diagonal().is_normal() {
        return Err(Error::file(
            &sculpt.path,
            "the sculpt has no faces of any size; export it again",
        ));
    }
    sculpt.triangles = triangles.into();
    Ok(())
}

fn report_chosen_schemes(scene: &Scene) {
    let is_unset =
        |it: &&Model| it.surface.subdivision.is_none() && it.surface.terrain_shape.is_none();
    let unset = scene.models.iter().filter(is_unset);
    let chosen = Vec::from_iter(unset.map(|it| (scene.subdivision(it), &it.name)));
    for &scheme in Subdivision::VARIANTS {
        let mut models = chosen.iter().filter(|it| it.0 == scheme);
        let Some((_, first)) = models.next() else {
            continue;
        };
        let others = match models.count() {
            0 => String::new(),
            count => format!(" and {count} more"),
        };
        log::info!(
            "{first}{others}: subdivision {}, chosen from the mesh; --subdivision sets it",
            scheme.name()
        );
    }
}
