//! Builds a creased, displaced cube in code, and renders it in two materials.
//!
//!     cargo run --example build_scene

use std::f32::consts::TAU;

use selvage::{DisplacementSpace, Map, Material, Mesh, Renderer, Scene};

fn main() -> selvage::Result<()> {
    let points = (0..8).map(|index| [1, 2, 4].map(|bit| if index & bit == 0 { -1.0 } else { 1.0 }));
    let faces = [
        [0, 2, 3, 1],
        [4, 5, 7, 6],
        [0, 1, 5, 4],
        [2, 6, 7, 3],
        [0, 4, 6, 2],
        [1, 3, 7, 5],
    ];
    let mut mesh = Mesh::new(points, faces)
        .with_uvs([[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]].repeat(6));
    for edge in [[0, 1], [1, 5], [5, 4], [4, 0]] {
        mesh = mesh.with_crease(edge, 3.0);
    }

    let wave = |texel: u32| (4.0 * TAU * (texel as f32 + 0.5) / 256.0).sin();
    let heights = (0..256 * 256).map(|index| wave(index % 256) * wave(index / 256));
    let heights = Map::from_f32([256, 256], heights.collect())?;
    let mut material = Material::default();
    material.set_displacement(heights, DisplacementSpace::Scalar, 0.03, 0.0);

    let mut scene = Scene::default();
    scene.add_mesh("dome", mesh, [material])?;
    scene.set_size(640, 480)?;
    let mut renderer = Renderer::new(scene)?;
    renderer.render(0.0)?.save("clay.png")?;

    let material = &mut renderer.scene_mut().materials_mut()[0];
    material.set_color([1.0, 0.77, 0.34, 1.0]);
    material.set_metallic(1.0).set_roughness(0.3);
    renderer.render(0.0)?.save("gold.png")
}
