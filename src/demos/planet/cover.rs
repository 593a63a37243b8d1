//! What lies on the ground: water, ice, sand, grass, forest, rock and snow, by the climate.

use glam::{Vec3, vec3};

use super::land::{Land, Region, Site};
use crate::demos::noise::smoothstep;

// Linear albedos, near those that satellites measure.
const DEEP_SEA: Vec3 = vec3(0.002, 0.009, 0.032);
const SHELF: Vec3 = vec3(0.004, 0.032, 0.06);
const LAGOON: Vec3 = vec3(0.04, 0.2, 0.19);
const SAND: Vec3 = vec3(0.5, 0.36, 0.19);
const RED_EARTH: Vec3 = vec3(0.29, 0.15, 0.07);
const STEPPE: Vec3 = vec3(0.2, 0.16, 0.075);
const MEADOW: Vec3 = vec3(0.075, 0.105, 0.032);
const TUNDRA: Vec3 = vec3(0.125, 0.11, 0.065);
const BROADLEAF: Vec3 = vec3(0.024, 0.054, 0.017);
const CONIFER: Vec3 = vec3(0.017, 0.036, 0.02);
const GRANITE: Vec3 = vec3(0.15, 0.138, 0.125);
const SNOW: Vec3 = vec3(0.8, 0.83, 0.87);

/// The linear colour at a site.
pub fn color(site: Site) -> Vec3 {
    let region = Region::at(site);
    let warmth = sea_level_warmth(site);
    if region.inland <= 0.0 {
        return sea(site, &region, warmth);
    }
    let land = Land::at(site, &region);
    // A wide texel is level on average, but not on the ground.
    let hidden = 0.55 * region.uplift * smoothstep(0.0, 1.3, site.footprint.sqrt());
    let slope = land.gradient.length().hypot(hidden);
    let (patches, grain) = (site.fractal(37.0, 6, 0.78), site.fractal(0.55, 3, 1.0));
    let warmth = warmth - 7.0 * land.height + 0.9 * patches + 1.1 * grain;
    let damp = rainfall(site, &region) + 0.1 * patches - 0.2 * land.exposure + 0.1 * grain;

    let desert = SAND.lerp(
        RED_EARTH,
        smoothstep(-0.3, 1.1, 0.3 * patches + 2.0 * region.uplift + damp),
    );
    let grass = STEPPE.lerp(MEADOW, smoothstep(-0.1, 0.45, damp));
    let open = desert
        .lerp(grass, smoothstep(-0.42, -0.05, damp))
        .lerp(TUNDRA, smoothstep(7.0, 0.0, warmth));
    // A forest has an edge, but a wide texel holds some of both sides.
    let blur = (0.03 + 0.07 * site.footprint.sqrt()).min(0.25);
    let wooded = smoothstep(
        -blur,
        blur,
        (damp + 0.1 * patches - 0.3).min(0.1 * (warmth - 4.0)),
    );
    let forest = CONIFER.lerp(BROADLEAF, smoothstep(8.0, 18.0, warmth));
    let rock = GRANITE.lerp(0.75 * RED_EARTH, 0.7 * smoothstep(0.1, -0.4, damp));
    let bare = smoothstep(
        0.56,
        0.8,
        slope + 0.06 * grain + 0.52 * smoothstep(5.0, -3.0, warmth),
    );
    let beach = smoothstep(0.006, 0.002, land.height) * smoothstep(2.0, 0.2, site.footprint);
    let ground = open
        .lerp(forest, wooded)
        .lerp(rock, bare)
        .lerp(SAND, 0.7 * beach);

    // Snow lasts in gullies, and slides off cliffs.
    let cold = -warmth - 3.0 * land.exposure + 3.0 * damp.min(0.0) - 1.0;
    let snowy = smoothstep(
        -20.0 * blur,
        20.0 * blur,
        cold.min(9.0) - 14.0 * smoothstep(0.4, 0.9, slope),
    );
    (ground * (1.0 + 0.22 * grain + 0.05 * patches)).lerp(SNOW, snowy)
}

/// Open water glints, and nothing else does.
pub fn roughness(site: Site) -> f32 {
    let region = Region::at(site);
    match region.inland > 0.0 {
        true => 1.0,
        false => 0.38 + 0.5 * pack_ice(site, &region, sea_level_warmth(site)),
    }
}

/// In degrees Celsius.
fn sea_level_warmth(site: Site) -> f32 {
    29.0 - 39.0 * site.up.y.abs().powi(4) + 3.0 * site.fractal(610.0, 2, 0.5)
}

/// From about −1 to 1. The air sinks and dries in two belts beside the tropics.
fn rainfall(site: Site, region: &Region) -> f32 {
    let dry_belt = smoothstep(0.3, 0.0, (site.up.y.abs() - 0.4).abs());
    0.58 - 0.62 * dry_belt - 0.45 * region.inland + 0.6 * site.fractal(950.0, 5, 0.58)
}

fn sea(site: Site, region: &Region, warmth: f32) -> Vec3 {
    let depth = -region.inland;
    let shoal = (-depth / 0.007).exp() * (0.15 + 0.85 * smoothstep(12.0, 26.0, warmth));
    DEEP_SEA
        .lerp(SHELF, smoothstep(0.13, 0.02, depth))
        .lerp(LAGOON, shoal)
        .lerp(0.9 * SNOW, pack_ice(site, region, warmth))
}

fn pack_ice(site: Site, region: &Region, warmth: f32) -> f32 {
    let frost = 5.0 * region.inland.max(-0.5) - 3.0 - warmth;
    if frost < -5.0 {
        return 0.0;
    }
    smoothstep(-0.3, 0.6, frost + 1.4 * site.fractal(140.0, 9, 0.72))
}
