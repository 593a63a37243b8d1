//! What ten times the faces, texels, instances or UDIM tiles costs.
//!
//! `cargo bench --bench growth [-- faces|texels|instances|tiles]`. The camera sees the same amount
//! of each size of scene, so a frame should cost the same. It fails if ten times the input takes
//! more than fifteen times the time or the memory to load.

mod support;

use std::f32::consts::TAU;
use std::fmt::Write;
use std::fs;
use std::path::Path;

use support::{Result, bench, is_wanted, number, selvage};

const GROWTH_LIMIT: f64 = 15.0;
/// Straight down on the ground's corner, of which it sees about 40x22 units.
const VIEW: &str = "--eye 25,35,-25.1 --target 25,0,-25 --msaa 1 --lighting plain";

/// Writes the input of some size, and returns the words that name it.
type Maker = fn(&Path, u32) -> Result<String>;

/// Rolling ground of square faces `step` wide. Its texture coordinates go up by 1 every `tile` units.
fn write_ground(folder: &Path, [columns, rows]: [u32; 2], step: f32, tile: f32) -> Result<()> {
    let mut obj = String::new();
    for vertex in 0..(columns + 1) * (rows + 1) {
        let [x, y] = [vertex % (columns + 1), vertex / (columns + 1)].map(|it| it as f32 * step);
        let height = 0.4 * (x * TAU / 9.0).sin() * (y * TAU / 7.0).sin();
        writeln!(
            obj,
            "v {x} {height:.4} {}\nvt {} {}",
            -y,
            x / tile,
            y / tile
        )?;
    }
    for face in 0..columns * rows {
        let a = face + face / columns + 1;
        let [b, c, d] = [a + 1, a + columns + 2, a + columns + 1];
        writeln!(obj, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}")?;
    }
    Ok(fs::write(folder.join("ground.obj"), obj)?)
}

fn write_heights(path: &Path, side: u32) -> Result<()> {
    let wave = |at: u32| (at as f32 * TAU / 64.0).sin();
    let height = |x, y| [(128.0 + 100.0 * wave(x) * wave(y)) as u8].into();
    Ok(image::GrayImage::from_fn(side, side, height).save(path)?)
}

fn displaced_by(map: &str) -> String {
    format!("ground.obj --subdivision catmull-clark --displacement {map} --displacement-scale 0.1")
}

fn faces(folder: &Path, count: u32) -> Result<String> {
    write_ground(folder, [count.isqrt(); 2], 1.0, 100.0)?;
    write_heights(&folder.join("heights.png"), 1024)?;
    Ok(displaced_by("heights.png"))
}

fn texels(folder: &Path, count: u32) -> Result<String> {
    write_ground(folder, [100; 2], 1.0, count.isqrt() as f32 / 10.0)?;
    write_heights(&folder.join("heights.png"), count.isqrt())?;
    Ok(displaced_by("heights.png"))
}

fn tiles(folder: &Path, count: u32) -> Result<String> {
    let columns = count.min(10);
    write_ground(
        folder,
        [columns, count / columns].map(|it| it * 10),
        10.0,
        100.0,
    )?;
    write_heights(&folder.join("heights.png"), 1024)?;
    for number in 1001..1001 + count {
        fs::copy(
            folder.join("heights.png"),
            folder.join(format!("tile.{number}.png")),
        )?;
    }
    Ok(displaced_by("tile.<UDIM>.png"))
}

fn instances(folder: &Path, count: u32) -> Result<String> {
    write_ground(folder, [4; 2], 1.0, 100.0)?;
    write_heights(&folder.join("heights.png"), 1024)?;
    let mut scene = r#"version = 1
        materials.ground = { displacement = "heights.png", displacement-scale = 0.1 }
        [[model]]
        file = "ground.obj"
        material = "ground"
        surface = { subdivision = "catmull-clark" }
        "#
    .to_owned();
    for index in 0..count {
        let [x, y] = [index % count.isqrt(), index / count.isqrt()].map(|it| 5 * i64::from(it));
        writeln!(scene, "[[model.instance]]\ntranslate = [{x}, 0, {}]", -y)?;
    }
    fs::write(folder.join("scene.toml"), scene)?;
    Ok("scene.toml".to_owned())
}

/// From files to a picture, with nothing baked yet.
fn load(folder: &Path, input: &str) -> Result<(f64, f64)> {
    let cache = tempfile::tempdir()?;
    let mut command = selvage(folder, &format!("render {input} {VIEW} -o picture.png"));
    support::seconds_and_peak_megabytes(command.env("SELVAGE_CACHE_DIR", cache.path()))
}

fn main() -> Result<()> {
    let series: [(_, Maker, _); _] = [
        ("faces", faces, 10_000),
        ("texels", texels, 1 << 20),
        ("instances", instances, 1000),
        ("tiles", tiles, 1),
    ];
    for (name, make, least) in series.into_iter().filter(|it| is_wanted(it.0)) {
        let mut before = (f64::INFINITY, f64::INFINITY);
        for count in [least, 10 * least, 100 * least] {
            let folder = tempfile::tempdir()?;
            let (input, folder) = (make(folder.path(), count)?, folder.path());
            // This also warms the driver's shader cache.
            let frame = bench(folder, &format!("{input} {VIEW} --still --count 5"))?;
            let (seconds, megabytes) = load(folder, &input)?;
            println!(
                "{count:>10} {name:<10} first picture {seconds:5.2} s, {megabytes:5.0} MB; a frame {:6.1} ms of GPU, {:6.2} of CPU",
                number(&frame, "/gpu/median")?,
                number(&frame, "/cpu/median")?,
            );
            if seconds > GROWTH_LIMIT * before.0 || megabytes > GROWTH_LIMIT * before.1 {
                return Err(format!("loading grows faster than the {name} do").into());
            }
            before = (seconds, megabytes);
        }
    }
    Ok(())
}
