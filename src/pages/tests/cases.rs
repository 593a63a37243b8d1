//! Images that are easily read wrong. `tests/images/cases/make.py` made them.

use std::fs;
use std::path::PathBuf;

use glam::{Vec2, Vec3};

use super::*;
use crate::testing::corpus;

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/images/cases")
        .join(name)
}

pub fn cases(is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let names = case("")
        .read_dir()
        .unwrap()
        .map(|it| it.unwrap().file_name());
    let names = names.filter_map(|it| it.into_string().ok());
    let mut paths = Vec::from_iter(names.filter(|it| is_wanted(it)).map(|it| case(&it)));
    assert!(!paths.is_empty());
    paths.sort();
    paths
}

/// What a shader would read in the middle.
fn middle(source: &TextureSource, options: impl Into<DecodeOptions>) -> crate::Result<Vec3> {
    let texture = Texture::open(source, options)?;
    Sampler::new(texture, [Wrap::Clamp; 2]).bilinear(Vec2::splat(0.5))
}

fn in_space(role: Role, space: ColorSpace) -> DecodeOptions {
    DecodeOptions {
        color_space: Some(space),
        ..role.into()
    }
}

#[test]
fn colours_in_any_primaries_come_out_as_opencolorio_has_them() {
    let srgb = |path: &Path, options: DecodeOptions| {
        let linear = middle(&at(path), options).unwrap();
        (linear.map(linear_to_srgb) * 255.0).round().to_array()
    };
    const RED: [f32; 3] = [220.0, 30.0, 30.0];
    for path in cases(|it| it.starts_with("red-") && !it.contains("untagged")) {
        assert_eq!(srgb(&path, Role::Color.into()), RED, "{path:?}");
    }
    for (name, space) in [
        ("red-untagged-acescg.exr", ColorSpace::Acescg),
        ("red-untagged-aces2065-1.exr", ColorSpace::Aces2065),
    ] {
        assert_eq!(srgb(&case(name), in_space(Role::Color, space)), RED);
    }
    // Data is as stored, and so is a colour whose user overrules the file.
    for options in [
        Role::Data.into(),
        Role::Vector.into(),
        in_space(Role::Color, ColorSpace::Linear),
    ] {
        assert_eq!(srgb(&case("red-acescg.exr"), options), [178.0, 71.0, 46.0]);
    }
}

#[test]
fn a_named_transfer_curve_holds_for_every_role_and_sample_type() {
    use SampleKind::*;
    for (kind, channels) in [(U8, 1), (U8, 4), (U16, 2), (U16, 3), (F16, 3), (F32, 1)] {
        let source = generated(pixels([4; 2], channels, kind, |_, _, _| 0.6));
        for role in [Role::Color, Role::Data, Role::Height] {
            for (space, expected) in [(ColorSpace::Linear, 0.6), (ColorSpace::Srgb, 0.3185)] {
                let texture = Texture::open(&source, in_space(role, space)).unwrap();
                assert!(role == Role::Color || texture.is_unsigned() == kind.is_unsigned());
                let mut sampler = Sampler::new(texture, [Wrap::Clamp; 2]);
                let found = sampler.sample(Vec2::ZERO, 1, false).unwrap();
                let context = format!("{found} from {channels} of {kind:?} as {role}, {space:?}");
                assert!((found.x - expected).abs() < 1e-3, "{context}");
                // Alpha is never encoded.
                assert!(found.w > 0.59, "{context}");
            }
        }
    }
}

#[test]
fn a_height_can_be_any_channel() {
    let height = |channels, channel| {
        let value = |_, _, channel| 0.2 * (1 + channel) as f32;
        let options = DecodeOptions {
            channel: Some(channel),
            ..Role::Height.into()
        };
        let source = generated(pixels([2; 2], channels, SampleKind::U8, value));
        (middle(&source, options).unwrap().x * 5.0).round()
    };
    assert_eq!([0, 1, 2, 3].map(|it| height(4, it)), [1.0, 2.0, 3.0, 4.0]);
    assert_eq!([0, 1, 2, 3].map(|it| height(2, it)), [1.0, 1.0, 1.0, 2.0]);
}

#[test]
fn the_colour_layer_is_read_unless_another_is_named() {
    let read = |name: &str, layer: Option<&str>| {
        let options = DecodeOptions {
            layer: layer.map(str::to_owned),
            ..Role::Color.into()
        };
        middle(&at(case(name)), options).map_err(|it| it.to_string())
    };
    for (name, layer, expected) in [
        ("layers.exr", None, Vec3::Y),
        ("layers.exr", Some("View.AO"), Vec3::X),
        ("layers.exr", Some("diffdir"), Vec3::Z),
        ("layers.exr", Some("Größe"), Vec3::X + Vec3::Y),
        ("layers.exr", Some("AO.R"), Vec3::ONE),
        ("layers.exr", Some("height"), Vec3::splat(0.25)),
        ("parts.exr", None, Vec3::Y),
        ("parts.exr", Some("depth"), Vec3::splat(0.25)),
    ] {
        assert_eq!(read(name, layer), Ok(expected), "{name} {layer:?}");
    }
    let error = |name, layer| read(name, Some(layer)).unwrap_err();
    assert!(error("parts.exr", "fog").ends_with("use one of: paint, depth.Z"));
    assert!(error("zstd.tif", "AO").ends_with("only an EXR has layers"));
}

