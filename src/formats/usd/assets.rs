//! Finding and reading the layers and images that a stage names.
//!
//! A package is treated as a folder: `a.usdz[maps/b.png]` has the path `a.usdz/maps/b.png`.
//! A layer's identifier is its absolute path, as text.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Display;
use std::path::{self, Component, Path, PathBuf};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::package::Packages;
use super::report::Report;
use super::usdc::{DeferredSamples, LayerBytes};
use super::{mtlx, usda, usdc};
use crate::formats::common::locate::{folder_of, locate_map};
use crate::formats::common::text::{self, quote_path};
use crate::formats::common::{self, isolate};
use crate::pages::TextureSource;
use crate::{Error, Result, files, misnamed};

const LAYER_EXTENSIONS: [&str; 4] = ["usd", "usda", "usdc", "mtlx"];

pub struct Assets {
    pub report: Report,
    pub deferred: RefCell<DeferredSamples>,
    /// As the user named it.
    root: PathBuf,
    packages: RefCell<Packages>,
    /// By identifier. They are relative if the root is, and need not be UTF-8.
    paths: RefCell<FxHashMap<String, PathBuf>>,
    opened: RefCell<BTreeSet<String>>,
    /// The layers and packages that have been read. To read one again is no progress.
    counted: RefCell<FxHashSet<PathBuf>>,
    /// The layer that was read last. The composer asks for each several times in a row.
    latest: RefCell<(String, Rc<LayerBytes>)>,
}

impl Assets {
    pub fn new(root: &Path) -> Self {
        Self {
            report: Report::default(),
            deferred: RefCell::default(),
            root: root.to_owned(),
            packages: RefCell::default(),
            paths: RefCell::default(),
            opened: RefCell::default(),
            counted: RefCell::default(),
            latest: RefCell::default(),
        }
    }

    pub fn root_layer(&self) -> String {
        if let Err(error) = files::open(&self.root) {
            self.report.fail(error);
        }
        self.register(normalized(&self.root))
    }

    /// The identifier of the layer that `anchor` calls `name`. With no anchor, `name` is one already.
    pub fn identify(&self, name: &str, anchor: Option<&str>) -> String {
        match anchor {
            Some(anchor) if !self.paths.borrow().contains_key(name) => {
                self.register(self.find(name, anchor))
            }
            _ => name.to_owned(),
        }
    }

    pub fn has_layer(&self, layer: &str) -> bool {
        let path = self.path(layer);
        LAYER_EXTENSIONS.contains(&files::extension(&path).as_str()) && self.exists(&path)
    }

    /// Says why a layer that an arc names is not part of the stage, and watches for it.
    pub fn warn_unresolved(&self, name: &str, anchor: &str) {
        let (path, shown) = (self.find(name, anchor), quote_path(name));
        files::note_read(&path);
        self.report.warn(if self.exists(&path) {
            format!("the layer {shown} is left out: it is neither USD nor MaterialX")
        } else {
            let folder = files::folder_of(&path).display();
            format!("cannot find the layer {shown}, which is left out; put it in {folder}")
        });
    }

    /// A layer as the composer can safely take it. A damaged one fails the report.
    pub fn read_layer(&self, layer: &str) -> Option<Rc<LayerBytes>> {
        if self.latest.borrow().0 != layer {
            let prepared = self.prepare(&self.path(layer));
            let bytes = prepared.map_err(|error| self.report.fail(error)).ok()?;
            self.opened.borrow_mut().insert(layer.to_owned());
            self.latest.replace((layer.to_owned(), Rc::new(bytes)));
        }
        Some(self.latest.borrow().1.clone())
    }

    pub fn opened_layers(&self) -> BTreeSet<String> {
        self.opened.borrow().clone()
    }

    /// The image that `layer` calls `name`. One that is missing gives a warning, and is watched for.
    pub fn image(&self, name: &str, layer: &str) -> Option<TextureSource> {
        let path = self.find(name, layer);
        let packed = self.packages.borrow().image(&path);
        let on_disk = || {
            let layer = self.path(layer);
            let folder = layer.ancestors().skip(1).find(|it| it.join(".").is_dir());
            let folders = Vec::from_iter(folder.into_iter().chain([folder_of(&self.root)]));
            locate_map(name, &folders).map(TextureSource::Path)
        };
        let found = packed.unwrap_or_else(on_disk).map_err(|cause| {
            files::note_read(&path);
            self.report.warn(cause);
        });
        found.ok()
    }

