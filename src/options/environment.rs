//! Options that change the environment, and those that give a material a [`DirectionMap`].

use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};

use serde::Deserialize;

use super::field::options;
use super::values::{Direction, Fraction, Intensity, Number};
use crate::envmap::{EnvMap, Layout, MapFile, Source};
use crate::pages::ColorSpace;
use crate::scene::{DirectionMap, Scene};
use crate::{Error, Result};

/// What `lookup` calls the built-in table.
pub const NORMALIZATION: &str = "normalization";

options! {
    /// In a scene file these have no `env-` before them.
    #[derive(Deserialize)]
    #[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
    pub struct EnvironmentOptions under "Environment" {
        /// Lighting and sky: a panorama, cube map, mirror ball or dual paraboloid [default: a studio]
        map: Option<PathBuf> => "env" "MAP",
        /// [default: chosen from the image, where that is plain]
        layout: Option<Layout> => "env-layout" "LAYOUT",
        /// The layer or part of an EXR
        layer: Option<String> => "env-layer" "NAME",
        /// What the map's samples stand for
        colorspace: Option<ColorSpace> => "env-colorspace" "SPACE",
        /// The direction of the map's top [default: --up if that is an axis, otherwise 0,1,0]
        up: Option<Direction> => "env-up" "X,Y,Z",
        /// Turns the environment about its up, counter-clockwise from above [default: 0]
        rotation: Option<Number> => "env-rotation" "DEGREES",
        /// Multiplies the environment's light [default: 1]
        intensity: Option<Intensity> => "env-intensity" "FACTOR",
        /// Blurs the sky behind the scene, from 0 to 1, but not its reflections [default: 0]
        blur: Option<Fraction> => "env-blur" "AMOUNT",
        /// Swaps the map's +Z and -Z, for one that was made for a left-handed world
        mirror: bool => "env-mirror" "",
        /// Let every polished object reflect the scene around it
        #[serde(skip)]
        probes: bool => "probes" "",
    }
}

impl EnvironmentOptions {
    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        if let Some(path) = &self.map {
            if std::mem::take(&mut scene.has_model_environment) {
                scene.settings.environment = Default::default();
            }
            scene.environment = Some(Source::File(MapFile::new(path, None)));
        }
        if let Some(Source::File(file)) = &mut scene.environment {
            file.layout = self.layout.or(file.layout);
            file.layer = self.layer.clone().or(file.layer.take());
            file.color_space = self.colorspace.or(file.color_space);
        } else if self.layout.is_some() || self.layer.is_some() || self.colorspace.is_some() {
            return Err(Error::input(
                "the environment has a layout, layer or colour space but no map; name one with --env or `map`",
            ));
        }
        let settings = &mut scene.settings.environment;
        settings.up = self.up.map(|up| up.0.as_vec3().into()).or(settings.up);
        settings.rotation = self.rotation.map_or(settings.rotation, |it| it.0);
        settings.intensity = self.intensity.map_or(settings.intensity, |it| it.0);
        settings.blur = self.blur.map_or(settings.blur, |it| it.0);
        settings.mirror |= self.mirror;
        Ok(())
    }
}

/// The options of a material that choose its [`DirectionMap`].
pub struct DirectionChoice<'a> {
    pub matcap: Option<&'a Path>,
    pub lookup: Option<&'a Path>,
    pub reflection_map: Option<&'a Path>,
    pub map_layout: Option<Layout>,
    pub reflection: Option<Layout>,
}

impl DirectionChoice<'_> {
    pub fn apply(&self, chosen: &mut Option<DirectionMap>) -> Result<()> {
        static TABLE: LazyLock<Arc<EnvMap>> =
            LazyLock::new(|| Arc::new(EnvMap::normalization_cube(128)));
        if self.map_layout.is_some() && self.reflection_map.or(self.lookup).is_none() {
            return Err(Error::input(
                "map-layout describes a reflection-map or a lookup; name one of those",
            ));
        }
        let file = |path: &Path, layout| Source::File(MapFile::new(path, layout));
        let reflects = self.reflection_map.is_some() || self.reflection.is_some();
        *chosen = Some(match (self.matcap, self.lookup, reflects) {
            (None, None, false) => return Ok(()),
            (Some(path), None, false) => DirectionMap::Matcap(file(path, Some(Layout::Sphere))),
            (None, Some(path), false) => DirectionMap::Lookup(match path.to_str() {
                Some(NORMALIZATION) => Source::Generated(TABLE.clone()),
                _ => file(path, self.map_layout),
            }),
            (None, None, true) => DirectionMap::Reflection {
                map: match (self.reflection_map, chosen.take()) {
                    (Some(path), _) => Some(file(path, self.map_layout)),
                    (None, Some(DirectionMap::Reflection { map, .. })) => map,
                    (None, _) => None,
                },
                form: self.reflection,
            },
            _ => {
                return Err(Error::input(
                    "a material has a matcap, a lookup or a reflection; give only one",
                ));
            }
        });
        Ok(())
    }
}
