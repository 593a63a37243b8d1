//! The loops round a frame: frames in flight, redrawing until a picture is final, and drawing
//! again with less when the device runs out of memory.

use std::sync::Arc;

use super::canvas::Canvas;
use super::frame::FrameRecorder;
use super::passes::accumulate::Accumulator;
use super::passes::cage::CageLines;
use super::passes::output::Destination;
use super::passes::overlay::OverlayImage;
use super::picture::{Layer, Layers, Outputs, Picture};
use super::plan::request::{FrameKind, FrameRequest};
use super::plan::sampling::{Progress, Task};
use super::resources::assets::Assets;
use super::resources::scene::GpuScene;
use super::stats::Stats;
use crate::Result;
use crate::gpu::{Device, FRAMES_IN_FLIGHT, Frames, Gpu};
use crate::pages::Texture;
use crate::scene::{MapSlot, Pose, Scene, Settings, Shading};
use crate::surface::{DisplacementMap, PatchTable};

/// One scene on one device.
pub struct Renderer {
    pub(super) frames: Frames,
    pub(super) recorder: FrameRecorder,
    pub(super) accumulator: Accumulator,
    history: FrameHistory,
    /// By frame slot: what is known of a frame that has not yet been seen to finish.
    in_flight: [Option<Stats>; FRAMES_IN_FLIGHT],
    finished: Stats,
    frame_count: u64,
}

/// What the last frames showed.
#[derive(Default)]
struct FrameHistory {
    /// The pose, settings and size of a window's last frame.
    window: Option<(Pose, Settings, [u32; 2])>,
    /// How many frames in a row have shown the same as the one before.
    repeats: usize,
    /// The averaging of a window's frames, once they have stopped changing.
    averaging: Option<Progress>,
    /// The pose and settings of the last picture, while the probes still hold it.
    picture: Option<(Pose, Settings)>,
}

impl FrameHistory {
    fn window_shows(&self, pose: &Pose, settings: &Settings, size: [u32; 2]) -> bool {
        let last = self.window.as_ref();
        last.is_some_and(|last| (&last.0, &last.1, last.2) == (pose, settings, size))
    }

    /// Notes a window's next frame, and says whether it differs from the last.
    fn note(&mut self, pose: &Pose, settings: &Settings, size: [u32; 2]) -> bool {
        if self.window_shows(pose, settings, size) {
            self.repeats += 1;
        } else {
            let last = (self.window).get_or_insert_with(|| (pose.clone(), settings.clone(), size));
            last.0.copy_from(pose);
            (last.1, last.2, self.repeats) = (settings.clone(), size, 0);
        }
        self.picture = None;
        self.repeats == 0
    }
}

impl Renderer {
    /// Prepares the scene's geometry and opens its textures.
    pub fn new(gpu: &Gpu, scene: &Scene) -> Result<Self> {
        Self::with_assets(gpu, scene, Assets::new(scene)?)
    }

    pub fn with_assets(gpu: &Gpu, scene: &Scene, assets: Assets) -> Result<Self> {
        Ok(Self {
            frames: Frames::new(gpu.device())?,
            recorder: FrameRecorder::new(GpuScene::new(gpu.device(), scene, assets)?)?,
            accumulator: Accumulator::new(gpu.device())?,
            history: FrameHistory::default(),
            in_flight: Default::default(),
            finished: Stats::default(),
            frame_count: 0,
        })
    }

    pub fn device(&self) -> &Arc<Device> {
        &self.recorder.scene.device
    }

    /// Takes in changes to the numbers of the scene's materials, those of displacement among them.
    /// No texture is read again, and no cage refined.
    pub fn update_materials(&mut self, scene: &Scene) -> Result<()> {
        self.within_memory(|it| it.recorder.scene.update_materials(scene))?;
        self.recorder.plan.probes.reset();
        self.recorder.plan.patches = Default::default();
        self.history = FrameHistory::default();
        Ok(())
    }

    /// Takes in which of the scene's models are hidden.
    pub fn update_visibility(&mut self, scene: &Scene) {
        for (model, is_hidden) in self.recorder.scene.is_hidden.iter_mut().enumerate() {
            *is_hidden = scene.is_hidden(model);
        }
        self.recorder.plan.probes.reset();
        self.history = FrameHistory::default();
    }

    /// Draws frames until nothing more would change, and returns the last.
    pub fn picture(&mut self, pose: &Pose, settings: &Settings) -> Result<Picture> {
        self.picture_in(Outputs::DisplayAndLinear, pose, settings)
    }

    pub fn picture_in(
        &mut self,
        outputs: Outputs,
        pose: &Pose,
        settings: &Settings,
    ) -> Result<Picture> {
        self.within_memory(|it| it.try_picture(outputs, pose, settings))
    }

