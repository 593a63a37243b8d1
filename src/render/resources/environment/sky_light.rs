//! The sky as shadows need it: its sun apart, and the rest ready to be sampled by direction.

use std::sync::Arc;

use super::env_map::{EnvMapFactory, EnvMapKind, GpuEnvMap};
use super::upload::{SourceMap, cube_side};
use crate::Result;
use crate::envmap::{Distribution, EnvMap, Layout, Sun};
use crate::gpu::Uploader;

/// The sky without its sun is seen only in reflections, which need no more.
const MAX_SIDE: u32 = 1024;

pub struct SkyLight {
    /// The sun in the map's axes, and the sky without it.
    pub sun: Option<(Sun, GpuEnvMap)>,
    /// Of the sky without its sun.
    pub distribution: Distribution,
}

impl SkyLight {
    /// With no map it is the studio's, whose room is taken to be evenly bright.
    pub fn new(
        map: Option<&EnvMap>,
        factory: &mut EnvMapFactory,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let Some(map) = map else {
            return Ok(Self {
                sun: None,
                distribution: Distribution::even(),
            });
        };
        let side = cube_side(map).min(MAX_SIDE);
        let mut cube = map.convert(Layout::Cube, side).into_owned();
        let sun = cube.remove_sun();
        let distribution = Distribution::of_cube(&cube);
        let with_rest = |sun| {
            let rest = SourceMap::new(Arc::new(cube)).upload(EnvMapKind::Cube, factory, uploader);
            rest.map(|rest| (sun, rest))
        };
        Ok(Self {
            sun: sun.map(with_rest).transpose()?,
            distribution,
        })
    }
}
