//! The sky, image-based lighting, probes, and the maps that materials look up by direction.

pub(super) mod cubes;
pub(super) mod probes;
mod schedule;
pub(super) mod surroundings;
mod upload;

use glam::Mat3;

pub use surroundings::{Form, Kit, Surroundings};

use super::draw_list::Draw;
use crate::Result;
use crate::envmap::{Layout, Source};
use crate::gpu::Uploader;
use crate::scene::{DirectionMap, EnvironmentSettings, Scene};
use probes::Probes;
use surroundings::Images;
use upload::Map;

/// What names the layout of a material's own map.
const OPTION: &str = "map-layout";

/// One map in one form.
struct Entry {
    /// `None` is the built-in studio.
    source: Option<Source>,
    surroundings: Surroundings,
}

pub struct Environment {
    pub kit: Kit,
    pub probes: Probes,
    /// The first is the sky.
    entries: Vec<Entry>,
    /// By material, an index into `entries`.
    choices: Vec<usize>,
}

impl Environment {
    /// Reads and filters every map, each once.
    pub fn new(uploader: &mut Uploader, scene: &Scene) -> Result<Self> {
        let mut builder = Builder {
            kit: Kit::new(uploader.commands())?,
            uploader,
            maps: Vec::new(),
            entries: Vec::new(),
        };
        let sky = scene.environment.as_ref();
        builder.add(sky, "--env-layout", |_| Form::Cube)?;
        let mut choices = Vec::new();
        for material in &scene.materials {
            choices.push(match &material.direction_map {
                None => 0,
                Some(DirectionMap::Matcap(map)) => {
                    builder.add(Some(map), OPTION, |_| Form::Matcap)?
                }
                Some(DirectionMap::Lookup(map)) => {
                    builder.add(Some(map), OPTION, |_| Form::Lookup)?
                }
                Some(DirectionMap::Reflection { map, form }) => {
                    let form = |own| match form.unwrap_or(own) {
                        Layout::Equirect | Layout::Cube => Form::Cube,
                        Layout::Sphere => Form::Sphere,
                        Layout::Paraboloid => Form::Paraboloid,
                    };
                    builder.add(map.as_ref().or(sky), OPTION, form)?
                }
            });
        }
        let is_idle = |it: &_| matches!(it, &Some(DirectionMap::Reflection { map: None, .. }));
        if sky.is_none() && scene.materials.iter().any(|it| is_idle(&it.direction_map)) {
            log::warn!("there is no map for `reflection` to sample; name one with --env");
        }
        Ok(Self {
            probes: Probes::new(builder.uploader.commands(), &mut builder.kit, scene)?,
            kit: builder.kit,
            entries: builder.entries,
            choices,
        })
    }

    pub fn sky(&self) -> &Surroundings {
        &self.entries[0].surroundings
    }

    /// A material's own map comes first, then its object's probe, then the sky.
    pub fn around(&self, draw: &Draw) -> &Surroundings {
        match self.choices[draw.material] {
            0 => self.probes.of_instance(draw.instance).unwrap_or(self.sky()),
            own => &self.entries[own].surroundings,
        }
    }

    /// Sets this frame's numbers. A material's own map is neither turned nor dimmed with the sky.
    pub fn write(&mut self, slot: usize, settings: &EnvironmentSettings) {
        for index in 0..self.entries.len() {
            let is_sky = self.entries[index].source == self.entries[0].source;
            let it = &mut self.entries[index].surroundings;
            if is_sky && !it.form.replaces_lighting() {
                it.write(
                    slot,
                    settings.world_to_map(),
                    settings.intensity,
                    |numbers| {
                        numbers.sky_alpha = settings.blur.powi(2);
                    },
                );
            } else {
                it.write(slot, Mat3::IDENTITY, 1.0, |_| ());
            }
        }
    }
}

struct Builder<'a> {
    kit: Kit,
    uploader: &'a mut Uploader,
    maps: Vec<(Source, Map)>,
    entries: Vec<Entry>,
}

impl Builder<'_> {
    /// The index of a map's entry, in the form that `form_for` picks for its layout.
    fn add(
        &mut self,
        source: Option<&Source>,
        layout_option: &str,
        form_for: impl FnOnce(Layout) -> Form,
    ) -> Result<usize> {
        if let Some(source) = source
            && self.maps.iter().all(|(known, _)| known != source)
        {
            let map = Map::new(source.open(layout_option)?);
            self.maps.push((source.clone(), map));
        }
        let map = self.maps.iter_mut().find(|(it, _)| Some(it) == source);
        let form = (map.as_ref()).map_or(Form::Studio, |(_, map)| form_for(map.layout()));
        let is_same = |it: &Entry| it.source.as_ref() == source && it.surroundings.form == form;
        if let Some(index) = self.entries.iter().position(is_same) {
            return Ok(index);
        }
        self.entries.push(Entry {
            source: source.cloned(),
            surroundings: match map {
                Some((_, map)) => map.in_form(form, &mut self.kit, self.uploader)?,
                None => Surroundings::new(&self.kit, form, Images::default(), 1.0)?,
            },
        });
        Ok(self.entries.len() - 1)
    }
}
