//! The maps of a scene with plain lighting, which is the look of version 1.

use std::fs;
use std::path::Path;

use crate::formats::load;
use crate::options::{Options, Overrides};
use crate::pages::testing::as_if_large;
use crate::pages::{Role, Samples, Texture, TextureSource};
use crate::scene::MapSlot;

fn level_1(texture: &Texture) -> Samples {
    let image = &texture.tiles()[0].image;
    image.read(1, image.shape().level(1).rect()).unwrap()
}

#[test]
fn plain_lighting_finds_no_tx_in_a_folder_and_draws_no_file_s_own_levels() {
    let (folder, cache) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let at = |name: &str| folder.path().join(name);
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/images/tiled");
    fs::create_dir(at("a")).unwrap();
    let model = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3";
    fs::write(at("a/a.obj"), model).unwrap();
    // A Lanczos filter made its levels, so they differ from those of Selvage.
    fs::copy(fixtures.join("height.exr"), at("a/a_color.exr")).unwrap();
    fs::copy(fixtures.join("color.tx"), at("a/a_roughness.tx")).unwrap();
    let small = Texture::open(&TextureSource::Path(at("a/a_color.exr")), Role::Color);
    let remade = level_1(&small.unwrap());

    for (text, flag, is_plain) in [
        ("version = 1\n[[model]]\nfile = 'a'", None, true),
        ("version = 1\nbase = 'a'", None, true),
        ("version = 1\nbase = 'a'", Some("occluded"), false),
        ("version = 2\n[[model]]\nfile = 'a'", None, false),
        ("version = 2\n[[model]]\nfile = 'a'", Some("plain"), true),
        (
            "version = 2\n[[model]]\nfile = 'a'\n[render]\nlighting = 'plain'",
            None,
            true,
        ),
    ] {
        fs::write(at("scene.toml"), text).unwrap();
        let mut flags = Overrides::default();
        if let Some(flag) = flag {
            flags.set_flag("lighting", flag.as_ref()).unwrap();
        }
        let scene = load(&at("scene.toml"), &flags).unwrap();
        let material = &scene.materials[scene.models[0].materials[0]];
        assert_eq!(
            material.map(MapSlot::Roughness).is_none(),
            is_plain,
            "{text}"
        );
        let (map, options) = material.map_with_options(MapSlot::Color).unwrap();
        let texture = as_if_large(map.path().unwrap(), options, cache.path());
        assert_eq!(level_1(&texture) == remade, is_plain, "{text}");
    }
}