    /// The layers that go with [`Self::picture`], which no light or accumulation changes.
    pub fn layers(&mut self, saved: &[Layer], pose: &Pose, settings: &Settings) -> Result<Layers> {
        let settings = Settings {
            shading: Shading::Unlit,
            samples: Some(1),
            ..settings.clone()
        };
        let drawn = self.picture_in(Outputs::Layers, pose, &settings)?;
        self.forget_picture();
        self.recorder.plan.probes.reset();
        let saved = saved.to_vec();
        Ok(Layers {
            saved,
            ..drawn.layers
        })
    }

    fn try_picture(
        &mut self,
        outputs: Outputs,
        pose: &Pose,
        settings: &Settings,
    ) -> Result<Picture> {
        let canvas = Canvas::new(self.device(), settings.size, outputs)?;
        let textures = &mut self.recorder.scene.textures;
        textures.prepare(settings)?;
        // Even the camera counts, because it is the origin that the probes' numbers were rounded
        // at.
        let shown = Some((pose.clone(), settings.clone()));
        let mut probes_are_valid = self.history.picture.take() == shown
            && !self.recorder.plan.probes.schedule.any_always()
            && textures.stats().mip_bias == 0;
        textures.start_picture();
        loop {
            let kind = match probes_are_valid {
                true => FrameKind::StillRepeated,
                false => FrameKind::Still,
            };
            let slot = self.begin_frame()?;
            self.record(pose, settings, kind, canvas.destination())?;
            self.frames.current().1.submit()?;
            self.wait()?;
            probes_are_valid = self.recorder.scene.textures.load_missing(slot)?;
            if probes_are_valid && !self.recorder.passes.abuffer.wants_redraw {
                self.average(pose, settings, canvas.destination())?;
                self.history.picture = shown;
                return canvas.read(self.device(), settings.transparent_background);
            }
        }
    }

    /// Makes the next picture draw its probes, even if nothing has changed.
    pub fn forget_picture(&mut self) {
        self.history.picture = None;
    }

    /// Starts one frame as a window would, with whatever has streamed in, and does not wait for it.
    pub fn frame(&mut self, pose: &Pose, settings: &Settings, canvas: &Canvas) -> Result<()> {
        self.within_memory(|it| {
            it.recorder.scene.textures.prepare(settings)?;
            it.begin_frame()?;
            it.record(pose, settings, FrameKind::Interactive, canvas.destination())?;
            it.frames.current().1.submit()
        })
    }

    /// Starts one frame for a window, and says whether another would look different.
    pub fn present(
        &mut self,
        target: &OverlayImage,
        pose: &Pose,
        settings: &Settings,
        cages: Option<CageLines>,
    ) -> Result<bool> {
        self.within_memory(|it| {
            it.recorder.scene.textures.prepare(settings)?;
            let (slot, kind) = (it.begin_frame()?, FrameKind::Interactive);
            let to = Destination {
                display: &target.image,
                linear: None,
                layers: None,
                keeps_alpha: false,
            };
            let would_differ = it.record_for_window(pose, settings, to)?;
            let commands = it.frames.current().1;
            if let Some(lines) = cages {
                let request = FrameRequest {
                    pose,
                    settings,
                    size: target.size(),
                    slot,
                    kind,
                };
                (it.recorder).record_cages(commands, lines, &request, to.display)?;
            }
            commands.submit()?;
            Ok(would_differ)
        })
    }

    /// Records a window's frame, and says whether another would look different. Once ordinary
    /// frames have stopped changing, it goes on to average sampled ones.
    pub(super) fn record_for_window(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        to: Destination,
    ) -> Result<bool> {
        let is_unchanged = (self.history).window_shows(pose, settings, to.display.desc.size);
        if let Some(mut progress) = self.history.averaging.take().filter(|_| is_unchanged) {
            self.record_next_task(&mut progress, pose, settings, to)?;
            return Ok(self.history.averaging.insert(progress).task != Task::Rest);
        }
        self.record(pose, settings, FrameKind::Interactive, to)?;
        // What a frame lacked is known only when its slot comes round again.
        let is_final = self.history.repeats >= FRAMES_IN_FLIGHT
            && self.recorder.plan.probes.schedule.is_done()
            && !self.recorder.passes.abuffer.wants_redraw
            && self.recorder.scene.textures.is_settled();
        if is_final {
            self.history.averaging = Progress::start(settings, true);
        }
        Ok(!is_final || self.history.averaging.is_some())
    }

    /// Starts recording in the next slot, which it returns.
    pub(super) fn begin_frame(&mut self) -> Result<usize> {
        let (slot, _) = self.frames.begin()?;
        self.read_results();
        Ok(slot)
    }

