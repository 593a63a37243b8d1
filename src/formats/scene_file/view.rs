//! Saved views: scene files that name another input, and the options to draw it with.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde::de::IgnoredAny;
use toml::Spanned;

use super::schema::VERSION;
use super::source::Source;
use crate::formats::common::locate::folder_of;
use crate::options::values::{Seconds, as_text};
use crate::options::{Edits, Field, MaterialOptions, Options, Overrides, Syntax};
use crate::scene::{MapSlot, Scene};
use crate::suggest::unknown_name;
use crate::{Error, Result, demos, files, limits};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ViewFile {
    #[serde(rename = "version")]
    _version: IgnoredAny,
    base: Spanned<String>,
    time: Option<Seconds>,
    #[serde(default)]
    options: BTreeMap<Spanned<String>, toml::Value>,
    #[serde(default)]
    hidden: BTreeMap<String, bool>,
    #[serde(default)]
    muted: BTreeMap<String, BTreeMap<Spanned<String>, bool>>,
    #[serde(default)]
    materials: BTreeMap<String, MaterialOptions>,
}

pub struct View {
    path: PathBuf,
    pub base: PathBuf,
    time: Option<Seconds>,
    pub options: Overrides,
}

impl View {
    /// `outer` holds the views that led to this one.
    pub fn read(source: &Source, outer: &[Self]) -> Result<Self> {
        let file: ViewFile = source.parse()?;
        let at_base = |cause: String| source.error(file.base.span(), cause);
        let identity = |path: &Path| path.canonicalize().unwrap_or_default();
        if outer
            .iter()
            .any(|it| identity(&it.path) == identity(source.path))
        {
            return Err(at_base(
                "the view is its own base; name a model or a scene".into(),
            ));
        }
        limits::VIEW_DEPTH.check(outer.len() + 1).map_err(at_base)?;

        let mut options = Overrides::default();
        for (name, value) in &file.options {
            let is_repeated = |it: &Field| {
                it.name == name.get_ref() && matches!(it.value.syntax(), Syntax::Repeated)
            };
            let values = match value
                .as_array()
                .filter(|_| options.fields().iter().any(is_repeated))
            {
                Some(values) => values,
                None => std::slice::from_ref(value),
            };
            for value in values {
                let set = options.set_flag(name.get_ref(), as_text(value).as_ref());
                set.map_err(|cause| source.error(name.span(), format_args!("{name}: {cause}")))?;
            }
        }
        for (material, names) in &file.muted {
            let muted = options.edits.muted.entry(material.clone()).or_default();
            for (name, &is_muted) in names {
                let known = MapSlot::ALL.map(MapSlot::name);
                let slot = known.iter().position(|it| it == name.get_ref());
                let unknown =
                    || source.error(name.span(), unknown_name("map", name.get_ref(), known));
                muted.insert(MapSlot::ALL[slot.ok_or_else(unknown)?], is_muted);
            }
        }
        (options.edits.hidden, options.edits.materials) = (file.hidden, file.materials);
        for material in options.edits.materials.values_mut() {
            for path in material.direction_paths_mut() {
                *path = folder_of(source.path).join(&path);
            }
        }
        for path in options.paths_mut() {
            let beside = folder_of(source.path).join(&path);
            *path = source.find_envmap(path).unwrap_or(beside);
        }
        Ok(Self {
            path: source.path.to_owned(),
            base: source.find_input(&file.base)?,
            time: file.time,
            options,
        })
    }

    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        let chosen = self.options.input.check(scene).map_err(Error::input);
        let applied = chosen.and_then(|()| self.options.apply(scene));
        applied.map_err(|cause| Error::file(&self.path, cause))?;
        if let Some(Seconds(time)) = self.time {
            scene.freeze(time);
        }
        Ok(())
    }
}

/// Writes a view of `base`, with everything stopped at `time` if there is one.
pub fn save_view(
    path: &Path,
    base: &Path,
    mut options: Overrides,
    time: Option<f64>,
) -> Result<()> {
    let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
    let folder = absolute(&path.with_file_name("."));
    // Files beside or below the view move with it.
    let portable = |path: &Path| {
        let path = absolute(path);
        match path.strip_prefix(&folder).unwrap_or(&path) {
            inside if inside.as_os_str().is_empty() => PathBuf::from("."),
            path => path.to_owned(),
        }
    };
    let base = demos::name_in(base).map_or_else(|| portable(base), |_| base.into());
    options.paths_mut().for_each(|path| *path = portable(path));

    let quoted = |text: &str| toml::Value::from(text);
    let mut lines = vec![
        format!("version = {VERSION}"),
        format!("base = {}", quoted(&base.to_string_lossy())),
    ];
    lines.extend(time.map(|time| format!("time = {time:?}")));
    lines.push("\n[options]".into());
    for field in options.fields() {
        let value = match &field.value.texts()[..] {
            [] => continue,
            [text] => quoted(text),
            texts => texts.to_vec().into(),
        };
        lines.extend(field.flag.map(|_| format!("{} = {value}", field.name)));
    }
    lines.extend(edit_tables(options.edits));
    files::write(path, |file| writeln!(file, "{}", lines.join("\n")))
}

/// The tables after `[options]`, if any has a key.
fn edit_tables(edits: Edits) -> Option<String> {
    let hidden = toml::Table::from_iter(edits.hidden.into_iter().map(|it| (it.0, it.1.into())));
    let muted = edits.muted.into_iter().map(|(material, slots)| {
        let slots = slots
            .into_iter()
            .map(|it| (it.0.name().into(), it.1.into()));
        (material, toml::Table::from_iter(slots).into())
    });
    let materials = edits.materials.into_iter().map(|(material, mut options)| {
        let keys = options.fields().into_iter().filter_map(|field| {
            let text = field.value.texts().pop()?;
            let value = match field.value.syntax() {
                Syntax::Switch => toml::Value::from(text == "true"),
                _ => text.into(),
            };
            Some((field.name.into(), value))
        });
        (material, toml::Table::from_iter(keys).into())
    });
    let tables = [
        ("hidden", hidden),
        ("muted", muted.collect()),
        ("materials", materials.collect()),
    ];
    let tables = tables.into_iter().filter(|it| !it.1.is_empty());
    let tables = toml::Table::from_iter(tables.map(|it| (it.0.into(), it.1.into())));
    (!tables.is_empty()).then(|| format!("\n{}", tables.to_string().trim_end()))
}
