//! What each [`Action`] does to the [`State`].

use std::collections::BTreeSet;
use std::path::PathBuf;

use glam::DVec2;
use strum::VariantArray;

use super::action::{Action, Transport, Visibility};
use super::comparison::Version;
use super::loaded_scene::LoadedScene;
use super::preferences::Preferences;
use super::request::{Setting, set_map};
use super::state::{LateChange, State};
use crate::Result;
use crate::choice::Choice;
use crate::render::CagePass;
use crate::scene::Shading;

impl State {
    /// A failure becomes a notice. Actions on the window itself do nothing here.
    pub fn act(&mut self, action: Action) {
        if let Err(error) = self.try_to(action) {
            self.notices.report(&error);
        }
    }

    fn try_to(&mut self, action: Action) -> Result<()> {
        match action {
            Action::Open(paths) => {
                self.wanted.open(&paths)?;
                self.load();
            }
            Action::UseMap(map_use, path) => {
                self.wanted.use_map(map_use, &path);
                self.load();
            }
            Action::Browse(purpose) => self.browsing = purpose,
            Action::Reload => self.reload(),
            Action::Set(setting) => self.set(setting)?,
            Action::ApplyHint(index) => {
                let mut remedy = self.hints.take(index).into_iter().flat_map(|it| it.remedy);
                remedy.try_for_each(|it| self.set(it))?;
            }
            Action::DismissHint(index) => self.hints.dismiss(index),
            Action::DismissError => self.notices.error = None,
            Action::Compare(version) => self.compare(version),
            Action::NextComparison => self.next_comparison(),
            Action::Wipe(share) => self.review.wipe = share.clamp(0.0, 1.0),
            Action::Prefer(preferences) => {
                self.loaded
                    .iter_mut()
                    .for_each(|it| it.playback.start_lap());
                self.store.change(|it| it.settings.clone_from(&preferences));
            }
            Action::ShowTab(tab) => self.tab = tab,
            Action::ToggleHelp => self.shows_help ^= true,
            action => self.act_on_scene(action)?,
        }
        Ok(())
    }

    fn act_on_scene(&mut self, action: Action) -> Result<()> {
        let Some(loaded) = &mut self.loaded else {
            return Ok(());
        };
        match action {
            Action::Screenshot => {
                let path = loaded.screenshot()?;
                self.announce(path);
            }
            Action::SaveView => {
                let path = loaded.request.unused_name("toml");
                loaded.save_view(&path)?;
                self.store.change(|it| it.add_recent(&path));
                self.announce(path);
            }
            Action::Move(movement) => {
                loaded.navigate(|it, around| it.move_camera(movement, around))
            }
            Action::FlyOrOrbit => {
                loaded.navigation.fly_or_orbit();
                self.notices.note(match loaded.navigation.is_flying() {
                    true => "Flying: W A S D, Q and E move; the wheel sets the speed",
                    false => "Orbiting",
                });
            }
            Action::FrameAll => loaded.frame(None),
            Action::FrameSelected => loaded.frame(loaded.selected_model),
            Action::TurnLight(drag) => {
                for setting in turned_light(loaded, drag) {
                    self.set(setting)?;
                }
            }
            Action::Transport(transport) => play(loaded, transport, &self.store.stored.settings),
            Action::Pick(pixel) => loaded.pick(pixel)?,
            Action::SelectModel(model) => loaded.select_model(model),
            Action::SelectMaterial(material) => loaded.selected_material = material,
            Action::Visibility(change) => match hidden_after(loaded, change) {
                Some(hidden) => {
                    loaded.set_hidden(hidden);
                    if loaded.request.input == self.wanted.input {
                        self.wanted.options.edits.hidden =
                            loaded.request.options.edits.hidden.clone();
                    }
                }
                None => self.notices.note("Click a model first"),
            },
            Action::StepShading(step) => {
                let mode = shading_after(loaded, step).name();
                self.notices.note(format!("Shading: {mode}"));
                self.set(Setting::new("shading", mode))?;
            }
            Action::ToggleCage => {
                self.review.shows_cage ^= true;
                let mut models = loaded
                    .scene
                    .models
                    .iter()
                    .filter(|_| self.review.shows_cage);
                if let Some(model) = models.find(|it| !CagePass::draws(&it.cage)) {
                    self.notices
                        .note(format!("The cage of {} is too dense to draw", model.name));
                }
            }
            Action::VisitSeam(index) => visit_seam(loaded, index),
            // The materials of a scene that is about to be replaced mean nothing to the next.
            action if loaded.request.input == self.wanted.input => self.edit_material(action)?,
            _ => {}
        }
        Ok(())
    }

    fn edit_material(&mut self, action: Action) -> Result<()> {
        let Some(loaded) = &mut self.loaded else {
            return Ok(());
        };
        // The browser may have been open since before a reload.
        let label = |material: usize| {
            loaded
                .material_labels
                .get(material)
                .cloned()
                .unwrap_or_default()
        };
        match action {
            Action::SetInMaterial(material, setting) => {
                let label = label(material);
                setting.put_in(self.wanted.material(&label))?;
                if loaded.set_in_material(material, &setting)? {
                    self.materials_changed = true;
                    if let Some(late) = &mut self.late_changes {
                        late.push(LateChange::Key(label, setting));
                    }
                    return Ok(());
                }
            }
            Action::ReplaceMap(material, slot, path) => {
                set_map(self.wanted.material(&label(material)), slot, &path);
                if loaded.scene.muted_map(material, slot).is_some() {
                    self.wanted.mute(&label(material), slot, false);
                }
            }
            Action::MuteMap(material, slot, is_muted) => {
                self.wanted.mute(&label(material), slot, is_muted)
            }
            Action::RevertMaterial(material) => {
                self.wanted.options.edits.materials.remove(&label(material));
                self.wanted.options.edits.muted.remove(&label(material));
            }
            _ => return Ok(()),
        }
        loaded.navigation.hold();
        self.load();
        Ok(())
    }