#[test]
fn a_sound_image_is_refused_for_its_feature_and_not_called_damaged() {
    for path in cases(|it| it.starts_with("unsupported-")) {
        let error = Pixels::read(&at(&path)).unwrap_err().to_string();
        let cause = error.strip_prefix(path.to_str().unwrap()).unwrap();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        assert!(cause.contains(&stem["unsupported-".len()..]), "{error}");
        assert!(
            cause.contains("; ") && !cause.contains("damaged"),
            "{error}"
        );
    }
    for path in cases(|it| it.ends_with(".ktx2") || it == "layers.exr") {
        let mut bytes = fs::read(&path).unwrap();
        bytes.truncate(bytes.len() - 20);
        let error = super::decode::decode("cut", bytes).unwrap_err();
        assert!(error.contains("damaged or cut short"), "{path:?}: {error}");
    }
}

#[test]
fn compressed_images_have_the_texels_that_other_decoders_give() {
    let mut faults = Vec::new();
    for line in fs::read_to_string(case("digests.txt")).unwrap().lines() {
        let (name, digest) = line.split_once(' ').unwrap();
        let Some(path) = (if name.contains('/') {
            corpus(name)
        } else {
            Some(case(name))
        }) else {
            continue;
        };
        let Pixels {
            channels,
            mut samples,
            ..
        } = Pixels::read(&at(path)).unwrap();
        if name.contains("alpha") {
            let error = |texel: usize| {
                samples.value(4 * texel + 3) * 255.0 - (120 + 5 * (texel % 24)) as f32
            };
            assert!(
                (0..24 * 20).all(|texel| error(texel).abs() < 12.0),
                "{name}"
            );
        }
        samples.keep_channels(channels as usize, 0..3);
        if format!("{:08x}", crc32fast::hash(samples.bytes())) != digest {
            faults.push(name.to_owned());
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn a_gap_is_filled_in_every_sample_type() {
    for path in cases(|it| it.starts_with("gap-")) {
        let white = match Decoder::open(&at(&path)).unwrap().shape().kind {
            SampleKind::U8 => 255.0,
            SampleKind::U16 => 65535.0,
            _ => 1.0,
        };
        let heights = |source: &TextureSource| {
            let samples = level(&open(source, Role::Height), 0);
            Vec::from_iter((0..48 * 48).map(|index| samples.value(index) * white))
        };
        // The smoothest surface across a gap in a plane is that plane.
        for (index, height) in heights(&at(&path)).into_iter().enumerate() {
            let plane = (100 + index % 48 + index / 48 * 2) as f32;
            assert!(
                (height - plane).abs() < 1.0,
                "{path:?}: {height} for {plane}"
            );
        }
        let fixup = HeightFixup {
            fill: Some(7.0 / white),
            ..HeightFixup::default()
        };
        let flat = heights(&TextureSource::FixedUp { path, fixup });
        assert_eq!(flat.iter().filter(|it| it.round() == 7.0).count(), 16 * 16);
    }
}

#[test]
fn a_typed_marker_matches_to_six_digits_in_any_band_of_a_large_map() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tif");
    let slope = |index: usize| (index / 20) as f32;
    let is_gap = |index: usize| (1200..1210).contains(&(index / 20)) && index % 20 < 10;
    let height = |index| {
        if is_gap(index) {
            f32::MIN
        } else {
            slope(index)
        }
    };
    let stored = Vec::from_iter((0..20 * 1500).map(height));
    let mut file = ::tiff::encoder::TiffEncoder::new(fs::File::create(&path).unwrap()).unwrap();
    (file.write_image::<::tiff::encoder::colortype::Gray32Float>(20, 1500, &stored)).unwrap();
    let worst_error = |marker: f64| {
        let fixup = HeightFixup {
            no_data: Some(marker as f32),
            ..HeightFixup::default()
        };
        let path = path.clone();
        let samples = level(
            &open(&TextureSource::FixedUp { path, fixup }, Role::Height),
            0,
        );
        let errors = (0..stored.len()).map(|index| (samples.value(index) - slope(index)).abs());
        errors.fold(0.0, f32::max)
    };
    for marker in [-3.40282e38, -3.40283e38, f64::MIN] {
        assert!(worst_error(marker) < 1.0, "{marker}");
    }
    assert!(worst_error(-3.4e38) > 1e38);
}
