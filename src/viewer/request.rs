//! What the window shows: an input, and the options to draw it with.

use std::path::{Path, PathBuf};

use crate::files;
use crate::options::{Overrides, RenderOptions};
use crate::pages::is_image;
use crate::scene::{Content, MapName, MapSlot};

/// What a dropped image can be for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapUse {
    Slot(MapSlot),
    Matcap,
    Environment,
}

impl MapUse {
    pub fn all() -> impl Iterator<Item = Self> {
        let slots = MapSlot::ALL.into_iter();
        (slots.map(Self::Slot)).chain([Self::Matcap, Self::Environment])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Slot(slot) => slot.name(),
            Self::Matcap => "matcap",
            Self::Environment => "env",
        }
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

    /// Takes in a model, a folder, a scene or a map. With no `map_use`, the map's name decides.
    pub fn open(&mut self, path: &Path, map_use: Option<MapUse>) {
        if is_image(path) && !path.is_dir() {
            return match map_use {
                Some(map_use) => self.use_map(path, map_use),
                None => self.use_map_by_name(path),
            };
        }
        let options = &mut self.options;
        // How the picture is made carries over; what belonged to the last model does not.
        let old = std::mem::take(options);
        (options.render, options.environment) = (old.render, old.environment);
        options.environment.probes = false;
        options.surface.seams = old.surface.seams;
        self.input = path.to_owned();
    }

    fn use_map(&mut self, path: &Path, map_use: MapUse) {
        let (material, sky) = (&mut self.options.material, &mut self.options.environment);
        match map_use {
            MapUse::Slot(slot) => material.maps.set_path(slot, path.into()),
            MapUse::Matcap => material.matcap = Some(path.into()),
            MapUse::Environment => {
                sky.map = Some(path.into());
                (sky.layout, sky.layer, sky.colorspace) = (None, None, None);
            }
        }
    }

    fn use_map_by_name(&mut self, path: &Path) {
        let named = MapName::of(path).content.filter(|&it| it != Content::Other);
        match named.unwrap_or_else(|| Content::of_unnamed(path)) {
            _ if files::extension(path) == "hdr" => self.use_map(path, MapUse::Environment),
            Content::Environment => self.use_map(path, MapUse::Environment),
            Content::Matcap => self.use_map(path, MapUse::Matcap),
            content => {
                for map in content.maps() {
                    self.use_map(path, MapUse::Slot(map.slot));
                    self.options.material.maps.unpack(map);
                }
            }
        }
    }

    /// Takes from `new` the options that act on the next frame. Any other needs the scene loaded again.
    pub fn take_live_options(&mut self, new: &Overrides) {
        let Overrides {
            render,
            environment,
            ..
        } = &mut self.options;
        *render = RenderOptions {
            shading: new.render.shading,
            exposure: new.render.exposure,
            tess_level: new.render.tess_level,
            tess_error: new.render.tess_error,
            refine: new.render.refine,
            ..render.clone()
        };
        environment.rotation = new.environment.rotation;
        environment.intensity = new.environment.intensity;
        environment.blur = new.environment.blur;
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::options::Options;

    #[test]
    fn maps_go_where_their_names_say_and_leave_with_their_model() {
        let mut request = SceneRequest {
            input: "old.obj".into(),
            options: Overrides::default(),
        };
        let mut expected = Overrides::default();
        for (file, map_use, flag) in [
            ("skin.png", None, "color"),
            ("sky_temple_Normal.PNG", None, "normal"),
            ("head.exr", None, "displacement"),
            ("rough_sea.hdr", None, "env"),
            ("skin.png", Some(MapUse::Matcap), "matcap"),
        ] {
            request.open(file.as_ref(), map_use);
            expected.set_flag(flag, file.as_ref()).unwrap();
            assert_eq!(request.options, expected);
        }

        request.open("rock_Gloss.png".as_ref(), None);
        for (flag, value) in [
            ("roughness", "rock_Gloss.png"),
            ("roughness-invert", "true"),
        ] {
            expected.set_flag(flag, value.as_ref()).unwrap();
        }
        assert_eq!(request.options, expected);

        request.open("new.glb".as_ref(), None);
        assert_eq!(request.name(), "new.glb");
        expected.material = Default::default();
        assert_eq!(request.options, expected);
    }
}
