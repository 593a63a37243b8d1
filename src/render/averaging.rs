//! Running the tasks that average many frames into one picture, for a file or for a still window.

use super::passes::output::Destination;
use super::plan::request::{FrameKind, FrameRequest};
use super::plan::sampling::{Progress, Task};
use super::renderer::Renderer;
use crate::Result;
use crate::scene::{Pose, Settings};

impl Renderer {
    /// Replaces the ordinary frame that `to` holds with the mean that the settings ask for, if any.
    pub(super) fn average(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        to: Destination,
    ) -> Result<()> {
        let Some(mut progress) = Progress::start(settings, false) else {
            return Ok(());
        };
        let biases = self.recorder.scene.textures.biases();
        while progress.task != Task::Rest {
            let slot = self.begin_frame()?;
            self.record_task(&progress, pose, settings, to)?;
            self.frames.current().1.submit()?;
            self.wait()?;
            let is_frame = progress.task == Task::Frame;
            let (textures, passes) = (&mut self.recorder.scene.textures, &mut self.recorder.passes);
            let is_complete = textures.load_missing(slot)?;
            if progress.task == Task::Casters && textures.biases() != biases {
                // Whole casters need more pages than fit, so each map is left to cull its own.
                passes.shadow_maps.drop_casters();
            } else if !is_complete || (is_frame && passes.abuffer.wants_redraw) {
                continue;
            }
            if is_frame {
                self.begin_frame()?;
                let commands = self.frames.current().1;
                self.accumulator
                    .draw(commands, Some(progress.sample.frame), to)?;
                commands.submit()?;
            } else {
                // What lies outside the picture must not blur what lies in it.
                textures.restore_biases(&biases);
            }
            progress.advance();
        }
        self.wait()
    }

    /// Records a window's next task, and the mean so far.
    pub(super) fn record_next_task(
        &mut self,
        progress: &mut Progress,
        pose: &Pose,
        settings: &Settings,
        to: Destination,
    ) -> Result<()> {
        self.record_task(progress, pose, settings, to)?;
        let has_drawn = matches!(progress.task, Task::Preview | Task::Frame);
        let index = has_drawn.then_some(progress.sample.frame);
        self.accumulator.draw(self.frames.current().1, index, to)?;
        progress.advance();
        Ok(())
    }

    /// A frame goes to the accumulator's input, and is not yet in the mean.
    fn record_task(
        &mut self,
        progress: &Progress,
        pose: &Pose,
        settings: &Settings,
        to: Destination,
    ) -> Result<()> {
        let ((slot, commands), recorder) = (self.frames.current(), &mut self.recorder);
        let request = FrameRequest {
            pose,
            settings,
            size: to.display.desc.size,
            slot,
            kind: match progress.task {
                Task::Preview => FrameKind::Interactive,
                _ => FrameKind::Sampled(progress.sample),
            },
        };
        match &progress.task {
            Task::Rest => Ok(()),
            Task::Casters => recorder.keep_casters(commands, &request),
            Task::SkyShadows(some) => recorder.record_sky_shadows(commands, &request, some.clone()),
            Task::Preview | Task::Frame => {
                let input = self.accumulator.input_for(&recorder.scene.device, to)?;
                let stats = recorder.record(commands, &request, input)?;
                self.note_in_flight(slot, stats);
                Ok(())
            }
        }
    }
}
