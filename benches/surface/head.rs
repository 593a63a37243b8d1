//! Frames of the head scan, each against another way to draw it.

use std::fs;
use std::path::Path;

use glam::Vec3;
use serde_json::Value;
use tempfile::TempDir;

use crate::distance::Mesh;
use crate::support::{HEAD_CAGE, HEAD_HEIGHTS, HEAD_SCALE, Result, bench, number, run, selvage};

/// About where the default camera stands.
const EYE: Vec3 = Vec3::new(6.5, 4.2, 14.0);
const FOV_DEGREES: f32 = 35.0;
const HEIGHT_PIXELS: f32 = 720.0;
const PLAIN: &str = "level-8.ply --subdivision none";
/// The contenders take turns, and each one's best run counts.
const ROUNDS: usize = 5;

pub struct Head(TempDir);

fn displaced(more: &str) -> String {
    format!("{HEAD_CAGE} --displacement {HEAD_HEIGHTS} --displacement-scale {HEAD_SCALE} {more}")
}

fn camera() -> String {
    let Vec3 { x, y, z } = EYE;
    format!("--eye {x},{y},{z} --target 0,0,0 --fov {FOV_DEGREES}")
}

/// 0 for a pass that did not run.
fn of_pass(run: &Value, name: &str, pointer: &str) -> f64 {
    let mut passes = run["passes"].as_array().into_iter().flatten();
    let pass = passes.find(|pass| pass["name"] == name);
    pass.and_then(|pass| number(pass, pointer).ok())
        .unwrap_or(0.0)
}

fn gpu_time(run: &Value) -> f64 {
    number(run, "/gpu/median").unwrap_or(f64::INFINITY)
}

impl Head {
    pub fn new(source: &Path) -> Result<Self> {
        let head = Self(tempfile::tempdir()?);
        for name in [HEAD_CAGE, HEAD_HEIGHTS] {
            fs::copy(source.join(name), head.0.path().join(name))?;
        }
        head.export("--tess-level 8", "level-8.ply")?;
        Ok(head)
    }

    fn export(&self, options: &str, name: &str) -> Result<Mesh> {
        let words = format!("export {} {} -o {name}", displaced(options), camera());
        run(&mut selvage(self.0.path(), &words))?;
        Mesh::read(&self.0.path().join(name))
    }

    fn race<const N: usize>(&self, contenders: [String; N]) -> Result<[Value; N]> {
        let mut best = [const { Value::Null }; N];
        for turn in 0..ROUNDS * N {
            let words = format!("{} {} --still --count 3", contenders[turn % N], camera());
            let run = bench(self.0.path(), &words)?;
            if gpu_time(&run) < gpu_time(&best[turn % N]) {
                best[turn % N] = run;
            }
        }
        Ok(best)
    }

    /// Each option changes the work of some passes only, so the others' times must stay. Their sum
    /// is set against the CPU's clock, and it fails if that is off by a twentieth.
    pub fn passes(&self) -> Result<()> {
        const PASSES: [&str; 6] = [
            "shadow",
            "culling",
            "opaque",
            "depth pyramid",
            "occlusion",
            "output",
        ];
        let changes = [
            "",
            "--no-shadows",
            "--msaa 1",
            "--shading normals",
            "--tess-level 1",
        ];
        println!(
            "{:<18}{}  sum / wall",
            "ms",
            PASSES.map(|it| format!("{it:>14}")).concat()
        );
        for (change, run) in changes.iter().zip(self.race(changes.map(displaced))?) {
            let times = PASSES.map(|name| format!("{:14.1}", of_pass(&run, name, "/time/median")));
            let share = number(&run, "/gpu/mean")? / number(&run, "/wall/mean")?;
            println!("{change:<18}{}{share:12.3}", times.concat());
            if (share - 1.0).abs() > 0.05 {
                return Err("the passes do not add up to the frame".into());
            }
        }
        Ok(())
    }

