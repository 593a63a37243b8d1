//! Saved views: scene files that name another input, and the options to draw it with.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::source::Source;
use super::{VERSION, find, find_envmap, is_scene_file, load_within};
use crate::scene::Scene;
use crate::scene::import::locate::folder_of;
use crate::scene::load::{demo_name, load_model};
use crate::scene::options::Flags;
use crate::scene::options::values::{Seconds, as_text};
use crate::{Result, files, limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ViewFile {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    base: Spanned<String>,
    time: Option<Seconds>,
    #[serde(default)]
    options: BTreeMap<Spanned<String>, toml::Value>,
}

/// `within` holds the views that led to this one.
pub fn load(source: &Source, within: &mut Vec<PathBuf>) -> Result<Scene> {
    let file: ViewFile = source.parse()?;
    let at_base = |cause: String| source.error(file.base.span(), cause);
    let identity = source.path.canonicalize().unwrap_or_default();
    if within.contains(&identity) {
        return Err(at_base(
            "the view is its own base; name a model or a scene".into(),
        ));
    }
    within.push(identity);
    limits::VIEW_DEPTH.check(within.len()).map_err(at_base)?;

    let mut flags = Flags::default();
    for (name, value) in &file.options {
        // One at a time, so that an error has its line.
        let one = Flags([(name.get_ref().clone(), as_text(value))].into());
        let parsed = one.parse();
        parsed.map_err(|cause| source.error(name.span(), cause))?;
        flags.0.extend(one.0);
    }
    let beside = |name: &str| folder_of(source.path).join(name);
    flags.map_paths(|name| find_envmap(name.as_ref(), source).unwrap_or_else(|_| beside(name)));

    let mut base = PathBuf::from(file.base.get_ref());
    if demo_name(&base).is_none() {
        base = find(&base, source).map_err(at_base)?;
    }
    let mut scene = match is_scene_file(&base) {
        true => load_within(&base, within)?,
        false => load_model(&base)?,
    };
    let applied = flags.parse()?.apply(&mut scene);
    applied.map_err(|cause| crate::Error::file(source.path, cause))?;
    if let Some(Seconds(time)) = file.time {
        scene.freeze(time);
    }
    Ok(scene)
}

/// Writes a view of `base`, with everything stopped at `time` if there is one.
pub fn save_view(path: &Path, base: &Path, flags: &Flags, time: Option<f64>) -> Result<()> {
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = absolute(&path.with_file_name("."));
    // Files beside or below the view move with it.
    let portable = |path: &Path| {
        let path = absolute(path);
        path.strip_prefix(&folder).unwrap_or(&path).to_owned()
    };
    let base = demo_name(base).map_or_else(|| portable(base), |_| base.into());
    let mut flags = flags.clone();
    flags.map_paths(|path| portable(path.as_ref()));

    let quoted = |text: &str| toml::Value::from(text);
    let mut lines = vec![
        format!("version = {VERSION}"),
        format!("base = {}", quoted(&base.to_string_lossy())),
    ];
    lines.extend(time.map(|time| format!("time = {time:?}")));
    lines.push("\n[options]".into());
    let option = |(name, value): (&String, &String)| format!("{name} = {}", quoted(value));
    lines.extend(flags.0.iter().map(option));
    files::write_atomically(path, |file| {
        writeln!(file, "{}", lines.join("\n")).map_err(|cause| files::unwritable(path, &cause))
    })
}
