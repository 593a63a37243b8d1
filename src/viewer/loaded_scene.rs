//! A loaded scene, the user's place in it, and the changes that it takes with no reload.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use glam::DVec2;

use super::background::Background;
use super::inspection::Inspection;
use super::loader::Prepared;
use super::navigation::{Navigation, Surroundings};
use super::playback::Playback;
use super::request::{SceneRequest, Setting};
use super::seams::ModelSeam;
use crate::Result;
use crate::formats::scene_file::save_view;
use crate::options::values::{Direction, FrameCount, Size};
use crate::options::{MaterialOptions, Overrides};
use crate::render::{Renderer, WINDOW_SAMPLES};
use crate::scene::{Lighting, MapSlot, Pose, Scene};
use crate::surface::Subdivision;

/// The flags that act on the next frame. Any other needs the scene loaded again.
const LIVE_FLAGS: &[&str] = &[
    "shading",
    "samples",
    "exposure",
    "tone-map",
    "tess-level",
    "tess-error",
    "refine",
    "env-rotation",
    "env-intensity",
    "env-blur",
    "light-rotation",
    "light-tilt",
];

/// The same for a material's keys. A number in place of a map does not count.
const LIVE_KEYS: &[&str] = &[
    "base-color",
    "roughness",
    "metallic",
    "opacity",
    "normal-scale",
    "displacement-scale",
    "displacement-mid",
    "specular",
    "clearcoat",
    "clearcoat-roughness",
    "sheen-color",
    "sheen-roughness",
    "subsurface",
];

pub struct LoadedScene {
    /// What gives `scene`.
    pub request: SceneRequest,
    /// Its size is that of the picture in the window.
    pub scene: Scene,
    pub renderer: Renderer,
    /// Counts the changes to the picture that neither its pose nor its settings show.
    pub revision: u64,
    pub model_labels: Vec<String>,
    pub material_labels: Vec<String>,
    /// By model.
    pub subdivisions: Vec<Subdivision>,
    pub playback: Playback,
    pub navigation: Navigation,
    pub selected_model: Option<usize>,
    pub selected_material: usize,
    pub inspection: Background<Inspection>,
    pub seams: Background<Result<Vec<ModelSeam>>>,
    /// An index into `seams`.
    pub visited_seam: Option<usize>,
}

impl LoadedScene {
    pub fn new(request: SceneRequest, prepared: Prepared, time: f64) -> Self {
        let Prepared {
            mut scene,
            renderer,
        } = prepared;
        // The window is opaque.
        scene.settings.transparent_background = false;
        let duration = if scene.is_animated() {
            scene.duration()
        } else {
            0.0
        };
        Self {
            request,
            renderer,
            revision: 0,
            model_labels: scene.model_labels(),
            material_labels: scene.material_labels(),
            subdivisions: Vec::from_iter(scene.models.iter().map(|it| scene.subdivision(it))),
            playback: Playback::new(time, duration, true),
            navigation: Navigation::new(&scene),
            selected_model: None,
            selected_material: scene
                .materials
                .iter()
                .position(|it| it.has_maps())
                .unwrap_or(0),
            inspection: Background::default(),
            seams: Background::default(),
            visited_seam: None,
            scene,
        }
    }

    /// Carries on from where the user was in an earlier version of the same input.
    pub fn continue_from(&mut self, earlier: &Self) {
        let was = earlier.playback;
        let plays = was.is_playing() || was.duration() == 0.0;
        let is_same_clip =
            self.request.options.input.animation == earlier.request.options.input.animation;
        let time = if is_same_clip { was.time() } else { 0.0 };
        self.playback = Playback::new(time, self.playback.duration(), plays);
        self.navigation.continue_from(&earlier.navigation);

        let find = |labels: &[String], label: Option<&String>| {
            labels.iter().position(|it| Some(it) == label)
        };
        let model = earlier.selected_model.map(|it| &earlier.model_labels[it]);
        self.selected_model = find(&self.model_labels, model);
        let material = earlier.material_labels.get(earlier.selected_material);
        self.selected_material = find(&self.material_labels, material).unwrap_or(0);
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        if std::mem::replace(&mut self.scene.settings.size, size) != size {
            self.navigation.fit(&self.scene);
        }
    }

