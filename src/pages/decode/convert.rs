//! From the samples of a file to those that a role expects: its colour space, and its channel.

use glam::{Mat3, Vec3};
use rayon::prelude::*;

use super::DecodeOptions;
use crate::pages::color_space::ColorEncoding;
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{ColorSpace, Role, SampleKind, Samples, Shape, srgb_to_linear};

pub struct Conversion {
    from: Shape,
    color: Option<Linearization>,
    channel: Option<usize>,
}

/// The way to linear Rec. 709.
struct Linearization {
    is_srgb: bool,
    matrix: Mat3,
    /// A colour outside Rec. 709 has a negative component, which would take light away.
    least: f32,
    kind: SampleKind,
}

impl Conversion {
    /// `declared` is what the file says of its colours.
    pub fn new(from: Shape, declared: Option<ColorEncoding>, options: &DecodeOptions) -> Self {
        // Programs tag normals and heights with their working space too.
        let declared = declared.filter(|_| options.role == Role::Color);
        let encoding = options.color_space.map(ColorSpace::encoding).or(declared);
        let channel = |wanted: u32| match (wanted, from.channels) {
            (3, channels @ (2 | 4)) => channels as usize - 1,
            (3, _) | (_, 1 | 2) => 0,
            _ => wanted as usize,
        };
        Self {
            from,
            color: encoding.and_then(|it| Linearization::new(it, from, options.role)),
            channel: options.channel.map(channel),
        }
    }

    /// The shape of the converted image.
    pub fn shape(&self) -> Shape {
        Shape {
            channels: self.channel.map_or(self.from.channels, |_| 1),
            kind: self.color.as_ref().map_or(self.from.kind, |it| it.kind),
            ..self.from
        }
    }

    /// Gives texels of the shape that [`Shape::stored_for`] makes of [`Self::shape`].
    pub fn apply_for(&self, role: Role, mut rows: Samples) -> Samples {
        let channels = self.from.channels as usize;
        if let Some(color) = &self.color {
            let mut linear = Samples::zeroed(color.kind, rows.count());
            with_samples!(&mut linear, |linear| color.apply(&rows, channels, linear));
            rows = linear;
        }
        if let Some(channel) = self.channel {
            rows.keep_channels(channels, channel..channel + 1);
        }
        if role.displaces() {
            let kept = self.shape().stored_for(role).channels as usize;
            rows.keep_channels(self.shape().channels as usize, 0..kept);
            rows.widen();
        }
        rows
    }
}

impl Linearization {
    /// `None` if the samples already are what `role` takes them for.
    fn new(encoding: ColorEncoding, from: Shape, role: Role) -> Option<Self> {
        let matrix = (encoding.primaries.to_rec_709()).filter(|_| from.channels >= 3);
        let is_taken_for_srgb = from.srgb_channels(role) > 0;
        if matrix.is_none() && encoding.is_srgb == is_taken_for_srgb {
            return None;
        }
        let is_color = role == Role::Color;
        Some(Self {
            is_srgb: encoding.is_srgb,
            matrix: matrix.unwrap_or(Mat3::IDENTITY),
            least: if is_color { 0.0 } else { f32::MIN },
            // Only floats are linear colour, and unsigned displacement has defaults of its own.
            kind: from.kind.max(match is_color {
                true => SampleKind::F16,
                false => SampleKind::U16,
            }),
        })
    }

    fn apply<T: Sample>(&self, stored: &Samples, channels: usize, linear: &mut [T]) {
        let colors = if channels < 3 { 1 } else { 3 };
        let most = match self.kind {
            SampleKind::F16 => half::f16::MAX.to_f32(),
            _ => f32::MAX,
        };
        let texels = linear.par_chunks_exact_mut(channels).enumerate();
        texels.with_min_len(1 << 12).for_each(|(index, texel)| {
            let value = |channel: usize| stored.value(index * channels + channel);
            let mut color = Vec3::from([0, 1, 2].map(|channel| value(channel % colors)));
            if self.is_srgb {
                color = color.map(srgb_to_linear);
            }
            color = self.matrix * color;
            for (channel, sample) in texel.iter_mut().enumerate() {
                *sample = T::from_value(match channel < colors {
                    true => color[channel].max(self.least.max(-most)).min(most),
                    false => value(channel),
                });
            }
        });
    }
}
