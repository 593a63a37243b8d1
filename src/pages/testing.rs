//! Images for tests.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::cache::Cache;
use super::samples::{Sample, with_samples};
use super::{
    DecodeOptions, Decoder, Image, Pixels, Role, SampleKind, Samples, Texture, TextureSource,
};

/// `value` gets a sample's column, row from the top and channel.
pub fn pixels(
    [width, height]: [u32; 2],
    channels: u32,
    kind: SampleKind,
    mut value: impl FnMut(u32, u32, u32) -> f32,
) -> Pixels {
    let mut samples = Samples::zeroed(kind, (width * height * channels) as usize);
    with_samples!(&mut samples, |samples| {
        for (sample, index) in samples.iter_mut().zip(0..) {
            let texel = index / channels;
            *sample = Sample::from_value(value(texel % width, texel / width, index % channels));
        }
    });
    Pixels {
        width,
        height,
        channels,
        samples,
    }
}

/// Values from 0.1 to 0.9, with detail in each of the first few levels.
pub fn noise(size: [u32; 2], channels: u32, kind: SampleKind) -> Pixels {
    pixels(size, channels, kind, |x, y, channel| {
        let octave = |shift: u32| {
            let seed = u64::from(x >> shift) << 32
                | u64::from(y >> shift) << 8
                | u64::from(4 * shift + channel);
            fastrand::Rng::with_seed(seed).f32()
        };
        0.1 + 0.8 * (octave(0) + octave(2) + octave(4)) / 3.0
    })
}

pub fn generated(pixels: Pixels) -> TextureSource {
    TextureSource::Generated {
        name: "test".to_owned(),
        pixels: Arc::new(pixels),
    }
}

pub fn bake(path: PathBuf, pixels: Pixels, role: Role) -> PathBuf {
    super::bake(
        &mut Decoder::open(&generated(pixels)).unwrap(),
        role,
        &path,
        |_| {},
    )
    .unwrap();
    path
}

/// A small image or UDIM set, opened as a large one is, with a cache in `folder`.
pub fn as_if_large(path: &Path, options: impl Into<DecodeOptions>, folder: &Path) -> Arc<Texture> {
    let open = |source: &TextureSource, options: &DecodeOptions, _| {
        let cache = Cache {
            folder: folder.to_owned(),
            limit_bytes: u64::MAX,
            keep_since: std::time::UNIX_EPOCH,
        };
        let shape = Decoder::open_as(source, options)?
            .shape()
            .stored_for(options.role);
        Image::in_file(source, options, shape, u64::MAX, Ok(cache))
    };
    let source = TextureSource::Path(path.to_owned());
    Texture::open_with(
        &source,
        Texture::list(&source).unwrap(),
        options.into(),
        open,
    )
    .unwrap()
}

/// Flips one bit of a file.
pub fn damage(path: &Path, offset: usize) {
    let mut bytes = std::fs::read(path).unwrap();
    bytes[offset] ^= 1;
    std::fs::write(path, bytes).unwrap();
}