    pub fn pose(&self) -> Pose {
        let time = self.playback.time();
        self.scene.pose_from(self.navigation.camera(time), time)
    }

    pub fn navigate(&mut self, go: impl FnOnce(&mut Navigation, &Surroundings)) {
        let pose = self.pose();
        let around = Surroundings {
            scene: &self.scene,
            altitude: self.renderer.altitude(&pose),
            pose,
        };
        go(&mut self.navigation, &around);
    }

    /// With no model, all that is shown.
    pub fn frame(&mut self, model: Option<usize>) {
        let mut scene = self.scene.clone();
        if let Some(model) = model {
            scene.left_out.hidden = (0..scene.models.len()).filter(|&it| it != model).collect();
        }
        let camera = scene.frame_all(self.pose().camera, scene.settings.aspect());
        self.navigation.jump_to(camera);
    }

    /// Selects what is at `pixel`, from the top left.
    pub fn pick(&mut self, pixel: DVec2) -> Result<()> {
        let size = DVec2::from(self.scene.settings.size.map(f64::from));
        let offset = (pixel + 0.5 - size / 2.0) * DVec2::new(1.0, -1.0) / size.y;
        let hit = self
            .renderer
            .pick(&self.pose(), &self.scene.settings, offset)?;
        self.selected_model = hit.map(|it| it.model);
        let material = hit.and_then(|it| self.scene.models[it.model].materials.get(it.material));
        self.selected_material = material.map_or(self.selected_material, |&it| it);
        Ok(())
    }

    pub fn select_model(&mut self, model: usize) {
        self.selected_model = Some(model);
        let materials = &self.scene.models[model].materials;
        if !materials.contains(&self.selected_material) {
            self.selected_material = materials.first().map_or(0, |&it| it);
        }
    }

    pub fn set_hidden(&mut self, hidden: BTreeSet<usize>) {
        self.navigation.hold();
        for &model in hidden.symmetric_difference(&self.scene.left_out.hidden) {
            let label = self.model_labels[model].clone();
            (self.request.options.edits.hidden).insert(label, hidden.contains(&model));
        }
        self.scene.left_out.hidden = hidden;
        self.renderer.update_visibility(&self.scene);
        self.revision += 1;
    }

    /// Says whether the flag could be set with no reload.
    pub fn set(&mut self, setting: &Setting) -> Result<bool> {
        // Samples can end plain lighting, which also chose the maps and lobes that were loaded.
        let may_end_plain =
            setting.name == "samples" && self.scene.settings.lighting == Lighting::Plain;
        if !LIVE_FLAGS.contains(&setting.name.as_str()) || may_end_plain {
            return Ok(false);
        }
        self.request.set(setting)?;
        // Flags of the picture imply one another, and the window has its own size and no alpha.
        let mut picture = self.request.options.render.clone();
        (picture.size, picture.transparent_background) = (None, false);
        picture.apply(&mut self.scene.settings)?;
        let options: Overrides = setting.alone()?;
        options.environment.apply(&mut self.scene)?;
        options.lights.apply(&mut self.scene.light_turn);
        Ok(true)
    }

