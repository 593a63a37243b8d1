//! Making and changing materials and their maps. Numbers are checked when the scene is next drawn.

use std::path::PathBuf;

use crate::pages::{Samples, TextureSource};
use crate::scene::{AlphaMode, Displacement, DisplacementSpace, Map, MapSlot, Material, Wrap};
use crate::{Error, Result, limits};

impl Material {
    /// Grey clay, under a name for messages.
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    /// Its name in the model's file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Sets the base colour, as linear RGBA. It multiplies the colour map.
    pub fn set_color(&mut self, color: [f32; 4]) -> &mut Self {
        self.base_color = color.into();
        self
    }

    /// From 0 (polished) to 1 (matt). It multiplies the roughness map.
    pub fn set_roughness(&mut self, roughness: f32) -> &mut Self {
        self.roughness = roughness;
        self
    }

    /// From 0 to 1. It multiplies the metallic map.
    pub fn set_metallic(&mut self, metallic: f32) -> &mut Self {
        self.metallic = metallic;
        self
    }

    /// Sets the emitted light, as linear RGB. It multiplies the emission map.
    pub fn set_emission(&mut self, emission: [f32; 3]) -> &mut Self {
        self.emission = emission.into();
        self
    }

    /// Sets what alpha does.
    pub fn set_alpha_mode(&mut self, mode: AlphaMode) -> &mut Self {
        self.alpha_mode = mode;
        self
    }

    /// Gives the material a displacement map. The surface moves by (sample − `mid`) × `scale`, in
    /// model units, where integer samples run from 0 to 1.
    pub fn set_displacement(
        &mut self,
        map: Map,
        space: DisplacementSpace,
        scale: f32,
        mid: f32,
    ) -> &mut Self {
        self.displacement = Some(Displacement {
            scale: Some(scale),
            mid: Some(mid),
            space,
            ..Displacement::new(map)
        });
        self
    }

    /// Removes a map, if there is one.
    pub fn remove_map(&mut self, slot: MapSlot) -> &mut Self {
        match slot {
            MapSlot::Displacement => self.displacement = None,
            _ => _ = self.maps.remove(&slot),
        }
        self
    }

    /// Names a number that shaders could not use.
    pub(super) fn check(&self) -> Result<()> {
        let displacement = self.displacement.iter().flat_map(|it| [it.scale, it.mid]);
        let fault = if !self.base_color.is_finite() || !self.emission.is_finite() {
            "its colour and emission must be finite"
        } else if !self.roughness.is_finite() || !self.metallic.is_finite() {
            "its roughness and metallic must be finite"
        } else if matches!(self.alpha_mode, AlphaMode::Mask { cutoff } if cutoff.is_nan()) {
            "its alpha cutoff must be a number"
        } else if !displacement.flatten().all(f32::is_finite) {
            "its displacement's scale and mid level must be finite"
        } else {
            return Ok(());
        };
        Err(Error::input(format_args!(
            "material {}: {fault}",
            self.name
        )))
    }
}

impl Map {
    /// An image, a `.svt` page file, or a UDIM pattern such as `skin.<UDIM>.png`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self::new(TextureSource::Path(path.into()))
    }

    /// 8-bit texels in rows from the top, each of 1 to 4 channels. Colours are sRGB.
    pub fn from_u8(size: [u32; 2], samples: Vec<u8>) -> Result<Self> {
        Self::from_samples(size, samples.len(), Samples::U8(samples))
    }

    /// Float texels in rows from the top, each of 1 to 4 channels. Colours are linear.
    pub fn from_f32(size: [u32; 2], samples: Vec<f32>) -> Result<Self> {
        Self::from_samples(size, samples.len(), Samples::F32(samples))
    }

    /// Sets what lies outside 0..1; at first, the map repeats.
    pub fn with_wrap(self, wrap: Wrap) -> Self {
        Self {
            wrap: [wrap; 2],
            ..self
        }
    }

    fn from_samples(size: [u32; 2], count: usize, samples: Samples) -> Result<Self> {
        let ([width, height], most) = (size, limits::IMAGE_SIDE);
        let texels = u64::from(width) * u64::from(height);
        let fits = size.iter().all(|side| (1..=most).contains(side));
        let channels = (1..=4).find(|&it| fits && texels * u64::from(it) == count as u64);
        let channels = channels.ok_or_else(|| {
            Error::input(format_args!(
                "{count} samples do not make a map of {width}x{height}; \
                 give 1 to 4 for each texel, and sides from 1 to {most}"
            ))
        })?;
        Ok(Self::new(TextureSource::generated(
            "map", size, channels, samples,
        )))
    }
}
