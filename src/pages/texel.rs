//! Texel formats on the device, and conversion to them.

use glam::Vec4;
use half::f16;

use super::filter::{linear_to_srgb, sample_to_linear};
use super::samples::{Sample, with_samples};
use super::{Role, SampleKind, Samples, Shape, Texture};

/// Devices seldom filter three channels, or sRGB other than RGBA8, so neither occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TexelFormat {
    pub kind: SampleKind,
    /// 1 or 4.
    pub channels: u32,
    pub srgb: bool,
}

impl TexelFormat {
    /// The narrowest format that holds every tile.
    pub fn of(texture: &Texture) -> Self {
        let is_color = texture.role() == Role::Color;
        let shapes = texture.tiles().iter().map(|tile| tile.image.shape());
        let kinds = shapes.clone().map(|shape| match shape.kind {
            SampleKind::U16 if is_color => SampleKind::F16,
            kind => kind,
        });
        let kind = kinds.max().unwrap_or(SampleKind::U8);
        let srgb = is_color && kind == SampleKind::U8;
        let grey = !srgb && shapes.into_iter().all(|shape| shape.channels == 1);
        Self {
            kind,
            channels: if grey { 1 } else { 4 },
            srgb,
        }
    }

    pub fn bytes(self) -> usize {
        self.channels as usize * self.kind.bytes()
    }

    /// Converts texels of an image of `shape`.
    pub fn convert(self, mut samples: Samples, shape: Shape, role: Role) -> Samples {
        let channels = shape.channels as usize;
        if shape.kind != self.kind {
            let srgb_channels = shape.srgb_channels(role);
            let mut converted = Samples::zeroed(self.kind, samples.count());
            with_samples!(&mut converted, |converted| {
                for (index, sample) in converted.iter_mut().enumerate() {
                    let value = samples.value(index);
                    let is_encoded = index % channels < srgb_channels;
                    *sample = Sample::from_value(if is_encoded {
                        sample_to_linear(value)
                    } else if self.kind == SampleKind::F16 {
                        value.clamp(f16::MIN.to_f32(), f16::MAX.to_f32())
                    } else {
                        value
                    });
                }
            });
            samples = converted;
        }
        if shape.channels != self.channels {
            with_samples!(&mut samples, |samples| *samples =
                to_rgba(samples, channels));
        }
        samples
    }

    /// The linear value of a texel, as a sampler reads it.
    pub fn decode(self, texel: &[u8]) -> Vec4 {
        let mut value = Vec4::ZERO;
        for (channel, bytes) in texel.chunks_exact(self.kind.bytes()).enumerate() {
            value[channel] = match self.kind {
                SampleKind::U8 if self.srgb && channel < 3 => sample_to_linear(bytes[0].to_value()),
                SampleKind::U8 => bytes[0].to_value(),
                SampleKind::U16 => bytemuck::pod_read_unaligned::<u16>(bytes).to_value(),
                SampleKind::F16 => bytemuck::pod_read_unaligned::<f16>(bytes).to_value(),
                SampleKind::F32 => bytemuck::pod_read_unaligned(bytes),
            };
        }
        value
    }

    pub fn encode(self, value: Vec4, texel: &mut [u8]) {
        for (channel, bytes) in texel.chunks_exact_mut(self.kind.bytes()).enumerate() {
            let value = value[channel];
            match self.kind {
                SampleKind::U8 if self.srgb && channel < 3 => {
                    bytes[0] = u8::from_value(linear_to_srgb(value))
                }
                SampleKind::U8 => bytes[0] = u8::from_value(value),
                SampleKind::U16 => bytes.copy_from_slice(&u16::from_value(value).to_ne_bytes()),
                SampleKind::F16 => bytes.copy_from_slice(&f16::from_value(value).to_ne_bytes()),
                SampleKind::F32 => bytes.copy_from_slice(&f32::from_value(value).to_ne_bytes()),
            }
        }
    }
}

fn to_rgba<T: Sample>(samples: &[T], channels: usize) -> Vec<T> {
    fn expand<T: Copy, const N: usize>(samples: &[T], rgba: impl Fn([T; N]) -> [T; 4]) -> Vec<T> {
        let texels = samples.as_chunks().0.iter().copied();
        texels.map(rgba).collect::<Vec<_>>().into_flattened()
    }
    let one = T::from_value(1.0);
    match channels {
        1 => expand(samples, |[grey]| [grey, grey, grey, one]),
        2 => expand(samples, |[grey, alpha]| [grey, grey, grey, alpha]),
        _ => expand(samples, |[red, green, blue]| [red, green, blue, one]),
    }
}