    /// The same for one material's key.
    pub fn set_in_material(&mut self, material: usize, setting: &Setting) -> Result<bool> {
        let options: MaterialOptions = setting.alone()?;
        let is_muted = |slot| self.scene.muted_map(material, slot).is_some();
        let has_map = |slot| self.scene.materials[material].map(slot).is_some() || is_muted(slot);
        let replaces_map = |slot| options.maps.get(slot).is_some() && has_map(slot);
        // Muting has gone into the factor.
        let is_under_mute = (options.base_color.is_some() && is_muted(MapSlot::Color))
            || (options.sheen_color.is_some() && is_muted(MapSlot::SheenColor));
        // Only a load knows the alpha mode that the material had.
        let ends_blending = setting.name == "opacity" && setting.text.parse() == Ok(1.0_f32);
        // Loading fills missing tiles, lays the ground and measures a sculpt, all by the heights.
        let heights = self.scene.materials[material].map(MapSlot::Displacement);
        let settings = &self.scene.settings;
        let load_uses_heights = heights.is_some_and(|it| !it.missing_tiles.is_empty())
            || (settings.ground && settings.ground_height.is_none())
            || self.scene.sculpt.is_some();
        if !LIVE_KEYS.contains(&setting.name.as_str())
            || (setting.name.starts_with("displacement") && load_uses_heights)
            || is_under_mute
            || ends_blending
            || MapSlot::ALL.into_iter().any(replaces_map)
        {
            return Ok(false);
        }
        options.apply_by_index(&mut self.scene, |it| it == material)?;
        setting.put_in(self.request.material(&self.material_labels[material]))?;
        self.revision += 1;
        if setting.name.starts_with("displacement") {
            self.navigation.hold();
            (self.seams, self.visited_seam) = Default::default();
        }
        Ok(true)
    }

    /// The scale and the mid level that a material is displaced by.
    pub fn displacement(&self, material: usize) -> Option<[f32; 2]> {
        let given = self.scene.materials[material].displacement.as_ref()?;
        let mut models = self.scene.models.iter().enumerate();
        let map = models.find_map(|(index, model)| {
            let place = model.materials.iter().position(|&it| it == material)?;
            self.renderer.patches(index)?.1[place].as_ref()
        })?;
        let scale = given.scale.unwrap_or(map.to_offset.matrix3.x_axis.length());
        Some([scale, given.mid_for(&map.texture)])
    }

    /// The scene with the renderer's textures in its maps, so that no file is read again.
    pub fn with_open_maps(&self) -> Scene {
        let mut scene = self.scene.clone();
        for (index, material) in scene.materials.iter_mut().enumerate() {
            for slot in MapSlot::ALL {
                if let Some(map) = material.map_mut(slot) {
                    map.opened = self.renderer.texture(index, slot).or(map.opened.take());
                }
            }
        }
        scene
    }

    /// What the window averages once it is still. A picture takes 1 unless it is told.
    fn samples(&self) -> Option<u32> {
        let settings = &self.scene.settings;
        (settings.samples).or(settings.is_occluded().then_some(WINDOW_SAMPLES))
    }

    pub fn screenshot(&mut self) -> Result<PathBuf> {
        let (path, pose) = (self.request.unused_name("png"), self.pose());
        let mut settings = self.scene.settings.clone();
        settings.samples = self.samples();
        let picture = self.renderer.picture(&pose, &settings)?;
        picture.save(&path).map(|()| path)
    }

    pub fn save_view(&self, path: &Path) -> Result<()> {
        let time = self.playback.time();
        let mut options = self.request.options.clone();
        options.camera = self.navigation.options(time);
        // The saved `up` may be a roll, which says nothing of the sky's.
        let has_sky = self.scene.environment.is_some();
        let sky_up = (self.scene.settings.environment.up).or(has_sky.then_some([0.0, 1.0, 0.0]));
        options.environment.up = sky_up.map(|up| Direction(up.map(f64::from).into()));
        options.render.transparent_background = false;
        options.render.samples = self.samples().map(FrameCount);
        options.render.lighting = Some(self.scene.settings.lighting);
        options.render.size = Some(Size(self.scene.settings.size));
        let time = self.scene.is_animated().then_some(time);
        save_view(path, &self.request.input, options, time)
    }
}
