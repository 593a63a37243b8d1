use super::*;

#[test]
fn colour_is_filtered_in_linear_light_and_alpha_and_data_are_not() {
    for (size, kind) in [
        ([4, 4], SampleKind::U8),
        ([4, 5], SampleKind::U8),
        ([4, 4], SampleKind::U16),
    ] {
        let stripes = generated(pixels(size, 4, kind, |x, _, _| (x % 2) as f32));
        let [color, data] = [Role::Color, Role::Data].map(|role| level(&open(&stripes, role), 1));
        for (value, expected) in [
            (color.value(0), 0.7354),
            (color.value(3), 0.5),
            (data.value(0), 0.5),
        ] {
            assert!(
                (value - expected).abs() < 0.003,
                "{value} for {expected} in {size:?} of {kind:?}"
            );
        }
    }
}

#[test]
fn every_flat_colour_survives_filtering() {
    let steps = generated(pixels([512, 2], 3, SampleKind::U8, |x, _, _| {
        (x / 2) as f32 / 255.0
    }));
    let expected = (0..=255).flat_map(|code| [code; 3]).collect();
    assert_eq!(level(&open(&steps, Role::Color), 1), Samples::U8(expected));
}

#[test]
fn odd_sizes_keep_their_mean_at_every_level() {
    let image = open(
        &generated(noise([301, 267], 1, SampleKind::F32)),
        Role::Data,
    );
    let mean = |samples: Samples| {
        (0..samples.count())
            .map(|index| f64::from(samples.value(index)))
            .sum::<f64>()
            / samples.count() as f64
    };
    for number in 1..image.shape().level_count() {
        assert!(
            (mean(level(&image, number)) - mean(level(&image, 0))).abs() < 1e-6,
            "level {number}"
        );
    }
}

#[test]
fn eight_bit_heights_gain_precision_in_their_mips() {
    let image = open(
        &generated(pixels([2, 2], 3, SampleKind::U8, |x, y, _| {
            (x * y) as f32 / 255.0
        })),
        Role::Height,
    );
    assert_eq!(level(&image, 0), Samples::U16(vec![0, 0, 0, 257]));
    assert_eq!(level(&image, 1), Samples::U16(vec![64]));
}

#[test]
fn rows_that_stream_give_the_same_levels_and_bounds_as_a_whole_image() {
    let folder = tempfile::tempdir().unwrap();
    for size in [[70, 771], [3, 1026], [258, 129]] {
        let (path, pixels) = (
            folder.path().join("tall.png"),
            noise(size, 3, SampleKind::U8),
        );
        save_png(&path, &pixels);
        for role in [Role::Color, Role::Vector] {
            let (streamed, whole) = (
                open(&at(&path), role),
                open(&generated(pixels.clone()), role),
            );
            assert!(
                (0..whole.shape().level_count())
                    .all(|number| level(&streamed, number) == level(&whole, number))
            );
            assert!(streamed.bounds() == whole.bounds(), "{size:?}");
        }
    }
}
