//! A frame that is nearly all one pass takes as long by the clock as that pass's timestamps say.

use std::time::Instant;

use super::check::Check;
use super::report::Case;
use super::stage::{Fixtures, Stage};
use crate::render::{Canvas, Outputs};
use crate::scene::Tessellation;
use crate::surface::Subdivision;
use crate::{Error, Result};

pub const CHECK: Check = Check {
    name: "timestamps",
    measure: "percent by which the opaque pass's time and the clock's differ",
    control: "the timestamps of a lighter frame",
    run,
};

/// A frame this long dwarfs the cost of recording, submitting and waking.
const ENOUGH_MILLISECONDS: f64 = 60.0;
const MAX_INSTANCES: usize = 1 << 14;
/// The nearest of this many counts, because other programs may hold up a frame.
const FRAMES: usize = 5;

struct Timing {
    clock: f64,
    timestamps: f64,
}

fn run(fixtures: &Fixtures) -> Result<Vec<Case>> {
    if !fixtures.gpu.device().capabilities.timestamps {
        return Ok(Vec::new());
    }
    let mut scene = fixtures.rough_ball(Subdivision::CatmullClark);
    let (heavy, light) = loop {
        let mut stage = Stage::new(fixtures.gpu, scene.clone())?;
        let heavy = time_frames(&mut stage, 64)?;
        let is_enough = heavy.iter().all(|it| it.clock >= ENOUGH_MILLISECONDS);
        if is_enough || scene.instances.len() >= MAX_INSTANCES {
            break (heavy, time_frames(&mut stage, 1)?);
        }
        scene.instances = scene.instances.repeat(4);
    };
    let least_error = |stamped: &[Timing]| {
        let errors = heavy.iter().zip(stamped);
        let errors = errors.map(|(timed, stamped)| (stamped.timestamps / timed.clock - 1.0).abs());
        (100.0 * errors.fold(f64::INFINITY, f64::min)).round() as usize
    };
    Ok(vec![Case {
        name: format!("a frame of {:.0} ms", heavy[0].clock),
        found: least_error(&heavy),
        allowed: 30,
        control: least_error(&light),
    }])
}

/// In milliseconds.
fn time_frames(stage: &mut Stage, level: u32) -> Result<Vec<Timing>> {
    stage.scene.settings.tessellation = Tessellation::Uniform { level };
    // This compiles the shaders and loads the textures.
    stage.picture()?;
    let (renderer, settings) = (&mut stage.renderer, &stage.scene.settings);
    let canvas = Canvas::new(renderer.device(), settings.size, Outputs::DisplayAndLinear)?;
    let time_frame = |_| {
        let start = Instant::now();
        renderer.frame(&stage.pose, settings, &canvas)?;
        renderer.wait()?;
        let clock = start.elapsed().as_secs_f64() * 1e3;
        let passes = renderer.stats().passes;
        let opaque = passes.iter().find(|pass| pass.name == "opaque");
        let opaque = opaque.ok_or_else(|| Error::device("the opaque pass was not timed"))?;
        let timestamps = opaque.milliseconds;
        Ok(Timing { clock, timestamps })
    };
    (0..FRAMES).map(time_frame).collect()
}
