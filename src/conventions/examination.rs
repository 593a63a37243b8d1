//! Examining several maps together, and the hints that come of it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rayon::prelude::*;

use super::report::Convention;
use super::setting::Setting;
use super::subject::{Finding, Subject};
use super::survey::Survey;
use super::verdict::Verdict;
use crate::Result;
use crate::options::hints::is_hinted;
use crate::pages::Texture;
use crate::scene::{Map, MapOrigin, MapSlot, Scene};

/// Gives the open texture of a material's map.
pub type Textures<'a> = &'a dyn Fn(usize, MapSlot) -> Option<Arc<Texture>>;

/// A survey for each set of materials that shares a map.
pub struct Surveys(BTreeMap<Vec<usize>, Survey>);

impl Surveys {
    pub fn new(scene: &Scene, subjects: &[Subject]) -> Self {
        let sets = BTreeSet::from_iter(subjects.iter().map(|it| &it.materials));
        let survey = |set: &Vec<usize>| (set.clone(), Survey::new(scene, set));
        Self(sets.into_par_iter().map(survey).collect())
    }
}

/// Each subject with its findings, but for those that are on no surface with UVs.
pub fn examine<'a>(
    scene: &Scene,
    subjects: &'a [Subject],
    surveys: &Surveys,
    textures: Textures,
) -> Result<Vec<(&'a Subject, Vec<Finding>)>> {
    let inputs = subjects.iter().filter_map(|it| {
        let survey = Some(&surveys.0[&it.materials]).filter(|it| !it.points.is_empty())?;
        Some((it, textures(it.materials[0], it.slot)?, survey))
    });
    let inputs = Vec::from_iter(inputs);
    let orientations = inputs
        .par_iter()
        .map(|(it, texture, survey)| it.orientation(scene, texture, survey));
    let orientations = orientations.collect::<Result<Vec<_>>>()?;

    // A map that shows nothing by itself goes with those beside it, if they are of one mind.
    let orientation = |index: usize| {
        let others = inputs.iter().zip(&orientations);
        let mut others = others
            .filter(|(other, it)| it.confident && other.0.shares_a_material_with(inputs[index].0));
        match others.next() {
            Some((other, first))
                if !orientations[index].confident && first.value && others.all(|it| it.1.value) =>
            {
                Verdict::assumed(
                    true,
                    format!("it goes with the {} map", other.0.slot.name()),
                )
            }
            _ => orientations[index].clone(),
        }
    };
    let inputs = inputs.par_iter().enumerate();
    inputs
        .map(|(index, (it, texture, survey))| {
            Ok((*it, it.examine(scene, texture, survey, orientation(index))?))
        })
        .collect()
}

/// The conventions of all the scene's displacement, colour and normal maps.
pub fn check(scene: &Scene, textures: Textures) -> Result<Vec<Convention>> {
    let subjects = Subject::all(scene, |_, _| true)?;
    let examined = examine(scene, &subjects, &Surveys::new(scene, &subjects), textures)?;
    let conventions = examined.iter().flat_map(|(subject, findings)| {
        let name = subject.map(scene).source.name();
        findings
            .iter()
            .map(move |it| Convention::new(name.clone(), it))
    });
    Ok(conventions.collect())
}

/// Says where the samples speak against how the user's maps, or a model's displacement, are read.
pub fn print_hints(scene: &Scene, textures: Textures) {
    let is_wanted = |slot, map: &Map| match map.origin {
        MapOrigin::User => true,
        MapOrigin::Model => slot == MapSlot::Displacement,
        // These had their hints when they were inferred.
        MapOrigin::Folder => false,
    };
    // A map that cannot be read fails where it is drawn, if it is.
    if let Ok(subjects) = Subject::all(scene, is_wanted)
        && let Ok(examined) = examine(scene, &subjects, &Surveys::new(scene, &subjects), textures)
    {
        warn(scene, &examined);
    }
}

/// Gives each hint once: a flag that would mend several maps is named for the first.
pub fn warn(scene: &Scene, examined: &[(&Subject, Vec<Finding>)]) {
    let mut given = BTreeSet::new();
    for (subject, findings) in examined {
        let name = subject.map(scene).source.name();
        for Finding { verdict, .. } in findings
            .iter()
            .filter(|it| deserves_hint(scene, subject, it))
        {
            let flags = verdict.value.flags();
            if given.insert(flags.clone()) {
                log::warn!("{name}: {}; try {flags}", verdict.evidence);
            }
        }
    }
}

fn deserves_hint(scene: &Scene, subject: &Subject, finding: &Finding) -> bool {
    let (
        map,
        Verdict {
            value, confident, ..
        },
    ) = (subject.map(scene), &finding.verdict);
    let is_stated = value.is_stated(subject.material(scene));
    !finding.agrees
        && match value {
            _ if is_stated && map.origin == MapOrigin::Model => false,
            Setting::FlipV(_) | Setting::Mid(_) => *confident,
            Setting::Scale(_) => true,
            _ => *confident || !is_stated,
        }
        && !is_hinted(scene, &map.source.name(), value.key_and_value().0)
}
