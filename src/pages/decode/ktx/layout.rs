//! Which of a KTX2's stored samples make grey or RGB, and alpha.

use basisu::{TargetFormat, Transcoder};
use ktx2::{ColorModel, Format, dfd};

use self::Component::{NormalZ, One, Stored, Zero};
use crate::pages::decode::reader::{DecodeResult, allocate};
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{SampleKind, Samples, Shape};

#[derive(Clone, Copy, PartialEq)]
enum Component {
    Stored(usize),
    Zero,
    One,
    /// Two channels are how a normal map is compressed: the third follows from these.
    NormalZ(usize, usize),
}

const R: [Component; 4] = [Stored(0), Stored(0), Stored(0), One];
const RG: [Component; 4] = [Stored(0), Stored(1), NormalZ(0, 1), One];
/// Basis Universal keeps a second channel in alpha, where it is compressed by itself.
const RRRG: [Component; 4] = [Stored(0), Stored(3), NormalZ(0, 3), One];
const RGB: [Component; 4] = [Stored(0), Stored(1), Stored(2), One];
const RGBA: [Component; 4] = [Stored(0), Stored(1), Stored(2), Stored(3)];
const BGR: [Component; 4] = [Stored(2), Stored(1), Stored(0), One];
const BGRA: [Component; 4] = [Stored(2), Stored(1), Stored(0), Stored(3)];

pub struct Layout {
    pub kind: SampleKind,
    pub channels: u32,
    rgba: [Component; 4],
}

impl Layout {
    /// `None` for a format that is compressed, packed, signed or of whole numbers.
    pub fn of_format(format: Format) -> Option<Self> {
        // Vulkan names such a format by its channels with their bits, and then their type.
        let name = format!("{format:?}");
        let (order, number) = name.split_once('_')?;
        let letters = order.replace(|it: char| it.is_ascii_digit(), "");
        let kind = match (
            order.trim_start_matches(|it: char| it.is_alphabetic()),
            number,
        ) {
            (bits, "UNORM" | "SRGB") if bits.starts_with('8') => SampleKind::U8,
            (bits, "UNORM") if bits.starts_with("16") => SampleKind::U16,
            (bits, "SFLOAT") if bits.starts_with("16") => SampleKind::F16,
            (bits, "SFLOAT") if bits.starts_with("32") => SampleKind::F32,
            _ => return None,
        };
        let rgba = match letters.as_str() {
            "R" => R,
            "RG" if kind.is_unsigned() => RG,
            "RG" => [Stored(0), Stored(1), Zero, One],
            "RGB" => RGB,
            "RGBA" => RGBA,
            "BGR" => BGR,
            "BGRA" => BGRA,
            _ => return None,
        };
        let channels = letters.len() as u32;
        Some(Self {
            kind,
            channels,
            rgba,
        })
    }

    /// Of what the transcoder gives, which is always four channels.
    pub fn of_basis(transcoder: &Transcoder, descriptor: Option<&dfd::Basic>) -> Self {
        const ETC1S_RRR: u8 = 3;
        const ETC1S_GGG: u8 = 4;
        const UASTC_RRR: u8 = 4;
        const UASTC_RRRG: u8 = 5;
        const UASTC_RG: u8 = 6;
        let samples = descriptor.iter().flat_map(|it| &it.sample_information);
        let channels = Vec::from_iter(samples.map(|it| it.channel_type));
        let rgba = match (descriptor.and_then(|it| it.color_model), &channels[..]) {
            (Some(ColorModel::ETC1S), [ETC1S_RRR]) | (Some(ColorModel::UASTC), [UASTC_RRR]) => R,
            (Some(ColorModel::ETC1S), [ETC1S_RRR, ETC1S_GGG]) => RRRG,
            (Some(ColorModel::UASTC), [UASTC_RRRG]) => RRRG,
            (Some(ColorModel::UASTC), [UASTC_RG]) => RG,
            (Some(ColorModel::ETC1S | ColorModel::UASTC), _) if !transcoder.has_alpha() => RGB,
            _ => RGBA,
        };
        let kind = match transcoder.supports(TargetFormat::Rgba32) {
            true => SampleKind::U8,
            false => SampleKind::F16,
        };
        Self {
            kind,
            channels: 4,
            rgba,
        }
    }

    /// `letters` are the file's own swizzle, such as `rrrg` for grey and alpha.
    pub fn swizzle(&self, letters: Option<&[u8]>) -> Swizzle {
        let letters = letters.and_then(<[u8]>::first_chunk).unwrap_or(b"rgba");
        let [red, green, blue, alpha] =
            letters.map(|letter| match b"rgba".iter().position(|&it| it == letter) {
                Some(channel) => self.rgba[channel],
                None if letter == b'0' => Zero,
                None => One,
            });
        let mut components = vec![red];
        if [green, blue] != [red; 2] {
            components.extend([green, blue]);
        }
        components.extend((alpha != One).then_some(alpha));
        Swizzle(components)
    }
}

/// The source of each channel of the decoded image.
pub struct Swizzle(Vec<Component>);

impl Swizzle {
    pub fn channels(&self) -> u32 {
        self.0.len() as u32
    }

    /// `samples` are a whole image of `shape`.
    pub fn apply(&self, samples: &Samples, shape: Shape, flips: bool) -> DecodeResult<Samples> {
        let mut decoded = allocate(shape.kind, shape.rect().area() * self.0.len())?;
        with_samples!(&mut decoded, |decoded| {
            let mut rows = Vec::from_iter(samples.typed().chunks_exact(shape.row_samples()));
            if flips {
                rows.reverse();
            }
            let texels = (rows.iter()).flat_map(|row| row.chunks_exact(shape.channels as usize));
            for (texel, stored) in decoded.chunks_exact_mut(self.0.len()).zip(texels) {
                for (sample, component) in texel.iter_mut().zip(&self.0) {
                    *sample = component.of(stored);
                }
            }
        });
        Ok(decoded)
    }
}

impl Component {
    fn of<T: Sample>(self, stored: &[T]) -> T {
        let signed = |channel: usize| 2.0 * stored[channel].to_value() - 1.0;
        T::from_value(match self {
            Stored(channel) => return stored[channel],
            Zero => 0.0,
            One => 1.0,
            NormalZ(x, y) => {
                let squared = 1.0 - signed(x).powi(2) - signed(y).powi(2);
                0.5 + 0.5 * squared.max(0.0).sqrt()
            }
        })
    }
}
