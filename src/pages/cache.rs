//! The per-user folder of page files baked from large plain images.
//!
//! An entry is named `SOURCE-STATE.svt`, by hashes of which image it is and of that image's size
//! and times, so a changed image misses. Entries appear by atomic rename and are never rewritten:
//! two processes that bake the same one at once do the work twice, and nothing worse.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use super::bounds::SMALLEST_CELL;
use super::decode::{self, Decoder, Stop};
use super::file::{self, PageFile};
use super::{DecodeOptions, MapBounds, Shape, TextureSource};
use crate::{Error, Result, files};

/// The extensions of the two kinds of entry: a page file, and a checksum followed by bounds.
const PAGES: &str = "svt";
const BOUNDS: &str = "bounds";

const FOLDER_VARIABLE: &str = "SELVAGE_CACHE_DIR";
const LIMIT_VARIABLE: &str = "SELVAGE_CACHE_MIB";
const DEFAULT_LIMIT_MIB: u64 = 16 << 10;
/// A partial file that has not grown for this long was left by a bake that was killed.
const ABANDONED_AFTER: Duration = Duration::from_secs(3600);

/// When this process first used the cache. Entries used since may be open, and are not evicted.
static FIRST_USE: LazyLock<SystemTime> = LazyLock::new(SystemTime::now);

#[derive(Clone)]
pub struct Cache {
    pub folder: PathBuf,
    pub limit_bytes: u64,
    pub keep_since: SystemTime,
}

impl Cache {
    pub fn of_user() -> Result<Self> {
        let chosen = std::env::var_os(FOLDER_VARIABLE).filter(|folder| !folder.is_empty());
        let folder = chosen
            .map(PathBuf::from)
            .or_else(|| Some(dirs::cache_dir()?.join("selvage").join("pages")));
        let folder = folder.ok_or_else(|| {
            Error::input(format_args!(
                "there is no folder for the texture cache; set {FOLDER_VARIABLE}"
            ))
        })?;
        let limit_mib: u64 = match std::env::var(LIMIT_VARIABLE) {
            Ok(text) => text.parse().map_err(|_| {
                Error::input(format_args!(
                    "{LIMIT_VARIABLE} is \"{text}\"; set it to a whole number"
                ))
            })?,
            Err(_) => DEFAULT_LIMIT_MIB,
        };
        Ok(Self {
            folder,
            limit_bytes: limit_mib.saturating_mul(1 << 20),
            keep_since: *FIRST_USE,
        })
    }

    /// The page file for `source`, if it is there and passes `check`.
    pub fn find<T>(
        &self,
        source: &TextureSource,
        options: &DecodeOptions,
        check: impl Fn(PageFile) -> Result<T>,
    ) -> Option<T> {
        let path = self.use_entry(source, options, PAGES);
        PageFile::open(&path).and_then(check).ok()
    }

    /// [`Self::find`], but it bakes what it does not find.
    pub fn open<T>(
        &self,
        source: &TextureSource,
        options: &DecodeOptions,
        stop: &Stop,
        check: impl Fn(PageFile) -> Result<T>,
    ) -> Result<T> {
        let path = self.use_entry(source, options, PAGES);
        let open = || PageFile::open(&path).and_then(&check);
        if let Ok(entry) = open() {
            return Ok(entry);
        }
        self.make_folder()?;
        log::info!("{}: baking it into the texture cache", source.name());
        let mut decoder = Decoder::open_as(source, options)?.until(stop);
        file::bake(&mut decoder, options.role, &path, |_| {})?;
        let entry = open();
        self.trim(&path);
        entry
    }

    /// What [`Self::keep_bounds`] kept, unless it is damaged.
    pub fn find_bounds(
        &self,
        source: &TextureSource,
        options: &DecodeOptions,
        shape: Shape,
    ) -> Option<MapBounds> {
        let bytes = fs::read(self.use_entry(source, options, BOUNDS)).ok()?;
        let (checksum, cells) = bytes.split_first_chunk()?;
        let is_sound = crc32fast::hash(cells).to_le_bytes() == *checksum;
        MapBounds::from_bytes(shape, SMALLEST_CELL, cells).filter(|_| is_sound)
    }