    fn record(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        kind: FrameKind,
        to: Destination,
    ) -> Result<()> {
        let ((slot, commands), size) = (self.frames.current(), to.display.desc.size);
        self.history.averaging = None;
        if kind == FrameKind::Interactive && self.history.note(pose, settings, size) {
            self.recorder.scene.textures.expect_new_demand();
        }
        let request = FrameRequest {
            pose,
            settings,
            size,
            slot,
            kind,
        };
        let stats = self.recorder.record(commands, &request, to)?;
        self.note_in_flight(slot, stats);
        Ok(())
    }

    pub(super) fn note_in_flight(&mut self, slot: usize, mut stats: Stats) {
        self.frame_count += 1;
        stats.frames = self.frame_count;
        self.in_flight[slot] = Some(stats);
    }

    /// Waits for the frame that was started last.
    pub fn wait(&mut self) -> Result<()> {
        self.frames.current().1.wait()?;
        self.read_results();
        Ok(())
    }

    /// Takes in what the GPU sent back from the frame that last finished in the current slot.
    fn read_results(&mut self) {
        let (slot, commands) = self.frames.current();
        let Some(mut stats) = self.in_flight[slot].take() else {
            return;
        };
        let abuffer = &mut self.recorder.passes.abuffer;
        abuffer.frame_finished(slot);
        stats.transparency = abuffer.stats;
        stats.passes = std::mem::take(&mut self.finished.passes);
        stats.set_passes(commands.pass_stats());
        self.finished = stats;
    }

    /// Facts about the last frame that the GPU has finished.
    pub fn stats(&self) -> Stats {
        Stats {
            device: self.device().info.name.clone(),
            memory_bytes: self.device().allocated_bytes(),
            textures: self.recorder.scene.textures.stats(),
            ..self.finished.clone()
        }
    }

    /// How far the eye is from the ground of the nearest terrain or globe.
    pub fn altitude(&self, pose: &Pose) -> Option<f64> {
        self.recorder.scene.altitude(pose)
    }

    /// A model's patches and its displacement by the cage's material index, unless it is a plain
    /// mesh.
    pub fn patches(&self, model: usize) -> Option<(&PatchTable, &[Option<DisplacementMap>])> {
        let model = self.recorder.scene.models[model].patches()?;
        Some((&model.table, &model.displacements))
    }

    pub fn texture(&self, material: usize, slot: MapSlot) -> Option<Arc<Texture>> {
        let catalog = &self.recorder.scene.textures.catalog;
        catalog.texture(material, slot).cloned()
    }

    /// Repeats `work` until it finds the memory that it needs, or nothing is left to give up.
    /// Whatever the error, the renderer can go on to other work unless the device is lost.
    pub(super) fn within_memory<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let budget_limit = self.recorder.scene.textures.budget_limit;
        let max_nodes = self.recorder.passes.abuffer.max_nodes;
        let mut is_first_try = true;
        let value = loop {
            let error = match work(self) {
                Ok(value) => break value,
                Err(error) => error,
            };
            self.frames.current().1.submit_if_interrupted()?;
            self.recorder.plan.probes.reset();
            self.forget_picture();
            self.history.averaging = None;
            // What the failed frame replaced is free only now, and that may be enough. Textures
            // that have outgrown the device would only do so again.
            let may_fit =
                std::mem::take(&mut is_first_try) && !self.recorder.scene.textures.have_failed();
            if !(error.is_out_of_memory() && (may_fit || self.reduce_memory())) {
                self.recorder.scene.textures.budget_limit = budget_limit;
                self.recorder.passes.abuffer.max_nodes = max_nodes;
                return Err(error);
            }
        };
        if self.recorder.passes.abuffer.max_nodes != max_nodes {
            log::warn!("the GPU is short of memory, so transparency gets less of it and more time");
        }
        let lowered = self.recorder.scene.textures.budget_limit;
        if let Some(bytes) = lowered.filter(|_| lowered != budget_limit) {
            let mib = bytes >> 20;
            log::warn!("the GPU is short of memory, so textures stream within {mib} MiB");
        }
        Ok(value)
    }

    /// Halves the larger of the A-buffer's pool, which costs time, and the texture budget, which
    /// costs sharpness. Says whether there was anything left to give up.
    fn reduce_memory(&mut self) -> bool {
        let FrameRecorder { passes, scene, .. } = &mut self.recorder;
        match (passes.abuffer.spare_bytes(), scene.textures.spare_bytes()) {
            (0, 0) => return false,
            (pool, budget) if pool >= budget => passes.abuffer.shrink_pool(),
            _ => scene.textures.shrink_budget(),
        }
        true
    }
}
