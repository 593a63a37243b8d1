//! The pictures in the window. Each is kept until something in it changes.

use std::time::Instant;

use egui::{Rect, TextureFilter};

use super::coarsening::Coarsening;
use super::comparison::Version;
use super::state::State;
use crate::render::{CageLines, Overlay, OverlayImage, Placement, Renderer};
use crate::scene::{Pose, Settings, Shading};
use crate::{ErrorKind, Result};

/// In points.
const CAGE_WIDTH: f32 = 1.0;

/// All that a picture depends on.
#[derive(PartialEq)]
struct Subject {
    pose: Pose,
    /// With the size that is drawn.
    settings: Settings,
    is_coarse: bool,
    shows_cage: bool,
    /// The state's generation, and its scene's revision.
    version: [u64; 2],
}

#[derive(Default)]
struct KeptPicture {
    image: Option<OverlayImage>,
    subject: Option<Subject>,
    /// Another frame would look different.
    is_unsettled: bool,
}

impl KeptPicture {
    /// Says whether it drew a frame.
    fn update(
        &mut self,
        overlay: &Overlay,
        renderer: &mut Renderer,
        subject: Subject,
        cages: Option<CageLines>,
    ) -> Result<bool> {
        let last = self.subject.take();
        let is_due = self.is_unsettled || last.as_ref() != Some(&subject);
        if is_due {
            let (pose, settings) = (&subject.pose, &subject.settings);
            let filter = match subject.is_coarse {
                true => TextureFilter::Linear,
                false => TextureFilter::Nearest,
            };
            let has_filter = last.is_some_and(|it| it.is_coarse == subject.is_coarse);
            let image = match self.image.take() {
                Some(image) if has_filter && image.size() == settings.size => image,
                _ => overlay.new_picture(settings.size, filter)?,
            };
            self.is_unsettled =
                renderer.present(self.image.insert(image), pose, settings, cages)?;
        }
        self.subject = Some(subject);
        Ok(is_due)
    }
}

#[derive(Default)]
pub struct Viewport {
    pub coarsening: Coarsening,
    main: KeptPicture,
    /// What is left of the wipe.
    other: KeptPicture,
    /// When the last frame at full size was begun, until it has been shown.
    whole_frame_began: Option<Instant>,
}

impl Viewport {
    /// Draws what has changed, with each side divided by `divisor`. `scale` is in pixels a point.
    /// Says whether it drew the main picture.
    pub fn draw(
        &mut self,
        state: &mut State,
        overlay: &Overlay,
        divisor: u32,
        scale: f32,
    ) -> Result<bool> {
        let Some(loaded) = &mut state.loaded else {
            return Ok(false);
        };
        let began = Instant::now();
        let (pose, mut settings) = (loaded.pose(), loaded.scene.settings.clone());
        settings.size = settings.size.map(|side| side.div_ceil(divisor));
        if divisor > 1 {
            // Averaging would start whenever a drag paused.
            settings.samples = Some(1);
        }
        let (version, shows_cage) = ([state.generation, loaded.revision], state.review.shows_cage);
        let subject = |pose, settings| Subject {
            pose,
            settings,
            is_coarse: divisor > 1,
            shows_cage,
            version,
        };

        let compared = state.review.version;
        let mut failure = None;
        if let Some(other) = state.review.other() {
            let mut settings = settings.clone();
            if settings.shading == Shading::Distance && other.scene.sculpt.is_none() {
                settings.shading = Shading::Lit;
            }
            let hidden = &loaded.scene.left_out.hidden;
            let has_same_models = compared != Some(Version::Sculpt)
                && other.scene.models.len() == loaded.scene.models.len();
            if has_same_models && other.scene.left_out.hidden != *hidden {
                other.scene.left_out.hidden.clone_from(hidden);
                other.renderer.update_visibility(&other.scene);
            }
            let mut own = other.scene.pose_from(pose.camera, loaded.playback.time());
            own.lights.clone_from(&pose.lights);
            let subject = subject(own, settings);
            failure = self
                .other
                .update(overlay, &mut other.renderer, subject, None)
                .err();
        } else {
            self.other = KeptPicture::default();
        }
        let cages = shows_cage.then_some(CageLines {
            scene: &loaded.scene,
            width: CAGE_WIDTH * scale / divisor as f32,
        });
        let subject = subject(pose, settings);
        let drew = match (self.main).update(overlay, &mut loaded.renderer, subject, cages) {
            // A point cache or a tile is being written again, and a reload will follow.
            Err(error) if error.kind() == ErrorKind::Input => {
                self.main = KeptPicture::default();
                if state.notices.error != Some(error.to_string()) {
                    state.notices.report(&error);
                }
                false
            }
            drew => drew?,
        };
        self.whole_frame_began = (drew && divisor == 1).then_some(began);

        // The files of an earlier version may be gone, and the scene itself is none the worse.
        if let Some(error) = failure {
            self.other = KeptPicture::default();
            state.notices.report(&error);
            state.compare(None);
        }
        Ok(drew)
    }

    /// Notes what the frame cost, once it has been handed to the window system.
    pub fn note_shown(&mut self, state: &State) {
        if let (Some(began), Some(loaded)) = (self.whole_frame_began.take(), &state.loaded) {
            // A GPU works on after that, and one with no timestamps reports 0.
            let stats = loaded.renderer.stats();
            let on_device =
                f64::from(stats.size == loaded.scene.settings.size) * stats.gpu_milliseconds;
            let waited = began.elapsed().as_secs_f64() * 1e3;
            self.coarsening.note_whole_frame(on_device.max(waited));
        }
    }

    pub fn is_unsettled(&self) -> bool {
        self.main.is_unsettled || self.other.is_unsettled
    }

    /// Makes the next frame draw the scene, even if nothing has changed.
    pub fn forget(&mut self) {
        self.main.subject = None;
    }

    /// `area` is in pixels, and `wipe` a share of its width.
    pub fn placements(&self, area: Rect, wipe: f32) -> Vec<Placement<'_>> {
        let left = area.with_max_x(egui::lerp(area.x_range(), wipe));
        let pictures = [(&self.main, area), (&self.other, left)].into_iter();
        let placements = pictures.filter_map(|(kept, clip)| {
            let picture = kept.image.as_ref()?;
            Some(Placement {
                picture,
                area,
                clip,
            })
        });
        placements.collect()
    }
}
