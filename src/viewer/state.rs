//! All that the viewer knows, and the loading that changes it. There is no window here.

use std::collections::BTreeSet;
use std::time::Instant;

use super::action::{Browse, Tab};
use super::background::Wake;
use super::comparison::{self, Version};
use super::hints::Hints;
use super::inspection::Inspection;
use super::loaded_scene::LoadedScene;
use super::loader::{Job, Loader, LoaderEvent, Prepared};
use super::notices::Notices;
use super::preferences::Store;
use super::request::{SceneRequest, Setting};
use super::seams;
use crate::{Result, demos, warnings};

/// A change that took effect at once, while a load that knew nothing of it was under way.
pub enum LateChange {
    Flag(Setting),
    /// By the material's label.
    Key(String, Setting),
}

#[derive(Default)]
pub struct Review {
    /// What is left of the wipe.
    pub version: Option<Version>,
    /// The share of the picture's width that it takes.
    pub wipe: f32,
    pub previous: Option<Box<Prepared>>,
    /// The other versions are made on demand.
    pub derived: Option<Box<Prepared>>,
    pub shows_cage: bool,
}

impl Review {
    /// The version that is compared with, once it is ready.
    pub fn other(&mut self) -> Option<&mut Prepared> {
        match self.version? {
            Version::Previous => self.previous.as_deref_mut(),
            _ => self.derived.as_deref_mut(),
        }
    }
}

pub struct State {
    /// The last scene that loaded.
    pub loaded: Option<LoadedScene>,
    /// Counts the scenes that have come in, those to compare with included.
    pub generation: u64,
    /// What is shown, or is being loaded.
    pub wanted: SceneRequest,
    pub review: Review,
    pub notices: Notices,
    pub hints: Hints,
    pub store: Store,
    pub tab: Tab,
    pub browsing: Option<Browse>,
    pub shows_help: bool,
    /// `Some` while `wanted` is being loaded.
    pub late_changes: Option<Vec<LateChange>>,
    /// The renderer has yet to take in the scene's materials.
    pub materials_changed: bool,
    /// The load under way reads files that have changed.
    rereads: bool,
    start_time: f64,
    /// From before the first load.
    early_warnings: Vec<String>,
    loader: Loader,
    wake: Wake,
}

impl State {
    /// Starts to load `request`, which is first shown at `time`.
    pub fn new(loader: Loader, wake: Wake, store: Store, request: SceneRequest, time: f64) -> Self {
        let mut state = Self {
            loaded: None,
            generation: 0,
            wanted: request,
            review: Review {
                wipe: 0.5,
                ..Review::default()
            },
            notices: Notices::default(),
            hints: Hints::default(),
            store,
            tab: Tab::default(),
            browsing: None,
            shows_help: false,
            late_changes: None,
            materials_changed: false,
            rereads: false,
            start_time: time,
            early_warnings: warnings::take(),
            loader,
            wake,
        };
        state.load();
        state
    }

    pub fn load(&mut self) {
        self.loader.request(Job::Load(self.wanted.clone().into()));
        self.late_changes = Some(Vec::new());
        self.notices.loading = Some((Instant::now(), 0));
    }

    /// Loads files that have changed, and keeps the present scene to compare with.
    pub fn reload(&mut self) {
        self.rereads = true;
        self.load();
    }

    pub fn offers(&self, version: Version) -> bool {
        self.loaded.as_ref().is_some_and(|it| match version {
            Version::Undisplaced => it
                .scene
                .materials
                .iter()
                .any(|it| it.displacement.is_some()),
            Version::Previous => self.review.previous.is_some(),
            Version::Sculpt => it.scene.sculpt.is_some(),
        })
    }

    pub fn compare(&mut self, version: Option<Version>) {
        self.review.version = version.filter(|&it| self.offers(it));
        self.review.derived = None;
        self.generation += 1;
        // A load that is under way comes back here.
        let (Some(loaded), None) = (&self.loaded, &self.late_changes) else {
            return;
        };
        let scene = loaded.with_open_maps();
        self.loader.request(Job::Derive(match self.review.version {
            Some(Version::Undisplaced) => Box::new(|| Ok(comparison::undisplaced(scene))),
            Some(Version::Sculpt) => Box::new(move || comparison::sculpt(&scene)),
            Some(Version::Previous) | None => return,
        }));
        self.notices.loading = Some((Instant::now(), 0));
    }