    /// For a displacement map that is paged where it lies.
    pub fn keep_bounds(
        &self,
        source: &TextureSource,
        options: &DecodeOptions,
        bounds: &MapBounds,
    ) -> Result<()> {
        self.make_folder()?;
        let (path, cells) = (self.use_entry(source, options, BOUNDS), bounds.to_bytes());
        files::write(&path, |file| {
            file.write_all(&crc32fast::hash(&cells).to_le_bytes())?;
            file.write_all(&cells)
        })?;
        self.trim(&path);
        Ok(())
    }

    /// The path of an entry, which is marked as used if it is there.
    fn use_entry(&self, source: &TextureSource, options: &DecodeOptions, kind: &str) -> PathBuf {
        let (identity, state) = fingerprint(source, options);
        let path = (self.folder).join(format!("{identity:016x}-{state:016x}.{kind}"));
        // Eviction goes by this time. A cache that cannot be written can still be read.
        _ = File::options()
            .append(true)
            .open(&path)
            .and_then(|file| file.set_modified(SystemTime::now()));
        path
    }

    fn make_folder(&self) -> Result<()> {
        fs::create_dir_all(&self.folder).map_err(|cause| {
            let remedy = format_args!("set {FOLDER_VARIABLE} to a folder that can be written");
            Error::file(
                &self.folder,
                format_args!("cannot make the texture cache: {cause}; {remedy}"),
            )
        })
    }

    /// Deletes what `newest` supersedes, abandoned bakes, and the least recently used entries past
    /// the limit. Another process may be doing the same, so failures are ignored.
    fn trim(&self, newest: &Path) {
        let mut entries = Vec::new();
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let metadata = entry.metadata();
            let Ok((length, used)) = metadata.and_then(|it| Ok((it.len(), it.modified()?))) else {
                continue;
            };
            let path = entry.path();
            let is_abandoned =
                files::is_partial(&path) && used.elapsed().is_ok_and(|age| age > ABANDONED_AFTER);
            if is_abandoned || (path != newest && identity_of(&path) == identity_of(newest)) {
                _ = fs::remove_file(path);
            } else if identity_of(&path).is_some() {
                entries.push((used, length, path));
            }
        }
        entries.sort();
        let mut total: u64 = entries.iter().map(|(_, length, _)| length).sum();
        for (used, length, path) in entries {
            if total > self.limit_bytes && used < self.keep_since && path != newest {
                _ = fs::remove_file(path);
                total -= length;
            }
        }
    }
}

/// `None` for a file that is not named like an entry, which the cache never touches.
fn identity_of(path: &Path) -> Option<&str> {
    let (stem, kind) = path.file_name()?.to_str()?.split_once('.')?;
    let (identity, state) = stem.split_once('-')?;
    let is_hash =
        |text: &str| text.len() == 16 && text.bytes().all(|digit| digit.is_ascii_hexdigit());
    (is_hash(identity) && is_hash(state) && [PAGES, BOUNDS].contains(&kind)).then_some(identity)
}

/// Hashes of which image this is, and of the state that it is in.
fn fingerprint(source: &TextureSource, options: &DecodeOptions) -> (u64, u64) {
    let (mut identity, mut state) = (DefaultHasher::new(), DefaultHasher::new());
    options.for_page_file().hash(&mut identity);
    (file::VERSION, decode::REVISION).hash(&mut state);
    let fixup = source.fixup();
    let numbers = [fixup.no_data, fixup.fill, fixup.floor];
    numbers.map(|it| it.map(f32::to_bits)).hash(&mut identity);
    match source {
        TextureSource::Path(path) | TextureSource::FixedUp { path, .. } => {
            let canonical = fs::canonicalize(path);
            canonical.as_ref().unwrap_or(path).hash(&mut identity);
            if let Ok(metadata) = fs::metadata(path) {
                (metadata.len(), metadata.modified().ok()).hash(&mut state);
                // These also detect a copy that kept the old modification time.
                #[cfg(unix)]
                {
                    use std::os::unix::fs::MetadataExt;
                    (metadata.ino(), metadata.ctime(), metadata.ctime_nsec()).hash(&mut state);
                }
            }
        }
        TextureSource::Encoded { bytes, .. } => bytes.hash(&mut identity),
        // Each tile has an entry of its own, and a procedure needs none.
        TextureSource::Tiles { .. } | TextureSource::Procedural { .. } => {}
        TextureSource::Generated { pixels, .. } => {
            let samples = &pixels.samples;
            (pixels.width, pixels.height, samples.kind(), samples.bytes()).hash(&mut identity);
        }
    }
    (identity.finish(), state.finish())
}
