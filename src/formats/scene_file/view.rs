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
use crate::options::{Field, Options, Overrides, Syntax};
use crate::scene::Scene;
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
    files::write(path, |file| writeln!(file, "{}", lines.join("\n")))
}