    /// Takes in what other threads have done, and starts what the open tab needs. It fails only
    /// if the very first scene does.
    pub fn update(&mut self) -> Result<()> {
        while let Some(event) = self.loader.next_event() {
            self.take_event(event)?;
        }
        let Some(loaded) = &mut self.loaded else {
            return Ok(());
        };
        if std::mem::take(&mut self.materials_changed) {
            let mut updated = loaded.renderer.update_materials(&loaded.scene);
            if self.review.version == Some(Version::Undisplaced)
                && let Some(other) = &mut self.review.derived
            {
                other.scene = comparison::undisplaced(loaded.with_open_maps());
                updated = updated.and(other.renderer.update_materials(&other.scene));
            }
            updated.unwrap_or_else(|error| self.notices.report(&error));
        }
        if self.notices.loading.is_none() {
            self.hints.add(warnings::take(), &loaded.scene.settings);
        }
        if self.tab == Tab::Material && !loaded.inspection.is_started() {
            let scene = loaded.with_open_maps();
            loaded
                .inspection
                .start(&self.wake, move || Inspection::of(&scene));
        }
        if self.tab == Tab::Review && !loaded.seams.is_started() {
            let scene = loaded.with_open_maps();
            loaded.seams.start(&self.wake, move || seams::worst(&scene));
        }
        Ok(())
    }

    fn take_event(&mut self, event: LoaderEvent) -> Result<()> {
        match event {
            LoaderEvent::FilesChanged => self.reload(),
            LoaderEvent::PreviewEnded => self.load(),
            LoaderEvent::Stage(stage) => {
                self.notices.loading.iter_mut().for_each(|it| it.1 = stage)
            }
            LoaderEvent::Loaded(outcome, warnings) => {
                self.notices.loading = None;
                let late_changes = self.late_changes.take().unwrap_or_default();
                match (outcome, &self.loaded) {
                    (Ok(prepared), _) => self.show(*prepared, late_changes, warnings)?,
                    (Err(error), None) => return Err(error),
                    (Err(error), Some(loaded)) => {
                        self.wanted = loaded.request.clone();
                        self.notices.report(&error);
                    }
                }
                self.rereads = false;
                self.compare(self.review.version);
            }
            LoaderEvent::Derived(outcome) => {
                self.notices.loading = None;
                self.generation += 1;
                let is_wanted = self
                    .review
                    .version
                    .is_some_and(|it| it != Version::Previous);
                match outcome {
                    Ok(prepared) => self.review.derived = is_wanted.then_some(prepared),
                    Err(error) => {
                        self.review.version = None;
                        self.notices.report(&error);
                    }
                }
            }
        }
        Ok(())
    }

    fn show(&mut self, new: Prepared, late: Vec<LateChange>, warnings: Vec<String>) -> Result<()> {
        let mut loaded = LoadedScene::new(self.wanted.clone(), new, self.start_time);
        self.materials_changed = !late.is_empty();
        for change in late {
            match change {
                LateChange::Flag(setting) => _ = loaded.set(&setting)?,
                LateChange::Key(label, setting) => {
                    if let Some(index) = loaded.material_labels.iter().position(|it| *it == label) {
                        loaded.set_in_material(index, &setting)?;
                    }
                }
            }
        }
        let edited = &self.wanted.options.edits.hidden;
        let labels = loaded.model_labels.iter().enumerate();
        let is_hidden = |(model, label): (usize, &String)| {
            let is_hidden = edited.get(label).copied();
            (is_hidden.unwrap_or(loaded.scene.is_hidden(model))).then_some(model)
        };
        let hidden = BTreeSet::from_iter(labels.filter_map(is_hidden));
        if hidden != loaded.scene.left_out.hidden {
            loaded.set_hidden(hidden);
        }

        let input = &self.wanted.input;
        // Other files of one folder are another scene.
        let is_same = |it: &LoadedScene| {
            let has_same_files = it.request.options.input.only == self.wanted.options.input.only;
            it.request.input == *input && (has_same_files || it.model_labels == loaded.model_labels)
        };
        match self.loaded.take().filter(is_same) {
            Some(earlier) => {
                loaded.continue_from(&earlier);
                let (scene, renderer) = (earlier.scene, earlier.renderer);
                if self.rereads && scene.held_back.is_empty() {
                    self.review.previous = Some(Box::new(Prepared { scene, renderer }));
                }
            }
            None => {
                (self.review.previous, self.review.version) = (None, None);
                if demos::name_in(input).is_none() {
                    self.store.change(|it| it.add_recent(input));
                }
            }
        }
        self.hints.shown.clear();
        let warnings = [std::mem::take(&mut self.early_warnings), warnings].concat();
        self.hints.add(warnings, &loaded.scene.settings);
        self.notices.error = None;
        self.loaded = Some(loaded);
        Ok(())
    }
}
