//! A texture as a material sees it: one image or a UDIM set, addressed by texture coordinates.

use std::fmt;
use std::sync::Arc;

use glam::{UVec2, Vec2, Vec3, Vec4};
use rayon::prelude::*;

use super::{DecodeOptions, Image, Role, TextureSource, TileSource, udim};
use crate::{Error, Result};

#[derive(Clone)]
pub struct Tile {
    /// The texture coordinates of the bottom left corner.
    pub origin: [u32; 2],
    pub image: Arc<Image>,
}

#[derive(Clone)]
pub struct Texture {
    name: String,
    options: DecodeOptions,
    is_udim: bool,
    missing_value: Vec4,
    /// Row by row; never empty.
    tiles: Vec<Tile>,
}

impl fmt::Debug for Texture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Texture({:?}, {:?})", self.name, self.role())
    }
}

impl Texture {
    /// A [`Role`] will do for `options`.
    pub fn open(source: &TextureSource, options: impl Into<DecodeOptions>) -> Result<Arc<Self>> {
        let texture = Self::open_unbaked(source, Self::list(source)?, options.into())?;
        texture.finish().map(|()| texture)
    }

    /// The tiles of `source`, if it is a UDIM set.
    pub fn list(source: &TextureSource) -> Result<Option<Vec<TileSource>>> {
        let on_disk = |(origin, path)| (origin, TextureSource::Path(path));
        Ok(match source {
            TextureSource::Path(path) => {
                udim::find_tiles(path)?.map(|files| files.into_iter().map(on_disk).collect())
            }
            TextureSource::Tiles { tiles, .. } => Some(tiles.to_vec()),
            _ => None,
        })
    }

    /// `source`, or its first tile.
    pub fn first_image(source: &TextureSource) -> Result<TextureSource> {
        let first = Self::list(source)?.into_iter().flatten().next();
        Ok(first.map_or_else(|| source.clone(), |(_, tile)| tile))
    }

    /// With the `tiles` that [`Self::list`] found. Each that needs a bake gets it when it is read.
    pub fn open_unbaked(
        source: &TextureSource,
        tiles: Option<Vec<TileSource>>,
        options: DecodeOptions,
    ) -> Result<Arc<Self>> {
        Self::open_with(source, tiles, options, Image::open)
    }

    pub(super) fn open_with(
        source: &TextureSource,
        tiles: Option<Vec<TileSource>>,
        options: DecodeOptions,
        open: impl Fn(&TextureSource, &DecodeOptions, usize) -> Result<Image> + Sync,
    ) -> Result<Arc<Self>> {
        let (is_udim, role) = (tiles.is_some(), options.role);
        let sources = tiles.unwrap_or_else(|| vec![([0, 0], source.clone())]);
        let open_tile = |(origin, source): &TileSource| {
            let image = Arc::new(open(source, &options, sources.len())?);
            Ok(Tile {
                origin: *origin,
                image,
            })
        };
        let mut tiles = Vec::new();
        // A few at a time: a thread that waits takes on more work, and each decoder holds memory.
        for batch in sources.chunks(rayon::current_num_threads()) {
            for tile in batch.par_iter().map(open_tile).collect::<Vec<Result<_>>>() {
                tiles.push(tile?);
            }
        }
        let texture = Self {
            name: source.name(),
            options,
            is_udim,
            missing_value: Vec4::W,
            tiles,
        };
        let differs = |tile: &&Tile| tile.image.shape().kind.is_unsigned() != texture.is_unsigned();
        if role.displaces()
            && let Some(odd) = texture.tiles.iter().find(differs)
        {
            return Err(Error::input(format_args!(
                "{}: only one of this tile and {} holds unsigned samples, so their zero levels differ; save all tiles alike",
                odd.image.name(),
                texture.tiles[0].image.name(),
            )));
        }
        Ok(Arc::new(texture))
    }

    /// Waits until every tile is baked.
    pub fn finish(&self) -> Result<()> {
        for batch in self.tiles.chunks(rayon::current_num_threads()) {
            let outcomes: Vec<_> = batch.par_iter().map(|tile| tile.image.finish()).collect();
            outcomes.into_iter().collect::<Result<()>>()?;
        }
        Ok(())
    }

