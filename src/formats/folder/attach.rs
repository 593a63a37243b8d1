//! Giving a scene's materials the maps that were found for them, and saying what was done.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::listing::some_of;
use super::matching::Choice;
use super::texture_set::{MapFile, TextureSet};
use crate::Result;
use crate::options::MaterialOptions;
use crate::pages::Shape;
use crate::scene::{Content, MapOrigin, MapSlot, Material, Scene};

/// Chooses among a folder's files.
pub struct Picker<'a> {
    folder: &'a Path,
    /// The level of detail of the model.
    lod: u32,
    /// The slots that options will fill.
    taken: &'a [MapSlot],
    /// The files that the model itself names, in canonical form.
    named_by_model: BTreeSet<PathBuf>,
    /// Headers that have been read, so that a bad one is reported once.
    shapes: BTreeMap<&'a Path, Option<Shape>>,
    used: BTreeSet<&'a Path>,
    doubts: BTreeSet<String>,
}

type Picks<'a> = BTreeMap<MapSlot, &'a MapFile>;

impl<'a> Picker<'a> {
    pub fn new(folder: &'a Path, scene: &Scene, lod: u32, taken: &'a [MapSlot]) -> Self {
        let files = scene.map_files().into_iter();
        Self {
            folder,
            lod,
            taken,
            named_by_model: files.filter_map(|it| it.canonicalize().ok()).collect(),
            shapes: BTreeMap::new(),
            used: BTreeSet::new(),
            doubts: BTreeSet::new(),
        }
    }

    /// Fills the empty slots of each mesh's materials from the sets that `choose` gives for the
    /// two. A material that meshes share is copied if their maps differ.
    pub fn attach(
        &mut self,
        scene: &mut Scene,
        choose: impl Fn(usize, usize) -> Choice<'a>,
    ) -> Result<()> {
        let originals = scene.materials.clone();
        let may_guess = !originals.iter().any(Material::has_maps);
        let mut made = BTreeMap::<usize, BTreeMap<Vec<&Path>, usize>>::new();
        let mut changes = Vec::new();
        for (mesh, model) in scene.models.iter_mut().enumerate() {
            for index in model
                .materials
                .iter_mut()
                .filter(|_| !model.cage.uvs.is_empty())
            {
                let picks = self.pick(&originals[*index], &choose(mesh, *index), may_guess);
                let copies = made.entry(*index).or_default();
                let is_first = copies.is_empty();
                let paths = picks.values().map(|it| it.path.as_path()).collect();
                *index = *copies.entry(paths).or_insert_with(|| {
                    let mut target = *index;
                    if !is_first {
                        target = scene.materials.len();
                        scene.materials.push(originals[*index].clone());
                    }
                    changes.push((target, picks));
                    target
                });
            }
        }
        for (index, picks) in changes.iter().filter(|it| !it.1.is_empty()) {
            self.apply(scene, *index, picks)?;
        }
        Ok(())
    }

    /// With `may_guess`, an image whose name has no word for its content can be used.
    fn pick(&mut self, material: &Material, choice: &Choice<'a>, may_guess: bool) -> Picks<'a> {
        let mut picks = Picks::new();
        let taken = self.taken;
        let is_empty = |&slot: &MapSlot| material.map(slot).is_none() && !taken.contains(&slot);
        for slot in MapSlot::ALL.into_iter().filter(is_empty) {
            // A bump map repeats a normal map's detail.
            let has_normals = picks.contains_key(&MapSlot::Normal) || !is_empty(&MapSlot::Normal);
            let is_named = |it: &MapFile| {
                it.name
                    .content
                    .is_some_and(|it| it != Content::Bump || !has_normals)
            };
            let named = (choice.sets.iter()).find_map(|set| self.best(set, slot, is_named));
            let file = named.or_else(|| self.guess(choice, slot).filter(|_| may_guess));
            picks.extend(file.map(|file| (slot, file)));
        }
        for rival in &choice.rivals {
            let is_rivalled = |it: &(&MapSlot, &&MapFile)| rival.slots().contains(it.0);
            if let Some((&slot, taken)) = picks.iter().find(is_rivalled) {
                let other = rival.files.iter().filter(|it| it.name.content.is_some());
                self.doubt(
                    slot,
                    taken,
                    other.filter(|it| it.map(slot).is_some()).take(1),
                );
            }
        }
        picks
    }

    fn best(
        &mut self,
        set: &'a TextureSet,
        slot: MapSlot,
        is_wanted: impl Fn(&MapFile) -> bool,
    ) -> Option<&'a MapFile> {
        let files = set.files.iter().rev();
        let files = files.filter(|it| it.map(slot).is_some() && is_wanted(it));
        let rated = files.filter_map(|it| Some((it.quality(slot, self.shape(it)?, self.lod), it)));
        rated.max_by(|a, b| a.0.cmp(&b.0)).map(|it| it.1)
    }

