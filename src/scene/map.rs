//! One use of a texture by a material.

use std::path::Path;
use std::sync::Arc;

use glam::{Affine2, Vec2, Vec4};

use crate::Result;
use crate::pages::{ColorSpace, DecodeOptions, Role, Texture, TextureSource, Wrap};

/// Who gave a material its map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MapOrigin {
    /// The model's own file, or code.
    Model,
    /// A flag or a scene key.
    User,
    /// The search of a folder, so its conventions are inferred.
    Folder,
}

/// One use of a texture.
#[derive(Clone, Debug)]
pub struct Map {
    pub(crate) source: TextureSource,
    pub(crate) origin: MapOrigin,
    /// The channel that a scalar property reads: 0 red to 3 alpha.
    pub(crate) channel: u32,
    /// A colour reads `channel` alone too.
    pub(crate) as_grey: bool,
    /// An EXR's layer, part or channel. With none, the likeliest.
    pub(crate) layer: Option<String>,
    /// With none, a colour is what its file declares, or else sRGB if its samples are integers;
    /// any other map is read as stored.
    pub(crate) color_space: Option<ColorSpace>,
    /// 0 or 1. Displacement always reads set 0.
    pub(crate) uv_set: u32,
    /// Applied to the cage's coordinates, whose v points up.
    pub(crate) transform: Affine2,
    pub(crate) wrap: [Wrap; 2],
    /// The value is sample × `scale` + `bias`, in linear units. Displacement has its own in place of these.
    pub(crate) scale: Vec4,
    pub(crate) bias: Vec4,
    /// By axis: the sample is 0 outside 0..1, where `wrap` is then `Clamp`. Displacement ignores it.
    pub(crate) black_border: [bool; 2],
    /// The file asks for unfiltered texels.
    pub(crate) nearest: bool,
    /// As in [`DecodeOptions`].
    pub(crate) remakes_levels: bool,
    /// The UDIM tiles that faces lie in and that have no image, once the scene is prepared.
    pub(crate) missing_tiles: Vec<[i32; 2]>,
    /// The texture, if the scene has had to open it; it is not read twice.
    pub(crate) opened: Option<Arc<Texture>>,
}

/// Its origin, and what has been found out about the texture, make no difference.
impl PartialEq for Map {
    fn eq(&self, other: &Self) -> bool {
        let sampling = |it: &Self| (it.channel, it.uv_set, it.transform, it.wrap, it.nearest);
        let value = |it: &Self| (it.scale, it.bias, it.black_border, it.as_grey);
        (&self.source, &self.layer, self.color_space)
            == (&other.source, &other.layer, other.color_space)
            && (sampling(self), value(self)) == (sampling(other), value(other))
    }
}

impl Map {
    pub(crate) fn new(source: TextureSource) -> Self {
        Self {
            source,
            origin: MapOrigin::Model,
            channel: 0,
            as_grey: false,
            layer: None,
            color_space: None,
            uv_set: 0,
            transform: Affine2::IDENTITY,
            wrap: [Wrap::Repeat; 2],
            scale: Vec4::ONE,
            bias: Vec4::ZERO,
            black_border: [false; 2],
            nearest: false,
            remakes_levels: false,
            missing_tiles: Vec::new(),
            opened: None,
        }
    }

    /// Makes the value 1 − sample, as for gloss in place of roughness.
    pub(crate) fn invert(&mut self) {
        (self.scale, self.bias) = (Vec4::NEG_ONE, Vec4::ONE);
    }

    /// Says whether a normal map's green points along decreasing V, as DirectX has it.
    pub(crate) fn set_green_down(&mut self, is_down: bool) {
        (self.scale.y, self.bias.y) = if is_down { (-1.0, 1.0) } else { (1.0, 0.0) };
    }

    /// Whether [`Self::value`] is other than the sample.
    pub(crate) fn is_adjusted(&self) -> bool {
        (self.scale, self.bias, self.black_border) != (Vec4::ONE, Vec4::ZERO, [false; 2])
    }

    /// What a shader makes of the `sample` at `uv`, as `adjusted` in `glsl/material.glsl` does.
    pub(crate) fn value(&self, sample: Vec4, uv: Vec2) -> Vec4 {
        let is_outside =
            (0..2).any(|axis| self.black_border[axis] && !(0.0..=1.0).contains(&uv[axis]));
        f32::from(!is_outside) * sample * self.scale + self.bias
    }

    /// The sample that has this `value`, in each channel where one has.
    pub(super) fn sample_for(&self, value: Vec4) -> Vec4 {
        let sample = (value - self.bias) / self.scale;
        Vec4::select(sample.is_finite_mask(), sample, value)
    }

    pub(crate) fn decode_options(&self, role: Role) -> DecodeOptions {
        let picks_channel = match role {
            Role::Color => self.as_grey,
            Role::Height => self.channel != 0,
            // Shaders pick from data, so that maps which share an image share its memory.
            Role::Data | Role::Vector => false,
        };
        // Data is linear unless it says otherwise, so saying that makes no other texture.
        let is_default = |&space: &ColorSpace| space == ColorSpace::Linear && role != Role::Color;
        DecodeOptions {
            role,
            layer: self.layer.clone(),
            color_space: self.color_space.filter(|it| !is_default(it)),
            channel: picks_channel.then_some(self.channel),
            remakes_levels: self.remakes_levels,
        }
    }

    pub(crate) fn open(&self, options: DecodeOptions) -> Result<Arc<Texture>> {
        let texture = self.open_unbaked(options)?;
        texture.finish().map(|()| texture)
    }

    pub(crate) fn open_unbaked(&self, options: DecodeOptions) -> Result<Arc<Texture>> {
        let opened = self.opened.clone().filter(|it| *it.options() == options);
        let open = || Texture::open_unbaked(&self.source, Texture::list(&self.source)?, options);
        opened.map_or_else(open, Ok)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        match &self.source {
            TextureSource::Path(path) => Some(path),
            _ => None,
        }
    }
}
