//! What the viewer remembers from one run to the next. `docs/viewer.md` gives the file's format.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::mouse::MouseScheme;
use crate::{Error, Result, files};

const VERSION: i64 = 1;
const MOST_RECENT: usize = 10;
const MAX_BYTES: u64 = 1 << 20;

pub const FRAME_RATES: std::ops::RangeInclusive<f64> = 1.0..=240.0;
pub const INTERFACE_SCALES: std::ops::RangeInclusive<f32> = 0.5..=3.0;

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, rename_all = "kebab-case")]
pub struct Preferences {
    pub mouse: MouseScheme,
    pub coarse_while_dragging: bool,
    pub loops: bool,
    pub frames_per_second: f64,
    /// Multiplies the display's scale factor.
    pub interface_scale: f32,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            mouse: MouseScheme::default(),
            coarse_while_dragging: true,
            loops: true,
            frames_per_second: 24.0,
            interface_scale: 1.0,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Stored {
    /// Newest first.
    pub recent: Vec<PathBuf>,
    pub settings: Preferences,
}

impl Stored {
    pub fn add_recent(&mut self, input: &Path) {
        // TOML holds only Unicode.
        let path = std::path::absolute(input).ok();
        if let Some(path) = path.filter(|it| it.to_str().is_some()) {
            self.recent.retain(|it| *it != path);
            self.recent.insert(0, path);
            self.recent.truncate(MOST_RECENT);
        }
    }
}

/// Why a file was not read.
enum Fault {
    Damaged(String),
    /// It may be of use to a later release, or once it can be read again.
    NotOurs(String),
}

#[derive(Default)]
pub struct Store {
    /// `None` keeps changes for this run only.
    path: Option<PathBuf>,
    pub stored: Stored,
}

impl Store {
    pub fn of_user() -> Self {
        let path = dirs::config_dir().map(|it| it.join("selvage").join("viewer.toml"));
        path.map_or_else(Self::default, Self::open)
    }

    /// A file that cannot be used gives a warning and the defaults.
    pub fn open(path: PathBuf) -> Self {
        let name = path.display();
        let stored = match read(&path) {
            Ok(stored) => stored,
            Err(Fault::Damaged(cause)) => {
                let aside = path.with_extension("toml.damaged");
                _ = fs::rename(&path, &aside);
                let aside = aside.display();
                log::warn!(
                    "{name}: {cause}; the viewer's settings start anew, and the file is now {aside}"
                );
                Stored::default()
            }
            Err(Fault::NotOurs(cause)) => {
                log::warn!(
                    "{name}: {cause}; the viewer's settings are not kept until it is removed"
                );
                return Self::default();
            }
        };
        let path = Some(path);
        Self { path, stored }
    }

    /// The file is read again first, so that two windows do not undo each other's changes.
    pub fn change(&mut self, edit: impl Fn(&mut Stored)) {
        edit(&mut self.stored);
        let Some(path) = &self.path else {
            return;
        };
        let before = match read(path) {
            // Someone may be editing it, and the next window sets a damaged one aside.
            Err(_) => return,
            Ok(stored) => stored,
        };
        let mut after = before.clone();
        edit(&mut after);
        if before != after
            && let Err(error) = write(path, &after)
        {
            log::info!("the viewer's settings are not kept: {error}");
            self.path = None;
        }
    }
}

fn read(path: &Path) -> Result<Stored, Fault> {
    if !path.exists() {
        return Ok(Stored::default());
    }
    // Opening a pipe would wait for ever.
    if !path.is_file() {
        return Err(Fault::NotOurs("this is not a file".into()));
    }
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|it| it.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    let length = read.map_err(|cause| Fault::NotOurs(format!("cannot read it: {cause}")))?;
    if length as u64 > MAX_BYTES {
        return Err(Fault::Damaged("it is too large".into()));
    }
    let damaged = |cause: toml::de::Error| Fault::Damaged(cause.message().trim().into());
    let table: toml::Table = toml::from_slice(&bytes).map_err(damaged)?;
    match table.get("version").and_then(toml::Value::as_integer) {
        Some(VERSION) => {}
        Some(version) if version > VERSION => {
            return Err(Fault::NotOurs(format!(
                "version {version} is a later Selvage's"
            )));
        }
        _ => return Err(Fault::Damaged(format!("it lacks `version = {VERSION}`"))),
    }
    let mut stored: Stored = table.try_into().map_err(damaged)?;
    stored.recent.truncate(MOST_RECENT);
    let settings = &stored.settings;
    let is_in_range = FRAME_RATES.contains(&settings.frames_per_second)
        && INTERFACE_SCALES.contains(&settings.interface_scale);
    (is_in_range.then_some(stored)).ok_or_else(|| Fault::Damaged("a number is out of range".into()))
}

fn write(path: &Path, stored: &Stored) -> Result<()> {
    let text = toml::to_string_pretty(stored).map_err(|cause| Error::file(path, cause))?;
    fs::create_dir_all(files::folder_of(path)).map_err(|cause| files::unwritable(path, &cause))?;
    files::write(path, |file| write!(file, "version = {VERSION}\n{text}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_windows_keep_each_others_changes() {
        let folder = tempfile::tempdir().unwrap();
        let open = || Store::open(folder.path().join("new/viewer.toml"));
        let model = |number: usize| folder.path().join(format!("{number}.obj"));
        let (mut first, mut second) = (open(), open());
        first.change(|it| it.settings.mouse = MouseScheme::Maya);
        for number in (0..12).chain([5]) {
            second.change(|it| it.add_recent(&model(number)));
        }
        let stored = open().stored;
        assert_eq!(stored.settings.mouse, MouseScheme::Maya);
        assert_eq!(stored.recent, [5, 11, 10, 9, 8, 7, 6, 4, 3, 2].map(model));
    }

    #[test]
    fn a_damaged_file_is_set_aside_and_a_later_one_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("viewer.toml");
        for (content, is_replaced) in [
            (&b""[..], true),
            (b"\xff\0\xfe", true),
            (b"version = 1\nrecent = [\"/a", true),
            (b"version = 1\n[settings]\nmouse = 3", true),
            (b"version = 1\n[settings]\ninterface-scale = nan", true),
            (b"version = 2\nsettings = 'elsewhere'", false),
        ] {
            fs::write(&path, content).unwrap();
            let mut store = Store::open(path.clone());
            assert_eq!(store.stored, Stored::default());
            store.change(|it| it.settings.loops = false);
            assert!(!store.stored.settings.loops);
            let kept = path.with_extension(if is_replaced { "toml.damaged" } else { "toml" });
            assert_eq!(fs::read(kept).unwrap(), content);
            assert_eq!(
                Store::open(path.clone()).stored.settings.loops,
                !is_replaced
            );
        }
    }

    #[test]
    fn version_1_is_read_with_keys_missing_or_unknown() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("viewer.toml");
        let text = "version = 1\nrecent = ['/a.obj']\n[settings]\nmouse = 'blender'\nlater = 1";
        fs::write(&path, text).unwrap();
        let Stored { recent, settings } = Store::open(path).stored;
        assert_eq!(recent, [Path::new("/a.obj")]);
        assert_eq!(
            (settings.mouse, settings.loops),
            (MouseScheme::Blender, true)
        );
    }
}
