//! A folder's images, as sets that each hold the maps of one material.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::model_file::{ModelFile, without_density};
use crate::files;
use crate::pages::{Decoder, SampleKind, Shape, TextureSource, is_image, tile_pattern};
use crate::scene::{Content, MapName, MapSlot, PackedMap};

/// One image, or the tiles of one.
#[derive(Debug)]
pub struct MapFile {
    /// From the folder. That of tiles is a pattern.
    pub path: PathBuf,
    pub tiles: Vec<PathBuf>,
    pub name: MapName,
}

#[derive(Debug)]
pub struct TextureSet {
    pub name: Vec<String>,
    pub files: Vec<MapFile>,
}

/// Groups the images among `paths`, which are relative to one folder.
pub fn texture_sets(paths: &[PathBuf], models: &[ModelFile]) -> Vec<TextureSet> {
    let mut images = BTreeMap::<PathBuf, Vec<PathBuf>>::new();
    for path in paths.iter().filter(|it| is_image(it)) {
        let pattern = tile_pattern(path).unwrap_or_else(|| path.clone());
        images.entry(pattern).or_default().push(path.clone());
    }
    let mut sets = BTreeMap::<Vec<String>, Vec<MapFile>>::new();
    for (pattern, tiles) in images {
        // A lone tile is an ordinary image, which repeats over whichever tile the model is in.
        let path = if tiles.len() > 1 {
            pattern
        } else {
            tiles[0].clone()
        };
        // Beside `robot_arm.obj`, the last word of `robot_arm.png` is no kind of map.
        let bare =
            MapName::without_content(&path.file_stem().unwrap_or_default().to_string_lossy());
        let name = match models.iter().any(|it| it.subject == bare.set) {
            true => bare,
            false => MapName::of(&path),
        };
        let set = sets.entry(set_name(&path, &name)).or_default();
        set.push(MapFile { path, tiles, name });
    }
    Vec::from_iter(
        sets.into_iter()
            .map(|(name, files)| TextureSet { name, files }),
    )
}

/// Mari and many people name a set by its folder, as in `eyes/color.png`.
fn set_name(path: &Path, name: &MapName) -> Vec<String> {
    let folders = MapName::without_content(&files::folder_of(path).to_string_lossy());
    let says_more = |word: &String| {
        !name.set.contains(word) && !matches!(word.as_str(), "tex" | "texture" | "source")
    };
    let words = folders.set.into_iter().filter(says_more);
    without_density(words.chain(name.set.clone()).collect())
}

impl MapFile {
    /// With no word for it, an EXR is taken for displacement and any other image for colour.
    pub fn content(&self) -> Content {
        self.name
            .content
            .unwrap_or_else(|| Content::of_unnamed(&self.path))
    }

    pub fn map(&self, slot: MapSlot) -> Option<PackedMap> {
        self.content().map(slot)
    }

    /// `None`, with a warning, for a file that cannot be read.
    pub fn shape(&self, folder: &Path) -> Option<Shape> {
        let source = TextureSource::Path(folder.join(&self.tiles[0]));
        let opened = Decoder::open(&source).inspect_err(|error| log::warn!("{error}"));
        opened.ok().map(|decoder| decoder.shape())
    }

    /// Of the files that hold the map in `slot`, the greatest is the best. `lod` is the model's.
    pub fn quality(&self, slot: MapSlot, shape: Shape, lod: u32) -> impl Ord + use<> {
        let directness = match self.content() {
            Content::Vectors => 3,
            Content::Map(_) => 2,
            Content::Packed(_) => 1,
            _ => 0,
        };
        let lods_apart = self.name.lod.map_or(0, |it| it.abs_diff(lod));
        // Heights of 8 bits make terraces at any size. Other maps only cost more when deeper.
        let depth = match slot {
            MapSlot::Displacement => shape.kind,
            _ => SampleKind::U8,
        };
        let extension = files::extension(&self.path);
        let is_lossless = !matches!(extension.as_str(), "jpg" | "jpeg" | "webp" | "ktx2");
        (
            (self.name.content.is_some(), directness),
            (Reverse(lods_apart), self.name.version),
            (
                depth > SampleKind::U8,
                shape.rect().area() * self.tiles.len(),
                depth,
            ),
            (extension == "svt", is_lossless, Reverse(shape.kind)),
            self.name
                .green_is_down
                .map_or(1, |is_down| if is_down { 0 } else { 2 }),
        )
    }
}
