//! The first opening of eight 8192² float displacement tiles and eight colour tiles.

use std::fs;
use std::path::Path;

use exr::math::RoundingMode;
use exr::prelude::{
    AnyChannel, AnyChannels, Blocks, Compression, Encoding, FlatSamples, Image, Layer,
    LayerAttributes, Levels, LineOrder, SmallVec, Vec2, WritableImage, f16,
};

use crate::support::{Result, seconds_and_peak_megabytes, selvage};

const SIDE: usize = 8192;
const TILES: usize = 8;
/// Close enough to see the first tile alone.
const RENDER: &str = "render strip.obj --lighting plain --displacement-scale 0.02 \
    --eye 0.5,0.6,0.6 --target 0.5,0,0.5 --size 720x720 -o picture.png";

/// Rolling ground under a fine grain, from 0 to 1, for a level of this side.
fn level(side: usize, seed: u64) -> impl Iterator<Item = f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    let waves = Vec::from_iter((0..side).map(|at| (40.0 * (at as f32 + 0.5) / side as f32).sin()));
    let height = move |at: usize| 0.5 + 0.4 * waves[at % side] * waves[at / side];
    (0..side * side)
        .map(height)
        .map(move |it| it + 0.002 * random.f32())
}

/// Writes an EXR of scan lines, or of tiles with mip levels, and links the set's other tiles to it.
fn write_set(folder: &Path, name: &str, channels: &[&str], is_tiled: bool) -> Result<()> {
    let channel = |(&channel, seed): (&&str, u64)| {
        let samples = |side| match channels.len() {
            1 => FlatSamples::F32(level(side, seed).collect()),
            _ => FlatSamples::F16(level(side, seed).map(f16::from_f32).collect()),
        };
        let levels = match is_tiled {
            true => Levels::Mip {
                rounding_mode: RoundingMode::Down,
                level_data: (0..=SIDE.ilog2()).map(|it| samples(SIDE >> it)).collect(),
            },
            false => Levels::Singular(samples(SIDE)),
        };
        AnyChannel::new(channel, levels)
    };
    let encoding = Encoding {
        compression: Compression::ZIP16,
        blocks: if is_tiled {
            Blocks::Tiles(Vec2(64, 64))
        } else {
            Blocks::ScanLines
        },
        line_order: LineOrder::Increasing,
    };
    let channels = AnyChannels::sort(SmallVec::from_iter(channels.iter().zip(0..).map(channel)));
    let layer = Layer::new((SIDE, SIDE), LayerAttributes::default(), encoding, channels);
    let tile = |number: usize| folder.join(format!("{name}.{}.exr", 1001 + number));
    Image::from_layer(layer).write().to_file(tile(0))?;
    Ok((1..TILES).try_for_each(|number| fs::hard_link(tile(0), tile(number)))?)
}

/// One unit square of the plane y = 0 for each tile, in a row along x.
fn write_strip(folder: &Path) -> Result<()> {
    let column = |x: usize| format!("v {x} 0 1\nv {x} 0 0\nvt {x} 0\nvt {x} 1\n");
    let face = |x: usize| {
        let corners = [1, 3, 4, 2].map(|corner| format!(" {0}/{0}", 2 * x + corner));
        format!("f{}\n", corners.concat())
    };
    let obj = String::from_iter((0..=TILES).map(column).chain((0..TILES).map(face)));
    Ok(fs::write(folder.join("strip.obj"), obj)?)
}

/// Fails if tiled files are baked, or if a picture bakes colour tiles that it does not see.
pub fn first_opening(folder: &Path) -> Result<()> {
    write_strip(folder)?;
    println!("The first picture of one of {TILES} tiles of {SIDE}², with an empty cache");
    for (kind, is_tiled) in [("scan lines", false), ("tiled and mip-mapped", true)] {
        let prefix = if is_tiled { "tiled" } else { "plain" };
        write_set(folder, &format!("{prefix}-height"), &["Y"], is_tiled)?;
        write_set(
            folder,
            &format!("{prefix}-color"),
            &["R", "G", "B"],
            is_tiled,
        )?;
        let color = format!("--color {prefix}-color.<UDIM>.exr");
        let both = format!("{color} --displacement {prefix}-height.<UDIM>.exr");
        for (name, maps, most_baked) in [("colour", &color, 1), ("both maps", &both, 1 + TILES)] {
            let cache = tempfile::tempdir_in(folder)?;
            let seconds = || {
                let mut command = selvage(folder, &format!("{RENDER} --subdivision none {maps}"));
                seconds_and_peak_megabytes(command.env("SELVAGE_CACHE_DIR", cache.path()))
            };
            let ((first, megabytes), (warm, _)) = (seconds()?, seconds()?);
            let entries = cache.path().read_dir()?.flatten();
            let baked = entries
                .filter(|it| it.path().extension() == Some("svt".as_ref()))
                .count();
            println!(
                "  {kind:20} {name:9} {first:5.1} s, {:4.1}x a warm run; {megabytes:.0} MB; {baked} tiles baked",
                first / warm
            );
            if baked > if is_tiled { 0 } else { most_baked } {
                return Err("more tiles were baked than the picture needs".into());
            }
        }
    }
    Ok(())
}
