//! Reading a million quads as a `.usdc`, against the same as OBJ: `cargo bench --bench reading`.
//!
//! It fails if USD takes twice as long.

mod support;

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::time::Instant;

use openusd::{usda, usdc};
use selvage::Scene;

use support::Result;

const SIDE: u32 = 1000;
const RATIO_LIMIT: f64 = 2.0;

/// Writes rolling ground with texture coordinates, which in USD are face-varying and indexed.
fn write_ground(obj_path: &Path, usdc_path: &Path) -> Result<()> {
    let [mut obj, mut points, mut uvs, mut counts, mut indices] = [const { String::new() }; 5];
    for vertex in 0..(SIDE + 1).pow(2) {
        let [u, v] = [vertex % (SIDE + 1), vertex / (SIDE + 1)].map(|it| it as f32 / SIDE as f32);
        let height = 0.01 * (70.0 * u).sin() * (90.0 * v).sin();
        writeln!(obj, "v {u} {height:.6} {}\nvt {u} {v}", -v)?;
        write!(points, "({u}, {height:.6}, {}),", -v)?;
        write!(uvs, "({u}, {v}),")?;
    }
    for face in 0..SIDE * SIDE {
        let corners = [0, 1, SIDE + 2, SIDE + 1].map(|step| face + face / SIDE + step);
        let [a, b, c, d] = corners.map(|vertex| vertex + 1);
        writeln!(obj, "f {a}/{a} {b}/{b} {c}/{c} {d}/{d}")?;
        counts.push_str("4,");
        for vertex in corners {
            write!(indices, "{vertex},")?;
        }
    }
    let layer = usda::parse(&format!(
        r#"#usda 1.0
        def Mesh "Ground" {{
            point3f[] points = [{points}]
            int[] faceVertexCounts = [{counts}]
            int[] faceVertexIndices = [{indices}]
            texCoord2f[] primvars:st = [{uvs}] (interpolation = "faceVarying")
            int[] primvars:st:indices = [{indices}]
        }}"#
    ))?;
    usdc::CrateWriter::write(&layer, &mut fs::File::create(usdc_path)?)?;
    Ok(fs::write(obj_path, obj)?)
}

/// The least of five runs.
fn seconds_to_read(path: &Path) -> Result<f64> {
    let mut least = f64::INFINITY;
    for _ in 0..5 {
        let start = Instant::now();
        let _scene = Scene::load(path)?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [obj, usdc] = ["ground.obj", "ground.usdc"].map(|name| folder.path().join(name));
    write_ground(&obj, &usdc)?;
    let (obj, usdc) = (seconds_to_read(&obj)?, seconds_to_read(&usdc)?);
    let ratio = usdc / obj;
    println!("a million quads: OBJ {obj:.2} s, usdc {usdc:.2} s, {ratio:.2} times as long");
    if ratio >= RATIO_LIMIT {
        return Err("the usdc takes twice as long as the OBJ, or more".into());
    }
    Ok(())
}