    pub fn adaptive(&self) -> Result<()> {
        let errors = ["--tess-error 0.5", "--tess-error 0.35"];
        let [plain, runs @ ..] =
            self.race([PLAIN.into(), displaced(errors[0]), displaced(errors[1])])?;
        println!("level 8 as a plain mesh: {:.0} ms", gpu_time(&plain));
        let level_8 = Mesh::read(&self.0.path().join("level-8.ply"))?;
        let pixels_per_radian = HEIGHT_PIXELS / 2.0 / (FOV_DEGREES / 2.0).to_radians().tan();
        for (error, run) in errors.iter().zip(runs) {
            let distances = self
                .export(error, "adaptive.ply")?
                .distances_to(&level_8.positions);
            let in_pixels =
                |(distance, at): (f32, &Vec3)| distance / at.distance(EYE) * pixels_per_radian;
            let pixels: Vec<_> = distances
                .into_iter()
                .zip(&level_8.positions)
                .map(in_pixels)
                .collect();
            println!(
                "{error}: {:.0} ms, {:.2}x faster; {:.3}% of level 8's vertices are within half a pixel, and all within {:.2}",
                gpu_time(&run),
                gpu_time(&plain) / gpu_time(&run),
                100.0 * pixels.iter().filter(|&&it| it <= 0.5).count() as f64 / pixels.len() as f64,
                pixels.iter().copied().fold(0.0, f32::max),
            );
        }
        Ok(())
    }

    /// Only triangles that reach the clipper count, so culling earns nothing.
    pub fn throughput(&self) -> Result<()> {
        for options in ["", "--no-shadows --msaa 1", "--shading unlit --msaa 1"] {
            let contenders = [PLAIN.into(), displaced("--tess-level 8")];
            let runs = self.race(contenders.map(|input| format!("{input} {options}")))?;
            let [plain, tessellated] = runs.map(|run| {
                let triangles = ["shadow", "opaque"].map(|name| of_pass(&run, name, "/triangles"));
                triangles.iter().sum::<f64>() / gpu_time(&run) / 1e3
            });
            println!(
                "{options:<26}{tessellated:.2} million triangles a second against {plain:.2}: {:.0}%",
                100.0 * tessellated / plain
            );
        }
        Ok(())
    }

    /// An occluded frame against a plain one with as many shadows.
    pub fn lighting(&self, corpus: &Path) -> Result<()> {
        let folder = self.0.path();
        fs::copy(
            corpus.join("env/polyhaven/quarry_01_1k.hdr"),
            folder.join("quarry.hdr"),
        )?;
        // Under plain lighting a map casts no shadow, so a light stands where its sun is.
        let lit = format!(
            "version = 2\n[[model]]\nfile = '{HEAD_CAGE}'\n[[light]]\ndirection = [-0.8, -0.15, -0.6]"
        );
        fs::write(folder.join("lit.toml"), lit)?;
        let under_sun = displaced("--env quarry.hdr");
        let pairs = [
            ("the studio", displaced(""), displaced("")),
            (
                "a sunny sky",
                under_sun.replace(HEAD_CAGE, "lit.toml"),
                under_sun,
            ),
        ];
        for (name, plain, occluded) in pairs {
            let [plain, occluded] = self.race([plain, occluded + " --lighting occluded"])?;
            println!(
                "{name:<14}plain {:.0} ms, occluded {:.0} ms ({:.2}x), of which the pass takes {:.0}",
                gpu_time(&plain),
                gpu_time(&occluded),
                gpu_time(&occluded) / gpu_time(&plain),
                of_pass(&occluded, "occlusion", "/time/median"),
            );
        }
        Ok(())
    }

    pub fn seams(&self) -> Result<()> {
        let methods = ["none", "ownership", "average"];
        let runs = self.race(methods.map(|method| displaced(&format!("--seams {method}"))))?;
        for (method, run) in methods.iter().zip(&runs) {
            println!(
                "{method:<10} {:7.1} ms ({:.3}x), {:+.0} KiB",
                gpu_time(run),
                gpu_time(run) / gpu_time(&runs[0]),
                (number(run, "/memory_bytes")? - number(&runs[0], "/memory_bytes")?) / 1024.0,
            );
        }
        Ok(())
    }
}
