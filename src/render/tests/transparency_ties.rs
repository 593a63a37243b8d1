//! Blended surfaces at exactly one depth, whatever order their fragments run in.

use glam::vec2;

use super::*;
use crate::gpu::testing;
use crate::render::passes::abuffer_shuffle::Shuffle;
use crate::scene::Tessellation;
use crate::testing::maps::heights;

/// More layers than one walk of a list sorts.
fn colors() -> Vec<Vec4> {
    let mut random = fastrand::Rng::with_seed(2);
    let color = |_| Vec3::from([(); 3].map(|()| random.f32())).extend(0.25);
    (0..12).map(color).collect()
}

/// One mesh of equal grids that fill the picture, one of each colour.
fn layers(colors: &[Vec4], across: u32) -> Cage {
    let mut cage = Cage::default();
    for color in colors {
        for cell in 0..across * across {
            let first = cage.positions.len() as u32;
            let cell = vec2((cell % across) as f32, (cell / across) as f32);
            let uvs = [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y];
            let corner = |uv: Vec2| ((cell + uv) / across as f32 * 4.0 - 2.0).extend(0.0);
            cage.positions.extend(uvs.map(corner));
            cage.uvs.extend(uvs);
            cage.colors.extend([color; 4]);
            cage.faces.push(first..first + 4);
            cage.face_materials.push(0);
        }
    }
    cage
}

fn veil() -> Material {
    Material {
        alpha_mode: AlphaMode::Blend,
        ..paint(Vec4::ONE)
    }
}

fn assert_later_is_in_front(mut stage: Stage) {
    let gpu = testing::gpu();
    let over = |behind: Vec3, color: &Vec4| behind.lerp(color.truncate(), color.w);
    let expected = encode(colors().iter().fold(Vec3::ZERO, over));
    stage.settings.size = [16; 2];
    let mut renderer = stage.renderer(&gpu);
    let mut wrong_pixels = |msaa, shuffle| {
        (
            stage.settings.msaa,
            renderer.recorder.passes.abuffer.shuffle,
        ) = (msaa, shuffle);
        let picture = stage.shoot(&mut renderer);
        let is_wrong = |pixel: &&[u8; 4]| difference(**pixel, expected) > 1;
        picture.srgb().iter().filter(is_wrong).count()
    };
    let shuffle = |seed, erases: bool| {
        Some(Shuffle {
            seed,
            erases_primitives: erases.into(),
        })
    };
    for msaa in [1, 4] {
        assert_eq!(wrong_pixels(msaa, None), 0);
        assert_eq!(wrong_pixels(msaa, shuffle(msaa, false)), 0);
        assert!(wrong_pixels(msaa, shuffle(msaa, true)) > 200);
    }
}

#[test]
fn coincident_objects_blend_in_the_scenes_order() {
    let mut stage = Stage::new(Shading::Unlit);
    for some in colors().chunks(2) {
        stage.add(layers(some, 1), veil());
    }
    assert_later_is_in_front(stage);
}

/// So many, that a driver which numbered its triangles afresh in each batch would fail.
#[test]
fn coincident_triangles_of_one_mesh_blend_in_its_order() {
    let mut stage = Stage::new(Shading::Unlit);
    stage.add(layers(&colors(), 16), veil());
    assert_later_is_in_front(stage);
}

#[test]
fn coincident_patches_blend_in_the_order_of_their_faces() {
    let mut stage = Stage::new(Shading::Unlit);
    stage.settings.tessellation = Tessellation::Uniform { level: 2 };
    for some in colors().chunks(6) {
        let displaced = Material {
            displacement: Some(heights(4, |_| 0.0)),
            ..veil()
        };
        stage.add(layers(some, 2), displaced);
    }
    assert_later_is_in_front(stage);
}
