use glam::{Vec2, Vec3, vec2};

use super::*;

fn heights(size: [u32; 2], height: impl Fn(f32, f32) -> f32) -> Arc<Texture> {
    let pixels = pixels(size, 1, SampleKind::F32, |x, y, _| {
        height(
            (x as f32 + 0.5) / size[0] as f32,
            1.0 - (y as f32 + 0.5) / size[1] as f32,
        )
    });
    Texture::open(&generated(pixels), Role::Height).unwrap()
}

#[test]
fn a_range_holds_every_texel_under_any_wrap_and_little_more() {
    let height = |u: f32, v: f32| (7.0 * u).sin() + 3.0 * v;
    let texture = heights([1000, 700], height);
    let mut random = fastrand::Rng::with_seed(1);
    let mut point = || vec2(random.f32(), random.f32());
    let wraps: [fn(f32) -> f32; 3] = [
        |t| t.rem_euclid(1.0),
        |t| t.clamp(0.0, 1.0),
        |t| 1.0 - (t.rem_euclid(2.0) - 1.0).abs(),
    ];
    for _ in 0..2000 {
        let (min, size) = (point() * 5.0 - 2.0, point().powf(4.0) * 1.5);
        let ((low, high), inside) = (texture.range_in(min, min + size), min + size * point());
        for wrap in wraps {
            let value = height(wrap(inside.x), wrap(inside.y));
            assert!(
                low.x - 0.01 <= value && value <= high.x + 0.01,
                "{min} + {size}"
            );
        }
    }
    let (low, high) = texture.range_in(vec2(0.2, 0.9), vec2(0.25, 0.95));
    assert!(low.x > 3.4 && high.x < 4.0, "{low} to {high}");
    assert!(
        texture.range().0.abs_diff_eq(Vec3::NEG_ONE, 0.01)
            && texture.range().1.abs_diff_eq(Vec3::splat(4.0), 0.01)
    );
}

#[test]
fn the_error_is_that_of_interpolation() {
    let whole =
        |texture: &Texture, spacing| texture.sampling_error_in(Vec2::ZERO, Vec2::ONE)(spacing);
    assert!(whole(&heights([512; 2], |u, v| 2.0 * u - v), 0.25) < 1e-5);

    // A chord of a parabola is off by a quarter of its span squared, and the mip level's blur
    // adds as much again.
    let parabola = heights([512; 2], |u, _| u * u);
    assert!(whole(&parabola, 1.0 / 512.0) < 1e-5);
    let mut previous = 0.0;
    for spacing in (4..100).map(|texels| texels as f32 / 512.0) {
        let error = whole(&parabola, spacing);
        assert!(
            error > previous && (2.0..3.0).contains(&(error / (spacing * spacing / 4.0))),
            "{error} at {spacing}"
        );
        previous = error;
    }

    let step = heights([512; 2], |_, v| f32::from(v > 0.8));
    assert!(step.sampling_error_in(vec2(0.0, 0.75), vec2(0.1, 0.85))(0.02) > 0.4);
    assert_eq!(
        step.sampling_error_in(vec2(0.0, 0.15), vec2(0.1, 0.25))(0.02),
        0.0
    );
}

#[test]
fn udim_sets_are_found_under_every_spelling() {
    let folder = tempfile::tempdir().unwrap();
    let names = [
        "a.1001",
        "a.1012",
        "a.1101",
        "a.10012",
        "a.0999",
        "b_u1_v1",
        "b_u12_v2",
        "c_u0_v1",
        "lone_1001",
        "lone_u1_v1",
        "wall_mapid_2",
    ];
    for name in names {
        save_png(
            &folder.path().join(format!("{name}.png")),
            &noise([2, 2], 1, SampleKind::U8),
        );
    }
    let tiles = |name: &str| {
        let texture = Texture::open(&at(folder.path().join(name)), Role::Data)
            .map_err(|error| error.to_string())?;
        Ok::<_, String>(
            texture
                .tiles()
                .iter()
                .filter(|_| texture.is_udim())
                .map(|tile| tile.origin)
                .collect::<Vec<_>>(),
        )
    };
    for token in [
        "<UDIM>", "<udim>", "1001", "%(UDIM)d", "$UDIM", "{UDIM}", "_MAPID_",
    ] {
        assert_eq!(
            tiles(&format!("a.{token}.png")).unwrap(),
            [[0, 0], [1, 1], [0, 10]]
        );
    }
    for token in [
        "<UVTILE>",
        "u1_v1",
        "u12_v2",
        "u<U>_v<V>",
        "u%(U)d_v%(V)d",
        "%(UVTILE)d",
    ] {
        assert_eq!(tiles(&format!("b_{token}.png")).unwrap(), [[0, 0], [11, 1]]);
    }
    assert_eq!(tiles("b_u<u>_v<v>.png").unwrap(), [[1, 1], [12, 2]]);
    assert_eq!(tiles("c_<UVTILE>.png").unwrap(), [[0, 1]]);
    for name in ["lone_1001.png", "lone_u1_v1.png", "wall_mapid_2.png"] {
        assert!(tiles(name).unwrap().is_empty());
    }
    assert!(tiles("d.<UDIM>.png").unwrap_err().contains("d.1001.png"));
}

#[test]
fn a_set_can_be_held_in_memory() {
    let names = ["0/a.1012.png", "0/a.1001.png", "1/a.1002.png", "0/b.png"];
    let read = |name: &str| {
        let mut bytes = std::io::Cursor::new(Vec::new());
        let image = ::image::GrayImage::from_pixel(1, 1, [name.as_bytes()[7]].into());
        image
            .write_to(&mut bytes, ::image::ImageFormat::Png)
            .unwrap();
        Ok(bytes.into_inner().into())
    };
    let set = |pattern| TextureSource::tiles_in_memory(pattern, names, read);
    let texture = Texture::open(&set("0/a.<UDIM>.png").unwrap().unwrap(), Role::Data).unwrap();
    let tiles = texture.tiles().iter();
    assert_eq!(
        Vec::from_iter(tiles.map(|it| (it.origin, level(&it.image, 0).bytes()[0]))),
        [([0, 0], b'1'), ([1, 1], b'2')]
    );
    assert!(set("0/b.png").unwrap().is_none());
    assert!(set("2/a.<UDIM>.png").is_err());
}

#[test]
fn a_set_has_the_range_of_the_tiles_that_are_touched_and_no_height_between_them() {
    let folder = tempfile::tempdir().unwrap();
    for (name, height) in [("h.1001.svt", 2.0), ("h.1002.svt", 5.0)] {
        testing::bake(
            folder.path().join(name),
            pixels([8; 2], 1, SampleKind::F32, |_, _, _| height),
            Role::Height,
        );
    }
    let source = at(folder.path().join("h.<UDIM>.svt"));
    let texture = Texture::open(&source, Role::Height).unwrap();
    let range = |left, right| {
        <[Vec3; 2]>::from(texture.range_in(vec2(left, 0.0), vec2(right, 1.0))).map(|it| it.x)
    };
    assert_eq!(
        [range(0.0, 1.0), range(0.5, 1.5), range(1.5, 2.5)],
        [[2.0, 2.0], [2.0, 5.0], [0.0, 5.0]]
    );

    testing::bake(
        folder.path().join("h.1003.svt"),
        noise([8; 2], 1, SampleKind::U8),
        Role::Height,
    );
    assert!(
        Texture::open(&source, Role::Height)
            .unwrap_err()
            .to_string()
            .contains("save all tiles alike")
    );
}
