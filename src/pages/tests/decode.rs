use std::io::Cursor;

use super::*;

pub fn decode(name: &str, bytes: Vec<u8>) -> Result<Pixels, String> {
    let source = TextureSource::Encoded {
        name: name.to_owned(),
        bytes: bytes.into(),
    };
    Pixels::read(&source).map_err(|error| error.to_string())
}

fn encoded(pixels: &Pixels, format: ::image::ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    ::image::write_buffer_with_format(
        &mut bytes,
        pixels.samples.bytes(),
        pixels.width,
        pixels.height,
        ::image::ColorType::Rgb8,
        format,
    )
    .unwrap();
    bytes.into_inner()
}

#[test]
fn formats_are_known_by_content_and_cut_files_are_errors() {
    use ::image::ImageFormat::{Bmp, Png, Tga};
    let pixels = noise([37, 150], 3, SampleKind::U8);
    for (name, format) in [("misnamed.jpg", Png), ("a.TGA", Tga), ("a", Bmp)] {
        let bytes = encoded(&pixels, format);
        assert_eq!(decode(name, bytes.clone()).unwrap(), pixels);
        assert!(
            decode(name, bytes[..bytes.len() / 2].to_vec())
                .unwrap_err()
                .starts_with(name)
        );
    }
    assert!(
        decode("a.png", b"GIF89a".to_vec())
            .unwrap_err()
            .contains("convert it")
    );
    assert!(decode("a.png", Vec::new()).unwrap_err().contains("empty"));
}

#[test]
fn signed_tiff_strips_keep_their_values() {
    let heights: Vec<i16> = (0..20 * 300).map(|index| 3000 - 2 * index).collect();
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new_big(&mut bytes).unwrap();
    let mut image = encoder
        .new_image::<tiff::encoder::colortype::GrayI16>(20, 300)
        .unwrap();
    image.rows_per_strip(7).unwrap();
    image.write_data(&heights).unwrap();
    let expected = Samples::F32(heights.into_iter().map(f32::from).collect());
    assert_eq!(
        decode("a.tif", bytes.into_inner()).unwrap().samples,
        expected
    );
}

#[test]
fn exr_data_lands_in_its_display_window_in_any_block_order_and_is_made_finite() {
    use exr::prelude::{
        Blocks, Compression, Encoding, Image, IntegerBounds, LineOrder, SpecificChannels, Vec2,
        WritableImage,
    };
    let value = |x: usize, y: usize| {
        if (x, y) == (9, 9) {
            f32::NAN
        } else {
            (1 + x + 100 * y) as f32
        }
    };
    for (blocks, line_order) in [
        (Blocks::ScanLines, LineOrder::Increasing),
        (Blocks::Tiles(Vec2(16, 48)), LineOrder::Decreasing),
    ] {
        let channels = SpecificChannels::build()
            .with_channel("height")
            .with_pixel_fn(|Vec2(x, y)| (value(x, y),));
        let encoding = Encoding {
            compression: Compression::ZIP16,
            blocks,
            line_order,
        };
        let mut image = Image::from_encoded_channels((40, 200), encoding, channels);
        image.layer_data.attributes.layer_position = Vec2(-3, 12);
        image.attributes.display_window = IntegerBounds::new((2, 2), (50, 300));
        let mut bytes = Cursor::new(Vec::new());
        image
            .write()
            .non_parallel()
            .to_buffered(&mut bytes)
            .unwrap();
        let expected = pixels([50, 300], 1, SampleKind::F32, |x, y, _| {
            match (x as usize + 5, (y as usize).wrapping_sub(10)) {
                (9, 9) | (40.., _) | (_, 200..) => 0.0,
                (x, y) => value(x, y),
            }
        });
        assert!(decode("a.exr", bytes.into_inner()).unwrap() == expected);
    }
}

#[test]
fn an_image_of_65536_a_side_that_compresses_as_well_as_any_can_is_not_taken_for_a_lie() {
    const SIDE: u32 = 1 << 16;
    // One bit a texel, and only the first rows: they must stream without the rest.
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, SIDE, SIDE);
    encoder.set_depth(png::BitDepth::One);
    encoder.set_compression(png::Compression::High);
    let mut writer = encoder.write_header().unwrap();
    let mut stream = writer.stream_writer().unwrap();
    std::io::Write::write_all(&mut stream, &vec![0; 256 * SIDE as usize / 8]).unwrap();
    drop(stream);
    drop(writer);
    let open = |bytes: &[u8]| {
        Decoder::open(&TextureSource::Encoded {
            name: "a.png".to_owned(),
            bytes: bytes.into(),
        })
    };
    assert!(open(&bytes).is_err());
    // Deflate gains at most 1032 times.
    bytes.resize(SIDE as usize * SIDE as usize / 8 / 1032 + 1, 0);
    let rows = open(&bytes).unwrap().next_rows_for(Role::Data).unwrap();
    assert_eq!(rows.unwrap().count(), (SIDE * PAGE_SIZE) as usize);
}

#[test]
fn a_tiff_of_one_plain_strip_streams_in_bands() {
    let pixels = noise([20, 300], 1, SampleKind::U16);
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder
        .new_image::<tiff::encoder::colortype::Gray16>(20, 300)
        .unwrap();
    image.rows_per_strip(300).unwrap();
    image.write_data(pixels.samples.typed()).unwrap();
    let source = TextureSource::Encoded {
        name: "a.tif".to_owned(),
        bytes: bytes.into_inner().into(),
    };
    assert!(Pixels::read(&source).unwrap() == pixels);
    let first = Decoder::open(&source).unwrap().next_rows_for(Role::Data);
    assert_eq!(first.unwrap().unwrap().count(), 20 * PAGE_SIZE as usize);
}

#[test]
fn a_big_endian_tiff_of_two_bit_indices_shows_its_palette() {
    const SHORT: u16 = 3;
    // Tag, count, and the value or its offset.
    let entries: [[u16; 3]; 8] = [
        [256, 1, 3],
        [257, 1, 1],
        [258, 1, 2],
        [259, 1, 1],
        [262, 1, 3],
        [273, 1, 134],
        [279, 1, 1],
        [320, 12, 110],
    ];
    let mut words = vec![0x4d4d, 42, 0, 8, entries.len() as u16];
    for [tag, count, value] in entries {
        words.extend([tag, SHORT, 0, count]);
        words.extend(if count == 1 { [value, 0] } else { [0, value] });
    }
    words.extend([0, 0]);
    words.extend((1..=12).map(|color| color * 257));
    words.push(0b11_00_10 << 10);
    let pixels = decode(
        "a.tif",
        words.into_iter().flat_map(u16::to_be_bytes).collect(),
    );
    assert_eq!(
        pixels.unwrap().samples,
        Samples::U8(vec![4, 8, 12, 1, 5, 9, 3, 7, 11])
    );
}

#[test]
fn a_strip_that_a_sparse_tiff_leaves_out_is_zero() {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = tiff::encoder::TiffEncoder::new(&mut bytes).unwrap();
    let written = encoder.write_image::<tiff::encoder::colortype::Gray8>(2, 2, &[9; 4]);
    written.unwrap();
    let mut bytes = bytes.into_inner();
    let strip_offsets = [0x11, 1, 4, 0, 1, 0, 0, 0];
    let entry = bytes.windows(8).position(|entry| entry == strip_offsets);
    bytes[entry.unwrap() + 8..][..4].fill(0);
    assert_eq!(
        decode("a.tif", bytes).unwrap().samples,
        Samples::U8(vec![0; 4])
    );
}
