//! One image with all its mip levels, in memory if it is small and otherwise in a file.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use glam::{Vec2, Vec3};

use super::budget::Budget;
use super::cache::Cache;
use super::decode::{DecodeOptions, Decoder, RowReader, Stop};
use super::file::PageFile;
use super::levels::{Content, Levels, Recipe};
use super::tiled::TiledImage;
use super::{MapBounds, Procedure, Rect, Role, Samples, Shape, TextureSource};
use crate::{Error, Result};

/// A texture with more bytes than this in level 0 is paged from a file.
const LARGE_BYTES: u64 = 64 << 20;
/// Once the images in memory have this many bytes, smaller ones go through the cache too.
static MEMORY: Budget = Budget::new(256 << 20);

/// A single texture, or one tile of a UDIM set. One that needs baking opens at once, and is baked
/// when it is first read.
pub struct Image {
    name: String,
    shape: Shape,
    content: OnceLock<Result<Content>>,
    /// If the content was not there at the start. Whoever bakes holds the lock.
    recipe: Option<Mutex<Recipe>>,
}

impl Image {
    /// `set_size` is how many such images the texture has.
    pub(super) fn open(
        source: &TextureSource,
        options: &DecodeOptions,
        set_size: usize,
    ) -> Result<Self> {
        let role = options.role;
        if let TextureSource::Procedural { procedure, .. } = source {
            return Self::procedural(source, procedure, role);
        }
        if let TextureSource::Path(path) = source
            && options.for_page_file() == role.into()
            && PageFile::recognises(path)
        {
            let file = PageFile::open(path)?;
            if file.serves(role) {
                let shape = file.shape();
                let content = Content::paged(file, role, Levels::File)?;
                return Ok(Self::ready(source, shape, content));
            }
            log::warn!(
                "{}: it was baked as {}, so its mip levels are made again; bake it with --role {role}",
                path.display(),
                file.role()
            );
        }
        let mut decoder = Decoder::open_as(source, options)?;
        let shape = decoder.shape().stored_for(role);
        let set_bytes = shape.bytes().saturating_mul(set_size as u64);
        let reservation = MEMORY
            .reserve(shape.bytes())
            .filter(|_| set_bytes <= LARGE_BYTES);
        if reservation.is_some() || matches!(source, TextureSource::Generated { .. }) {
            let content = Content::decode(&mut decoder, role, reservation)?;
            return Ok(Self::ready(source, shape, content));
        }
        Self::in_file(source, options, shape, set_bytes, Cache::of_user())
    }

    pub(super) fn in_file(
        source: &TextureSource,
        options: &DecodeOptions,
        shape: Shape,
        set_bytes: u64,
        cache: Result<Cache>,
    ) -> Result<Self> {
        // Free memory has no say in whose mip levels are drawn, so a picture is the same in every run.
        let may_page = set_bytes > LARGE_BYTES && !options.remakes_levels;
        let tiled = may_page.then(|| TiledImage::open(source, options));
        let tiled = tiled.transpose()?.flatten();
        let recipe = Recipe {
            source: source.clone(),
            options: options.clone(),
            shape,
            cache,
            set_bytes,
            tiled: tiled.filter(|it| it.shape() == shape).map(Arc::new),
        };
        Ok(match recipe.find() {
            Some(content) => Self::ready(source, shape, content),
            None => Self {
                name: source.name(),
                shape,
                content: OnceLock::new(),
                recipe: Some(Mutex::new(recipe)),
            },
        })
    }

    fn ready(source: &TextureSource, shape: Shape, content: Content) -> Self {
        Self {
            name: source.name(),
            shape,
            content: OnceLock::from(Ok(content)),
            recipe: None,
        }
    }

    fn procedural(
        source: &TextureSource,
        procedure: &Arc<dyn Procedure>,
        role: Role,
    ) -> Result<Self> {
        let (shape, bounds) = (procedure.as_ref().shape(), procedure.bounds());
        if shape.stored_for(role) != shape || (role.displaces() && bounds.is_none()) {
            let cause = format_args!("it is computed, and cannot serve as a {role} map");
            return Err(Error::file(source.name().as_ref(), cause));
        }
        let levels = Levels::Procedural(procedure.clone());
        Ok(Self::ready(source, shape, Content { levels, bounds }))
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn is_in_memory(&self) -> bool {
        let content = self.content.get().and_then(|it| it.as_ref().ok());
        content.is_some_and(|it| matches!(it.levels, Levels::Memory { .. }))
    }

    /// Whether a read would wait for no bake. It may still fail.
    pub fn is_ready(&self) -> bool {
        self.content.get().is_some()
    }

    /// Makes it ready, unless `stop` is raised first.
    pub(super) fn bake(&self, stop: &Stop) {
        let Some(recipe) = self.recipe.as_ref().filter(|_| !self.is_ready()) else {
            return;
        };
        let recipe = recipe.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.is_ready() {
            let content = recipe.follow(stop);
            if content.is_ok() || !stop.is_raised() {
                _ = self.content.set(content);
            }
        }
    }

    /// Waits until it is ready, and says why not if its bake failed.
    pub fn finish(&self) -> Result<()> {
        self.content().map(drop)
    }

    fn content(&self) -> Result<&Content> {
        if !self.is_ready() {
            self.bake(&Stop::default());
        }
        let content = self.content.get().expect("nothing stops that bake");
        content.as_ref().map_err(Error::clone)
    }

    pub(super) fn bounds(&self) -> Option<&MapBounds> {
        self.content().ok()?.bounds.as_ref()
    }

    /// [`MapBounds::range`], or closer if the image can tell.
    pub(super) fn range_in(&self, rect: [Vec2; 2]) -> Option<(Vec3, Vec3)> {
        if let Levels::Procedural(procedure) = &self.content().ok()?.levels
            && let Some([low, high]) = procedure.range_in_small(rect)
        {
            return Some((Vec3::splat(low), Vec3::splat(high)));
        }
        Some(self.bounds()?.range(rect))
    }

    /// The texels of `rect`, which must lie inside mip level `level`.
    pub fn read(&self, level: u32, rect: Rect) -> Result<Samples> {
        let Content { levels, bounds } = self.content()?;
        match levels {
            Levels::Memory { levels, .. } => {
                Ok(self.shape.level(level).crop(&levels[level as usize], rect))
            }
            Levels::Procedural(procedure) => Ok(procedure.texels(level, rect)),
            Levels::Tiled(tiled) => tiled.read(level, rect, bounds.as_ref()),
            Levels::File(file) => file.read_rect(level, rect),
            Levels::Cached(file) => file.read_rect(level, rect).map_err(|_| {
                _ = std::fs::remove_file(file.path());
                Error::input(format_args!("{}: its copy in the texture cache is damaged or gone; run again to bake a new one", self.name))
            }),
        }
    }
}
