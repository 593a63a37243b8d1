//! The sky, image-based lighting, probes, and the maps that materials look up by direction.

pub mod cubes;
pub mod env_map;
mod probe;
mod sky_light;
mod upload;

use std::sync::Arc;

use glam::Mat3;

use crate::Result;
use crate::envmap::{Distribution, Layout, Source, Sun};
use crate::gpu::{Device, SetLayout, Uploader};
use crate::scene::{DirectionMap, EnvironmentSettings, Scene, Settings};
use env_map::{EnvMapFactory, EnvMapImages, EnvMapKind, GpuEnvMap};
use probe::GpuProbe;
use sky_light::SkyLight;
use upload::SourceMap;

/// The option that names the layout of a material's own map.
const OPTION: &str = "map-layout";
const SKY_OPTION: &str = "--env-layout";

/// One source, read as one kind.
struct Entry {
    /// `None` is the built-in studio.
    source: Option<Source>,
    map: GpuEnvMap,
}

pub struct Environment {
    factory: EnvMapFactory,
    pub probes: Vec<GpuProbe>,
    /// The first is the sky.
    entries: Vec<Entry>,
    /// By material, an index into `entries`.
    material_entries: Vec<usize>,
    /// By instance, an index into `probes`.
    instance_probes: Vec<Option<usize>>,
    /// Made only once some settings need it.
    sky_light: Option<SkyLight>,
    /// Whether the frame at hand does.
    uses_sky_light: bool,
}

impl Environment {
    /// Reads and filters every map, each once.
    pub fn new(uploader: &mut Uploader, scene: &Scene) -> Result<Self> {
        let mut builder = Builder {
            factory: EnvMapFactory::new(uploader.commands())?,
            uploader,
            maps: Vec::new(),
            entries: Vec::new(),
        };
        let sky = scene.environment.as_ref();
        builder.add(sky, SKY_OPTION, |_| EnvMapKind::Cube)?;
        let mut sky_light = None;
        if scene.settings.shadows_the_sky() {
            let map = builder.maps.first().map(|(_, it)| &*it.map);
            sky_light = Some(SkyLight::new(map, &mut builder.factory, builder.uploader)?);
        }
        let mut material_entries = Vec::new();
        for material in &scene.materials {
            material_entries.push(match &material.direction_map {
                None => 0,
                Some(DirectionMap::Matcap(map)) => {
                    builder.add(Some(map), OPTION, |_| EnvMapKind::Matcap)?
                }
                Some(DirectionMap::Lookup(map)) => {
                    builder.add(Some(map), OPTION, |_| EnvMapKind::Lookup)?
                }
                Some(DirectionMap::Reflection { map, form: layout }) => {
                    let kind = |own| match layout.unwrap_or(own) {
                        Layout::Equirect | Layout::Cube => EnvMapKind::Cube,
                        Layout::Sphere => EnvMapKind::Sphere,
                        Layout::Paraboloid => EnvMapKind::Paraboloid,
                    };
                    builder.add(map.as_ref().or(sky), OPTION, kind)?
                }
            });
        }
        let lacks_map = |it: &_| matches!(it, &Some(DirectionMap::Reflection { map: None, .. }));
        if sky.is_none()
            && scene
                .materials
                .iter()
                .any(|it| lacks_map(&it.direction_map))
        {
            log::warn!("there is no map for `reflection` to sample; name one with --env");
        }
        let (mut probes, mut instance_probes) = (Vec::new(), vec![None; scene.instances.len()]);
        for desc in &scene.probes {
            instance_probes[desc.instances.clone()].fill(Some(probes.len()));
            let commands = builder.uploader.commands();
            probes.push(GpuProbe::new(commands, &mut builder.factory, scene, desc)?);
        }
        Ok(Self {
            factory: builder.factory,
            probes,
            entries: builder.entries,
            material_entries,
            instance_probes,
            sky_light,
            uses_sky_light: false,
        })
    }

