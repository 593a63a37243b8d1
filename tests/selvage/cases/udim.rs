//! UDIM sets.

use super::QUAD;
use crate::support::Folder;

#[test]
fn the_edge_of_a_face_that_fills_a_udim_tile_shows_no_other_tile() {
    let folder = Folder::new();
    for tile in [1001, 1002, 1003, 1011, 1012, 1013, 1021, 1022, 1023] {
        let color = if tile == 1012 {
            [0, 255, 0]
        } else {
            [255, 0, 0]
        };
        folder.write_png(&format!("c.{tile}.png"), [8, 8], |_, _| color);
    }
    let quad = |low: f32, high: f32| {
        format!(
            "{QUAD}vt {low} {low}\nvt {high} {low}\nvt {high} {high}\nvt {low} {high}\nf 1/1 2/2 3/3 4/4"
        )
    };
    folder.write("fills.obj", quad(1.0, 2.0));
    folder.write("spills.obj", quad(0.9, 2.1));
    let red_pixels = |model: &str, more: &str| {
        let options = "--color c.<UDIM>.png --shading unlit --background 000000 --size 400x300 --filter nearest";
        let picture = folder.render(model, &format!("{options} {more}"));
        picture.count(|it| it[0] > 0)
    };
    for more in [
        "--subdivision none",
        "--subdivision catmull-clark",
        "--subdivision none --flip-v",
        "--subdivision none --eye 1.2,0.4,0.7 --fov 100",
        "--subdivision loop --eye 1.2,0.4,0.7 --fov 100 --uv-smoothing corners-plus1",
    ] {
        assert_eq!(red_pixels("fills.obj", more), 0, "{more}");
    }
    assert!(red_pixels("spills.obj", "") > 1000);
}
