//! `.usdz` packages, which are ZIP archives.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use zip::ZipArchive;

use crate::formats::common::text::quote_path;
use crate::pages::TextureSource;
use crate::{files, limits, misnamed};

/// The files of the packages that have been opened, each under its package's path.
#[derive(Default)]
pub struct Packages {
    files: BTreeMap<PathBuf, Arc<[u8]>>,
    first_layers: BTreeMap<PathBuf, PathBuf>,
    /// How much larger the files are than their packages.
    growth: u64,
}

impl Packages {
    /// Unpacks the package at `path` into memory, and returns the path of its first layer.
    pub fn add(&mut self, path: &Path, bytes: &[u8]) -> Result<PathBuf, String> {
        let damaged = |cause| format!("the package is damaged ({cause}); export it again");
        let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut unpacked = 0_u64;
        for index in 0..archive.len() {
            let size = archive.by_index_raw(index).map_err(damaged)?.size();
            unpacked = unpacked.saturating_add(size);
        }
        let growth = unpacked.saturating_sub(bytes.len() as u64);
        self.growth = self.growth.saturating_add(growth);
        limits::USDZ_GROWTH.check(self.growth)?;

        let mut first_layer = None;
        for index in 0..archive.len() {
            let entry = archive.by_index(index).map_err(damaged)?;
            let (Some(name), size) = (entry.enclosed_name(), entry.size()) else {
                continue;
            };
            let mut content = Vec::new();
            let read = entry.take(size + 1).read_to_end(&mut content);
            if read.ok() != Some(size as usize) {
                let name = quote_path(&name.to_string_lossy());
                return Err(format!(
                    "{name} in the package lacks its stated size or checksum; export it again"
                ));
            }
            let inner = PathBuf::from_iter(path.join(name).components());
            if matches!(files::extension(&inner).as_str(), "usd" | "usda" | "usdc") {
                first_layer.get_or_insert(inner.clone());
            }
            self.files.insert(inner, content.into());
        }
        let first = first_layer.ok_or("the package holds no USD layer; export it again")?;
        self.first_layers.insert(path.to_owned(), first.clone());
        Ok(first)
    }

    pub fn first_layer(&self, package: &Path) -> Option<PathBuf> {
        self.first_layers.get(package).cloned()
    }

    pub fn file(&self, path: &Path) -> Option<Arc<[u8]>> {
        self.files.get(path).cloned()
    }

    /// `None` if no package has it. The error says why it cannot be used.
    pub fn image(&self, path: &Path) -> Option<Result<TextureSource, String>> {
        let name = path.display().to_string();
        let Some(bytes) = self.file(path) else {
            return self.tiles(&name).map(Ok);
        };
        Some(match misnamed::explain(&bytes) {
            Some(cause) => Err(format!(
                "cannot read the map {}: {cause}",
                quote_path(&name)
            )),
            None => Ok(TextureSource::Encoded { name, bytes }),
        })
    }

    fn tiles(&self, pattern: &str) -> Option<TextureSource> {
        let names = self.files.keys().filter_map(|it| it.to_str());
        let read = |name: &str| Ok(self.files[Path::new(name)].clone());
        TextureSource::tiles_in_memory(pattern, names, read).ok()?
    }
}