    fn set(&mut self, setting: Setting) -> Result<()> {
        let Some(loaded) = &mut self.loaded else {
            return Ok(());
        };
        if setting.name == "shading"
            && let Ok(mode) = Shading::from_name(&setting.text)
            && let Some(reason) = why_not(loaded, mode)
        {
            self.notices.note(reason);
            return Ok(());
        }
        self.wanted.set(&setting)?;
        if !loaded.set(&setting)? {
            self.load();
        } else if let Some(late) = &mut self.late_changes {
            late.push(LateChange::Flag(setting));
        }
        Ok(())
    }

    fn next_comparison(&mut self) {
        let passed = self.review.version.map_or(0, |it| it as usize + 1);
        let next = Version::VARIANTS[passed..]
            .iter()
            .find(|&&it| self.offers(it));
        if next.is_none() && passed == 0 {
            (self.notices).note("Nothing to compare with: no displacement, reload or sculpt");
        }
        self.compare(next.copied());
    }

    fn announce(&mut self, path: PathBuf) {
        log::info!("wrote {}", path.display());
        self.notices.note(format!("Wrote {}", path.display()));
    }
}

fn why_not(loaded: &LoadedScene, mode: Shading) -> Option<&'static str> {
    match mode {
        Shading::Wireframe if !loaded.renderer.device().capabilities.wireframe => {
            Some("This device cannot draw wireframes")
        }
        Shading::Distance if loaded.scene.sculpt.is_none() => {
            Some("Choose a sculpt first, in the Review tab")
        }
        _ => None,
    }
}

fn shading_after(loaded: &LoadedScene, step: isize) -> Shading {
    let (modes, now) = (Shading::VARIANTS, loaded.scene.settings.shading);
    let count = modes.len() as isize;
    let after = |steps: isize| modes[(now as isize + steps * step).rem_euclid(count) as usize];
    let mut later = (1..count).map(after);
    later
        .find(|&it| why_not(loaded, it).is_none())
        .unwrap_or(now)
}

/// `None` if the change needs a selection and there is none.
fn hidden_after(loaded: &LoadedScene, change: Visibility) -> Option<BTreeSet<usize>> {
    let hidden = &loaded.scene.left_out.hidden;
    Some(match change {
        Visibility::Toggle(model) => hidden ^ &BTreeSet::from([model]),
        Visibility::HideSelected => hidden | &BTreeSet::from([loaded.selected_model?]),
        Visibility::IsolateSelected => {
            let selected = loaded.selected_model?;
            let others = (0..loaded.scene.models.len()).filter(|&it| it != selected);
            let others = BTreeSet::from_iter(others);
            if others == *hidden {
                BTreeSet::new()
            } else {
                others
            }
        }
        Visibility::ShowAll => BTreeSet::new(),
    })
}

/// The sky and the lights turn together: half a turn for the picture's height.
fn turned_light(loaded: &LoadedScene, drag: DVec2) -> Vec<Setting> {
    let scene = &loaded.scene;
    let degrees = (180.0 * drag / f64::from(scene.settings.size[1])).as_vec2();
    let turned = |angle: f32| (angle + degrees.x + 180.0).rem_euclid(360.0) - 180.0;
    let mut settings = Vec::new();
    if scene.environment.is_some() {
        settings.push(Setting::new(
            "env-rotation",
            turned(scene.settings.environment.rotation),
        ));
    }
    if !loaded.pose().lights.is_empty() {
        let tilt = (scene.light_turn.tilt - degrees.y / 2.0).clamp(-90.0, 90.0);
        settings.push(Setting::new(
            "light-rotation",
            turned(scene.light_turn.rotation),
        ));
        settings.push(Setting::new("light-tilt", tilt));
    }
    settings
}

fn play(loaded: &mut LoadedScene, transport: Transport, preferences: &Preferences) {
    let (rate, loops) = (preferences.frames_per_second, preferences.loops);
    match transport {
        Transport::PlayOrPause => loaded.playback.play_or_pause(),
        Transport::Step(frames) => loaded.playback.step(frames, rate, loops),
        Transport::Seek(position) => loaded.playback.seek(position),
    }
}

fn visit_seam(loaded: &mut LoadedScene, index: usize) {
    let pose = loaded.pose();
    let seam = loaded
        .seams
        .get()
        .and_then(|it| it.as_ref().ok()?.get(index));
    if let Some((target, offset)) = seam.and_then(|it| it.viewpoint(&loaded.scene, &pose)) {
        loaded.navigation.glide_to(pose.camera, target, offset);
        loaded.visited_seam = Some(index);
        if loaded.playback.is_playing() {
            loaded.playback.play_or_pause();
        }
    }
}
