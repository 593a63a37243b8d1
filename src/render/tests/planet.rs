//! `demo:planet`: its computed maps and its atmosphere.

use std::fs;
use std::path::Path;

use crate::Error;
use crate::formats::{self, scene_file};
use crate::gpu::testing::gpu;
use crate::options::InputOptions;
use crate::render::Renderer;
use crate::scene::Scene;

fn load(input: &Path) -> Scene {
    formats::load(input, &Default::default()).unwrap()
}

#[test]
fn the_planet_has_a_lit_side_a_blue_limb_and_space_behind_it() {
    let (gpu, mut scene) = (gpu(), load(Path::new("demo:planet")));
    scene.settings.size = [96; 2];
    let mut middle_row = |has_air: bool| {
        scene.atmosphere = scene.atmosphere.filter(|_| has_air);
        scene.settings.background = (!has_air).then_some([0; 3]);
        let mut renderer = Renderer::new(&gpu, &scene).unwrap();
        let picture = renderer.picture(&scene.pose(0.0, 1.0), &scene.settings);
        picture.unwrap().srgb()[48 * 96..][..96].to_vec()
    };
    let (with_air, bare) = (middle_row(true), middle_row(false));
    let is_ground = |pixel: &[u8; 4]| pixel[2] > 2;
    let [left, right] = [
        bare.iter().position(is_ground),
        bare.iter().rposition(is_ground),
    ]
    .map(Option::unwrap);
    assert!(left > 2 && right > 80, "{left}, {right}");

    let [red, _, blue, _] = with_air[left - 1];
    assert!(blue > 20 && blue > red, "{:?}", &with_air[..left + 2]);
    let brightest = |pixel: [u8; 4]| pixel[..3].iter().copied().max().unwrap();
    assert!(brightest(with_air[0]) < 12 && brightest(with_air[95]) < 12);
    assert!(brightest(with_air[left + 8]) > 2 * brightest(with_air[right - 1]));
}

#[test]
fn a_version_1_file_names_the_planet_that_it_always_did() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("scene.toml");
    for body in ["base = 'demo:planet'", "[[model]]\nfile = 'demo:planet'"] {
        fs::write(&path, format!("version = 2\n{body}")).unwrap();
        let scene = load(&path);
        assert!(scene.atmosphere.is_some() && scene.has_model_environment);

        // That planet takes seconds to make, so a reader that only says its name stands in.
        fs::write(&path, format!("version = 1\n{body}")).unwrap();
        let name = |input: &Path, _: &InputOptions| Err(Error::input(input.display()));
        let error = scene_file::load(&path, &Default::default(), name).unwrap_err();
        assert!(error.to_string().ends_with("demo:planet-1"), "{error}");
    }
}
