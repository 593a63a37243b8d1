use glam::{DQuat, vec4};

use super::*;
use crate::gpu::testing;
use crate::scene::Displacement;
use crate::scene::MapSlot;

/// By pixel, the share of the lamps' light that shadows let through.
fn light_share(stage: &mut Stage, renderer: &mut Renderer) -> Vec<f32> {
    stage.settings.shadows = false;
    let full = stage.direct_light(renderer);
    stage.settings.shadows = true;
    let shadowed = stage.direct_light(renderer);
    shadowed
        .iter()
        .zip(full)
        .map(|(shadowed, full)| shadowed.y / full.y)
        .collect()
}

/// A wall that fills the picture, and a square in front of it that the camera does not see.
fn wall_and_caster(caster: Material) -> Stage {
    let mut stage = Stage::new(Shading::Lit);
    stage.add(square(Vec3::ZERO, 1.2), Material::default());
    stage.add(square(vec3(1.5, 0.0, 1.0), 0.25), caster);
    stage.lights.push(sun(vec3(1.5, 0.0, 1.0), 4.0));
    stage
}

/// Checks every pixel that is not within a filter's reach of a shadow's edge.
#[track_caller]
fn assert_shares(shares: &[f32], expected: impl Fn(Vec3) -> f32) {
    let mut shadowed = 0;
    for (pixel, share) in shares.iter().enumerate() {
        let around = [(-1.5, -1.5), (1.5, -1.5), (-1.5, 1.5), (1.5, 1.5)];
        let around = around.map(|offset| expected(point_in(pixel, offset.into())));
        if around.iter().all(|&it| it == around[0]) {
            let point = point_in(pixel, Vec2::ZERO);
            assert!(
                (share - around[0]).abs() < 0.02,
                "{share} at {point}, not {}",
                around[0]
            );
            shadowed += usize::from(around[0] < 1.0);
        }
    }
    assert!(shadowed > 20);
}

fn outside(point: Vec3, half_side: f32) -> f32 {
    f32::from(point.abs().max_element() > half_side)
}

#[test]
fn shadows_fall_where_geometry_puts_them_and_nowhere_else() {
    let gpu = testing::gpu();
    let mut stage = wall_and_caster(Material {
        double_sided: false,
        ..Material::default()
    });
    let renderer = &mut stage.renderer(&gpu);
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.25)
    });

    // A lamp twice as far away as the caster doubles its shadow.
    stage.lights = vec![lamp(vec3(3.0, 0.0, 2.0), 40.0, None)];
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.5)
    });
    assert_eq!(renderer.stats().shadow_views, 1);

    // One amid the scene needs a whole cube of views, and the shadow crosses from one to the next.
    stage.scene.instances[1].transform.translation = DVec3::new(-0.3, 0.0, -0.2);
    stage.lights = vec![lamp(vec3(1.5, 0.0, 1.0), 10.0, None)];
    stage.scene.instances[1].transform *= DAffine3::from_translation(DVec3::new(1.5, 0.0, 1.0))
        * DAffine3::from_scale(DVec3::splat(0.4))
        * DAffine3::from_translation(DVec3::new(-1.5, 0.0, -1.0));
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.5)
    });
    assert_eq!(renderer.stats().shadow_views, 6);
}

#[test]
fn masked_casters_have_holes_and_transparent_ones_let_light_through_evenly() {
    let gpu = testing::gpu();
    let top_half = Map {
        nearest: true,
        ..map(2, |_, row| [255, 255, 255, 255 * u8::from(row == 0)])
    };
    let mut stage = wall_and_caster(Material {
        maps: [(MapSlot::Color, top_half)].into(),
        alpha_mode: AlphaMode::Mask { cutoff: 0.5 },
        ..Material::default()
    });
    let renderer = &mut stage.renderer(&gpu);
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.25).max(f32::from(point.y < 0.0))
    });

    let mut stage = wall_and_caster(paint(vec4(1.0, 1.0, 1.0, 0.3125)));
    let renderer = &mut stage.renderer(&gpu);
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.25).max(0.6875)
    });
}

#[test]
fn a_small_shadow_stays_sharp_on_a_vast_floor() {
    let gpu = testing::gpu();
    let mut stage = wall_and_caster(Material::default());
    let floor = stage.add(square(Vec3::ZERO, 500.0), Material::default());
    floor.transform = DAffine3::from_rotation_translation(
        DQuat::from_rotation_x(-90_f64.to_radians()),
        DVec3::NEG_Y * 1.1,
    );
    let renderer = &mut stage.renderer(&gpu);
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.25)
    });
    assert_eq!(renderer.stats().shadow_views, 4);
}

#[test]
fn the_displaced_surface_casts_the_shadow_even_from_outside_the_picture() {
    let gpu = testing::gpu();
    let lift = Displacement {
        scale: Some(0.0),
        base: 0.5,
        ..Displacement::new(ramp(4))
    };
    let mut stage = wall_and_caster(Material {
        displacement: Some(lift),
        ..Material::default()
    });
    stage.scene.instances[1].transform.translation.z = -0.5;
    let renderer = &mut stage.renderer(&gpu);
    assert_shares(&light_share(&mut stage, renderer), |point| {
        outside(point, 0.25)
    });
}
