//! Which texture sets belong to which of a model's materials.

use std::cmp::Reverse;

use super::model_file::{ModelFile, without_density};
use super::texture_set::TextureSet;
use crate::scene::{Content, MapName, MapSlot, Material, Scene};

/// Words that mark a name as a material's, as in `M_Body` and `bodySG`.
const MATERIAL_AFFIXES: [&str; 7] = ["m", "mi", "mat", "material", "mtl", "sg", "shader"];

/// How surely a set belongs to one material of one mesh. The fields are in order of weight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Affinity {
    names_material: bool,
    names_mesh: bool,
    names_file: bool,
}

/// The materials and meshes that a set is named after, by index.
struct Owners {
    materials: Vec<usize>,
    meshes: Vec<usize>,
    is_this_file: bool,
    is_another_file: bool,
}

pub struct Matcher<'a> {
    sets: Vec<(&'a TextureSet, Owners)>,
    /// A set that is named after nothing in the model may be taken.
    pub takes_strangers: bool,
}

/// The sets that a material takes its maps from, the surest first.
#[derive(Default)]
pub struct Choice<'a> {
    pub sets: Vec<&'a TextureSet>,
    /// Sets that were left out, though they fit as well as one that was taken.
    pub rivals: Vec<&'a TextureSet>,
}

impl<'a> Matcher<'a> {
    /// `scene` was read from `model`, and `others` are the rest of the folder's models.
    pub fn new(
        sets: &'a [TextureSet],
        scene: &Scene,
        model: &ModelFile,
        others: &[ModelFile],
    ) -> Self {
        let materials = Vec::from_iter(scene.materials.iter().map(names_of_material));
        let meshes = Vec::from_iter(scene.models.iter().map(|it| vec![subject(&it.name)]));
        let owners = |set: &TextureSet| {
            let own = mention(&set.name, &model.subject);
            let is_other = |it: &ModelFile| {
                !it.subject.starts_with(&model.subject) && mention(&set.name, &it.subject) > own
            };
            Owners {
                materials: last_mentioned(&set.name, &materials),
                // A set that is named as the whole file is also for the meshes that are not.
                meshes: match set.name == model.subject {
                    true => Vec::new(),
                    false => last_mentioned(&set.name, &meshes),
                },
                is_this_file: own.is_some() || mention(&model.subject, &set.name).is_some(),
                is_another_file: others.iter().any(is_other),
            }
        };
        Self {
            sets: Vec::from_iter(sets.iter().map(|set| (set, owners(set)))),
            takes_strangers: true,
        }
    }

    pub fn choose(&self, mesh: usize, material: usize) -> Choice<'a> {
        let fitting = self.sets.iter();
        let fitting = fitting.filter_map(|(set, it)| Some((it.affinity(mesh, material)?, *set)));
        let mut fitting = Vec::from_iter(fitting);
        // Of equals, the plainest name wins: `rock` over `old/rock`.
        let rank =
            |it: &(Affinity, &TextureSet)| (Reverse((it.0, it.1.slots().len())), it.1.name.len());
        fitting.sort_by_key(rank);

        let mut taken: Vec<(Affinity, &TextureSet)> = Vec::new();
        let mut rivals = Vec::new();
        for (affinity, set) in fitting {
            let mut overlapping = taken.iter().filter(|it| it.1.overlaps(set)).peekable();
            let is_unwanted = affinity == Affinity::default()
                && (overlapping.peek().is_some() || !self.takes_strangers);
            if overlapping.any(|it| it.0 == affinity) {
                rivals.push(set);
            } else if !is_unwanted {
                taken.push((affinity, set));
            }
        }
        let sets = Vec::from_iter(taken.into_iter().map(|it| it.1));
        Choice { sets, rivals }
    }
}

impl Owners {
    /// `None` if the set is for something else.
    fn affinity(&self, mesh: usize, material: usize) -> Option<Affinity> {
        let affinity = Affinity {
            names_material: self.materials.contains(&material),
            names_mesh: self.meshes.contains(&mesh),
            names_file: self.is_this_file,
        };
        let is_for_another = match self.materials.is_empty() {
            true => self.is_another_file || !(self.meshes.is_empty() || affinity.names_mesh),
            false => !affinity.names_material,
        };
        (!is_for_another).then_some(affinity)
    }
}

impl TextureSet {
    /// The slots that its files are named for.
    pub fn slots(&self) -> Vec<MapSlot> {
        let contents = self.files.iter().filter_map(|it| it.name.content);
        let maps = Vec::from_iter(contents.flat_map(Content::maps));
        let slots = MapSlot::ALL.into_iter();
        Vec::from_iter(slots.filter(|&slot| maps.iter().any(|it| it.slot == slot)))
    }

    /// Two sets that have a map of the same kind are two materials, not halves of one.
    pub fn overlaps(&self, other: &Self) -> bool {
        let slots = other.slots();
        self.slots().iter().any(|it| slots.contains(it))
    }
}

fn subject(name: &str) -> Vec<String> {
    without_density(MapName::without_content(name).set)
}

/// Its name, that without affixes, and the names of the sets that it has maps from already.
fn names_of_material(material: &Material) -> Vec<Vec<String>> {
    let name = subject(&material.name);
    let mut bare = name.clone();
    bare.retain(|word| !MATERIAL_AFFIXES.contains(&word.as_str()));
    let is_telling = bare.iter().any(|word| word.parse::<u32>().is_err());
    let paths = MapSlot::ALL.map(|slot| material.map(slot)?.path());
    let own_sets = paths.into_iter().flatten();
    let own_sets = own_sets.map(|path| without_density(MapName::of(path).set));
    (own_sets.chain([name]).chain(is_telling.then_some(bare))).collect()
}

/// Where the last run of words that spells `name` ends, and how long the name is.
fn mention(words: &[String], name: &[String]) -> Option<(usize, usize)> {
    let name = name.concat();
    let ends_there = |&end: &usize| (0..end).any(|start| words[start..end].concat() == name);
    Some(((1..=words.len()).rfind(ends_there)?, name.len()))
}

/// Which things, each known by several names, come last in `words`, as `body` does in `robot_body`.
fn last_mentioned(words: &[String], things: &[Vec<Vec<String>>]) -> Vec<usize> {
    let place = |names: &Vec<Vec<_>>| names.iter().filter_map(|it| mention(words, it)).max();
    let places = Vec::from_iter(things.iter().map(place));
    let last = places.iter().flatten().max();
    Vec::from_iter((0..things.len()).filter(|&it| last.is_some() && places[it].as_ref() == last))
}