    pub fn fail(&self, cause: impl Display) {
        self.report.fail(Error::file(&self.root, cause));
    }

    pub fn fail_layer(&self, layer: &str, line: Option<usize>, cause: &str) {
        let (path, cause) = (self.path(layer), quote_path(cause));
        let cause = format!("it is damaged ({cause}); export it again");
        self.report.fail(match line {
            Some(line) => Error::at_line(&path, line, cause),
            None => Error::file(&path, cause),
        });
    }

    fn path(&self, layer: &str) -> PathBuf {
        let known = self.paths.borrow().get(layer).cloned();
        known.unwrap_or_else(|| layer.into())
    }

    fn exists(&self, path: &Path) -> bool {
        self.packages.borrow().file(path).is_some() || path.is_file()
    }

    /// A package stands for its first layer.
    fn register(&self, path: PathBuf) -> String {
        let path = self.unpack(&path).unwrap_or(path);
        let absolute = path::absolute(&path).unwrap_or_else(|_| path.clone());
        let layer = normalized(&absolute).to_string_lossy().into_owned();
        self.paths.borrow_mut().insert(layer.clone(), path);
        layer
    }

    /// If `path` is a package, makes its files available and returns the path of the first.
    fn unpack(&self, path: &Path) -> Option<PathBuf> {
        if files::extension(path) != "usdz" || !self.exists(path) {
            return None;
        }
        if let Some(first) = self.packages.borrow().first_layer(path) {
            return Some(first);
        }
        let added = self.read(path).and_then(|bytes| {
            let added = self.packages.borrow_mut().add(path, &bytes);
            added.map_err(|cause| Error::file(path, cause))
        });
        added.map_err(|error| self.report.fail(error)).ok()
    }

    /// A name that starts with no dot is also looked for beside the root layer.
    fn find(&self, name: &str, anchor: &str) -> PathBuf {
        let name = name.replace('\\', "/");
        let (outer, inner) = match name.split_once('[') {
            Some((package, inner)) if name.ends_with(']') => (package, inner.trim_end_matches(']')),
            _ => (name.as_str(), ""),
        };
        let beside = |layer: &Path| normalized(&folder_of(layer).join(outer));
        let mut path = beside(&self.path(anchor));
        if !outer.starts_with('.') && !self.exists(&path) {
            let searched = Some(beside(&self.root));
            path = searched.filter(|it| self.exists(it)).unwrap_or(path);
        }
        for packed in inner.split_terminator('[') {
            self.unpack(&path);
            path.push(packed);
        }
        path
    }

    fn read(&self, path: &Path) -> Result<Vec<u8>> {
        self.count(path);
        let packed = self.packages.borrow().file(path);
        packed.map_or_else(|| common::read(path), |bytes| Ok(bytes.to_vec()))
    }

    fn count(&self, path: &Path) {
        if self.counted.borrow_mut().insert(path.to_owned()) {
            let packed = self.packages.borrow().file(path);
            let on_disk = || path.metadata().map_or(0, |it| it.len());
            isolate::note_input(packed.map_or_else(on_disk, |it| it.len() as u64));
        }
    }

    fn prepare(&self, path: &Path) -> Result<LayerBytes> {
        self.count(path);
        let without_samples = self.deferred.borrow_mut().read_layer(path);
        let layer = match without_samples.inspect(|_| files::note_read(path)) {
            Some(layer) => layer,
            None => self.read(path)?.into(),
        };
        let in_file = |cause| Error::file(path, cause);
        if layer.bytes.starts_with(usdc::MAGIC) {
            usdc::check(&layer.bytes).map_err(in_file)?;
            return Ok(layer);
        }
        let bytes = layer.bytes;
        if let Some(cause) = misnamed::explain(&bytes).filter(|_| !bytes.starts_with(b"#usda")) {
            return Err(in_file(cause));
        }
        let mut text = text::decode(bytes);
        if files::extension(path) == "mtlx" {
            text = mtlx::to_usda(&text, &self.report).map_err(in_file)?;
        }
        let mended = usda::mend(&text).map_err(|(line, cause)| Error::at_line(path, line, cause));
        Ok(mended?.into_bytes().into())
    }
}

/// Without `.` and `..`, which USD removes without following links.
fn normalized(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(part),
        }
    }
    plain
}
