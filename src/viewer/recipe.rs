//! What the window shows, as the command line that would render it.

use std::path::{Path, PathBuf};

use crate::files;
use crate::scene::options::Flags;

pub const CAMERA_FLAGS: [&str; 6] = ["eye", "target", "up", "fov", "orbit", "camera"];

/// The flags that a dropped map can be for, each with the words in a file's name that suggest it.
pub const MAP_USES: [(&str, &[&str]); 6] = [
    ("color", &["color", "colour", "albedo", "diff"]),
    ("displacement", &["disp", "height", "bump"]),
    ("normal", &["normal", "nrm", "_nor_"]),
    ("roughness", &["rough"]),
    ("matcap", &["matcap"]),
    ("env", &["env", "sky", "pano", "hdri"]),
];

#[derive(Clone, Debug, PartialEq)]
pub struct Recipe {
    pub input: PathBuf,
    pub flags: Flags,
}

impl Recipe {
    pub fn name(&self) -> String {
        let name = self.input.file_name().unwrap_or(self.input.as_os_str());
        name.to_string_lossy().into_owned()
    }

    /// Takes in a model or a scene, or a map for the flag `map_use`, which `None` guesses.
    pub fn open(&mut self, path: &Path, map_use: Option<&str>) {
        let extension = files::extension(path);
        let maps = "png jpg jpeg tga bmp tif tiff exr hdr svt";
        if maps.split(' ').any(|known| known == extension) {
            let flag = map_use.unwrap_or_else(|| likely_use(path));
            self.flags.set(flag, path.display());
            return;
        }
        // How the picture is made carries over; what belonged to the last model does not.
        let kept = [
            "env",
            "tess-",
            "refine",
            "texture",
            "shading",
            "background",
            "exposure",
            "msaa",
            "no-",
            "transparency",
            "filter",
            "seams",
            "size",
        ];
        let flags = &mut self.flags.0;
        flags.retain(|name, _| kept.iter().any(|start| name.starts_with(start)));
        self.input = path.to_owned();
    }

    /// A name in the current folder that no file has yet.
    pub fn unused_name(&self, extension: &str) -> PathBuf {
        let stem = self.input.file_stem().unwrap_or_default().to_string_lossy();
        let stem = stem.trim_start_matches("demo:");
        let names = (1..=u32::MAX).map(|number| format!("{stem}-{number:03}.{extension}"));
        let unused = names.map(PathBuf::from).find(|path| !path.exists());
        unused.unwrap_or_default()
    }
}

/// The last telling word wins, as in `sky_temple_normal.png`.
fn likely_use(path: &Path) -> &'static str {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    let name = name.to_lowercase();
    let places = MAP_USES.iter().filter_map(|(flag, words)| {
        Some((words.iter().filter_map(|it| name.rfind(it)).max()?, *flag))
    });
    match (places.max(), files::extension(path).as_str()) {
        (_, "hdr") => "env",
        (Some((_, flag)), _) => flag,
        (None, "exr") => "displacement",
        (None, _) => "color",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn maps_go_where_their_names_say_and_leave_with_their_model() {
        let mut recipe = Recipe {
            input: "old.obj".into(),
            flags: Flags::default(),
        };
        for (file, flag) in [
            ("skin.png", "color"),
            ("sky_temple_Normal.PNG", "normal"),
            ("head.exr", "displacement"),
            ("rough_sea.hdr", "env"),
        ] {
            recipe.open(file.as_ref(), None);
            assert_eq!(recipe.flags.get(flag), Some(file));
        }
        recipe.open("skin.png".as_ref(), Some("matcap"));
        assert_eq!(recipe.flags.get("matcap"), Some("skin.png"));
        recipe.flags.parse().unwrap();

        recipe.open("new.glb".as_ref(), None);
        assert_eq!(recipe.name(), "new.glb");
        assert_eq!(Vec::from_iter(recipe.flags.0.keys()), ["env"]);
    }
}
