//! The formats and options of KTX2.

use glam::{Vec2, Vec3};
use ktx2::{Format, Header, Index, LevelIndex, SupercompressionScheme, dfd};

use super::decode::decode;
use super::*;
use crate::testing::corpus;

/// An image that is one texel wide and two high. `change` gets its header.
fn ktx2(format: Format, level: &[u8], pair: (&str, &str), change: fn(&mut Header)) -> Vec<u8> {
    let (basic, type_size) = dfd::Basic::from_format(format).unwrap();
    let descriptor = dfd::Block::Basic(basic).to_vec();
    let descriptor = [
        &(descriptor.len() as u32 + 4).to_le_bytes(),
        &descriptor[..],
    ]
    .concat();
    let pair = format!("{}\0{}\0", pair.0, pair.1);
    let mut pairs = [&(pair.len() as u32).to_le_bytes(), pair.as_bytes()].concat();
    pairs.resize(pairs.len().next_multiple_of(4), 0);
    let start = (Header::LENGTH + LevelIndex::LENGTH) as u32;
    let mut header = Header {
        format: Some(format),
        type_size,
        pixel_width: 1,
        pixel_height: 2,
        pixel_depth: 0,
        layer_count: 0,
        face_count: 1,
        level_count: 1,
        supercompression_scheme: None,
        index: Index {
            dfd_byte_offset: start,
            dfd_byte_length: descriptor.len() as u32,
            kvd_byte_offset: start + descriptor.len() as u32,
            kvd_byte_length: pairs.len() as u32,
            sgd_byte_offset: 0,
            sgd_byte_length: 0,
        },
    };
    change(&mut header);
    let stored = match header.supercompression_scheme {
        Some(_) => zstd::encode_all(level, 0).unwrap(),
        None => level.to_vec(),
    };
    let index = LevelIndex {
        byte_offset: (start as usize + descriptor.len() + pairs.len()) as u64,
        byte_length: stored.len() as u64,
        uncompressed_byte_length: level.len() as u64,
    };
    [
        &header.as_bytes()[..],
        &index.as_bytes(),
        &descriptor,
        &pairs,
        &stored,
    ]
    .concat()
}

const NO_PAIR: (&str, &str) = ("KTXwriter", "test");

#[test]
fn channels_are_put_in_order_and_rows_upright() {
    let bytes = [1, 2, 3, 4, 5, 6, 7, 8];
    let cases: [(_, &[u8], _, &[u8]); 7] = [
        (Format::R8_UNORM, &bytes[..2], NO_PAIR, &[1, 2]),
        (Format::R8G8B8_SRGB, &bytes[..6], NO_PAIR, &bytes[..6]),
        (
            Format::B8G8R8A8_UNORM,
            &bytes,
            NO_PAIR,
            &[3, 2, 1, 4, 7, 6, 5, 8],
        ),
        (
            Format::R8G8_SRGB,
            &bytes[..4],
            ("KTXswizzle", "rrrg"),
            &bytes[..4],
        ),
        (
            Format::R8G8B8A8_SRGB,
            &bytes,
            ("KTXswizzle", "a0g1"),
            &[4, 0, 2, 8, 0, 6],
        ),
        (
            Format::R8_UNORM,
            &bytes[..2],
            ("KTXorientation", "ru"),
            &[2, 1],
        ),
        // The normals (0, 0, 1) and (0.6, 0, 0.8).
        (
            Format::R8G8_UNORM,
            &[128, 128, 204, 128],
            NO_PAIR,
            &[128, 128, 255, 204, 128, 229],
        ),
    ];
    for (format, level, pair, expected) in cases {
        let samples = decode("a", ktx2(format, level, pair, |_| {}))
            .unwrap()
            .samples;
        assert_eq!(samples.bytes(), expected, "{format:?} {pair:?}");
    }
}

#[test]
fn every_sample_type_is_read_with_zstandard() {
    for (format, channels, kind) in [
        (Format::R8G8B8A8_UNORM, 4, SampleKind::U8),
        (Format::R16_UNORM, 1, SampleKind::U16),
        (Format::R16G16B16A16_SFLOAT, 4, SampleKind::F16),
        (Format::R32G32B32_SFLOAT, 3, SampleKind::F32),
    ] {
        let pixels = noise([1, 2], channels, kind);
        let file = ktx2(format, pixels.samples.bytes(), NO_PAIR, |header| {
            header.supercompression_scheme = Some(SupercompressionScheme::Zstandard);
        });
        assert_eq!(decode("a", file), Ok(pixels));
    }
}

#[test]
fn a_colour_is_srgb_only_if_the_file_says_so() {
    let grey = |format| {
        let (name, bytes) = (
            String::new(),
            ktx2(format, &[153; 2], NO_PAIR, |_| {}).into(),
        );
        let texture = Texture::open(&TextureSource::Encoded { name, bytes }, Role::Color);
        let mut sampler = Sampler::new(texture.unwrap(), [Wrap::Clamp; 2]);
        (100.0 * sampler.bilinear(Vec2::ZERO).unwrap().x).round()
    };
    assert_eq!([Format::R8_SRGB, Format::R8_UNORM].map(grey), [32.0, 60.0]);
}

#[test]
fn a_compressed_normal_map_of_two_channels_gets_its_third() {
    let Some(path) = corpus("interchange/ktx2/etc1s_Iron_Bars_001_normal.ktx2") else {
        return;
    };
    let pixels = Pixels::read(&at(path)).unwrap();
    assert_eq!(pixels.channels, 3);
    let texels = pixels.samples.bytes().as_chunks::<3>().0;
    let normals = texels
        .iter()
        .map(|it| Vec3::from(it.map(f32::from)) / 127.5 - 1.0);
    let count = |test: fn(&Vec3) -> bool| normals.clone().filter(test).count();
    assert!(count(|it| (it.length() - 1.0).abs() > 0.02) < texels.len() / 100);
    // X and Y are not one channel twice.
    assert!(count(|it| it.x * it.y < -0.1) > texels.len() / 100);
}

#[test]
fn a_header_that_leaves_out_the_last_padding_is_forgiven() {
    let mut file = std::fs::read(&cases::cases(|it| it == "uastc.ktx2")[0]).unwrap();
    let expected = decode("a", file.clone()).unwrap();
    let start = file.first_chunk_mut().unwrap();
    let mut header = Header::from_bytes(start).unwrap();
    header.index.kvd_byte_length -= 1;
    *start = header.as_bytes();
    assert_eq!(decode("a", file), Ok(expected));
}

#[test]
fn what_is_not_read_is_named() {
    let cases: [(fn(&mut Header), _); 5] = [
        (
            |it| it.format = Some(Format::BC7_SRGB_BLOCK),
            "BC7_SRGB_BLOCK",
        ),
        (|it| it.format = Some(Format::R8_SNORM), "R8_SNORM"),
        (|it| it.face_count = 6, "cube map"),
        (|it| it.pixel_depth = 4, "3D"),
        (
            |it| it.supercompression_scheme = Some(SupercompressionScheme::ZLIB),
            "zlib",
        ),
    ];
    for (change, feature) in cases {
        let error = decode("a", ktx2(Format::R8_UNORM, &[0; 16], NO_PAIR, change)).unwrap_err();
        assert!(
            error.contains(feature) && error.contains("is not supported; save"),
            "{error}"
        );
    }
}
