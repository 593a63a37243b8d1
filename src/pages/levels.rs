//! Where an image's mip levels are kept, and the slow work of putting them there.

use std::sync::{Arc, LazyLock};
use std::thread;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::budget::Reservation;
use super::cache::Cache;
use super::decode::{CHANGED, DecodeOptions, Decoder, RowReader, Stop};
use super::file::PageFile;
use super::tiled::TiledImage;
use super::{MapBounds, Procedure, Role, Samples, Shape, TextureSource, pyramid};
use crate::{Error, Result};

/// Without a cache, a texture up to this size is kept in memory after all.
const LAST_RESORT_BYTES: u64 = 1 << 30;

pub enum Levels {
    Memory {
        levels: Vec<Samples>,
        _reservation: Option<Reservation>,
    },
    File(PageFile),
    Cached(PageFile),
    Tiled(Arc<TiledImage>),
    Procedural(Arc<dyn Procedure>),
}

/// All of an image that can be read.
pub struct Content {
    pub levels: Levels,
    /// Those of a displacement map.
    pub bounds: Option<MapBounds>,
}

impl Content {
    pub fn decode(
        decoder: &mut Decoder,
        role: Role,
        reservation: Option<Reservation>,
    ) -> Result<Self> {
        let (levels, bounds) = pyramid::build_in_memory(decoder, role)?;
        let levels = Levels::Memory {
            levels,
            _reservation: reservation,
        };
        Ok(Self { levels, bounds })
    }

    pub fn paged(file: PageFile, role: Role, keep: fn(PageFile) -> Levels) -> Result<Self> {
        Ok(Self {
            bounds: role.displaces().then(|| file.read_bounds()).transpose()?,
            levels: keep(file),
        })
    }
}

/// The way to the content of a large image, which reads the whole of its file once.
pub struct Recipe {
    pub source: TextureSource,
    pub options: DecodeOptions,
    /// As the image was opened. Its file may be replaced before it is baked.
    pub shape: Shape,
    pub cache: Result<Cache>,
    /// Of level 0, in all the tiles of its texture.
    pub set_bytes: u64,
    /// If the file has pages of its own, only a displacement map's bounds are left to find.
    pub tiled: Option<Arc<TiledImage>>,
}

impl Recipe {
    /// The content, if it takes no work.
    pub fn find(&self) -> Option<Content> {
        let (source, options) = (&self.source, &self.options);
        match &self.tiled {
            Some(tiled) if !options.role.displaces() => Some(tiled_content(tiled, None)),
            Some(tiled) => {
                let cache = self.cache.as_ref().ok()?;
                let bounds = cache.find_bounds(source, options, tiled.shape())?;
                Some(tiled_content(tiled, Some(bounds)))
            }
            None => (self.cache.as_ref().ok()?).find(source, options, |file| self.cached(file)),
        }
    }

    pub fn follow(&self, stop: &Stop) -> Result<Content> {
        on_own_threads(|| match &self.tiled {
            Some(tiled) => self.find().map_or_else(|| self.measure(tiled, stop), Ok),
            None => self.bake(stop),
        })
    }

    fn measure(&self, tiled: &Arc<TiledImage>, stop: &Stop) -> Result<Content> {
        let name = self.source.name();
        log::info!("{name}: measuring its displacement");
        let bounds = tiled.measure(stop)?;
        let keep = |cache: Cache| cache.keep_bounds(&self.source, &self.options, &bounds);
        if let Err(error) = self.cache.clone().and_then(keep) {
            log::warn!("{error}; {name} will be measured again next time");
        }
        Ok(tiled_content(tiled, Some(bounds)))
    }

    fn bake(&self, stop: &Stop) -> Result<Content> {
        let (source, options) = (&self.source, &self.options);
        let open = |cache: Cache| cache.open(source, options, stop, |file| self.cached(file));
        match self.cache.clone().and_then(open) {
            Err(error) if self.set_bytes <= LAST_RESORT_BYTES => {
                // If the image is at fault and not the cache, this fails in the same way.
                let mut decoder = Decoder::open_as(source, options)?.until(stop);
                self.check_shape(decoder.shape().stored_for(options.role))?;
                let content = Content::decode(&mut decoder, options.role, None)?;
                log::warn!("{error}; {} is kept in memory instead", source.name());
                Ok(content)
            }
            cached => cached,
        }
    }

    fn cached(&self, file: PageFile) -> Result<Content> {
        self.check_shape(file.shape())?;
        Content::paged(file, self.options.role, Levels::Cached)
    }

    fn check_shape(&self, found: Shape) -> Result<()> {
        match found == self.shape {
            true => Ok(()),
            false => Err(Error::file(self.source.name().as_ref(), CHANGED)),
        }
    }
}

fn tiled_content(tiled: &Arc<TiledImage>, bounds: Option<MapBounds>) -> Content {
    let levels = Levels::Tiled(tiled.clone());
    Content { levels, bounds }
}

/// Runs `work` outside rayon's common pool. A frame's jobs would queue behind it there, and all of
/// that pool's threads may be waiting for this very image.
fn on_own_threads<T: Send>(work: impl Fn() -> T + Sync) -> T {
    static POOL: LazyLock<Option<ThreadPool>> =
        LazyLock::new(|| ThreadPoolBuilder::new().build().ok());
    let Some(pool) = &*POOL else {
        return work();
    };
    // A rayon thread that waited for another pool would take on jobs meanwhile, and one of those
    // could wait for the image in turn. A plain thread only waits.
    thread::scope(|scope| {
        match thread::Builder::new().spawn_scoped(scope, || pool.install(&work)) {
            Ok(thread) => (thread.join()).unwrap_or_else(|it| std::panic::resume_unwind(it)),
            Err(_) => work(),
        }
    })
}
