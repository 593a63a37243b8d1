//! The images that a scene is made from.

use std::path::PathBuf;

use super::{DirectionMap, MapSlot, Scene};
use crate::envmap::{FACE_TOKEN, MapFile, Source};
use crate::pages::{TextureSource, find_tiles};

impl Scene {
    /// Every file that holds a map, a tile of one or a face of one.
    pub(crate) fn map_files(&self) -> Vec<PathBuf> {
        let mut files = Vec::new();
        let maps = self
            .materials
            .iter()
            .flat_map(|it| MapSlot::ALL.map(|slot| it.map(slot)));
        for map in maps.flatten() {
            if let TextureSource::Path(path) | TextureSource::FixedUp { path, .. } = &map.source {
                match find_tiles(path) {
                    Ok(Some(tiles)) => files.extend(tiles.into_iter().map(|(_, path)| path)),
                    _ => files.push(path.clone()),
                }
            }
        }
        let of_materials = self.materials.iter();
        let of_materials = of_materials.filter_map(|it| match it.direction_map.as_ref()? {
            DirectionMap::Matcap(map) | DirectionMap::Lookup(map) => Some(map),
            DirectionMap::Reflection { map, .. } => map.as_ref(),
        });
        for source in of_materials.chain(&self.environment) {
            let Source::File(MapFile { path, .. }) = source else {
                continue;
            };
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let (folder, (start, end)) = match name.split_once(FACE_TOKEN) {
                Some(ends) => (path.with_file_name("."), ends),
                None => (path.clone(), ("", "")),
            };
            let faces = folder.read_dir().into_iter().flatten().flatten();
            let faces = faces.filter(|face| {
                let name = face.file_name().to_string_lossy().into_owned();
                name.starts_with(start) && name.ends_with(end)
            });
            files.extend(faces.map(|face| face.path()).chain([path.clone()]));
        }
        files
    }
}
