//! Worlds in which Y is not up.

use crate::support::Folder;

#[test]
fn the_sky_stands_on_the_up_axis() {
    let folder = Folder::new();
    folder.write("speck.obj", "v 0 0 0\nv 0.01 0 0\nv 0 0.01 0\nf 1 2 3");
    folder.write_png("sky.png", [64, 32], |_, y| {
        if y < 16 { [0, 0, 255] } else { [0, 255, 0] }
    });
    let is_upright = |options: &str| {
        let picture = folder.render(
            "speck.obj",
            &format!("--env sky.png --size 32x32 {options}"),
        );
        let is_blue = |x, y| picture.rgb(x, y)[2] > picture.rgb(x, y)[1];
        [2, 29]
            .into_iter()
            .all(|x| is_blue(x, 2) && !is_blue(x, 29))
    };
    for options in [
        "--eye 8,0,0",
        "--up 0,0,1 --eye 8,0,0 --env-rotation 70",
        "--up 0,0,1 --eye 0,-8,0",
        "--up 0,0,-1 --eye 8,0,0",
        "--up 1,0,0 --eye 0,0,8",
        "--up -1,0,0 --eye 0,8,0",
        "--up 0,-1,0 --eye 8,0,0",
        "--up 0,1,1 --env-up 0,1,1 --eye 8,0,0",
    ] {
        assert!(is_upright(options), "{options}");
    }
    assert!(!is_upright("--up 0,0,1 --env-up 0,1,0 --eye 8,0,0"));
    // A view from above, which sees the ground.
    assert!(!is_upright("--up 0,0,-1 --eye 0,8,0 --target 0,0,0"));
}