    /// Readies the maps for a frame with these settings.
    pub fn prepare(&mut self, device: &Arc<Device>, settings: &Settings) -> Result<()> {
        self.uses_sky_light = settings.shadows_the_sky();
        if self.uses_sky_light && self.sky_light.is_none() {
            let source = self.entries[0].source.as_ref();
            let map = source.map(|it| it.open(SKY_OPTION)).transpose()?;
            let mut uploader = Uploader::new(device)?;
            let light = SkyLight::new(map.as_deref(), &mut self.factory, &mut uploader)?;
            uploader.finish()?;
            self.sky_light = Some(light);
        }
        Ok(())
    }

    fn sky_light(&self) -> Option<&SkyLight> {
        self.sky_light.as_ref().filter(|_| self.uses_sky_light)
    }

    /// The sky's sun in the map's axes, if this frame makes a light of it.
    pub fn sun(&self) -> Option<Sun> {
        Some(self.sky_light()?.sun.as_ref()?.0)
    }

    /// The sky as it lights surfaces: without [`Self::sun`].
    pub fn ambient(&self) -> &GpuEnvMap {
        let sun = self.sky_light().and_then(|it| it.sun.as_ref());
        sun.map_or(self.sky(), |(_, rest)| rest)
    }

    /// Where the light of [`Self::ambient`] comes from, if it casts shadows in this frame.
    pub fn distribution(&self) -> Option<&Distribution> {
        Some(&self.sky_light()?.distribution)
    }

    pub fn layout(&self) -> &SetLayout {
        &self.factory.layout
    }

    pub fn sky(&self) -> &GpuEnvMap {
        &self.entries[0].map
    }

    /// The index of the probe that an instance reflects.
    pub fn probe_of(&self, instance: usize) -> Option<usize> {
        *self.instance_probes.get(instance)?
    }

    /// What lights a surface: its material's own map, or else `probe`, or else the sky.
    pub fn map_for(&self, material: usize, probe: Option<usize>) -> &GpuEnvMap {
        match (self.material_entries[material], probe) {
            (0, Some(probe)) => &self.probes[probe].map,
            (0, None) => self.ambient(),
            (index, _) => &self.entries[index].map,
        }
    }

    /// Writes this frame's uniforms. A material's own map is neither turned nor dimmed with the sky.
    pub fn write(&mut self, slot: usize, settings: &EnvironmentSettings) {
        if let Some((_, rest)) = self.sky_light.as_mut().and_then(|it| it.sun.as_mut()) {
            let to_map = settings.world_to_map();
            rest.write(slot, to_map, settings.intensity, |it| it.is_sunless = 1);
        }
        for index in 0..self.entries.len() {
            let is_sky = self.entries[index].source == self.entries[0].source;
            let map = &mut self.entries[index].map;
            if is_sky && !map.kind.replaces_lighting() {
                map.write(slot, settings.world_to_map(), settings.intensity, |it| {
                    it.sky_alpha = settings.blur.powi(2);
                });
            } else {
                map.write(slot, Mat3::IDENTITY, 1.0, |_| ());
            }
        }
    }
}

struct Builder<'a> {
    factory: EnvMapFactory,
    uploader: &'a mut Uploader,
    maps: Vec<(Source, SourceMap)>,
    entries: Vec<Entry>,
}

impl Builder<'_> {
    /// The index of a map's entry, as the kind that `kind_for` picks for its layout.
    fn add(
        &mut self,
        source: Option<&Source>,
        layout_option: &str,
        kind_for: impl FnOnce(Layout) -> EnvMapKind,
    ) -> Result<usize> {
        if let Some(source) = source
            && self.maps.iter().all(|(known, _)| known != source)
        {
            let map = SourceMap::new(source.open(layout_option)?);
            self.maps.push((source.clone(), map));
        }
        let map = self.maps.iter_mut().find(|(it, _)| Some(it) == source);
        let kind = (map.as_ref()).map_or(EnvMapKind::Studio, |(_, map)| kind_for(map.layout()));
        let is_same = |it: &Entry| it.source.as_ref() == source && it.map.kind == kind;
        if let Some(index) = self.entries.iter().position(is_same) {
            return Ok(index);
        }
        self.entries.push(Entry {
            source: source.cloned(),
            map: match map {
                Some((_, map)) => map.upload(kind, &mut self.factory, self.uploader)?,
                None => GpuEnvMap::new(&self.factory, kind, EnvMapImages::default(), 1.0)?,
            },
        });
        Ok(self.entries.len() - 1)
    }
}
