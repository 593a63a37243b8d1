//! Huge textures at little cost: one 4096² image, baked once and then repeated.

use std::fs;
use std::path::Path;

use crate::support::{Result, selvage};

pub const TILE_SIDE: u32 = 4096;
const PAGE_SIDE: u32 = 128;
const SPAN_BYTES: usize = 16;

/// Writes `tile.svt`: smooth colour under blocks and grain, so that its pages take work to unpack.
pub fn bake_tile(folder: &Path) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    let image = image::RgbImage::from_fn(TILE_SIDE, TILE_SIDE, |x, y| {
        let block = (((x >> 4) ^ (y >> 4)) % 7 * 8 + ((x >> 8) ^ (y >> 8)) % 2 * 40) as u8;
        [x >> 5, y >> 5, 60]
            .map(|base| base as u8 + block + random.u8(..8))
            .into()
    });
    image.save(folder.join("tile.bmp"))?;
    selvage(folder, "bake tile.bmp -o tile.svt")
        .status()?
        .success()
        .then_some(())
        .ok_or("the bake failed".into())
}

/// Makes `udim.1001.svt` to `udim.1100.svt` as links to the tile.
pub fn link_udim_set(folder: &Path) -> Result<()> {
    for number in 1001..=1100 {
        fs::hard_link(
            folder.join("tile.svt"),
            folder.join(format!("udim.{number}.svt")),
        )?;
    }
    Ok(())
}

/// Writes a page file of `side` texels whose index points at the tile's pages over and over.
/// The renderer cannot tell: it reads, checks and unpacks each page as if it were unique.
pub fn repeat_tile(folder: &Path, name: &str, side: u32) -> Result<()> {
    let mut file = fs::read(folder.join("tile.svt"))?;
    let index_offset = u64::from_le_bytes(file[40..48].try_into()?) as usize;
    let tile_index = file.split_off(index_offset);
    let pages_across = |side: u32| side.div_ceil(PAGE_SIDE) as usize;
    let levels = |side: u32| (0..=side.ilog2()).map(move |level| side >> level);
    for level_side in levels(side) {
        // The tile at the same scale, as long as that fills a page or matches a small level.
        let source_side = (level_side / (side / TILE_SIDE)).max(level_side.min(PAGE_SIDE));
        let finer = levels(TILE_SIDE).filter(|&side| side > source_side);
        let first: usize = finer.map(|side| pages_across(side).pow(2)).sum();
        let (across, source_across) = (pages_across(level_side), pages_across(source_side));
        for page in 0..across * across {
            let [x, y] = [page % across, page / across].map(|cell| cell % source_across);
            file.extend(&tile_index[(first + y * source_across + x) * SPAN_BYTES..][..SPAN_BYTES]);
        }
    }
    let index = &file[index_offset..];
    let fields = [
        (12, side),
        (16, side),
        (48, index.len() as u32),
        (52, crc32fast::hash(index)),
    ];
    for (offset, value) in fields {
        file[offset..offset + 4].copy_from_slice(&value.to_le_bytes());
    }
    let checksum = crc32fast::hash(&file[..60]);
    file[60..64].copy_from_slice(&checksum.to_le_bytes());
    Ok(fs::write(folder.join(name), file)?)
}

/// Writes the square from -1 to 1 of the plane y = 0, with coordinates from 0 to `uv_extent`.
pub fn write_ground(folder: &Path, uv_extent: u32) -> Result<()> {
    let obj = format!(
        "v -1 0 1\nv 1 0 1\nv 1 0 -1\nv -1 0 -1\n\
         vt 0 0\nvt {uv_extent} 0\nvt {uv_extent} {uv_extent}\nvt 0 {uv_extent}\n\
         f 1/1 2/2 3/3 4/4\n"
    );
    Ok(fs::write(folder.join("ground.obj"), obj)?)
}