    /// An image whose name does not say what it holds, if it is shaped as maps are and renders are not.
    fn guess(&mut self, choice: &Choice<'a>, slot: MapSlot) -> Option<&'a MapFile> {
        let is_like_map = |it: Shape| it.size().iter().all(|side| side.is_power_of_two());
        let mut found = Vec::new();
        for set in &choice.sets {
            let file = self.best(set, slot, |it| it.name.content.is_none());
            found.extend(file.filter(|it| self.shape(it).is_some_and(is_like_map)));
        }
        let (first, others) = found.split_first()?;
        self.doubt(slot, first, others.iter().copied());
        Some(first)
    }

    /// `None` for a file that cannot be read, or that the model has a use for.
    fn shape(&mut self, file: &'a MapFile) -> Option<Shape> {
        if self.is_named_by_model(file) {
            return None;
        }
        *(self.shapes.entry(&file.path)).or_insert_with(|| file.shape(self.folder))
    }

    fn is_named_by_model(&self, file: &MapFile) -> bool {
        let path = self.folder.join(&file.tiles[0]).canonicalize();
        path.is_ok_and(|it| self.named_by_model.contains(&it))
    }

    fn doubt(&mut self, slot: MapSlot, taken: &MapFile, others: impl Iterator<Item = &'a MapFile>) {
        let others = some_of(others.map(|it| &it.path));
        if !others.is_empty() {
            let (taken, name, key) = (taken.path.display(), slot.name(), slot.key());
            self.doubts.insert(format!(
                "{taken} is taken for the {name} map, but {others} may as well be; --{key} chooses"
            ));
        }
    }

    fn apply(&mut self, scene: &mut Scene, index: usize, picks: &Picks<'a>) -> Result<()> {
        let mut options = MaterialOptions::default();
        for (&slot, file) in picks {
            options.maps.set_path(slot, self.folder.join(&file.path));
            file.map(slot)
                .into_iter()
                .for_each(|it| options.maps.unpack(it));
            self.used.insert(&file.path);
        }
        options.apply_by_index(scene, |it| it == index)?;

        let material = &mut scene.materials[index];
        let mut listed = Vec::new();
        for (&slot, file) in picks {
            let (Some(packed), Some(map)) = (file.map(slot), material.map_mut(slot)) else {
                continue;
            };
            map.origin = MapOrigin::Folder;
            let mut notes = String::new();
            if file.content().maps().len() > 1 {
                notes += [" (red)", " (green)", " (blue)", " (alpha)"][packed.channel as usize];
            }
            if packed.inverted {
                notes += " (inverted)";
            }
            if slot == MapSlot::Normal {
                map.set_green_down(file.name.green_is_down == Some(true));
            }
            listed.push(format!(
                "\n  {:<14}{}{notes}",
                slot.name(),
                file.path.display()
            ));
        }
        let folder = self.folder.display();
        log::info!(
            "{folder}: maps for the material {}{}",
            material.name,
            listed.concat()
        );
        Ok(())
    }

    /// Says what was unclear, and which files were passed over.
    pub fn report(self, sets: &[TextureSet]) {
        let folder = self.folder.display();
        for doubt in &self.doubts {
            log::warn!("{folder}: {doubt}");
        }
        let files = sets.iter().flat_map(|it| &it.files);
        let unused =
            files.filter(|it| !self.used.contains(&*it.path) && !self.is_named_by_model(it));
        let unused = some_of(unused.map(|it| &it.path));
        if !unused.is_empty() {
            log::info!("{folder}: not used: {unused}");
        }
    }
}
