//! Setting up the maps that were found in a folder. What the user has stated stays.

use rayon::prelude::*;

use super::examination::{Surveys, examine, warn};
use super::report::{Convention, Conventions};
use super::setting::Setting;
use super::subject::{EXAMINED, Subject};
use crate::Result;
use crate::pages::Texture;
use crate::scene::{
    AxisOrder, DisplacementSpace, Map, MapOrigin, MapSlot, Material, Scene, UvRange,
};

/// Reports what it infers. The maps that it opens stay open.
pub fn infer(scene: &mut Scene) -> Result<()> {
    let has_any = |material: &Material| EXAMINED.iter().any(|&slot| is_found(material, slot));
    if !scene.materials.iter().any(has_any) {
        return Ok(());
    }
    scene.choose_layers();
    let subjects = Subject::all(scene, |_, map| map.origin == MapOrigin::Folder)?;
    subjects.iter().for_each(|it| choose_role(scene, it));
    if scene.hold_back_unbaked_maps()? {
        return Ok(());
    }
    let surveys = open(scene, &subjects)?;
    let textures = |material: usize, slot| scene.materials[material].map(slot)?.opened.clone();
    let mut examined = examine(scene, &subjects, &surveys, &textures)?;

    let mut inferred = Vec::new();
    let mut turned = vec![Vec::new(); scene.materials.len()];
    for (subject, findings) in &mut examined {
        let name = subject.map(scene).source.name();
        for finding in findings {
            let setting = finding.verdict.value;
            if setting.is_stated(subject.material(scene)) {
                continue;
            }
            for &index in &subject.materials {
                setting.apply(&mut scene.materials[index]);
                if matches!(setting, Setting::FlipV(_)) && !finding.agrees {
                    turned[index].push(subject.slot);
                }
            }
            finding.agrees = true;
            inferred.push(Convention::new(name.clone(), finding));
        }
    }
    if !inferred.is_empty() {
        log::info!("{}", Conventions(&inferred).to_string().trim_end());
    }
    warn(scene, &examined);
    for (material, slots) in turned.iter().enumerate().filter(|it| !it.1.is_empty()) {
        turn_over(scene, material, slots);
    }
    Ok(())
}

fn is_found(material: &Material, slot: MapSlot) -> bool {
    material
        .map(slot)
        .is_some_and(|it| it.origin == MapOrigin::Folder)
}

/// Heights and vectors are opened differently. Which space the vectors are in is found later.
fn choose_role(scene: &mut Scene, subject: &Subject) {
    let space = match &subject.holds_vectors {
        Some(it) if it.value => DisplacementSpace::Tangent,
        Some(_) => DisplacementSpace::Scalar,
        None => return,
    };
    let setting = Setting::Space(space, AxisOrder::default());
    if !setting.is_stated(subject.material(scene)) {
        let materials = subject.materials.iter();
        materials.for_each(|&it| setting.apply(&mut scene.materials[it]));
    }
}

/// Opens the maps side by side, and surveys the surfaces meanwhile.
fn open(scene: &mut Scene, subjects: &[Subject]) -> Result<Surveys> {
    let open = |subject: &Subject| {
        let map = subject.map(scene);
        map.open(map.decode_options(subject.material(scene).role(subject.slot)))
    };
    let (textures, surveys) = rayon::join(
        || subjects.par_iter().map(open).collect::<Vec<_>>(),
        || Surveys::new(scene, subjects),
    );
    for (subject, texture) in subjects.iter().zip(textures) {
        let texture = texture?;
        for &index in &subject.materials {
            let map = scene.materials[index].map_mut(subject.slot).into_iter();
            map.for_each(|it| it.opened = Some(texture.clone()));
        }
    }
    Ok(surveys)
}

/// Flips the maps in `slots`. The found maps that were not examined go too, if all the others do.
fn turn_over(scene: &mut Scene, index: usize, slots: &[MapSlot]) {
    let material = &scene.materials[index];
    let is_unanimous = EXAMINED
        .iter()
        .all(|it| slots.contains(it) || !is_found(material, *it));
    let goes = |slot: &MapSlot| slots.contains(slot) || (is_unanimous && is_found(material, *slot));
    let (going, staying): (Vec<_>, Vec<_>) = MapSlot::ALL.into_iter().partition(goes);

    // Flipping tiles moves faces to other rows, where tiles that stay would not be found.
    let is_tiled = |map: &Map| matches!(Texture::list(&map.source), Ok(Some(_)));
    let has_tiles = |slots: &[MapSlot]| {
        slots
            .iter()
            .filter_map(|&it| material.map(it))
            .any(is_tiled)
    };
    let users = scene
        .models
        .iter()
        .filter(|it| it.materials.contains(&index));
    if has_tiles(&going)
        && has_tiles(&staying)
        && UvRange::of(users.map(|it| &*it.cage)).max.y > 1.0
    {
        let (name, slot) = (&material.name, going[0].name());
        log::warn!(
            "the material {name} has tiles in several rows, so its {slot} map cannot be flipped alone; export its maps the same way up"
        );
        return;
    }
    scene.flip_maps(index, &going);
}
