//! Drawing again with less, when the device runs out of memory.
//!
//! Two things can give way: the A-buffer's pool, which costs time, and the texture budget, which
//! costs sharpness. Each retry halves the larger.

use super::{Canvas, Forms, Overlay, Picture, Renderer};
use crate::Result;
use crate::gpu::Swapchain;
use crate::scene::{Pose, Settings};

impl Renderer {
    /// Draws frames until nothing more would change, and returns the last.
    pub(crate) fn picture(&mut self, pose: &Pose, settings: &Settings) -> Result<Picture> {
        self.picture_in(Forms::DisplayAndLinear, pose, settings)
    }

    pub(crate) fn picture_in(
        &mut self,
        forms: Forms,
        pose: &Pose,
        settings: &Settings,
    ) -> Result<Picture> {
        self.within_memory(|it| it.try_picture(forms, pose, settings))
    }

    /// Starts one frame as a window would, with whatever has streamed in, and does not wait for it.
    pub(crate) fn frame(
        &mut self,
        pose: &Pose,
        settings: &Settings,
        canvas: &Canvas,
    ) -> Result<()> {
        self.within_memory(|it| it.try_frame(pose, settings, canvas))
    }

    /// Draws one frame at the window's size, and says whether another would look different.
    pub(crate) fn present(
        &mut self,
        swapchain: &mut Swapchain,
        pose: &Pose,
        settings: &Settings,
        overlay: &mut Overlay,
    ) -> Result<bool> {
        self.within_memory(|it| it.try_present(swapchain, pose, settings, overlay))
    }

    /// Repeats `work` until it finds the memory that it needs, or nothing is left to give up.
    /// Whatever the error, the renderer can go on to other work unless the device is lost.
    pub(super) fn within_memory<T>(
        &mut self,
        mut work: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let ceiling = self.path.stock.textures.ceiling;
        let most_nodes = self.path.abuffer.most_nodes;
        let mut is_first_try = true;
        let value = loop {
            let error = match work(self) {
                Ok(value) => break value,
                Err(error) => error,
            };
            self.frames.current().1.finish_if_cut_short()?;
            self.path.stock.environment.probes.forget();
            self.forget_picture();
            // What the failed frame replaced is free only now, and that may be enough. Textures
            // that have outgrown the device would only do so again.
            let may_fit =
                std::mem::take(&mut is_first_try) && !self.path.stock.textures.have_failed();
            if !(error.is_out_of_memory() && (may_fit || self.give_way())) {
                self.path.stock.textures.ceiling = ceiling;
                self.path.abuffer.most_nodes = most_nodes;
                return Err(error);
            }
        };
        if self.path.abuffer.most_nodes != most_nodes {
            log::warn!("the GPU is short of memory, so transparency gets less of it and more time");
        }
        let lowered = self.path.stock.textures.ceiling;
        if let Some(bytes) = lowered.filter(|_| lowered != ceiling) {
            log::warn!(
                "the GPU is short of memory, so textures stream within {} MiB",
                bytes >> 20
            );
        }
        Ok(value)
    }

    /// Says whether there was anything left to give up.
    fn give_way(&mut self) -> bool {
        let (abuffer, textures) = (&mut self.path.abuffer, &mut self.path.stock.textures);
        match (abuffer.spare_bytes(), textures.spare_bytes()) {
            (0, 0) => return false,
            (pool, budget) if pool >= budget => abuffer.halve(),
            _ => textures.halve(),
        }
        true
    }
}
