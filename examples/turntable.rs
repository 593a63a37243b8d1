//! Loads a scene once, and renders it from four sides into the current folder.
//!
//!     cargo run --example turntable [SCENE]

use selvage::{Renderer, Scene};

const DISPLACED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/displaced.toml");

fn main() -> selvage::Result<()> {
    let input = std::env::args_os().nth(1);
    let mut scene = Scene::load(input.unwrap_or(DISPLACED.into()))?;
    scene.set_size(640, 360)?;

    // Geometry, textures and pipelines are prepared once, and serve every picture.
    let mut renderer = Renderer::new(scene)?;
    let mut camera = renderer.camera(0.0)?;
    for side in 0..4 {
        let name = format!("turntable_{side}.png");
        renderer.scene_mut().set_camera(camera)?;
        renderer.render(0.0)?.save(&name)?;
        println!(
            "wrote {name} in {:.1} ms of GPU time",
            renderer.stats().gpu_milliseconds
        );

        // A quarter turn about the target.
        let ([x, y, z], [cx, _, cz]) = (camera.eye, camera.target);
        camera.eye = [cx + (z - cz), y, cz - (x - cx)];
    }
    Ok(())
}
