//! Checks an asset on a chosen device, and measures its displaced surface.
//!
//!     cargo run --example check_asset [SCENE] [DEVICE]

use selvage::{Device, Renderer, Scene, Tessellation};

fn main() -> selvage::Result<()> {
    let mut arguments = std::env::args().skip(1);
    let mut scene = Scene::load(arguments.next().unwrap_or("demo:seams".into()))?;
    scene.settings_mut().tessellation = Tessellation::Uniform { level: 8 };
    let device = arguments
        .next()
        .map_or_else(Device::best, |it| Device::select(&it))?;
    let mut renderer = Renderer::with_device(&device, scene)?;

    let report = renderer.verify(0.0)?;
    println!("{} cracks on {}", report.cracks, device.name());
    for model in &report.models {
        if let Some(seam) = model.seams.first() {
            println!(
                "{}: a seam's sides are {} apart at {:?}",
                model.name, seam.worst, seam.position
            );
        }
    }
    let meshes = renderer.triangles(0.0)?;
    for (name, mesh) in renderer.scene().instance_names().zip(meshes) {
        let top = mesh
            .positions
            .iter()
            .map(|it| it[1])
            .fold(f32::MIN, f32::max);
        println!("{name}: {} triangles, up to y = {top}", mesh.indices.len());
    }
    Ok(())
}
