//! From the samples of a TIFF to grey or RGB, with straight alpha.

use std::io::{Read, Seek};

use tiff::decoder::Decoder;
use tiff::tags::Tag;

use super::tags::{self, first};
use crate::pages::decode::{DecodeError, DecodeResult};
use crate::pages::samples::{Sample, with_samples};
use crate::pages::{SampleKind, Samples};

enum Space {
    /// Grey, RGB, or bands that are read as those.
    Plain,
    Negative,
    Palette(Vec<[f32; 3]>),
    Cmyk,
    YCbCr,
}

pub struct Color {
    space: Space,
    /// How many samples each texel has in the file.
    samples: usize,
    /// How many of those are colour, before any alpha.
    inputs: usize,
    has_alpha: bool,
    is_premultiplied: bool,
}

impl Color {
    pub fn of(
        decoder: &mut Decoder<impl Read + Seek>,
        samples: usize,
        kind: SampleKind,
    ) -> DecodeResult<Self> {
        let refuse = |cause: &str| Err(DecodeError(format!("{cause}; save it as RGB or grey")));
        let subsampling = decoder.find_tag_unsigned_vec::<u16>(Tag::ChromaSubsampling)?;
        let is_subsampled = subsampling.is_none_or(|factors| factors != [1, 1])
            && first(decoder, Tag::Compression)? != Some(tags::JPEG);
        let interpretation = first(decoder, Tag::PhotometricInterpretation)?;
        let (space, inputs) = match interpretation {
            Some(tags::BLACK_IS_ZERO) if samples > 2 => (Space::Plain, 3),
            Some(tags::BLACK_IS_ZERO) => (Space::Plain, 1),
            Some(tags::WHITE_IS_ZERO) => (Space::Negative, 1),
            Some(tags::RGB) => (Space::Plain, 3),
            Some(tags::PALETTE) => (palette(&decoder.get_tag_u16_vec(Tag::ColorMap)?, kind)?, 1),
            Some(tags::CMYK) => (Space::Cmyk, 4),
            Some(tags::YCBCR) if is_subsampled => return refuse("its colour is subsampled"),
            Some(tags::YCBCR) => (Space::YCbCr, 3),
            Some(tags::CIE_LAB..=tags::ITU_LAB) => {
                return refuse("its colour space (Lab) is not supported");
            }
            _ => return refuse("its colour space is not supported"),
        };
        if samples < inputs {
            return refuse("it has too few channels for its colour space");
        }
        // Photoshop's extra channels are unspecified, and are not transparency. Bands are all data.
        let extra = first(decoder, Tag::ExtraSamples)?;
        let has_alpha = match interpretation {
            Some(tags::BLACK_IS_ZERO) => samples == inputs + 1,
            _ => samples > inputs && extra != Some(tags::UNSPECIFIED),
        };
        Ok(Self {
            space,
            samples,
            inputs,
            has_alpha,
            is_premultiplied: has_alpha && extra == Some(tags::PREMULTIPLIED),
        })
    }

    pub fn channels(&self) -> usize {
        let colors = match self.space {
            Space::Plain | Space::Negative => self.inputs,
            Space::Palette(_) | Space::Cmyk | Space::YCbCr => 3,
        };
        colors + usize::from(self.has_alpha)
    }

    pub fn convert(&self, mut stored: Samples) -> Samples {
        if matches!(self.space, Space::Plain) && !self.is_premultiplied {
            stored.keep_channels(self.samples, 0..self.channels());
            return stored;
        }
        let count = stored.count() / self.samples * self.channels();
        let mut converted = Samples::zeroed(stored.kind(), count);
        with_samples!(&mut converted, |converted| {
            let texels = converted.chunks_exact_mut(self.channels());
            for (texel, stored) in texels.zip(stored.typed().chunks_exact(self.samples)) {
                self.convert_texel(stored, texel);
            }
        });
        converted
    }

    fn convert_texel<T: Sample>(&self, stored: &[T], texel: &mut [T]) {
        let alpha = self.has_alpha.then(|| stored[self.inputs]);
        let coverage = alpha.map(T::to_value);
        let coverage = coverage.filter(|&alpha| self.is_premultiplied && alpha > 0.0);
        let value =
            |sample: usize| stored[sample % self.inputs].to_value() / coverage.unwrap_or(1.0);
        let color = match &self.space {
            Space::Plain => [0, 1, 2].map(value),
            Space::Negative => [1.0 - value(0); 3],
            Space::Palette(colors) => {
                let last = colors.len() - 1;
                colors[((stored[0].to_value() * last as f32).round() as usize).min(last)]
            }
            // Ignores any ICC profile, as the JPEG decoder does.
            Space::Cmyk => [0, 1, 2].map(|ink| (1.0 - value(ink)) * (1.0 - value(3))),
            Space::YCbCr => ycbcr_to_rgb([0, 1, 2].map(value)),
        };
        for (sample, value) in texel.iter_mut().zip(color) {
            *sample = T::from_value(value);
        }
        if let (Some(alpha), Some(last)) = (alpha, texel.last_mut()) {
            *last = alpha;
        }
    }
}

/// `map` holds every red, then every green, then every blue.
fn palette(map: &[u16], kind: SampleKind) -> DecodeResult<Space> {
    let count = map.len() / 3;
    if !count.is_power_of_two() || !kind.is_unsigned() {
        return Err(DecodeError(
            "its palette is damaged; export it again".to_owned(),
        ));
    }
    // Writers widen a byte by 257, by 256 or, against the specification, not at all.
    let holds_bytes = map.iter().all(|&value| value < 256);
    let value = |stored: u16| match kind {
        _ if holds_bytes => (stored as u8).to_value(),
        SampleKind::U8 => ((stored >> 8) as u8).to_value(),
        _ => stored.to_value(),
    };
    let color = |index: usize| [0, 1, 2].map(|channel| value(map[channel * count + index]));
    Ok(Space::Palette((0..count).map(color).collect()))
}

/// JPEG's full-range BT.601.
fn ycbcr_to_rgb([luma, blue, red]: [f32; 3]) -> [f32; 3] {
    let [blue, red] = [blue, red].map(|chroma| chroma - 128.0 / 255.0);
    let green = luma - 0.344_136 * blue - 0.714_136 * red;
    [luma + 1.402 * red, green, luma + 1.772 * blue]
}
