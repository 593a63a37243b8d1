//! A run in a few numbers, and its comparison with a saved one.

use std::fmt::{self, Display, Formatter};

use serde::{Deserialize, Serialize};

use super::Frame;
use crate::gpu::PassStats;

/// In milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
pub struct Times {
    median: f64,
    p95: f64,
    mean: f64,
}

impl Times {
    /// Percentiles go by nearest rank.
    fn of(times: impl Iterator<Item = f64>) -> Self {
        let mut times: Vec<f64> = times.collect();
        times.sort_by(f64::total_cmp);
        let rank = |percent: usize| times[(times.len() * percent).div_ceil(100) - 1];
        Self {
            median: rank(50),
            p95: rank(95),
            mean: times.iter().sum::<f64>() / times.len() as f64,
        }
    }
}

#[derive(Debug, Deserialize, Serialize)]
struct Pass {
    name: String,
    time: Times,
    /// The counts are means over all frames.
    triangles: u64,
    #[serde(default)]
    patches: u64,
    #[serde(default)]
    tessellated_vertices: u64,
    #[serde(default)]
    fragments: u64,
}

#[derive(Debug, Deserialize, Serialize)]
pub struct Summary {
    device: String,
    size: [u32; 2],
    frames: usize,
    passes: Vec<Pass>,
    /// The sum of the passes.
    gpu: Times,
    /// The part of `cpu` that is ROAM's.
    refinement: Times,
    cpu: Times,
    wall: Times,
    /// The most device memory at any frame.
    memory_bytes: u64,
    /// After the first frame.
    loaded_pages: u64,
    evicted_pages: u64,
}

impl Summary {
    /// `frames` is not empty.
    pub fn new(frames: &[Frame]) -> Self {
        let (first, last) = (&frames[0].stats, &frames[frames.len() - 1].stats);
        let times = |time: &dyn Fn(&Frame) -> f64| Times::of(frames.iter().map(time));
        let all_passes = || frames.iter().flat_map(|frame| &frame.stats.passes);
        let mut passes: Vec<Pass> = Vec::new();
        for name in all_passes().map(|pass| pass.name) {
            if passes.iter().all(|known| known.name != name) {
                let time = |frame: &Frame| {
                    frame
                        .stats
                        .passes
                        .iter()
                        .find(|pass| pass.name == name)
                        .map_or(0.0, |pass| pass.milliseconds)
                };
                let mean = |count: fn(&PassStats) -> u64| {
                    let named = all_passes().filter(|pass| pass.name == name);
                    named.map(count).sum::<u64>() / frames.len() as u64
                };
                passes.push(Pass {
                    name: name.to_owned(),
                    time: times(&time),
                    triangles: mean(|it| it.triangles),
                    patches: mean(|it| it.patches),
                    tessellated_vertices: mean(|it| it.tessellated_vertices),
                    fragments: mean(|it| it.fragments),
                });
            }
        }
        Self {
            device: last.device.clone(),
            size: last.size,
            frames: frames.len(),
            passes,
            gpu: times(&|frame| frame.stats.gpu_milliseconds),
            refinement: times(&|frame| frame.stats.refinement.milliseconds),
            cpu: times(&|frame| frame.cpu),
            wall: times(&|frame| frame.wall),
            memory_bytes: frames
                .iter()
                .map(|frame| frame.stats.memory_bytes)
                .max()
                .unwrap_or(0),
            // The counts start again if textures move to another back end.
            loaded_pages: last
                .textures
                .loaded_pages
                .saturating_sub(first.textures.loaded_pages),
            evicted_pages: last
                .textures
                .evicted_pages
                .saturating_sub(first.textures.evicted_pages),
        }
    }

    pub fn has_gpu_time(&self) -> bool {
        self.gpu.median > 0.0
    }

    /// How `saved` was measured, if that makes it unfair to compare with.
    pub fn unlike(&self, saved: &Self) -> Option<String> {
        let ([width, height], frames) = (saved.size, saved.frames);
        if saved.device != self.device {
            Some(format!("on another device, {}", saved.device))
        } else if (saved.size, frames) != (self.size, self.frames) {
            Some(format!("over {frames} frames of {width}x{height}"))
        } else {
            None
        }
    }

    /// By how many percent the median GPU time of a frame is longer than `saved`'s.
    pub fn slowdown_from(&self, saved: &Self) -> f64 {
        (self.gpu.median / saved.gpu.median - 1.0) * 100.0
    }
}

impl Display for Summary {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let [width, height] = self.size;
        writeln!(
            out,
            "{} frames of {width}x{height} on {}\n",
            self.frames, self.device
        )?;
        writeln!(
            out,
            "{:<22}{:>11}{:>11}{:>11}{:>11}{:>11}{:>11}",
            "", "median ms", "95% ms", "patches", "vertices", "triangles", "fragments"
        )?;
        let row =
            |name: &str, time: Times| format!("{name:<22}{:>11.3}{:>11.3}", time.median, time.p95);
        for pass in &self.passes {
            writeln!(
                out,
                "{}{:>11}{:>11}{:>11}{:>11}",
                row(&format!("  {}", pass.name), pass.time),
                pass.patches,
                pass.tessellated_vertices,
                pass.triangles,
                pass.fragments
            )?;
        }
        for (name, time) in [
            ("GPU", self.gpu),
            ("  refinement", self.refinement),
            ("CPU", self.cpu),
            ("Start to finish", self.wall),
        ] {
            writeln!(out, "{}", row(name, time))?;
        }
        write!(
            out,
            "\n{} MiB of device memory; {} pages loaded and {} evicted",
            self.memory_bytes >> 20,
            self.loaded_pages,
            self.evicted_pages
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_go_by_nearest_rank() {
        assert_eq!(
            Times::of((1..=100).rev().map(f64::from)),
            Times {
                median: 50.0,
                p95: 95.0,
                mean: 50.5
            }
        );
        assert_eq!(
            Times::of([7.0].into_iter()),
            Times {
                median: 7.0,
                p95: 7.0,
                mean: 7.0
            }
        );
    }
}
