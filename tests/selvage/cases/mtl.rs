//! MTL keys that exporters use in their own ways.

use super::QUAD;
use crate::support::Folder;

#[test]
fn shininess_and_reflection_maps_are_drawn_as_their_exporter_means_them() {
    let folder = Folder::new();
    for (name, grey) in [
        ("a", 51),
        ("b", 204),
        ("a_Roughness", 51),
        ("b_Metallic", 204),
    ] {
        folder.write_png(&format!("{name}.png"), [2, 2], |_, _| [grey; 3]);
    }
    let faces = "vt 0 0\nusemtl m\nf 1/1 2/1 3/1 4/1";
    folder.write("a.obj", format!("{QUAD}{faces}"));
    let draw = |banner: &str, keys: &str| {
        folder.write("a.mtl", format!("{banner}\nnewmtl m\n{keys}"));
        folder.render("a.obj", "--size 32x32")
    };
    let expected = draw("", "map_Pr a.png\nmap_Pm b.png");
    let blender = "# Blender 4.1 MTL File: 'None'";
    let max = "# 3ds Max Wavefront OBJ Exporter v0.97b";
    for (banner, keys, is_alike) in [
        (blender, "Ns 250\nmap_Ns a.png\nmap_refl b.png", true),
        ("# Blender MTL File", "map_Ns a.png\nrefl b.png", true),
        (
            blender,
            "map_Pr a.png\nmap_Pm b.png\nmap_Ns b.png\nrefl a.png",
            true,
        ),
        (max, "map_Ns b.png\nmap_Pm b.png", true),
        ("", "map_Ns a_Roughness.png\nrefl b_Metallic.png", true),
        (max, "map_Ns b.png\nmap_refl b.png", false),
        ("", "map_Ns a.png\nmap_Pm b.png", false),
    ] {
        let picture = draw(banner, keys);
        let is_near =
            |(x, y, rgb): (u32, u32, [u8; 3])| rgb[0].abs_diff(expected.rgb(x, y)[0]) <= 1;
        assert_eq!(picture.pixels().all(is_near), is_alike, "{banner} {keys}");
    }
    let warnings = folder.selvage("info a.obj").succeeds().stderr;
    assert!(warnings.contains("write `map_Pr`"), "{warnings}");
}
