//! Carved balls and blown glass circle a mirror, on a terrace in a lake at sunset.

mod carvings;
mod sky;
mod terrace;

use std::f64::consts::TAU;
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3, Vec3, Vec4, dvec3};

use super::ball;
use super::paint::srgb;
use crate::envmap::{EnvMap, Layout, Source};
use crate::mesh::Cage;
use crate::scene::{
    AlphaMode, Instance, Light, LightKind, Material, Model, Motion, Probe, Scene, Step,
};
use crate::surface::{Subdivision, SurfaceOptions};

const MIRROR_RADIUS: f64 = 1.25;
/// Seconds for the carvings to go round once. The glass goes the other way.
const PERIOD: f64 = 60.0;

/// Where a ball starts: turns round the mirror from +Z, distance, height and radius.
type Place = [f64; 4];

const CARVINGS: [Place; 5] = [
    [0.11, 2.9, 0.85, 0.6],
    [0.29, 3.7, 2.35, 0.62],
    [0.6, 3.5, 3.2, 0.58],
    [0.745, 3.75, 2.05, 0.62],
    [0.885, 2.9, 0.85, 0.58],
];

const GLASS: [(Place, u32); 5] = [
    ([0.035, 3.75, 0.3, 0.28], 0x35c4c8),
    ([0.215, 4.3, 0.75, 0.4], 0xffc040),
    ([0.425, 4.7, 3.45, 0.45], 0xf0f4ff),
    ([0.785, 4.0, 0.5, 0.42], 0x4f8cff),
    ([0.955, 3.75, 0.21, 0.19], 0xff5a7a),
];

pub fn scene() -> Scene {
    let mut scene = Scene::default();
    let sky = EnvMap::from_fn(Layout::Cube, 512, sky::radiance);
    scene.environment = Some(Source::Generated(Arc::new(sky)));
    scene.lights.push(Light {
        kind: LightKind::Directional {
            direction: -sky::SUN.normalize(),
        },
        intensity: sky::SUNLIGHT,
    });
    scene.camera.eye = Some(dvec3(0.0, 2.0, 10.0));
    scene.camera.target = Some(dvec3(0.0, 1.4, 0.0));
    scene.camera.fov = Some(32.0);

    add_mirror(&mut scene);
    let (cage, stone) = (Arc::new(terrace::cage()), terrace::material());
    add(&mut scene, &cage, stone, Motion::default());
    let cage = Arc::new(ball::cage(4));
    for (material, place) in carvings::materials().into_iter().zip(CARVINGS) {
        let spin = Step::Spin {
            center: DVec3::ZERO,
            period: PERIOD / 3.0,
        };
        let tilt = DAffine3::from_quat(DQuat::from_scaled_axis(dvec3(0.5, 0.0, 0.3)));
        let motion = circling(place, PERIOD)
            .with_step(Step::Fixed(tilt))
            .with_step(spin);
        add(&mut scene, &cage, material, motion);
    }
    let cage = Arc::new(ball::cage(12));
    for (place, tint) in GLASS {
        let glass = Material {
            name: "glass".to_owned(),
            base_color: srgb(tint).extend(0.1),
            roughness: 0.03,
            alpha_mode: AlphaMode::Blend,
            glass: true,
            ..Material::default()
        };
        add(&mut scene, &cage, glass, circling(place, -2.0 * PERIOD));
    }
    scene
}

fn add_mirror(scene: &mut Scene) {
    let silver = Material {
        name: "mirror".to_owned(),
        base_color: Vec4::from((Vec3::splat(0.88), 1.0)),
        metallic: 1.0,
        roughness: 0.0,
        ..Material::default()
    };
    let index = scene.instances.len();
    scene.probes.push(Probe {
        side: 512,
        ..Probe::new(index..index + 1)
    });
    let height = f64::from(terrace::PLINTH_HEIGHT) + MIRROR_RADIUS;
    let motion = Motion::default().with_step(placed(DVec3::Y * height, MIRROR_RADIUS));
    add(scene, &Arc::new(ball::cage(24)), silver, motion);
}

fn placed(at: DVec3, radius: f64) -> Step {
    Step::Fixed(DAffine3::from_translation(at) * DAffine3::from_scale(DVec3::splat(radius)))
}

fn circling([turns, distance, height, radius]: Place, period: f64) -> Motion {
    let (x, z) = (turns * TAU).sin_cos();
    let center = DVec3::ZERO;
    let orbit = Motion::default().with_step(Step::Spin { center, period });
    orbit.with_step(placed(dvec3(x * distance, height, z * distance), radius))
}

fn add(scene: &mut Scene, cage: &Arc<Cage>, material: Material, motion: Motion) {
    let instance = Instance {
        model: scene.models.len(),
        transform: DAffine3::IDENTITY,
    };
    scene.add_instance(instance, motion);
    scene.models.push(Model {
        name: material.name.clone(),
        cage: cage.clone(),
        materials: vec![scene.materials.len()],
        surface: SurfaceOptions {
            subdivision: Some(match material.displacement {
                Some(_) => Subdivision::CatmullClark,
                None => Subdivision::None,
            }),
            ..SurfaceOptions::default()
        },
    });
    scene.materials.push(material);
}
