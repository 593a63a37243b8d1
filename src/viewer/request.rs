//! What the window shows: an input, and the options to draw it with.

use std::path::{Path, PathBuf};

use crate::options::{MaterialOptions, Options, Overrides};
use crate::pages::{find_tiles, is_image, tile_pattern};
use crate::scene::{Content, MapName, MapSlot, Shading};
use crate::{Error, Result, demos, files, formats};

/// What an image can be for, throughout a scene.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapUse {
    Slot(MapSlot),
    Matcap,
    Environment,
    /// A mesh, in fact.
    Sculpt,
}

impl MapUse {
    pub fn all() -> impl Iterator<Item = Self> {
        let slots = MapSlot::ALL.into_iter();
        (slots.map(Self::Slot)).chain([Self::Matcap, Self::Environment, Self::Sculpt])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Slot(slot) => slot.name(),
            Self::Matcap => "matcap",
            Self::Environment => "environment",
            Self::Sculpt => "sculpt",
        }
    }

    /// That of an image which is on no surface, if its name says so.
    fn of_surroundings(path: &Path) -> Option<Self> {
        match MapName::of(path).content {
            _ if files::extension(path) == "hdr" => Some(Self::Environment),
            Some(Content::Environment) => Some(Self::Environment),
            Some(Content::Matcap) => Some(Self::Matcap),
            _ => None,
        }
    }
}

/// A flag or a material's key, and its value as a user would write that.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub name: String,
    pub text: String,
}

impl Setting {
    pub fn new(name: &str, value: impl ToString) -> Self {
        let (name, text) = (name.to_owned(), value.to_string());
        Self { name, text }
    }

    /// `flip-v` and `no-flip-v` take each other's place.
    pub fn put_in(&self, options: &mut impl Options) -> Result<()> {
        let name = self.name.as_str();
        if name.ends_with("flip-v") {
            for either in ["flip-v", "no-flip-v"] {
                _ = options.set_flag(either, "false".as_ref());
            }
        }
        let field = options.fields().into_iter().find(|it| it.name == name);
        let set = field.map_or(Err("no such option".into()), |it| {
            it.value.set(self.text.as_ref())
        });
        set.map_err(|cause| Error::input(format_args!("{name}: {cause}")))
    }