    pub fn is_ready(&self) -> bool {
        self.tiles.iter().all(|tile| tile.image.is_ready())
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn role(&self) -> Role {
        self.options.role
    }

    pub fn options(&self) -> &DecodeOptions {
        &self.options
    }

    pub fn is_udim(&self) -> bool {
        self.is_udim
    }

    pub fn tiles(&self) -> &[Tile] {
        &self.tiles
    }

    /// Only a UDIM set can have none.
    pub fn has_tile_at(&self, uv: Vec2) -> bool {
        let is_there = |tile: &Tile| UVec2::from(tile.origin).as_vec2() == uv.floor();
        !self.is_udim || self.tiles.iter().any(is_there)
    }

    /// The columns and rows from the origin that hold every tile.
    pub fn tile_count(&self) -> UVec2 {
        let origins = self.tiles.iter().map(|tile| UVec2::from(tile.origin));
        origins.fold(UVec2::ZERO, UVec2::max) + 1
    }

    /// The first tile's size in texels.
    pub(super) fn size(&self) -> Vec2 {
        UVec2::from(self.tiles[0].image.shape().size()).as_vec2()
    }

    /// Whether samples read as 0 to 1 rather than as stored.
    pub fn is_unsigned(&self) -> bool {
        self.tiles[0].image.shape().kind.is_unsigned()
    }

    /// What a UDIM set reads where it has no tile.
    pub fn missing_value(&self) -> Vec4 {
        self.missing_value
    }

    /// The same images, for a use that needs another value where there is no tile.
    pub fn with_missing_value(self: &Arc<Self>, missing_value: Vec4) -> Arc<Self> {
        if !self.is_udim || missing_value == self.missing_value {
            return self.clone();
        }
        Arc::new(Self {
            missing_value,
            ..Self::clone(self)
        })
    }

    /// Whether both read the same, because they were opened as one.
    pub fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.tiles[0].image, &other.tiles[0].image)
            && self.missing_value == other.missing_value
    }

    /// The least and greatest samples of a displacement map. A height fills all three components.
    pub fn range(&self) -> (Vec3, Vec3) {
        let bounds = self.tiles.iter().filter_map(|tile| tile.image.bounds());
        let ranges = bounds.map(|bounds| bounds.range([Vec2::ZERO, Vec2::ONE]));
        ranges.reduce(union).unwrap_or((Vec3::ZERO, Vec3::ONE))
    }

    /// Bounds on level 0 of a displacement map over a rectangle, under any wrap mode.
    ///
    /// A coarser level reaches further: grow the rectangle by two of its texels.
    pub fn range_in(&self, uv_min: Vec2, uv_max: Vec2) -> (Vec3, Vec3) {
        // At its edge, a repeating image blends with its far side.
        let margin = match self.is_udim {
            true => Vec2::ZERO,
            false => 0.5 / self.size(),
        };
        let mut range = (Vec3::MAX, Vec3::MIN);
        let covered = self.visit(uv_min - margin, uv_max + margin, |image, rect| {
            range = image.range_in(rect).into_iter().fold(range, union);
        });
        let missing = self.missing_value().truncate();
        if covered {
            range
        } else {
            union(range, (missing, missing))
        }
    }

    /// Gives an estimate, in sample units, of how far a displacement map over a rectangle is from
    /// a mesh that samples it at some spacing. It never falls as the spacing grows.
    pub fn sampling_error_in(&self, uv_min: Vec2, uv_max: Vec2) -> impl FnMut(f32) -> f32 {
        // Nearly every rectangle lies in one piece.
        let (mut first, mut others) = (None, Vec::new());
        self.visit(uv_min, uv_max, |image, rect| {
            let error = image.bounds().map(|it| it.sampling_error(rect));
            others.extend(error.and_then(|it| first.replace(it)));
        });
        move |spacing| {
            let pieces = first.iter_mut().chain(&mut others);
            pieces.map(|it| it.error(spacing)).fold(0.0, f32::max)
        }
    }

    /// Visits every part of an image that the rectangle may read, and says if they cover it.
    fn visit<'a>(
        &'a self,
        min: Vec2,
        max: Vec2,
        mut visit: impl FnMut(&'a Image, [Vec2; 2]),
    ) -> bool {
        let mut visit = |tile: &'a Tile, min: Vec2, max: Vec2| {
            let from_top = [Vec2::new(min.x, 1.0 - max.y), Vec2::new(max.x, 1.0 - min.y)];
            tile.image
                .bounds()
                .map(|_| visit(&tile.image, from_top))
                .is_some()
        };
        if !self.is_udim {
            let mut covered = true;
            for_wrapped(min.x, max.x, |left, right| {
                for_wrapped(min.y, max.y, |bottom, top| {
                    let (min, max) = (Vec2::new(left, bottom), Vec2::new(right, top));
                    covered &= visit(&self.tiles[0], min, max);
                });
            });
            return covered;
        }
        // A rectangle that ends on a tile's far edge still reads that tile.
        let (first, last) = (min.floor(), (max.ceil() - 1.0).max(min.floor()));
        let start = self
            .tiles
            .partition_point(|tile| (tile.origin[1] as f32) < first.y);
        let mut found = 0.0;
        for tile in self.tiles[start..]
            .iter()
            .take_while(|tile| tile.origin[1] as f32 <= last.y)
        {
            let origin = Vec2::from(tile.origin.map(|number| number as f32));
            if (first.x..=last.x).contains(&origin.x) && visit(tile, min - origin, max - origin) {
                found += 1.0;
            }
        }
        found == (last - first + 1.0).element_product()
    }
}

fn union(a: (Vec3, Vec3), b: (Vec3, Vec3)) -> (Vec3, Vec3) {
    (a.0.min(b.0), a.1.max(b.1))
}

/// Visits the parts of 0..1 that `low..high` reads when it repeats, mirrors or clamps.
fn for_wrapped(low: f32, high: f32, mut visit: impl FnMut(f32, f32)) {
    if !(0.0..1.0).contains(&(high - low)) {
        return visit(0.0, 1.0);
    }
    for period in [low.floor(), low.floor() + 1.0] {
        let (start, end) = ((low - period).max(0.0), (high - period).min(1.0));
        if end < 0.0 || (end == 0.0 && low < period) {
            continue;
        }
        visit(start, end);
        if period % 2.0 != 0.0 {
            visit(1.0 - end, 1.0 - start);
        }
        if period != 0.0 {
            let edge = period.clamp(0.0, 1.0);
            visit(edge, edge);
        }
    }
}
