//! How finely a displaced caster is tessellated for the shadow map.

use std::f64::consts::FRAC_PI_2;

use super::*;
use crate::gpu::testing;
use crate::scene::{Refine, Tessellation};
use crate::testing::maps;

const SIZE: usize = 512;

/// However small the camera's error, a caster may be a fraction of a shadow texel off. With a whole
/// texel, its map is read at a mip level that has no spikes in it.
#[test]
fn spikes_keep_their_points_in_the_shadow() {
    let gpu = testing::gpu();
    // A row of three, each 0.5 high and about four shadow texels wide.
    let spikes = |uv: Vec2| {
        let peak = |at: f32, slope: f32| (1.0 - (at - 0.5).abs() * slope).max(0.0);
        0.5 * peak((uv.x * 3.0).fract(), 6.0) * peak(uv.y, 2.0)
    };
    let mut stage = Stage::new(Shading::Lit);
    stage.add(square(Vec3::ZERO, 1.2), Material::default());
    let caster = maps::displaced(maps::heights(256, spikes));
    // Behind the camera.
    stage.add(square(Vec3::ZERO, 0.055), caster).transform =
        DAffine3::from_translation(DVec3::Z * 5.0) * DAffine3::from_rotation_x(-FRAC_PI_2);
    stage.lights.push(sun(Vec3::Z, 4.0));
    (stage.settings.size, stage.settings.shadows) = ([SIZE as u32; 2], true);
    stage.settings.refine = Refine::Off;

    let mut renderer = stage.renderer(&gpu);
    let mut shadow_height = |tessellation| {
        stage.settings.tessellation = tessellation;
        let light = stage.direct_light(&mut renderer);
        let is_shadowed = |row: &[Vec3]| {
            let lit = row[SIZE / 2 - 32].y;
            row[SIZE / 2 - 16..][..32].iter().any(|it| it.y < 0.8 * lit)
        };
        let top = light.chunks(SIZE).position(is_shadowed).unwrap();
        1.0 - 2.0 * top as f32 / SIZE as f32
    };
    let finest = shadow_height(Tessellation::Uniform { level: 64 });
    // At this distance, four pixels are about one texel.
    let [fine, coarse] =
        [0.01, 4.0].map(|error_pixels| shadow_height(Tessellation::Adaptive { error_pixels }));
    assert!(finest > 0.35, "{finest}");
    assert!(fine > finest * 2.0 / 3.0, "{fine} of {finest}");
    assert!(coarse < finest / 2.0, "{coarse} of {finest}");
}