    /// Options that have only this.
    pub fn alone<T: Options>(&self) -> Result<T> {
        let mut options = T::default();
        self.put_in(&mut options).map(|()| options)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct SceneRequest {
    pub input: PathBuf,
    pub options: Overrides,
}

impl SceneRequest {
    pub fn name(&self) -> String {
        let name = self.input.file_name().unwrap_or(self.input.as_os_str());
        name.to_string_lossy().into_owned()
    }

    /// Takes in models, folders, scenes and maps. Several are read as a folder of them would be.
    pub fn open(&mut self, paths: &[PathBuf]) -> Result<()> {
        let is_map = |path: &Path| is_image(path) && !path.is_dir();
        let surroundings = |path: &Path| MapUse::of_surroundings(path).filter(|_| is_map(path));
        let parts = Vec::from_iter(paths.iter().filter(|it| surroundings(it).is_none()));
        let is_scene = |path: &&&PathBuf| files::extension(path) == formats::scene_file::EXTENSION;
        let has_model = parts.iter().any(|it| it.is_dir() || formats::is_model(it));
        match (&parts[..], parts.iter().find(is_scene)) {
            ([], _) => {}
            ([map], _) if is_map(map) => self.use_map_by_name(map),
            ([input], _) | (_, Some(input)) => self.replace_input(input),
            _ if has_model || demos::name_in(&self.input).is_some() => {
                self.open_together(&parts)?
            }
            _ => self.add_maps(&parts)?,
        }
        for path in paths {
            surroundings(path)
                .into_iter()
                .for_each(|it| self.use_map(it, path));
        }
        Ok(())
    }

    /// How the picture is made carries over; what belonged to the last model does not.
    fn replace_input(&mut self, input: &Path) {
        let options = &mut self.options;
        let old = std::mem::take(options);
        (options.render, options.environment) = (old.render, old.environment);
        options.environment.probes = false;
        options.surface.seams = old.surface.seams;
        options
            .render
            .shading
            .take_if(|it| *it == Shading::Distance);
        self.input = input.to_owned();
    }

    fn open_together(&mut self, paths: &[impl AsRef<Path>]) -> Result<()> {
        let (folder, names) = common_folder(paths)?;
        self.replace_input(&folder);
        self.options.input.only = names;
        Ok(())
    }

    /// The model stays, and takes these in place of the maps that were found for it.
    fn add_maps(&mut self, maps: &[&PathBuf]) -> Result<()> {
        let input = &mut self.options.input;
        if input.maps.is_none() && !input.only.is_empty() {
            let models = input.only.iter().filter(|it| !is_image(it));
            let models = models.map(|it| self.input.join(it));
            let paths = Vec::from_iter(models.chain(maps.iter().copied().cloned()));
            return self.open_together(&paths);
        }
        let (folder, names) = common_folder(maps)?;
        (input.maps, input.only) = (Some(folder), names);
        self.options.material.maps = Default::default();
        Ok(())
    }

    pub fn use_map(&mut self, map_use: MapUse, path: &Path) {
        let (material, sky) = (&mut self.options.material, &mut self.options.environment);
        match map_use {
            MapUse::Slot(slot) => set_map(material, slot, path),
            MapUse::Matcap => material.matcap = Some(path.into()),
            MapUse::Environment => {
                sky.map = Some(path.into());
                (sky.layout, sky.layer, sky.colorspace) = (None, None, None);
            }
            MapUse::Sculpt => self.options.sculpt.mesh = Some(path.into()),
        }
    }

    fn use_map_by_name(&mut self, path: &Path) {
        let named = MapName::of(path).content.filter(|&it| it != Content::Other);
        for map in named.unwrap_or_else(|| Content::of_unnamed(path)).maps() {
            self.use_map(MapUse::Slot(map.slot), path);
        }
    }

    /// Sets a flag, in place of any that rules it out.
    pub fn set(&mut self, setting: &Setting) -> Result<()> {
        setting.put_in(&mut self.options)?;
        let render = &mut self.options.render;
        match setting.name.as_str() {
            "tess-level" => render.tess_error = None,
            "tess-error" => render.tess_level = None,
            _ => {}
        }
        Ok(())
    }

    /// The options of one material, by its label.
    pub fn material(&mut self, label: &str) -> &mut MaterialOptions {
        self.options
            .edits
            .materials
            .entry(label.into())
            .or_default()
    }

    pub fn mute(&mut self, material: &str, slot: MapSlot, is_muted: bool) {
        let muted = self.options.edits.muted.entry(material.into());
        muted.or_default().insert(slot, is_muted);
    }

    /// A name in the current folder that no file has yet.
    pub fn unused_name(&self, extension: &str) -> PathBuf {
        // The folder `.` has a name too.
        let input = self.input.canonicalize().ok().filter(|it| it.is_dir());
        let stem = input.as_ref().unwrap_or(&self.input).file_stem();
        let stem = stem.unwrap_or_default().to_string_lossy();
        let stem = stem.trim_start_matches("demo:");
        let names = (1..=u32::MAX).map(|number| format!("{stem}-{number:03}.{extension}"));
        let unused = names.map(PathBuf::from).find(|path| !path.exists());
        unused.unwrap_or_default()
    }
}

/// A tile stands for its whole set, and a name that tells of packed channels is believed.
pub fn set_map(options: &mut MaterialOptions, slot: MapSlot, path: &Path) {
    let has_more = |it: &PathBuf| matches!(find_tiles(it), Ok(Some(tiles)) if tiles.len() > 1);
    let set = tile_pattern(path).filter(has_more);
    options.maps.set_path(slot, set.unwrap_or(path.into()));
    let packed = MapName::of(path).map(slot);
    packed.into_iter().for_each(|it| options.maps.unpack(it));
}

/// The deepest folder that holds all `paths`, and their names from there.
fn common_folder(paths: &[impl AsRef<Path>]) -> Result<(PathBuf, Vec<PathBuf>)> {
    let absolute = |path: &Path| std::path::absolute(path).map_err(|it| Error::file(path, it));
    let paths = paths.iter().map(|it| absolute(it.as_ref()));
    let paths = paths.collect::<Result<Vec<_>>>()?;
    let names_from = |folder: &Path| {
        let names = paths
            .iter()
            .map(|it| Some(it.strip_prefix(folder).ok()?.to_owned()));
        Some((folder.to_owned(), names.collect::<Option<_>>()?))
    };
    let found = paths[0].ancestors().skip(1).find_map(names_from);
    found.ok_or_else(|| Error::input("these files are on several drives; copy them to one folder"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn request(input: &str) -> SceneRequest {
        SceneRequest {
            input: input.into(),
            options: Overrides::default(),
        }
    }

    #[test]
    fn several_files_are_a_folder_of_just_those() {
        let root = std::path::absolute("assets").unwrap();
        let open = |request: &mut SceneRequest, names: &[&str]| {
            let paths = Vec::from_iter(names.iter().map(|it| root.join(it)));
            request.open(&paths).unwrap();
        };
        let mut dropped = request("old.obj");
        open(
            &mut dropped,
            &["head.obj", "maps/head_normal.png", "sky.hdr"],
        );
        assert_eq!(dropped.input, root);
        assert_eq!(
            dropped.options.input.only,
            ["head.obj", "maps/head_normal.png"].map(Path::new)
        );
        assert_eq!(dropped.options.environment.map, Some(root.join("sky.hdr")));
        open(&mut dropped, &["a.png", "b.png"]);
        assert_eq!(
            dropped.options.input.only,
            ["head.obj", "a.png", "b.png"].map(Path::new)
        );

        let mut named = request("old.obj");
        open(&mut named, &["maps/a.png", "maps/b.png"]);
        assert_eq!(named.name(), "old.obj");
        assert_eq!(named.options.input.maps, Some(root.join("maps")));
    }

    #[test]
    fn maps_go_where_their_names_say_and_leave_with_their_model() {
        let mut request = request("old.obj");
        let mut expected = Overrides::default();
        for (file, flag) in [
            ("skin.png", "color"),
            ("sky_temple_Normal.PNG", "normal"),
            ("head.exr", "displacement"),
            ("rough_sea.hdr", "env"),
            ("red_matcap.png", "matcap"),
        ] {
            request.open(&[file.into()]).unwrap();
            expected.set_flag(flag, file.as_ref()).unwrap();
            assert_eq!(request.options, expected);
        }

        request.open(&["rock_Gloss.png".into()]).unwrap();
        for (flag, value) in [
            ("roughness", "rock_Gloss.png"),
            ("roughness-invert", "true"),
        ] {
            expected.set_flag(flag, value.as_ref()).unwrap();
        }
        assert_eq!(request.options, expected);

        request.open(&["new.glb".into()]).unwrap();
        assert_eq!(request.name(), "new.glb");
        expected.material = Default::default();
        assert_eq!(request.options, expected);
    }
}
