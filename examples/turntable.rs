//! Renders four moments of a scene through the library, into the current folder.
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
    for second in 0..4 {
        let name = format!("turntable_{second}.png");
        renderer.render(second.into())?.save(&name)?;
        println!("wrote {name}");
    }
    Ok(())
}
