//! glTF as it is shipped: quantised, compressed, and with WebP or KTX2 images.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{Folder, Png, corpus};

const VIEW: &str = "--size 96x72 --shading unlit --eye 1,3,12 --target 1,3,0";

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/gltf")
        .join(name)
}

/// How many pixels are plainly different.
fn differences(a: &Png, b: &Png) -> usize {
    let differs = |&(x, y, rgb): &(u32, u32, [u8; 3])| {
        rgb.iter().zip(b.rgb(x, y)).any(|(a, b)| a.abs_diff(b) > 12)
    };
    a.pixels().filter(differs).count()
}

#[test]
fn maps_fit_a_quantised_model_as_they_did_before_it_was_packed() {
    let folder = Folder::new();
    folder.write_png("ramp.png", [64, 64], |x, y| [4 * x as u8, 4 * y as u8, 255]);
    let mut previous = folder.render(fixture("plain.gltf"), VIEW);
    for maps in ["", "--displacement ramp.png --displacement-scale 3"] {
        let options = format!("{VIEW} --color ramp.png {maps}");
        let plain = folder.render(fixture("plain.gltf"), &options);
        assert!(differences(&plain, &folder.render(fixture("meshopt.glb"), &options)) < 10);
        assert!(differences(&plain, &previous) > 100);
        previous = plain;
    }
}

#[test]
fn an_image_that_an_extension_names_is_drawn_as_its_flag_draws_it() {
    let folder = Folder::new();
    let ramp = image::RgbImage::from_fn(64, 64, |x, y| [4 * x as u8, 4 * y as u8, 255].into());
    ramp.save(folder.path("ramp.webp")).unwrap();
    let ktx2 = corpus("interchange/ktx2/color_grid_basis.ktx2");
    let ktx2 = ktx2.map(|path| {
        (
            "KHR_texture_basisu",
            folder.write("grid.ktx2", fs::read(path).unwrap()),
        )
    });
    let own_map = folder.render(fixture("plain.gltf"), VIEW);
    for (extension, image) in [("EXT_texture_webp", folder.path("ramp.webp"))]
        .into_iter()
        .chain(ktx2)
    {
        let name = image.file_name().unwrap().to_str().unwrap();
        let mut root: Value =
            serde_json::from_slice(&fs::read(fixture("plain.gltf")).unwrap()).unwrap();
        root["images"] = json!([{"uri": name}]);
        root["textures"] = json!([{"extensions": {extension: {"source": 0}}}]);
        root["extensionsRequired"] = json!([extension]);
        let drawn = folder.render(folder.write("a.gltf", root.to_string()), VIEW);
        let by_flag = folder.render(fixture("plain.gltf"), &format!("{VIEW} --color {name}"));
        assert_eq!(differences(&drawn, &by_flag), 0, "{extension}");
        assert!(differences(&drawn, &own_map) > 100, "{extension}");
    }
    let embedded = folder.render(fixture("webp.glb"), "--size 48x48 --shading unlit");
    assert!(embedded.count(|[red, green, _]| red.abs_diff(green) > 40) > 100);
}
